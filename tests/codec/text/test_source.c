#include "codec/atari/atari.h"
#include "codec/mc1000/mc1000.h"
#include "codec/msx/msx.h"
#include "codec/text/encoding.h"
#include "tests/support/listings.h"

#define MSX   (&msx_machine)
#define ATARI (&atari_machine)
#define NEW   BYTES("")

static void assert_same_program(const struct machine *machine, struct bytes text)
{
    struct buffer expected = {0}, stored = {0};

    programs_store(machine, NEW, BYTES("10 PRINT \"Hi\"\n20 GOTO 10\n"), &expected);
    programs_store(machine, NEW, text, &stored);
    assert_bytes_equal(buffer_bytes(&stored), buffer_bytes(&expected));
    assert_true(listing_recognise(machine, text));
    buffer_free(&expected);
    buffer_free(&stored);
}

TEST(text_is_read_as_people_write_it)
{
    static const char *const texts[] = {
        "10 PRINT \"Hi\"\r\n20 GOTO 10\r\n",
        "10 PRINT \"Hi\"\r20 GOTO 10\r",
        "10 PRINT \"Hi\"\x9b"
        "20 GOTO 10\x9b",
        "10 PRINT \"Hi\"\x9b"
        "20 GOTO 10",
        "10 PRINT \"Hi\"\x9b"
        "20 GOTO 10\x9b\r\n",
        "10 PRINT \"Hi\"\x9b"
        "20 GOTO 10\x9b\x1a",
        "10 PRINT \"Hi\"\xc2\x9b"
        "20 GOTO 10\xc2\x9b",
        "\xef\xbb\xbf"
        "10 PRINT \"Hi\"\x9b"
        "20 GOTO 10\x9b",
        "\n \n  10 print \"Hi\"\n\t\n\t020 Goto 10",
        "10 PRINT \"Hi\"\r\n20 GOTO 10\r\n\x1a\x1a\r\n",
        "10 PRINT \"Hi\"\n20 GOTO 10\x1a",
        "\xc2\xa0"
        "10 PRINT\xc2\xa0\"Hi\"\n20 GOTO 10\n",
    };

    for (const struct machine *const *machine = machines; *machine; machine++)
        for (size_t i = 0; i < COUNT_OF(texts); i++)
            assert_same_program(*machine, bytes_of(texts[i]));
}

TEST(every_unicode_encoding_is_read_even_with_a_stray_closing_byte)
{
    for (enum encoding encoding = ENCODING_UTF8; encoding < ENCODING_BYTES; encoding++) {
        struct buffer text = {0};
        struct error error;

        assert_ok(
            encoding_from_utf8(BYTES("10 PRINT \"Hi\"\r\n20 GOTO 10\r\n"), encoding, &text, &error),
            &error);
        assert_same_program(MSX, buffer_bytes(&text));
        buffer_u8(&text, 0x1a);
        assert_same_program(ATARI, buffer_bytes(&text));
        buffer_free(&text);
    }
    assert_refused(MSX,
                   BYTES("\xef\xbb\xbf"
                         "1 A\n2 \xff\n"),
                   EBADMSG, "line 2: the text starts as");
}

TEST(other_bytes_are_the_machines_own_characters)
{
    assert_relisted(MSX, NEW, BYTES("1 'Mart\xa1nez \1A\x9b\r\n"), "1 'Martínez ☺¢\n", "");
    assert_relisted(MSX, NEW, BYTES("1 '\xdbTITLE\xdb X\xe3"), "1 '█TITLE█ Xπ\n", "");
    assert_relisted(MSX, NEW, BYTES("1 ?\"5\x9b\""), "1 PRINT\"5¢\"\n", "");
    assert_relisted(ATARI, NEW, BYTES("1 ?\"\r\n\x1a\0\xd3\xf4op\"\x9b"),
                    "1 ? \"▔◣└♥{inv:St}op\"\n", "");
    assert_relisted(ATARI, NEW, BYTES("1 ?\"\xf3top\"\x9b"), "1 ? \"{inv:s}top\"\n", "");
    assert_relisted(&mc1000_machine, NEW, BYTES("1 \"\xc1~01`B\"\n"), "1 \"`A~01`B\"\n", "");
}

TEST(latin1_is_known_by_its_words)
{
    assert_relisted(MSX, NEW, BYTES("1 '\xa1Ol\xe1! A\xc7\xc3O \xe9 a\xe7\xe3o\n"),
                    "1 '¡Olá! AÇÃO é ação\n", "read as Latin-1");
    assert_relisted(MSX, NEW,
                    BYTES("1 'caf\xe9\x9b"
                          "2 END\x9b"),
                    "1 'café\n2 END\n", "Latin-1");
    assert_relisted(ATARI, NEW,
                    BYTES("\xa0"
                          "1 END\n"),
                    "1 END \n", "read as Latin-1");
    assert_refused(&mc1000_machine, BYTES("1 REM caf\xe9\n"), EILSEQ, "U+00E9 (é)");
}

TEST(utf8_may_have_the_ataris_line_ends)
{
    assert_relisted(ATARI, NEW,
                    BYTES("1 REM ♥▛\x9b"
                          "2 END\x9b"),
                    "1 REM ♥▛\n2 END \n", "");
    assert_relisted(MSX, NEW,
                    BYTES("1 REM é\x9b"
                          "2 END\x9b"),
                    "1 REM é\n2 END\n", "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_is_read_as_people_write_it),
        cmocka_unit_test(every_unicode_encoding_is_read_even_with_a_stray_closing_byte),
        cmocka_unit_test(other_bytes_are_the_machines_own_characters),
        cmocka_unit_test(latin1_is_known_by_its_words),
        cmocka_unit_test(utf8_may_have_the_ataris_line_ends),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
