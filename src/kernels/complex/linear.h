/* Determinants, inverses, systems, Cholesky's factor and products of complex matrices.
 *
 * All but the product are quotients of minors that have their own digits. A matrix is refused if it
 * is not moderate, or if its determinant cancels by over 2^56.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_LINEAR_H
#define EIG3X3U_KERNELS_COMPLEX_LINEAR_H

#include "../linear/minors.h"
#include "minors.h"

/* A Hermitian 3x3 matrix is never refused: it takes the exact sum instead. */
E3_INLINE int e3_complex_det(int n, int side, e3_complex *a, e3_complex *det)
{
    int status = 0;
    for (int i = 0; i < n; i++, a += side * side) {
        const e3_mask hermitian = side == 3 ? e3_is_hermitian(3, a) : e3_no_lanes();
        const e3_kinds k = e3_set_aside(side * side, a, hermitian);
        const e3_fine x = e3_fine_det(side, a);
        e3_mask certain = e3_in_range(k, e3_has_digits(x));
        det[i] = e3_rounded(x);
        if (side == 3 && e3_any(e3_not(certain))) {
            const e3_mask exact = k.finite & e3_not(certain) & hermitian;
            if (e3_any(exact)) {
                const e3_hermitian h = e3_hermitian_of(3, a);
                e3_real sum;
                status |= e3_hermitian_det(&h, exact, &sum);
                det[i] = e3_complex_select(exact, e3_of_real(sum), det[i]);
                certain = certain | exact;
            }
        }
        status |= e3_keep(certain, k.finite, 2, &det[i]);
    }
    return status;
}

E3_INLINE int e3_complex_slogdet(int n, int side, e3_complex *a, e3_complex *sign, e3_real *log)
{
    n = e3_count(n);
    e3_wide size[E3_BATCH];
    e3_real one[E3_BATCH]; /* or zero, or NaN */
    int status = 0;
    for (int i = 0; i < n; i++, a += side * side) {
        const e3_kinds k = e3_set_aside(side * side, a, e3_no_lanes());
        const e3_fine x = e3_fine_det(side, a);
        e3_real modulus;
        sign[i] = e3_phase(e3_rounded(x), &modulus);
        status |= e3_keep(e3_in_range(k, e3_has_digits(x)), k.finite, 1, &modulus);
        size[i] = e3_wide_of(e3_dd_of(modulus, e3_zero()), e3_zero());
    }
    e3_signs_and_logarithms(n, size, one, log);
    for (int i = 0; i < n; i++) {
        sign[i] = e3_complex_fma(one[i], sign[i], e3_of_real(e3_zero()));
        e3_keep(e3_eq(one[i], one[i]), e3_all_lanes(), 2, &sign[i]);
    }
    return status;
}

/* No zero is negative. */
E3_FUNCTION e3_complex e3_rounded_times(e3_fine x, e3_complex factor)
{
    return e3_product_plus(e3_rounded(x), factor, e3_of_real(e3_zero()));
}

E3_INLINE int e3_complex_inv(int n, int side, e3_complex *a, e3_complex *restrict x)
{
    const int count = side * side;
    int status = 0;
    for (int i = 0; i < n; i++, a += count, x += count) {
        const e3_kinds k = e3_set_aside(count, a, e3_no_lanes());
        const e3_fine det = e3_fine_det(side, a);
        const e3_complex per_det = e3_reciprocal(e3_rounded(det));
        E3_FOR (at, count)
            x[at] = e3_rounded_times(e3_cofactor(side, a, at % side, at / side), per_det);
        const e3_mask certain = e3_has_digits(det) & e3_are_finite(count, x);
        status |= e3_keep(e3_in_range(k, certain), k.finite, 2 * count, x);
    }
    return status;
}

/* Cramer's rule, for each of the columns of b. */
E3_INLINE int e3_complex_solve(int n, int side, int columns, e3_complex *a, const e3_complex *b,
                               e3_complex *restrict x)
{
    int status = 0;
    for (int i = 0; i < n; i++, a += side * side, b += side * columns, x += side * columns) {
        const e3_kinds k = e3_set_aside(side * side, a, e3_no_lanes());
        const e3_fine det = e3_fine_det(side, a);
        const e3_complex per_det = e3_reciprocal(e3_rounded(det));
        const e3_mask regular = e3_in_range(k, e3_has_digits(det) & e3_are_finite(1, &per_det));
        status |= e3_report(k.finite & e3_not(regular), E3_REFUSED); /* even if b is not finite */
        for (int c = 0; c < columns; c++) {
            e3_complex given[3], found[3], m[9];
            E3_FOR (j, side)
                given[j] = b[j * columns + c];
            const e3_kinds of_b = e3_set_aside(side, given, e3_no_lanes());
            found[0] = e3_rounded_times(e3_replaced_det(side, a, given, 1), per_det);
            /* The others are expanded against b, and in 3x3 share its minors with column 0. */
            E3_FOR (j, side) {
                m[j * side + 1] = a[j * side];
                m[j * side + side - 1] = given[j];
            }
            E3_FOR (j, side - 1)
                found[side - 1 - j] =
                    e3_rounded_times(e3_replaced_det(side, m, a + (side == 3) + j, side),
                                     j == side - 2 ? per_det : e3_negated(per_det));
            status |= e3_keep(e3_in_range(of_b, regular & e3_are_finite(side, found)),
                              k.finite & of_b.finite, 2 * side, found);
            E3_FOR (j, side)
                x[j * columns + c] = found[j];
        }
    }
    return status;
}

/* Column j of L is made of minors of order j + 1, over the roots of the leading minors of orders j
 * and j + 1. With the option E3_UPPER the result is transposed, as the input was. */
E3_INLINE int e3_complex_cholesky(int n, int side, e3_complex *a, e3_complex *restrict l,
                                  const e3_context *context)
{
    const int count = side * side;
    const e3_complex zero = e3_of_real(e3_zero());
    int status = 0;
    for (int i = 0; i < n; i++, a += count, l += count) {
        e3_mirror(side, a);
        const e3_kinds k = e3_set_aside(count, a, e3_no_lanes());
        const e3_fine det = e3_fine_det(side, a), block = side == 3 ? e3_cofactor(3, a, 2, 2) : det;
        const e3_real first = e3_sqrt(a[0].re), leading = e3_rounded(block).re;
        const e3_real second = e3_sqrt(leading / a[0].re), per_first = 1.0 / first;
        E3_FOR (at, count)
            l[at] = at % side ? zero : e3_complex_fma(per_first, a[at], zero);
        l[0].re = first;
        l[side + 1].re = second;
        if (side == 3) {
            l[7] = e3_complex_fma(-1.0 / (a[0].re * second), e3_rounded(e3_cofactor(3, a, 1, 2)),
                                  zero);
            l[8].re = e3_sqrt(e3_rounded(det).re / leading);
        }
        E3_FOR (at, count)
            if (at / side > at % side && context->option & E3_UPPER)
                l[at % side * side + at / side] = l[at], l[at] = zero;
        const e3_mask certain = e3_has_digits(block) & e3_has_digits(det) &
                                e3_is_positive(l[count - 1].re) & e3_are_finite(count, l);
        status |= e3_keep(e3_in_range(k, certain), k.finite, 2 * count, l);
    }
    return status;
}

/* The four real products are summed apart, so that A A^H is exactly Hermitian. As in
 * linear/product.h, no lane is discarded, no zero is negative, and every NaN is the same. */
E3_INLINE int e3_complex_matmul(int n, int side, int columns, const e3_complex *a,
                                const e3_complex *b, e3_complex *restrict c)
{
    for (int i = 0; i < n; i++, a += side * side, b += side * columns, c += side * columns)
        E3_FOR (at, side * columns) {
            e3_complex by_re = e3_of_real(e3_zero()), by_im = by_re;
            E3_FOR (k, side) {
                const e3_complex x = a[at / columns * side + k], y = b[k * columns + at % columns];
                by_re = e3_complex_fma(x.re, y, by_re);
                by_im = e3_complex_fma(x.im, y, by_im);
            }
            const e3_real re = (by_re.re - by_im.im) + 0.0, im = (by_re.im + by_im.re) + 0.0;
            c[at] = e3_complex_of(e3_or_nan(e3_eq(re, re), re), e3_or_nan(e3_eq(im, im), im));
        }
    return 0;
}

#endif
