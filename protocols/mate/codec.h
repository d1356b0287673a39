/* MateNET frames, and the packed values inside them. Pure: no link and no time. */
#ifndef PROTOCOLS_MATE_CODEC_H
#define PROTOCOLS_MATE_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

enum mate_type { MATE_UNKNOWN, MATE_HUB, MATE_FX, MATE_MX, MATE_DC };

enum mate_command {
    MATE_UP = 0x00,   /* also disables; sources dispute the direction */
    MATE_DOWN = 0x01, /* also enables */
    MATE_READ = 0x02,
    MATE_WRITE = 0x03,
    MATE_STATUS = 0x04,
    MATE_LOG = 0x16,
    MATE_REFUSAL = 0x80, /* in the head of a reply, on top of the command */
};

/* The registers that code needs. All others are in the profiles. */
enum mate_register {
    MATE_REG_TYPE = 0x0000,
    MATE_REG_FX_FIRMWARE = 0x0001,
    MATE_REG_FIRMWARE = 0x0002, /* and the next two */
    MATE_REG_FX_RESET = 0x0058,
    MATE_REG_MX_RESET = 0x00C8,
    MATE_REG_MX_AUX_MODE = 0x00CB,
    MATE_REG_MX_RESET_ARM = 0x019B,
    MATE_REG_MX_STAGE = 0x01C8,
    MATE_REG_MX_AUX = 0x01C9,
    MATE_REG_MX_SENSOR = 0x4000,
    MATE_REG_SHARED_SENSOR = 0x4001,
    MATE_REG_TIME = 0x4004,
    MATE_REG_DATE = 0x4005,
};

enum mate_stage { MATE_ASLEEP, MATE_FLOAT, MATE_BULK, MATE_ABSORB, MATE_EQUALIZE };

/* In the word of MATE_REG_MX_AUX. */
enum { MATE_AUX_MODE = 0x7F, MATE_AUX_ON = 0x80, MATE_AUX_BY_HAND = 0x03 };

enum {
    MATE_LAST_PORT = 10,
    MATE_LAST_DAY = 128,
    MATE_LARGEST_VERSION = 999, /* of each part of a firmware number */
    MATE_SUM_SIZE = 2,
    MATE_MOST_PADDING = 2, /* zeros that an MX from 2004 sends before each reply */
    MATE_PAGE_SIZE = 13,
    MATE_DC_FIRST_PAGE = 0x0A,
    MATE_DC_PAGES = 6,
    MATE_RECORD_SIZE = MATE_DC_PAGES * MATE_PAGE_SIZE,

    /* A body is a frame without its sum. */
    MATE_REQUEST_BODY = 6,
    MATE_WORD_BODY = 3,
    MATE_STATUS_BODY = 1 + MATE_PAGE_SIZE,
    MATE_LOG_BODY = 15,
    MATE_LONGEST_FRAME = MATE_LOG_BODY + MATE_SUM_SIZE,
};

struct mate_request {
    uint8_t port;
    uint8_t command;
    uint16_t address;
    uint16_t value;
};

/* "FX", "MX", "FLEXnet DC", "hub", or "device". */
const char *mate_type_name(int type);
bool mate_is_known_type(int type);

/* Appends the sum to a body; returns the length of the frame. */
size_t mate_add_sum(uint8_t *frame, size_t body_length);

/* The sum fits, and not only because a line held low reads as zeros. */
bool mate_is_sound(const uint8_t *frame, size_t count);
size_t mate_leading_zeros(const uint8_t *bytes, size_t count);

void mate_pack_request(const struct mate_request *request, uint8_t body[MATE_REQUEST_BODY]);

/* False for a port or command that no master uses. */
bool mate_unpack_request(const uint8_t body[MATE_REQUEST_BODY], struct mate_request *request);

size_t mate_reply_body(int command);

/* Whether a reply with this head can answer the request. A reply names neither port nor register,
 * so this and its length are all that ties it to its request. */
bool mate_head_fits(const struct mate_request *request, int type, uint8_t head);
bool mate_is_change(int command);

/* Part of a factory reset. While the type is unknown, those of every type count. */
bool mate_is_reset(int type, unsigned address);

/* The status of an FX or MX is one page; that of a DC is six, joined. */
struct mate_record {
    uint8_t bytes[MATE_RECORD_SIZE];
    unsigned pages; /* a bit for each page that is held */
};

size_t mate_page_count(int type);
struct mate_request mate_status_request(int port, int type, size_t page);

/* The page that a status request asks of that type, or -1. */
int mate_page_asked(const struct mate_request *request, int type);
void mate_record_add(struct mate_record *record, size_t page, const uint8_t *data);

/* The pages that hold these bytes. */
unsigned mate_pages_of(size_t offset, size_t count);

/* Whether a DC field that straddles two pages carried between the two snapshots. */
bool mate_is_torn(const struct mate_record *record, size_t offset);

bool mate_fx_is_230(const struct mate_record *record);
unsigned mate_battery_tenths(const struct mate_record *record, int type);

/* The MX values that are scattered over its page. The charge is -1 while it is not valid. */
int mate_mx_current_tenths(const struct mate_record *record);
int mate_mx_charge(const struct mate_record *record);
int mate_mx_energy_tenths(const struct mate_record *record);

enum mate_log_field {
    LOG_ENERGY,
    LOG_CHARGE,
    LOG_PEAK_POWER,
    LOG_PEAK_CURRENT,
    LOG_PEAK_PV,
    LOG_BATTERY_MIN,
    LOG_BATTERY_MAX,
    LOG_ABSORB,
    LOG_FLOAT,
    LOG_DAY,
    LOG_FIELDS,
};

/* `data` is what follows the head. */
void mate_unpack_log(const uint8_t *data, unsigned fields[LOG_FIELDS]);
void mate_pack_log(const unsigned fields[LOG_FIELDS], uint8_t *data);

uint16_t mate_time_word(const struct tm *time);
uint16_t mate_date_word(const struct tm *time);

/* "17:45:18" for MATE_REG_TIME, "2006-09-29" for MATE_REG_DATE. */
void mate_format_clock(unsigned address, uint16_t word, char *text, size_t size);

/* The reverse. False for what is no such time, or cannot be held exactly. */
bool mate_parse_clock(unsigned address, const char *text, uint16_t *word);

/* From the count of a battery sensor; fitted between 20 and 28 degrees. */
int mate_celsius(unsigned count);

#endif
