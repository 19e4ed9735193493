#include "codec/msx/decode/lock.h"

#include <float.h>
#include <math.h>

#define CANDIDATE_SHARE_MIN 0.5f
#define CLEAR_MISFIT        0.2f
#define MISFIT_FLOOR        0.03f /* Of a tape on which alignment no longer matters. */

/* Of their usual energies: more low tone may be a 0, and less high tone is no 1. */
#define ZERO_SHARE 0.5f
#define ONE_SHARE  0.05f

enum {
    SCAN_BITS = LOCK_RANGE_BITS + FRAME_BITS + 2,
    PLACES = (SCAN_BITS - 1) * LANES,
    PEAK_REACH = 2, /* In samples, as is the next. */
    ALIGNMENT_REACH = 2,
    TRIAL_FRAMES = 6,
    LESSON_FRAMES = 24,
    FAILURES_MAX = 3, /* In a row. */
    CONVINCING_FRAMES = 8,
    AFTER_BITS = 16,
};

/* A stretch of samples, and for the bit that might begin at each, its energies. */
struct scan {
    struct sampler *sampler;
    double position;
    float period;
    float samples[SCAN_BITS * LANES];
    float tones[TONES][PLACES];
    float energy[PLACES];
    float scores[PLACES]; /* The energy that a byte from there would explain. */
};

VECTORISED static void take_scan(struct scan *scan)
{
    for (size_t i = 0; i < SCAN_BITS; i++)
        sampler_take(scan->sampler, scan->position + (double)i * scan->period, scan->period,
                     &LANES_AT(scan->samples + i * LANES));
    for (size_t place = 0; place < PLACES; place += LANES) {
        lanes parts[TONES][2] = {0}, energy = {0};

        for (size_t i = 0; i < LANES; i++) {
            lanes samples = LANES_AT(scan->samples + place + i);

            energy += samples * samples;
            for (int part = 0; part < 2 * TONES; part++)
                parts[part / 2][part % 2] += samples * msx_tone_waves[part / 2][part % 2][i];
        }
        LANES_AT(scan->energy + place) = energy;
        for (int tone = LOW; tone < TONES; tone++)
            LANES_AT(scan->tones[tone] + place) =
                parts[tone][0] * parts[tone][0] + parts[tone][1] * parts[tone][1];
    }
    for (size_t place = 0; place < (LOCK_RANGE_BITS + 2) * LANES; place += LANES) {
        const float *low = scan->tones[LOW] + place, *high = scan->tones[HIGH] + place;
        lanes score = LANES_AT(low) + LANES_AT(high + 9 * LANES) + LANES_AT(high + 10 * LANES);

        for (size_t bit = 1; bit <= 8; bit++) {
            lanes most = LANES_AT(low + bit * LANES);

            lanes_raise(&most, &LANES_AT(high + bit * LANES));
            score += most;
        }
        LANES_AT(scan->scores + place) = score;
    }
}

static void scan_from(struct scan *scan, struct sampler *sampler, double position, float period)
{
    scan->sampler = sampler;
    scan->position = position;
    scan->period = period;
    take_scan(scan);
}

static bool is_candidate(const struct scan *scan, size_t place)
{
    const float *low = scan->tones[LOW] + place, *high = scan->tones[HIGH] + place;
    size_t last = (FRAME_BITS - 1) * LANES;
    float energy = 0;

    if (low[0] <= high[0] || high[last] <= low[last] ||
        low[last - LANES] * high[last] >= high[last - LANES] * low[0])
        return false;
    for (size_t near = place - PEAK_REACH; near <= place + PEAK_REACH; near++)
        if (scan->scores[near] > scan->scores[place])
            return false;
    for (size_t at = 0; at <= last; at += LANES)
        energy += scan->energy[place + at];
    return scan->scores[place] > CANDIDATE_SHARE_MIN * energy;
}

/* A first guess at the shapes, from the one byte at `place`. */
static void guess(struct lock *lock, const struct scan *scan, size_t place)
{
    const float *low = scan->tones[LOW] + place, *high = scan->tones[HIGH] + place;
    size_t last = (FRAME_BITS - 1) * LANES;
    struct phasor tones[TONES] = {0};
    float counts[TONES] = {0};

    for (size_t at = 0; at <= last; at += LANES) {
        int tone = at == last || (at > 0 && high[at] * low[0] > low[at] * high[last]);
        struct phasor own = tone_in(&LANES_AT(scan->samples + place + at), tone);

        counts[tone]++;
        tones[tone].cosine += (own.cosine - tones[tone].cosine) / counts[tone];
        tones[tone].sine += (own.sine - tones[tone].sine) / counts[tone];
    }
    msx_shapes_from_tones(&lock->shapes, tones);
    lock->receiver =
        msx_receiver_at(scan->sampler, &lock->shapes,
                        scan->position + (double)place * scan->period / LANES, scan->period);
}

struct trial {
    int good;     /* How many bytes were, */
    int tried;    /* up to the last of them. */
    float misfit; /* Their mean. */
    uint8_t first;
};

static void teach(const struct frame *frame, struct lesson *lesson)
{
    unsigned bits = frame_bits(frame), before = 1;

    for (size_t i = 0; i < FRAME_BITS; before = bits >> i++ & 1) {
        lesson->sums[before][bits >> i & 1] += frame->samples[i] * frame->gains[i];
        lesson->weights[before][bits >> i & 1] += frame->gains[i] * frame->gains[i];
    }
}

/* Reads some bytes, and learns from them both the shapes and the tape's habits. */
static struct trial rehearse(struct lock *lock, int frames)
{
    struct receiver receiver = lock->receiver;
    struct lesson lesson = {0};
    struct trial trial = {0};
    struct frame frame;
    double start = 0;

    receiver.position -= receiver.pause * receiver.period;
    for (int i = 0; i < frames && i < trial.tried + FAILURES_MAX; i++) {
        msx_receiver_read(&receiver, &frame);
        if (i == 0 && !frame_is_good(&frame))
            return trial;
        if (!frame_is_good(&frame))
            continue;
        if (i == 0) {
            trial.first = frame.value;
            start = frame.start;
        }
        teach(&frame, &lesson);
        trial.misfit += (frame.misfit - trial.misfit) / (float)++trial.good;
        trial.tried = i + 1;
    }
    msx_shapes_from_lesson(&lock->shapes, &lesson);
    receiver.position = start;
    receiver.period = lock->receiver.period;
    receiver.gain = lock->receiver.gain;
    lock->receiver = receiver;
    return trial;
}

/* Smeared bits have no sharp edges, so try where their windows tell 0 from 1 best. */
static bool align(struct lock *lock, const struct scan *scan, size_t place)
{
    float best = 0;

    for (size_t at = place - ALIGNMENT_REACH; at <= place + ALIGNMENT_REACH; at++) {
        struct lock other;

        guess(&other, scan, at);
        if (rehearse(&other, TRIAL_FRAMES).good == 0)
            continue;

        struct trial trial = rehearse(&other, TRIAL_FRAMES);
        float merit =
            (float)trial.good * msx_shapes_contrast(&other.shapes) / (trial.misfit + MISFIT_FLOOR);

        if (merit > best) {
            best = merit;
            *lock = other;
            lock->receiver.shapes = &lock->shapes;
        }
    }
    return best > 0;
}

/* Whether a bit at each place from `first` on would be a 1, for longer than data can be. */
static bool is_leader(const struct scan *scan, size_t first, const struct receiver *receiver)
{
    float zero = receiver->gain * receiver->shapes->of[1][0].length;
    float one = receiver->gain * receiver->shapes->of[1][1].length;

    for (size_t place = first; place <= first + FRAME_BITS * LANES; place += LANES / 2)
        if (scan->tones[LOW][place] > ZERO_SHARE * zero * zero ||
            scan->tones[HIGH][place] < ONE_SHARE * one * one)
            return false;
    return true;
}

/* A pause may lie between, if it is too short to have been a byte. */
bool msx_lock_is_led(const struct lock *lock)
{
    const struct receiver *receiver = &lock->receiver;
    float zero = receiver->gain * receiver->shapes->of[1][0].length;
    struct scan scan;

    scan_from(&scan, receiver->sampler,
              receiver->position + (receiver->pause - 2 * FRAME_BITS) * receiver->period,
              receiver->period);
    for (size_t pause = 0; pause < FRAME_STOP_BIT; pause++) {
        size_t first = (FRAME_BITS - 1 - pause) * LANES;

        if (is_leader(&scan, first, receiver))
            return true;
        if (scan.tones[LOW][first + FRAME_BITS * LANES] > ZERO_SHARE * zero * zero)
            return false;
    }
    return false;
}

/* A click in a leader reads as one byte of all 1s, with more leader after it. */
static bool convinces(const struct lock *lock, const struct trial *trial, bool after_leader)
{
    if (trial->good >= CONVINCING_FRAMES && 4 * trial->good >= 3 * trial->tried)
        return true;
    if (!after_leader || trial->good == 0 || trial->misfit > CLEAR_MISFIT || !msx_lock_is_led(lock))
        return false;
    if (trial->good > 1 || trial->first != UINT8_MAX)
        return true;

    const struct receiver *receiver = &lock->receiver;
    struct stretch after =
        msx_tones_measure(receiver->sampler, receiver->position + msx_receiver_pace(receiver),
                          receiver->period, AFTER_BITS);
    return !msx_tones_are_leader(&after);
}

static void step_back(struct receiver *receiver, double earliest)
{
    for (;;) {
        struct receiver before = *receiver;
        struct frame frame;

        before.position -= msx_receiver_pace(receiver);
        msx_receiver_read(&before, &frame);
        if (!frame_is_good(&frame) || frame.start < earliest ||
            before.position > receiver->position + (receiver->pause + 0.5) * receiver->period)
            return;
        receiver->position = frame.start - receiver->pause * receiver->period;
        receiver->gain = frame.gain;
        receiver->period += (before.period - receiver->period) / 2;
    }
}

bool msx_lock_on(struct lock *lock, struct sampler *sampler, double position, float period,
                 double earliest, bool after_leader)
{
    struct scan scan;

    scan_from(&scan, sampler, position - period, period);
    for (size_t place = LANES; place < (LOCK_RANGE_BITS + 1) * LANES; place++) {
        if (scan.position + (double)place * period / LANES < earliest ||
            !is_candidate(&scan, place) || !align(lock, &scan, place))
            continue;

        struct trial trial = rehearse(lock, LESSON_FRAMES);

        lock->receiver.position -= lock->receiver.pause * lock->receiver.period;
        if (convinces(lock, &trial, after_leader)) {
            step_back(&lock->receiver, earliest);
            return true;
        }
    }
    return false;
}
