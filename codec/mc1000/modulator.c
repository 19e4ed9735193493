#include "codec/render/modulator.h"
#include "codec/mc1000/mc1000.h"

const struct modulator mc1000_modulator = {0};
