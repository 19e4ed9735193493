#include "codec/render/modulator.h"
#include "codec/atari/atari.h"
#include "codec/atari/chunk.h"

enum { SPACE, MARK };
enum { SETTING_BAUD, SETTING_PWM_FLAGS, SETTING_PWM_RATE };

enum {
    SPACE_HZ = 3995,
    MARK_HZ = 5327,
    FSK_TICKS_PER_SECOND = 10000,
    DEFAULT_RATE = 44100,
    PWMC_ENTRY_SIZE = 3,
    CLOSING_MARK_MS = 100,
    CLOSING_SILENCE_MS = 1000,
};

/* A rate of 0 means nothing, so it counts as none given. */
static unsigned setting_or(const struct piece *piece, unsigned setting, unsigned standard)
{
    return piece->settings[setting] ? piece->settings[setting] : standard;
}

static unsigned pwm_rate(const struct piece *piece)
{
    return setting_or(piece, SETTING_PWM_RATE, DEFAULT_RATE);
}

static enum level first_level(const struct piece *piece)
{
    unsigned edge = piece->settings[SETTING_PWM_FLAGS] & (PWMS_FALLING_FIRST | PWMS_RISING_FIRST);

    return edge == PWMS_FALLING_FIRST ? LEVEL_LOW : LEVEL_HIGH;
}

static void play_record(struct player *player, const struct piece *piece)
{
    const struct coding coding = {
        .lengths = {1, 1},
        .per_second = setting_or(piece, SETTING_BAUD, ATARI_BAUD),
        .start_bits = 1,
        .stop_bits = 1,
    };

    play_bytes(player, &coding, piece->bytes);
}

static void play_fsk(struct player *player, const struct piece *piece)
{
    struct reader reader = reader_on(piece->bytes);

    for (unsigned tone = SPACE; reader_left(&reader) >= sizeof(uint16_t); tone ^= 1)
        play_tone(player, tone, reader_u16(&reader), FSK_TICKS_PER_SECOND);
}

static void play_pwmc(struct player *player, const struct piece *piece)
{
    struct reader reader = reader_on(piece->bytes);

    while (reader_left(&reader) >= PWMC_ENTRY_SIZE) {
        unsigned length = reader_u8(&reader), count = reader_u16(&reader);
        play_pulses(player, first_level(piece), count, length, pwm_rate(piece));
    }
}

static void play_pwmd(struct player *player, const struct piece *piece, uint16_t lengths)
{
    const struct coding coding = {
        .pulse = first_level(piece),
        .lengths = {lengths & 0xff, lengths >> 8},
        .per_second = pwm_rate(piece),
        .highest_first = piece->settings[SETTING_PWM_FLAGS] & PWMS_MSB_FIRST,
    };

    play_bytes(player, &coding, piece->bytes);
}

static void play_pwml(struct player *player, const struct piece *piece)
{
    struct reader reader = reader_on(piece->bytes);

    for (int level = first_level(piece); reader_left(&reader) >= sizeof(uint16_t); level = -level)
        play_level(player, level, reader_u16(&reader), pwm_rate(piece));
}

static void play(struct player *player, const struct piece *piece)
{
    struct chunk chunk = chunk_at(piece->tape, piece->block);
    unsigned gap_ms = piece->first ? chunk.aux : 0;

    switch (chunk.type) {
    case CHUNK_BAUD:
        piece->settings[SETTING_BAUD] = chunk.aux;
        break;
    case CHUNK_PWMS:
        piece->settings[SETTING_PWM_FLAGS] = chunk.aux;
        piece->settings[SETTING_PWM_RATE] = bytes_u16(chunk.data, 0);
        break;
    case CHUNK_DATA:
        play_tone(player, MARK, gap_ms, MS_PER_SECOND);
        play_record(player, piece);
        break;
    case CHUNK_FSK:
        play_tone(player, MARK, gap_ms, MS_PER_SECOND);
        play_fsk(player, piece);
        break;
    case CHUNK_PWMC:
        play_silence(player, gap_ms);
        play_pwmc(player, piece);
        break;
    case CHUNK_PWMD:
        play_pwmd(player, piece, chunk.aux);
        break;
    case CHUNK_PWML:
        play_silence(player, gap_ms);
        play_pwml(player, piece);
        break;
    case CHUNK_FUJI:
    case CHUNK_UNKNOWN:
        break;
    }
}

static void finish(struct player *player)
{
    if (player->needle.time > 0)
        play_tone(player, MARK, CLOSING_MARK_MS, MS_PER_SECOND);
    play_silence(player, CLOSING_SILENCE_MS);
}

const struct modulator atari_modulator = {
    .default_rate = DEFAULT_RATE,
    .tone_hz = {[SPACE] = SPACE_HZ, [MARK] = MARK_HZ},
    .play = play,
    .finish = finish,
};
