/*
 * A buffer is a growing sequence of octets, which is filled at the back and drained at the front. It also
 * serves as an array or a queue of structs. A zeroed buffer is empty.
 */
#pragma once

#include "base/util.h"

struct buffer {
    uint8_t *data;   /* the first octet not yet drained */
    size_t size;     /* how many octets are in use, starting at `data` */
    size_t drained;  /* octets already removed from the front, whose memory precedes `data` */
    size_t capacity; /* how many octets are allocated, starting at `data` */
    bool failed;     /* an append has failed; a caller can check this once, after many appends */
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

/*
 * Returns room for `size` more octets at the end, or NULL if memory runs out. After writing there, the caller
 * adds the number of octets that it wrote to buffer->size.
 */
uint8_t *buffer_reserve(struct buffer *buffer, size_t size);

/* Appends a copy of the data. Returns false if memory runs out. */
bool buffer_append(struct buffer *buffer, const void *data, size_t size);

/* Appends formatted text, followed by a NUL that `size` does not count. Returns false if memory runs out. */
bool buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Appends two hex digits for each octet, followed by an uncounted NUL. Returns false if memory runs out. */
bool buffer_append_hex(struct buffer *buffer, struct bytes bytes);

/* Removes up to `size` octets from the front. */
void buffer_drain(struct buffer *buffer, size_t size);

/* Empties the buffer and resets `failed`. The buffer keeps its memory for reuse, unless that is large. */
void buffer_clear(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){buffer->data, buffer->size};
}

/* Returns the contents as a string. The last append must have been buffer_printf or buffer_append_hex. */
static inline const char *buffer_text(const struct buffer *buffer)
{
    return buffer->size ? (const char *)buffer->data : "";
}
