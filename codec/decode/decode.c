#include "codec/decode/decode.h"

#include "codec/decode/listener.h"

enum {
    DECISIVE_EVIDENCE = 32,
    STRIDE_SECONDS = 8, /* How far one channel is searched ahead of the others. */
};

/* The channels that are still in the running. */
struct hearing {
    const struct decode_options *options;
    struct listener listeners[RECORDING_MAX_CHANNELS];
    size_t count;
    double done;
};

/* Channels take turns, but the bar must not go back. */
static void report_progress(void *context, double done)
{
    struct hearing *hearing = context;

    if (hearing->options->progress && done > hearing->done)
        hearing->options->progress(hearing->options->context, hearing->done = done);
}

static bool open_listeners(struct hearing *hearing, struct audio *audio, struct error *error)
{
    const struct decode_options *options = hearing->options;
    const struct audio_info *info = audio_info(audio);
    struct span span = {0, info->frames};

    if (options->channel > info->channels)
        return FAIL(error, EINVAL, "has no channel %u, only %u", options->channel, info->channels);
    if (options->only.end > 0) {
        span.end = MIN(options->only.end, info->frames);
        span.start = MIN(MAX(options->only.start, 0), span.end);
    }
    for (unsigned channel = 0; channel < info->channels; channel++) {
        if (options->channel != 0 && options->channel != channel + 1)
            continue;

        struct listener *listener = &hearing->listeners[hearing->count++];
        if (!listener_open(listener, audio, channel, span, options->machine, error))
            return false;
        track_watch(listener->track, report_progress, hearing);
    }
    return hearing->count > 0 || FAIL(error, EBADMSG, "has no channels");
}

/* Of two that sound together, one may be only crosstalk, so the clearer goes first. */
static bool goes_before(const struct leader *leader, const struct leader *other)
{
    const struct tone *own = &leader->tone, *theirs = &other->tone;

    if (leader->end <= other->start || other->end <= leader->start)
        return leader->start < other->start;
    return (double)own->level * own->level * theirs->noise >
           (double)theirs->level * theirs->level * own->noise;
}

static struct listener *next_to_follow(struct hearing *hearing, int64_t horizon)
{
    struct listener *next = NULL;

    for (size_t i = 0; i < hearing->count; i++) {
        struct listener *listener = &hearing->listeners[i];

        if (listener_search(listener, horizon) &&
            (!next || goes_before(&listener->leader, &next->leader)))
            next = listener;
    }
    return next;
}

static void settle_on(struct hearing *hearing, struct listener *chosen)
{
    for (size_t i = 0; i < hearing->count; i++)
        if (&hearing->listeners[i] != chosen)
            listener_close(&hearing->listeners[i]);
    hearing->listeners[0] = *chosen;
    hearing->count = 1;
    listener_settle(&hearing->listeners[0]);
}

/* Leaves one listener, with one attempt. */
static bool listen(struct hearing *hearing, struct error *error)
{
    struct span span = track_span(hearing->listeners[0].track);
    int64_t stride = (int64_t)track_rate(hearing->listeners[0].track) * STRIDE_SECONDS;

    for (int64_t horizon = span.start; horizon < span.end;) {
        horizon = hearing->count > 1 ? MIN(horizon + stride, span.end) : span.end;
        for (struct listener *next; (next = next_to_follow(hearing, horizon));) {
            listener_follow(next);
            if (!listener_ok(next, error))
                return false;
            if (listener_best(next)->transcript.evidence >= DECISIVE_EVIDENCE) {
                settle_on(hearing, next);
                horizon = span.end;
            }
        }
    }

    struct listener *best = &hearing->listeners[0];
    for (size_t i = 0; i < hearing->count; i++) {
        struct listener *listener = &hearing->listeners[i];

        listener_finish(listener);
        if (!listener_ok(listener, error))
            return false;
        if (attempt_beats(listener_best(listener), listener_best(best)))
            best = listener;
    }
    settle_on(hearing, best);
    return true;
}

static bool is_silent(struct audio *audio, const struct decode_options *options, struct span span,
                      bool *silent, struct error *error)
{
    *silent = true;
    for (unsigned channel = 0; *silent && channel < audio_info(audio)->channels; channel++) {
        if (options->channel != 0 && options->channel != channel + 1)
            continue;

        struct track *track = track_open(audio, channel, span, error);
        *silent = track && track_is_silent(track);
        bool ok = track && track_ok(track, error);
        track_close(track);
        if (!ok)
            return false;
    }
    return true;
}

/* Refuses audio that holds sound, but none of a tape. */
static bool is_tape(struct hearing *hearing, struct audio *audio, struct error *error)
{
    const struct listener *listener = &hearing->listeners[0];
    const struct transcript *transcript = &listener->attempts.items[0].transcript;
    const struct machine *named = hearing->options->machine;
    bool silent;

    if (transcript->evidence > 0 || transcript->strays.count > 0 ||
        (named && transcript->blocks.count > 0))
        return true;
    if (!is_silent(audio, hearing->options, track_span(listener->track), &silent, error))
        return false;
    return silent || FAIL(error, EBADMSG, "is audio, but no tape signal of %s was found in it",
                          named ? named->title : "any known machine");
}

static bool fill_survey(struct survey *survey, const struct listener *listener,
                        const struct audio_info *info, struct error *error)
{
    const struct transcript *transcript = &listener->attempts.items[0].transcript;

    survey->rate = info->rate;
    survey->channels = info->channels;
    survey->channel = listener->channel;
    survey->frames = info->frames;
    for (size_t i = 0; i < transcript->strays.count; i++)
        if (!ARRAY_PUSH(&survey->strays, transcript->strays.items[i]))
            return FAIL_MEMORY(error);
    return track_levels(listener->track, survey, error);
}

static struct tape *make_tape(struct listener *listener, const struct audio_info *info,
                              struct error *error)
{
    struct attempt *attempt = &listener->attempts.items[0];
    const struct demodulator *demodulator = attempt->machine->demodulator;
    struct draft draft;

    draft_begin(&draft, attempt->machine, true);
    if (demodulator->assemble)
        demodulator->assemble(&attempt->transcript, track_span(listener->track), info->rate,
                              &draft);
    if (!transcript_ok(&attempt->transcript, error) ||
        (draft.tape && !fill_survey(&draft.tape->survey, listener, info, error))) {
        draft_abandon(&draft);
        return NULL;
    }
    return draft_finish(&draft, error);
}

struct tape *decode_recording(int fd, const struct decode_options *options, struct buffer *notes,
                              struct error *error)
{
    struct audio *audio = audio_open(fd, notes, error);
    struct hearing hearing = {.options = options};
    struct tape *tape = NULL;

    if (audio && open_listeners(&hearing, audio, error) && listen(&hearing, error) &&
        is_tape(&hearing, audio, error))
        tape = make_tape(&hearing.listeners[0], audio_info(audio), error);
    for (size_t i = 0; i < hearing.count; i++)
        listener_close(&hearing.listeners[i]);
    audio_close(audio);
    if (tape)
        report_progress(&hearing, 1);
    return tape;
}
