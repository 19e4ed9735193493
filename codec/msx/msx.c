#include "codec/msx/msx.h"

const struct machine msx_machine = {
    .name = "msx",
    .title = "MSX",
    .format = &msx_format,
    .modulator = &msx_modulator,
    .demodulator = &msx_demodulator,
    .dialect = &msx_dialect,
};
