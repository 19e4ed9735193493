/* Clicks: a few samples that stand far out of what lies on both sides of them. */
#pragma once

#include <stddef.h>

/* A cell is judged against those up to this far away. */
enum { CLICK_REACH = 3, CLICK_CELL_MAX = 512 };

struct extent {
    float low, high;
};

/* How many frames make a cell, of a millisecond or more: a power of two up to CLICK_CELL_MAX. */
size_t clicks_cell_frames(double rate);

/* Finds the extent of each of `count` cells. */
void clicks_measure(const float *samples, size_t cell_frames, size_t count, struct extent *extents);

/* Blanks the clicks in `count` cells. `extents` begins CLICK_REACH before them, and ends so too. */
void clicks_blank(float *samples, size_t cell_frames, size_t count, const struct extent *extents);
