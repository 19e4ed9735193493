/* The MC-1000's signal, cycle by cycle, made without the codec's own modulator. */
#pragma once

#include "tests/support/clip.h"

/* Zeroed, it is empty and has the even cycles that programs make. Free its clip. */
struct mc1000_signal {
    struct clip clip;
    bool like_rom;  /* Uneven cycles, and a pause between bytes. */
    double speed;   /* In per cent. */
    double loss;    /* The share of full level that is missing. */
    double seconds; /* Of what has been added. Whatever else is added to the clip is skipped. */
};

void mc1000_signal_silence(struct mc1000_signal *signal, double seconds);
void mc1000_signal_cycles(struct mc1000_signal *signal, bool bit, size_t count);
void mc1000_signal_byte(struct mc1000_signal *signal, uint8_t byte, bool right_parity);
void mc1000_signal_bytes(struct mc1000_signal *signal, struct bytes bytes);

/* A pilot with so many short cycles, and then the bytes. */
void mc1000_signal_file(struct mc1000_signal *signal, size_t pilot_cycles, struct bytes bytes);
