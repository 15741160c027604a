/*
 * A growing run of octets, filled at the back and drained at the front. It also serves as an
 * array or a queue of structs. A zeroed buffer is empty.
 */
#pragma once

#include "base/util.h"

struct buffer {
    uint8_t *data; /* the first octet not yet drained */
    size_t size;
    size_t drained;  /* octets allocated before data */
    size_t capacity; /* octets allocated from data on */
    bool failed;     /* some growth has failed, so a run of appends needs only one check */
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

/* Room for `size` more octets, which the caller adds to buffer->size once written. NULL without memory. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t size);
bool buffer_append(struct buffer *buffer, const void *data, size_t size);

/* Both keep a NUL after the end. */
bool buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
bool buffer_append_hex(struct buffer *buffer, struct bytes bytes);

void buffer_drain(struct buffer *buffer, size_t size);

/* Empties the buffer, and gives its memory back if it has grown large. */
void buffer_clear(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){buffer->data, buffer->size};
}

/* What buffer_printf wrote. */
static inline const char *buffer_text(const struct buffer *buffer)
{
    return buffer->size ? (const char *)buffer->data : "";
}
