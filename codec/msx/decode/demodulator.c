#include "codec/decode/demodulator.h"
#include "codec/msx/msx.h"

const struct demodulator msx_demodulator = {0};
