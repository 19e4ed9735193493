/* How a machine's blocks are found in sound. */
#pragma once

struct demodulator {
    double leader_low_hz, leader_high_hz;
};
