#include "codec/decode/track.h"

#include <math.h>

#include "codec/decode/clicks.h"
#include "codec/decode/vector.h"

enum {
    PAGE_FRAMES = CLICK_CELL_MAX,
    QUICK_PAGES =
        128, /* Where reading again is cheap, the window stays in the processor's cache. */
    SLOW_PAGES = 2048,
    CELLS_MAX = TRACK_MAX_READ / 64 + 2 + 2 * CLICK_REACH,
    LEVELS_A_SECOND = 16,
    LEVEL_FLOOR_DB = 120,
    LEVEL_UNKNOWN = 255,
    PROGRESS_PAGES = 512,
};

/* Two steps of 16-bit audio, and a margin. */
#define DITHER (2.5f / 32768)

struct track {
    struct audio *audio;
    unsigned channel;
    struct span span;
    struct error error;

    /* Page n lies in slot n % pages, as it was read. Frames count from `origin`, never below 0. */
    int64_t origin;
    size_t pages, cell_frames;
    int64_t *held; /* The number of the page in each slot, plus 1. */
    float *window;
    struct extent *extents;
    int64_t frontier; /* Just after the furthest page read. */

    struct buffer levels; /* Each is noted when the first of its `level_pages` is read. */
    int64_t level_pages;

    void (*progress)(void *context, double done);
    void *context;

    float out[TRACK_MAX_READ + 2 * CLICK_CELL_MAX];
};

static int64_t level_frames(const struct track *track)
{
    return track->level_pages * PAGE_FRAMES;
}

struct track *track_open(struct audio *audio, unsigned channel, struct span span,
                         struct error *error)
{
    const struct audio_info *info = audio_info(audio);
    struct track *track = calloc(1, sizeof *track);

    if (track) {
        track->audio = audio;
        track->channel = channel;
        track->span = span;
        track->pages = info->quick_seek ? QUICK_PAGES : SLOW_PAGES;
        track->cell_frames = clicks_cell_frames(info->rate);
        track->held = calloc(track->pages, sizeof *track->held);
        track->window = malloc(track->pages * PAGE_FRAMES * sizeof *track->window);
        track->extents =
            malloc(track->pages * PAGE_FRAMES / track->cell_frames * sizeof *track->extents);
        track->level_pages = MAX(info->rate / LEVELS_A_SECOND / PAGE_FRAMES, 1);
        track->origin = -4 * TRACK_MAX_READ;
        track->frontier = (span.start - track->origin) / PAGE_FRAMES;
        buffer_fill(&track->levels, LEVEL_UNKNOWN,
                    (info->frames + level_frames(track) - 1) / level_frames(track));
    }
    if (track && track->held && track->window && track->extents && !track->levels.failed)
        return track;
    track_close(track);
    (void)FAIL_MEMORY(error);
    return NULL;
}

void track_close(struct track *track)
{
    if (!track)
        return;
    free(track->held);
    free(track->window);
    free(track->extents);
    buffer_free(&track->levels);
    free(track);
}

void track_watch(struct track *track, void (*progress)(void *context, double done), void *context)
{
    track->progress = progress;
    track->context = context;
}

double track_rate(const struct track *track)
{
    return audio_info(track->audio)->rate;
}

struct span track_span(const struct track *track)
{
    return track->span;
}

bool track_ok(const struct track *track, struct error *error)
{
    if (track->error.code)
        *error = track->error;
    return !track->error.code;
}

/* That of a sine with the page's power, less any constant offset. */
VECTORISED static uint8_t level_of(const float *page)
{
    lanes sum = {0}, squares = {0};

    for (size_t i = 0; i < PAGE_FRAMES; i += LANES) {
        lanes sample = LANES_AT(page + i) - page[0];
        sum += sample;
        squares += sample * sample;
    }
    float mean = lanes_sum(&sum) / PAGE_FRAMES;
    float power = 2 * (lanes_sum(&squares) / PAGE_FRAMES - mean * mean);
    float under_db = power > 0 ? -10 * log10f(power) : LEVEL_FLOOR_DB;
    return (uint8_t)(MIN(MAX(under_db, 0), LEVEL_FLOOR_DB) + 0.5f);
}

static void note_page(struct track *track, int64_t page, const float *samples)
{
    int64_t frame = track->origin + page * PAGE_FRAMES;

    track->held[page & (track->pages - 1)] = page + 1;
    if (frame >= 0 && frame % level_frames(track) == 0 &&
        frame / level_frames(track) < (int64_t)track->levels.size)
        track->levels.data[frame / level_frames(track)] = level_of(samples);
    if (page < track->frontier)
        return;
    if (track->progress && (page + 1) / PROGRESS_PAGES > track->frontier / PROGRESS_PAGES &&
        frame < track->span.end)
        track->progress(track->context, (double)MAX(frame - track->span.start, 0) /
                                            (double)(track->span.end - track->span.start));
    track->frontier = page + 1;
}

/* Reads pages that lie side by side in the window. */
static void fetch(struct track *track, int64_t page, size_t count)
{
    size_t place = (page & (track->pages - 1)) * PAGE_FRAMES, frames = count * PAGE_FRAMES;
    float *samples = track->window + place;
    int64_t first = track->origin + page * PAGE_FRAMES;
    int64_t from = MAX(first, track->span.start);
    int64_t to = MIN(first + (int64_t)frames, track->span.end);

    if (to - from < (int64_t)frames)
        memset(samples, 0, frames * sizeof *samples);
    if (track->error.code ||
        (from < to && !audio_read(track->audio, track->channel, from, to - from,
                                  samples + (from - first), &track->error)))
        memset(samples, 0, frames * sizeof *samples);
    clicks_measure(samples, track->cell_frames, frames / track->cell_frames,
                   track->extents + place / track->cell_frames);
    for (size_t i = 0; i < count; i++)
        note_page(track, page + (int64_t)i, samples + i * PAGE_FRAMES);
}

static bool holds(const struct track *track, int64_t page)
{
    return track->held[page & (track->pages - 1)] == page + 1;
}

/* Brings the frames from `first` up to `end`, counted from the origin, into the window. */
static void load(struct track *track, int64_t first, int64_t end)
{
    int64_t page = first / PAGE_FRAMES, end_page = (end + PAGE_FRAMES - 1) / PAGE_FRAMES;

    /* Compressed audio can only skip by decoding, so keep what it skips. */
    if (track->pages == SLOW_PAGES)
        page = MIN(page, track->frontier);
    while (page < end_page) {
        int64_t limit = MIN(end_page, (page | (int64_t)(track->pages - 1)) + 1), next = page;

        while (next < limit && !holds(track, next))
            next++;
        if (next > page)
            fetch(track, page, next - page);
        page = MAX(next, page + 1);
    }
}

/* Copies out of a ring whose size is a power of two. */
static void unwind(void *out, const void *ring, size_t ring_size, size_t from, size_t size)
{
    size_t start = from & (ring_size - 1), straight = MIN(size, ring_size - start);

    memcpy(out, (const char *)ring + start, straight);
    memcpy((char *)out + straight, ring, size - straight);
}

const float *track_read(struct track *track, int64_t first, size_t count)
{
    if (first + (int64_t)count <= track->span.start || first >= track->span.end)
        return memset(track->out, 0, count * sizeof(float));

    size_t size = track->cell_frames, window_frames = track->pages * PAGE_FRAMES;
    size_t from = first - track->origin, cell = from / size;
    size_t cells = (from + count + size - 1) / size - cell;
    struct extent extents[CELLS_MAX];

    load(track, (int64_t)((cell - CLICK_REACH) * size),
         (int64_t)((cell + cells + CLICK_REACH) * size));
    unwind(track->out, track->window, window_frames * sizeof(float), cell * size * sizeof(float),
           cells * size * sizeof(float));
    unwind(extents, track->extents, window_frames / size * sizeof *extents,
           (cell - CLICK_REACH) * sizeof *extents, (cells + 2 * CLICK_REACH) * sizeof *extents);
    clicks_blank(track->out, size, cells, extents);
    return track->out + from % size;
}

bool track_levels(struct track *track, struct survey *survey, struct error *error)
{
    for (size_t i = 0; i < track->levels.size; i++) {
        int64_t frame = (int64_t)i * level_frames(track);

        if (track->levels.data[i] != LEVEL_UNKNOWN)
            continue;
        if (frame >= track->span.start && frame < track->span.end)
            load(track, frame - track->origin, frame - track->origin + 1);
        else
            track->levels.data[i] = LEVEL_FLOOR_DB;
    }
    buffer_append(&survey->levels, buffer_bytes(&track->levels));
    survey->level_frames = (unsigned)level_frames(track);
    return track_ok(track, error) && buffer_ok(&survey->levels, error);
}

bool track_is_silent(struct track *track)
{
    for (int64_t at = track->span.start; at < track->span.end; at += TRACK_MAX_READ) {
        const float *samples = track_read(track, at, TRACK_MAX_READ);
        int loud = 0;

        for (size_t i = 0; i < TRACK_MAX_READ; i++)
            loud |= fabsf(samples[i]) > DITHER;
        if (loud)
            return false;
    }
    return true;
}
