/* Termios for pseudo-terminals. */
#include "link/pty.h"

#include <termios.h>

#include "link/system.h"

#ifndef CMSPAR
#define CMSPAR 0
#endif

/* Other programs at the far end understand only the named speeds. */
static const struct {
    int32_t baud;
    speed_t code;
} named_speeds[] = {
    { 300, B300 },       { 600, B600 },       { 1200, B1200 },       { 2400, B2400 },
    { 4800, B4800 },     { 9600, B9600 },     { 19200, B19200 },     { 38400, B38400 },
    { 57600, B57600 },   { 115200, B115200 }, { 230400, B230400 },
#ifdef B1000000
    { 460800, B460800 }, { 921600, B921600 }, { 1000000, B1000000 },
#endif
};

static const tcflag_t parity_flags[] = {
    [PARITY_NONE] = 0,
    [PARITY_EVEN] = PARENB,
    [PARITY_ODD] = PARENB | PARODD,
    [PARITY_MARK] = PARENB | PARODD | CMSPAR,
    [PARITY_SPACE] = PARENB | CMSPAR,
};

void pty_set_line(int fd, const struct line *line)
{
    struct termios settings;
    if (tcgetattr(fd, &settings) != 0)
        return;
    cfmakeraw(&settings);
    settings.c_iflag &= ~(tcflag_t)(INPCK | IXOFF | IXANY);
    settings.c_cflag &= ~(CSIZE | CSTOPB | CRTSCTS | parity_flags[PARITY_MARK]);
    settings.c_cflag |= CLOCAL | CREAD | parity_flags[line->parity] |
                        (line->data_bits == 7 ? CS7 : CS8) | (line->stop_bits == 2 ? CSTOPB : 0);
    size_t i = 0;
    while (i < COUNT_OF(named_speeds) && named_speeds[i].baud != line->baud)
        i++;
    if (i < COUNT_OF(named_speeds))
        cfsetspeed(&settings, named_speeds[i].code);
    tcsetattr(fd, TCSANOW, &settings);
    if (i == COUNT_OF(named_speeds) && line->baud > 0)
        system_set_speed(fd, line->baud);
}

int32_t pty_speed(int fd)
{
    struct termios settings;
    if (tcgetattr(fd, &settings) != 0)
        return 0;
    for (size_t i = 0; i < COUNT_OF(named_speeds); i++)
        if (named_speeds[i].code == cfgetospeed(&settings))
            return named_speeds[i].baud;
    return system_speed(fd);
}
