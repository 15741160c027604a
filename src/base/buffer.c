/* This file grows and drains a buffer, and prints into it. */
#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_CAPACITY ((size_t)256)
#define KEPT_CAPACITY (128 * KIB)

static void move_to_front(struct buffer *buffer)
{
    if (!buffer->data || !buffer->drained)
        return;
    buffer->data = memmove(buffer->data - buffer->drained, buffer->data, buffer->size);
    buffer->capacity += buffer->drained;
    buffer->drained = 0;
}

uint8_t *buffer_reserve(struct buffer *buffer, size_t size)
{
    if (buffer->data && size <= buffer->capacity - buffer->size)
        return buffer->data + buffer->size;
    move_to_front(buffer);
    /* Leave 50% spare room, so that a buffer that is used as a queue is not moved on every append. */
    size_t wanted = GREATER(FIRST_CAPACITY, buffer->size + buffer->size / 2 + size);
    if (!buffer->data || wanted > buffer->capacity) {
        uint8_t *grown = realloc(buffer->data, wanted);
        if (!grown) {
            buffer->failed = true;
            return NULL;
        }
        buffer->data = grown;
        buffer->capacity = wanted;
    }
    return buffer->data + buffer->size;
}

bool buffer_append(struct buffer *buffer, const void *data, size_t size)
{
    uint8_t *room = buffer_reserve(buffer, size);
    if (!room)
        return false;
    if (size)
        memcpy(room, data, size);
    buffer->size += size;
    return true;
}

bool buffer_printf(struct buffer *buffer, const char *format, ...)
{
    for (size_t size = FIRST_CAPACITY;;) {
        char *room = (char *)buffer_reserve(buffer, size);
        if (!room)
            return false;
        va_list args;
        va_start(args, format);
        int length = vsnprintf(room, size, format, args);
        va_end(args);
        if (length >= 0 && (size_t)length < size) {
            buffer->size += (size_t)length;
            return true;
        }
        room[0] = '\0';
        if (length < 0) {
            buffer->failed = true;
            return false;
        }
        size = (size_t)length + 1;
    }
}

bool buffer_append_hex(struct buffer *buffer, struct bytes bytes)
{
    static const uint8_t digits[] = "0123456789abcdef";
    uint8_t *room = buffer_reserve(buffer, 2 * bytes.size + 1);
    if (!room)
        return false;
    for (size_t i = 0; i < bytes.size; i++) {
        *room++ = digits[bytes.data[i] >> 4];
        *room++ = digits[bytes.data[i] & 0xf];
    }
    *room = '\0';
    buffer->size += 2 * bytes.size;
    return true;
}

void buffer_drain(struct buffer *buffer, size_t size)
{
    if (size >= buffer->size) {
        buffer_clear(buffer);
        return;
    }
    buffer->data += size;
    buffer->size -= size;
    buffer->drained += size;
    buffer->capacity -= size;
}

void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
    move_to_front(buffer);
    if (buffer->capacity > KEPT_CAPACITY)
        buffer_free(buffer);
}

void buffer_free(struct buffer *buffer)
{
    if (buffer->data)
        free(buffer->data - buffer->drained);
    *buffer = (struct buffer){0};
}
