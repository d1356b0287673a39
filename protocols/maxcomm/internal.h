/* What the files of the MaxComm driver share. */
#ifndef PROTOCOLS_MAXCOMM_INTERNAL_H
#define PROTOCOLS_MAXCOMM_INTERNAL_H

#include "protocols/maxcomm/calendar.h"
#include "protocols/maxcomm/codec.h"

#define INVERTER_PROFILE "solarmax"
#define METEO_PROFILE "maxmeteo"
#define COUNT_PROFILE "maxcount"
#define DISPLAY_PROFILE "maxdisplay"

/* The `space` of a location: one key, or a point that is made from several. */
enum maxcomm_place {
    PLACE_KEY,
    PLACE_CLOCK,
    PLACE_CLOCK_OFFSET,
    PLACE_FREQUENCY,
    PLACE_DAYS,
    PLACE_MONTHS,
    PLACE_YEARS,
    PLACE_EVENTS,
};

/* The ways in which units give their clock, frequency, history and log. A unit has a few. */
enum maxcomm_source {
    SOURCE_SDAT,
    SOURCE_DATE_TIME,
    SOURCE_FIVE_KEYS,
    SOURCE_TNF,
    SOURCE_TNP,
    SOURCE_DD,
    SOURCE_DM,
    SOURCE_DY,
    SOURCE_EC,
    SOURCE_EL,
    SOURCE_ERROR_MEMORY,
    SOURCE_COUNT,
};

/* The lead key is answered by every unit that has the source. */
struct maxcomm_keys {
    enum maxcomm_place place;
    const char *lead;
    const char *others; /* a list; NULL for a numbered series */
    unsigned slots;     /* of a series, counted in decimal from 00 */
};

/* Fields that have been asked for, by key. A zeroed one is empty. */
struct maxcomm_answers {
    struct maxcomm_field *fields;
    size_t count;
};

struct maxcomm_link {
    usec reopened_at;
    usec displayed_at;

    /* Others' traffic. */
    char query[MAXCOMM_MAX_PACKET + 1];
    int query_address;
    char reply[REPLY_SIZE];
    size_t reply_length;
    int reply_source, reply_port;
};

struct maxcomm_unit {
    bool lacks[SOURCE_COUNT];
    bool long_year;       /* DYR came with four digits */
    unsigned batch_limit; /* keys in a request since a bad reply, or 0 */
    unsigned good_replies, halvings;
};

/* types.c: adds the model's name, and returns its profile's. */
const char *maxcomm_type(uint32_t code, struct text *model);

/* keys.c */
extern const struct maxcomm_keys maxcomm_sources[SOURCE_COUNT];
bool maxcomm_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                    struct error *error);
void maxcomm_describe(const struct point *point, struct text *place);
bool maxcomm_source_key(enum maxcomm_source source, size_t index, char key[MAXCOMM_KEY_SIZE]);
bool maxcomm_source_feeds(enum maxcomm_source source, const struct point *point);

/* The source that the key is part of, or SOURCE_COUNT. */
enum maxcomm_source maxcomm_source_of(const char *key);

/* Each gives NULL when there is none. */
struct point *maxcomm_key_point(const struct device *device, const char *key);
struct point *maxcomm_made_point(const struct device *device, enum maxcomm_place place);
const struct maxcomm_field *maxcomm_answer(const struct maxcomm_answers *answers, const char *key);

void maxcomm_add_answer(struct maxcomm_answers *answers, const struct maxcomm_field *field);
void maxcomm_free_answers(struct maxcomm_answers *answers);

/* The numbers of an answer; 0 if it is absent or holds anything else. */
size_t maxcomm_answer_numbers(const struct maxcomm_answers *answers, const char *key,
                              uint32_t numbers[MAXCOMM_MAX_NUMBERS]);

/* values.c */
void maxcomm_set_point(struct point *point, const struct maxcomm_field *field);
void maxcomm_set_frequency(struct point *point, const struct maxcomm_answers *answers);
void maxcomm_show_point(struct point *point, bool shown);

/* tables.c */
struct table *maxcomm_table(const struct point *point, const struct maxcomm_answers *answers);

/* One slot of a series, as a table of one record. NULL if the value is malformed. */
struct table *maxcomm_record(const struct device *device, const struct maxcomm_field *field);

/* Puts the slots among the answers into a table that exists. */
void maxcomm_fill_table(struct table *table, const struct point *point,
                        const struct maxcomm_answers *answers);

/* wire.c */
struct exchange *maxcomm_prepare(struct job *job, int address, int port, const char *data);
struct heard maxcomm_receive(struct link *link, struct exchange *pending,
                             const struct input *input);
struct heard maxcomm_split(const struct link *link, const struct input *input);
const char *maxcomm_reply(const struct job *job);

/* What the unit's interface has against the request, or NULL. */
const char *maxcomm_complaint(const struct job *job);

/* As job_failed(); it also gives up a TCP connection on which nobody answers any more. */
bool maxcomm_failed(struct job *job);

/* read.c */
void maxcomm_read(struct job *job);

/* As a read of job->points, but asks only whether there are tables, and hides what is missing. */
void maxcomm_survey(struct job *job);

/* discovery.c */
void maxcomm_adopt(struct device *device);
void maxcomm_probe(struct job *job);
void maxcomm_identify(struct job *job);
bool maxcomm_take_identity(struct device *device, const char *data, struct error *error);

/* write.c */
void maxcomm_write(struct job *job);
bool maxcomm_review(struct change *change, struct error *error);
void maxcomm_clear_energy(struct job *job);

/* Calls a job that sends KEY=VALUE, once. It ends in OUTCOME_ACCEPTED for Ok. */
void maxcomm_set(struct job *job, job_step *then, const char *format, ...) PRINTF_LIKE(3);

/* clock.c */
void maxcomm_set_clock(struct point *point, const struct maxcomm_answers *answers);
void maxcomm_sync_clock(struct job *job);

/* display.c */
bool maxcomm_is_display(const struct device *device);
bool maxcomm_check_display(struct change *change, struct error *error);
void maxcomm_write_display(struct job *job);
void maxcomm_test_display(struct job *job);
void maxcomm_feed_display(struct job *job);
void maxcomm_keep_display(struct job *job);

/* overhear.c */
bool maxcomm_overhear(struct link *link, enum direction direction, const uint8_t *bytes,
                      size_t count, struct text *meaning);

#endif
