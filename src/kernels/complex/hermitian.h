/* The eigensystem of a Hermitian 2x2 matrix, and the SVD of a Hermitian matrix of either side.
 *
 * A phase makes the matrix real, as in LAPACK's zhetrd, and so the vectors have NumPy's phases.
 * Nothing is refused, and each eigenvalue has its own digits.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_HERMITIAN_H
#define EIG3X3U_KERNELS_COMPLEX_HERMITIAN_H

#include "../plane/symmetric.h"
#include "../vectors/hermitian.h"
#include "minors.h"

/* The phase p and the real *beta with z = p beta that LAPACK's zlarfg chooses. */
E3_FUNCTION e3_complex e3_lapack_phase(e3_complex z, e3_real *beta)
{
    e3_real modulus;
    const e3_complex p = e3_phase(z, &modulus);
    const e3_real sign = e3_select(e3_is_zero(z.im), z.re + 0.0, -z.re);
    *beta = e3_flip(modulus, sign);
    return e3_complex_scale(p, e3_flip(e3_one(), sign));
}

/* The eigenvalues of the padded matrix, less its zero. */
E3_SCALAR void e3_values_by_padding(const e3_complex *a, e3_mask wanted, e3_vec2 *w)
{
    const e3_hermitian padded = e3_hermitian_of(2, a);
    e3_context context = e3_context_of(0, 0, 0);
    e3_vec x;
    e3_ascending_hermitian(1, &padded, &x, &context);
    const e3_vec2 rest = {e3_select(e3_is_zero(x.x), x.y, x.x),
                          e3_select(e3_is_zero(x.x) | e3_is_zero(x.y), x.z, x.y)};
    *w = e3_vec2_select(wanted, rest, *w);
}

/* From the lower triangle, or from the transpose of the upper one. v may be null. */
E3_KERNEL int e3_planar_hermitian_eigh(int n, e3_complex *a, e3_vec2 *w, e3_complex *v,
                                       const e3_context *context)
{
    const int upper = context->option & E3_UPPER;
    int status = 0;
    for (int i = 0; i < n; i++, a += 4) {
        e3_mirror(2, a);
        e3_real x[4] = {a[0].re, a[3].re, a[2].re, a[2].im}, beta;
        const e3_kinds k = e3_kinds_of(4, x);
        e3_scale_extremes(k, 4, x);
        const e3_complex phase = e3_lapack_phase(e3_complex_of(x[2], x[3]), &beta);
        const e3_sym2 real = {x[0], x[1], beta};
        e3_mat2 q;
        e3_eigensystem2(&real, &w[i], v ? &q : NULL);

        /* The rounding of beta spoils an eigenvalue that cancels. */
        const e3_fine det = e3_fine_det(2, a);
        const e3_mask inexact = e3_not(e3_is_zero(a[2].im));
        const e3_mask low = inexact & e3_lt(4.0 * e3_abs(w[i].x), e3_abs(w[i].y));
        const e3_mask high = inexact & e3_lt(4.0 * e3_abs(w[i].y), e3_abs(w[i].x));
        const e3_real small = e3_rounded(det).re / e3_select(low, w[i].y, w[i].x) + 0.0;
        w[i] = e3_vec2_of(e3_select(low, small, w[i].x), e3_select(high, small, w[i].y));
        const e3_mask hard = k.extreme | (k.finite & (low | high) & e3_not(e3_has_digits(det)));
        if (e3_any(hard))
            e3_values_by_padding(a, hard, &w[i]);

        e3_sort2(1, &w[i], v ? &q : NULL, context);
        status |= e3_blank_missing(k, 2, (e3_real *)&w[i]);
        if (!v)
            continue;
        E3_FOR (at, 4) {
            const e3_real entry = ((const e3_real *)&q)[at];
            v[4 * i + at] = at / 2 == !upper ? e3_complex_fma(entry, phase, e3_of_real(e3_zero()))
                                             : e3_of_real(entry);
        }
        e3_blank_missing(k, 8, (e3_real *)&v[4 * i]);
    }
    return status;
}

/* Ascending eigensystems from the lower triangles. Each w has `side` numbers. */
E3_INLINE int e3_hermitian_systems(int n, int side, e3_complex *a, e3_real *w, e3_complex *v,
                                   e3_context *context)
{
    const int option = context->option;
    int status;
    context->option = 0;
    if (side == 2) {
        status = e3_planar_hermitian_eigh(n, a, (e3_vec2 *)w, v, context);
    } else {
        e3_hermitian h[E3_BATCH];
        for (int i = 0; i < e3_count(n); i++)
            h[i] = e3_hermitian_of(3, a + 9 * i);
        status = v ? e3_hermitian_eigh(n, h, (e3_vec *)w, (e3_cbasis *)v, context)
                   : e3_hermitian_eigvalsh(n, h, (e3_vec *)w, context);
        for (int i = 0; v && i < n; i++) {
            e3_cbasis columns;
            memcpy(&columns, v + 9 * i, sizeof columns);
            E3_FOR (at, 9)
                v[9 * i + at] = e3_entry(&columns, at / 3, at % 3);
        }
    }
    context->option = option;
    return status;
}

/* U is the eigenvectors, as in NumPy. u and vh may both be null. */
E3_INLINE int e3_hermitian_svd(int n, int side, e3_complex *a, e3_complex *u, e3_real *s,
                               e3_complex *vh, e3_context *context)
{
    const int status = e3_hermitian_systems(n, side, a, s, u, context);
    for (int i = 0; i < n; i++, s += side) {
        e3_complex w[3], *const columns = u ? u + i * side * side : NULL;
        E3_FOR (k, side)
            w[k] = e3_of_real(s[k]);
        E3_FOR (pass, 2 * side - 3)
            e3_exchange_pairs(e3_le(e3_abs(w[pass % 2].re), e3_abs(w[pass % 2 + 1].re)), side,
                              pass % 2, w, columns);
        E3_FOR (k, side)
            s[k] = e3_abs(w[k].re);
        if (!u)
            continue;
        E3_FOR (at, side * side) {
            const e3_complex z = columns[at % side * side + at / side];
            const e3_mask negative = e3_is_negative(w[at / side].re);
            vh[i * side * side + at] = e3_complex_of(e3_select(negative, 0.0 - z.re, z.re),
                                                     e3_select(negative, z.im, 0.0 - z.im));
        }
    }
    return status;
}

#endif
