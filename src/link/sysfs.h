/* Reading the small files of /sys and /proc. */
#ifndef LINK_SYSFS_H
#define LINK_SYSFS_H

#include <dirent.h>
#include <stdbool.h>
#include <stddef.h>

/* What stands before /sys, /dev and /run: "", or $BUSDECK_PORTS_ROOT for another system's tree. */
const char *sysfs_root(void);

/* The first line of FOLDER/NAME, trimmed. False, and an empty line, when there is no such file. */
bool sysfs_read(const char *folder, const char *name, char *line, size_t size);

/* The next name that is not hidden, or NULL. The folder may be NULL. */
const char *sysfs_next(DIR *folder);

/* Whether both paths lead to one file that exists. */
bool sysfs_same_node(const char *a, const char *b);

#endif
