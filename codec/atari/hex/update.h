/* Changing a HEX image no more than its tape changed. See struct notation. */
#pragma once

#include "codec/tape/notation.h"

bool hex_update(struct bytes text, const struct tape *stored, const struct tape *tape,
                struct buffer *out, struct error *error);
