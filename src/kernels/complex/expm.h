/* The exponential of a complex matrix, by Taylor's series with scaling and squaring.
 *
 * The first tier is in working precision, and takes a matrix of modest norm if no entry of its
 * result cancels. The rest go to functions/expm_parts.h.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_EXPM_H
#define EIG3X3U_KERNELS_COMPLEX_EXPM_H

#include "../functions/expm.h"
#include "../functions/expm_parts.h"
#include "eig.h"

/* The series serves up to a norm of 2, where 24 terms leave 2^-55, and beyond this many squarings
 * the second tier is needed. */
#define E3_TAYLOR_TERMS 24
#define E3_FEW_SQUARINGS 5

/* e^B for a B with no trace. By Cayley and Hamilton, that is a polynomial in B of a degree below
 * the side, so Horner's rule runs on its coefficients. */
E3_INLINE void e3_traceless_series(int side, const e3_complex *b, e3_complex *x)
{
    e3_complex square[9],
        p[3] = {e3_of_real(e3_zero()), e3_of_real(e3_zero()), e3_of_real(e3_zero())};
    e3_multiply(side, b, b, square);
    const e3_complex half_trace =
        side == 2
            ? square[0]
            : e3_complex_scale(e3_plus(e3_plus(square[0], square[4]), square[8]), e3_set(0.5));
    const e3_complex last = side == 2 ? half_trace : e3_plain_det(b);
    double factorial = 1;
    for (int k = 2; k < E3_TAYLOR_TERMS; k++)
        factorial *= k;
    for (int k = E3_TAYLOR_TERMS - 1; k >= 0; factorial /= k ? k : 1, k--) {
        const e3_complex top = p[side - 1];
        p[2] = p[1];
        p[1] = side == 2 ? p[0] : e3_product_plus(top, half_trace, p[0]);
        p[0] = e3_product_plus(top, last, e3_of_real(e3_set(k < 2 ? 1 : 1 / factorial)));
    }
    E3_FOR (k, side * side) {
        x[k] = side == 2 ? e3_of_real(e3_zero()) : e3_product(p[2], square[k]);
        x[k] = e3_product_plus(p[1], b[k], x[k]);
        x[k] = k % (side + 1) ? x[k] : e3_plus(x[k], p[0]);
    }
}

E3_FUNCTION e3_complex e3_complex_exp(e3_complex z)
{
    e3_complex x;
    x.im = e3_sine(z.im, &x.re);
    return e3_complex_scale(x, e3_plain_exp(z.re));
}

/* The first tier. Returns the lanes that it certifies. An entry's terms are about as large as the
 * largest entry, times that entry of I + |B| + |B|^2 if that is below 1. */
E3_INLINE e3_mask e3_expm_by_series(int side, const e3_complex *a, e3_complex *restrict x,
                                    double share)
{
    const int count = side * side;
    e3_complex b[9], mean[2], next[9];
    memcpy(b, a, (size_t)count * sizeof *b);
    E3_FOR (pass, 2) { /* the second takes out the rounding of the first */
        mean[pass] = e3_plus(b[0], b[side + 1]);
        mean[pass] = e3_complex_scale(side == 2 ? mean[pass] : e3_plus(mean[pass], b[8]),
                                      e3_set(1.0 / side));
        E3_FOR (k, side)
            b[k * (side + 1)] = e3_minus(b[k * (side + 1)], mean[pass]);
    }
    e3_real moduli[9], norm = e3_zero(), most = e3_zero();
    E3_FOR (k, count) {
        moduli[k] = e3_norm1(b[k]);
        norm = norm + e3_squared(b[k]);
    }
    /* With no trace, the squared radius is at most (side - 1) / side of the squared norm. */
    e3_real s = e3_round(0.5 * e3_exponent(e3_unit(norm * (side - 1.0) / side)) - 0.25);
    e3_mask certain = e3_le(s, e3_set(E3_FEW_SQUARINGS)) &
                      e3_lt(e3_abs(mean[0].re), e3_set(E3_WIDE_SPECTRUM)) &
                      e3_lt(e3_abs(mean[0].im), e3_set(0x1p40));
    s = e3_select(certain, e3_max(s, e3_zero()), e3_zero());
    E3_FOR (k, count)
        b[k] = e3_complex_scale(b[k], e3_pow2(-s));
    e3_traceless_series(side, b, x);
    for (e3_real left = s; e3_any(e3_is_positive(left)); left = left - 1.0) {
        e3_multiply(side, x, x, next);
        E3_FOR (k, count)
            x[k] = e3_complex_select(e3_is_positive(left), next[k], x[k]);
    }
    E3_FOR (k, count)
        most = e3_max(e3_norm1(x[k]), most);
    const e3_complex factor = e3_complex_exp(mean[0]),
                     by = e3_product_plus(factor, mean[1], factor);
    E3_FOR (k, count) {
        e3_real terms = k % (side + 1) ? moduli[k] : e3_one();
        E3_FOR (j, side)
            terms = e3_fma(moduli[k / side * side + j], moduli[j * side + k % side], terms);
        certain =
            certain & e3_le(share * e3_pow2(s) * most * e3_min(terms, e3_one()), e3_norm1(x[k]));
        x[k] = e3_product_plus(x[k], by, e3_of_real(e3_zero()));
    }
    return certain & e3_lt(e3_norm1(mean[1]), e3_set(0x1p-27));
}

/* Squaring would lose the phases of a diagonal that is larger, and the C library does not. */
#define E3_LARGEST_ANGLE 0x1p50

/* With `hermitian` it reads the lower triangle, and the result is exactly Hermitian. */
E3_INLINE int e3_complex_expm(int n, int side, int hermitian, e3_complex *a, e3_complex *x,
                              e3_context *context)
{
    const int count = side * side;
    int status = 0;
    for (int i = 0; i < n; i++, a += count, x += count) {
        if (hermitian)
            e3_mirror(side, a);
        const e3_kinds k = e3_complex_kinds(count, a);
        const e3_mask certain = e3_expm_by_series(side, a, x, 0.5 * e3_least_share(context));
        e3_mask diagonal = e3_all_lanes(), turns = e3_no_lanes();
        E3_FOR (at, count)
            if (at % (side + 1))
                diagonal = diagonal & e3_vanishes(a[at]);
            else
                turns = turns | e3_lt(e3_set(E3_LARGEST_ANGLE), e3_abs(a[at].im));
        const e3_mask kept = k.finite & e3_not(diagonal & turns);
        context->uncertain[i] = kept & e3_not(e3_in_range(k, certain));
        if (!context->defers && e3_any(context->uncertain[i]))
            e3_expm_of_parts((e3_algebra){side, 2, 1, 1, 2}, (e3_real *)a, context->uncertain[i],
                             (e3_real *)x);
        if (hermitian)
            e3_mirror(side, x);
        status |= e3_keep(kept, k.finite, 2 * count, x);
    }
    return status | e3_report_uncertain(n, context);
}

#endif
