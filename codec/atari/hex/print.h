/* Chunks to HEX. For the functions without a comment, see struct notation. */
#pragma once

#include "codec/tape/notation.h"

/* Appends a chunk's lines, each closed by `line_end`. `comment`, with its ;, ends the first. */
void hex_print(const struct tape *tape, size_t block, struct bytes comment, struct bytes line_end,
               struct buffer *out);

void hex_write(const struct tape *tape, struct buffer *out);
void hex_write_block(const struct tape *tape, size_t block, struct buffer *out);
void hex_label(const struct tape *tape, size_t block, char out[BLOCK_LABEL_SIZE]);
