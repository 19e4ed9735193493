#include "tests/codec/atari/decode/hearing.h"

enum { PILOT_PULSES = 600, BLOCK_SIZE = 80, TURBO_BAUD = 2400 };

static const struct system {
    uint8_t pilot, zero, one, sync, syncs;
    bool summed;
} systems[] = {{32, 12, 26, 10, 1, false}, {44, 11, 22, 0, 0, false}, {24, 6, 12, 6, 2, true}};

static void add_block(struct buffer *cas, const struct system *system, unsigned gap_ms,
                      struct random *random)
{
    const uint8_t entries[] = {system->pilot, PILOT_PULSES & 0xff, PILOT_PULSES >> 8,
                               system->sync,  system->syncs,       0};

    tapes_atari_chunk(cas, "pwmc", gap_ms, (struct bytes){entries, system->syncs ? 6 : 3});
    add_random(cas, "pwmd", system->zero | system->one << 8, BYTES("\0"), BLOCK_SIZE, random);
    if (!system->summed)
        return;
    cas->data[cas->size - 1] = 0;
    for (size_t i = 2; i <= BLOCK_SIZE; i++)
        cas->data[cas->size - 1] += cas->data[cas->size - i];
}

static void add_settings(struct buffer *cas, unsigned edge)
{
    tapes_atari_chunk(cas, "pwms", edge | PWMS_MSB_FIRST, BYTES("\x44\xac"));
}

static struct tape *turbo_tape(const struct system *system, unsigned edge, uint64_t seed)
{
    struct random random = {seed};
    struct buffer cas = begin_cas();

    add_settings(&cas, edge);
    add_block(&cas, system, 300, &random);
    add_block(&cas, system, 200, &random);
    return finish_cas(&cas);
}

TEST(a_tape_of_turbo_alone_reads_back_with_either_edge_first)
{
    for (size_t i = 0; i < 4 * COUNT_OF(systems); i++) {
        struct tape *tape =
            turbo_tape(&systems[i / 4], i % 2 ? PWMS_RISING_FIRST : PWMS_FALLING_FIRST, i);
        struct tape *heard = hear_tape(tape, 0, NULL);

        assert_bytes_equal(tape_cas(heard), tape_cas(tape));
        assert_sound_files(heard, tape);
        tape_release(heard);
        tape_release(tape);
    }
}

TEST(turbo_and_records_share_a_tape)
{
    struct random random = {1};
    struct buffer cas = begin_cas();

    tapes_atari_chunk(&cas, "baud", ATARI_BAUD, BYTES(""));
    add_file(&cas, &random, 0);
    tapes_atari_chunk(&cas, "fsk ", 900, BYTES(""));
    add_settings(&cas, PWMS_RISING_FIRST);
    add_block(&cas, &systems[0], 500, &random);
    tapes_atari_chunk(&cas, "pwml", 0, BYTES("\x08\0\x08\0\x90\x01"));
    add_file(&cas, &random, 0);

    struct tape *tape = finish_cas(&cas), *heard = hear_tape(tape, 0, NULL);
    assert_same_chunks(heard, tape);
    tape_release(heard);
    tape_release(tape);
}

TEST(turbo_bears_wear)
{
    static const struct wear wears[] = {
        {"hiss", .ebn0_db = 26},
        {"dull", .lowpass = 1, .highpass = 0.3, .phase_degrees = 200},
        {"unsteady", .speed = -8, .wow = 3, .flutter = 1.5},
        {"dropouts", .dropout_db = 24, .hum = 1, .dc = 1},
        {"clipped", .gain_db = 20},
        {"clicks", .clicks = 10},
    };

    for (size_t i = 0; i < COUNT_OF(systems); i++) {
        struct tape *tape = turbo_tape(&systems[i], PWMS_RISING_FIRST, i);

        for (size_t k = 0; k < COUNT_OF(wears); k++) {
            print_message("%zu, %s\n", i, wears[k].name);

            struct tape *heard = hear_tape(tape, TURBO_BAUD, &wears[k]);
            assert_sound_files(heard, tape);
            tape_release(heard);
        }
        tape_release(tape);
    }
}

TEST(a_hole_in_a_turbo_block_marks_what_is_left_of_it)
{
    struct tape *tape = turbo_tape(&systems[0], PWMS_RISING_FIRST, 2);

    for (int i = 0; i < 8; i++) {
        struct clip clip = play(tape);

        clip_erase(&clip, 0.8 + 0.0113 * i, 0.01);

        struct tape *heard = hear(&clip, TURBO_BAUD, &(struct wear){.ebn0_db = 40});
        assert_true(assert_right_or_marked(heard, tape) > 0);
        tape_release(heard);
    }
    tape_release(tape);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tape_of_turbo_alone_reads_back_with_either_edge_first),
        cmocka_unit_test(turbo_and_records_share_a_tape),
        cmocka_unit_test(turbo_bears_wear),
        cmocka_unit_test(a_hole_in_a_turbo_block_marks_what_is_left_of_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
