/* The recording user of a port. */
#include "tests/support/port_user.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

static void on_opened(void *context)
{
    struct port_user *user = context;
    text_add(&user->log, "opened\n");
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct port_user *user = context;
    user->last_input_at = loop_now(user->loop);
    if (user->input.length == 0)
        user->first_input_at = user->last_input_at;
    text_separate(&user->input, " ");
    text_add(&user->input, to_hex(bytes, count));
}

static void on_sent(void *context, usec ends_at)
{
    struct port_user *user = context;
    user->ends_at = ends_at;
    text_add(&user->log, user->input.length ? "sent after input\n" : "sent\n");
}

static void on_failed(void *context, const char *cause)
{
    struct port_user *user = context;
    text_addf(&user->log, "failed: %s\n", cause);
}

static void on_noted(void *context, const char *remark)
{
    struct port_user *user = context;
    text_addf(&user->log, "noted: %s\n", remark);
}

struct port_user *user_new(struct loop *loop, struct port_request request, const char *options)
{
    struct port_user *user = allocate(sizeof *user);
    user->loop = loop;
    for (char item[64]; next_item(&options, ",", item, sizeof item);) {
        char *value = strchr(item, '=');
        *value++ = '\0';
        const struct option_spec *spec = option_find(&(struct driver){ 0 }, item, false, NULL);
        ck_assert(options_set(&user->options, spec, value, NULL));
    }
    request.options = &user->options;
    const struct port_events events = {
        user, on_opened, on_received, on_sent, on_failed, on_noted
    };
    user->port = port_new(loop, &request, &events, &user->error);
    return user;
}

void user_free(struct port_user *user)
{
    port_free(user->port);
    options_free(&user->options);
    text_free(&user->log);
    text_free(&user->input);
    free(user);
}

static bool has_seen(const struct port_user *user, const char *part)
{
    return strstr(text_str(&user->log), part) || strstr(text_str(&user->input), part);
}

static void await_either(struct port_user *user, const char *part, const char *other)
{
    const usec deadline = loop_now(user->loop) + MINUTE;
    while (!has_seen(user, part) && !has_seen(user, other) && loop_now(user->loop) < deadline)
        loop_turn(user->loop, deadline);
    ck_assert_msg(has_seen(user, part) || has_seen(user, other), "no '%s' in '%s' or '%s'", part,
                  text_str(&user->log), text_str(&user->input));
}

void user_await(struct port_user *user, const char *part)
{
    await_either(user, part, part);
}

void user_run(struct port_user *user, usec duration)
{
    for (const usec end = loop_now(user->loop) + duration; loop_now(user->loop) < end;)
        loop_turn(user->loop, end);
}

static void clear_record(struct port_user *user)
{
    ck_assert_msg(user->port != NULL, "%s", user->error.text);
    text_clear(&user->log);
    text_clear(&user->input);
}

bool user_open(struct port_user *user)
{
    clear_record(user);
    port_open(user->port);
    ck_assert_uint_eq(user->log.length, 0);
    await_either(user, "opened\n", "failed: ");
    return has_seen(user, "opened\n");
}

void user_send(struct port_user *user, const char *hex)
{
    uint8_t bytes[512];
    clear_record(user);
    port_send(user->port, bytes, from_hex(hex, bytes, sizeof bytes));
    ck_assert_uint_eq(user->log.length, 0);
}
