/* Reading the small files of /sys and /proc. */
#include "link/sysfs.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "model/text.h"
#include "model/words.h"

const char *sysfs_root(void)
{
    const char *root = getenv("BUSDECK_PORTS_ROOT");
    return root ? root : "";
}

bool sysfs_read(const char *folder, const char *name, char *line, size_t size)
{
    char path[PATH_MAX];
    char content[512] = "";
    format_into(path, sizeof path, "%s/%s", folder, name);
    *line = '\0';
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    if (fgets(content, sizeof content, file))
        format_into(line, size, "%s", trim(content));
    fclose(file);
    return true;
}

const char *sysfs_next(DIR *folder)
{
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (*entry->d_name != '.')
            return entry->d_name;
    return NULL;
}

bool sysfs_same_node(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
