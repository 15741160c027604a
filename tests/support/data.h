/* This header declares the test data: reference vectors, hex and seeded random numbers. Failures abort. */
#pragma once

#include "base/arena.h"

/*
 * Returns the PDU with this name in tests/data/encoded.tsv. The test must run from the top of the checkout.
 */
struct bytes vector(struct arena *arena, const char *name);

/* Returns how many PDUs tests/data/encoded.tsv has for a protocol, such as "s1ap". */
size_t vector_count(const char *protocol);

struct bytes from_hex(struct arena *arena, const char *hex);

/*
 * These return pseudo-random values from SplitMix64. Each call advances `*seed`, which is the generator's
 * state.
 */
uint64_t random_next(uint64_t *seed);
uint32_t random_below(uint64_t *seed, size_t bound);
struct bytes random_bytes(uint64_t *seed, struct arena *arena, size_t size);

/* Returns `size` octets, in which octet i has the value i mod `modulus`. */
struct bytes counting(struct arena *arena, size_t size, unsigned modulus);
