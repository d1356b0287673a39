/* The loop: the order of timers, watches that change under it, signals and the simulated clock. */
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "loop/loop.h"
#include "tests/support/suite.h"

static struct loop *loop;
static struct text order;
static struct timer timers[3];
static struct watch watches[2];
static int pipes[2][2];

static void set_up(void)
{
    loop = loop_new_simulated();
    for (size_t i = 0; i < COUNT_OF(pipes); i++)
        ck_assert_int_eq(pipe(pipes[i]), 0);
}

static void tear_down(void)
{
    for (size_t i = 0; i < COUNT_OF(pipes); i++) {
        close(pipes[i][0]);
        close(pipes[i][1]);
    }
    loop_free(loop);
    text_free(&order);
}

static void use_real_clock(void)
{
    loop_free(loop);
    loop = loop_new();
}

static void record(void *name)
{
    text_add(&order, name);
}

static void start(size_t index, loop_callback *fire, const char *name, usec after)
{
    timers[index].fire = fire;
    timers[index].context = (void *)name;
    timer_start(loop, &timers[index], loop_now(loop) + after);
}

static void watch_full_pipe(size_t index, loop_callback *readable, const char *name)
{
    ck_assert_int_eq(write(pipes[index][1], "x", 1), 1);
    watches[index] =
        (struct watch){ .fd = pipes[index][0], .readable = readable, .context = (void *)name };
    watch_start(loop, &watches[index]);
}

static void turn_for(usec duration)
{
    for (const usec end = loop_now(loop) + duration; loop_now(loop) < end;)
        loop_turn(loop, end);
}

START_TEST(timers_fire_by_time_then_by_start)
{
    start(0, record, "a", 20);
    start(1, record, "b", 10);
    start(2, record, "c", 20);
    turn_for(19);
    ck_assert_str_eq(text_str(&order), "b");
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "bac");
}
END_TEST

START_TEST(a_timer_can_be_moved_stopped_or_put_off_for_ever)
{
    start(0, record, "a", 10);
    start(1, record, "b", 20);
    start(2, record, "c", 30);
    start(0, record, "a", 40);
    timer_stop(loop, &timers[1]);
    timer_stop(loop, &timers[1]);
    timer_start(loop, &timers[2], NEVER);
    turn_for(39);
    ck_assert_str_eq(text_str(&order), "");
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "a");
}
END_TEST

static void stop_second_timer(void *name)
{
    record(name);
    timer_stop(loop, &timers[1]);
}

START_TEST(a_due_timer_that_another_stops_does_not_fire)
{
    start(0, stop_second_timer, "a", 10);
    start(1, record, "b", 10);
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "a");
}
END_TEST

static void start_again(void *name)
{
    record(name);
    start(0, start_again, name, 0);
}

START_TEST(a_timer_that_restarts_itself_starves_no_descriptor)
{
    start(0, start_again, "t", 0);
    watch_full_pipe(0, record, "w");
    loop_turn(loop, NEVER);
    loop_turn(loop, NEVER);
    ck_assert_str_eq(text_str(&order), "wtwt");
}
END_TEST

static void start_at_once(void *name)
{
    record(name);
    start(0, record, "t", 0);
}

START_TEST(endless_input_starves_no_timer_that_it_starts)
{
    use_real_clock();
    watch_full_pipe(0, start_at_once, "w");
    loop_turn(loop, NEVER);
    loop_turn(loop, NEVER);
    ck_assert_str_eq(text_str(&order), "wtwt");
}
END_TEST

static void stop_both_watches(void *name)
{
    record(name);
    watch_stop(loop, &watches[0]);
    watch_stop(loop, &watches[1]);
}

START_TEST(a_ready_watch_that_another_stops_is_not_called)
{
    watch_full_pipe(0, stop_both_watches, "w");
    watch_full_pipe(1, stop_both_watches, "w");
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "w");
}
END_TEST

/* As when one port is closed and another opened with the same descriptor number. */
static void reuse_descriptors(void *name)
{
    record(name);
    for (size_t i = 0; i < COUNT_OF(watches); i++) {
        ck_assert_int_eq(read(pipes[i][0], &(char){ 0 }, 1), 1);
        watches[i].readable = record;
        watch_start(loop, &watches[i]);
    }
}

START_TEST(a_new_watch_inherits_no_old_readiness)
{
    watch_full_pipe(0, reuse_descriptors, "w");
    watch_full_pipe(1, reuse_descriptors, "w");
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "w");
}
END_TEST

START_TEST(a_writable_hook_may_be_set_later)
{
    watches[0] = (struct watch){ .fd = pipes[0][1], .context = "w" };
    watch_start(loop, &watches[0]);
    turn_for(SECOND);
    watches[0].writable = stop_both_watches;
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "w");
}
END_TEST

START_TEST(simulated_time_stands_while_input_waits_and_then_jumps)
{
    const struct clock before = *loop_clock(loop);
    const usec day = MINUTE * 60 * 24;
    start(0, record, "t", day);
    watch_full_pipe(0, stop_both_watches, "w");
    loop_turn(loop, NEVER);
    ck_assert_int_eq(loop_now(loop), before.now);
    while (timers[0].running)
        loop_turn(loop, NEVER);
    ck_assert_int_eq(loop_now(loop) - before.now, day);
    ck_assert_int_eq(loop_clock(loop)->wall - before.wall, day);
}
END_TEST

START_TEST(a_step_of_the_wall_clock_fires_nothing_and_a_suspend_each_timer_once)
{
    start(0, record, "t", MINUTE);
    loop_jump(loop, 0, 60 * MINUTE);
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "");
    loop_jump(loop, 60 * MINUTE, 60 * MINUTE);
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "t");
}
END_TEST

START_TEST(a_real_timer_is_never_early)
{
    use_real_clock();
    for (int i = 0; i < 20; i++) {
        start(0, record, "t", 300);
        while (timers[0].running)
            loop_turn(loop, NEVER);
        ck_assert_int_ge(loop_clock(loop)->now, timers[0].due);
    }
    ck_assert_uint_eq(order.length, 20);
}
END_TEST

START_TEST(input_is_read_before_a_deadline_that_has_passed_meanwhile)
{
    use_real_clock();
    start(0, record, "t", 0);
    watch_full_pipe(0, stop_both_watches, "w");
    loop_turn(loop, NEVER);
    ck_assert_str_eq(text_str(&order), "wt");
}
END_TEST

START_TEST(signals_run_in_the_loop_and_are_given_back)
{
    loop_on_signal(loop, SIGUSR1, record, "1");
    loop_on_signal(loop, SIGUSR2, record, "old");
    loop_on_signal(loop, SIGUSR2, record, "2");
    raise(SIGUSR2);
    raise(SIGUSR1);
    ck_assert_str_eq(text_str(&order), "");
    turn_for(SECOND);
    ck_assert_str_eq(text_str(&order), "21");
    use_real_clock();
    struct sigaction action;
    sigaction(SIGUSR1, NULL, &action);
    ck_assert(action.sa_handler == SIG_DFL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, timers_fire_by_time_then_by_start);
    tcase_add_test(tests, a_timer_can_be_moved_stopped_or_put_off_for_ever);
    tcase_add_test(tests, a_due_timer_that_another_stops_does_not_fire);
    tcase_add_test(tests, a_timer_that_restarts_itself_starves_no_descriptor);
    tcase_add_test(tests, endless_input_starves_no_timer_that_it_starts);
    tcase_add_test(tests, a_ready_watch_that_another_stops_is_not_called);
    tcase_add_test(tests, a_new_watch_inherits_no_old_readiness);
    tcase_add_test(tests, a_writable_hook_may_be_set_later);
    tcase_add_test(tests, simulated_time_stands_while_input_waits_and_then_jumps);
    tcase_add_test(tests, a_step_of_the_wall_clock_fires_nothing_and_a_suspend_each_timer_once);
    tcase_add_test(tests, a_real_timer_is_never_early);
    tcase_add_test(tests, input_is_read_before_a_deadline_that_has_passed_meanwhile);
    tcase_add_test(tests, signals_run_in_the_loop_and_are_given_back);
}
