/* What a UART makes of bytes that were sent with other settings than its own. */
#ifndef SIM_UART_H
#define SIM_UART_H

#include "model/line.h"

struct uart_character {
    uint8_t byte;
    bool parity_bit;
    bool bad_parity;
    bool bad_stop;
};

bool uart_parity_bit(const struct line *line, uint8_t byte);

/* The bytes follow each other without a pause. Gives the number of characters, at most `room`. */
size_t uart_receive(const struct line *sender, const uint8_t *bytes, size_t count,
                    const struct line *receiver, struct uart_character *characters, size_t room);

#endif
