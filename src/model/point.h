/* One point of one device: its latest value, and how far that can be trusted. */
#ifndef MODEL_POINT_H
#define MODEL_POINT_H

#include "model/spec.h"
#include "model/table.h"

enum quality {
    QUALITY_UNKNOWN, /* never heard */
    QUALITY_GOOD,
    QUALITY_STALE,
    QUALITY_WRITTEN,        /* the last value we wrote; it cannot be read */
    QUALITY_NOT_APPLICABLE, /* the device has the point, but no value for it now */
    QUALITY_UNSUPPORTED,
    QUALITY_REFUSED,
    QUALITY_NO_ANSWER,
};

/* A zeroed value holds nothing. It owns its text and table. */
struct value {
    bool present;
    uint64_t raw; /* sign-extended; the bit pattern of a float */
    char *text;
    struct table *table;
};

/* Points and devices live as long as their site, so pointers to them may be kept. */
struct point {
    const struct point_spec *spec;
    struct device *device;
    struct value value;
    struct value first;   /* of a setting: what it held when first read */
    enum quality quality; /* as last set; point_quality() adds the ageing */
    char *remark;         /* why there is no value, or what is odd about it */
    usec heard_at;
    usec changed_at;
    bool hidden;  /* on no page, but can be asked for by name */
    bool retired; /* its device has another profile now */
    bool alarm;
    uint32_t learned; /* the driver's notes */
    struct point_spec *own_spec;

    /* The bus's bookkeeping. */
    uint64_t settled; /* site->sequence when it last got any result */
    usec due_at;
    int watchers;
    bool shown;
};

struct point_list {
    struct point **items;
    size_t count;
};

void point_list_add(struct point_list *list, struct point *point);
void point_list_free(struct point_list *list);

struct value value_copy(const struct value *value);
void value_free(struct value *value);
bool value_equal(const struct value *a, const struct value *b);

/* How drivers report. Each settles the point for the jobs that wait on it. */
void point_set_wire(struct point *point, uint64_t wire); /* through spec_unpack() */
void point_set_raw(struct point *point, int64_t raw);
void point_set_text(struct point *point, const char *format, ...) PRINTF_LIKE(2);
void point_set_table(struct point *point, struct table *table); /* takes it over */
void point_set_written(struct point *point, const struct value *value);

/* No value this time. QUALITY_NO_ANSWER keeps the last one, as stale. remark may be NULL. */
void point_set_missing(struct point *point, enum quality quality, const char *remark);

/* For a value that is shown but doubtful; call it after setting the value. */
void point_set_remark(struct point *point, const char *remark);

/* Shows the rows of a table that is still loading, without settling the point. */
void point_show_rows(struct point *point, const struct table *table);

/* A copy of the spec for this device alone, for a scale or limit that depends on the unit. */
struct point_spec *point_own_spec(struct point *point);

/* The point that spec->exponent_from names, or NULL. */
struct point *point_exponent_source(const struct point *point);

usec point_interval(const struct point *point);
enum quality point_quality(const struct point *point);

/* good, stale, unsupported, refused, no-answer or unknown: the words of --json. */
const char *quality_name(enum quality quality);

void point_free(struct point *point);

#endif
