/* The MC-1000. */
#pragma once

#include "codec/tape/machine.h"

extern const struct machine mc1000_machine;

extern const struct format mc1000_format;
extern const struct modulator mc1000_modulator;
extern const struct demodulator mc1000_demodulator;
extern const struct dialect mc1000_dialect;
