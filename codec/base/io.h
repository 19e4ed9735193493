/* Whole reads and writes on descriptors. None moves the descriptor's own position. */
#pragma once

#include "codec/base/buffer.h"

/* Appends `size` bytes from `offset`, or fewer if the file ends first. */
bool io_read(int fd, uint64_t offset, size_t size, struct buffer *out, struct error *error);

bool io_write(int fd, uint64_t offset, struct bytes bytes, struct error *error);

/* Copies inside the kernel where it can. It is an error if `from` ends first. */
bool io_copy(int from, uint64_t from_offset, int to, uint64_t to_offset, uint64_t size,
             struct error *error);
