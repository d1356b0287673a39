/* The machine's serial ports, found without opening any: opening one pulses DTR and RTS. */
#ifndef LINK_LISTING_H
#define LINK_LISTING_H

#include <stdbool.h>
#include <stddef.h>

#include "model/error.h"

/* Strings are never NULL, and empty when unknown. They come from the hardware: escape them. */
struct listed_port {
    char path[128];        /* "/dev/ttyUSB0" */
    char stable_path[384]; /* under /dev/serial/, the same after the adapter is plugged in again */
    char adapter[256];     /* "FTDI FT232R USB UART", or "built-in port" */
    char driver[64];       /* "ftdi_sio" */
    char usb_id[16];       /* "0403:6001" */
    char serial_number[128];
    char usb_socket[64]; /* "1-4.2": where it is plugged in */
    int usb_interface;   /* tells the ports of one adapter apart */
    char holder[64];     /* the program that has it open */
    long holder_pid;     /* or 0 */
    bool permitted;      /* this user may open it */
};

struct port_listing {
    struct listed_port *ports; /* USB adapters first, then by name */
    size_t count;
};

/* Holders are found by a walk through /proc, so ask for them at most about once a second. */
struct port_listing listing_read(bool with_holders);
void listing_free(struct port_listing *listing);

/* True, with advice, when a known USB adapter is plugged in and yet has no port. */
bool listing_lacks_adapter(const struct port_listing *listing, struct error *advice);

#endif
