/* One request and its reply, as the driver's jobs see them. */
#ifndef PROTOCOLS_MATE_WIRE_H
#define PROTOCOLS_MATE_WIRE_H

#include "protocols/mate/state.h"

/* Why the registers of mate_is_reset() are left alone. */
extern const char mate_reset_refusal[];
extern const char mate_other_device[];

/* Every request leaves through here; one that is part of a factory reset ends the job instead.
 * The exchange may still be adjusted afterwards. */
struct exchange *mate_ask(struct job *job, struct mate_request request, job_step *then);

/* The same, for a register of the job's device. */
struct exchange *mate_tell(struct job *job, int command, unsigned address, unsigned value,
                           job_step *then);
struct exchange *mate_read_register(struct job *job, unsigned address, job_step *then);

bool mate_answered(const struct job *job); /* and not with a refusal */
bool mate_refused(const struct job *job);
uint16_t mate_reply_word(const struct job *job);

/* Like job_failed(), but also for a refusal, and it shows what came instead of a reply. */
bool mate_failed(struct job *job);

/* Ends the job of a change whose reply proves no more than that it arrived. Fits as a `then`. */
void mate_acknowledged(struct job *job);

/* After a read of register 0. False when that has ended the job: the device is silent, or another
 * has taken its place. */
bool mate_type_holds(struct job *job);

void mate_explain_silence(const struct link *link, struct text *hint);
void mate_explain_garbage(const struct link *link, struct text *sentence);

#endif
