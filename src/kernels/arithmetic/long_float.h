/* Floating-point numbers of any precision up to 1200 bits, with an exponent that has no limit.
 *
 * The digits are signed, so that addition and subtraction are one operation. The last two of them
 * are guard digits: a result is right to the others, relative to the largest of its terms.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_LONG_FLOAT_H
#define EIG3X3U_KERNELS_ARITHMETIC_LONG_FLOAT_H

#include "base.h"

/* A sum of 4 E3_MOST_DIGITS products of two digits fits in 63 bits. */
enum { E3_DIGIT_BITS = 26, E3_MOST_DIGITS = 50 };
#define E3_RADIX (1LL << E3_DIGIT_BITS)

/* The sum of digit[k] E3_RADIX^(exponent - k). The first digit is zero only if the number is. */
typedef struct {
    double exponent;
    e3_i32 digit[E3_MOST_DIGITS];
} e3_long;

/* Carry through the n + 2 `columns`, of which the first two are empty and the third has this
 * exponent, and keep the leading n digits. */
E3_FUNCTION void e3_long_normalise(int n, e3_i64 *columns, double exponent, e3_long *x)
{
    for (int k = n + 1; k > 0; k--) {
        const e3_i64 carry = (columns[k] + (columns[k] < 0 ? -E3_RADIX : E3_RADIX) / 2) / E3_RADIX;
        columns[k] -= carry * E3_RADIX;
        columns[k - 1] += carry;
    }
    int first = 0;
    while (first < n + 2 && !columns[first])
        first++;
    for (int k = 0; k < n; k++)
        x->digit[k] = first + k < n + 2 ? (e3_i32)columns[first + k] : 0;
    x->exponent = fmin(fmax(exponent + 2 - first, -1e300), 1e300);
}

/* value 2^shift, for a finite value and n >= 3. */
E3_FUNCTION void e3_long_of(int n, double value, int shift, e3_long *x)
{
    e3_i64 columns[E3_MOST_DIGITS + 2] = {0};
    int bits;
    double rest = frexp(value, &bits);
    const double exponent = floor((bits + shift - 1) / (double)E3_DIGIT_BITS);
    rest = ldexp(rest, bits + shift - (int)exponent * E3_DIGIT_BITS);
    for (int k = 2; k < 5; k++) {
        columns[k] = (e3_i64)rest;
        rest = (rest - (double)columns[k]) * (double)E3_RADIX;
    }
    e3_long_normalise(n, columns, exponent, x);
}

/* The nearest double but for a rounding, which may be infinite. */
E3_FUNCTION double e3_long_rounded(const e3_long *x)
{
    double sum = 0;
    for (int k = 3; k >= 0; k--)
        sum = sum / (double)E3_RADIX + x->digit[k];
    return ldexp(sum, (int)fmin(fmax(x->exponent, -50.0), 50.0) * E3_DIGIT_BITS) + 0.0;
}

/* The sum of `count` <= 4 products a[k] b[k]. Returns the exponent of the largest. */
E3_FUNCTION double e3_long_dot(int n, int count, const e3_long *const *a, const e3_long *const *b,
                               e3_long *x)
{
    e3_i64 columns[E3_MOST_DIGITS + 2] = {0};
    double top = -1e301;
    for (int k = 0; k < count; k++)
        if (a[k]->digit[0] && b[k]->digit[0])
            top = fmax(top, a[k]->exponent + b[k]->exponent);
    for (int k = 0; k < count; k++) {
        const double below = top - (a[k]->exponent + b[k]->exponent);
        if (!a[k]->digit[0] || !b[k]->digit[0] || below >= n)
            continue;
        for (int i = 0, at = (int)below; at < n; i++, at++)
            for (int j = 0; at + j < n; j++)
                columns[2 + at + j] += (e3_i64)a[k]->digit[i] * b[k]->digit[j];
    }
    e3_long_normalise(n, columns, top, x);
    return top;
}

#endif
