#include "codec/mc1000/decode/pilot.h"

#define PURITY_MIN 0.5F

/* Over the leader's pitch, which wow has moved, and which a note before it may have set. */
#define PITCH_MIN 0.42
#define PITCH_MAX 0.61

/* In probes, of which a whole pilot's long cycles take about 16. */
enum { SEARCH_PROBES = 24, HEARD_MIN = 3 };

enum { PROBE_CYCLES = 32 };

bool mc1000_pilot_find(struct spectrum *spectrum, double rate, const struct leader *leader,
                       struct pilot *pilot)
{
    int64_t stride = (int64_t)(PROBE_CYCLES * rate / leader->tone.hz);
    int heard = 0;

    for (int probe = -HEARD_MIN; probe < SEARCH_PROBES && heard < HEARD_MIN; probe++) {
        int64_t at = leader->end + probe * stride;

        spectrum_take(spectrum, at);

        struct tone tone =
            spectrum_peak(spectrum, PITCH_MIN * leader->tone.hz, PITCH_MAX * leader->tone.hz);
        heard = tone.purity >= PURITY_MIN ? heard + 1 : 0;
        if (heard == 1)
            *pilot = (struct pilot){.frame = at + spectrum_frames(spectrum) / 2};
        pilot->hz += 2 * tone.hz / HEARD_MIN;
    }
    return heard == HEARD_MIN;
}
