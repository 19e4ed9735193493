#include "codec/atari/basic/number.h"

#include "codec/text/scan.h"

enum {
    SIGN_BIT = 0x80,
    POWER_BIAS = 0x3f, /* With the point before the first digit. */
    LOWEST_POWER = 0x0f,
    HIGHEST_POWER = 0x70,
    LOWEST_PLAIN_POWER = 0x3f,
    HIGHEST_PLAIN_POWER = 0x44,
};

void atari_list_number(struct bytes bcd, struct buffer *out)
{
    int power = bytes_u8(bcd, 0) & ~SIGN_BIT;
    struct decimal number = {0};

    if (power != 0)
        number = decimal_from_bcd(bytes_from(bcd, 1), 2L * (power - POWER_BIAS));
    if (bytes_u8(bcd, 0) & SIGN_BIT)
        buffer_u8(out, '-');
    if (number.count > 0 && (power < LOWEST_PLAIN_POWER || power > HIGHEST_PLAIN_POWER)) {
        /* The ROM prints the first byte whole: 1.0E-03, but 1E-04. */
        if (number.count == 1 && number.exponent % 2 == 0)
            number.count = 2;
        decimal_show_scientific(&number, out);
        return;
    }
    if (number.count > 0 && number.exponent <= 0)
        buffer_u8(out, '0');
    decimal_show_plain(&number, out);
}

bool atari_scan_number(struct reader *text, struct decimal *number)
{
    struct reader ahead = *text;

    scan_word(&ahead, ".");
    if (!is_digit(reader_peek(&ahead)))
        return false;
    decimal_scan(number, text, false);
    ahead = *text;
    if (scan_word(&ahead, "E") && decimal_scan_exponent(number, &ahead, false))
        *text = ahead;
    return true;
}

bool atari_store_number(const struct decimal *number, struct buffer *out, struct error *error)
{
    bool odd = number->exponent % 2 != 0;
    long power = (number->exponent + odd) / 2 + POWER_BIAS;

    if (number->count > 0 && (power < LOWEST_POWER || power > HIGHEST_POWER))
        return FAIL(error, EBADMSG, "a number is out of range");
    buffer_u8(out, number->count > 0 ? (uint8_t)power : 0);
    decimal_to_bcd(number, odd, ATARI_NUMBER_SIZE - 1, out);
    return true;
}
