#include "codec/atari/decode/fsk.h"

#include "codec/atari/chunk.h"
#include "codec/atari/decode/idle.h"
#include "codec/atari/decode/piece.h"
#include "codec/atari/decode/record.h"

enum {
    PROVING_BYTES = 4, /* Fewer can be noise, where no mark leads in. */
    LOOK_BACK = 8,     /* In pieces. */
};

#define PATIENCE_SECONDS 0.25 /* Without signal, before the search for leaders takes over. */
#define EDGES_SECONDS    1.5

struct walk {
    struct line line;
    struct transcript *transcript;
    struct record record;
    double at;
    double covered; /* The end of the last piece. */
    double heard;   /* When there last was signal. */

    struct idle idle;
    bool in_tone;
    double mark_since; /* From when nothing but mark has been heard, or NAN. */
    double broken_at;  /* Where the next byte of a record that broke off would begin, or NAN. */
};

static void add_piece(struct walk *walk, struct heard *piece, double start, double end,
                      struct bytes bytes, struct bytes confidence)
{
    piece->take.start = MAX(line_frame(&walk->line, start), pieces_end(walk->transcript));
    piece->take.end = MAX(line_frame(&walk->line, end), piece->take.start + 1);
    piece->measures[FSK_EXACT] = walk->line.exact;
    transcript_add(walk->transcript, piece, bytes, confidence);
    walk->covered = walk->heard = end;
}

static void end_tone(struct walk *walk, double end)
{
    struct heard piece = {.kind = PIECE_TONE};

    if (!walk->in_tone)
        return;
    walk->in_tone = false;
    idle_judge(&walk->line, &walk->idle);
    piece.take.level = walk->idle.level;
    piece.take.speed = (float)idle_speed(&walk->line, &walk->idle);
    if (end > walk->idle.start)
        add_piece(walk, &piece, walk->idle.start, end, BYTES(""), BYTES(""));
}

static void hear_tone(struct walk *walk, double from)
{
    if (!walk->in_tone) {
        double inside = walk->at - 2 * line_cell(&walk->line);
        double start = idle_limit(&walk->line, inside, MAX(2 * from - walk->at, walk->covered));

        walk->idle =
            (struct idle){.start = walk->mark_since == walk->covered ? walk->covered : start};
        walk->in_tone = true;
    }
    if (isnan(walk->mark_since))
        walk->mark_since = from;
    walk->idle.end = walk->heard = walk->at;
    if (walk->at - walk->mark_since > line_samples(&walk->line, REST_SECONDS))
        walk->broken_at = NAN;
}

static void hear_nothing(struct walk *walk)
{
    if (walk->in_tone) {
        double inside = MAX(walk->idle.end - 16 * line_cell(&walk->line), walk->idle.start);

        end_tone(walk, idle_limit(&walk->line, inside, walk->at));
    }
    walk->mark_since = NAN;
}

/* Whether a signal that begins here has lost nothing at its start. */
static bool is_opened(const struct walk *walk, double start)
{
    return isnan(walk->broken_at) && !isnan(walk->mark_since) &&
           start - walk->at < 4 * line_cell(&walk->line) &&
           (walk->mark_since == walk->covered ||
            start - walk->mark_since > line_samples(&walk->line, REST_SECONDS / 2));
}

static void go_on_from(struct walk *walk, double end, bool in_mark)
{
    walk->at = MAX(end, walk->at + line_cell(&walk->line));
    walk->mark_since = in_mark ? walk->covered : NAN;
}

static bool take_record(struct walk *walk, struct clock clock)
{
    struct record *record = &walk->record;
    bool opened = is_opened(walk, clock.start);

    if (walk->in_tone)
        idle_judge(&walk->line, &walk->idle);

    struct line before = walk->line;
    if (!record_read(&walk->line, clock, opened, record)) {
        transcript_fail(walk->transcript);
        return false;
    }
    if (record->plain < (opened && record->closed ? 1 : PROVING_BYTES)) {
        walk->line = before;
        return false;
    }

    struct heard piece = {
        .take = {.level = record->level, .speed = (float)record->speed, .cut = !record->closed},
        .kind = PIECE_RECORD,
        .measures = {[RECORD_BAUD] = record->baud, [RECORD_HEADLESS] = !opened},
    };
    end_tone(walk, record->start);
    add_piece(walk, &piece, record->start, record->end, buffer_bytes(&record->bytes),
              buffer_bytes(&record->confidence));
    if (record->plain >= PROVING_BYTES)
        walk->transcript->evidence += (double)record->plain * (opened ? 1 : 0.25);
    walk->broken_at = record->closed ? NAN : record->end;
    go_on_from(walk, record->end, record->closed);
    return true;
}

/* Takes the pulses between the first `count` edges. */
static bool take_pulses(struct walk *walk, struct edges *edges, size_t count)
{
    struct line *line = &walk->line;
    struct buffer lengths = {0};

    if (count == 0 || !edges_are_clear(line, edges, count))
        return false;
    if (count % 2)
        edges->at[count++] = edges->end;
    end_tone(walk, edges->at[0]);

    double speed = line->exact ? 1 : line->speed;
    double ticks = FSK_TICKS_PER_SECOND * speed / line->tones->rate;
    for (size_t i = 1; i < count; i++)
        buffer_u16(&lengths, (uint16_t)lround((edges->at[i] - edges->at[i - 1]) * ticks));
    if (lengths.failed)
        transcript_fail(walk->transcript);

    struct heard piece = {{.level = line->level, .speed = (float)speed}, .kind = PIECE_FSK};
    add_piece(walk, &piece, edges->at[0], edges->at[count - 1], buffer_bytes(&lengths), BYTES(""));
    buffer_free(&lengths);
    walk->broken_at = NAN;
    go_on_from(walk, walk->covered, true);
    return true;
}

static bool take_signal(struct walk *walk)
{
    struct line *line = &walk->line;
    double at = walk->at, cell = line_cell(line);
    bool opened = is_opened(walk, at), broken = !isnan(walk->broken_at);
    struct clock clock;
    struct edges edges;

    if (broken && baud_from_frames(line, at, walk->broken_at, &clock) && take_record(walk, clock))
        return true;
    if (baud_from_sync(line, at, &clock) && take_record(walk, clock))
        return true;
    edges_read(line, MAX(at - cell, walk->covered - cell / 2), line_samples(line, REST_SECONDS),
               line_samples(line, EDGES_SECONDS), &edges);

    size_t sync = baud_sync_edge(&edges);
    bool touches = at - walk->covered < 2 * cell;
    if (baud_from_edges(line, &edges, walk->broken_at, &clock) && take_record(walk, clock))
        return true;
    if (!broken && baud_from_frames(line, at, at, &clock) && take_record(walk, clock))
        return true;
    return (opened || touches) && take_pulses(walk, &edges, sync);
}

static void hear_space(struct walk *walk)
{
    if (take_signal(walk))
        return;
    walk->at += 2 * line_cell(&walk->line);
}

static double last_baud(const struct transcript *transcript)
{
    size_t count = transcript->blocks.count;

    for (size_t i = count; i > 0 && i + LOOK_BACK > count; i--)
        if (transcript->blocks.items[i - 1].kind == PIECE_RECORD)
            return transcript->blocks.items[i - 1].measures[RECORD_BAUD];
    return ATARI_BAUD;
}

static int64_t walk_on(struct walk *walk, struct track *track, int64_t from, int64_t inside)
{
    struct line *line = &walk->line;
    double step = line->tones->step, end = (double)track_span(track).end / step;
    double patience = PATIENCE_SECONDS * line->tones->rate;

    walk->at = walk->covered = (double)from / step;
    walk->heard = (double)inside / step;
    walk->mark_since = walk->broken_at = NAN;
    line->tilt = 1;
    line->baud = last_baud(walk->transcript);
    while (walk->at - walk->heard < patience && walk->at < end + patience &&
           !walk->transcript->error.code) {
        double before = walk->at;
        enum idle_event event = idle_listen(line, &walk->at, &walk->idle);

        if (event == IDLE_TONE)
            hear_tone(walk, before);
        else if (event == IDLE_NONE)
            hear_nothing(walk);
        else
            hear_space(walk);
    }
    hear_nothing(walk);

    int64_t reached = line_frame(line, walk->covered);
    record_free(&walk->record);
    tones_close(line->tones);
    return MIN(reached, track_span(track).end);
}

int64_t fsk_follow(struct track *track, const struct leader *leader, struct transcript *transcript)
{
    double speed = leader->tone.hz / MARK_HZ;
    struct walk walk = {.line.tones = tones_open(track, speed), .transcript = transcript};

    if (!walk.line.tones) {
        transcript_fail(transcript);
        return leader->start;
    }
    walk.line.speed = speed;
    walk.line.speed_variance = 1e-4;
    walk.line.level = leader->tone.level;
    walk.line.noise = 4 * leader->tone.noise / (float)walk.line.tones->step;

    /* A leader's start is known only roughly. */
    int64_t early = leader->start - (int64_t)(track_rate(track) * REST_SECONDS);
    return walk_on(&walk, track, MAX(MAX(early, pieces_end(transcript)), track_span(track).start),
                   leader->start);
}

bool fsk_may_sound(const struct spectrum *spectrum)
{
    return spectrum_power(spectrum, 3300, 6300) > 3 * spectrum_power(spectrum, 1700, 3100);
}

void fsk_pick_up(struct track *track, int64_t from, int64_t inside, struct transcript *transcript)
{
    struct walk walk = {.line.tones = tones_open(track, 1), .transcript = transcript};

    if (!walk.line.tones)
        transcript_fail(transcript);
    else if (line_acquire(&walk.line, (double)inside / walk.line.tones->step))
        walk_on(&walk, track, from, inside);
    else
        tones_close(walk.line.tones);
}
