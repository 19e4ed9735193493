#include "tests/support/mc1000_signal.h"

#include <math.h>

enum { LONG_PILOT_CYCLES = 256 };

/* A sample is the mean of the signal over its time. */
static void hold(struct mc1000_signal *signal, double level, double microseconds)
{
    struct clip *clip = &signal->clip;
    double from = fmax(signal->seconds * CLIP_RATE, (double)clip->count - 1);
    double to = from + microseconds * 1e-6 * CLIP_RATE / (1 + signal->speed / 100);

    clip_extend(clip, MAX((size_t)ceil(to), clip->count) - clip->count);
    for (size_t i = (size_t)from; (double)i < to; i++)
        clip->samples[i] +=
            (float)(level * (1 - signal->loss) * (fmin(to, (double)i + 1) - fmax(from, (double)i)));
    signal->seconds = to / CLIP_RATE;
}

void mc1000_signal_silence(struct mc1000_signal *signal, double seconds)
{
    hold(signal, 0, seconds * 1e6);
}

void mc1000_signal_cycles(struct mc1000_signal *signal, bool bit, size_t count)
{
    static const double microseconds[2][2][2] = {
        {{725.6, 725.6}, {362.8, 362.8}},
        {{699, 722}, {358, 381}},
    };

    while (count--) {
        hold(signal, 1, microseconds[signal->like_rom][bit][0]);
        hold(signal, -1, microseconds[signal->like_rom][bit][1]);
    }
}

void mc1000_signal_byte(struct mc1000_signal *signal, uint8_t byte, bool right_parity)
{
    mc1000_signal_cycles(signal, 1, 1);
    for (int i = 0; i < 8; i++)
        mc1000_signal_cycles(signal, byte >> i & 1, 1);
    mc1000_signal_cycles(signal, __builtin_parity(byte) != right_parity, 1);
    hold(signal, -1, signal->like_rom ? 35 : 0);
}

void mc1000_signal_bytes(struct mc1000_signal *signal, struct bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        mc1000_signal_byte(signal, bytes.data[i], true);
}

void mc1000_signal_file(struct mc1000_signal *signal, size_t pilot_cycles, struct bytes bytes)
{
    mc1000_signal_cycles(signal, 1, pilot_cycles);
    mc1000_signal_cycles(signal, 0, LONG_PILOT_CYCLES);
    mc1000_signal_bytes(signal, bytes);
}
