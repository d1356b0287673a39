/* Line settings on a pseudo-terminal, which libserialport cannot open. */
#ifndef LINK_PTY_H
#define LINK_PTY_H

#include "model/line.h"

/* Makes it raw. A pty drops what it does not have, such as parity, so this cannot fail. */
void pty_set_line(int fd, const struct line *line);

/* What the program at the other end has set; 0 when unknown. */
int32_t pty_speed(int fd);

#endif
