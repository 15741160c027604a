/* Test data: the reference vectors, hex, and seeded random numbers. These abort on failure. */
#pragma once

#include "base/arena.h"

/* A row of tests/data/encoded.tsv. Tests run from the top of the checkout. */
struct bytes vector(struct arena *arena, const char *name);
size_t vector_count(const char *protocol);

struct bytes from_hex(struct arena *arena, const char *hex);

/* SplitMix64. The seed is the state. */
uint64_t random_next(uint64_t *seed);
uint32_t random_below(uint64_t *seed, size_t bound);
struct bytes random_bytes(uint64_t *seed, struct arena *arena, size_t size);

/* Octet i is i mod `modulus`. */
struct bytes counting(struct arena *arena, size_t size, unsigned modulus);
