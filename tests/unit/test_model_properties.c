/* Seeded properties that hold across all protocols and shipped profiles. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocols/protocols.h"
#include "record/overhear.h"
#include "tests/support/rig.h"

static uint64_t seed = 11;

static void assert_parses_back(const struct point *point, uint64_t raw)
{
    const struct value value = { .present = true, .raw = raw };
    for (enum radix radix = RADIX_ENGINEERING; radix <= RADIX_BINARY; radix++) {
        struct text shown = { 0 };
        struct error error = { "another value" };
        struct value back;
        if (radix == RADIX_ENGINEERING)
            text_add_quantity(&shown, point, &value);
        else
            text_add_value(&shown, point, &value, radix);
        if (!value_parse_in(point, shown.chars, radix, &back, &error) || back.raw != raw)
            ck_abort_msg("%s, %s: raw %" PRIx64 " shows as '%s': %s", point->device->profile->id,
                         point->spec->name, raw, shown.chars, error.text);
        text_free(&shown);
    }
}

static uint64_t random_raw(const struct point_spec *spec)
{
    uint64_t lowest;
    uint64_t highest;
    uint64_t raw = next_random(&seed);
    spec_raw_limits(spec, &lowest, &highest);
    if (type_is_real(spec->type))
        return real_bits(spec, ldexp((double)(int32_t)raw, -(int)(raw >> 59)));
    if (type_is_bcd(spec->type))
        return raw % (highest + 1);
    spec_unpack(spec, raw, &raw);
    return raw;
}

static void try_point(const struct point *point)
{
    const struct point_spec *spec = point->spec;
    uint64_t ends[2];
    spec_raw_limits(spec, &ends[0], &ends[1]);
    for (size_t i = 0; i < COUNT_OF(ends) && !type_is_real(spec->type); i++)
        assert_parses_back(point, ends[i]);
    for (size_t i = 0; i < spec->choice_count; i++) {
        const int64_t value = spec->choices[i].value;
        assert_parses_back(point, spec->kind == KIND_BITS ? UINT64_C(1) << value : (uint64_t)value);
    }
    for (int round = 0; round < 4; round++)
        assert_parses_back(point, random_raw(spec));
}

static struct rig *rig_for(const struct driver *driver, const char *port)
{
    char link[64];
    format_into(link, sizeof link, "%s:%s", driver->name, port);
    return rig_new(link);
}

START_TEST(every_shipped_setting_parses_back)
{
    struct rig *rig = rig_for(protocol_drivers[_i], "script:");
    size_t count;
    size_t tried = 0;
    const struct profile **profiles = catalog_list(rig->catalog, rig->link->driver->family, &count);
    for (size_t i = 0; i < count; i++) {
        struct device *device = link_add_device(rig->link, 1 + (int)i);
        device_use_profile(device, profiles[i]);
        for (size_t j = 0; j < device->points.count; j++) {
            const struct point *point = device->points.items[j];
            if (point->spec->kind < KIND_TEXT &&
                (point->spec->writable || point->spec->steps_natively)) {
                try_point(point);
                tried++;
            }
        }
    }
    ck_assert_uint_gt(tried, 0);
    free(profiles);
    rig_free(rig);
}
END_TEST

/* The bytes of a value as they lie in its registers, worked out from the order's name alone. */
static const char *in_order(uint64_t bits, size_t size, enum byte_order order)
{
    const bool low_word_first = order == ORDER_CDAB || order == ORDER_DCBA;
    const bool low_byte_first = order == ORDER_BADC || order == ORDER_DCBA;
    uint8_t bytes[8];
    for (size_t i = 0; i < size; i++) {
        const size_t word = low_word_first ? i / 2 : (size - 1 - i) / 2;
        bytes[i] = (uint8_t)(bits >> (16 * word + 8 * (i % 2 == low_byte_first)));
    }
    return to_hex(bytes, size);
}

START_TEST(a_shown_value_is_written_and_read_back_in_every_type_and_order)
{
    struct rig *rig = rig_new("modbus:sim:1=registers+frozen");
    struct text shown = { 0 };
    for (int round = 0; round < 4 * 4 * TYPE_TEXT; round++) {
        const enum point_type type = round % TYPE_TEXT;
        const enum byte_order order = round / TYPE_TEXT % 4;
        char name[32];
        if (type_bits(type) < 16)
            continue;
        format_into(name, sizeof name, "hr:4:%s:%s", point_type_names[type],
                    byte_order_names[order]);
        const struct point *point = rig_point(rig, 1, name);
        const struct value value = { .present = true, .raw = random_raw(point->spec) };
        text_clear(&shown);
        text_clear(&rig->sent);
        text_add_quantity(&shown, point, &value);
        ck_assert_msg(rig_write(rig, 1, name, shown.chars) == OUTCOME_VERIFIED, "%s = %s: %s", name,
                      shown.chars, rig->message.text);
        ck_assert_contains(rig->sent.chars, in_order(spec_pack(point->spec, value.raw, 0),
                                                     type_bits(type) / 8, order));
        ck_assert_str_eq(rig_read(rig, 1, name), shown.chars);
    }
    text_free(&shown);
    rig_free(rig);
}
END_TEST

static void add_to_stream(void *context, const struct link *link, const struct frame *frame)
{
    (void)link;
    text_add_chars(context, (const char *)frame->bytes, frame->count);
}

/* As a listener gets them, when the stream comes in pieces of up to `longest` bytes. */
static size_t list_frames(struct text *list, const struct link *model, const struct text *stream,
                          size_t longest)
{
    struct site *site = site_new(model->site->catalog, model->site->clock);
    struct link *link = site_add_link(site, NULL, model->driver, "replay:", NULL);
    struct text meaning = { 0 };
    size_t requests = 0;
    for (size_t used = 0, arrived = 0; used < stream->length;) {
        const struct input input = { (const uint8_t *)stream->chars + used, arrived - used,
                                     arrived == stream->length };
        const struct heard heard = input.count > 0 ? link->driver->split(link, &input)
                                                   : (struct heard){ HEARD_TOO_LITTLE, 0 };
        if (heard.verdict == HEARD_TOO_LITTLE) {
            ck_assert(!input.settled);
            const size_t piece = 1 + next_random(&seed) % longest;
            arrived = MIN(arrived + piece, stream->length);
            continue;
        }
        const struct frame frame = { heard.verdict == HEARD_REQUEST ? FRAME_SENT : FRAME_RECEIVED,
                                     input.bytes, heard.length };
        if (heard.verdict != HEARD_NOISE) {
            overhear_frame(link, &frame, &meaning);
            text_addf(list, "%zu+%zu %s\n", used, heard.length, text_str(&meaning));
        }
        requests += heard.verdict == HEARD_REQUEST;
        used += heard.length;
    }
    text_free(&meaning);
    site_free(site);
    return requests;
}

START_TEST(any_splitting_of_a_conversation_gives_the_same_frames)
{
    struct rig *rig = rig_for(protocol_drivers[_i], "sim:");
    struct text stream = { 0 };
    struct text whole = { 0 };
    struct listener listener = { &stream, .on_frame = add_to_stream };
    const struct sim_bus *bus = sim_host_bus(sim_host_of(rig->link));
    for (size_t i = 0; i < bus->unit_count; i++)
        link_add_device(rig->link, bus->units[i]->address);
    site_listen(rig->site, &listener);
    rig_poll(rig);
    rig_run(rig, 3 * SECOND);
    ck_assert_uint_gt(list_frames(&whole, rig->link, &stream, SIZE_MAX / 2), 3);
    for (size_t longest = 1; longest < 100; longest *= 2) {
        struct text pieces = { 0 };
        list_frames(&pieces, rig->link, &stream, longest);
        ck_assert_msg(strcmp(text_str(&pieces), text_str(&whole)) == 0, "%s in pieces of %zu",
                      rig->link->driver->name, longest);
        text_free(&pieces);
    }
    rig_free(rig);
    text_free(&whole);
    text_free(&stream);
}
END_TEST

void add_tests(TCase *tests)
{
    int drivers = 0;
    while (protocol_drivers[drivers])
        drivers++;
    tcase_add_loop_test(tests, every_shipped_setting_parses_back, 0, drivers);
    tcase_add_test(tests, a_shown_value_is_written_and_read_back_in_every_type_and_order);
    tcase_add_loop_test(tests, any_splitting_of_a_conversation_gives_the_same_frames, 0, drivers);
}
