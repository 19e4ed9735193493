/* Seeded random numbers, the same on every system. */
#pragma once

#include "codec/base/buffer.h"

struct random {
    uint64_t state; /* Any seed will do. */
};

uint64_t random_next(struct random *random);

/* From `low` to `high`, both included. */
unsigned random_between(struct random *random, unsigned low, unsigned high);

/* From 0 up to, but not, 1. */
double random_unit(struct random *random);

void random_append(struct random *random, struct buffer *out, size_t size);
