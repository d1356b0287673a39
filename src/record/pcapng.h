/* Traces as pcapng, in Wireshark's "exported PDU" link type, which names each frame's dissector. */
#ifndef RECORD_PCAPNG_H
#define RECORD_PCAPNG_H

#include "record/recording.h"

/* Each appends one block. Interfaces are numbered from 0 in the order that they are added. */
void pcapng_add_section(struct text *blocks);
void pcapng_add_interface(struct text *blocks, const struct link *link);
void pcapng_add_packet(struct text *blocks, uint32_t interface, const struct link *link,
                       const struct frame *frame);

bool pcapng_is(const uint8_t *bytes, size_t size);

/* Reads what those wrote, also after Wireshark has saved it again. */
bool pcapng_read(struct recording *recording, const char *path, const uint8_t *bytes, size_t size,
                 struct error *error);

#endif
