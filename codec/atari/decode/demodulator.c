#include "codec/decode/demodulator.h"
#include "codec/atari/atari.h"

const struct demodulator atari_demodulator = {0};
