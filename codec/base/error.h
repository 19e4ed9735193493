/* An errno and a sentence, carried from where a failure arises to where the user reads it. */
#pragma once

#include <errno.h>
#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct error {
    int code;
    char text[400]; /* Starts in lower case and has no full stop, so that it can be prefixed. */
};

void error_set(struct error *error, int code, const char *format, ...) PRINTF_LIKE(3);

/* Takes the code from errno, and ends the sentence with its description. */
void error_set_errno(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* Puts the place before the sentence: "line 3: " and what it said. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* These are false, for `return FAIL(...)`. */
#define FAIL(error, ...)       (error_set(error, __VA_ARGS__), false)
#define FAIL_ERRNO(error, ...) (error_set_errno(error, __VA_ARGS__), false)
#define FAIL_AT(error, ...)    (error_prefix(error, __VA_ARGS__), false)
#define FAIL_MEMORY(error)     FAIL(error, ENOMEM, "out of memory")
