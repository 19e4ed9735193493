/* Atari BASIC's constants: a sign and a power of 100, then ten digits. */
#pragma once

#include "codec/text/decimal.h"

enum { ATARI_NUMBER_SIZE = 6 };

void atari_list_number(struct bytes bcd, struct buffer *out);

/* Takes an unsigned constant, or takes nothing and is false. */
bool atari_scan_number(struct reader *text, struct decimal *number);

/* Digits that don't fit are cut, as the machine cuts them. */
bool atari_store_number(const struct decimal *number, struct buffer *out, struct error *error);
