/* The bus's side of one link: its port, its jobs, and the exchange on the wire. Private to bus/. */
#ifndef BUS_CHANNEL_H
#define BUS_CHANNEL_H

#include "bus/bus.h"
#include "link/port.h"
#include "model/driver.h"

enum { INPUT_SIZE = 4096 };

struct wire {
    struct job *sender; /* whose exchange is in flight, or NULL */
    bool port_busy;     /* the port has not yet reported the frame as sent */
    struct line line;   /* what the port is set to */
    usec sent_at, ends_at;
    usec patience, deadline;
    bool spoiled; /* a damaged frame came during this attempt */
    size_t reply_bytes;

    usec busy_until;    /* the last byte in either direction */
    usec rests_until;   /* as the last exchange asked */
    usec blocked_since; /* a request has been waiting for quiet since then; 0 when none is */
    struct hold hold;
    usec late_until; /* a reply to some earlier request may come until then */

    uint8_t echo[REQUEST_SIZE];
    size_t echo_length; /* 0 when no echo is looked for */

    uint8_t input[INPUT_SIZE];
    size_t input_count;
    usec input_at;
    usec deaf_until; /* what comes before then is from before a suspend */
    bool input_settled;
};

struct channel {
    struct bus *bus;
    struct link *link;
    struct port *port; /* NULL on a passive link ... */
    struct tap *tap;   /* ... which has this instead */
    bool keep_open;
    bool port_open;
    bool was_down;
    bool housekeeping_due;
    usec reopen_at, reopen_delay;
    uint64_t replies_at_opening;
    struct timer pump;
    usec awake_by; /* when the pump is to run next */

    struct job *jobs; /* the roots, oldest first */
    struct job *connecting, *housekeeping, *last_sender;
    unsigned shown_turns;
    struct wire wire;
};

/* channel.c: the life of the port. */
struct channel *channel_new(struct bus *bus, struct link *link, struct error *error);
void channel_free(struct channel *channel);
void channel_open(struct channel *channel);
void channel_close(struct channel *channel);

/* Has everything that is due looked at, from the loop. */
void channel_wake(struct channel *channel);

/* jobs.c: runs the steps. Gives the time at which one of them next wants to run. */
usec jobs_advance(struct channel *channel);
void jobs_drop(struct channel *channel);

/* After a sleep: reads start again, and after a long one no change begins that was waiting. */
void jobs_outdate(struct channel *channel, usec slept);

/* turns.c: sends the request whose turn it is. Gives the time to try again. */
usec turns_take(struct channel *channel);

/* polling.c: starts the poll of that priority which is due longest, or lowers *wake. */
struct job *polling_start(struct channel *channel, enum priority priority, usec *wake);

/* exchange.c: one request and its reply. */
usec exchange_allowed_at(const struct channel *channel, const struct job *job);
usec exchange_line_free_at(struct channel *channel);
void exchange_start(struct channel *channel, struct job *job);
void exchange_sent(struct channel *channel, usec ends_at);
void exchange_conclude(struct channel *channel, enum exchange_result result, bool may_come_late);
usec exchange_watch(struct channel *channel);

/* The port closed. A read goes again if `reopening`; a change never does. */
void exchange_interrupt(struct channel *channel, bool reopening);

/* input.c: hands what arrives to the driver, without our own echo. */
void input_receive(struct channel *channel, const uint8_t *bytes, size_t count);
void input_settle(struct channel *channel);
void input_discard(struct channel *channel);
void input_expect_echo(struct channel *channel, const struct exchange *exchange);
bool input_awaits_echo(const struct channel *channel);

/* A nine-bit request leaves in parts. What came before the last one is not its reply. */
void input_forget_early(struct channel *channel);

/* The silence after which no more of a frame is expected. */
usec input_quiet_time(const struct channel *channel);

/* The counts of the device that is being asked, or NULL. */
struct traffic_counts *asked_counts(const struct channel *channel);

/* Adds to a figure of the link, and of the device that is being asked. */
#define CHANNEL_COUNT(channel, figure, amount)                     \
    do {                                                           \
        struct traffic_counts *own_counts = asked_counts(channel); \
        (channel)->link->counts.figure += (amount);                \
        if (own_counts)                                            \
            own_counts->figure += (amount);                        \
    } while (0)

#endif
