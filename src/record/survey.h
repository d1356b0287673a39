/* Reads devices afresh, one after the other, into a snapshot. It changes nothing.
 *
 *     survey_new, survey_add_..., survey_start; then in the callback
 *     snapshot_save(survey->snapshot), diff_new(saved, survey->snapshot) or report_save. */
#ifndef RECORD_SURVEY_H
#define RECORD_SURVEY_H

#include "bus/bus.h"
#include "record/snapshot.h"

/* Called from the loop, never from the call that starts the work. It may free what it waits for. */
typedef void work_done(void *context);

struct work_progress {
    size_t done, total;
    char label[96];
};

struct survey {
    struct snapshot *snapshot; /* the survey frees it */
    bool settings_only;        /* set before starting: leaves out what diff and apply ignore */
    bool cancelled;
    struct work_progress progress;
    struct survey_work *work;
};

struct survey *survey_new(struct bus *bus);

/* Links must be attached to the bus. */
void survey_add_device(struct survey *survey, struct device *device);

/* The same, to be compared with a device of a snapshot, which must outlive the survey. */
void survey_add_original(struct survey *survey, struct device *device,
                         const struct saved_device *original);

/* The link's known devices; when it has none, it is scanned first. */
void survey_add_link(struct survey *survey, struct link *link);

/* The devices that a snapshot has for this link, or with an address of 0 or more, that one. Each
 * may take the snapshot's profile, once asked who it is. False when the snapshot does not suit the
 * link, or does not tell which device is meant. Compare the result with diff_new(). */
bool survey_add_saved(struct survey *survey, const struct snapshot *saved, struct link *link,
                      int address, struct error *error);

void survey_start(struct survey *survey, work_done *done, void *context);

/* The callback still comes, and finds `cancelled` set. */
void survey_cancel(struct survey *survey);

/* At any time before the bus is freed; no callback comes after it. */
void survey_free(struct survey *survey);

/* Gives a device that has no profile, and may be unable to name one, the profile on record. */
bool device_assume_profile(struct device *device, const char *id, struct error *error);

/* The same for a device that has been asked who it is, unless it says that it is something else. */
void device_assume_original(struct device *device, const struct saved_device *saved);

/* A point that names the model otherwise than the snapshot does, or NULL. */
const struct point *other_model_sign(const struct device *device, const struct saved_device *saved);

/* Ends a job without its callback. NULL does nothing. */
void work_drop_job(struct job *job);

#endif
