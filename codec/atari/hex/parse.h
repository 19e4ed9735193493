/* One line of HEX to one chunk. */
#pragma once

#include "codec/atari/hex/line.h"
#include "codec/base/buffer.h"

/* Whether the line gives a chunk, rightly or not. The others are blank or comments. */
bool hex_is_chunk(struct line line);

/* Puts the chunk in `frame`, in place of what was there, and leaves the line at its comment. */
bool hex_parse(struct line *line, struct buffer *frame, struct error *error);

/* Whether the line is a note that gives the bytes of the description above it. */
bool hex_is_exact_description(struct line line);

/* Heeds such a note if it is still true of the chunk in `frame`. */
bool hex_parse_exact_description(struct line *line, struct buffer *frame, struct error *error);
