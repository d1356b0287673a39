/* The parts of the report that have files of their own. */
#ifndef RECORD_REPORT_PARTS_H
#define RECORD_REPORT_PARTS_H

#include "record/html.h"
#include "record/report.h"

/* "21 December 2026", and ", 14:02" after it. */
void text_add_date(struct text *text, usec wall, bool with_time);

/* Those of the logbook that were made on the report's links. */
size_t report_count_changes(const struct report *report);
void report_add_changes(struct text *html, const struct report *report);

/* One device's identity, settings and measurements. */
void report_add_device(struct text *html, const struct saved_device *device);

#endif
