/* The Telnet framing (RFC 854) that RFC 2217 travels in. It does no I/O. */
#ifndef LINK_TELNET_H
#define LINK_TELNET_H

#include "model/text.h"

enum telnet_verb { TELNET_WILL = 251, TELNET_WONT, TELNET_DO, TELNET_DONT };

enum telnet_found {
    TELNET_NOTHING,
    TELNET_DATA,        /* the byte itself */
    TELNET_NEGOTIATION, /* `verb`, about the option that the byte names */
    TELNET_BLOCK,       /* a subnegotiation, in `block` */
};

/* A zeroed reader is at the start of a stream. */
struct telnet_reader {
    enum { IN_DATA, AFTER_ESCAPE, AFTER_VERB, IN_BLOCK, AFTER_BLOCK_ESCAPE } state;
    enum telnet_verb verb;
    uint8_t block[8]; /* the option first; the rest of a longer one is dropped */
    size_t block_length;
};

enum telnet_found telnet_read(struct telnet_reader *reader, uint8_t byte);

void telnet_add_data(struct text *output, const uint8_t *bytes, size_t count);
void telnet_add_negotiation(struct text *output, enum telnet_verb verb, uint8_t option);
void telnet_add_block(struct text *output, const uint8_t *block, size_t count);

#endif
