/* The MTBbus driver at work: discovery, ports, configuration and diagnostics, on both links. */
#include <string.h>

#include "protocols/mtb/module.h"
#include "tests/support/mtb_rig.h"

#define ALL_TYPES "1=uni-v4+2=uni-v2-ir+3=unis+4=rc+5=led+6=unknown"

/* Long enough for the wire's own polling to have tried every address. */
#define SWEEP (15 * SECOND)

START_TEST(looking_at_everything_changes_nothing)
{
    static const char *const models[] = { "All modules", "MTB-UNI v4", "MTB-UNI v2 IR", "MTB-UNIS",
                                          "MTB-RC",      "MTB-LED",    "MTB type 0x20" };
    struct rig *rig = mtb_rig(_i, ALL_TYPES);
    ck_assert_int_eq(rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL)), OUTCOME_DONE);
    ck_assert_uint_eq(rig->link->device_count, COUNT_OF(models));
    for (size_t i = 1; i < COUNT_OF(models); i++) {
        const struct device *device = rig->link->devices[i];
        ck_assert_str_eq(device_model(device), models[i]);
        ck_assert_int_eq(rig_finish(rig, bus_read(&device->points, NULL, NULL)), OUTCOME_DONE);
        for (size_t j = 0; j < device->points.count; j++) {
            const struct point *point = device->points.items[j];
            if (point->spec->readable != (point->quality == QUALITY_GOOD))
                ck_abort_msg("%s of the %s: %s", point->spec->name, models[i], point->remark);
        }
    }
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    ck_assert_str_eq(rig_shown(rig, 1, "out.0"), "-");
    ck_assert_str_eq(rig_shown(rig, 2, "temperature"), "28 °C");
    ck_assert_str_eq(rig_shown(rig, 3, "in.16"), "on");
    ck_assert_str_eq(rig_shown(rig, 4, "track.0"), "3");
    ck_assert_str_eq(rig_shown(rig, 4, "track.7.bad_ch2"), "6");
    ck_assert_uint_eq(rig_count_sent(rig, "04 02 d0 79") + rig_count_sent(rig, "10 04 d0 79"), 1);
    ck_assert_str_eq(rig_read(rig, 0, "speed"), _i ? "38400 baud" : "115200 baud");
    rig_free(rig);
}
END_TEST

START_TEST(raw_points_read_decoded_or_as_bytes)
{
    struct rig *rig = mtb_rig(0, "1=uni-v4+2=uni-v4:firmware=13+6=unknown");
    struct text place = { 0 };
    ck_assert_str_eq(rig_read(rig, 0, "modules"), "3");
    ck_assert_str_eq(rig_read(rig, 1, "dv:12"), "5.00 V");
    ck_assert_str_eq(rig_read(rig, 1, "dv-bytes:12"), "00 fa");
    ck_assert_str_eq(rig_read(rig, 1, "dv:99"), "unsupported");
    ck_assert_str_eq(rig_read(rig, 1, "raw:inputs"), "00 00");
    ck_assert_contains(rig_read(rig, 1, "raw:config"), "00 00 00");
    ck_assert_str_eq(rig_read(rig, 2, "uptime"), "unsupported");
    ck_assert_str_eq(rig_read(rig, 2, "bootloader"), "not reported");
    ck_assert_contains(rig_device(rig, 2)->advice, "outdated");
    ck_assert_str_eq(rig_read(rig, 6, "raw:config"), "unsupported");
    ck_assert_int_eq(rig_write(rig, 6, "out:1", "on"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 1, "dv:256", "1"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "from 0 to 255");
    ck_assert_int_eq(rig_write(rig, 1, "out:3", "scom:5"), OUTCOME_ACCEPTED);
    ck_assert_str_eq(rig_shown(rig, 1, "out.3"), "scom:5");
    text_clear(&rig->sent);
    ck_assert_str_eq(rig_read(rig, 0, "dv:2"), "unsupported"); /* all would answer at once */
    ck_assert_str_eq(text_str(&rig->sent), "");
    rig->link->driver->describe(rig_point(rig, 1, "voltage"), &place);
    ck_assert_str_eq(text_str(&place), "diagnostic value 12");
    text_free(&place);
    rig_free(rig);
}
END_TEST

START_TEST(modules_appear_and_vanish)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4+200=led:absent");
    ck_assert_ptr_null(link_device(rig->link, 200));
    mtb_rig_unit(rig, 1)->absent = false;
    rig_run(rig, SWEEP);
    ck_assert_str_eq(device_model(link_device(rig->link, 200)), "MTB-LED");
    ck_assert_str_eq(rig_shown(rig, 0, "modules"), "2");
    mtb_rig_unit(rig, 0)->absent = true;
    rig_run(rig, SECOND);
    ck_assert_int_eq(link_device(rig->link, 1)->presence, PRESENCE_SILENT);
    ck_assert_int_eq(point_quality(device_point(link_device(rig->link, 1), "in.0")), QUALITY_STALE);
    ck_assert_str_eq(rig_shown(rig, 1, "missed_polls"), "4");
    mtb_rig_unit(rig, 0)->absent = false;
    rig_run(rig, 3 * SECOND);
    ck_assert_int_eq(point_quality(device_point(link_device(rig->link, 1), "in.0")), QUALITY_GOOD);
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    rig_free(rig);
}
END_TEST

START_TEST(an_empty_bus_gives_hints)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4:baud=57600");
    rig_run(rig, SWEEP);
    ck_assert_contains(text_str(&rig->events), "No module answers at");
    ck_assert_contains(text_str(&rig->events), "scan-speeds");
    ck_assert_str_eq(device_action_at(link_device(rig->link, 0), 0)->name, "scan-speeds");
    ck_assert_ptr_null(device_action(link_device(rig->link, 0), "reboot"));
    rig_free(rig);
}
END_TEST

START_TEST(an_old_adapter_is_named_on_connecting)
{
    struct rig *rig = mtb_console(0, _i ? "1=uni-v4:old_adapter" : "1=uni-v4");
    ck_assert_int_eq(strstr(text_str(&rig->events), "when the port closes") != NULL, _i);
    rig_free(rig);
}
END_TEST

START_TEST(a_short_pulse_and_a_warning_come_as_events)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4");
    const struct point *input = rig_point(rig, 1, "in.7");
    rig_run(rig, SECOND / 2);
    text_clear(&rig->sent);
    mtb_rig_module(rig, 0)->contacts = 0x80;
    rig_run(rig, 60 * MILLISECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "in.7"), "on");
    mtb_rig_module(rig, 0)->contacts = 0;
    mtb_rig_module(rig, 0)->warnings = 4;
    rig_run(rig, 150 * MILLISECOND);
    ck_assert(input->value.raw == 0 && input->changed_at > 0);
    ck_assert_uint_eq(rig_count_sent(rig, "01 10"), 0);
    ck_assert(link_device(rig->link, 1)->warning);
    ck_assert_contains(text_str(&rig->events), "Health: warning");
    ck_assert_str_eq(rig_read(rig, 1, "warnings"), "watchdog reset");
    rig_free(rig);
}
END_TEST

START_TEST(a_missed_report_is_asked_for_again_on_the_wire)
{
    struct rig *rig = mtb_console(1, "1=uni-v4");
    rig_run(rig, SECOND / 2);
    text_clear(&rig->sent);
    mtb_rig_module(rig, 0)->lossy = 1000;
    mtb_rig_module(rig, 0)->contacts = 1;
    while (mtb_rig_module(rig, 0)->dropped == 0)
        rig_run(rig, MILLISECOND);
    mtb_rig_module(rig, 0)->lossy = 0;
    rig_run(rig, 300 * MILLISECOND);
    ck_assert_uint_eq(rig_count_sent(rig, "01 02 01 02"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "01 01 10"), 0);
    ck_assert_str_eq(rig_shown(rig, 1, "in.0"), "on");
    ck_assert_str_eq(rig_shown(rig, 1, "missed_polls"), "1");
    rig_free(rig);
}
END_TEST

START_TEST(the_first_output_needs_a_baseline)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4");
    const uint8_t *outputs = mtb_rig_module(rig, 0)->outputs;
    ck_assert_int_eq(rig_write(rig, 1, "safe.2", "scom:0"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 1, "out.1=on"), CONSENT_ASKED),
                     OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "off for out.0, out.3, out.4");
    ck_assert_contains(rig->message.text, "out.15; scom:0 for out.2.");
    ck_assert_str_eq(to_hex(outputs, 4), "00 00 00 00");
    ck_assert_int_eq(rig_write(rig, 1, "out.1", "on"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 1, "out.3=flicker:8"), CONSENT_ASKED),
                     OUTCOME_ACCEPTED);
    ck_assert_str_eq(to_hex(outputs, 4), "00 01 80 48");
    ck_assert_str_eq(rig_shown(rig, 1, "out.2"), "scom:0");
    ck_assert_int_eq(rig_write(rig, 1, "out.3", "flicker:9"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 1, "reset-outputs"), OUTCOME_ACCEPTED);
    ck_assert_str_eq(to_hex(outputs, 4), "00 00 80 00");
    ck_assert_str_eq(rig_shown(rig, 1, "out.1"), "off");
    ck_assert_int_eq(rig_do(rig, 0, "reset-outputs"), OUTCOME_SENT);
    ck_assert_str_eq(rig_shown(rig, 1, "out.1"), "-");
    rig_free(rig);
}
END_TEST

START_TEST(a_dry_run_agrees_to_nothing)
{
    struct rig *rig = mtb_rig(0, "3=unis");
    rig->bus->guard->dry_run = true;
    ck_assert_int_eq(rig_write(rig, 3, "out.1", "on"), OUTCOME_DRY_RUN);
    static const char *const deeds[] = { "reset-outputs", "reboot", "readdress 9", "speed 57600",
                                         "inc servo.1.a" };
    for (size_t i = 0; i < COUNT_OF(deeds); i++)
        ck_assert_int_eq(rig_do(rig, 3, deeds[i]), OUTCOME_DRY_RUN);
    ck_assert_str_eq(rig_shown(rig, 3, "out.1"), "-");
    ck_assert_str_eq(rig_read(rig, 0, "speed"), "115200 baud");
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    rig_free(rig);
}
END_TEST

enum upset { SEEN_RESTART, UNSEEN_RESTART, ADAPTER_PULLED, REPLIES_LOST, UPSETS };

START_TEST(outputs_are_unknown_again_after_an_upset)
{
    struct rig *rig = mtb_console(_i % MTB_LINKS, "1=uni-v4");
    struct sim_host *host = sim_host_of(rig->link);
    const enum upset upset = (enum upset)(_i / MTB_LINKS);
    ck_assert_int_eq(rig_write(rig, 1, "out.1", "on"), OUTCOME_ACCEPTED);
    if (upset == SEEN_RESTART || upset == UNSEEN_RESTART)
        mtb_sim_restart(mtb_rig_bus(rig), mtb_rig_unit(rig, 0));
    if (upset == UNSEEN_RESTART) /* not one poll is missed */
        mtb_rig_module(rig, 0)->deaf_until = 0;
    if (upset == ADAPTER_PULLED) {
        sim_host_plug(host, false);
        rig_run(rig, 3 * SECOND);
        ck_assert_int_eq(rig->link->status, LINK_DOWN);
        ck_assert_int_eq(point_quality(device_point(link_device(rig->link, 1), "in.0")),
                         QUALITY_STALE);
        sim_host_plug(host, true);
    }
    if (upset == REPLIES_LOST) {
        struct change *change = rig_writes(rig, 1, "out.2=on");
        mtb_prepare_change(rig, change);
        sim_host_faults(host)->drop = 1000;
        ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_UNKNOWN);
        sim_host_faults(host)->drop = 0;
    }
    rig_run(rig, 12 * SECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "out.1"), "-");
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "in.0")), QUALITY_GOOD);
    ck_assert_int_eq(strstr(text_str(&rig->events), "Restarted") != NULL, upset <= UNSEEN_RESTART);
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 1, "out.3=on"), CONSENT_ASKED),
                     OUTCOME_INVALID);
    rig_free(rig);
}
END_TEST

START_TEST(a_restart_just_before_a_write_is_noticed)
{
    struct rig *rig = mtb_console(0, "1=uni-v4");
    ck_assert_int_eq(rig_write(rig, 1, "out.1", "on"), OUTCOME_ACCEPTED);
    mtb_sim_restart(mtb_rig_bus(rig), mtb_rig_unit(rig, 0));
    mtb_rig_module(rig, 0)->deaf_until = 0;
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 1, "out.3=on"), CONSENT_ASKED),
                     OUTCOME_INVALID);
    ck_assert_str_eq(to_hex(mtb_rig_module(rig, 0)->outputs, 4), "00 00 00 00");
    rig_free(rig);
}
END_TEST

START_TEST(beacons_go_out_on_quitting)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4+2=rc");
    ck_assert_int_eq(rig_write(rig, 0, "beacon", "on"), OUTCOME_SENT);
    rig_run(rig, SECOND);
    ck_assert(mtb_rig_module(rig, 0)->beacon && mtb_rig_module(rig, 1)->beacon);
    ck_assert_str_eq(rig_shown(rig, 2, "beacon"), "on");
    ck_assert_int_eq(rig_write(rig, 0, "beacon", "off"), OUTCOME_SENT);
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 2, "beacon=on"), CONSENT_NONE),
                     OUTCOME_ACCEPTED);
    ck_assert(!mtb_rig_module(rig, 0)->beacon && mtb_rig_module(rig, 1)->beacon);
    guard_wind_down(rig->bus->guard);
    rig_run(rig, SECOND);
    ck_assert(!mtb_rig_module(rig, 1)->beacon);
    rig_free(rig);
}
END_TEST

/* Frames from an MTB-USB have no checksum, so damage can name any address. */
START_TEST(a_module_that_never_was_leaves_the_list)
{
    static const uint8_t found[] = { 0x2A, 0x42, 2, MTB_USB_FOUND, 77 };
    struct rig *rig = mtb_console(0, "1=uni-v4");
    sim_reply(mtb_rig_bus(rig), NULL, found, sizeof found);
    rig_run(rig, SECOND / 10);
    ck_assert(!link_device(rig->link, 77)->gone);
    rig_run(rig, 10 * SECOND);
    ck_assert(link_device(rig->link, 77)->gone);
    ck_assert(!link_device(rig->link, 1)->gone);
    rig_free(rig);
}
END_TEST

START_TEST(a_type_that_came_damaged_is_put_right)
{
    const uint8_t unknown_type[] = { 0x96, 0, 1, 6, 4, 1 };
    const struct mtb_packet info = mtb_packet(2, MTB_INFO, unknown_type, sizeof unknown_type);
    struct rig *rig = mtb_console(0, "1=uni-v4+2=uni-v4");
    mtb_learn(rig->link, &info);
    ck_assert_str_eq(link_device(rig->link, 2)->model, "MTB type 0x96");
    rig_run(rig, 15 * SECOND);
    ck_assert_str_eq(link_device(rig->link, 2)->model, "MTB-UNI v4");
    rig_free(rig);
}
END_TEST

static void unsettle_config(void *context, const struct link *link, const struct frame *frame)
{
    struct mtb_sim_module *module = context;
    (void)link;
    module->config[5] ^= frame->kind == FRAME_SENT;
}

START_TEST(a_configuration_that_reads_differently_each_time_is_not_written)
{
    struct rig *rig = mtb_rig(_i, "1=uni-v4");
    struct listener listener = { mtb_rig_module(rig, 0), .on_frame = unsettle_config };
    site_listen(rig->site, &listener);
    ck_assert_int_eq(rig_write(rig, 1, "safe.0", "on"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "reads differently each time");
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    rig_free(rig);
}
END_TEST

START_TEST(the_ir_mask_is_never_cleared_by_accident)
{
    struct rig *rig = mtb_rig(_i, "2=uni-v2-ir+3=uni-v2-ir+4=uni-v2");
    const uint8_t *mask = mtb_rig_module(rig, 0)->config + 24;
    ck_assert_int_eq(rig_write(rig, 2, "delay.1", "0.5"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "IR mask");
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    ck_assert_int_eq(rig_write(rig, 2, "ir_mask", "in.0+in.9"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(rig_write(rig, 2, "delay.1", "0.5"), OUTCOME_VERIFIED);
    ck_assert_str_eq(to_hex(mask, 2), "02 01");

    ck_assert(link_set_option(rig->link, "ir_mask", "0x8004", &rig->message));
    ck_assert_int_eq(rig_write(rig, 3, "safe.0", "on"), OUTCOME_VERIFIED);
    ck_assert_str_eq(to_hex(mtb_rig_module(rig, 1)->config + 24, 2), "80 04");

    ck_assert_int_eq(rig_write(rig, 4, "ir_mask", "in.0"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "no IR drivers");
    ck_assert_int_eq(rig_do(rig, 4, "ir-hardware present"), OUTCOME_ACCEPTED);
    ck_assert_str_eq(device_model(rig_device(rig, 4)), "MTB-UNI v2 IR");
    rig_free(rig);
}
END_TEST

START_TEST(settings_are_checked_and_leave_their_neighbours)
{
    struct rig *rig = mtb_rig(0, "1=uni-v4+3=unis+5=led+7=unis:firmware=15+8=led:bootloader");
    ck_assert_int_eq(rig_write(rig, 1, "delay.0", "1.6"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 5, "brightness.0", "0"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 5, "out.0", "flicker:1"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 3, "servo.1.feedback", "16"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 7, "out.0", "on"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "upgrade its firmware");
    ck_assert_str_eq(rig_read(rig, 7, "in.16"), "unsupported");
    ck_assert_int_eq(rig_write(rig, 8, "safe.0", "on"), OUTCOME_INVALID);
    ck_assert_str_eq(rig_read(rig, 8, "in.0"), "in its bootloader");
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);

    ck_assert_str_eq(rig_read(rig, 1, "delay.2"), "0.0 s");
    mtb_rig_module(rig, 0)->config[17] = 0x07; /* by somebody else, since it was read */
    ck_assert_int_eq(rig_write(rig, 1, "delay.3", "1,5 s"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(mtb_rig_module(rig, 0)->config[17], 0xF7);
    ck_assert_int_eq(rig_write(rig, 3, "servo.6.speed", "9"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(mtb_rig_module(rig, 1)->config[54], 9);
    rig_free(rig);
}
END_TEST

START_TEST(a_servo_is_jogged_and_stored)
{
    struct rig *rig = mtb_console(_i, "3=unis");
    const struct mtb_sim_module *module = mtb_rig_module(rig, 0);
    ck_assert_int_eq(rig_do(rig, 3, "inc servo.2.b"), OUTCOME_VERIFIED);
    ck_assert(module->held_servo == 2 && module->held_position == 151 && module->config[40] == 151);
    ck_assert_int_eq(rig_do(rig, 3, "try-servo 1 20"), OUTCOME_ACCEPTED);
    ck_assert(module->held_servo == 1 && module->held_position == 20 && module->config[37] == 100);
    ck_assert_int_eq(rig_write(rig, 3, "out.17", "on"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(module->held_servo, 0);
    rig_run(rig, SECOND / 5);
    ck_assert_str_eq(rig_shown(rig, 3, "in.16"), "off");
    ck_assert_str_eq(rig_shown(rig, 3, "in.17"), "off");
    rig_run(rig, SECOND);
    ck_assert_str_eq(rig_shown(rig, 3, "in.17"), "on");
    struct change *both_ends = rig_writes(rig, 3, "out.16=on");
    mtb_prepare_change(rig, both_ends);
    ck_assert_contains(text_str(&both_ends->warnings), "Servo 1 stays where it is");
    change_free(both_ends);
    ck_assert_int_eq(rig_write(rig, 3, "servo.1.a", "0"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 3, "dec servo.1.a"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 3, "release-servo"), OUTCOME_ACCEPTED);
    rig_free(rig);
}
END_TEST

/* Stands in for an MTB-USB with a UNI v4 at address 1, and answers Get Input as the case says. */
static const struct stream_case {
    const char *pieces; /* 5 ms apart */
    const char *inputs;
    unsigned requests;
} stream_cases[] = {
    { "2a 42 06 10 01 01 11 2a 42", "2a 42", 1 },
    { "2a|42 06 10|01 01 11 2a|42", "2a 42", 1 },
    { "00 2a 2a 42 06 10 01 01 11 12 34", "12 34", 1 },
    { "2a 42 06 10 01 01 10 00 01|2a 42 03 24 01 03|2a 42 06 10 01 01 11 00 02", "00 02", 1 },
    { "2a 42 06 10 01 01 11 00 02 2a 42 06 10 00 01 10 00 03", "00 03", 1 },
    { "2a 42 06 10 01 02 11 00 09|2a 42 04 10 01 01 01|2a 42 06 10 01 01 11 00 02", "00 02", 1 },
    { "2a 42 06 10 00 01 10 00 01", "00 07", 2 }, /* the event made the adapter drop the request */
    { "2a 42 04 02 02 10 01", "00 07", 2 },
    { "2a 42 ff 10", "00 07", 2 },
    { "2a 42 06 10 01 01 11", "00 07", 2 },
};

static const struct stream_case *stream_case;

static void answer_as_adapter(struct rig *rig, const uint8_t *request, size_t count)
{
    const uint8_t none_active[36] = { 0x2A, 0x42, 33, MTB_USB_ACTIVE };
    const char *pieces = stream_case->pieces;
    char piece[128];
    if (request[3] == MTB_USB_INFO)
        pieces = "2a 42 07 20 01 03 01 03 04 01";
    else if (request[count - 1] == MTB_GET_INFO)
        pieces = "2a 42 0c 10 01 01 03 16 00 01 06 04 01 01 04";
    else if (rig_count_sent(rig, "10 01 10") > 1)
        pieces = "2a 42 06 10 01 01 11 00 07";
    if (request[3] == MTB_USB_ACTIVE)
        rig_reply(rig, MILLISECOND, none_active, sizeof none_active);
    else
        for (usec delay = 0; next_item(&pieces, "|", piece, sizeof piece);)
            rig_reply_hex(rig, delay += 5 * MILLISECOND, piece);
}

START_TEST(the_reply_is_found_in_the_adapters_stream)
{
    struct rig *rig = rig_new("mtb-usb:script:");
    stream_case = &stream_cases[_i];
    rig_script(rig, answer_as_adapter);
    ck_assert_str_eq(rig_read(rig, 1, "raw:inputs"), stream_case->inputs);
    ck_assert_uint_eq(rig_count_sent(rig, "10 01 10"), stream_case->requests);
    rig_free(rig);
}
END_TEST

START_TEST(silence_is_explained)
{
    struct rig *rig = rig_new(_i ? "mtbbus:script:,baud=9600" : "mtb-usb:script:");
    struct text hint = { 0 };
    rig_device(rig, 1);
    ck_assert_int_eq(rig->link->status, LINK_DOWN);
    ck_assert_contains(rig->link->trouble.text, _i ? "runs at 38400" : "no MTB-USB answers");
    rig->link->driver->explain_silence(rig->link, &hint);
    ck_assert_contains(text_str(&hint), _i ? "mark and space" : "MTB-USB v4");
    text_free(&hint);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, looking_at_everything_changes_nothing, 0, MTB_LINKS);
    tcase_add_test(tests, raw_points_read_decoded_or_as_bytes);
    tcase_add_loop_test(tests, modules_appear_and_vanish, 0, MTB_LINKS);
    tcase_add_loop_test(tests, an_empty_bus_gives_hints, 0, MTB_LINKS);
    tcase_add_loop_test(tests, an_old_adapter_is_named_on_connecting, 0, 2);
    tcase_add_loop_test(tests, a_short_pulse_and_a_warning_come_as_events, 0, MTB_LINKS);
    tcase_add_test(tests, a_missed_report_is_asked_for_again_on_the_wire);
    tcase_add_loop_test(tests, the_first_output_needs_a_baseline, 0, MTB_LINKS);
    tcase_add_test(tests, a_dry_run_agrees_to_nothing);
    tcase_add_loop_test(tests, outputs_are_unknown_again_after_an_upset, 0, UPSETS * MTB_LINKS);
    tcase_add_test(tests, a_restart_just_before_a_write_is_noticed);
    tcase_add_loop_test(tests, beacons_go_out_on_quitting, 0, MTB_LINKS);
    tcase_add_test(tests, a_module_that_never_was_leaves_the_list);
    tcase_add_test(tests, a_type_that_came_damaged_is_put_right);
    tcase_add_loop_test(tests, a_configuration_that_reads_differently_each_time_is_not_written, 0,
                        MTB_LINKS);
    tcase_add_loop_test(tests, the_ir_mask_is_never_cleared_by_accident, 0, MTB_LINKS);
    tcase_add_test(tests, settings_are_checked_and_leave_their_neighbours);
    tcase_add_loop_test(tests, a_servo_is_jogged_and_stored, 0, MTB_LINKS);
    tcase_add_loop_test(tests, the_reply_is_found_in_the_adapters_stream, 0,
                        COUNT_OF(stream_cases));
    tcase_add_loop_test(tests, silence_is_explained, 0, MTB_LINKS);
}
