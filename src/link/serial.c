/* libserialport, and what it leaves undone: locking, input flags, and checking its own settings. */
#include "link/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "link/system.h"
#include "link/trouble.h"

/* A UART finds the middle of every bit of a character within this error. */
enum { SPEED_TOLERANCE_PERCENT = 3 };

static const enum sp_parity parities[] = {
    [PARITY_NONE] = SP_PARITY_NONE, [PARITY_EVEN] = SP_PARITY_EVEN,   [PARITY_ODD] = SP_PARITY_ODD,
    [PARITY_MARK] = SP_PARITY_MARK, [PARITY_SPACE] = SP_PARITY_SPACE,
};

/* A driver may ignore a setting and still report success. */
static bool holds_format(const struct serial *serial, const struct line *line)
{
    struct sp_port_config *config = NULL;
    enum sp_parity parity = SP_PARITY_INVALID;
    int data_bits = 0;
    int stop_bits = 0;
    if (sp_new_config(&config) != SP_OK)
        return false;
    if (sp_get_config(serial->handle, config) == SP_OK) {
        sp_get_config_parity(config, &parity);
        sp_get_config_bits(config, &data_bits);
        sp_get_config_stopbits(config, &stop_bits);
    }
    sp_free_config(config);
    return parity == parities[line->parity] && data_bits == line->data_bits &&
           stop_bits == line->stop_bits;
}

static bool set_speed(const struct serial *serial, int32_t baud)
{
    if (sp_set_baudrate(serial->handle, baud) != SP_OK && !system_set_speed(serial->fd, baud))
        return false;
    const int32_t actual = system_speed(serial->fd);
    return actual == 0 || abs(actual - baud) <= baud / 100 * SPEED_TOLERANCE_PERCENT;
}

bool serial_set_line(struct serial *serial, const struct line *line, struct error *error)
{
    const char *path = sp_get_port_name(serial->handle);
    const struct line before = serial->line;
    serial->line = (struct line){ 0 };
    if (line->baud > 0 && line->baud != before.baud && !set_speed(serial, line->baud))
        return fail(error, "%s cannot run at %ld baud; choose another speed or adapter", path,
                    (long)line->baud);
    if (line->data_bits != before.data_bits)
        sp_set_bits(serial->handle, line->data_bits);
    if (line->stop_bits != before.stop_bits)
        sp_set_stopbits(serial->handle, line->stop_bits);
    sp_set_parity(serial->handle, parities[line->parity]);
    if (holds_format(serial, line)) {
        serial->line = *line;
        return true;
    }
    struct text format = { 0 };
    text_add_line_format(&format, line);
    fail(error, "%s does not take the format %s; choose another format or adapter", path,
         text_str(&format));
    text_free(&format);
    return false;
}

/* With INPCK, a byte with the other ninth bit would arrive as zero. */
static void clear_inherited_flags(const struct serial *serial, bool keep_levels)
{
    struct termios settings;
    if (tcgetattr(serial->fd, &settings) != 0)
        return;
    settings.c_iflag &= ~(tcflag_t)(INPCK | IXON | IXOFF | IXANY);
    settings.c_cflag &= ~(tcflag_t)(CRTSCTS | (keep_levels ? HUPCL : 0));
    tcsetattr(serial->fd, TCSANOW, &settings);
}

bool serial_set_rts(struct serial *serial, bool high)
{
    return sp_set_rts(serial->handle, high ? SP_RTS_ON : SP_RTS_OFF) == SP_OK;
}

static bool set_control_lines(struct serial *serial, const struct port *port, struct error *error)
{
    const enum level dtr = port_dtr_level(port);
    const enum level rts = port_rts_level(port);
    const bool dtr_given = options_find(port->request.options, "dtr") != NULL;
    /* A line that was asked to be high stays so after we close: with rs485=rts-low, a falling RTS
     * would jam the bus. */
    clear_inherited_flags(serial, rts == LEVEL_HIGH || (dtr_given && dtr == LEVEL_HIGH));
    serial->lowers_dtr = dtr == LEVEL_HIGH && !dtr_given;
    if (rts != LEVEL_UNTOUCHED && !serial_set_rts(serial, rts == LEVEL_HIGH))
        return fail(error, "%s has no RTS; leave out 'rts' and 'rs485'", port->name);
    if (dtr != LEVEL_UNTOUCHED &&
        sp_set_dtr(serial->handle, dtr == LEVEL_HIGH ? SP_DTR_ON : SP_DTR_OFF) != SP_OK &&
        dtr_given)
        return fail(error, "%s has no DTR; leave out 'dtr'", port->name);
    if (port->rs485 != RS485_KERNEL || system_has_rs485(serial->fd))
        return true;
    serial->undoes_rs485 = system_set_rs485(serial->fd, true);
    return serial->undoes_rs485 ||
           fail(error,
                "the driver of %s cannot switch an RS-485 line. Most USB adapters switch by "
                "themselves, so leave out 'rs485'; else try rs485=rts",
                port->name);
}

bool serial_find(struct serial *serial, const char *path, struct error *error)
{
    return sp_get_port_by_name(path, &serial->handle) == SP_OK ||
           trouble_opening(path, ENOTTY, error);
}

bool serial_open(struct serial *serial, const struct port *port, struct error *error)
{
    const char *path = sp_get_port_name(serial->handle);
    const enum sp_return opened =
        sp_open(serial->handle, port->request.listen_only ? SP_MODE_READ : SP_MODE_READ_WRITE);
    if (opened != SP_OK)
        return trouble_opening(path, opened == SP_ERR_FAIL ? errno : ENOTTY, error);
    sp_get_port_handle(serial->handle, &serial->fd);
    fcntl(serial->fd, F_SETFD, FD_CLOEXEC);
    if (flock(serial->fd, LOCK_EX | LOCK_NB) != 0)
        return trouble_opening(path, errno, error);
    serial->ours = true;
    ioctl(serial->fd, TIOCEXCL);

    /* The sender finds out which parities there are for a ninth bit. */
    struct line line = port->applied;
    if (port->request.nine_bit)
        line.parity = PARITY_NONE;
    if (!set_control_lines(serial, port, error) || !serial_set_line(serial, &line, error))
        return false;
    serial->undoes_low_latency = system_set_low_latency(serial->fd, true);
    sp_flush(serial->handle, SP_BUF_BOTH);
    return true;
}

static void hand_back(const struct serial *serial)
{
    /* Closing would wait for output that is still pending. */
    sp_flush(serial->handle, SP_BUF_OUTPUT);
    /* Few programs think of clearing mark or space parity. */
    if (serial->line.parity >= PARITY_MARK)
        sp_set_parity(serial->handle, SP_PARITY_NONE);
    if (serial->lowers_dtr)
        sp_set_dtr(serial->handle, SP_DTR_OFF);
    if (serial->undoes_rs485)
        system_set_rs485(serial->fd, false);
    if (serial->undoes_low_latency)
        system_set_low_latency(serial->fd, false);
    ioctl(serial->fd, TIOCNXCL);
}

void serial_close(struct serial *serial)
{
    if (serial->ours)
        hand_back(serial);
    if (serial->handle) {
        sp_close(serial->handle);
        sp_free_port(serial->handle);
    }
    *serial = (struct serial){ 0 };
}

ssize_t serial_read(struct serial *serial, uint8_t *bytes, size_t size)
{
    const int count = sp_nonblocking_read(serial->handle, bytes, size);
    return MAX(count, -1);
}

ssize_t serial_write(struct serial *serial, const uint8_t *bytes, size_t count)
{
    const int taken = sp_nonblocking_write(serial->handle, bytes, count);
    return MAX(taken, -1);
}

bool serial_has_output(struct serial *serial)
{
    /* A USB driver only repeats the adapter's last report, which may be old or never have come. */
    const bool built_in = sp_get_port_transport(serial->handle) == SP_TRANSPORT_NATIVE;
    return sp_output_waiting(serial->handle) > 0 || (built_in && system_is_shifting(serial->fd));
}
