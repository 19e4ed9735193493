/* Applies a saved listing to a stored program. */
#pragma once

#include "codec/text/dialect.h"

/*
 * Appends the program that `source`, from source_read(), stands for. `program` was unpacked from
 * `old`, or both are empty; afterwards it is fit only to be freed. Warnings go to `notes`.
 */
bool revision_store(const struct dialect *dialect, struct program *program, struct bytes old,
                    struct bytes source, struct buffer *out, struct buffer *notes,
                    struct error *error);
