/* Sending by timers alone. A UART has no ninth data bit, so the parity bit stands in for it; a
 * change of parity applies at once, so it must wait until the bytes before it have left. */
#include "link/backend.h"

/* In the order of the choices of the option ninth. */
enum ninth_method { NINTH_AUTO, NINTH_MARK, NINTH_EVEN_ODD };

/* A USB adapter may still hold a byte that the system has passed on. */
enum { USUAL_PAUSE_MS = 2 };

#define STUCK_AFTER (5 * SECOND)

static bool set_parity(struct port *port, enum parity parity, struct error *error)
{
    struct line line = port->request.line;
    line.parity = parity;
    if (!port->backend->set_line(port, &line, error))
        return false;
    port->applied = line;
    return true;
}

bool sender_prepare(struct port *port, struct error *error)
{
    if (!port->request.nine_bit)
        return true;
    if (!port_has_line(port)) {
        port_note(port, "A plain socket carries no ninth bit: the far end must add it. With an "
                        "ordinary serial server, use rfc2217://");
        return true;
    }
    const int64_t method = options_number(port->request.options, "ninth", NINTH_AUTO);
    port->sender.by_even_odd = method == NINTH_EVEN_ODD || !set_parity(port, PARITY_MARK, NULL) ||
                               !set_parity(port, PARITY_SPACE, NULL);
    if (!port->sender.by_even_odd)
        return true;
    if (method == NINTH_MARK)
        return fail(error,
                    "%s has no mark and space parity; leave out 'ninth', or give "
                    "ninth=even-odd",
                    port->name);
    if (!set_parity(port, PARITY_ODD, NULL) || !set_parity(port, PARITY_EVEN, NULL))
        return fail(error,
                    "%s cannot make a ninth bit: it has neither mark and space nor even and odd "
                    "parity. Use another adapter (FT232R, CP2102 or a full UART), or a bridge "
                    "that adds the bit itself; see busdeck-ports(7)",
                    port->name);
    if (method == NINTH_AUTO && !port->request.listen_only)
        port_note(port,
                  "%s has no mark and space parity; making the ninth bit with even and odd "
                  "parity, which is slower",
                  port->name);
    return true;
}

static enum parity parity_at(const struct port *port, size_t index)
{
    if (!port->request.nine_bit || !port_has_line(port))
        return port->applied.parity;
    const bool ninth = index == 0;
    if (!port->sender.by_even_odd)
        return ninth ? PARITY_MARK : PARITY_SPACE;
    const bool odd_ones = __builtin_parity((uint8_t)port->sender.frame.chars[index]);
    return odd_ones == ninth ? PARITY_EVEN : PARITY_ODD;
}

/* How many of the bytes still to be written share the parity of the first. */
static size_t run_length(const struct port *port)
{
    const struct sender *sender = &port->sender;
    const enum parity parity = parity_at(port, sender->written);
    size_t end = sender->written + 1;
    while (end < sender->frame.length && parity_at(port, end) == parity)
        end++;
    return end - sender->written;
}

static void try_again_shortly(struct port *port)
{
    const usec now = loop_now(port->loop);
    struct error cause;
    if (now < MAX(port->sender.stuck_at, port->sender.ends_at + STUCK_AFTER)) {
        const usec step = port->sender.driving ? line_time(&port->applied, 1) / 4 : MILLISECOND;
        timer_start(port->loop, &port->sender.timer, now + MAX(step, 50));
        return;
    }
    fail(&cause, "%s takes no more output; check that the other end is running", port->name);
    port_lose(port, cause.text);
}

/* When false, the timer is set for another look. */
static bool output_has_left(struct port *port, usec margin)
{
    const usec safe_at = port->sender.ends_at + margin;
    if (loop_now(port->loop) < safe_at) {
        timer_start(port->loop, &port->sender.timer, safe_at);
        return false;
    }
    if (!port->backend->has_output || !port->backend->has_output(port))
        return true;
    try_again_shortly(port);
    return false;
}

static void drive_line(struct port *port, bool driving)
{
    if (port->rs485 < RS485_RTS || !port->backend->set_rts || port->sender.driving == driving)
        return;
    port->sender.driving = driving;
    port->backend->set_rts(port, driving == (port->rs485 == RS485_RTS));
}

/* False when the rest must wait, or the port is lost. */
static bool write_run(struct port *port)
{
    struct sender *sender = &port->sender;
    struct error error;
    const enum parity parity = parity_at(port, sender->written);
    const bool changes_parity = parity != port->applied.parity;
    if (changes_parity && !output_has_left(port, sender->pause))
        return false;
    ssize_t taken = -1;
    if (!changes_parity || set_parity(port, parity, &error)) {
        drive_line(port, true);
        taken = port->backend->write(port, (const uint8_t *)sender->frame.chars + sender->written,
                                     run_length(port), &error);
    }
    if (taken < 0) {
        port_lose(port, error.text);
    } else if (taken == 0) {
        try_again_shortly(port);
    } else {
        const usec now = loop_now(port->loop);
        sender->written += (size_t)taken;
        sender->ends_at = MAX(sender->ends_at, now) + line_time(&port->applied, (size_t)taken);
    }
    return taken > 0;
}

static void proceed(void *context)
{
    struct port *port = context;
    struct sender *sender = &port->sender;
    while (sender->written < sender->frame.length) {
        if (!write_run(port))
            return;
        if (sender->written == sender->frame.length)
            port_has_sent(port);
    }
    if (sender->driving && output_has_left(port, 0))
        drive_line(port, false);
}

void sender_init(struct port *port)
{
    port->sender.timer = (struct timer){ .fire = proceed, .context = port };
    port->sender.pause =
        options_number(port->request.options, "ninth_pause", USUAL_PAUSE_MS) * MILLISECOND;
}

void sender_start(struct port *port, const uint8_t *bytes, size_t count)
{
    struct sender *sender = &port->sender;
    const usec now = loop_clock(port->loop)->now;
    timer_stop(port->loop, &sender->timer);
    text_clear(&sender->frame);
    text_add_chars(&sender->frame, (const char *)bytes, count);
    sender->written = 0;
    sender->stuck_at = now + STUCK_AFTER;
    /* A pty or a socket can be faster than its nominal line; the estimate must not run ahead. */
    if (sender->answered)
        sender->ends_at = MIN(sender->ends_at, now);
    sender->answered = false;
    if (count == 0)
        port_has_sent(port);
    proceed(port);
}

void sender_stop(struct port *port)
{
    timer_stop(port->loop, &port->sender.timer);
    drive_line(port, false);
    port->sender.ends_at = 0;
}
