/* Discovery and reading, against the simulator and scripted devices. */
#include <string.h>

#include "bus/diagnose.h"
#include "protocols/mate/codec.h"
#include "protocols/mate/internal.h"
#include "tests/support/modbus_script.h"

static struct rig *rig;

static void tear_down(void)
{
    rig_free(rig);
}

static const char *scanned(void)
{
    static char list[512];
    list[0] = '\0';
    for (size_t i = 0; i < rig->link->device_count; i++) {
        const struct device *device = rig->link->devices[i];
        format_into(list, sizeof list, "%s%d %s %s; ", list, device->address, device_model(device),
                    device->firmware ? device->firmware : "-");
    }
    return list;
}

static const char *scan(void)
{
    ck_assert_int_eq(rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL)), OUTCOME_DONE);
    return scanned();
}

static struct sim_bus *sim(void)
{
    return sim_host_bus(sim_host_of(rig->link));
}

static const char *hint(void)
{
    static char copy[512];
    struct text text = { 0 };
    text_add_diagnosis(&text, rig->link, NULL);
    format_into(copy, sizeof copy, "%s", text_str(&text));
    text_free(&text);
    return copy;
}

#define USUAL_SITE "0 OutBack hub -; 1 MX charger 1.9.8; 2 FX inverter 61; 3 FLEXnet DC 1.1.71; "

static const struct {
    const char *link, *found;
} sites[] = {
    { "mate:sim:", USUAL_SITE },
    { "mate:sim:echo", USUAL_SITE },
    { "mate:sim:,ninth=even-odd", USUAL_SITE },
    { "mate-pjon:sim:", USUAL_SITE },
    { "mate:sim:0=fx", "0 FX inverter 61; " }, /* it answers on every port */
    { "mate:sim:4=dc+10=fx", "0 OutBack hub -; 4 FLEXnet DC 1.1.71; 10 FX inverter 61; " },
    { "mate:sim:0=mx:flexmax", "0 MX charger (type 0203) 1.9.8; " },
    { "mate:sim:0=mx:old", "0 MX charger (type 1103) -; " },
    { "mate-pjon:sim:0=mx:old", "0 MX charger (type 1103) -; " },
    { "mate:sim:5=fx:delay=120", "0 OutBack hub -; 5 FX inverter 61; " },
    { "mate:sim:5=fx:delay=230", "0 OutBack hub -; " }, /* too late, and not taken for port 6 */
    { "mate:sim:0=hub:absent", "" },
};

START_TEST(a_scan_finds_what_is_there_and_nothing_else)
{
    rig = rig_new(sites[_i].link);
    ck_assert_str_eq(scan(), sites[_i].found);
    ck_assert_uint_eq(sim()->changes, 0);
}
END_TEST

START_TEST(a_scan_lists_devices_as_they_answer_and_is_quick)
{
    rig = rig_new("mate:sim:");
    rig_poll(rig);
    bus_scan(rig->link, NULL, false, NULL, NULL);
    rig_run(rig, 250 * MILLISECOND);
    ck_assert_contains(scanned(), "1 MX charger");
    ck_assert_ptr_nonnull(bus_long_job(rig->bus, 0));
    rig_run(rig, 2750 * MILLISECOND);
    ck_assert_ptr_null(bus_long_job(rig->bus, 0));
    ck_assert_str_eq(scanned(), USUAL_SITE);
    ck_assert_uint_eq(rig_count_sent(rig, "07 02 00 00 00 00 00 09"), 2);
}
END_TEST

START_TEST(empty_ports_are_probed_again_without_disturbing_live_values)
{
    rig = rig_new("mate:sim:0=hub+1=mx+2=fx+3=dc+7=fx:absent");
    scan();
    rig_poll(rig);
    rig_run(rig, 10 * SECOND);
    text_clear(&rig->sent);
    const struct point *current = rig_point(rig, 1, "charge_current");
    for (int i = 0; i < 600; i++) {
        rig_run(rig, SECOND / 10);
        ck_assert_int_lt(link_now(rig->link) - current->heard_at, 1400 * MILLISECOND);
    }
    ck_assert_uint_eq(rig_count_sent(rig, "07 02 00 00 00 00 00 09"), 2 * 2);
    ck_assert_uint_eq(rig_count_sent(rig, "01 02 00 00 00 00 00 03"), 0);
    ck_assert_uint_eq(rig_count_sent(rig, "01 04 00 01 00 ff 01 05"), 60);
    ck_assert_uint_eq(rig_count_sent(rig, "03 04 00 0f 00 00 00 16"), 60);
    ck_assert_str_eq(rig_shown(rig, 0, "port_7"), "empty");

    sim()->units[4]->absent = false;
    sim()->units[2]->absent = true;
    rig_run(rig, 36 * SECOND);
    ck_assert_contains(text_str(&rig->events), "Found: FX inverter");
    ck_assert_str_eq(rig_shown(rig, 7, "mains"), "230 V");
    ck_assert_str_eq(rig_shown(rig, 0, "port_7"), "FX inverter");
    ck_assert_str_eq(rig_shown(rig, 0, "port_2"), "no answer");
    ck_assert_uint_eq(sim()->changes, 0);
    ck_assert_contains(link_device(rig->link, 1)->advice, "duties=on");
}
END_TEST

START_TEST(a_site_that_is_plugged_in_late_is_found)
{
    rig = rig_new("mate:sim:0=hub:absent+2=fx");
    rig_poll(rig);
    rig_run(rig, 10 * SECOND);
    sim()->units[0]->absent = false;
    rig_run(rig, 31 * SECOND);
    ck_assert_str_eq(scanned(), "0 OutBack hub -; 2 FX inverter 61; ");
}
END_TEST

static const struct {
    const char *link;
    int port;
    const char *point, *shown;
} readings[] = {
    { "mate:sim:frozen", 1, "charge_current", "9.9 A" },
    { "mate-pjon:sim:frozen", 1, "today_kwh", "2.1 kWh" }, /* its address needs an escape */
    { "mate-pjon:sim:frozen", 3, "total_charge_out", "255 Ah" },
    { "mate:sim:frozen", 3, "power_out", "0.14 kW" },
    { "mate:sim:frozen", 3, "battery_temp", "not available" },
    { "mate:sim:frozen", 3, "reg:0x72:i16", "-958" },
    { "mate:sim:frozen", 1, "charge_a", "9 A" },
    { "mate:sim:frozen", 1, "battery_temperature", "15 °C" },
    { "mate:sim:frozen", 2, "ac_out_v", "230 V" },
    { "mate:sim:frozen+2=fx:mains=120", 2, "ac_out_v", "115 V" },
    { "mate:sim:frozen", 2, "sell_stop_reason", "code 55" },
    { "mate:sim:frozen+2=fx:errors=0x48", 2, "active_errors", "low battery, output short" },
    { "mate:sim:frozen", 0, "fw_major", "1" },
    { "mate:sim:frozen", 0, "fw_minor", "0" }, /* nothing but zeros */
    { "mate-pjon:sim:frozen", 0, "fw_minor", "0" },
    { "mate:sim:frozen", 0, "port_3", "FLEXnet DC" },
    { "mate:sim:frozen", 0, "port_4", "empty" },
    { "mate:sim:frozen", 2, "log:1", "unsupported" },
    { "mate:sim:frozen+0=mx:old", 0, "battery_voltage", "25.4 V" },
    { "mate:sim:frozen+0=mx:old", 0, "charge_today", "not counted by this unit" },
    { "mate:sim:frozen+0=mx:old", 0, "log", "unsupported" },
    { "mate-pjon:sim:frozen+0=mx:old", 0, "log:2", "unsupported" },
    { "mate:sim:frozen+1=mx,profile=mate-fx", 1, "output_voltage", "unsupported" },
    { "mate:sim:frozen+1=mx,profile=mate-fx", 1, "reg:0x019B", "refused" },
};

START_TEST(points_read_as_the_device_means_them)
{
    rig = rig_new(readings[_i].link);
    ck_assert_str_eq(rig_read(rig, readings[_i].port, readings[_i].point), readings[_i].shown);
    ck_assert_uint_eq(sim()->changes, 0);
    ck_assert_uint_eq(rig->link->counts.stray_bytes + rig->link->counts.damaged, 0);
}
END_TEST

START_TEST(bad_addresses_name_the_right_form)
{
    static const char *const cases[][2] = {
        { "reg:0x10000", "0 to 0xFFFF" },  { "reg:1:f32", ":i16" },
        { "log:129", "128 days" },         { "status:3", "reg:0x0018 or log:1" },
        { "reg:0x019b", "factory reset" }, { "reg:0x190-0x1a0", "factory reset" },
    };
    struct point_list points = { 0 };
    struct error error;
    rig = rig_new("mate:sim:");
    ck_assert(!device_resolve(rig_device(rig, 1), cases[_i][0], &points, &error));
    ck_assert_contains(error.text, cases[_i][1]);
    point_list_free(&points);
}
END_TEST

START_TEST(registers_are_not_swept)
{
    struct point_list points = { 0 };
    rig = rig_new("mate:sim:");
    ck_assert(device_resolve(rig_device(rig, 2), "reg:0x100-0x180", &points, NULL));
    text_clear(&rig->sent);
    rig_finish(rig, bus_read(&points, NULL, NULL));
    ck_assert_str_eq(text_str(&rig->sent), "");
    ck_assert_int_eq(points.items[0]->quality, QUALITY_REFUSED);
    point_list_free(&points);
}
END_TEST

START_TEST(the_log_loads_in_the_background)
{
    rig = rig_new("mate:sim:frozen,devices=1");
    rig_poll(rig);
    struct point *log = rig_point(rig, 1, "log");
    bus_show(rig->bus, &(struct point_list){ &log, 1 });
    rig_run(rig, 3 * SECOND);
    const struct job *loading = bus_long_job(rig->bus, 0);
    ck_assert(loading && loading->progress.total == 129 && loading->progress.done > 20);
    ck_assert_uint_eq(log->value.table->row_count, loading->progress.done);
    ck_assert_int_lt(link_now(rig->link) - rig_point(rig, 1, "pv_voltage")->heard_at,
                     1200 * MILLISECOND);
    rig_run(rig, 60 * SECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "log"), "129 rows");
    ck_assert_str_eq(log->value.table->rows[128].key, "128");
    ck_assert_str_eq(log->value.table->rows[0].cells[LOG_ENERGY].text, "2.1");
    ck_assert_uint_eq(rig_count_sent(rig, "01 16 00 00"), 129);
}
END_TEST

/* An MX that answers for its type and firmware as usual, and anything else with `script`. */
static const char *script;

static void scripted_mx(struct rig *own, const uint8_t *request, size_t count)
{
    ck_assert_uint_eq(count, 8);
    const bool identity = request[1] == MATE_READ && request[2] == 0 && request[3] <= 4;
    if (identity || *script)
        rig_reply_hex(own, 5 * MILLISECOND, identity ? "02 00 03 00 05" : script);
}

static const struct {
    const char *point, *reply, *shown;
} replies[] = {
    { "battery_v", "02 00 fb 00 fd", "25.1 V" },
    { "battery_v", "00 00 02 00 fb 00 fd", "25.1 V" },
    { "battery_v", "ff 13 02 00 fb 00 fd", "25.1 V" },
    { "battery_v", "ff 02 00 fb 00 fd 00", "25.1 V" },
    { "battery_v", "02 00 00 00 02", "0.0 V" },
    { "battery_v", "02 00 fb 00 fe", "no answer" },
    { "battery_v", "02 00 60 f0", "no answer" },
    { "battery_v", "00 00 00 00 00 00 00", "no answer" },
    { "battery_v", "00 00 fb 00 fb", "no answer" }, /* only a hub has that head */
    { "battery_v", "03 00 fb 00 fe", "no answer" },
    { "battery_v", "", "no answer" },
    { "battery_v", "82 00 82", "refused" },
    { "battery_v", "82 00 fb 01 7d", "refused" },
    { "battery_voltage", "84 00 00 00 84", "refused" },
    { "battery_voltage", "02 00 00 00 03 73 00 04 00 02 01 00 09 00 00 88", "no answer" },
    /* A late status page, with what sums like a register's reply inside it. */
    { "battery_v", "04 01 02 00 07 00 09 00 00 00 00 00 00 00 00 17", "no answer" },
    { "log:127", "16 ac b0 a4 00 56 3c 10 24 24 80 3d 08 00 80 04 45", "no answer" },
    { "log:0", "96 00 96", "refused" },
    { "log:2", "00 00 2a 00 99 00 58 00 00 00 00 00 00 00 00 01 1b", "unsupported" },
};

START_TEST(no_reply_gives_a_false_value)
{
    rig = rig_new("mate:script:");
    rig_script(rig, scripted_mx);
    script = replies[_i].reply;
    ck_assert_str_eq(rig_read(rig, 1, replies[_i].point), replies[_i].shown);
}
END_TEST

START_TEST(a_log_that_breaks_off_keeps_its_rows_and_says_so)
{
    rig = rig_new("mate:script:");
    rig_script(rig, scripted_mx);
    script = "16 9f 39 64 01 55 00 00 00 59 c0 38 10 5c 00 03 65";
    ck_assert_str_eq(rig_read(rig, 1, "log"), "1 row");
    ck_assert_int_eq(rig_point(rig, 1, "log")->quality, QUALITY_STALE);
    ck_assert_contains(rig_point(rig, 1, "log")->remark, "128 of 129 days");
    ck_assert_uint_eq(rig_count_sent(rig, "01 16 00 00"), 4);
}
END_TEST

static void always_the_script(struct rig *own, const uint8_t *request, size_t count)
{
    (void)request, (void)count;
    if (*script)
        rig_reply_hex(own, 5 * MILLISECOND, script);
}

static const struct {
    const char *link, *reply, *hint;
    bool damaged;
} faults[] = {
    { "mate:script:", "", "ninth_pause" },
    { "mate:script:", "", "battery negative" },
    { "mate:script:", "02 00 60 f0", "(02 00 60 f0): suspect the isolating adapter", true },
    { "mate:script:", "00 00 00 00 00 00 00 00 00 00 00 00", "held low" },
    { "mate:script:,devices=5", "", "port of the hub may be empty" },
    { "mate:script:", "03 04 00 0a 00 00 00 11", "Another master" },
    { "mate-pjon:script:", "", "baud=9600" },
    { "mate-pjon:script:", "95 00 02 07 28 02 02 e8 ea", "baud=9600" },
    { "mate-pjon:script:", "95 00 02 07 28 02 06 ae ea",
      "the bridge reports a reply with a bad sum", true },
};

START_TEST(silence_is_told_from_garbage)
{
    rig = rig_new(faults[_i].link);
    rig_script(rig, always_the_script);
    script = faults[_i].reply;
    ck_assert_ptr_null(strstr(scan(), "0 "));
    ck_assert_contains(hint(), faults[_i].hint);
    ck_assert_int_eq(rig->link->counts.damaged > 0, faults[_i].damaged);
}
END_TEST

START_TEST(an_unknown_type_stays_usable_by_register)
{
    rig = rig_new("mate:script:");
    rig_script(rig, always_the_script);
    script = "02 00 06 00 08";
    ck_assert_str_eq(scan(), "0 OutBack device (type 0006) -; ");
    ck_assert_str_eq(rig_read(rig, 0, "reg:0x20"), "6");
    ck_assert_str_eq(rig_read(rig, 0, "reg:0x019b"), "refused");
}
END_TEST

START_TEST(a_hubs_firmware_is_known_once_it_has_been_read)
{
    rig = rig_new("mate:sim:");
    rig_read(rig, 0, "fw_major");
    rig_read(rig, 0, "fw_minor");
    ck_assert_ptr_null(rig_device(rig, 0)->firmware);
    rig_read(rig, 0, "fw_patch");
    ck_assert_pstr_eq(rig_device(rig, 0)->firmware, "1.0.1");
}
END_TEST

START_TEST(a_very_late_word_does_not_become_the_type)
{
    static const char *const words[] = { "02 01 10 00 13", "02 00 02 00 04", "02 00 3d 00 3f",
                                         NULL };
    rig = rig_new("mate:script:");
    script_replies(rig, words);
    ck_assert_pstr_eq(rig_device(rig, 2)->model, "FX inverter");
    ck_assert_pstr_eq(rig_device(rig, 2)->firmware, "61");
}
END_TEST

/* With no points to poll, nothing else would ever ask them again. */
START_TEST(an_unknown_type_is_asked_again)
{
    rig = rig_new("mate:sim:,devices=0-3");
    rig_poll(rig);
    rig_run(rig, 10 * SECOND);
    struct device *mistaken = link_device(rig->link, 3);
    struct device *made_up = link_add_device(rig->link, 6);
    device_heard(made_up);
    ck_assert(mate_recognise(mistaken, 5, NULL) && mate_recognise(made_up, 100, NULL));
    rig_run(rig, 50 * SECOND);
    ck_assert_str_eq(mistaken->model, "FLEXnet DC");
    ck_assert_int_eq(made_up->presence, PRESENCE_SILENT);
}
END_TEST

START_TEST(an_echo_that_lost_bytes_is_no_reply)
{
    rig = rig_new("mate:script:,echo=on");
    rig_script(rig, always_the_script);
    script = "00 02 00 00 00 02"; /* of 00 02 00 00 00 00 00 02, and it sums like a reply */
    ck_assert_str_eq(scan(), "");
    ck_assert_uint_gt(rig->link->counts.damaged, 0);
}
END_TEST

START_TEST(the_bridge_gets_time_to_start)
{
    rig = rig_new("mate-pjon:sim:,devices=1");
    rig_poll(rig);
    rig_run(rig, 1900 * MILLISECOND);
    ck_assert_str_eq(text_str(&rig->sent), "");
    rig_run(rig, SECOND);
    ck_assert_int_eq(rig_point(rig, 1, "pv_voltage")->quality, QUALITY_GOOD);
}
END_TEST

START_TEST(the_simulated_site_moves_unless_frozen)
{
    rig = rig_new(_i ? "mate:sim:frozen" : "mate:sim:");
    rig_read(rig, 3, "net_current");
    const struct point *net = rig_point(rig, 3, "net_current");
    const uint64_t before = net->value.raw;
    rig_run(rig, 7 * SECOND);
    rig_read(rig, 3, "net_current");
    ck_assert_int_eq(net->value.raw == before, _i);
}
END_TEST

static void check_unchanged(void *context, struct point *point)
{
    struct value *truth = context;
    if (point->quality != QUALITY_GOOD || point->device->address == 0)
        return;
    size_t index = 0;
    while (point->device->points.items[index] != point)
        index++;
    struct value *held = &truth[point->device->address * 200 + index];
    if (!held->present)
        *held = point->value;
    ck_assert_msg(held->raw == point->value.raw, "a false %s", point->spec->name);
}

START_TEST(a_faulty_line_shows_no_false_value)
{
    static struct value truth[4 * 200];
    struct listener listener = { .context = truth, .on_value = check_unchanged };
    rig = rig_new(_i ? "mate-pjon:sim:frozen,devices=1-3" : "mate:sim:frozen,devices=1-3");
    site_listen(rig->site, &listener);
    rig_poll(rig);
    bus_watch(rig_point(rig, 2, "float_v"), true);
    bus_watch(rig_point(rig, 2, "absorb_v"), true);
    rig_run(rig, 10 * SECOND);
    struct sim_faults *line = sim_host_faults(sim_host_of(rig->link));
    *line = (struct sim_faults){ .drop_request = 20,
                                 .drop = 20,
                                 .corrupt = 20,
                                 .cut = 20,
                                 .doubled = 20,
                                 .delay = 20,
                                 .split = 20,
                                 .stray = 20 };
    rig_run(rig, 5 * MINUTE);
    ck_assert_uint_gt(sim_host_counts(sim_host_of(rig->link))->faults, 200);
    *line = (struct sim_faults){ 0 };
    rig_run(rig, 15 * SECOND);
    ck_assert_int_eq(point_quality(rig_point(rig, 3, "battery_net_energy")), QUALITY_GOOD);
    site_unlisten(rig->site, &listener);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, a_scan_finds_what_is_there_and_nothing_else, 0, COUNT_OF(sites));
    tcase_add_test(tests, a_scan_lists_devices_as_they_answer_and_is_quick);
    tcase_add_test(tests, empty_ports_are_probed_again_without_disturbing_live_values);
    tcase_add_test(tests, a_site_that_is_plugged_in_late_is_found);
    tcase_add_loop_test(tests, points_read_as_the_device_means_them, 0, COUNT_OF(readings));
    tcase_add_loop_test(tests, bad_addresses_name_the_right_form, 0, 6);
    tcase_add_test(tests, registers_are_not_swept);
    tcase_add_test(tests, the_log_loads_in_the_background);
    tcase_add_loop_test(tests, no_reply_gives_a_false_value, 0, COUNT_OF(replies));
    tcase_add_test(tests, a_log_that_breaks_off_keeps_its_rows_and_says_so);
    tcase_add_loop_test(tests, silence_is_told_from_garbage, 0, COUNT_OF(faults));
    tcase_add_test(tests, an_unknown_type_stays_usable_by_register);
    tcase_add_test(tests, a_hubs_firmware_is_known_once_it_has_been_read);
    tcase_add_test(tests, a_very_late_word_does_not_become_the_type);
    tcase_add_test(tests, an_unknown_type_is_asked_again);
    tcase_add_test(tests, an_echo_that_lost_bytes_is_no_reply);
    tcase_add_test(tests, the_bridge_gets_time_to_start);
    tcase_add_loop_test(tests, the_simulated_site_moves_unless_frozen, 0, 2);
    tcase_add_loop_test(tests, a_faulty_line_shows_no_false_value, 0, 2);
}
