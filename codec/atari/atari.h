/* The Atari 8-bit. */
#pragma once

#include "codec/tape/machine.h"

extern const struct machine atari_machine;

extern const struct format atari_format;
extern const struct notation atari_notation;
extern const struct modulator atari_modulator;
extern const struct demodulator atari_demodulator;
extern const struct dialect atari_dialect;
