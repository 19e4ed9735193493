#include "codec/atari/hex/line.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "codec/base/array.h"
#include "codec/tape/printable.h"

enum { QUOTED_MAX = 20, DOS_END_OF_FILE = 0x1a, ASCII_END = 0x80 };

struct line line_take(struct reader *text, size_t number)
{
    struct bytes rest = reader_rest(text);
    size_t size = 0;

    while (size < rest.size && bytes_u8(rest, size) != '\n' && bytes_u8(rest, size) != '\r')
        size++;

    struct line line = {.text = reader_on(reader_take(text, size)), .number = number};
    reader_accept(text, BYTES("\r"));
    reader_accept(text, BYTES("\n"));
    return line;
}

/* Text pasted from a web page holds no-break and zero-width spaces, and from a file, its BOM. */
static size_t wide_space_size(struct bytes rest)
{
    static const char *const spaces[] = {"\xa0", "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf"};

    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        if (bytes_start_with(rest, bytes_of(spaces[i])))
            return strlen(spaces[i]);
    return 0;
}

/* The size of the space that comes next, or 0. */
static inline size_t space_size(const struct reader *text)
{
    uint8_t byte = reader_peek(text);

    if (byte >= ASCII_END)
        return wide_space_size(reader_rest(text));
    return byte == ' ' || byte == '\t' || byte == '\f' || byte == DOS_END_OF_FILE;
}

static inline bool at_end_of_words(const struct reader *text)
{
    return reader_left(text) == 0 || reader_peek(text) == ';';
}

bool line_has_word(struct line *line)
{
    for (size_t size; (size = space_size(&line->text)) > 0;)
        reader_take(&line->text, size);
    return !at_end_of_words(&line->text);
}

struct bytes line_word(struct line *line)
{
    line_has_word(line);
    line->word_at = line->text.at;
    while (!at_end_of_words(&line->text) && space_size(&line->text) == 0)
        reader_u8(&line->text);
    return bytes_slice(line->text.bytes, line->word_at, line->text.at - line->word_at);
}

bool line_accept(struct line *line, const char *word)
{
    struct line ahead = *line;
    struct bytes found = line_word(&ahead);

    if (found.size != strlen(word) || strncasecmp((const char *)found.data, word, found.size) != 0)
        return false;
    *line = ahead;
    return true;
}

bool line_expected(const struct line *line, const char *what, struct error *error)
{
    size_t column = 1 + printable_length(bytes_slice(line->text.bytes, 0, line->word_at));
    size_t size = line->text.at - line->word_at;
    struct buffer found = {0};

    printable_append(&found, bytes_slice(line->text.bytes, line->word_at, MIN(size, QUOTED_MAX)));
    if (found.size > 0)
        error_set(error, EBADMSG, "expected %s, not \"%s%s\"", what, buffer_text(&found),
                  size > QUOTED_MAX ? "..." : "");
    else
        error_set(error, EBADMSG, "expected %s", what);
    buffer_free(&found);
    return FAIL_AT(error, "line %zu, column %zu", line->number, column);
}

bool line_number(struct line *line, const char *what, unsigned max, unsigned *number,
                 struct error *error)
{
    struct bytes word = line_word(line);
    size_t digits = 0;
    char wanted[sizeof error->text / 2];

    for (*number = 0; *number <= max && isdigit(bytes_u8(word, digits)); digits++)
        *number = *number * 10 + (bytes_u8(word, digits) - '0');
    if (digits > 0 && digits == word.size && *number <= max)
        return true;
    snprintf(wanted, sizeof wanted, "%s, a decimal number up to %u", what, max);
    return line_expected(line, wanted, error);
}

/* A letter's low four bits count from 1, and it has bit 6 set. */
static unsigned hex_value(uint8_t digit)
{
    return (digit & 0xf) + 9 * (digit >> 6);
}

bool line_byte(struct line *line, uint8_t *byte, struct error *error)
{
    struct bytes word = line_word(line);
    uint8_t high = bytes_u8(word, 0), low = bytes_u8(word, 1);

    *byte = (uint8_t)(hex_value(high) << 4 | hex_value(low));
    return (word.size == 2 && isxdigit(high) && isxdigit(low)) ||
           line_expected(line, "a byte, as two hexadecimal digits", error);
}

bool line_finish(struct line *line, struct error *error)
{
    return line_word(line).size == 0 ||
           line_expected(line, "the end of the line, or a ; before a comment", error);
}
