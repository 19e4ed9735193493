#include "codec/base/bytes.h"

bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

bool bytes_start_with(struct bytes bytes, struct bytes prefix)
{
    return bytes_equal(bytes_slice(bytes, 0, prefix.size), prefix);
}

size_t bytes_find(struct bytes bytes, struct bytes needle)
{
    if (bytes.size == 0)
        return NOT_FOUND;
    const uint8_t *found = memmem(bytes.data, bytes.size, needle.data, needle.size);
    return found ? (size_t)(found - bytes.data) : NOT_FOUND;
}

struct bytes reader_line(struct reader *reader)
{
    size_t end = bytes_find(reader_rest(reader), BYTES("\n"));
    struct bytes line = reader_take(reader, end == NOT_FOUND ? reader_left(reader) : end);

    reader_accept(reader, BYTES("\n"));
    return line;
}

bool reader_accept(struct reader *reader, struct bytes expected)
{
    if (!bytes_start_with(reader_rest(reader), expected))
        return false;
    reader->at += expected.size;
    return true;
}
