/*
 * This file reads the reference vectors, and makes hex, counting and seeded random data for the unit tests.
 */
#include "data.h"

#include "base/parse.h"
#include "io/os/file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *vectors_text(void)
{
    static struct buffer file;
    struct error error;
    if (!file.size && !file_read("tests/data/encoded.tsv", MIB, &file, &error)) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    return buffer_text(&file);
}

struct bytes from_hex(struct arena *arena, const char *hex)
{
    struct bytes bytes;
    struct error error;
    if (!hex || !parse_hex(hex, arena, &bytes, &error))
        abort();
    return bytes;
}

struct bytes vector(struct arena *arena, const char *name)
{
    char key[80];
    snprintf(key, sizeof key, "\n%s\t", name);
    const char *row = strstr(vectors_text(), key);
    if (!row)
        abort();
    size_t length = strcspn(++row, "\n");
    const char *hex = (const char *)memrchr(row, '\t', length) + 1;
    return from_hex(arena, arena_string(arena, hex, (size_t)(row + length - hex)));
}

size_t vector_count(const char *protocol)
{
    char key[80];
    size_t count = 0;
    snprintf(key, sizeof key, "\t%s\t", protocol);
    for (const char *at = vectors_text(); (at = strstr(at + 1, key));)
        count++;
    return count;
}

uint64_t random_next(uint64_t *seed)
{
    uint64_t mixed = *seed += 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebU;
    return mixed ^ mixed >> 31;
}

uint32_t random_below(uint64_t *seed, size_t bound)
{
    return (uint32_t)(random_next(seed) % bound);
}

static uint8_t *room(struct arena *arena, size_t size)
{
    uint8_t *octets = arena_alloc(arena, size);
    if (!octets)
        abort();
    return octets;
}

struct bytes random_bytes(uint64_t *seed, struct arena *arena, size_t size)
{
    uint8_t *octets = room(arena, size);
    for (size_t i = 0; i < size; i++)
        octets[i] = (uint8_t)random_next(seed);
    return (struct bytes){octets, size};
}

struct bytes counting(struct arena *arena, size_t size, unsigned modulus)
{
    uint8_t *octets = room(arena, size);
    for (size_t i = 0; i < size; i++)
        octets[i] = (uint8_t)(i % modulus);
    return (struct bytes){octets, size};
}
