/* What the counts of a link say about its wiring and settings, and the figures behind that. */
#ifndef BUS_DIAGNOSE_H
#define BUS_DIAGNOSE_H

#include "model/link.h"

enum diagnosis {
    DIAGNOSIS_HEALTHY, /* also while nothing has been tried */
    DIAGNOSIS_NO_PORT,
    DIAGNOSIS_OTHER_MASTER,
    DIAGNOSIS_SILENCE,
    DIAGNOSIS_ECHO_ONLY,
    DIAGNOSIS_GARBAGE,
    DIAGNOSIS_LATE,          /* sound replies, but after the time-out or from another address */
    DIAGNOSIS_DEVICE_SILENT, /* while others answer, or after it did itself */
    DIAGNOSIS_SHARED_ADDRESS,
    DIAGNOSIS_NO_BIAS,
    DIAGNOSIS_UNRELIABLE,
};

/* device may be NULL, for the whole link. */
enum diagnosis diagnose(const struct link *link, const struct device *device);

/* One sentence with the next thing to try, or nothing for a healthy link. Not yet escaped. */
void text_add_diagnosis(struct text *text, const struct link *link, const struct device *device);

/* The shortest, mean and longest: "4 / 6 / 31 ms", or "-" before the first reply. */
void text_add_reply_times(struct text *text, const struct traffic_counts *counts);

/* The share of time with bytes on the wire since the link was opened: "12 %", or "-". */
void text_add_bus_load(struct text *text, const struct link *link,
                       const struct traffic_counts *counts);

#endif
