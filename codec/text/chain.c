#include "codec/text/chain.h"

void chain_pack(const struct program *program, size_t address, struct buffer *out)
{
    for (size_t i = 0; i < program->lines.count; i++) {
        const struct program_line *line = &program->lines.items[i];

        address += CHAIN_LINE_OVERHEAD + line->body.size;
        buffer_u16(out, (uint16_t)address);
        buffer_u16(out, line->number);
        buffer_append(out, line->body);
        buffer_u8(out, 0);
    }
    buffer_u16(out, 0);
    buffer_append(out, program->tail);
}

struct bytes chain_quoted(struct reader *body)
{
    size_t inside = bytes_find(bytes_from(reader_rest(body), 1), BYTES("\""));

    return reader_take(body, inside == NOT_FOUND ? reader_left(body) : inside + 2);
}

struct bytes chain_data(struct reader *body)
{
    size_t start = body->at;

    while (reader_left(body) && reader_peek(body) != ':') {
        if (reader_peek(body) == '"')
            chain_quoted(body);
        else
            reader_u8(body);
    }
    return bytes_slice(body->bytes, start, body->at - start);
}

bool chain_take_data(const struct charset *charset, struct reader *text, struct buffer *body,
                     struct error *error)
{
    while (charset_take_until(charset, text, ":\"", body, error)) {
        if (reader_peek(text) != '"')
            return true;
        if (!charset_take_quoted(charset, text, body, error))
            break;
    }
    return false;
}
