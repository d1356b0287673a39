/* Makes sense of another master's Modbus traffic. */
#include "protocols/modbus/internal.h"

enum { MOST_OVERHEARD_POINTS = 4000, MOST_VALUES_TOLD = 12 };

/* The cells that a frame carries. */
struct cells {
    struct span span;
    const uint8_t *data;
};

static void add_values(struct text *meaning, const struct cells *cells)
{
    const uint32_t count = cells->span.end - cells->span.start;
    text_add(meaning, " =");
    for (uint32_t i = 0; i < MIN(count, MOST_VALUES_TOLD); i++)
        text_addf(meaning, " %u", modbus_get_cell(cells->span.table, cells->data, i));
    text_add(meaning, count > MOST_VALUES_TOLD ? " ..." : "");
}

static void add_raw_points(struct device *device, const struct span *span, const bool *covered)
{
    static const char *const prefixes[] = { "", "coil", "di", "hr", "ir" };
    for (uint32_t address = span->start; address < span->end; address++) {
        struct point_list made = { 0 };
        char name[24];
        if (covered[address - span->start] || device->points.count >= MOST_OVERHEARD_POINTS)
            continue;
        format_into(name, sizeof name, "%s:%u", prefixes[span->table], address);
        device_resolve(device, name, &made, NULL);
        point_list_free(&made);
    }
}

/* A read shows the profile's points; anything written shows, whether the profile names it or not.
 */
static void set_points(struct device *device, const struct cells *cells, bool written)
{
    const struct span *span = &cells->span;
    bool covered[MODBUS_MAX_READ_BITS + 16] = { false };
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < device->points.count; i++) {
            struct point *point = device->points.items[i];
            const struct location *place = &point->spec->location;
            const struct span own = { place->space, place->address, place->address + place->count };
            if (!span_contains(span, &own) || point->spec->refusal ||
                (!point->spec->readable && !written))
                continue;
            for (uint32_t address = own.start; address < own.end; address++)
                covered[address - span->start] = true;
            if (pass == 1)
                modbus_set_point(point, cells->data, own.start - span->start);
        }
        if (pass == 0 && (!device->profile || written))
            add_raw_points(device, span, covered);
    }
}

/* False if the request writes nothing, or its counts disagree. */
static bool written_cells(const struct modbus_message *request, struct cells *cells)
{
    const int function = request->pdu[0];
    const bool coils = function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_COILS;
    const size_t at = function == MODBUS_READ_WRITE ? 5 : 1;
    const uint32_t start = modbus_field(request, at);
    const int table = coils ? TABLE_COILS : TABLE_HOLDING;
    if (function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_REGISTER) {
        *cells = (struct cells){ { table, start, start + 1 }, request->pdu + 3 };
        return true;
    }
    const uint32_t count = modbus_field(request, at + 2);
    *cells = (struct cells){ { table, start, start + count }, request->pdu + at + 5 };
    return (coils || function == MODBUS_WRITE_REGISTERS || function == MODBUS_READ_WRITE) &&
           request->pdu[at + 4] == modbus_data_size(table, count);
}

static void overhear_request(struct link *link, const struct modbus_message *request,
                             struct text *meaning)
{
    struct modbus_link *state = link->state;
    struct cells cells;
    state->overheard = *request;
    modbus_describe_request(request, meaning);
    if (written_cells(request, &cells) && request->pdu[0] != MODBUS_READ_WRITE)
        add_values(meaning, &cells);
}

static void overhear_reply(struct link *link, const struct modbus_message *request,
                           const struct modbus_message *reply, struct text *meaning)
{
    const int function = request->pdu[0];
    const int code = modbus_exception_of(reply->pdu);
    struct cells cells;
    if (code != 0)
        text_addf(meaning, "exception %02X (%s) to ", (unsigned)code & 0xFF,
                  modbus_exception_name(code));
    modbus_describe_request(request, meaning);
    if (code == MODBUS_NO_PATH || code == MODBUS_NO_RESPONSE)
        return;
    struct device *device = link_add_device(link, reply->unit);
    device_heard(device);
    if (code != 0)
        return;
    if (written_cells(request, &cells)) {
        set_points(device, &cells, true);
        if (function != MODBUS_READ_WRITE)
            text_add(meaning, ": accepted");
    }
    if ((function >= MODBUS_READ_COILS && function <= MODBUS_READ_INPUT_REGISTERS) ||
        function == MODBUS_READ_WRITE) {
        const uint32_t start = modbus_field(request, 1);
        const int table = function == MODBUS_READ_WRITE ? TABLE_HOLDING : function;
        cells =
            (struct cells){ { table, start, start + modbus_field(request, 3) }, reply->pdu + 2 };
        set_points(device, &cells, false);
        add_values(meaning, &cells);
    }
}

static bool is_awaited(const struct link *link, const struct modbus_message *reply)
{
    const struct modbus_message *request = &((const struct modbus_link *)link->state)->overheard;
    const bool readdressed =
        request->pdu[0] == MODBUS_WRITE_REGISTER && modbus_field(request, 3) == reply->unit;
    return request->length > 0 && request->transaction == reply->transaction &&
           (request->unit == reply->unit || readdressed ||
            (request->unit == 0 && reply->unit != 0)) &&
           modbus_answers(request, reply);
}

bool modbus_overhear(struct link *link, enum direction direction, const uint8_t *frame,
                     size_t count, struct text *meaning)
{
    struct modbus_link *state = link->state;
    struct modbus_message message;
    const char *fault = modbus_decode(modbus_framing_of(link->driver), frame, count, &message);
    const size_t length = fault ? 0 : modbus_pdu_length(direction, message.pdu, message.length);
    if (fault || (length > 0 && length != message.length)) {
        text_add(meaning, fault ? fault : "wrong length for its function");
        state->overheard.length *= direction == FROM_DEVICE;
        return false;
    }
    text_addf(meaning, "unit %d: ", message.unit);
    if (direction == FROM_MASTER) {
        overhear_request(link, &message, meaning);
    } else if (is_awaited(link, &message)) {
        overhear_reply(link, &state->overheard, &message, meaning);
        state->overheard.length = 0;
    } else {
        text_addf(meaning, "reply to function 0x%02X, whose request was not heard",
                  message.pdu[0] & 0x7FU);
    }
    return true;
}

static struct heard split_rtu(const struct link *link, const struct input *input)
{
    const size_t as_reply = modbus_rtu_frame(FROM_DEVICE, input->bytes, input->count);
    const size_t as_request = modbus_rtu_frame(FROM_MASTER, input->bytes, input->count);
    struct modbus_message message;
    if (as_reply > 0 && !modbus_decode(FRAMING_RTU, input->bytes, as_reply, &message) &&
        is_awaited(link, &message))
        return (struct heard){ HEARD_REPLY, as_reply };
    if (as_request > 0)
        return (struct heard){ HEARD_REQUEST, as_request };
    if (as_reply > 0 && (as_reply < input->count || input->settled))
        return (struct heard){ HEARD_REPLY, as_reply };
    if (as_reply > 0) /* one more zero would make it a sound request */
        return (struct heard){ HEARD_TOO_LITTLE };
    if (input->settled && !modbus_decode(FRAMING_RTU, input->bytes, input->count, &message))
        return (struct heard){ is_awaited(link, &message) ? HEARD_REPLY : HEARD_REQUEST,
                               input->count };
    return modbus_rtu_garbage(input);
}

struct heard modbus_split(const struct link *link, const struct input *input)
{
    const enum modbus_framing framing = modbus_framing_of(link->driver);
    struct modbus_message message;
    if (framing == FRAMING_RTU)
        return split_rtu(link, input);
    struct heard heard = modbus_delimit(framing, input, &message);
    if (heard.verdict == HEARD_REPLY && !is_awaited(link, &message) &&
        (modbus_pdu_length(FROM_MASTER, message.pdu, message.length) == message.length ||
         modbus_pdu_length(FROM_DEVICE, message.pdu, message.length) == 0))
        heard.verdict = HEARD_REQUEST;
    return heard;
}
