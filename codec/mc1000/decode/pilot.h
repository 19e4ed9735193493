/* The long cycles that end a pilot, found by their spectrum. */
#pragma once

#include "codec/decode/leader.h"

struct pilot {
    int64_t frame;  /* Early in them. */
    double hz;      /* Twice their pitch there. */
    bool is_likely; /* Whether the leader outlasts a note. If not, it deserves little time. */
};

/* Whether the leader drops an octave where it ends. */
bool mc1000_pilot_find(struct spectrum *spectrum, double rate, const struct leader *leader,
                       struct pilot *pilot);
