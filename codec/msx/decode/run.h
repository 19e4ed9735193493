/* A run: bytes that follow each other on one clock. A block is a run, or several with holes. */
#pragma once

#include "codec/decode/transcript.h"
#include "codec/msx/decode/lock.h"

enum { STANDARD_BAUD = 1200 };

/* What a transcript holds: the `kind` of each entry, */
enum run_kind {
    RUN_LED,   /* A leader runs up to its first byte. */
    RUN_UNLED, /* Its beginning was not heard. */
    RUN_EMPTY, /* A leader with no bytes. */
};

/* and its `measures`: the frames from one byte to the next, near each end. */
enum { RUN_FIRST_PACE, RUN_LAST_PACE };

/* The size that the format gives a block that begins so, or 0. `previous` is the block before. */
size_t msx_run_declared_size(struct bytes previous, struct bytes block);

/* Reads from a lock to the end of the run, and adds it. `lead` is where its leader began. */
void msx_run_read(const struct lock *lock, int64_t lead, struct transcript *transcript);
