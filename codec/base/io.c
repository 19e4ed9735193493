#include "codec/base/io.h"

#include <sys/param.h>
#include <unistd.h>

enum { COPY_PIECE = 1 << 20, KERNEL_COPY_PIECE = 1 << 30 };

bool io_read(int fd, uint64_t offset, size_t size, struct buffer *out, struct error *error)
{
    uint8_t *room = buffer_extend(out, size);
    size_t done = 0;
    ssize_t count = 1;

    if (!room)
        return FAIL_MEMORY(error);
    while (done < size && (count > 0 || (count < 0 && errno == EINTR))) {
        count = pread(fd, room + done, size - done, (off_t)(offset + done));
        done += MAX(count, 0);
    }
    out->size -= size - done;
    return count >= 0 || FAIL_ERRNO(error, "cannot read");
}

bool io_write(int fd, uint64_t offset, struct bytes bytes, struct error *error)
{
    for (size_t done = 0; done < bytes.size;) {
        ssize_t count = pwrite(fd, bytes.data + done, bytes.size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return FAIL_ERRNO(error, "cannot write");
        done += MAX(count, 0);
    }
    return true;
}

bool io_copy(int from, uint64_t from_offset, int to, uint64_t to_offset, uint64_t size,
             struct error *error)
{
    off_t in = (off_t)from_offset, out = (off_t)to_offset;
    ssize_t count = 1;

    while (size > 0 && count > 0) {
        count = copy_file_range(from, &in, to, &out, MIN(size, KERNEL_COPY_PIECE), 0);
        size -= MAX(count, 0);
    }

    /* Not every filesystem has that call. A true failure comes up again here. */
    struct buffer piece = {0};
    bool ok = true;
    for (uint64_t done = 0; ok && done < size; done += piece.size) {
        piece.size = 0;
        ok = io_read(from, in + done, MIN(size - done, COPY_PIECE), &piece, error) &&
             (piece.size > 0 || FAIL(error, EIO, "cannot copy: the file has become shorter")) &&
             io_write(to, out + done, buffer_bytes(&piece), error);
    }
    buffer_free(&piece);
    return ok;
}
