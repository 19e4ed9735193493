#include "codec/tape/format.h"
#include "codec/mc1000/mc1000.h"

const struct format mc1000_format = {0};
