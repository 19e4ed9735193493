/* From runs to blocks: bridging holes, and telling what is on the tape from its ghosts. */
#pragma once

#include "codec/decode/demodulator.h"

/* See struct demodulator. */
void msx_assemble(struct transcript *transcript, struct span span, double rate,
                  struct draft *draft);
