/* Bytes in a row, read until mark, a hole or another signal follows. */
#pragma once

#include "codec/atari/decode/checksum.h"
#include "codec/atari/decode/frame.h"

/* Zeroed, it is ready. It can be read into again and again. */
struct record {
    ARRAY(struct soft_byte) soft;
    struct buffer bytes, confidence;
    double start, end;
    double baud, speed;
    float level;
    size_t plain; /* How many bytes were framed beyond doubt. */
    bool closed;  /* Mark was heard where one more byte would begin. */
};

/*
 * Reads from the byte that `first` gives. A record that is `opened` has mark before it, so that
 * this is known to be a byte. False without memory.
 */
bool record_read(struct line *line, struct clock first, bool opened, struct record *record);

void record_free(struct record *record);
