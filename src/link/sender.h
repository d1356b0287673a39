/* Puts one frame on a port: the ninth bit, and the direction of an RS-485 line. */
#ifndef LINK_SENDER_H
#define LINK_SENDER_H

#include "link/port.h"

struct sender {
    struct text frame;
    size_t written;
    usec ends_at;  /* of the bytes written so far */
    usec stuck_at; /* when waiting for the port becomes a failure */
    usec pause;    /* before a change of parity */
    bool answered; /* input has come since the last frame began */
    bool by_even_odd;
    bool driving; /* RTS holds the line for us */
    struct timer timer;
};

void sender_init(struct port *port);

/* At each opening: finds out how this port can make a ninth bit. */
bool sender_prepare(struct port *port, struct error *error);

void sender_start(struct port *port, const uint8_t *bytes, size_t count);
void sender_stop(struct port *port);

#endif
