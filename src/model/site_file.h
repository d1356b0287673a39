/* Reading and writing site files. */
#ifndef MODEL_SITE_FILE_H
#define MODEL_SITE_FILE_H

#include "model/site.h"

struct ini;

enum { SITE_MAX_POINTS = 500000 }; /* of all the devices that a file lists */

/* Adds the file's links and devices. False with every problem, one "FILE:LINE: cause" a line, and
 * the site is then as it was. */
bool site_load(struct site *site, const char *path, struct text *problems);

/* The same for text that is already in memory; `name` stands for the file in messages. */
bool site_parse(struct site *site, const char *name, const char *content, struct text *problems);

/* The same for a file that is already split. The problems go to the ini. */
void site_from_ini(struct site *site, struct ini *ini);

/* The links, with the devices that were listed or have answered. An earlier file's comments stay.
 */
bool site_save(const struct site *site, const char *path, struct error *error);

#endif
