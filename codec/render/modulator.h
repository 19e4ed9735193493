/* How a machine's blocks sound. */
#pragma once

struct modulator {
    unsigned default_rate;
};
