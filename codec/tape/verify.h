/* Reading an edited tape back. */
#pragma once

#include "codec/tape/tape.h"

#define NO_FILE SIZE_MAX

/* What an edit was meant to do. Writing or moving a file is taking it out and putting it in. */
struct intent {
    size_t out;           /* The file that left the old tape, or NO_FILE. */
    size_t in;            /* Its place on the new one, or NO_FILE. */
    struct bytes content; /* Of the file that came in. */
    bool undoes;          /* It puts back what was there, whatever machine that looked like. */
};

/* Whether `after` is `before` changed as meant and no more. What may differ goes to `notes`. */
bool verify_edit(const struct tape *before, const struct tape *after, const struct intent *intent,
                 struct buffer *notes, struct error *error);
