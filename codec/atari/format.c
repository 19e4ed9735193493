#include "codec/atari/atari.h"
#include "codec/atari/cas.h"
#include "codec/atari/files.h"

const struct format atari_format = {
    .recognise = atari_recognise,
    .frame = atari_frame,
    .find_files = atari_find_files,
    .flaw = atari_flaw,
    .command = atari_command,
};
