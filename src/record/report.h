/* The hand-over report: one self-contained HTML file that prints on A4. */
#ifndef RECORD_REPORT_H
#define RECORD_REPORT_H

#include "record/logbook.h"
#include "record/snapshot.h"

struct report {
    const struct site *site;         /* for the links and their quality */
    const struct snapshot *snapshot; /* of a survey in this run */
    const struct logbook *logbook;   /* its changes on the surveyed links are listed */
    usec since;                      /* from when the logbook counts; 0 when that is not known */

    /* Each may be NULL or empty. */
    const char *site_name; /* instead of the site's own */
    const char *customer;
    const char *technician;
    const char *notes; /* may have several lines */
};

/* A full disk or a kill leaves the previous file whole. */
bool report_save(const struct report *report, const char *path, struct error *error);

#endif
