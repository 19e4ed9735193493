/* Programs and text files as UTF-8, and back. */
#pragma once

#include "codec/tape/tape.h"

/*
 * Appends the listing of a file's `content`. If that can't be saved back, because the program is
 * protected, broken or in another dialect, the listing ends by saying so and `*editable` is false.
 */
bool listing_show(const struct machine *machine, enum text_kind kind, struct bytes content,
                  struct buffer *out, bool *editable, struct error *error);

/*
 * Appends the content that a saved `text` stands for. What the edit didn't touch keeps its bytes
 * from `old`, which is empty for a new file. A program that isn't editable is replaced whole by any
 * text but its own listing. Warnings go to `notes`, a line each.
 */
bool listing_store(const struct machine *machine, enum text_kind kind, struct bytes old,
                   struct bytes text, struct buffer *out, struct buffer *notes,
                   struct error *error);

/* Whether the content of a `.bas` is a listing in some encoding, rather than tokens or nothing. */
bool listing_recognise(const struct machine *machine, struct bytes content);
