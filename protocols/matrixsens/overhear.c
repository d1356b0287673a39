/* The meaning of Matrixsens frames that others exchanged. */
#include "protocols/matrixsens/internal.h"

static void overhear_write(struct link *link, const struct matrixsens_frame *request,
                           struct text *meaning)
{
    const uint8_t *operands = request->payload;
    const int address = request->command == MATRIXSENS_WRITE ? operands[3] : MATRIXSENS_ALL;
    text_addf(meaning, " 0x%02X to register 0x%02X of ", operands[2], operands[0]);
    if (address == MATRIXSENS_ALL)
        text_add(meaning, "all boards");
    else
        text_addf(meaning, "0x%02X", (unsigned)address);
    if (address > 0)
        matrixsens_note_register(link_add_device(link, address), operands[0], operands[2]);
}

static void overhear_request(struct link *link, const struct matrixsens_frame *request,
                             struct text *meaning)
{
    const uint8_t operand = request->payload[0];
    text_add(meaning, matrixsens_shape(request->command)->meaning);
    switch (request->command) {
    case MATRIXSENS_ROWS:
    case MATRIXSENS_COLUMNS:
        text_addf(meaning, " to %u", operand);
        break;
    case MATRIXSENS_WRITE:
    case MATRIXSENS_WRITE_ALL:
        overhear_write(link, request, meaning);
        break;
    case MATRIXSENS_POWER:
        text_add(meaning, operand ? " on" : " off");
        link_add_device(link, MATRIXSENS_ALL);
        matrixsens_note_power(link, operand != 0);
        break;
    case MATRIXSENS_VOLTAGE:
    case MATRIXSENS_TEMPERATURE:
        text_addf(meaning, " of 0x%02X?", operand);
        break;
    default:
        break;
    }
}

static void overhear_reading(struct device *board, const struct matrixsens_frame *reply,
                             struct text *meaning)
{
    const enum matrixsens_place place =
        reply->command == MATRIXSENS_VOLTAGE ? PLACE_VOLTAGE : PLACE_TEMPERATURE;
    struct point *point = matrixsens_point(board, place);
    matrixsens_set_reading(board, place, matrixsens_reading(reply));
    if (point) {
        text_add(meaning, " ");
        text_add_reading(meaning, point);
    }
    if (point && matrixsens_is_doubtful(reply)) { /* a listener cannot ask again */
        point_set_remark(point, "a byte of the reply may have slipped");
        text_addf(meaning, " (%s)", point->remark);
    }
    const struct device *group = link_device(board->link, MATRIXSENS_ALL);
    if (group) {
        struct table *table = matrixsens_boards_table(board->link);
        point_show_rows(matrixsens_point(group, PLACE_BOARDS), table);
        table_free(table);
    }
}

static void overhear_reply(struct link *link, const struct matrixsens_frame *reply,
                           struct text *meaning)
{
    struct device *device = link_add_device(link, reply->address);
    device_heard(device);
    text_addf(meaning, "0x%02X: %s", reply->address, matrixsens_shape(reply->command)->meaning);
    if (reply->payload_length > 1)
        overhear_reading(device, reply, meaning);
    else if (reply->payload[0] == 0)
        text_add(meaning, " accepted");
    else
        text_addf(meaning, " answered with 0x%02X", reply->payload[0]);
}

static size_t count_zeros(const uint8_t *bytes, size_t count)
{
    size_t zeros = 0;
    while (zeros < count && bytes[zeros] == 0)
        zeros++;
    return zeros;
}

static void explain_damage(const struct input *input, struct text *meaning)
{
    const size_t length = input->count < MATRIXSENS_OVERHEAD ? 0 : input->bytes[1];
    if (length == 0)
        text_add(meaning, "not a frame");
    else if (length != input->count)
        text_addf(meaning, "the length says %zu bytes, but there are %zu", length, input->count);
    else if (matrixsens_crc(input->bytes, length) != 0)
        text_addf(meaning, "the CRC is %02X, but should be %02X", input->bytes[length - 1],
                  matrixsens_crc(input->bytes, length - 1));
    else
        text_addf(meaning, "no frame of %zu bytes has the command %02X", length, input->bytes[2]);
}

bool matrixsens_overhear(struct link *link, enum direction direction, const uint8_t *bytes,
                         size_t count, struct text *meaning)
{
    (void)direction; /* command and length tell */
    const size_t zeros = count_zeros(bytes, count);
    if (zeros == count) {
        text_add(meaning, "padding");
        return true;
    }
    const struct input input = { bytes + zeros, count - zeros, true };
    struct matrixsens_frame frame;
    const struct heard heard = matrixsens_decode(&input, &frame);
    const size_t rest = input.count - heard.length;
    if ((heard.verdict != HEARD_REQUEST && heard.verdict != HEARD_REPLY) ||
        count_zeros(input.bytes + heard.length, rest) != rest) {
        explain_damage(&input, meaning);
        return false;
    }
    if (heard.verdict == HEARD_REQUEST)
        overhear_request(link, &frame, meaning);
    else
        overhear_reply(link, &frame, meaning);
    return true;
}
