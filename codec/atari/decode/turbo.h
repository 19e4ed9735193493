/* Finds the signals of turbo loaders, which send a bit as one pulse, short or long. */
#pragma once

#include "codec/decode/leader.h"
#include "codec/decode/transcript.h"

/* From a leader that may be a pilot. Returns the frame where its signal ends, or 0. */
int64_t turbo_follow(struct track *track, const struct leader *leader,
                     struct transcript *transcript);

/* Looks for a signal straight from a file that begins in a span. Says whether it added one. */
bool turbo_pick_up_square(struct track *track, struct span span, struct transcript *transcript);

/* Whether bytes sound at a frame, whose moment the spectrum has taken. */
bool turbo_sounds(struct track *track, const struct spectrum *spectrum, int64_t at);

/* Reads a signal that begins in a span and sounds at its end. Returns how far it has looked. */
int64_t turbo_pick_up(struct track *track, struct span span, struct transcript *transcript);
