/* Records every frame of a site in a file: as text, or as pcapng when the name ends so. */
#ifndef RECORD_TRACE_H
#define RECORD_TRACE_H

#include "model/site.h"

/* Listens to the site from now on. A write that fails later becomes an event. */
struct trace *trace_start(struct site *site, const char *path, struct error *error);

/* Frees the trace, which may be NULL; call it before the site is freed. False if anything could
 * not be written. */
bool trace_finish(struct trace *trace, struct error *error);

#endif
