#include "codec/decode/clicks.h"

#include <math.h>
#include <stdbool.h>

#include "codec/base/array.h"
#include "codec/decode/vector.h"

/* Against the swing of the surroundings: how far out a click reaches, and what of it goes. */
#define CLICK_SWING   1.5f
#define BLANKED_SWING 1.2f

/* On a dull tape a low cycle towers over the high ones around it, but it bends no harder. */
#define CLICK_BEND 1.7f

/* Hiss bends too. In it a narrow peak is a click if its swing and its bend multiply to the first of
 * these. */
#define NARROW_CLICK 2.5f
#define NARROW_BEND  1.35f
#define FLANK_HEIGHT 0.35f

enum {
    CELLS_A_SECOND = 800,
    JUDGES = 4,
    FLANK_SHARE = 16 /* Of a cell, from a peak to each flank. */
};

/* The nearest cells have no say, since a click may lie across two. */
static const int judges[JUDGES] = {-CLICK_REACH, 1 - CLICK_REACH, CLICK_REACH - 1, CLICK_REACH};

/* For each cell. The spare places let loops run to a whole number of lanes. */
struct cells {
    float lows[CLICK_CELLS_MAX + 2 * LANES], highs[CLICK_CELLS_MAX + 2 * LANES];
    float middles[CLICK_CELLS_MAX + LANES];
    float limits[CLICK_CELLS_MAX + LANES]; /* What lies further from the middle goes, unless 0. */
};

size_t clicks_cell_frames(double rate)
{
    size_t frames = CLICK_CELL_MIN;

    while (frames < CLICK_CELL_MAX && (double)frames * CELLS_A_SECOND < rate)
        frames *= 2;
    return frames;
}

INLINED void measure(const float *samples, size_t cell_frames, size_t count, struct cells *cells)
{
    for (size_t cell = 0; cell < count; cell++, samples += cell_frames) {
        lanes lows[2] = {LANES_AT(samples), LANES_AT(samples + LANES)};
        lanes highs[2] = {lows[0], lows[1]};

        for (size_t i = 2 * LANES; i < cell_frames; i += 2 * LANES) {
            lanes_lower(&lows[0], &LANES_AT(samples + i));
            lanes_raise(&highs[0], &LANES_AT(samples + i));
            lanes_lower(&lows[1], &LANES_AT(samples + i + LANES));
            lanes_raise(&highs[1], &LANES_AT(samples + i + LANES));
        }
        lanes_lower(&lows[0], &lows[1]);
        lanes_raise(&highs[0], &highs[1]);
        lows[0] = -lows[0];
        cells->lows[cell] = -lanes_greatest(&lows[0]);
        cells->highs[cell] = lanes_greatest(&highs[0]);
    }
    LANES_AT(cells->lows + count) = LANES_AT(cells->highs + count) = (lanes){0};
}

/* One of the judges may hold a click too. */
INLINED float second_greatest(float a, float b, float c, float d)
{
    float left = MAX(a, b), right = MAX(c, d), lesser_left = MIN(a, b), lesser_right = MIN(c, d);
    float lesser = MAX(lesser_left, lesser_right), finalist = MIN(left, right);

    return MAX(finalist, lesser);
}

INLINED void set_limits(size_t count, struct cells *cells)
{
    size_t end = CLICK_REACH + (count - 2 * CLICK_REACH + LANES - 1) / LANES * LANES;

    for (size_t cell = CLICK_REACH; cell < end; cell++) {
        const float *low = cells->lows + cell, *high = cells->highs + cell;
        float top =
            second_greatest(high[judges[0]], high[judges[1]], high[judges[2]], high[judges[3]]);
        float bottom =
            -second_greatest(-low[judges[0]], -low[judges[1]], -low[judges[2]], -low[judges[3]]);
        float middle = (top + bottom) / 2, swing = top - middle, limit = BLANKED_SWING * swing;
        float above = *high - middle, below = middle - *low;

        cells->middles[cell] = middle;
        cells->limits[cell] = MAX(above, below) > CLICK_SWING * swing ? limit : 0;
    }
}

/* The greatest second difference. */
INLINED float bend(const float *samples, size_t count)
{
    lanes most = {0};

    for (size_t next = 0; next < count; next += LANES) {
        const float *at = samples + MIN(next, count - LANES - 2);
        lanes up = LANES_AT(at) - 2 * LANES_AT(at + 1) + LANES_AT(at + 2), down = -up;

        lanes_raise(&up, &down);
        lanes_raise(&most, &up);
    }
    return lanes_greatest(&most);
}

/* What stands out for longer than a click does is signal, and stays. */
INLINED bool is_click(const float *samples, size_t count, float middle, float limit)
{
    const float *peak = samples;
    float bends[JUDGES];
    size_t outliers = 0;

    for (const float *sample = samples; sample < samples + count; sample++) {
        outliers += fabsf(*sample - middle) > limit;
        peak = fabsf(*sample - middle) > fabsf(*peak - middle) ? sample : peak;
    }
    if (outliers > count / 4)
        return false;
    for (size_t i = 0; i < JUDGES; i++)
        bends[i] = bend(samples + judges[i] * (ptrdiff_t)count, count);

    float own = bend(samples, count),
          usual = second_greatest(bends[0], bends[1], bends[2], bends[3]);
    float height = *peak - middle, swing = limit / BLANKED_SWING;
    float flanks = (*(peak - count / FLANK_SHARE) + *(peak + count / FLANK_SHARE)) / 2 - middle;

    return own > CLICK_BEND * usual ||
           (own > NARROW_BEND * usual && flanks / height < FLANK_HEIGHT &&
            own * fabsf(height) > NARROW_CLICK * usual * swing);
}

VECTORISED static void blank_clicks(float *samples, size_t cell_frames, size_t count)
{
    struct cells cells;
    size_t clicks[CLICK_CELLS_MAX], found = 0;

    measure(samples, cell_frames, count, &cells);
    set_limits(count, &cells);
    for (size_t cell = CLICK_REACH; cell < count - CLICK_REACH; cell++)
        if (cells.limits[cell] > 0 && is_click(samples + cell * cell_frames, cell_frames,
                                               cells.middles[cell], cells.limits[cell]))
            clicks[found++] = cell;

    /* Only now, so that no verdict depends on where the samples begin. */
    for (size_t click = 0; click < found; click++) {
        float *cell = samples + clicks[click] * cell_frames;
        float middle = cells.middles[clicks[click]], limit = cells.limits[clicks[click]];

        for (size_t i = 0; i < cell_frames; i++)
            cell[i] = fabsf(cell[i] - middle) > limit ? middle : cell[i];
    }
}

void clicks_blank(float *samples, size_t cell_frames, size_t count)
{
    if (count > 2 * CLICK_REACH)
        blank_clicks(samples, cell_frames, count);
}
