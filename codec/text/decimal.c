#include "codec/text/decimal.h"

#include "codec/base/array.h"
#include "codec/text/scan.h"

enum { EXPONENT_CAP = 100000 }; /* Far out of every machine's range, and far from overflow. */

static bool accept(struct reader *text, bool spaced, const char *word)
{
    return spaced ? scan_spaced_word(text, word) : scan_word(text, word);
}

static bool accept_digit(struct reader *text, bool spaced, uint8_t *digit)
{
    struct reader ahead = *text;

    if (spaced)
        scan_blanks(&ahead);
    if (!is_digit(reader_peek(&ahead)))
        return false;
    *digit = reader_u8(&ahead) - '0';
    *text = ahead;
    return true;
}

static void add_digit(struct decimal *number, uint8_t digit, bool fraction)
{
    if (number->count == 0 && digit == 0) {
        number->exponent -= fraction;
        return;
    }
    if (number->count < DECIMAL_DIGITS)
        number->digits[number->count] = digit;
    number->count++;
    number->exponent += !fraction;
}

bool decimal_scan(struct decimal *number, struct reader *text, bool spaced)
{
    uint8_t digit;

    while (accept_digit(text, spaced, &digit))
        add_digit(number, digit, false);
    if (!accept(text, spaced, "."))
        return false;
    while (accept_digit(text, spaced, &digit))
        add_digit(number, digit, true);
    return true;
}

bool decimal_scan_exponent(struct decimal *number, struct reader *text, bool spaced)
{
    bool negative = !accept(text, spaced, "+") && accept(text, spaced, "-");
    bool found = false;
    long exponent = 0;

    for (uint8_t digit; accept_digit(text, spaced, &digit); found = true)
        exponent = MIN(10 * exponent + digit, EXPONENT_CAP);
    number->exponent += negative ? -exponent : exponent;
    return found;
}

static uint8_t digit_at(const struct decimal *number, long index)
{
    return index >= 0 && (size_t)index < MIN(number->count, DECIMAL_DIGITS) ? number->digits[index]
                                                                            : 0;
}

void decimal_round(struct decimal *number, size_t count)
{
    bool carry = digit_at(number, (long)count) >= 5;

    number->count = MIN(number->count, count);
    if (!carry)
        return;
    while (number->count > 0 && number->digits[number->count - 1] == 9)
        number->count--;
    if (number->count > 0)
        number->digits[number->count - 1]++;
    else
        *number = (struct decimal){.digits = {1}, .count = 1, .exponent = number->exponent + 1};
}

struct decimal decimal_from_bcd(struct bytes bcd, long exponent)
{
    struct decimal number = {.exponent = exponent};

    for (size_t i = 0; i < bcd.size; i++) {
        add_digit(&number, bytes_u8(bcd, i) >> 4, true);
        add_digit(&number, bytes_u8(bcd, i) & 0xf, true);
    }
    while (number.count > 0 && digit_at(&number, (long)number.count - 1) == 0)
        number.count--;
    return number.count > 0 ? number : (struct decimal){0};
}

void decimal_to_bcd(const struct decimal *number, size_t zeros, size_t size, struct buffer *out)
{
    for (size_t i = 0; i < size; i++) {
        long first = (long)(2 * i) - (long)zeros;

        buffer_u8(out, (uint8_t)(digit_at(number, first) << 4 | digit_at(number, first + 1)));
    }
}

/* With `whole` digits before the point. */
static void show_digits(const struct decimal *number, long whole, struct buffer *out)
{
    for (long i = MIN(whole, 0); i < MAX(whole, (long)number->count); i++) {
        if (i == whole)
            buffer_u8(out, '.');
        buffer_u8(out, '0' + digit_at(number, i));
    }
}

void decimal_show_plain(const struct decimal *number, struct buffer *out)
{
    show_digits(number, number->count > 0 ? number->exponent : 1, out);
}

void decimal_show_scientific(const struct decimal *number, struct buffer *out)
{
    show_digits(number, 1, out);
    buffer_printf(out, "E%+03ld", number->exponent - 1);
}
