/* The hand-over of key lines to iniparser. Only ini.c needs this. */
#ifndef MODEL_INI_LINES_H
#define MODEL_INI_LINES_H

#include "model/ini.h"

/* Where the quote that opens this value closes, or NULL. */
char *ini_closing_quote(char *value);

/* Undoes \", \\, \n, \r, \t and \xNN in place. */
void ini_unescape(char *value);

/* Each entry's value is still as typed, less its comment, and lies in ini->content. iniparser
 * reads it, and the result takes its place. */
bool ini_read_values(struct ini *ini);

#endif
