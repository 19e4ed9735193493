#include "codec/text/dialect.h"
#include "codec/atari/atari.h"

const struct dialect atari_dialect = {0};
