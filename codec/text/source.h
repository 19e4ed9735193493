/* Saved text, in whatever form it comes, brought to the form in which casfs shows text. */
#pragma once

#include "codec/text/dialect.h"

/*
 * Fills `out` with the text as UTF-8, with LF after every line and no closing 1A. Bytes that aren't
 * Unicode are the machine's own characters, or Latin-1 if only that makes words of them; `notes`
 * then says so. After a failure `out` holds what could be read.
 */
bool source_read(const struct dialect *dialect, struct bytes text, struct buffer *out,
                 struct buffer *notes, struct error *error);
