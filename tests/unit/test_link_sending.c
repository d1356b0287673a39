/* What a frame does to a port: the ninth bit, RTS, and output that does not leave. */
#include "link/backend.h"
#include "tests/support/port_user.h"

#define MATE_REQUEST "00 02 00 00 00 00 00 02"

enum { CHARACTER = 1146, PAUSE = 2000 };

static const struct line nine_bit_line = { 9600, 8, PARITY_SPACE, 1 };

/* The adapter under the port. */
static struct {
    unsigned parities; /* a bit for each that it has */
    enum parity parity;
    usec busy_until, least_margin, started_at;
    usec clogged_until;
    struct text log;
} adapter;

static struct loop *loop;
static struct port_user *user;

static void *create(struct port *port, struct loop *its_loop, const struct port_request *request,
                    const char *rest, struct error *error)
{
    (void)port, (void)its_loop, (void)request, (void)rest, (void)error;
    return &adapter;
}

static bool accepts(void *self, const struct line *line)
{
    (void)self;
    if (!(adapter.parities & 1U << line->parity))
        return false;
    if (line->parity != adapter.parity)
        adapter.least_margin = MIN(adapter.least_margin, loop_now(loop) - adapter.busy_until);
    adapter.parity = line->parity;
    return true;
}

static void take(void *self, const struct line *line, const uint8_t *bytes, size_t count)
{
    (void)self;
    static const char *const names[] = { "none", "even", "odd", "mark", "space" };
    text_addf(&adapter.log, "%s %s; ", names[adapter.parity], to_hex(bytes, count));
    adapter.busy_until = MAX(adapter.busy_until, loop_now(loop)) + line_time(line, count);
}

static void set_up(void)
{
    static const struct port_scheme scheme = {
        .prefix = "adapter:", .create = create, .write = take, .accepts = accepts
    };
    port_register(&scheme);
    loop = loop_new_simulated();
    adapter.parities = ~0U;
    adapter.least_margin = NEVER;
}

static void tear_down(void)
{
    user_free(user);
    loop_free(loop);
    text_free(&adapter.log);
}

static bool open_nine_bit(const char *options)
{
    const struct port_request request = { "adapter:", nine_bit_line, .nine_bit = true };
    user = user_new(loop, request, options);
    return user_open(user);
}

static void send_whole(const char *hex)
{
    text_clear(&adapter.log);
    user_send(user, hex);
    user_await(user, "sent");
}

START_TEST(mark_one_byte_space_seven_bytes)
{
    ck_assert(open_nine_bit(""));
    const usec start = loop_now(loop);
    send_whole(MATE_REQUEST);
    ck_assert_str_eq(text_str(&adapter.log), "mark 00; space 02 00 00 00 00 00 02; ");
    ck_assert_int_eq(adapter.least_margin, PAUSE);
    ck_assert_int_eq(user->ends_at, start + CHARACTER + PAUSE + line_time(&nine_bit_line, 7));
    ck_assert_int_eq(adapter.parity, PARITY_SPACE);
}
END_TEST

START_TEST(even_and_odd_stand_in_by_need_or_by_option)
{
    if (_i == 0)
        adapter.parities = ~(1U << PARITY_MARK | 1U << PARITY_SPACE);
    ck_assert(open_nine_bit(_i == 0 ? "" : "ninth=even-odd"));
    if (_i == 0)
        ck_assert_contains(text_str(&user->log), "noted: adapter: has no mark and space parity");
    send_whole(MATE_REQUEST);
    ck_assert_str_eq(text_str(&adapter.log), "odd 00 02; even 00 00 00 00 00; odd 02; ");
    ck_assert_int_eq(adapter.least_margin, PAUSE);

    const struct line faster = { 115200, 8, PARITY_SPACE, 1 };
    ck_assert(port_set_line(user->port, &faster, NULL));
    send_whole("01 ff");
    ck_assert_str_eq(text_str(&adapter.log), "even 01 ff; ");
}
END_TEST

START_TEST(the_next_frame_waits_for_the_one_before_and_the_pause_is_adjustable)
{
    ck_assert(open_nine_bit("ninth_pause=7"));
    send_whole(MATE_REQUEST);
    send_whole(MATE_REQUEST);
    ck_assert_int_eq(adapter.least_margin, 7 * MILLISECOND);
}
END_TEST

START_TEST(an_adapter_with_neither_is_told_what_to_use)
{
    adapter.parities = 1U << PARITY_NONE;
    ck_assert(!open_nine_bit(""));
    ck_assert_contains(text_str(&user->log), "cannot make a ninth bit");
    ck_assert_contains(text_str(&user->log), "Use another adapter");
}
END_TEST

START_TEST(mark_by_option_does_not_fall_back)
{
    adapter.parities = ~(1U << PARITY_MARK);
    ck_assert(!open_nine_bit("ninth=mark"));
    ck_assert_contains(text_str(&user->log), "ninth=even-odd");
}
END_TEST

START_TEST(closing_abandons_a_frame_without_an_event)
{
    ck_assert(open_nine_bit(""));
    user_send(user, MATE_REQUEST);
    port_close(user->port);
    user_run(user, SECOND);
    ck_assert_str_eq(text_str(&adapter.log), "mark 00; ");
    ck_assert_str_eq(text_str(&user->log), "");
}
END_TEST

START_TEST(a_listening_port_sends_nothing)
{
    user =
        user_new(loop, (struct port_request){ "adapter:", nine_bit_line, .listen_only = true }, "");
    ck_assert(user_open(user));
    user_send(user, "01");
    user_await(user, "failed: the port was opened only to listen");
    ck_assert_str_eq(text_str(&adapter.log), "");
}
END_TEST

static void set_rts(struct port *port, bool high)
{
    (void)port;
    text_addf(&adapter.log, "rts %d at %d; ", high, (int)(loop_now(loop) - adapter.started_at));
}

static bool has_output(struct port *port)
{
    (void)port;
    return loop_now(loop) < adapter.clogged_until;
}

/* An in-process port has no control lines, so these are added under it. */
static void open_with_control_lines(const char *options, bool nine_bit)
{
    static struct port_backend backend;
    backend = scheme_backend;
    backend.set_rts = set_rts;
    backend.has_output = has_output;
    const struct line line = { 10000, 8, nine_bit ? PARITY_SPACE : PARITY_NONE, 1 };
    user = user_new(loop, (struct port_request){ "adapter:", line, .nine_bit = nine_bit }, options);
    user->port->backend = &backend;
    ck_assert(user_open(user));
    adapter.started_at = loop_now(loop);
}

START_TEST(rts_holds_the_line_until_the_last_bit)
{
    open_with_control_lines(_i ? "rs485=rts-low" : "rs485=rts", false);
    ck_assert_int_eq(port_rts_level(user->port), _i ? LEVEL_HIGH : LEVEL_LOW);
    user_send(user, "01 02 03");
    user_run(user, SECOND);
    ck_assert_str_eq(text_str(&adapter.log), _i ? "rts 0 at 0; none 01 02 03; rts 1 at 3000; "
                                                : "rts 1 at 0; none 01 02 03; rts 0 at 3000; ");
    ck_assert_str_eq(text_str(&user->log), "sent\n");
}
END_TEST

START_TEST(rts_waits_for_a_slow_uart_and_is_released_on_closing)
{
    open_with_control_lines("rs485=rts", false);
    adapter.clogged_until = adapter.started_at + 1400;
    user_send(user, "01");
    user_run(user, SECOND);
    user_send(user, "02");
    port_close(user->port);
    ck_assert_str_eq(text_str(&adapter.log), "rts 1 at 0; none 01; rts 0 at 1500; "
                                             "rts 1 at 1000000; none 02; rts 0 at 1000000; ");
}
END_TEST

START_TEST(parity_never_changes_over_a_byte_that_does_not_leave)
{
    open_with_control_lines("", true);
    user_send(user, MATE_REQUEST);
    adapter.clogged_until = NEVER;
    user_await(user, "failed: adapter: takes no more output");
    ck_assert_str_eq(text_str(&adapter.log), "mark 00; ");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, mark_one_byte_space_seven_bytes);
    tcase_add_loop_test(tests, even_and_odd_stand_in_by_need_or_by_option, 0, 2);
    tcase_add_test(tests, the_next_frame_waits_for_the_one_before_and_the_pause_is_adjustable);
    tcase_add_test(tests, an_adapter_with_neither_is_told_what_to_use);
    tcase_add_test(tests, mark_by_option_does_not_fall_back);
    tcase_add_test(tests, closing_abandons_a_frame_without_an_event);
    tcase_add_test(tests, a_listening_port_sends_nothing);
    tcase_add_loop_test(tests, rts_holds_the_line_until_the_last_bit, 0, 2);
    tcase_add_test(tests, rts_waits_for_a_slow_uart_and_is_released_on_closing);
    tcase_add_test(tests, parity_never_changes_over_a_byte_that_does_not_leave);
}
