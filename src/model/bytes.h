/* Integers in wire order, and the checksums that more than one protocol uses. */
#ifndef MODEL_BYTES_H
#define MODEL_BYTES_H

#include <stddef.h>
#include <stdint.h>

/* count is at most 8. */
uint64_t get_big_endian(const uint8_t *bytes, size_t count);
uint64_t get_little_endian(const uint8_t *bytes, size_t count);
void put_big_endian(uint8_t *bytes, size_t count, uint64_t value);
void put_little_endian(uint8_t *bytes, size_t count, uint64_t value);

int64_t sign_extend(uint64_t value, unsigned bits);
uint64_t low_bits(uint64_t value, unsigned bits);

/* 0-15, or -1. */
int hex_digit(int character);

/* Reflected polynomial A001, no final XOR. */
uint16_t crc16_a001(uint16_t start, const uint8_t *bytes, size_t count);

uint32_t byte_sum(const uint8_t *bytes, size_t count);

#endif
