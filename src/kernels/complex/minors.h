/* Cofactors and determinants of moderate complex matrices, in twice the working precision.
 *
 * The real and the imaginary part each have the error of their own terms. So a tiny imaginary part
 * keeps its digits, which differentiation by a complex step needs.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_MINORS_H
#define EIG3X3U_KERNELS_COMPLEX_MINORS_H

#include "matrix.h"

/* hi + lo, and for each part the sum of the sizes of its terms. */
typedef struct {
    e3_complex hi, lo, size;
} e3_fine;

/* Two levels of sums are within this share of their sizes, and above the second share they have
 * their own digits. */
#define E3_FINE_ERROR 0x1p-98
#define E3_FINE_FLOOR 0x1p-56

E3_FUNCTION e3_fine e3_exactly(e3_complex z)
{
    return (e3_fine){z, e3_of_real(e3_zero()), {e3_abs(z.re), e3_abs(z.im)}};
}

/* The sum of a[k] b[k]. The heads are added to an offset above them all, so that what each addition
 * loses costs two operations to find. The tails of b are read only if `has_tails`. */
E3_INLINE e3_fine e3_fine_products(int count, const e3_complex *a, const e3_fine *b, int has_tails)
{
    e3_fine x = e3_exactly(e3_of_real(e3_zero()));
    E3_FOR (k, count) {
        const e3_real re = e3_abs(a[k].re), im = e3_abs(a[k].im);
        x.size.re = e3_fma(re, b[k].size.re, e3_fma(im, b[k].size.im, x.size.re));
        x.size.im = e3_fma(re, b[k].size.im, e3_fma(im, b[k].size.re, x.size.im));
    }
    const e3_complex offset = e3_complex_scale(x.size, e3_set(4.0));
    x.hi = offset;
    E3_FOR (k, count) {
        x.lo.re = x.lo.re + e3_accumulate(&x.hi.re, a[k].re, b[k].hi.re);
        x.lo.re = x.lo.re + e3_accumulate(&x.hi.re, -a[k].im, b[k].hi.im);
        x.lo.im = x.lo.im + e3_accumulate(&x.hi.im, a[k].re, b[k].hi.im);
        x.lo.im = x.lo.im + e3_accumulate(&x.hi.im, a[k].im, b[k].hi.re);
        if (has_tails)
            x.lo = e3_product_plus(a[k], b[k].lo, x.lo);
    }
    x.hi = e3_minus(x.hi, offset);
    return x;
}

/* a b + c d */
E3_FUNCTION e3_fine e3_fine_sum(e3_complex a, e3_complex b, e3_complex c, e3_complex d)
{
    const e3_complex left[2] = {a, c};
    const e3_fine right[2] = {e3_exactly(b), e3_exactly(d)};
    return e3_fine_products(2, left, right, 0);
}

/* A part that is within its error of zero is zero. */
E3_FUNCTION e3_complex e3_rounded(e3_fine x)
{
    const e3_complex z = e3_plus(x.hi, x.lo);
    return e3_complex_of(
        e3_select(e3_le(e3_abs(z.re), E3_FINE_ERROR * x.size.re), e3_zero(), z.re),
        e3_select(e3_le(e3_abs(z.im), E3_FINE_ERROR * x.size.im), e3_zero(), z.im));
}

/* A sum with no terms has them too. */
E3_FUNCTION e3_mask e3_has_digits(e3_fine x)
{
    return e3_le(E3_FINE_FLOOR * (x.size.re + x.size.im), e3_norm1(e3_plus(x.hi, x.lo)));
}

E3_INLINE e3_fine e3_cofactor(int side, const e3_complex *a, int i, int j)
{
    if (side == 2)
        return e3_exactly(i == j ? a[3 - 3 * i] : e3_negated(a[2 * j + i]));
    const e3_complex *const upper = a + (i + 1) % 3 * 3, *const lower = a + (i + 2) % 3 * 3;
    const int left = (j + 1) % 3, right = (j + 2) % 3;
    return e3_fine_sum(upper[left], lower[right], e3_negated(upper[right]), lower[left]);
}

/* The determinant of A with its column 0 replaced by b, whose entries are `step` apart. */
E3_INLINE e3_fine e3_replaced_det(int side, const e3_complex *a, const e3_complex *b, int step)
{
    e3_complex column[3];
    e3_fine cofactors[3];
    E3_FOR (i, side) {
        column[i] = b[i * step];
        cofactors[i] = e3_cofactor(side, a, i, 0);
    }
    return e3_fine_products(side, column, cofactors, side == 3);
}

E3_INLINE e3_fine e3_fine_det(int side, const e3_complex *a)
{
    return e3_replaced_det(side, a, a, side);
}

#endif
