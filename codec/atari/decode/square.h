/* A turbo signal that has never been on tape: two flat levels, which give every length exactly. */
#pragma once

#include "codec/atari/decode/burst.h"

/* Reads the first that begins in a span. Leaves the burst empty if there is none. */
bool square_read(struct track *track, struct span span, struct burst *burst);
