/* Finding frames in what arrives, on the nine-bit line and behind the bridge. */
#ifndef PROTOCOLS_MATE_FRAMING_H
#define PROTOCOLS_MATE_FRAMING_H

#include "protocols/mate/state.h"

bool mate_is_bridged(const struct driver *driver);

/* Puts the request into the exchange, as this link carries it. */
void mate_frame_request(const struct link *link, const struct mate_request *request,
                        struct exchange *exchange);

/* The drivers' hooks. A reply is left in the exchange as its body: head and data. */
struct heard mate_receive(struct link *link, struct exchange *pending, const struct input *input);
struct heard mate_bridge_receive(struct link *link, struct exchange *pending,
                                 const struct input *input);
struct heard mate_split(const struct link *link, const struct input *input);
struct heard mate_bridge_split(const struct link *link, const struct input *input);

/* Where, past any padding, the reply to a request starts in a body; -1 if it is no such reply.
 * Besides the usual reply that may be a refusal, or what an old MX gives for its log. */
int mate_reply_start(const struct mate_request *request, int type, const uint8_t *body,
                     size_t count);

#endif
