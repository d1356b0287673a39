/* Detection, on an in-process line whose devices keep their state while the port opens and closes.
 */
#include <string.h>

#include "bus/detect.h"
#include "link/scheme.h"
#include "protocols/protocols.h"
#include "sim/uart.h"
#include "tests/support/rig.h"

enum { MOST_HOSTS = SITE_MAX_LINKS };

static struct {
    struct loop *loop;
    struct catalog *catalog;
    struct site *site; /* a link for each simulated host */
    struct sim_host *hosts[MOST_HOSTS];
    size_t host_count;
    struct port *port; /* the one that is open */
    bool deaf, echoes, unplugged;
    size_t bytes_sent;
    usec first_sent_at;

    struct timer chatter; /* another master */
    struct line chatter_line;
    const char *chatter_hex;
    struct timer echo;
    struct text echoed;
} wire;

static void *create(struct port *port, struct loop *loop, const struct port_request *request,
                    const char *rest, struct error *error)
{
    (void)loop, (void)request, (void)rest, (void)error;
    return port;
}

static bool open_port(void *self, struct error *error)
{
    ck_assert_msg(!wire.port, "the port was opened twice");
    if (wire.unplugged)
        return fail(error, "it is unplugged");
    wire.port = self;
    return true;
}

static void close_port(void *self)
{
    if (wire.port == self)
        wire.port = NULL;
}

static void deliver(void *context, unsigned client, const uint8_t *bytes, size_t count)
{
    (void)context, (void)client;
    if (wire.port && !wire.deaf)
        port_deliver(wire.port, bytes, count);
}

static void deliver_echo(void *context)
{
    deliver(context, 0, (const uint8_t *)wire.echoed.chars, wire.echoed.length);
    text_clear(&wire.echoed);
}

static void write_port(void *self, const struct line *line, const uint8_t *bytes, size_t count)
{
    const usec now = loop_clock(wire.loop)->now;
    (void)self;
    wire.first_sent_at = wire.bytes_sent ? wire.first_sent_at : now;
    wire.bytes_sent += count;
    for (size_t i = 0; i < wire.host_count; i++)
        sim_host_send(wire.hosts[i], 0, bytes, count);
    if (wire.echoes) {
        text_add_chars(&wire.echoed, (const char *)bytes, count);
        timer_start(wire.loop, &wire.echo, now + line_time(line, count));
    }
}

static struct line line_of_port(void *context)
{
    (void)context;
    return wire.port ? *port_line(wire.port) : (struct line){ 9600, 8, PARITY_NONE, 1 };
}

static void chatter(void *context)
{
    uint8_t bytes[64];
    struct uart_character heard[256];
    const struct line ours = line_of_port(context);
    const size_t sent = from_hex(wire.chatter_hex, bytes, sizeof bytes);
    const size_t count = uart_receive(&wire.chatter_line, bytes, sent, &ours, heard, 256);
    for (size_t i = 0; i < count; i++) {
        const uint8_t byte = heard[i].bad_stop || heard[i].bad_parity ? 0 : heard[i].byte;
        deliver(context, 0, &byte, 1);
    }
    timer_start(wire.loop, &wire.chatter, loop_clock(wire.loop)->now + SECOND);
}

static void start_chatter(const char *hex, struct line line, usec delay)
{
    wire.chatter_hex = hex;
    wire.chatter_line = line;
    timer_start(wire.loop, &wire.chatter, loop_clock(wire.loop)->now + delay);
}

static void set_up(void)
{
    static const struct port_scheme scheme = { "wire:",   create,     NULL,
                                               open_port, close_port, write_port };
    port_register(&scheme);
    memset(&wire, 0, sizeof wire);
    wire.loop = loop_new_simulated();
    wire.catalog = catalog_new(protocol_drivers);
    wire.site = site_new(wire.catalog, loop_clock(wire.loop));
    wire.chatter.fire = chatter;
    wire.echo.fire = deliver_echo;
}

static void tear_down(void)
{
    for (size_t i = 0; i < wire.host_count; i++)
        sim_host_free(wire.hosts[i]);
    site_free(wire.site);
    catalog_free(wire.catalog);
    loop_free(wire.loop);
    text_free(&wire.echoed);
}

static void add_devices(const char *typed_link, const char *units)
{
    static const struct sim_outlet outlet = { .deliver = deliver, .line = line_of_port };
    struct error error;
    const struct link *link = site_resolve_link(wire.site, typed_link, &error);
    struct sim_host *host = link ? sim_host_new(wire.loop, link, units, &outlet, &error) : NULL;
    ck_assert_msg(host, "%s: %s", typed_link, error.text);
    wire.hosts[wire.host_count++] = host;
}

static uint64_t changes(void)
{
    uint64_t total = 0;
    for (size_t i = 0; i < wire.host_count; i++)
        total += sim_host_bus(wire.hosts[i])->changes;
    return total;
}

static struct detection *start(const char *port, const char *protocol, bool slow)
{
    struct error error;
    const struct detect_request request = {
        port, protocol ? catalog_driver(wire.catalog, protocol, NULL) : NULL, slow
    };
    struct detection *detection = detect_start(wire.loop, wire.catalog, &request, &error);
    ck_assert_msg(detection, "%s", error.text);
    return detection;
}

static struct detection *finish(struct detection *detection)
{
    bool orderly = true;
    for (size_t done = 0; detection->state == DETECT_RUNNING; done = detection->done) {
        loop_turn(wire.loop, NEVER);
        orderly &= done <= detection->done && detection->done <= detection->total;
    }
    ck_assert_msg(orderly, "the progress went back, or past its end");
    ck_assert_msg(!wire.port, "the port was left open");
    return detection;
}

static const struct {
    const char *link, *units;
    int address;
} buses[] = {
    { "modbus:wire:", "1=mt53rs", 1 },
    { "modbus:wire:,baud=19200,format=8E1", "1=mt53rs", 1 },
    { "modbus:wire:,baud=2400,format=8O1", "1=mt53rs", 1 },
    { "modbus:wire:,baud=19200,format=8E1", "77=mt53rs:delay=180", 77 },
    { "modbus:wire:,baud=38400", "1=mt53rs+echo+stray=100", 1 },
    { "modbus-ascii:wire:,baud=19200", "1=mt53rs", 1 },
    { "mate:wire:", "", 0 },
    { "mate-pjon:wire:,baud=9600", "", 0 },
    { "mtb-usb:wire:", "", 0 },
    { "mtbbus:wire:,baud=115200", "", 1 },
    { "mtbbus:wire:", "200=uni-v4", 200 },
    { "maxcomm:wire:", "", 1 },
    { "matrixsens:wire:,baud=38400,format=8E1", "", 0xE2 },
};

START_TEST(names_the_right_link)
{
    add_devices(buses[_i].link, buses[_i].units);
    const usec began = loop_clock(wire.loop)->now;
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_msg(detection->state == DETECT_FOUND, "%s: %s", buses[_i].link,
                  detection->message.text);
    ck_assert_str_eq(detection->link, buses[_i].link);
    ck_assert_int_eq(detection->address, buses[_i].address);
    ck_assert_uint_eq(changes(), 0);
    ck_assert_int_ge(wire.first_sent_at - began, 2 * SECOND);
    detect_free(detection);
}
END_TEST

static void add_devices_in_each_format(const struct driver *driver, const char *speed)
{
    char link[80];
    char format[8] = "";
    const char *rest = driver->formats ? driver->formats : "usual";
    while (next_item(&rest, ",", format, sizeof format)) {
        format_into(link, sizeof link, "%s:wire:,baud=%s%s%s", driver->name, speed,
                    driver->formats ? ",format=" : "", driver->formats ? format : "");
        add_devices(link, "frozen");
    }
}

/* Their replies are thrown away, so the detection goes on to its last probe. */
START_TEST(no_probe_changes_a_device_of_any_protocol_at_any_setting)
{
    for (const struct driver *const *driver = protocol_drivers; *driver; driver++) {
        char speed[16];
        for (const char *rest = (*driver)->speeds; rest && next_item(&rest, ",", speed, 16);)
            add_devices_in_each_format(*driver, speed);
    }
    wire.deaf = true;
    struct detection *detection = finish(start("wire:", NULL, true));
    ck_assert_int_eq(detection->state, DETECT_NOTHING);
    for (size_t i = 0; i < wire.host_count; i++)
        ck_assert_msg(sim_host_counts(wire.hosts[i])->exchanges > 0, "%s at %d never heard a probe",
                      wire.site->links[i]->driver->name, (int)wire.site->links[i]->line.baud);
    ck_assert_uint_eq(changes(), 0);
    detect_free(detection);

    /* The count is alive: the boards' broadcast for "power off" moves it. */
    uint8_t power_off[] = { 0xE0, 0x05, 0x20, 0x00, 0x0A };
    write_port(NULL, &wire.site->links[0]->line, power_off, sizeof power_off);
    for (const usec end = loop_clock(wire.loop)->now + SECOND; loop_clock(wire.loop)->now < end;)
        loop_turn(wire.loop, end);
    ck_assert_uint_gt(changes(), 0);
}
END_TEST

static const char read_request[] = "01 03 00 00 00 0a c5 cd";

START_TEST(another_master_is_named_and_nothing_is_sent)
{
    start_chatter(read_request, (struct line){ 19200, 8, PARITY_EVEN, 1 }, 900 * MILLISECOND);
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_int_eq(detection->state, DETECT_OTHER_MASTER);
    ck_assert_str_eq(detection->link, "modbus:wire:,baud=19200,format=8E1");
    ck_assert_contains(detection->message.text, "busdeck sniff modbus:wire:,baud=19200");
    ck_assert_uint_eq(wire.bytes_sent, 0);
    detect_free(detection);
}
END_TEST

START_TEST(talk_in_an_unknown_protocol_stops_it_too)
{
    start_chatter("68 09 09 68 53 fe 51 01 7a 05 22 16", (struct line){ 9600, 8, PARITY_NONE, 1 },
                  0);
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_int_eq(detection->state, DETECT_OTHER_MASTER);
    ck_assert_ptr_null(detection->link);
    ck_assert_uint_eq(wire.bytes_sent, 0);
    detect_free(detection);
}
END_TEST

START_TEST(a_master_that_starts_later_stops_it)
{
    start_chatter(read_request, (struct line){ 9600, 8, PARITY_NONE, 1 },
                  (2 + 3 * _i) * SECOND + 1);
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_int_eq(detection->state, DETECT_OTHER_MASTER);
    ck_assert_int_lt(loop_clock(wire.loop)->now, (12 + 3 * _i) * SECOND);
    detect_free(detection);
}
END_TEST

START_TEST(an_adapter_that_reports_events_is_no_master)
{
    add_devices("mtb-usb:wire:", "");
    start_chatter("2a 42 02 23 01", (struct line){ 9600, 8, PARITY_NONE, 1 }, 0);
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_int_eq(detection->state, DETECT_FOUND);
    ck_assert_str_eq(detection->link, "mtb-usb:wire:");
    detect_free(detection);
}
END_TEST

START_TEST(an_echo_is_no_device)
{
    wire.echoes = true;
    struct detection *detection = finish(start("wire:", NULL, false));
    ck_assert_contains(detection->message.text, "only the echo of our own requests");
    ck_assert_int_eq(detection->state, DETECT_NOTHING);
    detect_free(detection);
}
END_TEST

START_TEST(damaged_replies_are_told_from_silence)
{
    add_devices("modbus:wire:", "1=mt53rs+corrupt=100");
    struct detection *detection = finish(start("wire:,baud=9600,devices=1", "modbus", false));
    ck_assert_contains(detection->message.text, "garbage came back, first for Modbus RTU at 9600");
    detect_free(detection);
}
END_TEST

START_TEST(only_a_slow_one_finds_an_odd_address_at_an_odd_speed)
{
    add_devices("matrixsens:wire:,baud=57600", "0xF0=board");
    struct detection *detection = finish(start("wire:", "matrixsens", _i));
    ck_assert_contains(detection->message.text, _i ? "address 0xF0 answers" : "--slow");
    detect_free(detection);
}
END_TEST

START_TEST(a_given_timeout_finds_a_very_slow_device_at_its_own_speed)
{
    add_devices("modbus:wire:,baud=19200", "1=mt53rs:delay=900");
    struct detection *detection = finish(start("wire:,timeout=1000", "modbus", false));
    ck_assert_str_eq(detection->link, "modbus:wire:,baud=19200,timeout=1000");
    detect_free(detection);
}
END_TEST

START_TEST(a_lost_port_is_not_called_silent)
{
    struct detection *detection = start("wire:", NULL, false);
    while (wire.bytes_sent < 100)
        loop_turn(wire.loop, NEVER);
    wire.unplugged = true;
    port_lose(wire.port, "it is unplugged");
    ck_assert_int_eq(finish(detection)->state, DETECT_NO_PORT);
    ck_assert_str_eq(detection->message.text, "it is unplugged");
    detect_free(detection);
}
END_TEST

START_TEST(cancelling_closes_the_port_at_once)
{
    struct detection *detection = start("wire:", NULL, false);
    while (wire.bytes_sent == 0)
        loop_turn(wire.loop, NEVER);
    ck_assert_str_eq(detection->label, "Modbus RTU at 9600 8N1");
    detect_free(detection);
    ck_assert_ptr_null(wire.port);
    const size_t sent = wire.bytes_sent;
    loop_turn(wire.loop, NEVER);
    ck_assert_uint_eq(wire.bytes_sent, sent);
}
END_TEST

START_TEST(a_bad_port_or_option_is_refused)
{
    static const char *const cases[][2] = { { "replay:x", "cannot be probed" },
                                            { "wire:,bauds=1", "did you mean 'baud'" },
                                            { "ftp://x", "is not a port" } };
    struct error error;
    const struct detect_request request = { .port = cases[_i][0] };
    ck_assert_ptr_null(detect_start(wire.loop, wire.catalog, &request, &error));
    ck_assert_contains(error.text, cases[_i][1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, names_the_right_link, 0, COUNT_OF(buses));
    tcase_add_test(tests, no_probe_changes_a_device_of_any_protocol_at_any_setting);
    tcase_add_test(tests, another_master_is_named_and_nothing_is_sent);
    tcase_add_test(tests, talk_in_an_unknown_protocol_stops_it_too);
    tcase_add_loop_test(tests, a_master_that_starts_later_stops_it, 0, 3);
    tcase_add_test(tests, an_adapter_that_reports_events_is_no_master);
    tcase_add_test(tests, an_echo_is_no_device);
    tcase_add_test(tests, damaged_replies_are_told_from_silence);
    tcase_add_loop_test(tests, only_a_slow_one_finds_an_odd_address_at_an_odd_speed, 0, 2);
    tcase_add_test(tests, a_given_timeout_finds_a_very_slow_device_at_its_own_speed);
    tcase_add_test(tests, a_lost_port_is_not_called_silent);
    tcase_add_test(tests, cancelling_closes_the_port_at_once);
    tcase_add_loop_test(tests, a_bad_port_or_option_is_refused, 0, 3);
}
