/* The inverse and the solution of a system, by Cramer's rule on the minors of minors.h.
 *
 * Each entry is within 8 u of itself: 2 u or 3 u for its numerator, 3 u for the determinant, and a
 * rounding for each division or product. A singular matrix has no answer. A system first tries the
 * cheaper tier of refinement.h.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_SOLVE_H
#define EIG3X3U_KERNELS_LINEAR_SOLVE_H

#include "minors.h"
#include "refinement.h"

/* The exact tier's quotient, for numbers of any sizes. */
static inline e3_real e3_wide_quotient(e3_real m, e3_real e, e3_wide det)
{
    return e3_or_nan(e3_not(e3_is_zero(det.m.hi)), e3_ldexp(m / det.m.hi, e - det.e));
}

E3_KERNEL int e3_exact_inverse(const e3_mat *a, e3_mask wanted, e3_basis *x)
{
    e3_wide det;
    e3_factors c;
    e3_accurate_determinant(a, wanted, &det);
    e3_wide_cofactors(a, &c);
    e3_real *entries = (e3_real *)x;
    for (int k = 0; k < 9; k++)
        entries[k] = e3_select(wanted, e3_wide_quotient(c.m[k], c.e[k], det), entries[k]);
    return e3_report(wanted & e3_is_zero(det.m.hi), E3_INVALID);
}

E3_KERNEL int e3_inv(int n, const e3_mat *a, e3_basis *x, e3_context *context)
{
    n = e3_count(n);
    e3_real det[E3_BATCH];
    e3_mask certain[E3_BATCH];
    for (int i = 0; i < n; i++)
        det[i] = e3_fine_determinant(&a[i], &certain[i]).hi;
    for (int i = 0; i < n; i++)
        x[i] = e3_basis_fma(1.0 / det[i], e3_adjugate(e3_rows_of(a[i])), e3_basis_fill(e3_zero()));
    int status = 0;
    for (int i = 0; i < n; i++) {
        context->uncertain[i] = e3_no_lanes();
        if (!e3_any(e3_not(certain[i])))
            continue;
        status |= e3_refer_the_rest(certain[i], e3_mat_is_finite(a[i]), &context->uncertain[i]);
        x[i] = e3_basis_or_nan(certain[i], x[i]);
        if (!context->defers && e3_any(context->uncertain[i]))
            status |= e3_exact_inverse(&a[i], context->uncertain[i], &x[i]);
    }
    return status;
}

/* The lanes `wanted` have a finite matrix. Only those that are `given` have a finite b too. */
E3_KERNEL int e3_exact_solution(const e3_mat *a, const e3_vec *b, e3_mask wanted, e3_mask given,
                                e3_vec *x)
{
    e3_wide det, numerator;
    e3_accurate_determinant(a, wanted, &det);
    for (int k = 0; k < 3; k++) {
        e3_basis columns = e3_transposed(e3_rows_of(*a));
        ((e3_vec *)&columns)[k] = *b;
        const e3_mat replaced = e3_mat_of(columns);
        e3_accurate_determinant(&replaced, given, &numerator);
        e3_real *entry = (e3_real *)x + k;
        *entry = e3_select(given, e3_wide_quotient(numerator.m.hi, numerator.e, det), *entry);
    }
    return e3_report(wanted & e3_is_zero(det.m.hi), E3_INVALID);
}

/* The lanes that are not yet `certain` take the minors in double-double arithmetic. Returns those
 * that are certain after that. */
E3_KERNEL e3_mask e3_fine_solution(const e3_mat *a, const e3_vec *b, e3_mask certain, e3_vec *x)
{
    const e3_basis columns = e3_transposed(e3_rows_of(*a));
    e3_mask serves =
        e3_are_moderate(9, (const e3_real *)a) & e3_are_moderate(3, (const e3_real *)b);
    const e3_fine_vec first = e3_fine_cross(columns.v1, columns.v2);
    const e3_real det = e3_fine_dot(first, columns.v0, E3_FINE_CANCELLATION, &serves).hi;
    const e3_vec numerators = {
        e3_fine_dot(first, *b, E3_FINE_CANCELLATION, &serves).hi,
        e3_fine_dot(e3_fine_cross(columns.v2, columns.v0), *b, E3_FINE_CANCELLATION, &serves).hi,
        e3_fine_dot(e3_fine_cross(columns.v0, columns.v1), *b, E3_FINE_CANCELLATION, &serves).hi};
    *x = e3_vec_select(certain, *x, e3_vec_fma(1.0 / det, numerators, e3_vec_fill(e3_zero())));
    return certain | (serves & e3_not(e3_is_zero(det)));
}

E3_KERNEL int e3_solve(int n, const e3_mat *a, const e3_vec *b, e3_vec *x, e3_context *context)
{
    n = e3_count(n);
    e3_mask refined[E3_BATCH];
    e3_refined_solutions(n, a, b, x, refined);
    int status = 0;
    for (int i = 0; i < n; i++) {
        context->uncertain[i] = e3_no_lanes();
        if (!e3_any(e3_not(refined[i])))
            continue;
        const e3_mask certain = e3_fine_solution(&a[i], &b[i], refined[i], &x[i]);
        if (!e3_any(e3_not(certain)))
            continue;
        const e3_mask given = e3_is_zero(e3_taint(b[i]));
        status |= e3_refer_the_rest(certain, e3_mat_is_finite(a[i]), &context->uncertain[i]);
        status |= e3_report(e3_not(given), E3_NOT_FINITE);
        x[i] = e3_vec_or_nan(certain, x[i]);
        if (!context->defers && e3_any(context->uncertain[i]))
            status |= e3_exact_solution(&a[i], &b[i], context->uncertain[i],
                                        context->uncertain[i] & given, &x[i]);
    }
    return status;
}

#endif
