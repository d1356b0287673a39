/* What the parts of the Modbus driver share. */
#ifndef PROTOCOLS_MODBUS_INTERNAL_H
#define PROTOCOLS_MODBUS_INTERNAL_H

#include "protocols/modbus/plan.h"
#include "protocols/modbus/registers.h"

struct modbus_link {
    uint16_t transaction;
    int gateway_exception;           /* the last that a gateway sent in a unit's place, or 0 */
    struct modbus_message overheard; /* the request that awaits its reply; length 0 for none */
};

/* In exchange->tag: another unit, plus one, that may answer. */
enum { TAG_OTHER_UNIT };

/* wire.c. Afterwards exchange->reply holds the PDU. */
struct exchange *modbus_request(struct job *job, const struct modbus_message *request);
struct exchange *modbus_request_read(struct job *job, const struct span *span);
void modbus_seal(struct link *link, struct exchange *exchange);
struct heard modbus_receive(struct link *link, struct exchange *pending, const struct input *input);
struct heard modbus_rtu_garbage(const struct input *input);
bool modbus_is_broadcast(const struct link *link, int unit);

/* "exception 02 (illegal data address) to 'read holding register 7'", and what to try. */
void modbus_explain_refusal(const struct modbus_message *request, int code, struct error *message);

/* read.c */
void modbus_read(struct job *job);

/* write.c */
void modbus_write(struct job *job);
bool modbus_review(struct change *change, struct error *error);

/* discovery.c */
void modbus_probe(struct job *job);
void modbus_identify(struct job *job);
void modbus_read_identity(struct job *job);
void modbus_add_identity(struct device *device);

/* A read that is harmless, and that the device is likely to take. device may be NULL. */
struct span modbus_harmless_read(const struct link *link, const struct device *device);

/* overhear.c */
bool modbus_overhear(struct link *link, enum direction direction, const uint8_t *frame,
                     size_t count, struct text *meaning);
struct heard modbus_split(const struct link *link, const struct input *input);

#endif
