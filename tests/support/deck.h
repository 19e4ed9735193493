/* A tape that a test edits step by step. */
#pragma once

#include "tests/support/tapes.h"
#include "tests/support/test.h"

struct deck {
    struct tape *tape;
    struct buffer notes; /* Of the last edit. */
    struct error error;  /* Of the last refusal. */
    struct buffer text;
};

/* Reads a CAS, which is freed. NULL is a blank tape. */
struct deck deck_load(const struct machine *machine, struct buffer *cas);
void deck_eject(struct deck *deck);

/* Swaps in the result of an edit, unless it was refused. */
bool deck_take(struct deck *deck, struct tape *edited);

/* These are false if the edit was refused. */
bool deck_add(struct deck *deck, const char *name, struct bytes content);
bool deck_put(struct deck *deck, size_t file, const char *name, struct bytes content);
bool deck_remove(struct deck *deck, size_t file);
bool deck_rename(struct deck *deck, size_t file, const char *name);
bool deck_move(struct deck *deck, size_t from, size_t to);

/* Each of these is good until the next is called. */
const char *deck_files(struct deck *deck); /* As a mount would name them: "A.bin 9, 002.raw 3". */
const char *deck_report(struct deck *deck);
const char *deck_ids(struct deck *deck); /* Of the blocks: "1 2 4". */

#define assert_files(deck, expected) assert_string_equal(deck_files(deck), expected)
#define assert_noted(deck, part)     assert_contains(buffer_text(&(deck)->notes), part)

#define assert_refused(deck, edit, errno_code, part)                                               \
    do {                                                                                           \
        assert_false(edit);                                                                        \
        assert_contains((deck)->error.text, part);                                                 \
        assert_int_equal((deck)->error.code, errno_code);                                          \
    } while (0)
