/* The best path through a trellis, and how near its rivals come at each place. */
#pragma once

#include "codec/mc1000/decode/trellis.h"

enum { NO_NODE = NODES }; /* For a column that the path steps over. */

/* Each has an entry for each column. */
struct path {
    uint8_t nodes[TRELLIS_MAX_COLUMNS];
    float odds[TRELLIS_MAX_COLUMNS];  /* The logarithm of its odds over the best rival there. */
    bool mended[TRELLIS_MAX_COLUMNS]; /* But for parity, a rival would have won. */
};

void mc1000_path_trace(const struct trellis *trellis, struct path *path);
