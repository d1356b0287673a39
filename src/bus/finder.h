/* The register finder, for a device with no map: which registers answer, which of them change, and
 * what a register could mean. It sends only reads. */
#ifndef BUS_FINDER_H
#define BUS_FINDER_H

#include "model/driver.h"

/* The finder's points are on no page and are read by the finder itself. Their names are raw forms
 * such as hr:8 and hr:8:f32:cdab. */
struct found_register {
    const struct register_table *table;
    uint32_t address;
    struct point *point;
    bool changed; /* since it was found */
};

struct finder {
    struct device *device;
    struct found_register *registers; /* by table, then by rising address */
    size_t register_count;
    struct point_list interpretations; /* of the selected register; see finder_select */

    bool sweeping; /* afterwards it reads what it found again and again */
    size_t done, total;
    unsigned rounds;      /* of that reading */
    bool stopped;         /* for good: the device or port was lost in the sweep */
    struct error message; /* why it stopped, or what it left out; else empty */
    struct finding *finding;
};

/* Whether the device's protocol is safe to sweep. error may be NULL. */
bool finder_is_offered(const struct device *device, struct error *error);

/* The link must be attached. A range such as hr:0-999 or 0-999 is tried address by address. With
 * NULL, "" or a table alone (hr) it tries where maps usually begin, and follows what answers.
 * Cancelling the sweep's job keeps what was found. */
struct finder *finder_start(struct device *device, const char *range, struct error *error);

/* Also stops it. Takes NULL. */
void finder_free(struct finder *finder);

/* How many registers from this index on have consecutive addresses in one table. */
size_t finder_run_length(const struct finder *finder, size_t index);

/* Empties the interpretations; those of this register follow shortly. Any that would reach past
 * the registers found are left out. */
void finder_select(struct finder *finder, size_t index);

/* Saves one of the finder's points under a name in the user's own profile, which is made if it is
 * new, and gives the device that profile. */
bool finder_name_point(struct finder *finder, const struct point *point, const char *profile,
                       const char *name, struct error *error);

#endif
