/* MaxComm packets, {FB;01;16|64:PAC|0436}, and the KEY=VALUE fields that they carry. */
#ifndef PROTOCOLS_MAXCOMM_CODEC_H
#define PROTOCOLS_MAXCOMM_CODEC_H

#include "model/driver.h"

enum {
    MAXCOMM_BROADCAST = 0x00,
    MAXCOMM_LAST_DEVICE = 249,
    MAXCOMM_MASTER = 0xFA,
    MAXCOMM_HOST = 0xFB, /* us */
    MAXCOMM_DISPLAY = 0xFC,
    MAXCOMM_UNCONFIGURED = 0xFF,
};

enum {
    MAXCOMM_NO_PORT = -1, /* the later packets of a reply */
    MAXCOMM_PORT_DATA = 0x64,
    MAXCOMM_PORT_SETTING = 0xC8,
    MAXCOMM_PORT_INTERFACE = 0x3E8,
};

enum {
    MAXCOMM_MAX_PACKET = 255,
    MAXCOMM_ENVELOPE = 16,  /* all but the port and the data */
    MAXCOMM_MAX_DATA = 236, /* beside a port of two digits */
    MAXCOMM_KEY_SIZE = 16,
    MAXCOMM_VALUE_SIZE = 48,
    MAXCOMM_MAX_NUMBERS = 6,
};

struct maxcomm_packet {
    int source, destination;
    int port;
    const char *data; /* not terminated */
    size_t data_length;
    bool continued; /* it ends in ), so more packets follow */
};

/* The data must fit one packet. The result is terminated, and its length returned. */
size_t maxcomm_encode(const struct maxcomm_packet *packet, char bytes[MAXCOMM_MAX_PACKET + 1]);

/* What the input starts with. For HEARD_REQUEST and HEARD_REPLY the packet is filled, and points
 * into the input; for HEARD_DAMAGED `why` is, unless it is NULL. */
struct heard maxcomm_decode(const struct input *input, struct maxcomm_packet *packet,
                            struct error *why);

/* Adds a packet's data to a reply of `size` bytes, which is kept terminated. A packet may be cut
 * anywhere, so fields are split only after the last. False if the packet cannot belong there. */
bool maxcomm_join(const struct maxcomm_packet *packet, char *reply, size_t *length, size_t size);

enum maxcomm_answer {
    ANSWER_MISSING, /* left out: not supported */
    ANSWER_BARE,    /* a key alone: not applicable now */
    ANSWER_VALUE,
    ANSWER_TOO_LONG,
};

struct maxcomm_field {
    char key[MAXCOMM_KEY_SIZE]; /* "" if it is no key */
    enum maxcomm_answer answer;
    char value[MAXCOMM_VALUE_SIZE];
};

/* A capital, then letters and digits. */
bool maxcomm_is_key(const char *key);

/* Takes the next field from terminated data. False at the end. */
bool maxcomm_next_field(const char **cursor, struct maxcomm_field *field);

/* The first field with that key; else one whose answer is ANSWER_MISSING. */
struct maxcomm_field maxcomm_find_field(const char *data, const char *key);

/* The hex numbers, with commas between, of a value. 0 if it is anything else. */
size_t maxcomm_numbers(const struct maxcomm_field *field, uint32_t numbers[MAXCOMM_MAX_NUMBERS]);

#endif
