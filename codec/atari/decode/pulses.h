/* Reads a burst as pilot tones, bytes and leftovers. */
#pragma once

#include "codec/atari/decode/burst.h"
#include "codec/decode/transcript.h"

/* Whether pulses of two lengths take turns in it as bits do. */
bool pulses_are_lively(const struct burst *burst);

/*
 * Adds a burst's pieces, and says whether it did. It adds none unless the burst holds bytes or is
 * square, since music is made of steady tones too.
 */
bool pulses_add(const struct burst *burst, struct track *track, struct transcript *transcript);
