/* This header defines the macros and basic types that every module uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_LEN(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
#define SWAP(a, b)                                                                                           \
    do {                                                                                                     \
        __typeof__(a) swapped = (a);                                                                         \
        (a) = (b);                                                                                           \
        (b) = swapped;                                                                                       \
    } while (0)
#define PRINTF_LIKE(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

/* Returns the address of a struct's member, for tables that name members by their offset. */
#define MEMBER_AT(base, offset) ((void *)((char *)(base) + (offset)))

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

/*
 * A time or a duration in ms. It is signed, because a time that was saved by an earlier run of the daemon can
 * lie before the zero of the present run's clock.
 */
typedef int64_t msec;
#define NEVER INT64_MAX
#define SECONDS(count) ((msec)(count)*1000)

/* A view of octets. It does not own them, and is never freed. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && (!a.size || !__builtin_memcmp(a.data, b.data, a.size));
}
