#include "codec/msx/program.h"

enum { TOKEN_DATA = 0x84, TOKEN_REM = 0x8f, TOKEN_FUNCTION = 0xff };

static const uint8_t operand_sizes[256] = {
    [0x0b] = 2, [0x0c] = 2, [0x0d] = 2, [0x0e] = 2, [0x0f] = 1, [0x1c] = 2, [0x1d] = 4, [0x1f] = 8,
};

/* Steps past the zero that ends a line. Operands may hold zeros, and text has no operands. */
static void skip_line(struct reader *reader)
{
    bool quoted = false, data = false, remark = false;

    for (uint8_t byte; (byte = reader_u8(reader)) != 0;) {
        if (remark)
            continue;
        if (byte == '"') {
            quoted = !quoted;
        } else if (quoted || data) {
            data = data && (quoted || byte != ':');
        } else if (byte == TOKEN_FUNCTION) {
            reader_take(reader, reader_peek(reader) != 0);
        } else {
            data = byte == TOKEN_DATA;
            remark = byte == TOKEN_REM;
            reader_take(reader, operand_sizes[byte]);
        }
    }
}

size_t msx_program_end(struct bytes program)
{
    struct reader reader = reader_on(program);

    /* Links may be stale, so only a null one means anything. */
    while (reader_u16(&reader) != 0) {
        reader_u16(&reader);
        skip_line(&reader);
    }
    return reader.overrun ? NOT_FOUND : reader.at;
}

size_t msx_closing_zeros(struct bytes bytes)
{
    size_t zeros = 0;

    while (zeros < bytes.size && bytes_u8(bytes, bytes.size - 1 - zeros) == 0)
        zeros++;
    return zeros;
}

size_t msx_program_loaded(struct bytes program, size_t end)
{
    size_t zeros = msx_closing_zeros(bytes_slice(program, 0, end));

    for (size_t at = end; at < program.size && zeros < CLOAD_ZEROS; at++) {
        zeros = bytes_u8(program, at) == 0 ? zeros + 1 : 0;
        if (zeros == 0)
            end = at + 1;
    }
    return end;
}
