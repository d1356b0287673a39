/* The meaning of MaxComm packets that others exchanged. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

enum { MOST_POINTS = 500 };

static bool profile_has_key(const struct profile *profile, const char *key)
{
    for (size_t i = 0; profile && i < profile->point_count; i++)
        if (strcmp(profile->points[i]->location.key, key) == 0)
            return true;
    return false;
}

/* Without TYP, a key that no inverter has tells what the unit is. */
static void choose_profile(struct device *device, const char *data)
{
    static const char *const ids[] = { INVERTER_PROFILE, METEO_PROFILE, COUNT_PROFILE };
    struct catalog *catalog = device->link->site->catalog;
    struct maxcomm_field field;
    if (maxcomm_find_field(data, "TYP").answer == ANSWER_VALUE && !maxcomm_is_display(device))
        maxcomm_take_identity(device, data, NULL);
    if (device->identified || device->profile_chosen || device->model)
        return;
    if (!device->profile)
        device_use_profile(device, catalog_profile(catalog, ids[0], NULL));
    while (maxcomm_next_field(&data, &field)) {
        if (!field.key[0] || profile_has_key(catalog_profile(catalog, ids[0], NULL), field.key))
            continue;
        for (size_t i = 1; i < COUNT_OF(ids); i++) {
            const struct profile *profile = catalog_profile(catalog, ids[i], NULL);
            if (profile_has_key(profile, field.key)) {
                device_use_profile(device, profile);
                device->identified = true;
                return;
            }
        }
    }
}

static struct point *point_for(struct device *device, const char *key)
{
    struct point *point = maxcomm_key_point(device, key);
    struct point_spec spec = spec_default(key);
    spec.at = key;
    spec.page = "raw";
    spec.raw = true;
    if (!point && device->points.count < MOST_POINTS &&
        maxcomm_locate(device->profile, key, &spec, NULL))
        point = device_add_point(device, &spec);
    return point;
}

static void take_field(struct device *device, const struct maxcomm_field *field,
                       struct text *meaning)
{
    struct point *point = field->key[0] ? point_for(device, field->key) : NULL;
    if (!point)
        return;
    const enum maxcomm_source source = maxcomm_source_of(field->key);
    const bool in_table = source < SOURCE_COUNT && maxcomm_sources[source].place >= PLACE_DAYS;
    maxcomm_show_point(point, field->answer != ANSWER_MISSING && !in_table);
    maxcomm_set_point(point, field);
    text_addf(meaning, " %s ", field->key);
    text_add_reading(meaning, point);
    text_add(meaning, ";");
}

static void extend_tables(struct device *device, const struct maxcomm_answers *answers)
{
    for (enum maxcomm_place place = PLACE_DAYS; place <= PLACE_EVENTS; place++) {
        struct point *point = maxcomm_made_point(device, place);
        if (!point)
            continue;
        struct table *table = maxcomm_table(point, answers);
        if (table->row_count > 0) {
            if (point->value.table) {
                table_free(table);
                table = table_copy(point->value.table);
                maxcomm_fill_table(table, point, answers);
            }
            point_show_rows(point, table);
            maxcomm_show_point(point, true);
        }
        table_free(table);
    }
}

/* `query` is the one that the data seem to answer, or "". */
static void take_values(struct device *device, const char *data, const char *query,
                        struct text *meaning)
{
    struct maxcomm_answers answers = { 0 };
    struct maxcomm_field field;
    bool answers_query = true;
    choose_profile(device, data);
    for (const char *cursor = data; maxcomm_next_field(&cursor, &field);) {
        take_field(device, &field, meaning);
        maxcomm_add_answer(&answers, &field);
        if (maxcomm_find_field(query, field.key).answer == ANSWER_MISSING)
            answers_query = false;
    }
    for (const char *cursor = query; answers_query && maxcomm_next_field(&cursor, &field);) {
        field.answer = ANSWER_MISSING;
        if (!maxcomm_answer(&answers, field.key))
            take_field(device, &field, meaning);
    }
    extend_tables(device, &answers);
    maxcomm_free_answers(&answers);
    if (meaning->chars[meaning->length - 1] == ';')
        meaning->chars[--meaning->length] = '\0';
    else
        text_add(meaning, " no key known");
}

static void overhear_request(struct link *link, const struct maxcomm_packet *packet,
                             struct text *meaning)
{
    struct maxcomm_link *state = link->state;
    char data[MAXCOMM_MAX_PACKET + 1];
    const bool query = packet->port == MAXCOMM_PORT_DATA;
    format_into(data, sizeof data, "%.*s", (int)packet->data_length, packet->data);
    state->reply_length = 0;
    state->query[0] = '\0';
    if (query && packet->destination == MAXCOMM_DISPLAY) {
        text_add(meaning, "display:");
        take_values(link_add_device(link, MAXCOMM_DISPLAY), data, "", meaning);
    } else if (query) {
        text_addf(meaning, "ask %d for %s", packet->destination, data);
        format_into(state->query, sizeof state->query, "%s", data);
        state->query_address = packet->destination;
    } else {
        text_addf(meaning, "%s %d: %s", packet->port == MAXCOMM_PORT_SETTING ? "set on" : "send to",
                  packet->destination, data);
    }
}

static const char *explain_message(const char *message)
{
    static const char *const messages[][2] = {
        { "Ok", " (understood)" },
        { "Ko", " (refused)" },
        { "IPR", " (the request arrived damaged)" },
        { "IPN", " (no such port)" },
    };
    for (size_t i = 0; i < COUNT_OF(messages); i++)
        if (strcmp(message, messages[i][0]) == 0)
            return messages[i][1];
    return "";
}

static bool overhear_reply(struct link *link, const struct maxcomm_packet *packet,
                           struct text *meaning)
{
    struct maxcomm_link *state = link->state;
    if (packet->source != state->reply_source)
        state->reply_length = 0;
    if (state->reply_length == 0) {
        state->reply_source = packet->source;
        state->reply_port = packet->port;
    }
    if (!maxcomm_join(packet, state->reply, &state->reply_length, sizeof state->reply)) {
        text_add(meaning, "a later packet of a reply whose start is lost");
        return false;
    }
    struct device *device = link_add_device(link, packet->source);
    const bool asked =
        state->query_address == packet->source || state->query_address == MAXCOMM_BROADCAST;
    device_heard(device);
    text_addf(meaning, "%d:", packet->source);
    if (packet->continued) {
        text_add(meaning, " part of a reply; more follows");
        return true;
    }
    if (state->reply_port == MAXCOMM_PORT_DATA)
        take_values(device, state->reply, asked ? state->query : "", meaning);
    else
        text_addf(meaning, " %s%s", state->reply, explain_message(state->reply));
    state->reply_length = 0;
    state->query[0] = '\0';
    return true;
}

bool maxcomm_overhear(struct link *link, enum direction direction, const uint8_t *bytes,
                      size_t count, struct text *meaning)
{
    (void)direction; /* the source address tells */
    struct maxcomm_link *state = link->state;
    struct maxcomm_packet packet;
    struct error why = { "not a packet" };
    bool sound = count > 0;
    for (size_t done = 0; sound && done < count;) {
        const struct input input = { bytes + done, count - done, true };
        const struct heard heard = maxcomm_decode(&input, &packet, &why);
        done += heard.length;
        if (heard.verdict == HEARD_PADDING)
            continue;
        text_separate(meaning, " | ");
        if (heard.verdict == HEARD_REQUEST)
            overhear_request(link, &packet, meaning);
        else if (heard.verdict != HEARD_REPLY)
            sound = false;
        else if (!overhear_reply(link, &packet, meaning))
            return false;
    }
    if (!sound) {
        state->reply_length = 0;
        text_add(meaning, why.text);
    } else if (meaning->length == 0) {
        text_add(meaning, "a line end between packets");
    }
    return sound;
}
