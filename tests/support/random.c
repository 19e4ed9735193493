#include "tests/support/random.h"

/* The SplitMix64 generator. */
uint64_t random_next(struct random *random)
{
    uint64_t mixed = random->state += 0x9e3779b97f4a7c15;

    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

unsigned random_between(struct random *random, unsigned low, unsigned high)
{
    return low + (unsigned)(random_next(random) % ((uint64_t)high - low + 1));
}

double random_unit(struct random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

void random_append(struct random *random, struct buffer *out, size_t size)
{
    while (size--)
        buffer_u8(out, (uint8_t)random_next(random));
}
