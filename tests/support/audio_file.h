/* Audio files in memory. These abort if the system fails them. */
#pragma once

#include <sndfile.h>

#include "codec/base/buffer.h"

/* A descriptor of a file that holds `content`. */
int audio_file_of(struct bytes content);

/* A descriptor of a file in libsndfile's `format`. The channels of `samples` are interleaved. */
int audio_file_encode(int format, unsigned rate, unsigned channels, const float *samples,
                      size_t frames);

/* Appends the whole file, and closes it. */
void audio_file_take(int fd, struct buffer *out);
