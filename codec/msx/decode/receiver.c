#include "codec/msx/decode/receiver.h"

#include <float.h>
#include <math.h>

/* How much of each error a loop takes up. The clock's are least in heavy hiss, most in none. */
#define PHASE_FOLLOWING_MIN 0.35f
#define PHASE_FOLLOWING_MAX 0.75f
#define HISS_HALFWAY        0.003f
#define SKEW_FOLLOWING      0.02f
#define GAIN_FOLLOWING      0.25f
#define PAUSE_FOLLOWING     0.125f
#define HABIT_FOLLOWING     0.0625f

#define SKEW_MAX 0.1f

/* In hiss, the bits with less than the mean misfit have this much of it. */
#define QUIET_SHARE 0.55f

/* Of the level expected. A byte whose bits mostly fall short of it is the edge of a silence. */
#define VANISHED_LEVEL 0.125f
#define CLOSED_LEVEL   0.3f

/* The log odds against the signal vanishing at any one bit. */
#define PRESENCE_ODDS 17.0f

/* A byte is looked for elsewhere if it fits this much worse than usual. */
#define MISFIT_ALARM 2.5f
#define MISFIT_FLOOR 0.02f
#define SHIFTED_BITS 0.25f

/* A start bit out of its place must be this strong, less noise: the edge of a pause gives 0.7. */
#define START_LEVEL  0.88f
#define START_MISFIT 0.2f /* Plus so many times the usual. */
#define START_NOISE  2.5f

/* In bits: that of a tape with one clock for all its bytes. */
#define STEADY_SPREAD 0.1f

/* Any earlier, the last half cycle before a pause could pass for a start bit. */
#define EARLY_BITS 0.4f

/* Noise that swamps more bits than a click can reach has taken the place of the signal. */
#define SWAMPED_MISFIT 0.4f

enum { CLICK_BITS_MAX = 2, SEARCH_BITS = 32 };

/* What the matched filters made of one bit. Own is the shape that it was taken for. */
struct verdict {
    float own, other; /* How much there is of each shape. */
    float margin;     /* Half of how much nearer it lies to its own, in squared distance. */
    float energy;
    float likeness;
    float expected; /* What `own` should have been. */
    float length;   /* That, at a gain of 1. */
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

double msx_receiver_due(const struct receiver *receiver)
{
    return receiver->position + receiver->pause * receiver->period;
}

double msx_receiver_pace(const struct receiver *receiver)
{
    return (double)receiver->period * (FRAME_BITS + receiver->pause);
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
    unsigned bit = index >= FRAME_STOP_BIT || (index > 0 && for_one > 0);
    static const float bits_a_radian[2] = {0.5f / (float)M_PI, 0.25f / (float)M_PI};
    static const float signs[2] = {-1, 1};

    verdict->own = sums[bit];
    verdict->other = sums[!bit];
    verdict->margin = for_one * signs[bit];
    verdict->energy = sums[4];
    verdict->likeness = receiver->shapes->likeness[before];
    verdict->expected = expected[bit];
    verdict->length = pair[bit].length;

    /* The sine of the phase error, less for a bit that is noisy or faint. */
    float half = expected[bit] / 2;
    verdict->lateness = sums[2 + bit] * MAX(sums[bit], half) /
                        (MAX(sums[4], half * expected[bit]) + FLT_MIN) * bits_a_radian[bit];
    return bit;
}

/* A start bit may come after a pause, so it says little of the speed and much of the phase. Returns
 * how much of its lateness to follow. */
INLINED float follow_start(struct receiver *receiver, float lateness, float following)
{
    receiver->jitter += HABIT_FOLLOWING * (lateness * lateness - receiver->jitter);

    float steadiness = MIN(1.5f * receiver->wander / (receiver->jitter + FLT_MIN), 1);
    return 1 - (1 - following) * steadiness;
}

INLINED void follow_speed(struct receiver *receiver, float lateness, float following,
                          unsigned before)
{
    /* This damps the loop just short of ringing. */
    receiver->period += receiver->period * (following * following / 3) * lateness;
    receiver->skew += SKEW_FOLLOWING * lateness * (float)((int)before * 2 - 1);
}

INLINED void track_bits(struct receiver *receiver, struct frame *frame, struct verdict *verdicts)
{
    unsigned bits = 0, before = 1;
    float period = receiver->period, hiss = receiver->misfit * receiver->colour;
    float following = PHASE_FOLLOWING_MIN + (PHASE_FOLLOWING_MAX - PHASE_FOLLOWING_MIN) *
                                                HISS_HALFWAY / (HISS_HALFWAY + hiss);

    for (size_t i = 0; i < FRAME_BITS; i++) {
        struct verdict *verdict = &verdicts[i];

        sampler_take(receiver->sampler, receiver->position, period, &frame->samples[i]);

        unsigned bit = judge(receiver, &frame->samples[i], i, before, verdict);
        float shift = verdict->lateness *
                      (i == 0 ? follow_start(receiver, verdict->lateness, following) : following);
        float gain = MAX(verdict->own, 0) / verdict->length;

        /* A pause can stretch the last bit, too. */
        if (i > 0 && i < FRAME_BITS - 1)
            follow_speed(receiver, verdict->lateness, following, before);
        receiver->position +=
            receiver->period * (1 + shift + receiver->skew * (float)((int)bit * 2 - 1));
        frame->gains[i] = receiver->gain;
        receiver->gain += GAIN_FOLLOWING * (gain - receiver->gain);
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

/* Against a hole, a bit may be there at the gain expected, or be clear at any gain. */
INLINED float presence_of(const struct verdict *verdict, float noise)
{
    float own = MAX(verdict->own, 0), other = MAX(verdict->other, 0);
    float as_expected = verdict->expected * (own - verdict->expected / 2) + PRESENCE_ODDS * noise;
    float at_any = (own * own - other * other) / 2;

    return MAX(as_expected, at_any) / noise;
}

INLINED void set_odds(struct frame *frame, const struct verdict *verdicts, float residue,
                      float worst, float colour)
{
    float quiet = 0, count = FLT_MIN;

    for (size_t i = 0; i < FRAME_BITS; i++) {
        bool below = unexplained(&verdicts[i]) * FRAME_BITS <= residue;

        quiet += below ? unexplained(&verdicts[i]) : 0;
        count += below;
    }

    float others = MIN(quiet / count / QUIET_SHARE, (residue - worst) / (FRAME_BITS - 1));
    frame->burst = worst > BURST_MISFIT * others;
    frame->disputed = false;
    frame->noise = colour * (frame->burst ? others : residue / FRAME_BITS) + FLT_MIN;
    int swamped = 0;
    frame->odds = frame->presence = frame->framing = FLT_MAX;
    for (size_t i = 0; i < FRAME_BITS; i++) {
        float left = unexplained(&verdicts[i]);
        float noise =
            left > BURST_MISFIT / 2 * others && frame->burst ? colour * left : frame->noise;
        float odds = verdicts[i].margin / noise, presence = presence_of(&verdicts[i], noise);

        swamped += frame->burst && left > SWAMPED_MISFIT * verdicts[i].energy;
        if (i == 0 || i >= FRAME_STOP_BIT) {
            frame->framing = MIN(frame->framing, odds);
        } else {
            frame->odds = MIN(frame->odds, odds);
            frame->presence = MIN(frame->presence, presence);
        }
    }
    if (swamped > CLICK_BITS_MAX)
        frame->presence = 0;
}

INLINED void weigh(struct receiver *receiver, struct frame *frame, const struct verdict *verdicts)
{
    float energy = FLT_MIN, residue = FLT_MIN, worst = 0, crossing = 0, wander = 0;
    float gain = 0, weight = FLT_MIN;
    int vanished = 0;

    for (size_t i = 0; i < FRAME_BITS; i++) {
        const struct verdict *verdict = &verdicts[i];
        float crossed = verdict->other - verdict->likeness * verdict->own;

        energy += verdict->energy;
        residue += unexplained(verdict);
        worst = MAX(worst, unexplained(verdict));
        crossing += crossed * crossed;
        wander += i > 0 ? verdict->lateness * verdict->lateness : 0;
        gain += verdict->own * verdict->length;
        weight += verdict->length * verdict->length;
        vanished += verdict->own < VANISHED_LEVEL * verdict->expected;
    }
    frame->misfit = vanished > FRAME_BITS / 2 ? 1 : residue / energy;
    frame->gain = gain / weight;
    set_odds(frame, verdicts, residue, worst, MAX(receiver->colour, WHITE_COLOUR));
    frame->leading = 0;
    for (const struct verdict *verdict = verdicts;
         frame->leading < FRAME_BITS && verdict->own > verdict->expected / 2 &&
         unexplained(verdict) < HEARD_MISFIT * verdict->energy;
         verdict++)
        frame->leading++;
    frame->closed = verdicts[FRAME_BITS - 1].own > CLOSED_LEVEL * verdicts[FRAME_BITS - 1].expected;
    frame->opening = frame->leading > 0 ? unexplained(verdicts) / verdicts->energy : 1;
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

INLINED float opening_limit(const struct receiver *receiver)
{
    return receiver->misfit > 0 ? MIN(START_MISFIT + START_NOISE * receiver->misfit, HEARD_MISFIT)
                                : HEARD_MISFIT;
}

INLINED bool is_start(const struct receiver *receiver, const lanes *samples)
{
    const struct shape *zero = &receiver->shapes->of[1][0];
    float own = lanes_dot(samples, &zero->wave), later = lanes_dot(samples, &zero->later);
    float noise = sqrtf(WHITE_COLOUR * (receiver->misfit > 0 ? receiver->misfit : MISFIT_FLOOR));

    return own > (START_LEVEL - START_NOISE * noise) * receiver->gain * zero->length &&
           own * own + later * later > (1 - opening_limit(receiver)) * lanes_dot(samples, samples);
}

/* How many bits after the last byte the first start bit begins, if under `limit`. */
VECTORISED static bool find_start(const struct receiver *receiver, float limit, float *pause)
{
    const struct shape *zero = &receiver->shapes->of[1][0];
    float samples[(SEARCH_BITS + 3) * LANES], last[2] = {0};
    double from = receiver->position - EARLY_BITS * receiver->period;

    sampler_take(receiver->sampler, from, receiver->period, &LANES_AT(samples));
    for (size_t i = 0; (float)i < (MIN(limit, SEARCH_BITS) + EARLY_BITS) * LANES; i++) {
        if (i % LANES == 0)
            sampler_take(receiver->sampler, from + ((double)i / LANES + 1) * receiver->period,
                         receiver->period, &LANES_AT(samples + i + LANES));

        float now = lanes_dot(&LANES_AT(samples + i), &zero->wave), peak = last[1];
        if (i > 1 && peak >= last[0] && peak > now &&
            is_start(receiver, &LANES_AT(samples + i - 1))) {
            float between = (now - last[0]) / (2 * ((peak - now) + (peak - last[0])));

            *pause = ((float)i - 1 + between) / LANES - EARLY_BITS;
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
    receiver->pause = MIN(MAX(receiver->pause, -EARLY_BITS), SEARCH_BITS);
    receiver->slip = habit ? 0 : slip;
    receiver->spread += PAUSE_FOLLOWING * (fabsf(slip) - receiver->spread);
}

static bool opens_well(const struct receiver *receiver, const struct frame *frame)
{
    return frame_is_good(frame) && frame->opening < opening_limit(receiver);
}

/* On a steady tape, a byte that seems late has more likely lost its start bit, if the next is due.
 */
static bool keeps_time(const struct receiver *receiver)
{
    struct receiver next = *receiver;
    struct frame frame;

    if (receiver->spread > STEADY_SPREAD)
        return false;
    next.position += msx_receiver_pace(receiver);
    read_after(&next, next.pause, &frame);
    return opens_well(receiver, &frame);
}

/* Changes `next` and `frame` for a byte that begins elsewhere, if there is a better one. */
static void look_elsewhere(const struct receiver *receiver, struct receiver *next,
                           struct frame *frame)
{
    struct receiver moved = *receiver;
    struct frame other;
    float pause;

    /* A longer pause than the tape is given to could be a whole byte lost. */
    if (!find_start(receiver, receiver->pause + FRAME_STOP_BIT + 4 * receiver->spread, &pause))
        return;
    read_after(&moved, pause, &other);
    if (!frame_is_good(&other) || (opens_well(receiver, frame) && other.misfit >= frame->misfit) ||
        (fabsf(pause - receiver->pause) > 2 * SHIFTED_BITS && keeps_time(receiver)))
        return;
    *next = moved;
    *frame = other;
}

void msx_receiver_read(struct receiver *receiver, struct frame *frame)
{
    struct receiver next = *receiver;
    float pause = receiver->pause;

    /* A byte that comes early could hide its start bit in a long pause. */
    if (pause > 2 * SHIFTED_BITS)
        find_start(receiver, pause - SHIFTED_BITS, &pause);
    read_after(&next, pause, frame);
    if (!opens_well(receiver, frame) ||
        frame->misfit > MISFIT_ALARM * receiver->misfit + MISFIT_FLOOR)
        look_elsewhere(receiver, &next, frame);

    float slip = (float)(frame->start - receiver->position) / receiver->period - receiver->pause;
    frame->shifted = fabsf(slip) > SHIFTED_BITS;
    if (frame->shifted && frame->leading == 0)
        frame->presence = 0;
    if (!frame_is_good(frame)) {
        receiver->position += msx_receiver_pace(receiver);
        return;
    }
    learn_pause(&next, slip);
    next.misfit += (next.misfit > 0 ? HABIT_FOLLOWING : 1) * (frame->misfit - next.misfit);
    *receiver = next;
}
