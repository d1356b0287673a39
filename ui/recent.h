/* The links that have worked before, for the start screen; see busdeck-console(7). */
#ifndef UI_RECENT_H
#define UI_RECENT_H

#include "model/site.h"

enum { RECENT_VERSION = 1, RECENT_LINKS = 8 };

struct recent {
    char *links[RECENT_LINKS]; /* newest first, as they would be typed */
    size_t count;
};

/* A missing file is empty. False for one that cannot be read, or of a newer version. */
bool recent_load(struct recent *recent, const char *path, struct error *error);
void recent_free(struct recent *recent);

/* Puts the site's links that have been answered at the head of the file. A file that cannot be
 * loaded is left alone. */
bool recent_remember(const struct site *site, const char *path, struct error *error);

/* The caller frees it. */
char *recent_path(void);

#endif
