/* An audio file, read through libsndfile, with the faults of real files made good. */
#pragma once

#include "codec/base/buffer.h"

struct audio_info {
    unsigned rate;
    unsigned channels;
    int64_t frames; /* What the file really holds, whatever its header says. */
    int format;     /* libsndfile's. */
    bool quick_seek;
};

/*
 * Uses only pread() on `fd`, so each thread can open the same one. Fails with EMEDIUMTYPE for a
 * file that is not audio. What it made good goes to `notes`, a line each.
 */
struct audio *audio_open(int fd, struct buffer *notes, struct error *error);
void audio_close(struct audio *audio);

const struct audio_info *audio_info(const struct audio *audio);

/* Reads one channel. Samples are finite, full scale is 1, and beyond either end they are 0. */
bool audio_read(struct audio *audio, unsigned channel, int64_t first, size_t count, float *out,
                struct error *error);
