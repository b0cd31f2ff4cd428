/* The exponential's last tier: scaling and squaring in long floats, one matrix at a time.
 *
 * Takes: any finite matrix. It is needed where double-double arithmetic has too few digits, for a
 * very stiff matrix, or too small a range, where an entry overflows or a product underflows.
 * Gives: each entry to about 2^-100 of the sizes of its terms. Each squaring costs a bit, and the
 * precision is chosen to allow for that. It takes from 10 microseconds to 20 milliseconds.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_EXPM_LONG_H
#define EIG3X3U_KERNELS_FUNCTIONS_EXPM_LONG_H

#include "../arithmetic/long_float.h"
#include "../arithmetic/matrix.h"

/* The matrix is halved until its entries are below 2^-12, and so its norm below 2^-10. Each term of
 * Taylor's series then gains over 10 bits. */
enum { E3_LONG_HALVINGS = 12, E3_BITS_A_TERM = 10, E3_LONG_BITS = 110 };

/* The product of two matrices in row order, plus `diagonal` times I unless that is null. If
 * `flushes`, an entry that is four digits below its terms is what rounding has left of a zero. */
E3_FUNCTION void e3_long_product(int n, const e3_long *a, const e3_long *b,
                                 const e3_long *const diagonal[2], int flushes, e3_long *c)
{
    for (int k = 0; k < 9; k++) {
        const int i = k / 3, j = k % 3, count = diagonal && i == j ? 4 : 3;
        const e3_long *row[4] = {&a[3 * i], &a[3 * i + 1], &a[3 * i + 2],
                                 count > 3 ? diagonal[0] : a};
        const e3_long *column[4] = {&b[j], &b[3 + j], &b[6 + j], count > 3 ? diagonal[1] : b};
        if (e3_long_dot(n, count, row, column, &c[k]) - 4 >= c[k].exponent && flushes)
            memset(c[k].digit, 0, sizeof c[k].digit);
    }
}

/* 1 / k, by long division. */
E3_FUNCTION void e3_long_reciprocal(int n, int k, e3_long *x)
{
    e3_i64 columns[E3_MOST_DIGITS + 2] = {0}, rest = 1;
    for (int i = 2; i < n + 2; i++) {
        columns[i] = rest * E3_RADIX / k;
        rest = rest * E3_RADIX % k;
    }
    e3_long_normalise(n, columns, -1, x);
}

/* Narrow each gap between the positive exponents to 2^20 digits, so that they still add exactly.
 * That keeps which terms count, and which entries overflow. */
E3_FUNCTION void e3_long_narrow_growth(e3_long x[9])
{
    for (double reached = 0;;) {
        double next = E3_HUGE;
        for (int k = 0; k < 9; k++)
            next = x[k].exponent > reached ? fmin(next, x[k].exponent) : next;
        if (next == E3_HUGE)
            return;
        const double excess = fmax(next - reached - 0x1p20, 0.0);
        for (int k = 0; k < 9; k++)
            x[k].exponent -= x[k].exponent >= next ? excess : 0;
        reached = next - excess;
    }
}

E3_FUNCTION void e3_long_exponential(const double a[9], double x[9])
{
    double largest = 0;
    for (int k = 0; k < 9; k++)
        largest = fmax(largest, fabs(a[k]));
    int s;
    frexp(largest, &s);
    s = s + E3_LONG_HALVINGS > 0 ? s + E3_LONG_HALVINGS : 0;
    const int n = (s + E3_LONG_BITS) / E3_DIGIT_BITS + 4,
              terms = (s + E3_LONG_BITS) / E3_BITS_A_TERM;
    e3_long scaled[9], buffers[2][9], *sum = buffers[0], *next = buffers[1], one, whole, share;
    e3_long_of(n, 1, 0, &one);
    for (int k = 0; k < 9; k++) {
        e3_long_of(n, a[k], -s, &scaled[k]);
        e3_long_of(n, k % 4 == 0, 0, &sum[k]);
    }
    for (int term = terms; term > 0; term--) { /* Horner's rule: sum = (term I + X sum) / term */
        const e3_long *const diagonal[2] = {&whole, &one}, *const factor = &share;
        e3_long_of(n, term, 0, &whole);
        e3_long_reciprocal(n, term, &share);
        e3_long_product(n, scaled, sum, diagonal, 0, next);
        for (int k = 0; k < 9; k++) {
            const e3_long *const entry = &next[k];
            e3_long_dot(n, 1, &entry, &factor, &sum[k]);
        }
    }
    for (; s > 0; s--) {
        e3_long *const used = sum;
        e3_long_product(n, sum, sum, NULL, s == 1, next);
        e3_long_narrow_growth(next);
        sum = next;
        next = used;
    }
    for (int k = 0; k < 9; k++)
        x[k] = e3_long_rounded(&sum[k]);
}

/* Replace the lanes `wanted` of the columns x. */
E3_SCALAR void e3_expm_in_long_floats(const e3_mat *a, e3_mask wanted, e3_basis *x)
{
    for (int lane = 0; lane < E3_LANES; lane++) {
        if (!(e3_lane_bits(wanted) >> lane & 1))
            continue;
        double entries[9], found[9];
        for (int k = 0; k < 9; k++)
            entries[k] = e3_lane((const e3_real *)a + k, lane);
        e3_long_exponential(entries, found);
        for (int k = 0; k < 9; k++)
            e3_set_lane((e3_real *)x + k, lane, found[k % 3 * 3 + k / 3]);
    }
}

#endif
