/* A scripted MaxComm unit that shares no code with the driver. */
#include "tests/support/maxcomm_rig.h"

#include <string.h>

const char *scripted_fields;
rig_responder *interloper;

const char *packet_from(int source, const char *body, char end)
{
    static char packet[300];
    unsigned sum = 0;
    format_into(packet, sizeof packet, "{%02X;FB;%02zX|%s|", (unsigned)source, strlen(body) + 16,
                body);
    for (const char *c = packet + 1; *c; c++)
        sum += (unsigned char)*c;
    format_into(packet, sizeof packet, "%s%04X%c", packet, sum, end);
    return packet;
}

void reply_text(struct rig *rig, usec delay, const char *text)
{
    rig_reply(rig, delay, (const uint8_t *)text, strlen(text));
}

static void add_field(struct text *fields, const char *key)
{
    char field[256];
    for (const char *cursor = scripted_fields; next_item(&cursor, ";", field, sizeof field);) {
        if (strcspn(field, "=") == strlen(key) && strncmp(field, key, strlen(key)) == 0) {
            text_addf(fields, "%s%s", fields->length > 3 ? ";" : "", field);
            return;
        }
    }
}

void answer_from_fields(struct rig *rig, const uint8_t *request, size_t count)
{
    char keys[256];
    char key[32];
    struct text body = { 0 };
    format_into(keys, sizeof keys, "%.*s", (int)count - 19, (const char *)request + 13);
    text_add(&body, request[10] == 'C' ? "C8:Ok" : "64:");
    for (const char *cursor = keys; request[10] == '6' && next_item(&cursor, ";", key, sizeof key);)
        add_field(&body, key);
    reply_text(rig, 100 * MILLISECOND, packet_from(1, text_str(&body), '}'));
    text_free(&body);
}

static void respond(struct rig *rig, const uint8_t *request, size_t count)
{
    (interloper ? interloper : answer_from_fields)(rig, request, count);
}

struct rig *scripted_unit(const char *fields)
{
    struct rig *rig = rig_new("maxcomm:script:");
    scripted_fields = fields;
    interloper = NULL;
    rig_script(rig, respond);
    rig_device(rig, 1);
    text_clear(&rig->sent);
    return rig;
}

size_t count_sent_text(const struct rig *rig, const char *text)
{
    return rig_count_sent(rig, to_hex((const uint8_t *)text, strlen(text)));
}

const char *cell_text(const struct point *point, size_t row, size_t column)
{
    ck_assert_ptr_nonnull(point->value.table);
    ck_assert_uint_lt(row, point->value.table->row_count);
    return point->value.table->rows[row].cells[column].text;
}
