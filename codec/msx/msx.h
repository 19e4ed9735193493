/* The MSX. */
#pragma once

#include "codec/tape/machine.h"

extern const struct machine msx_machine;

extern const struct format msx_format;
extern const struct modulator msx_modulator;
extern const struct demodulator msx_demodulator;
extern const struct dialect msx_dialect;
