/* A tape's sound, as an index of segments from which any sample can be made. */
#pragma once

#include "codec/tape/tape.h"

/* Zeroed, it means the machine's defaults. */
struct sound {
    unsigned rate;
    unsigned bits;
    unsigned baud; /* Where the machine has a choice. */
    bool invert;
};

/* Whether the machine's signal can be made so. */
bool sound_check(const struct machine *machine, const struct sound *sound, struct error *error);

/* The tape must outlive its score. */
struct score *score_new(const struct tape *tape, const struct sound *sound, struct error *error);
void score_free(struct score *score);

unsigned score_rate(const struct score *score);
uint64_t score_frames(const struct score *score);

/* The frame at which the silence or leader before a block begins. */
uint64_t score_block_start(const struct score *score, size_t block);

/* Makes `count` frames from `first`, between -1 and 1. */
void score_render(const struct score *score, uint64_t first, size_t count, float *out);
