#include "codec/tape/format.h"
#include "codec/atari/atari.h"

const struct format atari_format = {0};
