#include "codec/tape/format.h"
#include "codec/msx/msx.h"

const struct format msx_format = {0};
