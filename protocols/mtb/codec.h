/* MTBbus packets, and their two framings: the nine-bit wire and the MTB-USB's byte stream. */
#ifndef PROTOCOLS_MTB_CODEC_H
#define PROTOCOLS_MTB_CODEC_H

#include "model/driver.h"

enum { MTB_BROADCAST = 0, MTB_MAX_DATA = 120, MTB_MAX_FRAME = 128, MTB_BLOCK = 64 };

/* A reply has the code of its request, unless it has one of its own below. */
enum mtb_command {
    MTB_INQUIRY = 0x01,
    MTB_GET_INFO = 0x02,
    MTB_SET_CONFIG = 0x03,
    MTB_GET_CONFIG = 0x04,
    MTB_BEACON = 0x05,
    MTB_GET_INPUT = 0x10,
    MTB_SET_OUTPUT = 0x11,
    MTB_RESET_OUTPUTS = 0x12,
    MTB_CHANGE_ADDRESS = 0x20,
    MTB_GET_DV = 0xD0,
    MTB_CHANGE_SPEED = 0xE0,
    MTB_UPGRADE = 0xF0,
    MTB_WRITE_FLASH = 0xF1,
    MTB_GET_FLASH_STATUS = 0xF2,
    MTB_SPECIFIC = 0xFE,
    MTB_REBOOT = 0xFF,
};

enum mtb_reply {
    MTB_ACK = 0x01,
    MTB_ERROR = 0x02,
    MTB_INFO = 0x03,
    MTB_CONFIG = 0x04,
    MTB_INPUT_CHANGED = 0x10,
    MTB_INPUT_STATE = 0x11,
    MTB_OUTPUT_SET = 0x12,
    MTB_DV = 0xD0,
    MTB_FLASH_STATUS = 0xF2,
    MTB_SPECIFIC_REPLY = 0xFE,
};

enum mtb_error { MTB_UNKNOWN_COMMAND = 1, MTB_UNSUPPORTED, MTB_BAD_ADDRESS, MTB_BUSY };

/* The bits of an Inquiry, which the specification calls O and C. */
enum { MTB_LAST_REPLY_HEARD = 1, MTB_REPORT_CHANGES = 2 };

/* Between the PC and the MTB-USB itself. Its command 31 ends in DFU mode, and is never sent. */
enum mtb_usb_code {
    MTB_USB_ACK = 0x01,
    MTB_USB_ERROR = 0x02, /* cause, command, address */
    MTB_USB_FORWARD = 0x10,
    MTB_USB_INFO = 0x20,
    MTB_USB_SPEED = 0x21,
    MTB_USB_ACTIVE = 0x22,
    MTB_USB_FOUND = 0x23,  /* address */
    MTB_USB_MISSED = 0x24, /* address, polls left before it counts as lost */
    MTB_USB_PING = 0x30,
};

enum { MTB_USB_NO_REPLY = 1, MTB_USB_QUEUE_FULL = 2 };

struct mtb_packet {
    bool adapter;    /* to or from the MTB-USB itself */
    uint8_t address; /* a reply on the wire carries none */
    uint8_t tries;   /* how often the MTB-USB sent the request */
    uint8_t code;
    size_t count;
    uint8_t data[MTB_MAX_DATA + 2];
};

enum mtb_framing { MTB_OVER_USB, MTB_ON_WIRE };

enum mtb_framing mtb_framing_of(const struct driver *driver);

/* count is at most MTB_MAX_DATA. */
struct mtb_packet mtb_packet(int address, uint8_t code, const uint8_t *data, size_t count);
struct mtb_packet mtb_adapter_packet(uint8_t code, const uint8_t *data, size_t count);

size_t mtb_encode(enum mtb_framing framing, enum direction direction,
                  const struct mtb_packet *packet, uint8_t frame[MTB_MAX_FRAME]);

/* Takes exactly one frame. error may be NULL. */
bool mtb_decode(enum mtb_framing framing, enum direction direction, const uint8_t *frame,
                size_t count, struct mtb_packet *packet, struct error *error);

/* What the input starts with. A USB frame does not show its direction: all are HEARD_REPLY. */
struct heard mtb_find_frame(enum mtb_framing framing, const struct input *input);

/* Whether the reply has the kind and content that this request gets. Addresses must agree. */
bool mtb_answers(const struct mtb_packet *request, const struct mtb_packet *reply);

/* Whether this is what a module says unasked when it is polled. */
bool mtb_is_report(const struct mtb_packet *reply);

/* NULL for a code that MTBbus does not have. */
const char *mtb_command_name(uint8_t code);
const char *mtb_reply_name(uint8_t code);
const char *mtb_error_name(uint8_t code);

enum { MTB_SPEEDS = 4 };

/* Speed codes run from 1 to MTB_SPEEDS. Each gives 0 for what has no counterpart. */
int32_t mtb_speed_baud(int code);
int mtb_speed_code(int32_t baud);

#endif
