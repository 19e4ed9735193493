#include "codec/recording/audio.h"

#include <math.h>
#include <sndfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codec/base/array.h"

enum { PIECE_SAMPLES = 16384 };

struct audio {
    struct audio_info info;
    SNDFILE *file;
    int fd;
    int64_t size, offset, position;
    union {
        short shorts[PIECE_SAMPLES];
        float floats[PIECE_SAMPLES];
    } piece;
};

static sf_count_t io_size(void *context)
{
    return ((struct audio *)context)->size;
}

static sf_count_t io_tell(void *context)
{
    return ((struct audio *)context)->offset;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *context)
{
    struct audio *audio = context;
    return audio->offset = offset + (whence == SEEK_CUR   ? audio->offset
                                     : whence == SEEK_END ? audio->size
                                                          : 0);
}

static sf_count_t io_fetch(void *out, sf_count_t size, void *context)
{
    struct audio *audio = context;
    ssize_t count = pread(audio->fd, out, size, audio->offset);

    audio->offset += MAX(count, 0);
    return MAX(count, 0);
}

struct audio *audio_open(int fd, struct buffer *notes, struct error *error)
{
    SF_VIRTUAL_IO io = {io_size, io_seek, io_fetch, NULL, io_tell};
    SF_INFO info = {0};
    struct audio *audio = calloc(1, sizeof *audio);
    struct stat status;

    (void)notes;
    if (!audio) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    audio->fd = fd;
    audio->size = fstat(fd, &status) == 0 ? status.st_size : 0;
    audio->file = sf_open_virtual(&io, SFM_READ, &info, audio);
    if (!audio->file) {
        error_set(error, EMEDIUMTYPE, "not audio");
        free(audio);
        return NULL;
    }
    int type = info.format & SF_FORMAT_TYPEMASK;
    audio->info = (struct audio_info){info.samplerate, info.channels, info.frames, info.format,
                                      type != SF_FORMAT_OGG && type != SF_FORMAT_MPEG};
    return audio;
}

void audio_close(struct audio *audio)
{
    if (audio)
        sf_close(audio->file);
    free(audio);
}

const struct audio_info *audio_info(const struct audio *audio)
{
    return &audio->info;
}

bool audio_read(struct audio *audio, unsigned channel, int64_t first, size_t count, float *out,
                struct error *error)
{
    size_t channels = audio->info.channels;
    int64_t at = MAX(first, 0), end = MIN(first + (int64_t)count, audio->info.frames);
    bool shorts = (audio->info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16;

    memset(out, 0, count * sizeof *out);
    if (at < end && at != audio->position && sf_seek(audio->file, at, SEEK_SET) != at)
        return FAIL(error, EIO, "cannot seek in the audio");
    while (at < end) {
        sf_count_t want = MIN(end - at, (int64_t)(PIECE_SAMPLES / channels));
        sf_count_t got = shorts ? sf_readf_short(audio->file, audio->piece.shorts, want)
                                : sf_readf_float(audio->file, audio->piece.floats, want);
        float *to = out + (at - first);

        if (got <= 0)
            break;
        for (sf_count_t i = 0; shorts && i < got; i++)
            to[i] = (float)audio->piece.shorts[i * channels + channel] / 32768;
        for (sf_count_t i = 0; !shorts && i < got; i++) {
            float sample = audio->piece.floats[i * channels + channel];
            to[i] = isfinite(sample) ? sample : 0;
        }
        audio->position = at += got;
    }
    return true;
}
