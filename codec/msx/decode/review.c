#include "codec/msx/decode/review.h"

#include <float.h>
#include <math.h>

#include "codec/decode/regression.h"

/* What a click must explain before it is believed in, as log odds. */
#define CLICK_ODDS 6.0f

/* The equaliser knows one gain for a whole byte. */
#define STEADY_GAIN_RATIO 2.5f

enum { CLICK_PLACES = 36 };

static void reconsider(struct frame *frame, unsigned value, float odds)
{
    if (odds > frame->odds) {
        frame->value = (uint8_t)value;
        frame->odds = odds;
    }
}

/* A sharp click at each place in and around a bit, as the sampler's filter passes it. */
static void draw_clicks(lanes clicks[CLICK_PLACES])
{
    for (size_t place = 0; place < CLICK_PLACES; place++) {
        float centre = ((float)place + 0.5f) / CLICK_PLACES * (LANES + 1) - 1;

        for (size_t i = 0; i < LANES; i++)
            clicks[place][i] = sampler_response((float)i - centre);
        clicks[place] /= sqrtf(lanes_dot(&clicks[place], &clicks[place]));
    }
}

/* The squared length of a bit's error, less a click: a sharp one, or any in two samples. */
static float distance(const lanes *error, const lanes clicks[CLICK_PLACES], float click_cost)
{
    lanes squares = *error * *error;
    float gained = 0;

    for (size_t place = 0; place < CLICK_PLACES; place++) {
        float size = lanes_dot(error, &clicks[place]);
        gained = MAX(gained, size * size - click_cost);
    }
    for (size_t i = 1; i < LANES; i++)
        gained = MAX(gained, squares[i - 1] + squares[i] - 2 * click_cost);
    return lanes_sum(&squares) - gained;
}

static void see_past_clicks(struct frame *frame, const struct shapes *shapes)
{
    float click_cost = 2 * CLICK_ODDS * frame->noise, odds = FLT_MAX, gain = frame->gains[0];
    unsigned value = 0, before = 0;
    lanes clicks[CLICK_PLACES];

    draw_clicks(clicks);
    for (size_t i = 1; i < FRAME_STOP_BIT; i++) {
        float distances[2];

        gain = (gain + frame->gains[i]) / 2;
        for (size_t bit = 0; bit < 2; bit++) {
            const struct shape *shape = &shapes->of[before][bit];
            lanes error = frame->samples[i] - shape->wave * (shape->length * gain);

            distances[bit] = distance(&error, clicks, click_cost);
        }
        before = distances[1] < distances[0];

        float noise = MAX(frame->noise, WHITE_COLOUR * (distances[before] - click_cost));
        odds = MIN(odds, fabsf(distances[0] - distances[1]) / (2 * noise));
        value |= before << (i - 1);
    }
    reconsider(frame, value, odds - (value != frame->value ? MAX(frame->odds, 0) : 0));
    frame->disputed = value != frame->value;
}

static bool suits_equaliser(const struct frame *frame)
{
    float least = FLT_MAX, most = 0;

    for (size_t i = 0; i < FRAME_BITS; i++) {
        least = MIN(least, frame->gains[i]);
        most = MAX(most, frame->gains[i]);
    }
    return frame_is_plausible(frame) && most < STEADY_GAIN_RATIO * least;
}

static float sign_of(unsigned bits, size_t index)
{
    return bits >> index & 1 ? 1 : -1;
}

/* What there is to go by for a bit: its samples, those of its neighbours, and their values. */
static struct clues clues_to(const struct frame *frame, unsigned bits, size_t index)
{
    const lanes *samples = &frame->samples[index];
    float scale = 1 / frame->gain;

    return (struct clues){{samples[-1] * scale,
                           samples[0] * scale,
                           samples[1] * scale,
                           {sign_of(bits, index - 1), sign_of(bits, index + 1), 1}}};
}

/* A bit that changes is a clue to its neighbours, so go round again. */
static void equalise(struct frame *frame, const struct regression *regression)
{
    unsigned bits = frame_bits(frame);

    for (int round = 0; round < 2; round++) {
        unsigned before = bits;
        float odds = FLT_MAX;

        for (size_t i = 1; i < FRAME_STOP_BIT; i++) {
            struct clues clues = clues_to(frame, bits, i);
            struct guess guess = regression_guess(regression, &clues);

            bits = (bits & ~(1u << i)) | (unsigned)(guess.value > 0) << i;
            odds = MIN(odds, 2 * fabsf(guess.value) / guess.variance);
        }
        if (bits == before) {
            /* It knows nothing of bursts, so in one it may only confirm. */
            if (!frame->burst || bits == frame_bits(frame))
                reconsider(frame, bits >> 1, odds);
            return;
        }
    }
}

/* Lossy codecs, crosstalk and real hiss aren't white, so nearby samples betray a bit's noise. */
static void equalise_all(struct frame *frames, size_t count)
{
    struct regression regression = {0};

    for (const struct frame *frame = frames; frame < frames + count; frame++) {
        if (frame_odds(frame) < SURE_LOG_ODDS || frame->burst || !suits_equaliser(frame))
            continue;
        for (size_t i = 1; i <= FRAME_STOP_BIT; i++) {
            struct clues clues = clues_to(frame, frame_bits(frame), i);
            regression_add(&regression, &clues, sign_of(frame_bits(frame), i));
        }
    }
    if (!regression_solve(&regression))
        return;
    for (struct frame *frame = frames; frame < frames + count; frame++)
        if (frame->odds < SURE_LOG_ODDS && !frame->disputed && suits_equaliser(frame))
            equalise(frame, &regression);
}

void msx_review(struct frame *frames, size_t count, const struct shapes *shapes)
{
    bool doubt = false;

    for (struct frame *frame = frames; frame < frames + count; frame++) {
        if (frame->burst && frame_is_plausible(frame) && frame->odds < SURE_LOG_ODDS)
            see_past_clicks(frame, shapes);
        doubt |= frame_is_plausible(frame) && frame->odds < SURE_LOG_ODDS;
    }
    if (doubt)
        equalise_all(frames, count);
}
