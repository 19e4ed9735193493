#include "codec/render/modulator.h"
#include "codec/msx/msx.h"

const struct modulator msx_modulator = {0};
