/* The lines of a HEX text, and the words on them. */
#pragma once

#include "codec/base/bytes.h"
#include "codec/base/error.h"

struct line {
    struct reader text; /* Without its line end. */
    size_t number;      /* From 1. */
    size_t word_at;     /* Where the last word that was taken starts. */
};

/* Takes a line and its end, which is LF, CR LF or CR. */
struct line line_take(struct reader *text, size_t number);

/* Takes the next word. It is empty at a comment, and at the end of the line. */
struct bytes line_word(struct line *line);

/* Takes the next word if it is `word`, in either case. */
bool line_accept(struct line *line, const char *word);

/* Steps over spaces, and says whether a word follows. */
bool line_has_word(struct line *line);

/* Fails, saying where the last word stands and what should have stood there. */
bool line_expected(const struct line *line, const char *what, struct error *error);

/* Takes a decimal number up to `max`. `what` names it in an error. */
bool line_number(struct line *line, const char *what, unsigned max, unsigned *number,
                 struct error *error);

/* Takes two hexadecimal digits. */
bool line_byte(struct line *line, uint8_t *byte, struct error *error);

/* Fails if a word follows. */
bool line_finish(struct line *line, struct error *error);
