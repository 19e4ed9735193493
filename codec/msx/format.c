#include "codec/msx/cas.h"
#include "codec/msx/files.h"
#include "codec/msx/msx.h"

const struct format msx_format = {
    .recognise = msx_recognise,
    .frame = msx_frame,
    .find_files = msx_find_files,
    .flaw = msx_flaw,
    .command = msx_command,
    .separate = msx_separate,
};
