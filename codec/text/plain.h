/* A machine's text files as UTF-8, and back. */
#pragma once

#include "codec/text/dialect.h"

void plain_show(const struct dialect *dialect, struct bytes content, struct buffer *out);

/* Appends the content that `source`, from source_read(), stands for: `old` if it shows the same. */
bool plain_store(const struct dialect *dialect, struct bytes old, struct bytes source,
                 struct buffer *out, struct error *error);
