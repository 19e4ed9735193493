#include "codec/msx/basic/item.h"

#include "codec/msx/basic/tokens.h"
#include "codec/text/chain.h"

struct msx_item msx_take_item(struct reader *line)
{
    struct msx_item item = {.operand = BYTES(""), .text = BYTES("")};

    if (reader_peek(line) == '"')
        item.text = chain_take_text(line, CHAIN_STRING, true);
    else if (reader_accept(line, BYTES(MSX_STORED_APOSTROPHE)))
        item.token = MSX_APOSTROPHE;
    else if (reader_accept(line, BYTES(MSX_STORED_ELSE)))
        item.token = MSX_ELSE;
    else
        item.token = reader_u8(line);

    if (item.token == MSX_FUNCTION && reader_peek(line) != 0)
        item.token = item.token << 8 | reader_u8(line);
    else if (item.token == MSX_REM || item.token == MSX_APOSTROPHE)
        item.text = chain_take_text(line, CHAIN_REMARK, true);
    else if (item.token == MSX_DATA)
        item.text = chain_take_text(line, CHAIN_DATA, true);
    else
        item.operand = reader_take(line, msx_operand_size((uint8_t)item.token));
    return item;
}

struct bytes msx_take_body(struct reader *program)
{
    size_t start = program->at;

    while (reader_peek(program) != 0)
        msx_take_item(program);

    struct bytes body = bytes_slice(program->bytes, start, program->at - start);
    reader_u8(program);
    return body;
}
