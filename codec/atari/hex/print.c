#include "codec/atari/hex/print.h"

#include <ctype.h>
#include <stdio.h>

#include "codec/atari/hex/syntax.h"

static void print_bytes(struct bytes bytes, struct buffer *out)
{
    static const char digits[] = "0123456789abcdef";
    uint8_t *text = buffer_extend(out, 3 * bytes.size);

    for (size_t i = 0; text && i < bytes.size; i++) {
        text[3 * i] = ' ';
        text[3 * i + 1] = digits[bytes_u8(bytes, i) >> 4];
        text[3 * i + 2] = digits[bytes_u8(bytes, i) & 0xf];
    }
}

static void print_fields(const struct hex_field fields[HEX_ITEM_FIELDS], struct reader *reader,
                         int digits, struct buffer *out)
{
    for (size_t i = 0; i < HEX_ITEM_FIELDS && fields[i].size > 0; i++)
        buffer_printf(out, " %0*u", digits, bytes_u16(reader_take(reader, fields[i].size), 0));
}

/* Each of these two returns how much of the chunk's data it said. */

static size_t print_list(struct bytes frame, struct chunk chunk, struct buffer *out)
{
    const struct hex_syntax *syntax = &hex_syntaxes[chunk.type];
    struct reader reader = reader_on(bytes_from(frame, CHUNK_AUX_AT));
    size_t item_size = hex_fields_size(syntax->item);

    print_fields(syntax->aux, &reader, syntax->aux[0].size == 2 ? 5 : 1, out);
    if (syntax->has_bytes)
        print_bytes(reader_take(&reader, chunk.data.size), out);
    while (item_size > 0 && reader_left(&reader) >= item_size)
        print_fields(syntax->item, &reader, 1, out);
    return chunk.data.size - reader_left(&reader);
}

static size_t print_settings(struct chunk chunk, struct buffer *out)
{
    buffer_printf(out, " %s %s %u", hex_edge_words[pwms_rises_first(chunk.aux)],
                  hex_bit_words[(chunk.aux & PWMS_MSB_FIRST) != 0], bytes_u16(chunk.data, 0));
    return sizeof(uint16_t);
}

static bool has_unsaid_bits(struct chunk chunk)
{
    unsigned edge = chunk.aux & ~PWMS_MSB_FIRST;

    return chunk.type == CHUNK_PWMS && edge != PWMS_FALLING_FIRST && edge != PWMS_RISING_FIRST;
}

static void print_note(struct bytes frame, struct chunk chunk, size_t said, struct buffer *out)
{
    buffer_append(out, BYTES(" ; " HEX_NOTE));
    if (has_unsaid_bits(chunk))
        buffer_printf(out, " aux %u", chunk.aux);
    if (frame.size < chunk_frame_size(frame))
        buffer_printf(out, " length %u", bytes_u16(frame, CHUNK_LENGTH_AT));
    if (said < chunk.data.size) {
        buffer_append(out, BYTES(" extra"));
        print_bytes(bytes_from(chunk.data, said), out);
    }
}

static void print_summary(struct chunk chunk, struct buffer *out)
{
    if (chunk.type == CHUNK_DATA && chunk.data.size > 0)
        buffer_printf(out, " ; %slength=%zu, checksum=%02x %s",
                      record_is_standard(chunk.data) ? "standard record; " : "", chunk.data.size,
                      record_checksum(bytes_slice(chunk.data, 0, chunk.data.size - 1)),
                      record_sums_up(chunk.data) ? "OK" : "BAD");
    else if (chunk.type == CHUNK_FSK)
        buffer_printf(out, " ; length=%zu; duration=%u ms", chunk.data.size / 2,
                      fsk_duration(chunk.data) / FSK_UNITS_PER_MS);
}

static void print_description(const struct tape *tape, size_t block, struct bytes line_end,
                              struct buffer *out)
{
    struct chunk chunk = chunk_at(tape, block);

    buffer_append(out, BYTES("FUJI "));
    if (hex_show_description(chunk.data, out) && chunk.aux == 0 && !chunk_is_cut(tape, block))
        return;
    buffer_append(out, line_end);
    buffer_append(out, BYTES("; " HEX_NOTE " exactly"));
    print_bytes(tape_frame(tape, block), out);
}

static void print_line(const struct tape *tape, size_t block, struct buffer *out)
{
    struct chunk chunk = chunk_at(tape, block);
    struct bytes frame = tape_frame(tape, block);

    if (chunk.type == CHUNK_UNKNOWN ||
        (chunk.type == CHUNK_PWMS && chunk.data.size < sizeof(uint16_t))) {
        buffer_append(out, BYTES("; " HEX_NOTE " chunk"));
        print_bytes(frame, out);
        return;
    }
    buffer_append(out, bytes_slice(frame, 0, CHUNK_TAG_SIZE));

    size_t said =
        chunk.type == CHUNK_PWMS ? print_settings(chunk, out) : print_list(frame, chunk, out);
    if (said < chunk.data.size || has_unsaid_bits(chunk) || chunk_is_cut(tape, block))
        print_note(frame, chunk, said, out);
    else
        print_summary(chunk, out);
}

void hex_print(const struct tape *tape, size_t block, struct bytes comment, struct bytes line_end,
               struct buffer *out)
{
    if (chunk_at(tape, block).type == CHUNK_FUJI) {
        print_description(tape, block, line_end, out);
    } else {
        print_line(tape, block, out);
        buffer_fill(out, ' ', comment.size > 0);
        buffer_append(out, comment);
    }
    buffer_append(out, line_end);
}

void hex_write_block(const struct tape *tape, size_t block, struct buffer *out)
{
    hex_print(tape, block, BYTES(""), BYTES("\n"), out);
}

void hex_write(const struct tape *tape, struct buffer *out)
{
    buffer_append(out, BYTES(HEX_HEADER "\n"));
    for (size_t i = 0; i < tape->blocks.count; i++)
        hex_write_block(tape, i, out);
}

void hex_label(const struct tape *tape, size_t block, char out[BLOCK_LABEL_SIZE])
{
    struct bytes tag = bytes_slice(tape_frame(tape, block), 0, CHUNK_TAG_SIZE);
    size_t size = 0;

    while (isalnum(bytes_u8(tag, size)))
        size++;
    if (size == 0 || tape->blocks.items[block].head == 0 ||
        !bytes_start_with(BYTES("   "), bytes_from(tag, size)))
        snprintf(out, BLOCK_LABEL_SIZE, "unknown");
    else
        snprintf(out, BLOCK_LABEL_SIZE, "%.*s", (int)size, (const char *)tag.data);
}
