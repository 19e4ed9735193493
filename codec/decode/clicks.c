#include "codec/decode/clicks.h"

#include <math.h>

#include "codec/base/array.h"
#include "codec/decode/vector.h"

/* Against the swing of the surroundings: how far out a click reaches, and what of it goes. */
#define CLICK_SWING   1.7f
#define BLANKED_SWING 1.25f

enum { CELL_MIN = 64, CELLS_A_SECOND = 800 };

size_t clicks_cell_frames(double rate)
{
    size_t frames = CELL_MIN;

    while (frames < CLICK_CELL_MAX && (double)frames * CELLS_A_SECOND < rate)
        frames *= 2;
    return frames;
}

VECTORISED static void measure(const float *samples, size_t cell_frames, size_t count,
                               struct extent *extents)
{
    for (size_t cell = 0; cell < count; cell++, samples += cell_frames) {
        lanes low = LANES_AT(samples), high = low;

        for (size_t i = LANES; i < cell_frames; i += LANES) {
            lanes_lower(&low, &LANES_AT(samples + i));
            lanes_raise(&high, &LANES_AT(samples + i));
        }
        extents[cell] = (struct extent){low[0], high[0]};
        for (size_t i = 1; i < LANES; i++)
            extents[cell] =
                (struct extent){MIN(extents[cell].low, low[i]), MAX(extents[cell].high, high[i])};
    }
}

void clicks_measure(const float *samples, size_t cell_frames, size_t count, struct extent *extents)
{
    measure(samples, cell_frames, count, extents);
}

/* What stands out for longer than a click does is signal, and stays. */
static void blank(float *samples, size_t count, float middle, float limit)
{
    size_t outliers = 0;

    for (size_t i = 0; i < count; i++)
        outliers += fabsf(samples[i] - middle) > limit;
    for (size_t i = 0; outliers <= count / 4 && i < count; i++)
        if (fabsf(samples[i] - middle) > limit)
            samples[i] = middle;
}

static struct extent join(struct extent a, struct extent b)
{
    return (struct extent){MIN(a.low, b.low), MAX(a.high, b.high)};
}

void clicks_blank(float *samples, size_t cell_frames, size_t count, const struct extent *extents)
{
    for (size_t cell = 0; cell < count; cell++) {
        /* The nearest cells have no say, since a click may lie across two. */
        const struct extent *own = &extents[cell + CLICK_REACH];
        struct extent around = join(join(own[-3], own[-2]), join(own[2], own[3]));
        float middle = (around.low + around.high) / 2, swing = around.high - middle;

        if (MAX(own->high - middle, middle - own->low) > CLICK_SWING * swing)
            blank(samples + cell * cell_frames, cell_frames, middle, BLANKED_SWING * swing);
    }
}
