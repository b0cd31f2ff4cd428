/* The inverse and the solution of a system, by Cramer's rule on the minors of minors.h.
 *
 * Each entry is within 10 u of itself: 2 u to 4 u for its numerator, 4 u for the determinant, and a
 * rounding for each division or product. A singular matrix has no answer. A system first tries the
 * cheaper tier of refinement.h, and float32 that of single/linear.h.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_SOLVE_H
#define EIG3X3U_KERNELS_LINEAR_SOLVE_H

#include "../single/linear.h"

/* The exact tier's quotient, for numbers of any sizes. */
E3_FUNCTION e3_real e3_wide_quotient(e3_real m, e3_real e, e3_wide det)
{
    return e3_or_nan(e3_not(e3_is_zero(det.m.hi)), e3_ldexp(m / det.m.hi, e - det.e));
}

E3_TIER int e3_exact_inverse(const e3_mat *a, e3_mask wanted, e3_basis *x)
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

E3_INLINE int e3_invert(int single, int n, const e3_mat *a, e3_basis *x, e3_context *context)
{
    n = e3_count(n);
    e3_expansion d[E3_BATCH];
    e3_mask all = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        d[i] = single ? e3_single_expand(&a[i]) : e3_expand(&a[i]);
        context->uncertain[i] = e3_no_lanes();
        all = all & d[i].known & e3_not(e3_is_zero(d[i].det.hi));
    }
    const int any_left = e3_any(e3_not(all));
    int status = 0;
    for (int i = 0; any_left && i < n; i++) {
        const e3_mask missing = e3_is_masked_out(&a[i]);
        status |= e3_report(missing, E3_NOT_FINITE);
        if (!e3_any(e3_not(d[i].known | missing)))
            continue;
        e3_expand_further(&a[i], &d[i]);
        if (e3_any(e3_not(d[i].known | missing)))
            status |= e3_settle_determinant(&a[i], context->defers, &d[i], &context->uncertain[i]);
    }
    for (int i = 0; i < n; i++)
        x[i] = e3_basis_fma(1.0 / d[i].det.hi,
                            (single ? e3_exact_adjugate : e3_adjugate)(e3_rows_of(a[i])),
                            e3_basis_fill(e3_zero()));
    for (int i = 0; any_left && i < n; i++) {
        const e3_mask found = d[i].known & e3_not(e3_is_zero(d[i].det.hi));
        if (!e3_any(e3_not(found)))
            continue;
        x[i] = e3_basis_or_nan(found, x[i]);
        status |= e3_report(d[i].known & e3_not(found), E3_INVALID);
        const e3_mask extreme = context->uncertain[i] & e3_not(d[i].known);
        if (!context->defers && e3_any(extreme))
            status |= e3_exact_inverse(&a[i], extreme, &x[i]);
    }
    return status;
}

E3_KERNEL int e3_inv(int n, const e3_mat *a, e3_basis *x, e3_context *context)
{
    return context->single ? e3_invert(1, n, a, x, context) : e3_invert(0, n, a, x, context);
}

/* The lanes `wanted` have a finite matrix. Only those that are `given` have a finite b too. */
E3_TIER int e3_exact_solution(const e3_mat *a, const e3_vec *b, e3_mask wanted, e3_mask given,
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

/* The lanes `wanted` take split minors, and an exact sum for any determinant that cancels too far.
 * Returns those that are left, which are not moderate. */
E3_TIER e3_mask e3_fine_solution(const e3_mat *a, const e3_vec *b, e3_mask wanted, e3_vec *x,
                                 int *status)
{
    const e3_basis columns = e3_transposed(e3_rows_of(*a));
    const e3_mask serves =
        wanted & e3_are_moderate(9, (const e3_real *)a) & e3_are_moderate(3, (const e3_real *)b);
    e3_real sums[4]; /* the three numerators, and the determinant */
    e3_mask certain[4] = {serves, serves, serves, serves};
    const e3_split_vec minors = e3_split_cross(columns.v1, columns.v2);
    sums[3] = e3_split_dot(minors, columns.v0, &certain[3]);
    sums[0] = e3_fine_dot(minors, *b, &certain[0]);
    sums[1] = e3_fine_dot(e3_split_cross(columns.v2, columns.v0), *b, &certain[1]);
    sums[2] = e3_fine_dot(e3_split_cross(columns.v0, columns.v1), *b, &certain[2]);
    const e3_mask all = certain[0] & certain[1] & certain[2] & certain[3];
    for (int k = 0; e3_any(serves & e3_not(all)) && k < 4; k++) {
        e3_basis replaced = columns;
        if (k < 3)
            ((e3_vec *)&replaced)[k] = *b;
        const e3_mat m = e3_mat_of(replaced);
        e3_mask left = serves & e3_not(certain[k]);
        left = left & e3_not(e3_is_exactly_singular(&m, left, sums[k]));
        if (e3_any(left))
            e3_mend_determinant(&m, left, &sums[k]);
    }
    const e3_vec found =
        e3_vec_fma(1.0 / sums[3], e3_vec_of(sums[0], sums[1], sums[2]), e3_vec_fill(e3_zero()));
    *x = e3_vec_select(serves, e3_vec_or_nan(e3_not(e3_is_zero(sums[3])), found), *x);
    *status |= e3_report(serves & e3_is_zero(sums[3]), E3_INVALID);
    return wanted & e3_not(serves);
}

/* Finish one column of one vector of systems, in the lanes that the first tier did not certify.
 * Returns those that were uncertain. */
E3_FUNCTION e3_mask e3_finish_solution(const e3_mat *a, const e3_vec *b, e3_refined first,
                                       const e3_context *context, e3_vec *x, int *status)
{
    const e3_mask missing = e3_is_masked_out(a), zeros = first.is_void & e3_has_zero_row(a);
    const e3_mask given = e3_is_zero(e3_taint(*b));
    e3_mask left = e3_not(first.certain | zeros | missing);
    *status |= e3_report(zeros, E3_INVALID) | e3_report(missing | e3_not(given), E3_NOT_FINITE);
    const e3_vec refined = *x;
    *x = e3_vec_or_nan(first.certain, refined);
    if (e3_any(left & first.is_regular))
        left = left & e3_not(e3_take_exact_zeros(a, b, first, refined, context->single, left, x));
    if (!e3_any(left))
        return left;
    e3_mask uncertain;
    *status |= e3_refer_the_rest(e3_not(left), e3_mat_is_finite(*a), &uncertain);
    if (context->defers || !e3_any(uncertain))
        return uncertain;
    left = e3_fine_solution(a, b, uncertain & given, x, status) | (uncertain & e3_not(given));
    if (e3_any(left))
        *status |= e3_exact_solution(a, b, left, left & given, x);
    return uncertain;
}

/* Each system has this many right-hand sides. `first` has room for a record of each. */
E3_INLINE int e3_solve_columns(int columns, int n, const e3_mat *a, const e3_real *b, e3_vec *x,
                               e3_refined *first, e3_context *context)
{
    const e3_mask all = context->single ? e3_single_solutions(columns, n, a, b, x, first)
                                        : e3_refined_solutions(columns, n, a, b, x, first);
    for (int i = 0; i < n; i++)
        context->uncertain[i] = e3_no_lanes();
    int status = 0;
    for (int at = 0; e3_any(e3_not(all)) && at < n * columns; at++) {
        const int i = at / columns;
        const e3_vec right = e3_right_side(b, columns, i, at % columns);
        context->uncertain[i] =
            context->uncertain[i] |
            e3_finish_solution(&a[i], &right, first[at], context, &x[at], &status);
    }
    return status;
}

E3_KERNEL int e3_solve(int n, const e3_mat *a, const e3_vec *b, e3_vec *x, e3_context *context)
{
    e3_refined first[E3_BATCH];
    return e3_solve_columns(1, e3_count(n), a, (const e3_real *)b, x, first, context);
}

E3_KERNEL int e3_solve_three(int n, const e3_mat *a, const e3_mat *b, e3_basis *x,
                             e3_context *context)
{
    e3_refined first[3 * E3_BATCH];
    return e3_solve_columns(3, e3_count(n), a, (const e3_real *)b, (e3_vec *)x, first, context);
}

#endif
