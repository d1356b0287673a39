/* What the files of the Matrixsens driver share. */
#ifndef PROTOCOLS_MATRIXSENS_INTERNAL_H
#define PROTOCOLS_MATRIXSENS_INTERNAL_H

#include "protocols/matrixsens/codec.h"

/* The `space` of a location. */
enum matrixsens_place {
    PLACE_REGISTER,
    PLACE_VOLTAGE,
    PLACE_TEMPERATURE,
    PLACE_POWER,
    PLACE_BOARDS,
    PLACE_MEASURED,
};

struct matrixsens_link {
    usec sampled_at; /* 0 when the boards hold no sample that may be shown */
    bool in_owi;     /* as far as our own commands tell */
};

struct matrixsens_board {
    usec fetched_sample; /* the `sampled_at` that it has already given */
};

/* wire.c */
struct exchange *matrixsens_prepare(struct job *job, int address,
                                    const struct matrixsens_frame *request);
struct exchange *matrixsens_prepare_query(struct job *job, int address,
                                          enum matrixsens_command command);
struct matrixsens_frame matrixsens_reply(const struct job *job);
struct heard matrixsens_receive(struct link *link, struct exchange *pending,
                                const struct input *input);
struct heard matrixsens_split(const struct link *link, const struct input *input);

/* discovery.c */
void matrixsens_probe(struct job *job);

/* Tries the usual addresses if the link has no board. OUTCOME_NO_ANSWER: it still has none. */
void matrixsens_find_boards(struct job *job);

/* points.c */
bool matrixsens_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                       struct error *error);
void matrixsens_describe(const struct point *point, struct text *place);
void matrixsens_adopt(struct device *device);
struct point *matrixsens_point(const struct device *device, enum matrixsens_place place);

/* The first board above that address, or NULL. */
struct device *matrixsens_next_board(const struct link *link, int after);

/* Gives a reading to every point of the board at that place. */
void matrixsens_set_reading(struct device *board, enum matrixsens_place place, uint16_t wire);
struct point *matrixsens_set_measured(struct device *board, uint16_t wire);

/* Keep what was last written true on all the devices that a command reached. A negative value
 * means that nobody knows. */
void matrixsens_note_register(struct device *device, uint8_t number, int value);
void matrixsens_note_power(struct link *link, bool on);

/* read.c */
void matrixsens_read(struct job *job);

/* Calls a job that asks one board for a reading. With OUTCOME_DONE, *wire holds it. */
void matrixsens_fetch(struct job *job, int address, enum matrixsens_command command, uint16_t *wire,
                      job_step *then);

/* boards.c */
void matrixsens_read_boards(struct job *job);
struct table *matrixsens_boards_table(const struct link *link);

/* write.c */
void matrixsens_write(struct job *job);
bool matrixsens_review(struct change *change, struct error *error);
extern const struct action matrixsens_actions[];

/* overhear.c */
bool matrixsens_overhear(struct link *link, enum direction direction, const uint8_t *bytes,
                         size_t count, struct text *meaning);

#endif
