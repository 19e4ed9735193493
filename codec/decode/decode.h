/* From a recording to a tape. */
#pragma once

#include "codec/tape/tape.h"

struct decode_options {
    const struct machine *machine; /* NULL to detect it. */
    unsigned channel;              /* From 1; 0 to choose it. */
    struct span only;              /* Zeroed for the whole recording. */

    /* Called now and then, on the calling thread, with the share done. May be NULL. */
    void (*progress)(void *context, double done);
    void *context;
};

/*
 * Digital silence, or the mark in blank.h, is a blank tape; other audio with no tape signal is
 * refused. Fails with EMEDIUMTYPE for a file that is not audio. Warnings go to `notes`, a line
 * each.
 */
struct tape *decode_recording(int fd, const struct decode_options *options, struct buffer *notes,
                              struct error *error);
