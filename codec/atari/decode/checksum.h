/* From the odds of a record's bits to its bytes, with what its checksum has to say. */
#pragma once

#include "codec/base/array.h"
#include "codec/base/buffer.h"

/* The log odds of a 1 for each bit, from the lowest. */
struct soft_byte {
    float odds[8];
};

uint8_t soft_byte_value(const struct soft_byte *byte);

/* The odds of its weakest bit. */
float soft_byte_odds(const struct soft_byte *byte);

/*
 * Replaces what the buffers hold with the bytes and their confidence. `unsummed` is the chance,
 * before listening, that the last byte on tape is not the sum of the others. False without memory.
 */
bool checksum_decide(const struct soft_byte *soft, size_t count, float unsummed,
                     struct buffer *bytes, struct buffer *confidence);
