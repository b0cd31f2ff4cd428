/* Determinants, inverses, systems, Cholesky's factor and products of 2x2 matrices.
 *
 * Every determinant is within 2 u of itself, so Cramer's rule gives each entry to 5 u.
 */
#ifndef EIG3X3U_KERNELS_PLANE_LINEAR_H
#define EIG3X3U_KERNELS_PLANE_LINEAR_H

#include "../linear/cholesky.h"
#include "../linear/solve.h"
#include "matrix.h"

E3_KERNEL int e3_planar_det(int n, const e3_mat2 *a, e3_real *det, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_kinds k = e3_kinds_of(4, (const e3_real *)&a[i]);
        det[i] = e3_det2(a[i]) + 0.0;
        if (k.has_extreme) {
            e3_wide x;
            e3_wide_det2(&a[i], &x);
            det[i] = e3_select(k.extreme, e3_rounded_determinant(x, &status, k.extreme), det[i]);
        }
        status |= e3_blank_missing(k, 1, &det[i]);
    }
    return status | e3_report_narrowed(n, det, context);
}

E3_KERNEL int e3_planar_slogdet(int n, const e3_mat2 *a, e3_real *sign, e3_real *log)
{
    n = e3_count(n);
    e3_wide det[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_kinds k = e3_kinds_of(4, (const e3_real *)&a[i]);
        det[i] = e3_wide_of(e3_fine_det2(a[i]), e3_zero());
        if (k.has_extreme) {
            e3_wide x;
            e3_wide_det2(&a[i], &x);
            det[i] = e3_wide_select(k.extreme, x, det[i]);
        }
        status |= e3_blank_missing(k, 1, &det[i].m.hi);
    }
    e3_signs_and_logarithms(n, det, sign, log);
    return status;
}

/* Give NaN to the results of the singular matrices, and return the status. */
E3_INLINE int e3_blank_singular(e3_mask singular, int count, e3_real *result)
{
    const e3_kinds k = {e3_not(singular), e3_no_lanes(), e3_any(singular), 0};
    return e3_blank_missing(k, count, result) ? E3_INVALID : 0;
}

E3_KERNEL int e3_planar_inv(int n, const e3_mat2 *a, e3_mat2 *x)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_kinds k = e3_kinds_of(4, (const e3_real *)&a[i]);
        const e3_real adjugate[4] = {a[i].a11, -a[i].a01, -a[i].a10, a[i].a00};
        e3_real det = e3_det2(a[i]), *entries = (e3_real *)&x[i];
        const e3_real per_det = 1.0 / det;
        E3_UNROLL
        for (int j = 0; j < 4; j++)
            entries[j] = e3_fma(adjugate[j], per_det, e3_zero());
        if (k.has_extreme) {
            e3_wide wide;
            e3_wide_det2(&a[i], &wide);
            det = e3_select(k.extreme, wide.m.hi, det);
            for (int j = 0; j < 4; j++) {
                e3_real m = adjugate[j];
                const e3_real e = e3_frexp(&m);
                entries[j] = e3_select(k.extreme, e3_wide_quotient(m, e, wide), entries[j]);
            }
        }
        status |= e3_blank_singular(e3_is_zero(det), 4, entries) | e3_blank_missing(k, 4, entries);
    }
    return status;
}

E3_KERNEL int e3_planar_solve(int n, const e3_mat2 *a, const e3_vec2 *b, e3_vec2 *x)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_real all[6] = {a[i].a00, a[i].a01, a[i].a10, a[i].a11, b[i].x, b[i].y};
        const e3_kinds k = e3_kinds_of(6, all);
        const e3_mat2 replaced[2] = {{all[4], all[1], all[5], all[3]},
                                     {all[0], all[4], all[2], all[5]}};
        e3_real det = e3_det2(a[i]), *entries = (e3_real *)&x[i];
        x[i] = e3_vec2_of(e3_det2(replaced[0]) / det + 0.0, e3_det2(replaced[1]) / det + 0.0);
        /* A singular matrix is refused even if b is not finite. */
        const e3_mask extreme = k.has_missing ? k.extreme | e3_kinds_of(4, all).extreme : k.extreme;
        if (e3_any(extreme)) {
            e3_wide wide, numerator;
            e3_wide_det2(&a[i], &wide);
            det = e3_select(extreme, wide.m.hi, det);
            for (int j = 0; j < 2; j++) {
                e3_wide_det2(&replaced[j], &numerator);
                entries[j] = e3_select(extreme, e3_wide_quotient(numerator.m.hi, numerator.e, wide),
                                       entries[j]);
            }
        }
        status |= e3_blank_singular(e3_is_zero(det), 2, entries) | e3_blank_missing(k, 2, entries);
    }
    return status;
}

/* The same for the two columns of a matrix. */
E3_KERNEL int e3_planar_solve_two(int n, const e3_mat2 *a, const e3_mat2 *b, e3_mat2 *x)
{
    n = e3_count(n);
    e3_vec2 given[2][E3_BATCH], found[2][E3_BATCH];
    for (int i = 0; i < n; i++) {
        given[0][i] = e3_vec2_of(b[i].a00, b[i].a10);
        given[1][i] = e3_vec2_of(b[i].a01, b[i].a11);
    }
    const int status =
        e3_planar_solve(n, a, given[0], found[0]) | e3_planar_solve(n, a, given[1], found[1]);
    for (int i = 0; i < n; i++)
        x[i] = e3_mat2_of(found[0][i].x, found[1][i].x, found[0][i].y, found[1][i].y);
    return status;
}

/* L has the columns (a, b) / sqrt(a) and (0, sqrt(det A / a)). With the option E3_UPPER the result
 * is transposed, as the input was. */
E3_KERNEL int e3_planar_cholesky(int n, const e3_sym2 *given, e3_mat2 *l, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_kinds k = e3_kinds_of(3, (const e3_real *)&given[i]);
        const e3_mat2 a = e3_full2(given[i]);
        const e3_real first = e3_sqrt(a.a00), below = a.a10 / first + 0.0;
        e3_real det = e3_det2(a), second = e3_sqrt(det / a.a00);
        if (k.has_extreme) {
            e3_wide wide;
            e3_wide_det2(&a, &wide);
            det = e3_select(k.extreme, wide.m.hi, det);
            e3_real m = a.a00;
            const e3_real half = e3_halved_exponent(&wide.m.hi, wide.e - e3_frexp(&m));
            second = e3_select(k.extreme, e3_ldexp(e3_sqrt(wide.m.hi / m), half), second);
        }
        l[i] = context->option & E3_UPPER ? e3_mat2_of(first, below, e3_zero(), second)
                                          : e3_mat2_of(first, e3_zero(), below, second);
        const e3_mask definite = e3_is_positive(a.a00) & e3_is_positive(det);
        status |= e3_blank_singular(k.finite & e3_not(definite), 4, (e3_real *)&l[i]) |
                  e3_blank_missing(k, 4, (e3_real *)&l[i]);
    }
    return status;
}

/* As in linear/product.h, no lane is discarded, no zero is negative, and every NaN is the same. */
E3_FUNCTION e3_real e3_entry_of_product2(e3_real a, e3_real b, e3_real x, e3_real y)
{
    const e3_real sum = e3_fma(b, y, a * x) + 0.0;
    return e3_or_nan(e3_eq(sum, sum), sum);
}

E3_FUNCTION e3_vec2 e3_times2(e3_mat2 a, e3_real x, e3_real y)
{
    return e3_vec2_of(e3_entry_of_product2(a.a00, a.a01, x, y),
                      e3_entry_of_product2(a.a10, a.a11, x, y));
}

E3_FUNCTION e3_mat2 e3_product2(e3_mat2 a, e3_mat2 b)
{
    const e3_vec2 first = e3_times2(a, b.a00, b.a10), second = e3_times2(a, b.a01, b.a11);
    return e3_mat2_of(first.x, second.x, first.y, second.y);
}

E3_KERNEL int e3_planar_matmul(int n, const e3_mat2 *a, const e3_mat2 *b, e3_mat2 *c)
{
    for (int i = 0; i < n; i++)
        c[i] = e3_product2(a[i], b[i]);
    return 0;
}

E3_KERNEL int e3_planar_triple_product(int n, const e3_mat2 *a, const e3_mat2 *b, const e3_mat2 *c,
                                       e3_mat2 *x)
{
    for (int i = 0; i < n; i++)
        x[i] = e3_product2(e3_product2(a[i], b[i]), c[i]);
    return 0;
}

E3_KERNEL int e3_planar_matvec(int n, const e3_mat2 *a, const e3_vec2 *b, e3_vec2 *c)
{
    for (int i = 0; i < n; i++)
        c[i] = e3_times2(a[i], b[i].x, b[i].y);
    return 0;
}

#endif
