#include "codec/mc1000/decode/path.h"

#include "codec/base/array.h"

/* Rivals further behind than this don't matter: one that parity defeats breaks it twice. */
#define RIVAL_ODDS (2 * PARITY_COST)

/* Follows a rival, `odds` behind where it joins the path, back to where it left it. */
static void mark_rival(const struct trellis *trellis, struct path *path, struct arc last,
                       size_t joins, float odds)
{
    struct arc arcs[ARCS_MAX] = {last};
    size_t breaks[2], break_count = 0;

    for (;;) {
        if (arcs[0].breaks_parity && break_count < COUNT_OF(breaks))
            breaks[break_count++] = arcs[0].column;
        if (arcs[0].column < TRELLIS_ROOT_COLUMNS || path->nodes[arcs[0].column] == arcs[0].node)
            break;
        mc1000_trellis_arcs(trellis, arcs[0].column, arcs[0].node, arcs);
    }
    for (size_t column = arcs[0].column + 1; column <= joins; column++)
        path->odds[column] = MIN(path->odds[column], odds);
    for (size_t i = 0; odds < (float)break_count * PARITY_COST && i < break_count; i++)
        path->mended[breaks[i]] = true;
}

static void mark_rivals_at(const struct trellis *trellis, struct path *path, size_t column)
{
    struct arc arcs[ARCS_MAX];
    size_t count = mc1000_trellis_arcs(trellis, column, path->nodes[column], arcs);

    for (size_t i = 1; i < count; i++)
        if (arcs[0].score - arcs[i].score < RIVAL_ODDS)
            mark_rival(trellis, path, arcs[i], column, arcs[0].score - arcs[i].score);
}

/* In a run of equal bytes, two ways to frame them may stay apart for any length of time. */
static void mark_open_rivals(const struct trellis *trellis, struct path *path)
{
    size_t last = trellis->count - 1;
    const float *scores = trellis->columns[last].nodes;

    for (unsigned node = 0; node < NODES; node++) {
        float odds = scores[path->nodes[last]] - scores[node];

        if (odds < RIVAL_ODDS)
            mark_rival(trellis, path, (struct arc){.column = last, .node = node}, last, odds);
    }
}

/* Fills in the nodes, and lists the columns where another arc comes close. */
static size_t trace_best(const struct trellis *trellis, struct path *path, size_t *contested)
{
    size_t column = trellis->count - 1, contests = 0;
    const float *scores = trellis->columns[column].nodes;
    unsigned node = NODE_OTHER;

    for (unsigned other = 0; other < NODES; other++)
        node = scores[other] > scores[node] ? other : node;
    while (column >= TRELLIS_ROOT_COLUMNS) {
        struct arc arcs[ARCS_MAX];
        size_t count = mc1000_trellis_arcs(trellis, column, node, arcs);
        bool close = false;

        path->nodes[column] = (uint8_t)node;
        if (arcs[0].breaks_parity)
            path->odds[column] = 0;
        for (size_t i = 1; i < count; i++)
            close |= arcs[0].score - arcs[i].score < RIVAL_ODDS;
        contested[contests] = column;
        contests += close;
        column = arcs[0].column;
        node = arcs[0].node;
    }
    path->nodes[column] = (uint8_t)node;
    return contests;
}

void mc1000_path_trace(const struct trellis *trellis, struct path *path)
{
    size_t contested[TRELLIS_MAX_COLUMNS];

    memset(path->nodes, NO_NODE, trellis->count);
    memset(path->mended, false, trellis->count);
    for (size_t i = 0; i < trellis->count; i++)
        path->odds[i] = RIVAL_ODDS;

    size_t contests = trace_best(trellis, path, contested);
    for (size_t i = 0; i < contests; i++)
        mark_rivals_at(trellis, path, contested[i]);
    mark_open_rivals(trellis, path);
}
