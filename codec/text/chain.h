/* What Microsoft's BASICs share: lines that are linked by address, and DATA that stays text. */
#pragma once

#include "codec/text/dialect.h"

/* A line is a link, a number, the body and a zero. */
enum {
    CHAIN_HEAD_SIZE = 4,
    CHAIN_LINE_OVERHEAD = CHAIN_HEAD_SIZE + 1,
};

/* Appends the lines, linked as from `address`, the null link and the tail. */
void chain_pack(const struct program *program, size_t address, struct buffer *out);

/* Takes a stored string that opens here, quotes and all. */
struct bytes chain_quoted(struct reader *body);

/* Takes what is stored after DATA, up to a colon outside quotes. */
struct bytes chain_data(struct reader *body);

/* The same from typed text, appended in the machine's characters. */
bool chain_take_data(const struct charset *charset, struct reader *text, struct buffer *body,
                     struct error *error);
