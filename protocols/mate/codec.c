/* MateNET frames, and the packed values inside them. */
#include "protocols/mate/codec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/bytes.h"
#include "model/text.h"

const char *mate_type_name(int type)
{
    static const char *const names[] = { "device", "hub", "FX", "MX", "FLEXnet DC" };
    return names[type > 0 && type <= MATE_DC ? type : 0];
}

size_t mate_add_sum(uint8_t *frame, size_t body_length)
{
    put_big_endian(frame + body_length, MATE_SUM_SIZE, byte_sum(frame, body_length));
    return body_length + MATE_SUM_SIZE;
}

bool mate_is_sound(const uint8_t *frame, size_t count)
{
    if (count <= MATE_SUM_SIZE)
        return false;
    const size_t body = count - MATE_SUM_SIZE;
    const uint32_t sum = byte_sum(frame, body);
    return sum != 0 && sum == get_big_endian(frame + body, MATE_SUM_SIZE);
}

size_t mate_leading_zeros(const uint8_t *bytes, size_t count)
{
    size_t zeros = 0;
    while (zeros < count && bytes[zeros] == 0)
        zeros++;
    return zeros;
}

void mate_pack_request(const struct mate_request *request, uint8_t body[MATE_REQUEST_BODY])
{
    body[0] = request->port;
    body[1] = request->command;
    put_big_endian(body + 2, 2, request->address);
    put_big_endian(body + 4, 2, request->value);
}

bool mate_unpack_request(const uint8_t body[MATE_REQUEST_BODY], struct mate_request *request)
{
    *request = (struct mate_request){
        .port = body[0],
        .command = body[1],
        .address = (uint16_t)get_big_endian(body + 2, 2),
        .value = (uint16_t)get_big_endian(body + 4, 2),
    };
    /* A MATE tries one port too many when it starts. */
    return request->port <= MATE_LAST_PORT + 1 &&
           (request->command <= MATE_STATUS || request->command == MATE_LOG);
}

size_t mate_reply_body(int command)
{
    if (command == MATE_STATUS)
        return MATE_STATUS_BODY;
    return command == MATE_LOG ? MATE_LOG_BODY : MATE_WORD_BODY;
}

bool mate_head_fits(const struct mate_request *request, int type, uint8_t head)
{
    switch (request->command) {
    case MATE_UP:
    case MATE_DOWN:
        return head == MATE_UP || head == MATE_DOWN;
    case MATE_READ: /* a hub answers with 00 */
        return head == MATE_READ ||
               (head == 0 && request->port == 0 &&
                (type == MATE_HUB || type == MATE_UNKNOWN || request->address == MATE_REG_TYPE));
    case MATE_STATUS:
        return type == MATE_UNKNOWN ? head >= MATE_FX && head <= MATE_DC : head == type;
    default:
        return head == request->command;
    }
}

bool mate_is_change(int command)
{
    return command == MATE_UP || command == MATE_DOWN || command == MATE_WRITE;
}

bool mate_is_reset(int type, unsigned address)
{
    const bool unknown = type == MATE_UNKNOWN || type > MATE_DC;
    if (address == MATE_REG_FX_RESET)
        return unknown || type == MATE_FX;
    if (address == MATE_REG_MX_RESET || address == MATE_REG_MX_RESET_ARM)
        return unknown || type == MATE_MX;
    return false;
}

size_t mate_page_count(int type)
{
    return type == MATE_DC ? MATE_DC_PAGES : type == MATE_FX || type == MATE_MX;
}

struct mate_request mate_status_request(int port, int type, size_t page)
{
    return (struct mate_request){
        .port = (uint8_t)port,
        .command = MATE_STATUS,
        .address = (uint16_t)(type == MATE_DC ? MATE_DC_FIRST_PAGE + page : 1),
        .value = type == MATE_MX ? 0x00FF : 0, /* as a MATE sends it; nobody knows why */
    };
}

int mate_page_asked(const struct mate_request *request, int type)
{
    const int page = request->address - (type == MATE_DC ? MATE_DC_FIRST_PAGE : 1);
    return page >= 0 && (size_t)page < mate_page_count(type) ? page : -1;
}

void mate_record_add(struct mate_record *record, size_t page, const uint8_t *data)
{
    memcpy(record->bytes + page * MATE_PAGE_SIZE, data, MATE_PAGE_SIZE);
    record->pages |= 1U << page;
}

unsigned mate_pages_of(size_t offset, size_t count)
{
    return 1U << offset / MATE_PAGE_SIZE | 1U << (offset + count - 1) / MATE_PAGE_SIZE;
}

static int signed_at(const struct mate_record *record, size_t offset)
{
    return (int)sign_extend(get_big_endian(record->bytes + offset, 2), 16);
}

/* Both such fields are an "out" figure, which should be "in" less "net". A high byte from before a
 * carry and a low byte from after it miss that by 256. */
bool mate_is_torn(const struct mate_record *record, size_t offset)
{
    enum { POWER_OUT = 25, CHARGE_OUT = 51, SLACK = 8 };
    if (offset != POWER_OUT && offset != CHARGE_OUT)
        return false;
    const int in = signed_at(record, offset == POWER_OUT ? offset - 2 : offset + 2);
    const int net = signed_at(record, offset == POWER_OUT ? offset + 2 : offset - 2);
    return abs(abs(in - net - signed_at(record, offset)) - 256) <= SLACK;
}

bool mate_is_known_type(int type)
{
    return type >= MATE_HUB && type <= MATE_DC;
}

bool mate_fx_is_230(const struct mate_record *record)
{
    return record->bytes[11] & 1;
}

unsigned mate_battery_tenths(const struct mate_record *record, int type)
{
    return (unsigned)get_big_endian(record->bytes + (type == MATE_DC ? 6 : 9), 2);
}

int mate_mx_current_tenths(const struct mate_record *record)
{
    const int tenths = record->bytes[0] & 0x0F; /* a FLEXmax alone fills them in */
    return (record->bytes[2] - 128) * 10 + (tenths <= 9 ? tenths : 0);
}

int mate_mx_charge(const struct mate_record *record)
{
    return (record->bytes[0] & 0x80) ? (record->bytes[0] & 0x70) << 4 | record->bytes[4] : -1;
}

int mate_mx_energy_tenths(const struct mate_record *record)
{
    return record->bytes[3] << 8 | record->bytes[8];
}

/* A log page is packed low bits first, unlike everything else. Peak power has its high part in
 * front of its low one.
 *     9f 39 64 01 55 00 00 00 59 c0 38 10 5c 00: 2.2 kWh, 89 Ah, 1116 W, 41.5 A, 85 V */
static const struct log_part {
    enum mate_log_field field;
    uint8_t first_bit, bits, shift;
} log_parts[] = {
    { LOG_PEAK_CURRENT, 0, 10, 0 }, { LOG_BATTERY_MAX, 10, 10, 0 }, { LOG_ENERGY, 20, 12, 0 },
    { LOG_PEAK_PV, 32, 8, 0 },      { LOG_ABSORB, 40, 12, 0 },      { LOG_FLOAT, 52, 12, 0 },
    { LOG_CHARGE, 64, 14, 0 },      { LOG_BATTERY_MIN, 78, 10, 0 }, { LOG_PEAK_POWER, 90, 6, 8 },
    { LOG_PEAK_POWER, 96, 8, 0 },   { LOG_DAY, 104, 8, 0 },
};

void mate_unpack_log(const uint8_t *data, unsigned fields[LOG_FIELDS])
{
    memset(fields, 0, LOG_FIELDS * sizeof *fields);
    for (const struct log_part *part = log_parts; part < log_parts + COUNT_OF(log_parts); part++)
        for (unsigned i = 0, bit = part->first_bit; i < part->bits; i++, bit++)
            fields[part->field] |= (data[bit / 8] >> bit % 8 & 1U) << (part->shift + i);
}

void mate_pack_log(const unsigned fields[LOG_FIELDS], uint8_t *data)
{
    memset(data, 0, MATE_LOG_BODY - 1);
    for (const struct log_part *part = log_parts; part < log_parts + COUNT_OF(log_parts); part++)
        for (unsigned i = 0, bit = part->first_bit; i < part->bits; i++, bit++)
            data[bit / 8] |= (fields[part->field] >> (part->shift + i) & 1U) << bit % 8;
}

uint16_t mate_time_word(const struct tm *time)
{
    return (uint16_t)(time->tm_hour * 2048 + time->tm_min * 32 + MIN(time->tm_sec, 59) / 2);
}

uint16_t mate_date_word(const struct tm *time)
{
    return (uint16_t)((time->tm_year - 100) * 512 + (time->tm_mon + 1) * 32 + time->tm_mday);
}

void mate_format_clock(unsigned address, uint16_t word, char *text, size_t size)
{
    if (address == MATE_REG_TIME)
        format_into(text, size, "%02d:%02d:%02d", word >> 11, word >> 5 & 63, (word & 31) * 2);
    else
        format_into(text, size, "%d-%02d-%02d", 2000 + (word >> 9), word >> 5 & 15, word & 31);
}

bool mate_parse_clock(unsigned address, const char *text, uint16_t *word)
{
    const bool is_time = address == MATE_REG_TIME;
    struct tm time = { 0 };
    const char *rest = strptime(text, is_time ? "%H:%M:%S" : "%Y-%m-%d", &time);
    if (!rest || *rest)
        return false;
    *word = is_time ? mate_time_word(&time) : mate_date_word(&time);
    if (is_time)
        return time.tm_sec % 2 == 0 && time.tm_sec < 60;
    return time.tm_year >= 100 && time.tm_year < 228;
}

int mate_celsius(unsigned count)
{
    return (int)lround(70.1 - 0.3576 * count);
}
