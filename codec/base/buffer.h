/* The growable buffer. Zeroed, it is empty and ready. */
#pragma once

#include "codec/base/bytes.h"
#include "codec/base/error.h"

/* Once memory runs out, appending does nothing, so a writer can call buffer_ok() once. */
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
};

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return buffer->data ? (struct bytes){buffer->data, buffer->size} : BYTES("");
}

static inline bool buffer_ok(const struct buffer *buffer, struct error *error)
{
    return !buffer->failed || FAIL_MEMORY(error);
}

/* Adds `size` bytes for the caller to fill. NULL without memory. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);

/* `bytes` must not lie in the buffer itself. */
void buffer_append(struct buffer *buffer, struct bytes bytes);
void buffer_fill(struct buffer *buffer, uint8_t value, size_t count);
void buffer_u8(struct buffer *buffer, uint8_t value);
void buffer_u16(struct buffer *buffer, uint16_t value);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* The content as a C string, good until the next change. */
const char *buffer_text(struct buffer *buffer);

/* Leaves it empty and ready again. */
void buffer_free(struct buffer *buffer);
