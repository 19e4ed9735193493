#include "codec/mc1000/mc1000.h"
#include "codec/tape/cas.h"
#include "tests/support/deck.h"

#define PROGRAM   "\xdb\x03\x0a\x00\x93\x00\x00\x00" /* 10 HOME */
#define JUNK_NAME "@\5\0\0\0\xff\xff\1\0\t@\16@\0"

static const struct machine *detect(const char *name, uint16_t start, size_t lost, bool named_cas)
{
    struct buffer cas = {0};

    tapes_mc1000_file(&cas, bytes_of(name), start, BYTES(PROGRAM));

    const struct machine *found =
        cas_detect(bytes_slice(buffer_bytes(&cas), 0, cas.size - lost), named_cas);
    buffer_free(&cas);
    return found;
}

TEST(an_image_is_known_by_its_size_and_addresses)
{
    assert_ptr_equal(detect("OLA  \r", 0x03d5, 0, false), &mc1000_machine);
    assert_ptr_equal(detect("OLA  \r", 0, 1, false), &mc1000_machine);
    assert_ptr_equal(detect("FOURTEEN BYTES", 0x4000, 0, false), &mc1000_machine);
    assert_null(detect("FOURTEEN BYTES", 0, 0, false));
    assert_null(detect("OLA  \r", 0x1234, 0, false));
    assert_null(detect("OLA  \r", 0x03d5, 2, false));
}

TEST(an_unusual_or_cut_image_needs_its_extension)
{
    assert_ptr_equal(detect("OLA  \r", 0x1234, 0, true), &mc1000_machine);
    assert_ptr_equal(detect("OLA  \r", 0x03d5, 2, true), &mc1000_machine);
    assert_null(detect("OLA  \r", 0x1234, 2, true));
}

TEST(files_lie_end_to_end_and_the_last_may_lack_its_spare_byte)
{
    struct buffer cas = {0};

    tapes_mc1000_file(&cas, BYTES("OLA  \r"), 0x03d5, BYTES(PROGRAM));
    tapes_mc1000_file(&cas, BYTES("FOURTEEN BYTES"), 0x0100, BYTES("code"));
    tapes_mc1000_file(&cas, BYTES(JUNK_NAME), 0x4000, BYTES("\0\0code"));
    tapes_mc1000_file(&cas, BYTES("     \r"), 0, BYTES(PROGRAM "code"));
    cas.size--;

    struct deck deck = deck_load(&mc1000_machine, &cas);
    assert_files(&deck, "OLA.bas 8, FOURTEEN BYTES.bin 4, 003.bin 6, 004.bas 12");
    assert_contains(deck_report(&deck), "LOAD OLA");
    assert_true(deck_add(&deck, "X.bin", BYTES("x")));
    assert_int_equal(tape_payload(deck.tape, 3).size, 6 + 4 + 12 + 1);
    deck_eject(&deck);
}

TEST(a_file_that_is_cut_short_is_damaged_and_nothing_may_follow_it)
{
    struct buffer cas = {0};

    tapes_mc1000_file(&cas, BYTES("OLA  \r"), 0x03d5, BYTES(PROGRAM));
    cas.size -= 4;

    struct deck deck = deck_load(&mc1000_machine, &cas);
    assert_files(&deck, "OLA.damaged.bas 5");
    assert_refused(&deck, deck_add(&deck, "X.bin", BYTES("x")), EBADMSG, "run together");
    deck_eject(&deck);
}

TEST(scraps_at_the_end_stay_there)
{
    struct buffer cas = {0};

    tapes_mc1000_file(&cas, BYTES("OLA  \r"), 0x03d5, BYTES(PROGRAM));
    buffer_append(&cas, BYTES("abc"));

    struct deck deck = deck_load(&mc1000_machine, &cas);
    assert_true(deck_add(&deck, "X.bin", BYTES("x")));
    assert_bytes_equal(tape_frame(deck.tape, 2), BYTES("abc"));
    assert_contains(deck_report(&deck), "3 bytes: too few bytes for a header");
    deck_eject(&deck);
}

TEST(new_files_get_the_names_and_addresses_of_the_rom)
{
    struct deck deck = deck_load(&mc1000_machine, NULL);

    assert_true(deck_add(&deck, "hello world.bas", BYTES(PROGRAM)));
    assert_true(deck_add(&deck, "go.bin", BYTES("xy")));
    assert_bytes_equal(tape_cas(deck.tape), BYTES("HELLO\r\xd5\x03\xdd\x03" PROGRAM "\0"
                                                  "go   \r\x00\x01\x02\x01xy\0"));
    deck_eject(&deck);
}

TEST(an_edit_keeps_the_name_the_start_and_the_spare_byte)
{
    struct buffer cas = {0};

    tapes_mc1000_file(&cas, BYTES(JUNK_NAME), 0x4000, BYTES("code"));

    struct deck deck = deck_load(&mc1000_machine, &cas);
    assert_true(deck_put(&deck, 0, "001.bin", BYTES("xy")));
    assert_true(deck_rename(&deck, 0, "001.damaged.bin"));
    assert_bytes_equal(tape_cas(deck.tape), BYTES(JUNK_NAME "\x00\x40\x02\x40xy\x5a"));
    assert_true(deck_rename(&deck, 0, "a%0Db.bin"));
    assert_bytes_equal(tape_cas(deck.tape), BYTES("a    \r\x00\x40\x02\x40xy\x5a"));
    deck_eject(&deck);
}

TEST(an_empty_file_and_one_past_the_addresses_are_refused)
{
    struct deck deck = deck_load(&mc1000_machine, NULL);
    struct buffer content = {0};

    assert_refused(&deck, deck_add(&deck, "A.bin", BYTES("")), EBADMSG, "empty");
    tapes_pattern(&content, 0xffff - 0x100);
    assert_true(deck_add(&deck, "A.bin", buffer_bytes(&content)));
    buffer_u8(&content, 0);
    assert_refused(&deck, deck_add(&deck, "B.bin", buffer_bytes(&content)), EFBIG, "65279 bytes");
    buffer_free(&content);
    deck_eject(&deck);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_image_is_known_by_its_size_and_addresses),
        cmocka_unit_test(an_unusual_or_cut_image_needs_its_extension),
        cmocka_unit_test(files_lie_end_to_end_and_the_last_may_lack_its_spare_byte),
        cmocka_unit_test(a_file_that_is_cut_short_is_damaged_and_nothing_may_follow_it),
        cmocka_unit_test(scraps_at_the_end_stay_there),
        cmocka_unit_test(new_files_get_the_names_and_addresses_of_the_rom),
        cmocka_unit_test(an_edit_keeps_the_name_the_start_and_the_spare_byte),
        cmocka_unit_test(an_empty_file_and_one_past_the_addresses_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
