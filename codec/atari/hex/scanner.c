#include "codec/atari/hex/scanner.h"

#include "codec/atari/hex/parse.h"
#include "codec/atari/hex/syntax.h"

enum { HEADER_WITHIN = 1 << 16 };

static struct line take_line(struct hex_scanner *scanner)
{
    return line_take(&scanner->text, ++scanner->line_number);
}

static struct bytes taken_since(const struct hex_scanner *scanner, size_t start)
{
    return bytes_slice(scanner->text.bytes, start, scanner->text.at - start);
}

/* Takes the next line that gives a chunk, and says where it starts. False at the end. */
static bool take_chunk_line(struct hex_scanner *scanner, struct line *line, size_t *start)
{
    for (*start = scanner->text.at; reader_left(&scanner->text) > 0; *start = scanner->text.at) {
        *line = take_line(scanner);
        if (hex_is_chunk(*line))
            return true;
    }
    return false;
}

/* Such a note goes with the line above even when it is no longer true, and then with no other. */
static bool take_exact_descriptions(struct hex_scanner *scanner, struct error *error)
{
    struct reader ahead = scanner->text;

    for (size_t number = scanner->line_number + 1; reader_left(&ahead) > 0; number++) {
        struct line start = {.text = ahead};

        /* Most lines are told by their first letter, and need not be split twice. */
        if (line_has_word(&start) && !strchr("\r\n", reader_peek(&start.text)))
            break;

        struct line line = line_take(&ahead, number);
        if (hex_is_exact_description(line)) {
            if (!hex_parse_exact_description(&line, &scanner->frame, error))
                return false;
            scanner->text = ahead;
            scanner->line_number = number;
        } else if (line_has_word(&line) || reader_left(&line.text) > 0) {
            break;
        }
    }
    return true;
}

static bool take_header(struct hex_scanner *scanner, bool needed, struct error *error)
{
    struct line line;
    size_t start;
    bool found = take_chunk_line(scanner, &line, &start);

    if (found && line_accept(&line, HEX_HEADER)) {
        if (!line_finish(&line, error) || !take_exact_descriptions(scanner, error))
            return false;
        scanner->header = taken_since(scanner, 0);
        return true;
    }
    scanner->text.at = scanner->line_number = 0;
    if (!found || !needed)
        return true;
    line_word(&line);
    return line_expected(&line, HEX_HEADER, error);
}

/* Even if this fails, `text` has all that could be converted. */
static bool decode(struct hex_scanner *scanner, struct bytes text, struct error *error)
{
    *scanner = (struct hex_scanner){.encoding = encoding_detect(text), .header = BYTES("")};
    if (scanner->encoding == ENCODING_UTF8 || scanner->encoding == ENCODING_UTF8_BOM ||
        scanner->encoding == ENCODING_BYTES) {
        struct reader reader = reader_on(text);

        reader_accept(&reader, BYTES("\xef\xbb\xbf"));
        scanner->text = reader_on(reader_rest(&reader));
        return true;
    }

    /* Tools that know nothing of UTF-16 cut it after an LF, or add one. */
    text.size -= text.size % 2 && bytes_u8(text, text.size - 1) == '\n';

    bool converted = encoding_to_utf8(text, scanner->encoding, &scanner->converted, error);
    scanner->text = reader_on(buffer_bytes(&scanner->converted));
    return converted;
}

bool hex_open(struct hex_scanner *scanner, struct bytes text, bool needs_header,
              struct error *error)
{
    if (text.size <= NOTATION_MAX_SIZE)
        return decode(scanner, text, error) && take_header(scanner, needs_header, error);
    *scanner = (struct hex_scanner){0};
    return FAIL(error, EFBIG, "more than 256 MiB, which is the limit for a HEX text");
}

bool hex_next(struct hex_scanner *scanner, struct hex_entry *entry, struct error *error)
{
    size_t before = scanner->text.at, start;
    struct line line;
    bool found = take_chunk_line(scanner, &line, &start);

    *entry = (struct hex_entry){bytes_slice(scanner->text.bytes, before, start - before), BYTES(""),
                                BYTES(""), scanner->line_number};
    if (!found)
        return true;
    if (!hex_parse(&line, &scanner->frame, error) || !take_exact_descriptions(scanner, error))
        return false;
    entry->lines = taken_since(scanner, start);
    entry->comment = reader_rest(&line.text);
    return true;
}

void hex_close(struct hex_scanner *scanner)
{
    buffer_free(&scanner->frame);
    buffer_free(&scanner->converted);
}

bool hex_recognise(struct bytes start)
{
    struct hex_scanner scanner;
    struct error ignored; /* The start may end anywhere, and reading tells of any mistake. */
    struct line line;
    size_t at;

    decode(&scanner, bytes_slice(start, 0, HEADER_WITHIN), &ignored);

    bool recognised = take_chunk_line(&scanner, &line, &at) && line_accept(&line, HEX_HEADER);
    hex_close(&scanner);
    return recognised;
}
