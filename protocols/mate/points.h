/* Where a point lives, and how a reply becomes its value. Reading and overhearing share this. */
#ifndef PROTOCOLS_MATE_POINTS_H
#define PROTOCOLS_MATE_POINTS_H

#include "protocols/mate/state.h"

enum mate_space {
    SPACE_REGISTER, /* reg:0x0018 */
    SPACE_STATUS,   /* status:9, an offset in the joined status pages */
    SPACE_MX,       /* mx:current, one of enum mate_composite */
    SPACE_DAY,      /* log:1 */
    SPACE_LOG,      /* log:all */
    SPACE_PORT,     /* port:3, what a hub has there */
};

/* MX values that are no plain field. The last is its AUX word, seen as enum mate_switch. */
enum mate_composite { MX_CURRENT, MX_CHARGE, MX_ENERGY, MX_AUX_SWITCH };
enum mate_switch { SWITCH_OFF, SWITCH_AUTO, SWITCH_ON };

bool mate_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                 struct error *error);
void mate_describe(const struct point *point, struct text *place);

bool mate_is_aux_switch(const struct point_spec *spec);

/* A setting that commands 00 and 01 disable and enable. */
bool mate_is_two_state(const struct point_spec *spec);

/* The register that holds the point, or -1. */
int mate_register_of(const struct point_spec *spec);

/* The status pages that hold the point, as bits. */
unsigned mate_pages_for(const struct point_spec *spec);

/* The profile's point at that register, or NULL. */
struct point *mate_point_at(const struct device *device, unsigned address);

/* Whether the value cannot be scaled until the FX has said what mains it is for. */
bool mate_awaits_mains(const struct point *point);

/* False when the user chose a profile that is for another type of device. */
bool mate_profile_fits(const struct device *device, struct error *error);

/* Give their values to all the points that the word, or the page just added, holds. */
void mate_take_word(struct device *device, unsigned address, uint16_t word);
void mate_take_page(struct device *device, const struct mate_record *record, size_t page);

/* The number of 12 V blocks in the battery bank; 0 while it cannot be told. */
unsigned mate_bank_blocks(const struct device *device);

/* What a voltage setting may be, in volts for each block. */
enum { BLOCK_LOWEST = 10, BLOCK_HIGHEST = 17 };

#endif
