#include "codec/atari/atari.h"
#include "codec/tape/notation.h"

const struct notation atari_notation = {0};
