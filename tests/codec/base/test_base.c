#include <sys/mman.h>
#include <unistd.h>

#include "codec/base/array.h"
#include "codec/base/io.h"
#include "tests/support/test.h"

TEST(reading_past_the_end_gives_zeros_and_says_so)
{
    struct reader reader = reader_on(BYTES("\x34\x12\x56"));

    assert_int_equal(reader_u16(&reader), 0x1234);
    assert_false(reader.overrun);
    assert_int_equal(reader_u32(&reader), 0x56);
    assert_true(reader.overrun);
    assert_int_equal(reader_left(&reader), 0);
}

TEST(a_buffer_that_ran_out_of_memory_stays_failed)
{
    struct buffer buffer = {0};
    struct error error;

    buffer_printf(&buffer, "%0100d", 7);
    assert_null(buffer_extend(&buffer, SIZE_MAX - 50));
    buffer_u8(&buffer, 1);
    assert_int_equal(strlen(buffer_text(&buffer)), 100);
    assert_false(buffer_ok(&buffer, &error));
    assert_int_equal(error.code, ENOMEM);
    buffer_free(&buffer);
}

TEST(an_array_keeps_its_items_as_it_grows)
{
    ARRAY(int) squares = {0};

    for (int i = 0; i < 1000; i++)
        assert_true(ARRAY_PUSH(&squares, i * i));
    for (size_t i = 0; i < squares.count; i++)
        assert_int_equal(squares.items[i], i * i);
    assert_int_equal(squares.count, 1000);
    ARRAY_FREE(&squares);
}

TEST(a_prefix_keeps_the_code_and_the_cause)
{
    struct error error;

    error_set(&error, EBADMSG, "expected %s", "a byte");
    error_prefix(&error, "line %d", 3);
    assert_int_equal(error.code, EBADMSG);
    assert_string_equal(error.text, "line 3: expected a byte");
}

TEST(copying_more_than_a_file_holds_fails)
{
    int from = memfd_create("from", 0), to = memfd_create("to", 0);
    struct buffer copy = {0};
    struct error error;

    assert_ok(io_write(from, 0, BYTES("abcdef"), &error), &error);
    assert_ok(io_copy(from, 2, to, 1, 3, &error), &error);
    assert_ok(io_read(to, 0, 100, &copy, &error), &error);
    assert_bytes_equal(buffer_bytes(&copy), BYTES("\0cde"));
    assert_false(io_copy(from, 2, to, 0, 5, &error));
    buffer_free(&copy);
    close(from);
    close(to);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_past_the_end_gives_zeros_and_says_so),
        cmocka_unit_test(a_buffer_that_ran_out_of_memory_stays_failed),
        cmocka_unit_test(an_array_keeps_its_items_as_it_grows),
        cmocka_unit_test(a_prefix_keeps_the_code_and_the_cause),
        cmocka_unit_test(copying_more_than_a_file_holds_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
