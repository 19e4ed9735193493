/* Names on tape and names in the mount. */
#pragma once

#include "codec/tape/tape.h"

enum { NAME_SIZE = 96 };

/* "GAME.bin", or "GAME~2.damaged.bin" for a `repeat` of 2. With no name, `number` is the stem. */
void name_compose(const struct tape_file *file, size_t number, size_t repeat, char out[NAME_SIZE]);

/* Whether a name in the mount carries the mark of damage. */
bool name_is_damaged(const char *name);

/* The name on tape in printable ASCII, with %XX for the rest. */
void name_escape(const struct tape_name *name, char out[NAME_SIZE]);

/* Appends the name of each file of a tape that was just read, each closed by a NUL. */
bool name_all(const struct tape *tape, struct buffer *out, struct error *error);
