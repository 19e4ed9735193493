#include "tests/support/audio_file.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "codec/base/array.h"
#include "codec/base/io.h"

enum { WRITE_FRAMES = 4096 }; /* libvorbis puts what it is given on the stack. */

static void insist(bool ok, const char *cause)
{
    if (!ok) {
        fprintf(stderr, "cannot make an audio file: %s\n", cause);
        abort();
    }
}

int audio_file_of(struct bytes content)
{
    struct error error = {.text = "no descriptor"};
    int fd = memfd_create("audio", MFD_CLOEXEC);

    insist(fd >= 0 && io_write(fd, 0, content, &error), error.text);
    return fd;
}

int audio_file_encode(int format, unsigned rate, unsigned channels, const float *samples,
                      size_t frames)
{
    SF_INFO info = {.samplerate = (int)rate, .channels = (int)channels, .format = format};
    int fd = audio_file_of(BYTES(""));
    SNDFILE *file = sf_open_fd(fd, SFM_WRITE, &info, SF_FALSE);

    insist(file, sf_strerror(file));
    for (size_t at = 0; at < frames; at += WRITE_FRAMES) {
        sf_count_t count = (sf_count_t)MIN(frames - at, WRITE_FRAMES);
        insist(sf_writef_float(file, samples + at * channels, count) == count, "a write failed");
    }
    insist(sf_close(file) == 0, "closing failed");
    return fd;
}

void audio_file_take(int fd, struct buffer *out)
{
    struct error error;

    insist(io_read(fd, 0, (size_t)lseek(fd, 0, SEEK_END), out, &error), error.text);
    close(fd);
}
