/* A machine's CAS and the files on it. */
#pragma once

#include "codec/tape/draft.h"

struct format {
    /* Fills in the files of a tape that has its blocks. */
    bool (*find_files)(struct tape *tape, struct error *error);
};
