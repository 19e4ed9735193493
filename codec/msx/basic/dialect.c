#include "codec/text/dialect.h"
#include "codec/msx/msx.h"

const struct dialect msx_dialect = {0};
