#include "codec/decode/demodulator.h"
#include "codec/mc1000/mc1000.h"

const struct demodulator mc1000_demodulator = {0};
