#include "codec/text/plain.h"

#include "codec/text/scan.h"

/* Files that were put on tape from another computer may have its line ends. */
static struct bytes line_end_of(const struct dialect *dialect, struct bytes content)
{
    const struct bytes ends[] = {bytes_of(dialect->line_end), BYTES("\n"), BYTES("\r")};

    for (size_t i = 0; i < COUNT_OF(ends); i++)
        if (bytes_find(content, ends[i]) != NOT_FOUND)
            return ends[i];
    return ends[0];
}

void plain_show(const struct dialect *dialect, struct bytes content, struct buffer *out)
{
    struct bytes line_end = line_end_of(dialect, content);

    for (struct reader reader = reader_on(content); reader_left(&reader);) {
        charset_show(dialect->charset, scan_line(&reader, line_end), out);
        buffer_u8(out, '\n');
    }
}

static bool store_line(const struct dialect *dialect, struct bytes line, struct buffer *out,
                       struct error *error)
{
    struct reader text = reader_on(line);
    size_t start = out->size;

    if (!charset_take_until(dialect->charset, &text, "", out, error))
        return false;
    if (dialect->text_end &&
        bytes_find(bytes_from(buffer_bytes(out), start), bytes_of(dialect->text_end)) != NOT_FOUND)
        return FAIL(error, EILSEQ, "the byte %02X would end the file here", *dialect->text_end);
    buffer_append(out, bytes_of(dialect->line_end));
    return true;
}

bool plain_store(const struct dialect *dialect, struct bytes old, struct bytes source,
                 struct buffer *out, struct error *error)
{
    struct buffer shown = {0};

    plain_show(dialect, old, &shown);
    bool unchanged = !shown.failed && bytes_equal(buffer_bytes(&shown), source);
    buffer_free(&shown);
    if (unchanged) {
        buffer_append(out, old);
        return buffer_ok(out, error);
    }

    struct reader reader = reader_on(source);
    for (size_t row = 1; reader_left(&reader); row++)
        if (!store_line(dialect, scan_line(&reader, BYTES("\n")), out, error))
            return FAIL_AT(error, "line %zu", row);
    return buffer_ok(out, error);
}
