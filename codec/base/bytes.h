/* A borrowed run of bytes, and the bounds-checked reader that every parser uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define NOT_FOUND SIZE_MAX

struct bytes {
    const uint8_t *data;
    size_t size;
};

/* A string literal, NULs and all, less its closing one. */
#define BYTES(literal) ((struct bytes){(const uint8_t *)(literal), sizeof(literal) - 1})

static inline struct bytes bytes_of(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

/* As much of the `size` bytes at `offset` as there is. */
static inline struct bytes bytes_slice(struct bytes bytes, size_t offset, size_t size)
{
    if (offset >= bytes.size)
        return BYTES("");
    size_t left = bytes.size - offset;
    return (struct bytes){bytes.data + offset, size < left ? size : left};
}

static inline struct bytes bytes_from(struct bytes bytes, size_t offset)
{
    return bytes_slice(bytes, offset, SIZE_MAX);
}

/* Past the end there are zeros. */
static inline uint8_t bytes_u8(struct bytes bytes, size_t offset)
{
    return offset < bytes.size ? bytes.data[offset] : 0;
}

/* Numbers are little-endian, on tape and in WAV alike. */
static inline uint16_t bytes_u16(struct bytes bytes, size_t offset)
{
    return (uint16_t)(bytes_u8(bytes, offset) | bytes_u8(bytes, offset + 1) << 8);
}

static inline uint32_t bytes_u32(struct bytes bytes, size_t offset)
{
    return bytes_u16(bytes, offset) | (uint32_t)bytes_u16(bytes, offset + 2) << 16;
}

bool bytes_equal(struct bytes a, struct bytes b);
bool bytes_start_with(struct bytes bytes, struct bytes prefix);

/* The offset of the first `needle`, or NOT_FOUND. */
size_t bytes_find(struct bytes bytes, struct bytes needle);

/* Reading past the end gives zeros and sets `overrun`, so a parser can check once. */
struct reader {
    struct bytes bytes;
    size_t at;
    bool overrun;
};

static inline struct reader reader_on(struct bytes bytes)
{
    return (struct reader){.bytes = bytes};
}

static inline size_t reader_left(const struct reader *reader)
{
    return reader->bytes.size - reader->at;
}

static inline struct bytes reader_rest(const struct reader *reader)
{
    return bytes_from(reader->bytes, reader->at);
}

static inline uint8_t reader_peek(const struct reader *reader)
{
    return bytes_u8(reader->bytes, reader->at);
}

static inline struct bytes reader_take(struct reader *reader, size_t size)
{
    struct bytes taken = bytes_slice(reader->bytes, reader->at, size);

    reader->overrun |= taken.size < size;
    reader->at += taken.size;
    return taken;
}

static inline uint8_t reader_u8(struct reader *reader)
{
    return bytes_u8(reader_take(reader, 1), 0);
}

static inline uint16_t reader_u16(struct reader *reader)
{
    return bytes_u16(reader_take(reader, 2), 0);
}

static inline uint32_t reader_u32(struct reader *reader)
{
    return bytes_u32(reader_take(reader, 4), 0);
}

/* Takes a line and its LF, and gives it without. */
struct bytes reader_line(struct reader *reader);

/* Steps over `expected` if it comes next. */
bool reader_accept(struct reader *reader, struct bytes expected);
