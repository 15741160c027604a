/* Small things that every module uses. */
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

/* Tables give the place of a member as an offset. */
#define MEMBER_AT(base, offset) ((void *)((char *)(base) + (offset)))

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

/* Milliseconds on the scheduler's clock. Signed, because a restored time can precede the start. */
typedef int64_t msec;
#define NEVER INT64_MAX
#define SECONDS(count) ((msec)(count)*1000)

/* Octets that someone else owns. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && (!a.size || !__builtin_memcmp(a.data, b.data, a.size));
}
