#include "codec/atari/decode/turbo.h"

#include "codec/atari/decode/piece.h"
#include "codec/atari/decode/pulses.h"
#include "codec/atari/decode/square.h"

enum {
    SAMPLE_HALVES = 128,
    BITS_LOW_HZ = 800,
    BITS_HIGH_HZ = 12000,
};

#define NARROWEST     2.0
#define NOISE_WIDTHS  900 /* The width that keeps noise of the signal's power from making edges. */
#define TONE_PURITY   0.85f
#define PROBE_SECONDS 0.02
#define PROBES        10   /* Around a leader's end, which is known only roughly, */
#define EARLY_SECONDS 0.03 /* as is its start. */

/* Reads one burst after another, while they begin in the search's span. */
static int64_t read_bursts(struct track *track, struct burst_search search,
                           struct transcript *transcript)
{
    struct burst burst = {0};

    search.most = BURST_HALVES_MAX;
    while (search.span.start < search.span.end) {
        if (!burst_read(track, &search, &burst)) {
            transcript_fail(transcript);
            break;
        }
        search.span.start = MAX(burst.looked_to, search.span.start + 1);
        if (pulses_add(&burst, track, transcript) && search.span.start >= search.span.end)
            search.span.start = MAX(pieces_end(transcript), search.span.end);
    }
    ARRAY_FREE(&burst.halves);
    return search.span.start;
}

bool turbo_pick_up_square(struct track *track, struct span span, struct transcript *transcript)
{
    struct burst burst = {0};
    bool ok = square_read(track, span, &burst), added = ok && pulses_add(&burst, track, transcript);

    if (!ok)
        transcript_fail(transcript);
    ARRAY_FREE(&burst.halves);
    return added;
}

bool turbo_sounds(struct track *track, const struct spectrum *spectrum, int64_t at)
{
    struct tone tone = spectrum_peak(spectrum, BITS_LOW_HZ, BITS_HIGH_HZ);

    if (tone.purity > TONE_PURITY || tone.hz == 0)
        return false;

    struct burst burst = {0};
    struct burst_search search = {{at, at + spectrum_frames(spectrum)},
                                  MAX(PWM_RATE / tone.hz / 8, NARROWEST),
                                  INFINITY,
                                  SAMPLE_HALVES};
    bool sounds = burst_read(track, &search, &burst) && pulses_are_lively(&burst);

    ARRAY_FREE(&burst.halves);
    return sounds;
}

int64_t turbo_pick_up(struct track *track, struct span span, struct transcript *transcript)
{
    return read_bursts(track, (struct burst_search){span, NARROWEST, .longest = INFINITY},
                       transcript);
}

static bool leads_to_bytes(struct track *track, const struct leader *leader,
                           struct transcript *transcript)
{
    struct spectrum *spectrum = spectrum_open(track);
    int64_t stride = (int64_t)(PROBE_SECONDS * track_rate(track));
    bool found = false;

    if (!spectrum)
        transcript_fail(transcript);
    for (int i = -2; spectrum && !found && i < PROBES - 2; i++) {
        spectrum_take(spectrum, leader->end + i * stride);
        found = turbo_sounds(track, spectrum, leader->end + i * stride);
    }
    spectrum_close(spectrum);
    return found;
}

int64_t turbo_follow(struct track *track, const struct leader *leader,
                     struct transcript *transcript)
{
    const struct tone *tone = &leader->tone;
    double rate = track_rate(track), pilot = PWM_RATE / tone->hz;
    double noise = tone->noise / (tone->level * tone->level) * PWM_RATE / rate;
    int64_t slack = (int64_t)(EARLY_SECONDS * rate), before = pieces_end(transcript);
    struct burst_search search = {
        .span = {MAX(MAX(leader->start - slack, track_span(track).start), before),
                 leader->start + slack},
        .width = MAX(MIN(NOISE_WIDTHS * noise, pilot / 8), NARROWEST),
        .longest = transcript->evidence < 1 ? 0.75 * pilot : INFINITY,
    };

    if (!turbo_pick_up_square(track, search.span, transcript) &&
        leads_to_bytes(track, leader, transcript))
        read_bursts(track, search, transcript);
    return pieces_end(transcript) > before ? pieces_end(transcript) : 0;
}
