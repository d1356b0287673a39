/* The file of recent links. */
#include "ui/recent.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/words.h"

enum { SIZE_LIMIT = 64 * 1024 };

char *recent_path(void)
{
    return state_path("recent-links");
}

static void add(struct recent *recent, const char *link)
{
    for (size_t i = 0; i < recent->count; i++)
        if (strcmp(recent->links[i], link) == 0)
            return;
    if (recent->count < RECENT_LINKS)
        recent->links[recent->count++] = duplicate(link);
}

static bool add_line(struct recent *recent, const char *line, const char *path, struct error *error)
{
    const char *version = after_prefix(line, "version");
    int64_t number;
    if (version &&
        (!parse_integer(version + strspn(version, " \t="), &number) || number > RECENT_VERSION))
        return fail(
            error,
            "%s has '%s', and this busdeck reads version %d; update busdeck, or delete the file",
            path, line, RECENT_VERSION);
    if (!version && *line && *line != '#')
        add(recent, line);
    return true;
}

static bool add_file(struct recent *recent, const char *path, struct error *error)
{
    if (access(path, F_OK) != 0)
        return true;
    char *content = decode_file(path, SIZE_LIMIT, error);
    bool sound = content != NULL;
    for (char *rest = content, *line; sound && (line = next_line(&rest));)
        sound = add_line(recent, trim(line), path, error);
    free(content);
    return sound;
}

bool recent_load(struct recent *recent, const char *path, struct error *error)
{
    *recent = (struct recent){ 0 };
    return add_file(recent, path, error);
}

void recent_free(struct recent *recent)
{
    while (recent->count > 0)
        free(recent->links[--recent->count]);
}

bool recent_remember(const struct site *site, const char *path, struct error *error)
{
    struct recent recent = { 0 };
    struct text text = { 0 };
    for (size_t i = 0; i < site->link_count && !site->simulated; i++) {
        const struct link *link = site->links[i];
        text_clear(&text);
        text_add_link(&text, link);
        if (link->counts.replies > 0 && !link->passive && !after_prefix(link->port, "sim:"))
            add(&recent, text_str(&text));
    }
    bool saved = recent.count == 0;
    if (!saved && add_file(&recent, path, error)) {
        text_clear(&text);
        text_addf(&text,
                  "# The links that busdeck offers at its start, newest first.\nversion = %d\n",
                  RECENT_VERSION);
        for (size_t i = 0; i < recent.count; i++)
            text_addf(&text, "%s\n", recent.links[i]);
        saved = file_make_parents(path, error) &&
                file_replace(path, text_str(&text), text.length, error);
    }
    text_free(&text);
    recent_free(&recent);
    return saved;
}
