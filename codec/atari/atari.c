#include "codec/atari/atari.h"

const struct machine atari_machine = {
    .name = "atari",
    .title = "Atari 8-bit",
    .format = &atari_format,
    .notation = &atari_notation,
    .modulator = &atari_modulator,
    .demodulator = &atari_demodulator,
    .dialect = &atari_dialect,
};
