#include "codec/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Always leaves room for the NUL of a string. */
static bool reserve(struct buffer *buffer, size_t more)
{
    if (buffer->failed)
        return false;
    if (more < buffer->capacity - buffer->size)
        return true;

    size_t capacity = buffer->size + buffer->size / 2 + more + 64;
    uint8_t *data = more < SIZE_MAX / 4 ? realloc(buffer->data, capacity) : NULL;
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
    if (!reserve(buffer, size))
        return NULL;
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

void buffer_append(struct buffer *buffer, struct bytes bytes)
{
    uint8_t *room = bytes.size ? buffer_extend(buffer, bytes.size) : NULL;

    if (room)
        memcpy(room, bytes.data, bytes.size);
}

void buffer_fill(struct buffer *buffer, uint8_t value, size_t count)
{
    uint8_t *room = count ? buffer_extend(buffer, count) : NULL;

    if (room)
        memset(room, value, count);
}

void buffer_u8(struct buffer *buffer, uint8_t value)
{
    if (reserve(buffer, 1))
        buffer->data[buffer->size++] = value;
}

void buffer_u16(struct buffer *buffer, uint16_t value)
{
    buffer_u8(buffer, (uint8_t)value);
    buffer_u8(buffer, (uint8_t)(value >> 8));
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    for (size_t needed = 0; reserve(buffer, needed);) {
        size_t room = buffer->capacity - buffer->size;
        va_list arguments;

        va_start(arguments, format);
        needed = (size_t)vsnprintf((char *)buffer->data + buffer->size, room, format, arguments);
        va_end(arguments);
        if (needed < room) {
            buffer->size += needed;
            return;
        }
    }
}

const char *buffer_text(struct buffer *buffer)
{
    if (!buffer->data)
        return "";
    buffer->data[buffer->size] = '\0';
    return (const char *)buffer->data;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
