/* The driver's hooks, by the file that holds them. */
#ifndef PROTOCOLS_MATE_INTERNAL_H
#define PROTOCOLS_MATE_INTERNAL_H

#include "protocols/mate/state.h"

/* discovery.c */
void mate_probe(struct job *job);
void mate_scan(struct job *job);
void mate_identify(struct job *job);

/* Probes the port job->address, and lists and identifies what answers there. */
void mate_discover_port(struct job *job);

/* Names the device and gives it its profile, from the word in its register 0. */
bool mate_recognise(struct device *device, uint16_t type_word, struct error *error);

/* Gives a hub's point for that port its value. */
void mate_show_port(struct link *link, int port);

/* read.c */
void mate_read(struct job *job);

/* log.c. The job reads the one point in job->points. */
void mate_read_log(struct job *job);
void mate_overhear_log(struct device *device, const uint8_t *data);

/* review.c */
void mate_prepare(struct job *job);
bool mate_review(struct change *change, struct error *error);

/* write.c */
void mate_write(struct job *job);
void mate_step(struct job *job);

/* The word that a write will send. False, with the cause, when there is none. */
bool mate_word_for(const struct write *write, uint16_t *word, struct error *error);

/* duties.c */
extern const struct action mate_actions[];
void mate_housekeeping(struct job *job);

/* What the site lacks while busdeck stands in for its MATE, or NULL. */
const char *mate_advice(const struct device *device);

/* overhear.c */
bool mate_overhear(struct link *link, enum direction direction, const uint8_t *frame, size_t count,
                   struct text *meaning);

#endif
