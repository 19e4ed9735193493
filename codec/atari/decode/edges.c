/*
 * A running sum of the odds against the present tone confirms each change, and the place where the
 * sum left zero dates it. That is Viterbi's algorithm for two states.
 */
#include "codec/atari/decode/edges.h"

enum { STEPS_PER_CELL = 4, STEPS_PER_TUNING = 64 };

#define CHANGE_ODDS  6.0f
#define SILENCE_ODDS 0.5f /* For mark, in each cell, so that silence ends a space. */

struct scan {
    struct line *line;
    double at, tuned_to;
    int tone;
    float last; /* The odds of space in the cell before. */
};

static float scan_step(struct scan *scan, double cell, float variance)
{
    struct line *line = scan->line;

    scan->at += cell / STEPS_PER_CELL;
    if (scan->at > scan->tuned_to) {
        scan->tuned_to = scan->at + cell * STEPS_PER_TUNING / STEPS_PER_CELL;
        tones_tune(line->tones, scan->at - cell / 2, scan->tuned_to + cell / 2, line->speed);
    }
    return line_space_odds(line, tones_mean(line->tones, scan->at - cell / 2, cell), variance) -
           SILENCE_ODDS;
}

/* Finds the next change, if it begins before `limit`. */
static bool scan_change(struct scan *scan, double limit, double *found)
{
    double cell = line_cell(scan->line), step = cell / STEPS_PER_CELL;
    float variance = line_variance(scan->line, cell), sign = scan->tone == MARK ? 1 : -1, sum = 0;

    while (scan->at < limit + (sum > 0 ? 32 * cell : 0)) {
        float odds = scan_step(scan, cell, variance);

        if (sum == 0 && sign * odds > 0)
            *found = scan->at - (sign * scan->last < 0 ? step * odds / (odds - scan->last) : 0);
        scan->last = odds;
        sum = MAX(sum + sign * odds / STEPS_PER_CELL, 0);
        if (sum > CHANGE_ODDS) {
            scan->tone = !scan->tone;
            return true;
        }
    }
    return false;
}

bool edges_next_space(struct line *line, double from, double to, double *found)
{
    struct scan scan = {line, from, from, MARK, 0};

    return scan_change(&scan, to, found);
}

void edges_read(struct line *line, double from, double rest, double most, struct edges *edges)
{
    struct scan scan = {line, from, from, MARK, 0};
    double last = from;

    edges->count = 0;
    while (edges->count < EDGES_MAX) {
        double limit = scan.tone == MARK ? MIN(last + rest, from + most) : from + most;

        if (!scan_change(&scan, limit, &last))
            break;
        edges->at[edges->count++] = last;
    }
    edges->end = scan.at;
}

/* What the cells inside pulses of one tone held, in sums of powers relative to the line's level. */
struct purity {
    float cells, own, other, strayed;
};

static void weigh(struct line *line, double from, double to, int tone, struct purity *purity)
{
    double cell = line_cell(line);
    int cells = MAX((int)((to - from) / cell), 1);
    double first = (from + to - cells * cell) / 2;
    float level[TONE_COUNT] = {line->level * line->tilt, line->level};

    for (int i = 0; i < cells; i++) {
        double at = first + i * cell;

        tones_tune(line->tones, at, at + cell, line->speed);

        union pair heard = tones_mean(line->tones, at, cell);
        float own = power_of(heard.tone[tone]) / (level[tone] * level[tone]);

        purity->cells++;
        purity->own += own;
        purity->other += power_of(heard.tone[!tone]) / (level[!tone] * level[!tone]);
        purity->strayed += (float)(own < 0.16f || own > 6);
    }
}

bool edges_are_clear(struct line *line, const struct edges *edges, size_t count)
{
    double cell = line_cell(line), longest = 0;
    struct purity purity = {0};

    for (size_t i = 0; i < count; i++) {
        double from = edges->at[i], to = i + 1 < edges->count ? edges->at[i + 1] : edges->end;
        int tone = i % 2 ? MARK : SPACE;

        if (tone == SPACE)
            longest = MAX(longest, to - from);
        if (tone == SPACE || i + 1 < count)
            weigh(line, from, to, tone, &purity);
    }

    /* A click fills one cell, and noise seldom makes odds like these. */
    float odds = purity.own * line->level * line->level / line_variance(line, cell);
    return (longest > 1.2 * cell || count >= 8) && odds > 40 && purity.other < 0.16f * purity.own &&
           purity.strayed <= 0.1f * purity.cells;
}
