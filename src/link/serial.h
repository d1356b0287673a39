/* A real serial port, through libserialport. */
#ifndef LINK_SERIAL_H
#define LINK_SERIAL_H

#include "link/backend.h"

/* A zeroed one is closed. */
struct serial {
    struct sp_port *handle;
    int fd;
    struct line line; /* as last set and read back; zeroed when in doubt */
    bool ours;        /* open and locked */
    bool lowers_dtr, undoes_rs485, undoes_low_latency;
};

/* Opens nothing. `path` has no symbolic link in it. serial_close follows, whatever the result. */
bool serial_find(struct serial *serial, const char *path, struct error *error);

/* Opens, locks and sets up the port that was found. */
bool serial_open(struct serial *serial, const struct port *port, struct error *error);
void serial_close(struct serial *serial);

/* As read and write do, with errno. */
ssize_t serial_read(struct serial *serial, uint8_t *bytes, size_t size);
ssize_t serial_write(struct serial *serial, const uint8_t *bytes, size_t count);

bool serial_set_line(struct serial *serial, const struct line *line, struct error *error);
bool serial_set_rts(struct serial *serial, bool high);
bool serial_has_output(struct serial *serial);

#endif
