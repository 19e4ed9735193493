#include "codec/atari/decode/bands.h"

enum { LOWER_HZ = 600, TONES_LOW_HZ = 3300, TONES_HIGH_HZ = 6300 };

static float tones_power(const struct spectrum *spectrum)
{
    return spectrum_power(spectrum, TONES_LOW_HZ, TONES_HIGH_HZ);
}

bool bands_may_be_fsk(const struct spectrum *spectrum)
{
    float tones = tones_power(spectrum);

    /* A voice may be mixed in, but has little in the octave just below. */
    return tones > 3 * spectrum_power(spectrum, TONES_LOW_HZ / 2.0, TONES_LOW_HZ) &&
           tones > spectrum_power(spectrum, LOWER_HZ / 2.0, TONES_LOW_HZ / 2.0) / 2;
}

bool bands_lack(const struct spectrum *spectrum, float level)
{
    return tones_power(spectrum) < level * level / 10;
}

bool bands_have_changed(const struct spectrum *spectrum, float level, bool guessed)
{
    float power = level * level / 2, tones = tones_power(spectrum);

    if (guessed && tones > 30 * power)
        return true;
    return (guessed || tones < 0.4f * power) &&
           spectrum_power(spectrum, LOWER_HZ, TONES_LOW_HZ) > MAX(2 * tones, power / 4);
}
