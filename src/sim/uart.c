/* A receiver that waits for a falling edge and then samples the middle of each bit. */
#include "sim/uart.h"

struct signal {
    const struct line *line;
    const uint8_t *bytes;
    int64_t character_bits, total_bits;
};

bool uart_parity_bit(const struct line *line, uint8_t byte)
{
    const bool odd_ones = __builtin_parity(line->data_bits == 7 ? byte & 0x7F : byte);
    if (line->parity == PARITY_EVEN || line->parity == PARITY_ODD)
        return odd_ones == (line->parity == PARITY_EVEN);
    return line->parity != PARITY_SPACE;
}

/* The line idles high before and after the bytes. */
static bool level_of_bit(const struct signal *signal, int64_t bit)
{
    if (bit < 0 || bit >= signal->total_bits)
        return true;
    const uint8_t byte = signal->bytes[bit / signal->character_bits];
    const int64_t place = bit % signal->character_bits - 1;
    if (place < signal->line->data_bits)
        return place >= 0 && ((byte >> place) & 1);
    return place > signal->line->data_bits || uart_parity_bit(signal->line, byte);
}

/* The sender's bit in which the receiver's sample number `index` falls. */
static int64_t sampled_bit(const struct signal *signal, const struct line *receiver, int64_t edge,
                           int index)
{
    return edge + (2 * index + 1) * (int64_t)signal->line->baud / (2 * (int64_t)receiver->baud);
}

size_t uart_receive(const struct line *sender, const uint8_t *bytes, size_t count,
                    const struct line *receiver, struct uart_character *characters, size_t room)
{
    const int bits = 1 + sender->data_bits + (sender->parity != PARITY_NONE) + sender->stop_bits;
    const struct signal signal = { sender, bytes, bits, bits * (int64_t)count };
    const bool has_parity = receiver->parity != PARITY_NONE;
    size_t received = 0;
    for (int64_t edge = 0; edge < signal.total_bits && received < room; edge++) {
        if (level_of_bit(&signal, edge) || !level_of_bit(&signal, edge - 1) ||
            level_of_bit(&signal, sampled_bit(&signal, receiver, edge, 0)))
            continue;
        struct uart_character character = { 0 };
        for (int i = 0; i < receiver->data_bits; i++)
            character.byte |= level_of_bit(&signal, sampled_bit(&signal, receiver, edge, 1 + i))
                              << i;
        const int after_data = 1 + receiver->data_bits;
        character.parity_bit =
            level_of_bit(&signal, sampled_bit(&signal, receiver, edge, after_data));
        character.bad_parity =
            has_parity && character.parity_bit != uart_parity_bit(receiver, character.byte);
        /* Like real UARTs, it looks at the first stop bit only. */
        edge = sampled_bit(&signal, receiver, edge, after_data + has_parity);
        character.bad_stop = !level_of_bit(&signal, edge);
        characters[received++] = character;
    }
    return received;
}
