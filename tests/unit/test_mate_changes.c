/* Steps, writes and actions on MATE devices: nothing moves twice, and only the truth is claimed. */
#include <string.h>

#include "protocols/mate/codec.h"
#include "tests/support/rig.h"

enum { MX = 1, FX = 2, DC = 3 };

static struct rig *rig;

static void tear_down(void)
{
    rig_free(rig);
}

static struct sim_bus *sim(void)
{
    return sim_host_bus(sim_host_of(rig->link));
}

/* "POINT=VALUE", or an action and its words. */
static struct change *change_of(int port, const char *typed)
{
    char copy[96];
    format_into(copy, sizeof copy, "%s", typed);
    char *rest = copy + strcspn(copy, "= ");
    const char mark = *rest;
    *rest++ = '\0';
    struct device *device = rig_device(rig, port);
    struct point_list points = { 0 };
    if (mark != '=')
        return change_action(device, copy, (const char *[]){ rest }, mark == ' ', &rig->message);
    if (!device_resolve(device, copy, &points, &rig->message))
        return NULL;
    struct change *change = change_write(points.items[0], rest, &rig->message);
    point_list_free(&points);
    return change;
}

static enum outcome make(int port, const char *typed)
{
    struct change *change = change_of(port, typed);
    return change ? rig_commit(rig, change, CONSENT_NAMED) : OUTCOME_INVALID;
}

static const struct {
    int port;
    const char *typed, *frame;
    enum outcome outcome;
    const char *point, *shown;
} changes[] = {
    { FX, "inc float_v", "02 00 00 0a 00 00 00 0c", OUTCOME_VERIFIED, "float_v", "27.3 V" },
    { FX, "dec float_v", "02 01 00 0a 00 00 00 0d", OUTCOME_VERIFIED, "float_v", "27.1 V" },
    { FX, "inc reg:0x000a", "02 00 00 0a", OUTCOME_VERIFIED, "float_v", "27.3 V" },
    { DC, "inc capacity_ah", "03 00 00 34", OUTCOME_VERIFIED, "capacity_ah", "410 Ah" },
    { FX, "inc ac_out_v", "02 00 00 2d", OUTCOME_ACCEPTED, "output_voltage", "232 V" },
    { FX, "enable gen_support", "02 01 00 3b", OUTCOME_VERIFIED, "gen_support", "on" },
    { FX, "gen_support=on", "02 01 00 3b", OUTCOME_VERIFIED, "gen_support", "on" },
    { DC, "disable shunt_a_disabled", "03 00 00 ca", OUTCOME_VERIFIED, "current_out", "0.0 A" },
    { DC, "enable shunt_c_disabled", "03 01 00 cc", OUTCOME_VERIFIED, "shunt_c_disabled",
      "enabled" },
    { DC, "inc shunt_a_disabled", "03 00 00 ca", OUTCOME_VERIFIED, "shunt_a_disabled", "disabled" },
    { MX, "float_setting_v=27.6", "01 03 00 18 01 14", OUTCOME_VERIFIED, "float_v", "27.6 V" },
    { MX, "inc rebulk_v", "01 03 00 1f 00 f1", OUTCOME_VERIFIED, "rebulk_v", "24.1 V" },
    { MX, "equalize_v=34", "01 03 00 1e 01 54", OUTCOME_VERIFIED, "equalize_v", "34.0 V" },
    { MX, "aux_control=on", "01 03 01 c9 00 83", OUTCOME_VERIFIED, "aux_state", "on" },
    { MX, "aux_control=off", "01 03 01 c9 00 03", OUTCOME_VERIFIED, "aux", "off" },
    { MX, "reg:0x01c9=0x83", "01 03 01 c9 00 83", OUTCOME_VERIFIED, "aux_control", "on" },
    { MX, "equalize", "01 03 01 c8 00 04", OUTCOME_VERIFIED, "battery_voltage", "31.0 V" },
    { MX, "stop-equalize", "01 03 01 c8 00 01", OUTCOME_VERIFIED, "charge_stage", "float" },
    { FX, "aux_control=on", "02 03 00 5a 00 02", OUTCOME_VERIFIED, "aux_state", "on" },
    { FX, "enable aux_control", "02 03 00 5a 00 02", OUTCOME_VERIFIED, "aux_state", "on" },
    { FX, "inverter_control=off", "02 03 00 3d 00 00", OUTCOME_VERIFIED, "output_voltage", "0 V" },
    { FX, "inverter_control=search", "02 03 00 3d 00 01", OUTCOME_VERIFIED, "mode", "search" },
    { FX, "ac_in_control=drop", "02 03 00 3a 00 00", OUTCOME_VERIFIED, "ac_state", "dropped" },
    { FX, "charger_control=off", "02 03 00 3c 00 00", OUTCOME_VERIFIED, "charger_control", "off" },
    { FX, "stop-equalize", "02 03 00 38 00 00", OUTCOME_VERIFIED, "equalize_control", "off" },
    { DC, "aux_control=auto", "03 03 00 d8 00 01", OUTCOME_VERIFIED, "aux_control", "auto" },
    /* These are the real MATE's frames. */
    { DC, "reset-today-max-v", "03 03 00 eb 00 ff 01 f0", OUTCOME_ACCEPTED, "today_max_v",
      "25.4 V" },
    { DC, "reset-lifetime-out-kah", "03 03 00 1c 00 00 00 22", OUTCOME_ACCEPTED, "lifetime_out_kah",
      "0 kAh" },
    { MX, "clock_time=17:45:18", "01 03 40 04 8d a9 01 7e", OUTCOME_ACCEPTED },
    { DC, "clock_date=2006-09-29", "03 03 40 05 0d 3d 00 95", OUTCOME_ACCEPTED },
    { MX, "reg:0x4004=0x8da9", "01 03 40 04 8d a9 01 7e", OUTCOME_ACCEPTED },
};

START_TEST(a_change_is_one_frame_and_one_move)
{
    rig = rig_new("mate:sim:frozen");
    const enum outcome outcome = make(changes[_i].port, changes[_i].typed);
    ck_assert_msg(outcome == changes[_i].outcome, "%s: %s", outcome_name(outcome),
                  rig->message.text);
    ck_assert_uint_eq(rig_count_sent(rig, changes[_i].frame), 1);
    ck_assert_uint_eq(sim()->changes, 1);
    if (changes[_i].point)
        ck_assert_str_eq(rig_read(rig, changes[_i].port, changes[_i].point), changes[_i].shown);
}
END_TEST

static const struct {
    const char *units;
    int port;
    const char *typed, *cause;
} refusals[] = {
    { "1=mx", MX, "reg:0x00c8=0xff", "factory reset" },
    { "1=mx", MX, "inc reg:0x019b", "factory reset" },
    { "1=mx", MX, "factory_reset=255", "factory reset" },
    { "2=fx", FX, "reg:0x58=0x62", "factory reset" },
    { "2=fx,profile=mate-hub", FX, "reg:0x58=0x62", "factory reset" },
    { "1=mx,profile=mate-fx", MX, "inverter_control=off", "not for this MX" },
    { "1=mx", MX, "float_setting_v=34.1", "20 to 34 V" },
    { "1=mx", MX, "reg:0x18=199", "20 to 34 V" },
    { "1=mx:bank=12", MX, "equalize_v=27.2", "10 to 17 V" },
    { "1=mx:bank=48", MX, "absorb_setting_v=28.8", "40 to 68 V" },
    { "1=mx,bank=48", MX, "absorb_setting_v=28.8", "40 to 68 V" },
    { "2=fx,bank=12", FX, "inc float_v", "10 to 17 V" },
    { "2=fx", FX, "enable float_v", "not a switch" },
    { "2=fx", FX, "float_v=27.5", "inc" },
    { "1=mx", MX, "stage=absorb", "only float and equalize" },
    { "1=mx", MX, "clock_time=17:45:19", "even seconds" },
    { "2=fx", FX, "sync-clock", "sync-clock" },
};

START_TEST(what_is_unsafe_never_reaches_the_wire)
{
    char link[96];
    format_into(link, sizeof link, "mate:sim:frozen+%s", refusals[_i].units);
    rig = rig_new(link);
    ck_assert_int_eq(make(refusals[_i].port, refusals[_i].typed), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, refusals[_i].cause);
    ck_assert_uint_eq(sim()->changes, 0);
}
END_TEST

static void prepared(void *context, struct change *change)
{
    (void)change;
    *(bool *)context = true;
}

static const struct {
    int port;
    const char *typed, *danger, *warning;
} dangers[] = {
    { MX, "aux_control=on", "generator", "vent fan. The way back is auto, or exactly aux=0x0005" },
    { MX, "aux=night light", "generator", "ends the automatic mode vent fan" },
    { MX, "equalize", "gases", "25.4 V now. The way back is the action stop-equalize" },
    { MX, "stage=equalize", "gases", "25.4 V now" },
    { FX, "equalize_control=1", "unproven", "25.4 V now" },
    { FX, "inverter_control=off", "blacks out", "" },
    { FX, "inc float_v", "ruins batteries", "" },
    { FX, "inc battery_v", "recalibrates", "" },
    { FX, "reg:0x00f3=1", "Nobody has documented", "" },
    { DC, "reset-shunt-a-peak-in-a", "erases", "" },
};

START_TEST(a_dangerous_change_says_what_will_happen)
{
    rig = rig_new("mate:sim:frozen");
    struct change *change = change_of(dangers[_i].port, dangers[_i].typed);
    bool ready = false;
    guard_prepare(rig->bus->guard, change, prepared, &ready);
    rig_run(rig, SECOND);
    ck_assert(ready && guard_question(change) == CONSENT_NAMED);
    ck_assert_contains(text_str(&change->danger), dangers[_i].danger);
    ck_assert_contains(text_str(&change->warnings), dangers[_i].warning);
    ck_assert_uint_eq(sim()->changes, 0);
    change_free(change);
}
END_TEST

START_TEST(a_wrong_way_step_is_taken_back_and_the_commands_swap)
{
    rig = rig_new(_i ? "mate:sim:frozen+2=fx,steps=swapped" : "mate:sim:frozen+2=fx:swapped");
    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "wrong way and was taken back");
    ck_assert_contains(rig->message.text, _i ? "needs no steps=swapped" : "option steps=swapped");
    ck_assert_str_eq(rig_read(rig, FX, "float_v"), "27.2 V");
    ck_assert_uint_eq(sim()->changes, 2);

    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, FX, "float_v"), "27.3 V");
    ck_assert_int_eq(make(FX, "enable gen_support"), OUTCOME_VERIFIED); /* that never swaps */
}
END_TEST

/* Makes one read of float_v after a step show 27.0 V, as a very late reply could. */
static void falsify_one_read(void *context, struct point *point)
{
    bool *done = context;
    if (!*done && sim()->changes == 1 && !strcmp(point->spec->name, "float_v")) {
        *done = true;
        point->value.raw = 270;
    }
}

START_TEST(one_false_read_takes_no_step_back)
{
    bool done = false;
    struct listener listener = { &done, .on_value = falsify_one_read };
    rig = rig_new("mate:sim:frozen+2=fx");
    site_listen(rig->site, &listener);
    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_VERIFIED);
    ck_assert(done);
    ck_assert_uint_eq(sim()->changes, 1);
    site_unlisten(rig->site, &listener);
}
END_TEST

static void falsify_reads_before(void *context, struct point *point)
{
    (void)context;
    if (sim()->changes == 0 && !strcmp(point->spec->name, "float_v"))
        point->value.raw = 275;
}

START_TEST(a_false_old_value_does_not_swap_the_commands)
{
    struct listener listener = { .on_value = falsify_reads_before };
    rig = rig_new("mate:sim:frozen+2=fx");
    site_listen(rig->site, &listener);
    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_DIFFERS);
    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, FX, "float_v"), "27.3 V");
    site_unlisten(rig->site, &listener);
}
END_TEST

START_TEST(the_option_says_in_advance_that_steps_are_swapped)
{
    rig = rig_new("mate-pjon:sim:frozen+2=fx:swapped,steps=swapped");
    ck_assert_int_eq(make(FX, "inc float_v"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(sim()->changes, 1);
}
END_TEST

START_TEST(a_refusal_is_reported_and_not_repeated)
{
    rig = rig_new("mate:sim:frozen+2=fx:refuses");
    ck_assert_int_eq(make(FX, _i ? "inc float_v" : "aux_control=on"), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "the FX refused");
    ck_assert_uint_eq(rig_count_sent(rig, _i ? "02 00 00 0a" : "02 03 00 5a"), 1);
}
END_TEST

/* A DC whose one setting moves by `moves` in turn, and whose reply to a step is scripted. */
static struct scripted {
    const char *step_reply;
    int moves[2];
    int silent_after; /* so many steps; 0 means never */
    enum outcome outcome;
    int steps;
    const char *message, *shown;
} scripted;
static int setting, steps_heard, type;

static void scripted_dc(struct rig *own, const uint8_t *request, size_t count)
{
    ck_assert_uint_eq(count, 8);
    if (scripted.silent_after > 0 && steps_heard == scripted.silent_after)
        return;
    if (request[1] == MATE_READ) {
        const int word = request[3] == MATE_REG_TYPE ? type : setting;
        uint8_t reply[5] = { MATE_READ, (uint8_t)(word >> 8), (uint8_t)word };
        rig_reply(own, 5 * MILLISECOND, reply, mate_add_sum(reply, 3));
        return;
    }
    ck_assert_int_lt(steps_heard, 2);
    setting += scripted.moves[steps_heard++];
    if (*scripted.step_reply)
        rig_reply_hex(own, 5 * MILLISECOND, scripted.step_reply);
}

static void start_scripted(const struct scripted *script)
{
    scripted = *script;
    setting = 400;
    steps_heard = 0;
    type = MATE_DC;
    rig = rig_new("mate:script:");
    rig_script(rig, scripted_dc);
}

static const struct scripted mishaps[] = {
    { "", { 10 }, 0, OUTCOME_VERIFIED, 1, "", "410 Ah" },                        /* reply lost */
    { "", { 0 }, 0, OUTCOME_DIFFERS, 1, "not sent again", "400 Ah" },            /* request lost */
    { "00 01 9a 00 9c", { 10 }, 0, OUTCOME_VERIFIED, 1, "", "410 Ah" },          /* bad sum */
    { "00 00 00 01 9a 00 9b", { 10 }, 0, OUTCOME_VERIFIED, 1, "", "410 Ah" },    /* leading zeros */
    { "00 00 00 00 00 00", { 0 }, 0, OUTCOME_DIFFERS, 1, "no reply", "400 Ah" }, /* held low */
    { "00 01 9a 00 9b", { 0 }, 0, OUTCOME_DIFFERS, 1, "at its limit", "400 Ah" }, /* a false reply
                                                                                   */
    { "80 00 80", { 0 }, 0, OUTCOME_REFUSED, 1, "refused", "400 Ah" },
    { "", { 10 }, 1, OUTCOME_UNKNOWN, 1, "sent once" },
    { "", { -10, 10 }, 0, OUTCOME_DIFFERS, 2, "was taken back", "400 Ah" },
    { "", { -10, 0 }, 0, OUTCOME_DIFFERS, 2, "did not restore it", "390 Ah" },
    { "", { -10, 10 }, 2, OUTCOME_UNKNOWN, 2, "could not be read after the step back" },
    { "", { -400, 400 }, 0, OUTCOME_DIFFERS, 2, "wrapped round", "400 Ah" },
};

START_TEST(a_step_is_never_resent_and_is_judged_by_reading)
{
    start_scripted(&mishaps[_i]);
    ck_assert_int_eq(make(DC, "inc capacity_ah"), scripted.outcome);
    ck_assert_contains(rig->message.text, scripted.message);
    ck_assert_int_eq(steps_heard, scripted.steps);
    ck_assert_uint_eq(rig_count_sent(rig, "03 00 00 34"), 1);
    if (scripted.shown)
        ck_assert_str_eq(rig_shown(rig, DC, "capacity_ah"), scripted.shown);
    else
        ck_assert_int_eq(point_quality(rig_point(rig, DC, "capacity_ah")), QUALITY_STALE);
}
END_TEST

START_TEST(a_write_with_a_lost_reply_is_read_back_and_not_resent)
{
    start_scripted(&(struct scripted){ "", { 2 } });
    setting = 0;
    ck_assert_int_eq(make(DC, "aux_control=on"), OUTCOME_VERIFIED);
    ck_assert_int_eq(steps_heard, 1);
}
END_TEST

START_TEST(a_moved_cable_stops_a_change)
{
    start_scripted(&mishaps[0]);
    rig_device(rig, DC);
    type = MATE_MX;
    ck_assert_int_eq(make(DC, "aux_control=on"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "another kind of device");
    ck_assert_int_eq(steps_heard, 0);
}
END_TEST

START_TEST(the_aux_of_an_mx_finds_its_way_back)
{
    rig = rig_new("mate:sim:frozen");
    ck_assert_int_eq(make(MX, "aux=night light"), OUTCOME_VERIFIED);
    ck_assert_int_eq(make(MX, "aux_control=on"), OUTCOME_VERIFIED);
    if (_i) /* as in a later run, where only the MX's own register knows a mode */
        memset(rig_device(rig, MX)->state, 0, rig->link->driver->device_state_size);
    if (_i)
        device_restarted(rig_device(rig, MX));
    ck_assert_int_eq(make(MX, "aux_control=auto"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, MX, "aux"), _i ? "vent fan" : "night light");
}
END_TEST

START_TEST(a_step_only_setting_is_walked_back_to_a_saved_value)
{
    rig = rig_new("mate:sim:frozen");
    struct point *point = rig_point(rig, FX, "float_v");
    struct change *change = change_restore(point, &(struct value){ true, 268 }, "apply", NULL);
    ck_assert_int_eq(point->spec->role, ROLE_SETTING);
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_NAMED), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, FX, "float_v"), "26.8 V");
    ck_assert_uint_eq(sim()->changes, 4);
}
END_TEST

START_TEST(the_clock_is_set_by_hand_in_local_time)
{
    rig = rig_new("mate:sim:frozen");
    ck_assert_int_eq(make(DC, "sync-clock"), OUTCOME_ACCEPTED);
    const struct tm now = local_time(link_wall(rig->link));
    char frame[32];
    const unsigned date = (now.tm_year - 100) * 512U + (now.tm_mon + 1) * 32U + now.tm_mday;
    format_into(frame, sizeof frame, "03 03 40 05 %02x %02x", date >> 8, date & 0xFF);
    ck_assert_uint_eq(rig_count_sent(rig, frame), 1);
    format_into(frame, sizeof frame, "03 03 40 04 %02x", now.tm_hour * 8 + now.tm_min / 8);
    ck_assert_uint_eq(rig_count_sent(rig, frame), 1);

    loop_jump(rig->loop, 0, 1440 * MINUTE - link_wall(rig->link));
    ck_assert_int_eq(make(DC, "sync-clock"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "believes it is 1970");
}
END_TEST

START_TEST(the_duties_follow_the_real_master)
{
    rig = rig_new("mate:sim:frozen,duties=on,devices=1-3");
    ck_assert_str_eq(rig_read(rig, 3, "battery_temp"), "not available");
    rig_poll(rig);
    rig_run(rig, 2 * MINUTE);
    ck_assert_uint_eq(rig_count_sent(rig, "01 03 40 04"), 4);
    ck_assert_uint_eq(rig_count_sent(rig, "03 03 40 04"), 4);
    ck_assert_uint_eq(rig_count_sent(rig, "03 03 40 05"), 2);
    ck_assert_uint_eq(rig_count_sent(rig, "02 03 40 01 00 9a 00 e0"), 2);
    ck_assert_uint_eq(rig_count_sent(rig, "03 03 40 01 00 9a"), 2);
    ck_assert_uint_eq(sim()->changes, 14);
    ck_assert_str_eq(rig_read(rig, 3, "battery_temp"), "15 °C");

    /* With the MX away there is no fresh temperature, and a locked guard stops the rest. */
    sim()->units[1]->absent = true;
    text_clear(&rig->sent);
    rig_run(rig, MINUTE);
    ck_assert_uint_eq(rig_count_sent(rig, "03 40 01"), 0);
    rig->bus->guard->locked = true;
    const uint64_t before = sim()->changes;
    rig_run(rig, MINUTE);
    ck_assert_uint_eq(sim()->changes, before);
    sim_host_power(sim_host_of(rig->link), sim()->units[3], false);
    sim_host_power(sim_host_of(rig->link), sim()->units[3], true);
    ck_assert_str_eq(rig_read(rig, 3, "battery_temp"), "not available");
}
END_TEST

/* An MX on a 24 V bank whose float setting counts whole volts, as one document has it. */
static void mx_in_whole_volts(struct rig *own, const uint8_t *request, size_t count)
{
    ck_assert(count == 8 && !mate_is_change(request[1]));
    const char *reply = request[3] == 0x18 ? "02 00 1b 00 1d" : "02 01 10 00 13";
    if (request[1] == MATE_STATUS)
        reply = "03 89 84 89 00 55 3f 02 00 15 00 fe 02 a8 03 ec";
    rig_reply_hex(own, 5 * MILLISECOND, request[3] == MATE_REG_TYPE ? "02 00 03 00 05" : reply);
}

START_TEST(a_setting_whose_scale_is_in_doubt_is_not_written)
{
    rig = rig_new("mate:script:");
    rig_script(rig, mx_in_whole_volts);
    ck_assert_int_eq(make(MX, "float_setting_v=27.4"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "27.2 V that the MX shows, so its scale is in doubt");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, a_change_is_one_frame_and_one_move, 0, COUNT_OF(changes));
    tcase_add_loop_test(tests, what_is_unsafe_never_reaches_the_wire, 0, COUNT_OF(refusals));
    tcase_add_loop_test(tests, a_dangerous_change_says_what_will_happen, 0, COUNT_OF(dangers));
    tcase_add_loop_test(tests, a_wrong_way_step_is_taken_back_and_the_commands_swap, 0, 2);
    tcase_add_test(tests, one_false_read_takes_no_step_back);
    tcase_add_test(tests, a_false_old_value_does_not_swap_the_commands);
    tcase_add_test(tests, the_option_says_in_advance_that_steps_are_swapped);
    tcase_add_loop_test(tests, a_refusal_is_reported_and_not_repeated, 0, 2);
    tcase_add_loop_test(tests, a_step_is_never_resent_and_is_judged_by_reading, 0,
                        COUNT_OF(mishaps));
    tcase_add_test(tests, a_write_with_a_lost_reply_is_read_back_and_not_resent);
    tcase_add_test(tests, a_moved_cable_stops_a_change);
    tcase_add_loop_test(tests, the_aux_of_an_mx_finds_its_way_back, 0, 2);
    tcase_add_test(tests, a_step_only_setting_is_walked_back_to_a_saved_value);
    tcase_add_test(tests, the_clock_is_set_by_hand_in_local_time);
    tcase_add_test(tests, the_duties_follow_the_real_master);
    tcase_add_test(tests, a_setting_whose_scale_is_in_doubt_is_not_written);
}
