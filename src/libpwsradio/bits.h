/* This header reads and writes single bits and bit fields, for messages in unaligned PER. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A cursor for reading. Past the end it reads zeros and keeps advancing, which bits_overran then detects. */
struct bits {
    const uint8_t *data;
    size_t end, at; /* offsets in bits */
};

static inline bool bits_overran(const struct bits *bits)
{
    return bits->at > bits->end;
}

static inline uint32_t bits_get(struct bits *bits, unsigned count)
{
    uint32_t value = 0;
    for (; count--; bits->at++)
        value = value << 1 | (bits->at < bits->end && bits->data[bits->at / 8] >> (7 - bits->at % 8) & 1);
    return value;
}

static inline void bits_skip(struct bits *bits, size_t count)
{
    bits->at += count;
}

/*
 * Writes the low `count` bits of `value` at bit offset `at`, and returns the next offset. `data` must have
 * room.
 */
static inline size_t bits_put(uint8_t *data, size_t at, unsigned count, uint32_t value)
{
    for (; count--; at++) {
        unsigned mask = 0x80U >> at % 8;
        data[at / 8] = (uint8_t)(value >> count & 1 ? data[at / 8] | mask : data[at / 8] & ~mask);
    }
    return at;
}
