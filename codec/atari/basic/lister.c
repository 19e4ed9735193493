#include "codec/atari/basic/basic.h"
#include "codec/atari/basic/number.h"
#include "codec/atari/basic/tokens.h"
#include "codec/text/scan.h"

struct lister {
    const struct program *program;
    struct buffer *out;
    const char *problem;
};

static void flag(struct lister *lister, const char *problem)
{
    if (!lister->problem)
        lister->problem = problem;
}

static void list_unknown(struct lister *lister, uint8_t token)
{
    charset_show_escape(&atari_charset, token, lister->out);
    flag(lister, "damaged or in another dialect: it has a token that Atari BASIC lacks");
}

static void list_variable(struct lister *lister, size_t index)
{
    if (index < lister->program->variables.count) {
        buffer_append(lister->out, bytes_of(lister->program->variables.items[index].name));
        return;
    }
    buffer_printf(lister->out, "V%zu", index);
    flag(lister, "damaged: it uses a variable that its table lacks");
}

/* A quote can't be typed inside a string, but programs poke them in. */
static void list_string(struct bytes string, struct buffer *out)
{
    buffer_u8(out, '"');
    for (size_t quote; (quote = bytes_find(string, BYTES("\""))) != NOT_FOUND;) {
        charset_show(&atari_charset, bytes_slice(string, 0, quote), out);
        charset_show_escape(&atari_charset, '"', out);
        string = bytes_from(string, quote + 1);
    }
    charset_show(&atari_charset, string, out);
    buffer_u8(out, '"');
}

static void list_hex(struct bytes bcd, struct buffer *out)
{
    struct buffer digits = {0};

    atari_list_number(bcd, &digits);
    buffer_printf(out, "$%02lX", strtoul(buffer_text(&digits), NULL, 10));
    out->failed |= digits.failed;
    buffer_free(&digits);
}

static void list_operand(struct lister *lister, uint8_t token, struct reader *operands)
{
    const char *name = atari_operand_name(token);

    if (token >= OP_FIRST_VARIABLE)
        list_variable(lister, token - OP_FIRST_VARIABLE);
    else if (token == OP_TURBO_VARIABLE)
        list_variable(lister, reader_u8(operands) ^ OP_FIRST_VARIABLE);
    else if (token == OP_TURBO_HEX)
        list_hex(reader_take(operands, ATARI_NUMBER_SIZE), lister->out);
    else if (token == OP_NUMBER)
        atari_list_number(reader_take(operands, ATARI_NUMBER_SIZE), lister->out);
    else if (token == OP_STRING)
        list_string(reader_take(operands, reader_u8(operands)), lister->out);
    else if (!name)
        list_unknown(lister, token);
    else if (token != OP_OPEN_ARRAY &&
             token != OP_OPEN_DIM_ARRAY) /* An array's name has its own. */
        buffer_append(lister->out, bytes_of(name));

    if (token == OP_TURBO_VARIABLE || token == OP_TURBO_HEX || (name && token >= OP_FIRST_TURBO))
        flag(lister, ATARI_OTHER_DIALECT);
}

static void list_operands(struct lister *lister, uint8_t statement, struct reader *operands)
{
    bool needs_then = statement == ST_IF;

    while (reader_left(operands)) {
        uint8_t token = reader_u8(operands);

        needs_then &= token != OP_THEN;
        list_operand(lister, token, operands);
    }
    if (operands->overrun)
        flag(lister, PROBLEM_BROKEN_LINE);
    if (needs_then)
        flag(lister, ATARI_OTHER_DIALECT);
}

static void list_statement(struct lister *lister, struct bytes bytes)
{
    struct reader statement = reader_on(bytes);
    uint8_t token = reader_u8(&statement);
    const char *name = atari_statement_name(token);

    if (!name)
        list_unknown(lister, token);
    else if (token != ST_IMPLIED_LET)
        buffer_printf(lister->out, "%s ", name);
    if (token >= ST_FIRST_TURBO)
        flag(lister, ATARI_OTHER_DIALECT);

    if (token == ST_REM || token == ST_DATA || token == ST_ERROR) {
        struct bytes text = reader_rest(&statement);

        text.size -= bytes_u8(text, text.size - 1) == (uint8_t)*ATASCII_EOL;
        charset_show(&atari_charset, text, lister->out);
    } else if (token != ST_TURBO_RULE) {
        list_operands(lister, token, &statement);
    }
}

const char *atari_list(const struct program *program, struct bytes body, struct buffer *out)
{
    struct lister lister = {.program = program, .out = out};
    struct reader line = reader_on(body);

    while (reader_left(&line)) {
        size_t end = reader_u8(&line), start = ATARI_LINE_HEAD_SIZE + line.at;

        if (end <= start || end - start > reader_left(&line)) {
            flag(&lister, PROBLEM_BROKEN_LINE);
            end = start + reader_left(&line);
        }
        if (end > start)
            list_statement(&lister, reader_take(&line, end - start));
    }
    return lister.problem;
}
