#include "codec/msx/decode/receiver.h"

#include <float.h>
#include <math.h>

/* How much of each error a loop takes up. */
#define PHASE_FOLLOWING  0.4f
#define PERIOD_FOLLOWING 0.04f
#define SKEW_FOLLOWING   0.01f
#define GAIN_FOLLOWING   0.25f
#define PAUSE_FOLLOWING  0.125f
#define HABIT_FOLLOWING  0.0625f

#define SKEW_MAX 0.1f

/* Noise alone leaves about 0.8 of its energy unexplained. */
#define HEARD_MISFIT 0.55f

/* White noise spreads over the five or six ways in which a bit can differ from its shape. */
#define WHITE_COLOUR 0.18f

/* The log odds against the signal vanishing for one bit, beyond what its neighbours say. */
#define PRESENCE_ODDS 5.0f

/* A bit with this many times the misfit of the others was hit by something other than hiss. */
#define BURST 5.0f

/* A byte is looked for elsewhere if it fits this much worse than usual, and moved if it pays. */
#define MISFIT_ALARM 1.8f
#define MISFIT_FLOOR 0.02f
#define MOVE_PAYS    0.7f
#define SHIFTED_BITS 0.25f

enum { SEARCH_BITS = 12, STOP_BIT = 9 };

/* What the matched filters made of one bit. Own is the shape that it was taken for. */
struct verdict {
    float own, other; /* How much there is of each shape. */
    float margin;     /* Half of how much nearer it lies to its own, in squared distance. */
    float energy;
    float likeness;
    float expected; /* What `own` should have been. */
    float lateness; /* In bits. */
};

struct receiver msx_receiver_at(struct sampler *sampler, const struct shapes *shapes,
                                double position, float period)
{
    return (struct receiver){.sampler = sampler,
                             .shapes = shapes,
                             .position = position,
                             .period = period,
                             .gain = 1,
                             .colour = WHITE_COLOUR};
}

double msx_receiver_pace(const struct receiver *receiver)
{
    return (double)receiver->period * (FRAME_BITS + receiver->pause);
}

bool msx_frame_is_heard(const struct frame *frame)
{
    return frame->misfit < HEARD_MISFIT;
}

static unsigned frame_bits(const struct frame *frame)
{
    return (unsigned)frame->value << 1 | 3u << STOP_BIT;
}

void msx_frame_teach(const struct frame *frame, struct lesson *lesson)
{
    unsigned bits = frame_bits(frame), before = 1;

    for (size_t i = 0; i < FRAME_BITS; before = bits >> i++ & 1) {
        lesson->sums[before][bits >> i & 1] += frame->samples[i] * frame->gains[i];
        lesson->weights[before][bits >> i & 1] += frame->gains[i] * frame->gains[i];
    }
}

INLINED float clamp(float value, float limit)
{
    return MIN(MAX(value, -limit), limit);
}

/* Decides bit `index` of a frame. Those of the framing are taken as they should be. */
INLINED unsigned judge(const struct receiver *receiver, const lanes *samples, size_t index,
                       unsigned before, struct verdict *verdict)
{
    const struct shape *pair = receiver->shapes->of[before];
    lanes rows[LANES] = {*samples * pair[0].wave, *samples * pair[1].wave, *samples * pair[0].later,
                         *samples * pair[1].later, *samples * *samples};
    lanes sums;

    lanes_sum_each(rows, &sums);

    float expected[2] = {receiver->gain * pair[0].length, receiver->gain * pair[1].length};
    float for_one =
        expected[1] * (sums[1] - expected[1] / 2) - expected[0] * (sums[0] - expected[0] / 2);
    unsigned bit = index >= STOP_BIT || (index > 0 && for_one > 0);
    static const float bits_a_radian[2] = {0.5f / (float)M_PI, 0.25f / (float)M_PI};
    static const float signs[2] = {-1, 1};

    verdict->own = sums[bit];
    verdict->other = sums[!bit];
    verdict->margin = for_one * signs[bit];
    verdict->energy = sums[4];
    verdict->likeness = receiver->shapes->likeness[before];
    verdict->expected = expected[bit];
    verdict->lateness = clamp(sums[2 + bit] / MAX(sums[bit], 0.7f * expected[bit] + FLT_MIN), 1) *
                        bits_a_radian[bit];
    return bit;
}

/* A start bit may come after a pause, so it says little of the speed and much of the phase. */
INLINED float follow_start(struct receiver *receiver, float lateness)
{
    receiver->jitter += HABIT_FOLLOWING * (lateness * lateness - receiver->jitter);

    float steadiness = MIN(1.5f * receiver->wander / (receiver->jitter + FLT_MIN), 1);
    return lateness * (1 - (1 - PHASE_FOLLOWING) * steadiness);
}

INLINED float follow_bit(struct receiver *receiver, float lateness, unsigned before)
{
    receiver->period += receiver->period * PERIOD_FOLLOWING * lateness;
    receiver->skew += SKEW_FOLLOWING * lateness * (float)((int)before * 2 - 1);
    return lateness * PHASE_FOLLOWING;
}

INLINED void track_bits(struct receiver *receiver, struct frame *frame, struct verdict *verdicts)
{
    unsigned bits = 0, before = 1;
    float period = receiver->period;

    for (size_t i = 0; i < FRAME_BITS; i++) {
        struct verdict *verdict = &verdicts[i];

        sampler_take(receiver->sampler, receiver->position, period, &frame->samples[i]);

        unsigned bit = judge(receiver, &frame->samples[i], i, before, verdict);
        float shift = i == 0 ? follow_start(receiver, verdict->lateness)
                             : follow_bit(receiver, verdict->lateness, before);
        float gain = MAX(verdict->own, 0) / receiver->shapes->of[before][bit].length;

        receiver->position +=
            receiver->period * (1 + shift + receiver->skew * (float)((int)bit * 2 - 1));
        receiver->gain += GAIN_FOLLOWING * (gain - receiver->gain);
        frame->gains[i] = receiver->gain;
        bits |= bit << i;
        before = bit;
    }
    frame->value = (uint8_t)(bits >> 1);
}

INLINED float unexplained(const struct verdict *verdict)
{
    float own = MAX(verdict->own, 0);

    return MAX(verdict->energy - own * own, 0);
}

/*
 * The lesser of two odds: at the gain expected, and at any gain. The second sees a bit that has
 * vanished, where the first would only find one shape less wrong than the other.
 */
INLINED float odds_of(const struct verdict *verdict, float residue, float colour)
{
    float own = MAX(verdict->own, 0), other = MAX(verdict->other, 0), left = unexplained(verdict);
    bool burst = left > BURST * (residue - left) / (FRAME_BITS - 1);
    float noise = colour * (burst ? left : residue / FRAME_BITS) + FLT_MIN;

    return MIN(verdict->margin,
               (own * own - other * other) / 2 + (burst ? 0 : PRESENCE_ODDS) * noise) /
           noise;
}

INLINED void weigh(struct receiver *receiver, struct frame *frame, const struct verdict *verdicts)
{
    float energy = FLT_MIN, residue = FLT_MIN, crossing = 0, wander = 0, gain = 0;

    for (size_t i = 0; i < FRAME_BITS; i++) {
        const struct verdict *verdict = &verdicts[i];
        float crossed = verdict->other - verdict->likeness * verdict->own;

        energy += verdict->energy;
        residue += unexplained(verdict);
        crossing += crossed * crossed;
        wander += i > 0 ? verdict->lateness * verdict->lateness : 0;
        gain += frame->gains[i];
    }
    frame->misfit = residue / energy;
    frame->gain = gain / FRAME_BITS;
    frame->framed = verdicts[0].margin > 0 && verdicts[STOP_BIT].margin > 0 &&
                    verdicts[STOP_BIT + 1].margin > 0;
    frame->odds = FLT_MAX;
    for (size_t i = 1; i < STOP_BIT; i++) {
        float odds = odds_of(&verdicts[i], residue, MAX(receiver->colour, WHITE_COLOUR));
        frame->odds = MIN(frame->odds, odds);
    }
    frame->leading = 0;
    for (const struct verdict *verdict = verdicts;
         frame->leading < FRAME_BITS && verdict->own > verdict->expected / 2 &&
         unexplained(verdict) < HEARD_MISFIT * verdict->energy;
         verdict++)
        frame->leading++;
    receiver->colour += HABIT_FOLLOWING * (MIN(crossing / residue, 1) - receiver->colour);
    receiver->wander += HABIT_FOLLOWING * (wander / (FRAME_BITS - 1) - receiver->wander);
}

/* Reads a byte that begins `pause` bits after the last. */
VECTORISED static void read_after(struct receiver *receiver, float pause, struct frame *frame)
{
    struct verdict verdicts[FRAME_BITS];
    struct receiver own = *receiver;

    own.position += pause * own.period;
    frame->start = own.position;
    track_bits(&own, frame, verdicts);
    weigh(&own, frame, verdicts);
    frame->start += verdicts[0].lateness * own.period;
    own.skew = clamp(own.skew, SKEW_MAX);
    *receiver = own;
}

/* How many bits after the last byte the first start bit begins. */
VECTORISED static bool find_start(const struct receiver *receiver, float *pause)
{
    const struct shape *zero = &receiver->shapes->of[1][0];
    float samples[(SEARCH_BITS + 1) * LANES], last[2] = {0};

    for (size_t i = 0; i <= SEARCH_BITS; i++)
        sampler_take(receiver->sampler, receiver->position + ((double)i - 1) * receiver->period,
                     receiver->period, &LANES_AT(samples + i * LANES));
    for (size_t i = 0; i < SEARCH_BITS * LANES; i++) {
        float now = lanes_dot(&LANES_AT(samples + i), &zero->wave), peak = last[1];

        if (i > 1 && peak >= last[0] && peak > now && peak > 0.6f * receiver->gain * zero->length &&
            peak * peak > (1 - HEARD_MISFIT) *
                              lanes_dot(&LANES_AT(samples + i - 1), &LANES_AT(samples + i - 1))) {
            *pause =
                ((float)i - 1 + (now - last[0]) / (4 * peak - 2 * now - 2 * last[0])) / LANES - 1;
            return true;
        }
        last[0] = peak;
        last[1] = now;
    }
    return false;
}

/* One odd pause is an accident; two alike are the tape's habit. */
static void learn_pause(struct receiver *receiver, float slip)
{
    bool habit = fabsf(slip - receiver->slip) < SHIFTED_BITS;

    if (fabsf(slip) < SHIFTED_BITS)
        receiver->pause += PAUSE_FOLLOWING * slip;
    else if (habit)
        receiver->pause += slip;
    receiver->pause = MIN(MAX(receiver->pause, -1), SEARCH_BITS);
    receiver->slip = habit ? 0 : slip;
}

void msx_receiver_read(struct receiver *receiver, struct frame *frame)
{
    struct receiver next = *receiver;
    float pause;

    read_after(&next, receiver->pause, frame);
    if ((!msx_frame_is_good(frame) ||
         frame->misfit > MISFIT_ALARM * receiver->misfit + MISFIT_FLOOR) &&
        find_start(receiver, &pause)) {
        struct receiver moved = *receiver;
        struct frame other;

        read_after(&moved, pause, &other);
        if (msx_frame_is_good(&other) &&
            other.misfit < (msx_frame_is_good(frame) ? 1 : MOVE_PAYS) * frame->misfit) {
            next = moved;
            *frame = other;
        }
    }

    float slip = (float)(frame->start - receiver->position) / receiver->period - receiver->pause;
    frame->shifted = fabsf(slip) > SHIFTED_BITS;
    if (!msx_frame_is_good(frame)) {
        receiver->position += msx_receiver_pace(receiver);
        return;
    }
    learn_pause(&next, slip);
    next.misfit += (next.misfit > 0 ? HABIT_FOLLOWING : 1) * (frame->misfit - next.misfit);
    *receiver = next;
}
