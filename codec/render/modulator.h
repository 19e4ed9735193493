/* How a machine's blocks sound. */
#pragma once

#include "codec/render/player.h"
#include "codec/tape/tape.h"

enum {
    /* A multiple of 3 and of 4, so that no entry of a list, or pair of words, is cut in two. */
    PIECE_SIZE = 240,
    SETTING_COUNT = 3,
    BAUD_CHOICES = 2,
};

/* A block is played in pieces, so that playing can begin near any place in it. */
struct piece {
    const struct tape *tape;
    size_t block;
    struct bytes bytes; /* Up to PIECE_SIZE of the block's payload. */
    bool first, last;
    unsigned baud;      /* One of the modulator's `bauds`. */
    uint16_t *settings; /* SETTING_COUNT values that last from block to block. Zero at first. */
};

struct modulator {
    unsigned default_rate;
    unsigned bauds[BAUD_CHOICES]; /* The standard first. Zeros if the user has no choice. */
    unsigned tone_hz[2];          /* For a 0 and a 1. They rise with the baud that is chosen. */

    /* Must depend on nothing but the piece. */
    void (*play)(struct player *player, const struct piece *piece);

    /* What follows the last block. It ends in silence. */
    void (*finish)(struct player *player);
};
