#include "codec/text/dialect.h"
#include "codec/mc1000/mc1000.h"

const struct dialect mc1000_dialect = {0};
