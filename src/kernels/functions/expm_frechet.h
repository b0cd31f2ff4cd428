/* The first and second Frechet derivatives of the exponential, for any real matrix and directions.
 *
 * The first tier is scaling and squaring in working precision, on a matrix with its derivatives.
 * It needs no eigenvalues, so ties and defective matrices cost nothing. Passes on: a matrix whose
 * eigenvalues are far apart, or whose entries are not moderate, to expm_parts.h.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_EXPM_FRECHET_H
#define EIG3X3U_KERNELS_FUNCTIONS_EXPM_FRECHET_H

#include "expm.h"
#include "expm_parts.h"

/* Each squaring doubles the error, and so the first tier takes few. */
#define E3_FRECHET_SQUARINGS 5

/* C += A B, in row order. */
E3_INLINE void e3_add_product(const e3_real *a, const e3_real *b, e3_real *c)
{
    E3_UNROLL
    for (int k = 0; k < 9; k++) {
        const e3_real *const row = a + k / 3 * 3, *const column = b + k % 3;
        c[k] =
            e3_fma(row[2], column[6], e3_fma(row[1], column[3], e3_fma(row[0], column[0], c[k])));
    }
}

/* C += A B, for matrices of dual numbers. */
E3_KERNEL void e3_add_dual_product(int parts, const e3_real *a, const e3_real *b, e3_real *c)
{
    for (int part = 0; part < parts; part++) {
        e3_real sum[9];
        memcpy(sum, c + 9 * part, sizeof sum);
        for (int p = 0; p <= part; p++)
            if (!(p & ~part))
                e3_add_product(a + 9 * p, b + 9 * (p ^ part), sum);
        memcpy(c + 9 * part, sum, sizeof sum);
    }
}

/* How many halvings bring the mean along each of B's cycles to 1/2. No eigenvalue is then above
 * 3/2, where 20 terms of the series leave a rounding. */
E3_FUNCTION e3_real e3_few_halvings(const e3_real *b)
{
    const e3_real one = e3_vec_max(e3_vec_of(b[0], b[4], b[8]));
    const e3_real two =
        e3_max(one * one, e3_vec_max(e3_vec_of(b[1] * b[3], b[2] * b[6], b[5] * b[7])));
    const e3_real three = e3_max_abs(b[1] * b[5] * b[6], b[2] * b[3] * b[7]);
    const e3_real sixth = e3_exponent(e3_unit(e3_max(two * two * two, three * three)));
    return e3_max(e3_round(sixth * (1.0 / 6) + 1.6), e3_zero());
}

/* The first tier, with the series in powers of B^4 (Paterson and Stockmeyer, 1973). It writes the
 * last part of the result, and returns the lanes that it serves. */
E3_INLINE e3_mask e3_dual_series(int parts, const e3_real *a, e3_real *result)
{
    const int count = 9 * parts;
    e3_real powers[4][9 * E3_MOST_PARTS], room[2][9 * E3_MOST_PARTS], *x = room[0], *next = room[1],
                                                                      *used;
    const e3_real mean = (a[0] + a[4] + a[8]) * (1.0 / 3);
    e3_real *const b = powers[0];
    memcpy(b, a, (size_t)count * sizeof *b);
    for (int k = 0; k < 9; k += 4)
        b[k] = b[k] - mean;
    e3_real s = e3_few_halvings(b);
    const e3_mask serves = e3_le(s, e3_set(E3_FRECHET_SQUARINGS)) & e3_are_moderate(9, a) &
                           e3_lt(e3_abs(mean), e3_set(E3_WIDE_SPECTRUM));
    s = e3_select(serves, s, e3_zero());
    for (int k = 0; k < count; k++) {
        b[k] = b[k] * e3_pow2(-s);
        powers[1][k] = powers[2][k] = powers[3][k] = e3_zero();
    }
    for (int k = 1; k < 4; k++)
        e3_add_dual_product(parts, b, powers[k - 1], powers[k]);
    double c[21] = {1};
    for (int k = 1; k < 21; k++)
        c[k] = c[k - 1] / k;
    for (int j = 16; j >= 0; j -= 4, used = x, x = next, next = used) {
        for (int k = 0; k < count; k++) {
            next[k] = (j == 16 ? c[20] : 0) * powers[3][k];
            E3_UNROLL
            for (int m = 3; m > 0; m--)
                next[k] = e3_fma(e3_set(c[j + m]), powers[m - 1][k], next[k]);
        }
        if (j < 16)
            e3_add_dual_product(parts, powers[3], x, next);
        for (int k = 0; k < 9; k += 4)
            next[k] = next[k] + c[j];
    }
    for (const e3_real factor = e3_plain_exp(mean);; s = s - 1.0, used = x, x = next, next = used) {
        const e3_mask done = e3_is_zero(s);
        for (int k = 0; k < 9 && e3_any(done); k++)
            result[k] = e3_select(done, e3_fma(x[count - 9 + k], factor, e3_zero()), result[k]);
        if (!e3_any(e3_is_positive(s)))
            return serves;
        for (int k = 0; k < count; k++)
            next[k] = e3_zero();
        e3_add_dual_product(parts, x, x, next);
    }
}

E3_KERNEL e3_mask e3_derivative_by_series(int parts, const e3_real *a, e3_real *result)
{
    return parts == 2 ? e3_dual_series(2, a, result) : e3_dual_series(4, a, result);
}

/* The derivative along e, and then along f unless that is null. */
E3_SCALAR int e3_expm_frechet(int n, const e3_mat *a, const e3_mat *e, const e3_mat *f, e3_mat *x,
                              e3_context *context)
{
    const e3_algebra dual = {3, f ? 4 : 2, 0, 9, 1};
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_mat given[E3_MOST_PARTS];
        e3_real *const parts = (e3_real *)given, *const last = parts + 9 * (dual.parts - 1);
        given[0] = a[i], given[1] = e[i];
        x[i] = e3_mat_of(e3_basis_fill(e3_zero()));
        if (f)
            given[2] = f[i], given[3] = x[i];
        e3_mask finite = e3_all_lanes(),
                certain = e3_derivative_by_series(dual.parts, parts, (e3_real *)&x[i]);
        for (int p = 0; p < (f ? 3 : 2); p++) {
            finite = finite & e3_mat_is_finite(given[p]);
            certain = certain & e3_are_moderate(9, parts + 9 * p);
        }
        const e3_mask wanted = finite & e3_not(certain & e3_mat_is_finite(x[i]));
        context->uncertain[i] = wanted;
        if (!context->defers && e3_any(wanted)) {
            e3_expm_of_parts(dual, parts, wanted, parts);
            x[i] =
                e3_mat_of(e3_basis_select(wanted, e3_rows_of(*(e3_mat *)last), e3_rows_of(x[i])));
            status |= e3_report(wanted & e3_not(e3_mat_is_finite(x[i])), E3_OVERFLOW);
        }
        if (e3_any(e3_not(finite)))
            x[i] = e3_mat_of(e3_basis_or_nan(finite, e3_rows_of(x[i])));
    }
    return status | e3_report_uncertain(n, context);
}

#endif
