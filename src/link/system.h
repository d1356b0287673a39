/* The calls that only Linux has. Elsewhere each fails, or does nothing. */
#ifndef LINK_SYSTEM_H
#define LINK_SYSTEM_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

bool system_is_pty(dev_t device);

/* A screen, or a name such as /dev/tty that stands for some other terminal. */
bool system_is_console(dev_t device);

/* Any speed, not only those that termios has a name for. 0 when it cannot be read. */
int32_t system_speed(int fd);
bool system_set_speed(int fd, int32_t baud);

/* Whether the kernel switches an RS-485 transceiver by RTS. */
bool system_has_rs485(int fd);
bool system_set_rs485(int fd, bool on);

/* Makes a USB adapter pass input on after 1 ms instead of 16. True if that changed it. */
bool system_set_low_latency(int fd, bool on);

/* True only where the UART itself says that a byte is still on its way out. */
bool system_is_shifting(int fd);

/* Gives up the 50 us by which the kernel may delay this process's timers. */
void system_sharpen_timers(void);

#endif
