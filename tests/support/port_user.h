/* A port with no bus above it, and a record of everything that it reports. */
#ifndef TESTS_SUPPORT_PORT_USER_H
#define TESTS_SUPPORT_PORT_USER_H

#include "link/port.h"
#include "tests/support/suite.h"

struct port_user {
    struct loop *loop;
    struct port *port; /* NULL when it was refused, with the cause in `error` */
    struct error error;
    struct options options;
    struct text log;   /* "opened", "sent", "failed: CAUSE" and "noted: REMARK", one a line */
    struct text input; /* in hex */
    usec ends_at, first_input_at, last_input_at;
};

/* `options` are link options as typed: "ninth=mark,dtr=on". */
struct port_user *user_new(struct loop *loop, struct port_request request, const char *options);
void user_free(struct port_user *user);

/* Turns the loop until the log or the input contains the text. */
void user_await(struct port_user *user, const char *part);
void user_run(struct port_user *user, usec duration);

/* Clears the record, and waits for "opened" or "failed". True for the first. */
bool user_open(struct port_user *user);

/* Clears the record first. */
void user_send(struct port_user *user, const char *hex);

#endif
