#include "codec/render/modulator.h"
#include "codec/atari/atari.h"

const struct modulator atari_modulator = {0};
