/* What a point is: where it lives, how it is scaled and named, and what may be done to it. */
#ifndef MODEL_SPEC_H
#define MODEL_SPEC_H

#include <stdbool.h>
#include <stdint.h>

#include "model/clock.h"
#include "model/decimal.h"

/* Decides how a point is drawn and edited. A time is carried as ISO text. */
enum point_kind {
    KIND_NUMBER,
    KIND_CHOICE,
    KIND_BITS,
    KIND_SWITCH,
    KIND_TEXT,
    KIND_TIME,
    KIND_TABLE
};

enum point_type {
    TYPE_U16,
    TYPE_I16,
    TYPE_U32,
    TYPE_I32,
    TYPE_U64,
    TYPE_I64,
    TYPE_F32,
    TYPE_F64,
    TYPE_U8,
    TYPE_I8,
    TYPE_BIT,
    TYPE_BCD16,
    TYPE_BCD32,
    TYPE_BCD64,
    TYPE_TEXT,
};

enum byte_order { ORDER_ABCD, ORDER_CDAB, ORDER_BADC, ORDER_DCBA };

enum point_role {
    ROLE_MEASUREMENT,
    ROLE_SETTING,
    ROLE_CONTROL,
    ROLE_COUNTER,
    ROLE_CLOCK,
    ROLE_LINE,
    ROLE_IDENTITY,
};

/* When the console reads a point unasked. A point that is watched is read whatever this says. */
enum point_poll {
    POLL_BY_PAGE, /* always on the live page, else while shown */
    POLL_ALWAYS,
    POLL_SHOWN,
    POLL_ONCE, /* when first shown, and again after the device was away; never grows stale */
    POLL_NEVER,
};

/* The part of its own connection that a device changes when this point is written. */
enum point_follow { FOLLOW_NONE, FOLLOW_ADDRESS, FOLLOW_BAUD, FOLLOW_PARITY, FOLLOW_STOP_BITS };

/* In the driver's own terms. The core only asks whether two locations overlap. */
struct location {
    int space;
    uint32_t address;
    uint32_t count; /* addresses taken; 0 overlaps nothing */
    char key[16];   /* where a protocol has keys instead of addresses; case matters */
};

/* A named raw value, or for KIND_BITS a named bit number. */
struct choice {
    int64_t value;
    const char *label;
    bool alarm;
};

/* Strings and lists belong to the profile's arena. Only name, label and page are never NULL. */
struct point_spec {
    const char *name;
    const char *label;
    const char *page;
    const char *at; /* the location as typed */
    const char *unit;
    const char *note;    /* one sentence for the detail line */
    const char *danger;  /* what a write will do; makes the point dangerous */
    const char *refusal; /* why busdeck neither reads nor writes this location, by any route */
    const char *traits;  /* a list of words from the driver's `traits` */

    struct location location;
    enum point_kind kind;
    enum point_type type;
    enum byte_order order;
    uint16_t length;    /* of TYPE_TEXT, in characters */
    uint8_t field_low;  /* a field inside the type's bits ... */
    uint8_t field_bits; /* ... or 0 for all of them */

    /* value = raw x scale x 10^(the point named by exponent_from) + offset */
    struct decimal scale, offset;
    const char *exponent_from;
    uint8_t decimals; /* rounds a measurement whose scale is a binary fraction; 0 keeps all */
    struct decimal min, max; /* in engineering units */
    struct decimal step;     /* 0 means one raw count */
    bool has_min, has_max;

    const struct choice *choices; /* a switch without any has 0 off and 1 on */
    size_t choice_count;
    const char *zero_label;  /* of KIND_BITS with no bit set; NULL gives "none" */
    const uint64_t *missing; /* raw values that mean "not available" */
    size_t missing_count;

    bool readable, writable;
    bool steps_natively; /* the driver's `step` moves it */
    bool announces;      /* each change is an event */
    bool reaches_all;    /* a write acts on every device of the link */
    bool beacon;         /* a switch that asks nothing, and is put out when the console quits */
    bool hidden;         /* on no page, but can be asked for by name */
    bool names_model;    /* part of an identity that is the same in all units of a model */
    bool raw;            /* typed as an address, not named by a profile */
    enum point_role role;
    enum point_poll poll;
    usec interval; /* 0 takes the device's */
    enum point_follow follow;
};

/* The words of a profile, in the order of each enum; the lists end with NULL. */
extern const char *const point_kind_names[];
extern const char *const point_type_names[];
extern const char *const byte_order_names[];
extern const char *const point_role_names[];
extern const char *const point_poll_names[];
extern const char *const point_follow_names[];

/* The position of word in such a list, in any letter case, or -1. */
int name_index(const char *const *names, const char *word);

/* A read-only u16 of scale 1 on the live page. */
struct point_spec spec_default(const char *name);

/* Bits on the wire, whatever field is cut from them. */
unsigned type_bits(enum point_type type);
bool type_is_signed(enum point_type type);
bool type_is_real(enum point_type type);
bool type_is_bcd(enum point_type type);

/* Bits of the value: its field, or the whole type. */
unsigned spec_bits(const struct point_spec *spec);

bool locations_overlap(const struct location *a, const struct location *b);
bool spec_has_trait(const struct point_spec *spec, const char *trait);

/* The choices, or a plain switch's off and on. */
const struct choice *spec_choices(const struct point_spec *spec, size_t *count);
const struct choice *spec_choice_of(const struct point_spec *spec, int64_t value);
const struct choice *spec_choice_named(const struct point_spec *spec, const char *label);

/* Between the bits on the wire and a raw value: cuts the field, extends the sign, undoes BCD.
 * Unpacking fails on a BCD digit above 9. Packing keeps the bits around a field. */
bool spec_unpack(const struct point_spec *spec, uint64_t wire, uint64_t *raw);
uint64_t spec_pack(const struct point_spec *spec, uint64_t raw, uint64_t neighbours);

#endif
