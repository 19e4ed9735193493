/* cmocka, with the headers that it needs first, and assertions on the codec's own types. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "codec/base/bytes.h"
#include "codec/base/error.h"

/* The analyser can't see that a failed assertion ends the test. */
#ifdef __clang_analyzer__
#define _assert_true(result, ...)    ((result) ? (void)0 : abort())   /* NOLINT: cmocka's name */
#define _assert_int_equal(a, b, ...) ((a) == (b) ? (void)0 : abort()) /* NOLINT: cmocka's name */
#define _fail(...)                   abort()                          /* NOLINT: cmocka's name */
#endif

/* Defines a test that needs no fixture. */
#define TEST(name) static void name(void **state __attribute__((unused)))

/* Fails the test with the error's sentence unless `result` is true or a pointer. */
#define assert_ok(result, error)                                                                   \
    do {                                                                                           \
        if (!(result))                                                                             \
            fail_msg("%s: %s", #result, (error)->text);                                            \
    } while (0)

#define assert_bytes_equal(actual, expected)                                                       \
    do {                                                                                           \
        struct bytes actual_ = (actual), expected_ = (expected);                                   \
        assert_int_equal(actual_.size, expected_.size);                                            \
        assert_memory_equal(actual_.data, expected_.data, actual_.size);                           \
    } while (0)

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr((text), (part)))                                                               \
            fail_msg("\"%s\" lacks \"%s\"", (text), (part));                                       \
    } while (0)
