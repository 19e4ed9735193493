/* Real numbers as decimal digits, between text and a machine's BCD. */
#pragma once

#include "codec/base/buffer.h"

enum { DECIMAL_DIGITS = 16 };

/* The value is 0.ddd times ten to the `exponent`. Zeroed, it is zero. */
struct decimal {
    uint8_t digits[DECIMAL_DIGITS];
    size_t count; /* From the first that isn't 0. More may have been typed than are kept. */
    long exponent;
};

/* Takes digits with at most one point, `spaced` if blanks may part them. True if there was one. */
bool decimal_scan(struct decimal *number, struct reader *text, bool spaced);

/* Takes what follows an E: a sign and digits. False if there was no digit. */
bool decimal_scan_exponent(struct decimal *number, struct reader *text, bool spaced);

/* Keeps `count` digits, rounding half up. */
void decimal_round(struct decimal *number, size_t count);

/* `bcd` is read as 0.ddd, and may start with zeros. */
struct decimal decimal_from_bcd(struct bytes bcd, long exponent);

/* Appends `size` bytes of two digits each, of which the first `zeros` are 0. */
void decimal_to_bcd(const struct decimal *number, size_t zeros, size_t size, struct buffer *out);

/* "1200", "1.2" or ".012". */
void decimal_show_plain(const struct decimal *number, struct buffer *out);

/* "1.2E+03". */
void decimal_show_scientific(const struct decimal *number, struct buffer *out);
