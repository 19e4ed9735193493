/* Telling which blocks of a tape that was typed anew are the old ones. */
#pragma once

#include "codec/tape/draft.h"

struct match {
    size_t first, count; /* The old blocks that were replaced. */
    size_t tag_size;     /* Blocks that start with as many equal bytes are of one type. */
    uint32_t id;         /* Unless it is 0 or in use, one of the new blocks gets this. */
};

/*
 * The draft's blocks from `first` on take the ids of the old ones that they equal or are edits of,
 * and the rest take new ids. Those that are equal keep how they were heard. Takes n log n time.
 */
void match_blocks(struct draft *draft, const struct tape *old, struct match match);
