/* Linux's own terminal calls, kept apart since its termios clashes with the C library's. */
#include "link/system.h"

#ifdef __linux__

#include <asm/termbits.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/sysmacros.h>

bool system_is_pty(dev_t device)
{
    return major(device) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(device) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

bool system_is_console(dev_t device)
{
    enum { FIRST_UART_MINOR = 64 };
    return major(device) == TTYAUX_MAJOR ||
           (major(device) == TTY_MAJOR && minor(device) < FIRST_UART_MINOR);
}

int32_t system_speed(int fd)
{
    struct termios2 settings;
    return ioctl(fd, TCGETS2, &settings) == 0 ? (int32_t)settings.c_ospeed : 0;
}

bool system_set_speed(int fd, int32_t baud)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) != 0)
        return false;
    settings.c_cflag = (settings.c_cflag & ~(tcflag_t)(CBAUD | CIBAUD)) | BOTHER;
    settings.c_ispeed = settings.c_ospeed = (speed_t)baud;
    return ioctl(fd, TCSETS2, &settings) == 0;
}

bool system_has_rs485(int fd)
{
    struct serial_rs485 settings = { 0 };
    return ioctl(fd, TIOCGRS485, &settings) == 0 && (settings.flags & SER_RS485_ENABLED);
}

bool system_set_rs485(int fd, bool on)
{
    /* The board's own polarity and delays stay. */
    struct serial_rs485 settings = { 0 };
    if (ioctl(fd, TIOCGRS485, &settings) != 0)
        return false;
    if (!(settings.flags & SER_RS485_RTS_AFTER_SEND))
        settings.flags |= SER_RS485_RTS_ON_SEND;
    settings.flags = on ? settings.flags | SER_RS485_ENABLED : settings.flags & ~SER_RS485_ENABLED;
    return ioctl(fd, TIOCSRS485, &settings) == 0 && system_has_rs485(fd) == on;
}

bool system_set_low_latency(int fd, bool on)
{
    struct serial_struct settings = { 0 };
    if (ioctl(fd, TIOCGSERIAL, &settings) != 0 || ((settings.flags & ASYNC_LOW_LATENCY) != 0) == on)
        return false;
    settings.flags ^= (int)ASYNC_LOW_LATENCY;
    return ioctl(fd, TIOCSSERIAL, &settings) == 0;
}

bool system_is_shifting(int fd)
{
    unsigned status = 0;
    return ioctl(fd, TIOCSERGETLSR, &status) == 0 && !(status & TIOCSER_TEMT);
}

void system_sharpen_timers(void)
{
    prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
}

#else

#pragma GCC diagnostic ignored "-Wunused-parameter"

bool system_is_pty(dev_t device)
{
    return false;
}

bool system_is_console(dev_t device)
{
    return false;
}

int32_t system_speed(int fd)
{
    return 0;
}

bool system_set_speed(int fd, int32_t baud)
{
    return false;
}

bool system_has_rs485(int fd)
{
    return false;
}

bool system_set_rs485(int fd, bool on)
{
    return false;
}

bool system_set_low_latency(int fd, bool on)
{
    return false;
}

bool system_is_shifting(int fd)
{
    return false;
}

void system_sharpen_timers(void)
{
}

#endif
