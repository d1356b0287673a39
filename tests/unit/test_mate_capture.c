/* The driver and its profiles against the reference files: a real site's traffic, and the list of
 * registers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocols/mate/codec.h"
#include "tests/support/rig.h"

#define CAPTURE "captures/mate-hub-fx-mx-dc.txt"
#define REGISTERS "protocols/mate-registers.tsv"

enum { FRAMES = 27620, ANSWERED = 13265 };

static struct captured {
    bool sent;
    uint8_t bytes[MATE_LONGEST_FRAME];
    size_t count;
} frames[FRAMES];

static struct rig *rig;

static void tear_down(void)
{
    rig_free(rig);
}

static void load_capture(void)
{
    FILE *file = fopen(shared_file(CAPTURE), "r");
    size_t count = 0;
    for (char line[512]; fgets(line, sizeof line, file) && count < FRAMES;) {
        char *rest = strchr(trim(line), ' ');
        if (line[0] == '#')
            continue;
        frames[count].sent = rest[1] == 'T';
        frames[count].count = MIN(strlen(rest + 3) / 3, MATE_LONGEST_FRAME);
        for (size_t i = 0; i < frames[count].count; i++)
            frames[count].bytes[i] = (uint8_t)strtoul(rest + 4 + 3 * i, NULL, 16);
        count++;
    }
    fclose(file);
    ck_assert_uint_eq(count, FRAMES);
}

static void count_value(void *context, struct point *point)
{
    *(size_t *)context += point->value.present;
}

/* As a listener meets it: one stream of bytes, with no directions and no pauses. */
START_TEST(the_capture_splits_and_decodes_as_one_stream)
{
    static uint8_t stream[FRAMES * MATE_LONGEST_FRAME];
    size_t count = 0;
    size_t values = 0;
    size_t decoded = 0;
    size_t damaged = 0;
    struct listener listener = { .context = &values, .on_value = count_value };
    struct text meaning = { 0 };
    load_capture();
    rig = rig_new("mate:script:");
    site_listen(rig->site, &listener);
    for (size_t i = 0; i < FRAMES; count += frames[i++].count)
        memcpy(stream + count, frames[i].bytes, frames[i].count);
    for (size_t i = 0, used = 0; i < FRAMES; used += frames[i++].count) {
        const struct input input = { stream + used, count - used, true };
        const struct heard heard = rig->link->driver->split(rig->link, &input);
        const enum verdict whole = frames[i].sent ? HEARD_REQUEST : HEARD_REPLY;
        if (heard.length != frames[i].count ||
            heard.verdict != (heard.length > 1 ? whole : HEARD_NOISE))
            ck_abort_msg("frame %zu was split wrongly", i);
        values = 0;
        text_clear(&meaning);
        damaged +=
            !rig->link->driver->overhear(rig->link, frames[i].sent ? FROM_MASTER : FROM_DEVICE,
                                         input.bytes, heard.length, &meaning);
        decoded += values > 0;
    }
    ck_assert_uint_eq(damaged, 1);
    ck_assert_uint_eq(decoded, ANSWERED);
    ck_assert_str_eq(link_device(rig->link, 1)->firmware, "1.9.8");
    ck_assert_str_eq(link_device(rig->link, 2)->firmware, "61");
    ck_assert_str_eq(rig_shown(rig, 1, "log"), "3 rows");
    site_unlisten(rig->site, &listener);
    text_free(&meaning);
}
END_TEST

static size_t never_captured;

static void answer_from_capture(struct rig *own, const uint8_t *request, size_t count)
{
    for (size_t i = 0; i + 1 < FRAMES; i++) {
        if (!frames[i].sent || frames[i].count != count ||
            memcmp(frames[i].bytes, request, count) != 0)
            continue;
        if (!frames[i + 1].sent)
            rig_reply(own, 25 * MILLISECOND, frames[i + 1].bytes, frames[i + 1].count);
        return;
    }
    never_captured++;
}

START_TEST(scanning_and_polling_send_only_what_the_real_master_sent)
{
    load_capture();
    rig = rig_new("mate:script:");
    rig_script(rig, answer_from_capture);
    rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL));
    rig_poll(rig);
    rig_run(rig, 45 * SECOND);
    ck_assert_uint_eq(never_captured, 0);
    ck_assert_uint_eq(rig->link->device_count, 4);
    for (int port = 0; port <= 3; port++) {
        struct point_list live = { 0 };
        device_page_points(link_device(rig->link, port), "live", &live);
        ck_assert_uint_ge(live.count, 10);
        for (size_t i = 0; i < live.count; i++)
            ck_assert_int_eq(point_quality(live.items[i]), QUALITY_GOOD);
        point_list_free(&live);
    }
    ck_assert_str_eq(rig_shown(rig, 1, "charge_current"), "9.9 A");
    ck_assert_str_eq(rig_shown(rig, 2, "output_voltage"), "230 V");
    ck_assert_str_eq(rig_shown(rig, 3, "total_charge_out"), "255 Ah");

    /* The MATE never asked for this one. */
    ck_assert_str_eq(rig_read(rig, 2, "sell_v"), "no answer");
    ck_assert_int_eq(link_device(rig->link, 2)->presence, PRESENCE_ONLINE);
}
END_TEST

enum { DEVICE, ADDRESS, NAME, MEANING, UNIT, SCALE, ACCESS, REMARKS, EVIDENCE, COLUMNS };

static void check_register(char *const *cells)
{
    const int port = word_index("HUB, MX, FX, DC", cells[DEVICE]);
    struct point *point = device_point(rig_device(rig, port), cells[NAME]);
    ck_assert_msg(point, "%s has no %s", cells[DEVICE], cells[NAME]);
    const struct point_spec *spec = point->spec;
    struct decimal scale = decimal_from_int(1, 0);
    if (strcmp(cells[SCALE], "-") != 0)
        decimal_parse(cells[SCALE], &scale, NULL, NULL);
    const bool forbidden =
        strstr(cells[REMARKS], "never send") || strstr(cells[REMARKS], "not even");
    const bool written = word_index(cells[ACCESS], "rw") >= 0;
    const bool stepped = word_index(cells[ACCESS], "incdec") >= 0 && !written;
    ck_assert_uint_eq(spec->location.address, strtoul(cells[ADDRESS], NULL, 16));
    ck_assert_int_eq(spec->refusal != NULL, forbidden);
    ck_assert(forbidden || spec->danger || !strstr(cells[REMARKS], "DANGER"));
    ck_assert(spec->writable || !written);
    ck_assert(!stepped || (spec->steps_natively && !spec->writable));
    ck_assert(strcmp(cells[ACCESS], "r") != 0 || (!spec->writable && !spec->steps_natively));
    ck_assert(decimal_compare(spec->scale, scale) == 0);
    if (spec->readable && !forbidden) {
        rig_read(rig, port, cells[NAME]);
        ck_assert(point->quality == QUALITY_GOOD || point->quality == QUALITY_NOT_APPLICABLE);
    }
}

START_TEST(every_register_is_in_its_profile)
{
    FILE *file = fopen(shared_file(REGISTERS), "r");
    size_t count = 0;
    char line[1024];
    rig = rig_new("mate:sim:frozen+0=hub+1=mx+2=fx:mains=120+3=dc");
    for (bool heading = true; fgets(line, sizeof line, file); heading = false) {
        char *cells[COLUMNS];
        char *rest = line;
        for (size_t i = 0; i < COLUMNS; i++)
            cells[i] = strsep(&rest, "\t");
        if (!heading)
            check_register(cells);
        count += !heading;
    }
    fclose(file);
    ck_assert_uint_eq(count, 184);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, tear_down);
    if (shared_file(CAPTURE)) {
        tcase_add_test(tests, the_capture_splits_and_decodes_as_one_stream);
        tcase_add_test(tests, scanning_and_polling_send_only_what_the_real_master_sent);
    }
    if (shared_file(REGISTERS))
        tcase_add_test(tests, every_register_is_in_its_profile);
}
