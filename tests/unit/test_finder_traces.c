/* Traces written and read, the traffic ring, and links that only listen. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus/diagnose.h"
#include "bus/tap.h"
#include "link/scheme.h"
#include "model/files.h"
#include "protocols/protocols.h"
#include "record/recording.h"
#include "record/trace.h"
#include "record/traffic.h"
#include "tests/support/rig.h"

static const struct driver *driver_named(const char *name)
{
    const struct driver *const *driver = protocol_drivers;
    while (strcmp((*driver)->name, name) != 0)
        driver++;
    return *driver;
}

/* The frames as "MILLISECONDS KIND bytes|", counted from the first; or what is wrong. */
static const char *read_back(const char *path, const char *protocol, const char *link)
{
    static const char *const kinds[] = { "TX", "RX", "damaged", "stray", "echo" };
    static struct error result;
    struct recording *recording = recording_load(path, driver_named(protocol), link, &result);
    struct text text = { 0 };
    for (size_t i = 0; recording && i < recording->count; i++) {
        const struct recorded *item = &recording->items[i];
        if (item->problem) {
            text_addf(&text, "%zu: %s|", item->line, item->problem);
            continue;
        }
        if (item->timed)
            text_addf(&text, "%ld ", (long)((item->time - recording->items[0].time) / MILLISECOND));
        text_addf(&text, "%s %s|", kinds[item->frame.kind],
                  to_hex(item->frame.bytes, item->frame.count));
    }
    if (recording)
        fail(&result, "%s", text_str(&text));
    text_free(&text);
    recording_free(recording);
    return result.text;
}

static const char *const forms[] = {
    "0 TX 01 0a\n1.25 RX ff 03\n",
    "\xEF\xBB\xBF"
    "0.0 tx 01 0A\r\n1.250 Rx FF 03",
    "Pump house, RX and TX, 2026-03-01\r\rseconds;direction;bytes\r0;TX;01 0a;;\r;;\r1,25;RX;ff "
    "03\r",
    "0\tTX\t1\ta\n1,250\tRX\tff\t3\t\t\n",
    "\"0\",\"TX\",\"01 0a\"\n\"1,25\",\"RX\",\"ff 03\"\n",
    "0,TX,0x01,0x0A\n1.25E+00,RX,0xFF,0x03\n",
    "  [100.5 s]  TX: 010a  # the request\n[101.75]RX: ff:03\n",
    "13:59:59.000 TX [01][0A]\n14:00:00.250 RX <FF><03>\n",
};

START_TEST(a_trace_reads_the_same_however_it_was_saved)
{
    ck_assert_str_eq(read_back(scratch_file("t.txt", forms[_i]), "modbus", NULL),
                     "0 TX 01 0a|1250 RX ff 03|");
}
END_TEST

static const char *const faults[][2] = {
    { "", "holds no frames" },
    { "# busdeck trace, version 2\nTX 01\n", "version 2, but this busdeck reads up to 1" },
    { "0 TZ 01 03 00 00\nTX 01\n", "1: no TX or RX" },
    { "TX 01 0g\nTX 01\n", "1: '0g' is not hex" },
    { "TX 01\nTX 013\n", "2: '013' is not hex" },
    { "TX 01\nRX\n", "2: the frame has no bytes" },
    { "TX 01\n01 02\n", "2: no TX or RX" },
    { "TX 01\nsoon TX 01\n", "2: 'soon' is not a time" },
    { "#VALUE!;TX;01\n# TX 02\n", "1: '#VALUE!' is not a time" },
    { "999.5 TX 01\n1,000 TX 01\n", "2: the time '1,000' has a comma" },
    { "TX {FB;01;16|64:PAC|0436}\n", "name the protocol that this trace is of" },
    { "# link: roof (maxcomm)\nTX 01\n", "no frames of modbus; it holds roof (maxcomm)" },
};

START_TEST(what_cannot_be_read_is_named)
{
    ck_assert_contains(read_back(scratch_file("t.txt", faults[_i][0]), "modbus", NULL),
                       faults[_i][1]);
}
END_TEST

START_TEST(limits_are_refused)
{
    struct text text = { 0 };
    text_add(&text, "TX 01\nTX");
    for (int i = 0; i <= TRACE_MAX_FRAME; i++)
        text_add(&text, " 00");
    ck_assert_contains(read_back(scratch_file("t.txt", text.chars), "modbus", NULL), "too long");
    for (int i = 0; i < 2000; i++)
        text_add(&text, "\nwhat?");
    ck_assert_contains(read_back(scratch_file("t.txt", text.chars), "modbus", NULL),
                       "more than 1000 such lines");
    text_free(&text);
}
END_TEST

static const char *const samples[] = { "tests/formats/trace-1.txt",
                                       "tests/formats/trace-1.pcapng" };

START_TEST(the_samples_of_version_1_open)
{
    ck_assert_contains(read_back(samples[_i], "modbus", NULL), "0 TX 01 03 00 14 00 01 c4 0e|");
    struct recording *recording = recording_load(samples[_i], NULL, NULL, NULL);
    ck_assert_uint_eq(recording->count, recording->frame_count);
    ck_assert_int_eq(recording->items[0].time / (24 * 60 * MINUTE), 20808); /* 2026-12-21 */
    recording_free(recording);
}
END_TEST

static void tell(struct rig *rig, const struct link *link, enum frame_kind kind, const char *hex)
{
    uint8_t bytes[64];
    site_tell_frame(rig->site, link, &(struct frame){ kind, bytes, from_hex(hex, bytes, 64) });
    loop_jump(rig->loop, 10 * MILLISECOND, 10 * MILLISECOND);
}

START_TEST(what_was_recorded_reads_back_link_by_link)
{
    struct rig *rig = rig_new("modbus:script:");
    const struct link *roof = site_add_link(rig->site, "roof", driver_named("maxcomm"), "x", NULL);
    const struct link *shed = site_add_link(rig->site, "shed", rig->link->driver, "x", NULL);
    char *path = duplicate(scratch_file(_i ? "both.pcapng" : "both.txt", ""));
    setenv("TZ", "XXX-5:30", 1);
    tzset();
    const usec began = link_wall(rig->link);
    for (int visit = 0; visit < 2; visit++) {
        struct trace *trace = trace_start(rig->site, path, &rig->message);
        tell(rig, rig->link, FRAME_SENT, "01 03");
        tell(rig, rig->link, FRAME_ECHO, "01 03");
        tell(rig, roof, FRAME_SENT, "7b 23 20 5c 22 0d 0a 3b");
        tell(rig, shed, FRAME_DAMAGED, "02");
        tell(rig, rig->link, FRAME_STRAY, "00");
        ck_assert(trace_finish(trace, &rig->message));
    }
    ck_assert_str_eq(read_back(path, "modbus", NULL),
                     "0 TX 01 03|40 stray 00|50 TX 01 03|90 stray 00|");
    ck_assert_str_eq(read_back(path, "modbus", "shed"), "0 RX 02|50 RX 02|");
    ck_assert_contains(read_back(path, "maxcomm", NULL), "0 TX 7b 23 20 5c 22 0d 0a 3b|");
    struct recording *recording = recording_load_for(path, rig->link, NULL);
    ck_assert_int_eq(recording->items[0].time, began);
    ck_assert_str_eq(text_str(&recording->left_out), "roof (maxcomm), shed (modbus)");
    recording_free(recording);
    free(path);
    rig_free(rig);
}
END_TEST

START_TEST(a_trace_spares_other_files_and_reports_a_full_disk)
{
    struct rig *rig = rig_new("modbus:script:");
    ck_assert_ptr_null(trace_start(rig->site, scratch_file("site.ini", "[link a]"), &rig->message));
    ck_assert_contains(rig->message.text, "is not a trace");
    ck_assert_ptr_null(trace_start(rig->site, "/dev/full", &rig->message));
    ck_assert_contains(rig->message.text, "No space left");
    ck_assert_ptr_null(trace_start(rig->site, "/nowhere/t.pcapng", &rig->message));
    ck_assert_contains(rig->message.text, "cannot write /nowhere/t.pcapng");
    rig_free(rig);
}
END_TEST

START_TEST(spoiled_samples_never_crash_the_readers)
{
    size_t size;
    uint64_t seed = 6;
    unsigned opened = 0;
    uint8_t *sample = file_read(samples[_i], 1 << 20, &size, NULL);
    char *path = duplicate(scratch_file("spoiled", ""));
    for (int round = 0; round < 500; round++) {
        uint8_t *copy = memcpy(allocate(size), sample, size);
        for (int i = 0; i < 3; i++)
            copy[next_random(&seed) % size] = (uint8_t)next_random(&seed);
        FILE *file = fopen(path, "wb");
        fwrite(copy, 1, size - next_random(&seed) % 40, file);
        fclose(file);
        struct recording *recording = recording_load(path, NULL, NULL, NULL);
        opened += recording != NULL;
        recording_free(recording);
        free(copy);
    }
    ck_assert(opened > 0 && opened < 500);
    free(path);
    free(sample);
}
END_TEST

START_TEST(the_ring_explains_frames_without_touching_live_values)
{
    struct rig *rig = rig_new("modbus:script:");
    struct traffic *traffic = traffic_new(rig->site);
    struct point *point = rig_point(rig, 1, "hr:0");
    for (int i = 0; i < TRAFFIC_FRAMES; i++)
        tell(rig, rig->link, FRAME_STRAY, "00 ff");
    tell(rig, rig->link, FRAME_SENT, "01 03 00 00 00 01 84 0a");
    tell(rig, rig->link, FRAME_ECHO, "01 03 00 00 00 01 84 0a");
    tell(rig, rig->link, FRAME_RECEIVED, "01 03 02 00 2a 39 9b");
    tell(rig, rig->link, FRAME_DAMAGED, "01 03 02 00 2a 39 9c");
    traffic_pause(traffic, true);
    tell(rig, rig->link, FRAME_STRAY, "00");

    ck_assert(traffic_first(traffic) == 4 && traffic_end(traffic) == TRAFFIC_FRAMES + 4);
    ck_assert(!traffic_at(traffic, 3) && !traffic_at(traffic, TRAFFIC_FRAMES + 4));
    const struct traffic_entry *reply = traffic_at(traffic, TRAFFIC_FRAMES + 2);
    ck_assert(!reply->error && reply->link == rig->link);
    ck_assert_contains(reply->meaning, "42");
    ck_assert_str_eq(traffic_at(traffic, 4)->meaning, "2 stray bytes");
    ck_assert_str_eq(frame_direction(&traffic_at(traffic, TRAFFIC_FRAMES + 1)->frame), "EC");
    ck_assert(traffic_at(traffic, TRAFFIC_FRAMES + 3)->error);
    ck_assert(!point->value.present && point->device->presence == PRESENCE_UNTRIED);
    traffic_free(traffic);
    rig_free(rig);
}
END_TEST

START_TEST(the_ring_knows_devices_that_were_identified_before_it)
{
    struct rig *rig = rig_new("mate:sim:");
    rig_device(rig, 1);
    struct traffic *traffic = traffic_new(rig->site);
    rig_read(rig, 1, "float_setting_v");
    ck_assert_contains(traffic_at(traffic, 1)->meaning, "float_setting_v");
    traffic_free(traffic);
    rig_free(rig);
}
END_TEST

static struct rig *replay(const char *protocol, const char *path)
{
    char link[512];
    format_into(link, sizeof link, "%s:replay:%s", protocol, path);
    struct rig *rig = rig_new(link);
    rig_poll(rig);
    return rig;
}

START_TEST(a_replay_keeps_its_own_pace)
{
    static const char *const traces[] = {
        "50 TX 01 03 00 00 00 01 84 0a\n55 RX 01 03 02 00 2a 39 9b\n",
        "TX 01 03 00 00 00 01 84 0a\nRX 01 03 02 00 2a 39 9b\n",
    };
    const usec pause = _i ? 20 * MILLISECOND : 5 * SECOND;
    struct rig *rig = replay("modbus", scratch_file("pace.txt", traces[_i]));
    rig_run(rig, pause - MILLISECOND);
    ck_assert(rig->link->status == LINK_UP && rig->link->counts.replies == 0);
    rig_run(rig, 2 * MILLISECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "hr:0"), "42");
    ck_assert_contains(text_str(&rig->events), "End of the trace");
    rig_run(rig, MINUTE);
    ck_assert(rig->link->status == LINK_CLOSED && rig->link->counts.replies == 1);
    rig_free(rig);
}
END_TEST

START_TEST(the_real_solar_site_replays_with_moving_values)
{
    struct rig *rig = replay("mate", shared_file("captures/mate-hub-fx-mx-dc.txt"));
    rig_run(rig, 5 * SECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "pv_voltage"), "68.0 V");
    ck_assert_str_eq(rig_shown(rig, 2, "output_voltage"), "230 V");
    rig_run(rig, 45 * MINUTE);
    ck_assert_int_gt(device_point(link_device(rig->link, 1), "pv_voltage")->changed_at,
                     30 * MINUTE);
    const struct traffic_counts *counts = &rig->link->counts;
    ck_assert(counts->replies == 13265 && counts->damaged == 1);
    ck_assert_int_eq(diagnose(rig->link, NULL), DIAGNOSIS_HEALTHY);
    rig_free(rig);
}
END_TEST

static void note_frame(void *context, const struct frame *frame, const char *meaning)
{
    (void)meaning;
    text_addf(context, "%c%zu ", "TRDSE"[frame->kind], frame -> count);
}

START_TEST(a_tap_cuts_a_stream_into_frames_and_outlives_its_port)
{
    struct rig *rig = rig_new("modbus:script:");
    struct link *link = site_resolve_link(rig->site, "modbus:script:", NULL);
    struct text frames = { 0 };
    link->passive = true;
    struct tap *tap = tap_new(rig->loop, link, NULL);
    tap_observe(tap, note_frame, &frames);
    tap_open(tap);
    rig_run(rig, 4 * SECOND);
    ck_assert_int_eq(diagnose(link, NULL), DIAGNOSIS_SILENCE);

    rig_reply_hex(rig, 0, "ff ff ff");
    rig_run(rig, SECOND);
    ck_assert_int_eq(diagnose(link, NULL), DIAGNOSIS_GARBAGE);
    rig_reply_hex(rig, 0, "00 01 03 00 00");
    rig_reply_hex(rig, 16 * MILLISECOND, "00 01 84 0a 01 03 02");
    rig_reply_hex(rig, 32 * MILLISECOND, "00 2a 39 9b");
    rig_run(rig, SECOND);
    ck_assert_str_eq(text_str(&frames), "S3 S1 T8 R7 ");

    port_lose(rig->port, "pulled");
    rig_run(rig, 500 * MILLISECOND);
    ck_assert_int_eq(diagnose(link, NULL), DIAGNOSIS_NO_PORT);
    rig_run(rig, SECOND);
    ck_assert_str_eq(text_str(&rig->events), "pulled\nListening again\n");

    uint8_t flood[10000];
    memset(flood, 0xFF, sizeof flood);
    rig_reply(rig, 0, flood, sizeof flood);
    rig_reply_hex(rig, 0, "01 03 00 00 00 01 84 0a");
    rig_run(rig, SECOND);
    ck_assert_uint_eq(link->counts.requests, 2);
    ck_assert_uint_eq(rig->written, 0);
    tap_free(tap);
    text_free(&frames);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_trace_reads_the_same_however_it_was_saved, 0, COUNT_OF(forms));
    tcase_add_loop_test(tests, what_cannot_be_read_is_named, 0, COUNT_OF(faults));
    tcase_add_test(tests, limits_are_refused);
    tcase_add_loop_test(tests, the_samples_of_version_1_open, 0, 2);
    tcase_add_loop_test(tests, what_was_recorded_reads_back_link_by_link, 0, 2);
    tcase_add_test(tests, a_trace_spares_other_files_and_reports_a_full_disk);
    tcase_add_loop_test(tests, spoiled_samples_never_crash_the_readers, 0, 2);
    tcase_add_test(tests, the_ring_explains_frames_without_touching_live_values);
    tcase_add_test(tests, the_ring_knows_devices_that_were_identified_before_it);
    tcase_add_loop_test(tests, a_replay_keeps_its_own_pace, 0, 2);
    tcase_add_test(tests, a_tap_cuts_a_stream_into_frames_and_outlives_its_port);
    if (shared_file("captures/mate-hub-fx-mx-dc.txt"))
        tcase_add_test(tests, the_real_solar_site_replays_with_moving_values);
}
