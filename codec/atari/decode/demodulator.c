#include "codec/decode/demodulator.h"

#include "codec/atari/atari.h"
#include "codec/atari/decode/assemble.h"
#include "codec/atari/decode/fsk.h"
#include "codec/atari/decode/piece.h"

enum { MARK_LOW_HZ = 4300, MARK_HIGH_HZ = 6600 };

#define PROBE_SECONDS 0.08
#define PROBES_BACK   3 /* Signal may have begun this long before a probe knows it. */

static int64_t follow(struct track *track, const struct leader *leader,
                      struct transcript *transcript)
{
    if (leader->start < pieces_end(transcript))
        return pieces_end(transcript);
    return fsk_follow(track, leader, transcript);
}

static void comb(struct track *track, struct span span, struct transcript *transcript)
{
    int64_t stride = (int64_t)(PROBE_SECONDS * track_rate(track)) + 1;
    struct spectrum *spectrum = spectrum_open(track);

    if (!spectrum) {
        transcript_fail(transcript);
        return;
    }
    for (int64_t at = MAX(span.start, pieces_end(transcript)); at + stride / 2 < span.end;
         at += stride) {
        int64_t from = MAX(MAX(at - PROBES_BACK * stride, span.start), pieces_end(transcript));

        spectrum_take(spectrum, at);
        if (fsk_may_sound(spectrum))
            fsk_pick_up(track, from, at, transcript);
        at = MAX(at, pieces_end(transcript));
    }
    spectrum_close(spectrum);
}

const struct demodulator atari_demodulator = {
    .leader_low_hz = MARK_LOW_HZ,
    .leader_high_hz = MARK_HIGH_HZ,
    .follow = follow,
    .comb = comb,
    .assemble = atari_assemble,
};
