/* The first tier for A x = b: Cramer's rule in working precision, and one step of refinement.
 *
 * It takes any numbers, and certifies each entry to 5 u of itself. It passes on a system whose
 * determinant or solution cancels to about 1e-5 of its terms, or whose products leave the range.
 * A zero in the solution looks like total cancellation, and has a test of its own.
 *
 * With C the computed adjugate and d the determinant, x0 = C b / d and x = x0 + C r / d, for the
 * residual r = b - A x0. Let S be the sizes of the terms of C, and D those of d. Then r is within
 * 2 u R, where R = |r| + E3_RESIDUAL_ERROR |A| |x0|, and C is within 2 u S. The product adds 3 u,
 * the reciprocal 4 u if it is subnormal, and d is within 5 u D. So the correction is within 16 u (D
 * / |d|) S R / |d|. A floor under each sum of sizes covers what it may lose to underflow.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_REFINEMENT_H
#define EIG3X3U_KERNELS_LINEAR_REFINEMENT_H

#include "../values/determinant.h"

/* 55 u^2 <= 2 u E3_RESIDUAL_ERROR */
#define E3_RESIDUAL_ERROR 0x1p-48

/* 16 u / E3_CORRECTION_MARGIN = 4 u, and the last sum adds a rounding. */
#define E3_CORRECTION_MARGIN 4.0

/* b - row . x, to 2 u of itself and 55 u^2 of `size`, which is at least |row| . |x|. The sum starts
 * from four times that, so Sterbenz's lemma makes each of its steps an exact difference. */
E3_FUNCTION e3_real e3_residual(e3_vec row, e3_vec x, e3_real b, e3_real size)
{
    const e3_real start = 4.0 * size;
    e3_real sum = start;
    e3_real lost = e3_accumulate(&sum, row.x, x.x);
    lost = lost + e3_accumulate(&sum, row.y, x.y);
    lost = lost + e3_accumulate(&sum, row.z, x.z);
    return (b - (sum - start)) - lost;
}

/* floor + the product of a matrix and a vector, both of sizes. */
E3_FUNCTION e3_vec e3_sizes_times(e3_basis columns, e3_vec v, double floor)
{
    const e3_vec first = e3_vec_fma(v.x, columns.v0, e3_vec_fill(e3_set(floor)));
    return e3_vec_fma(v.z, columns.v2, e3_vec_fma(v.y, columns.v1, first));
}

typedef struct {
    e3_vec residual;
    union {           /* which spares a thread's stack */
        e3_vec sizes; /* |A| |x0|, until the error is known */
        e3_vec error; /* an entry above this is certain */
    };
    e3_mask certain;    /* all three are */
    e3_mask is_regular; /* the determinant is not zero, with a wide margin */
    e3_mask is_void;    /* it was computed as zero, so the matrix is finite */
} e3_refined;

/* Column k of the right-hand sides of system i. Each system has three rows of them in b. */
E3_INLINE e3_vec e3_right_side(const e3_real *b, int columns, int i, int k)
{
    b += 3 * columns * i + k;
    return e3_vec_of(b[0], b[columns], b[2 * columns]);
}

/* The steps from the adjugate to a column's refined solution, as bits. */
enum { E3_GUESS = 1, E3_MEASURE = 2, E3_CHECK = 4, E3_CORRECT = 8 };

E3_INLINE void e3_refine(int steps, const e3_mat *a, const e3_basis *adjugate, e3_real per_det,
                         e3_vec b, e3_vec *x, e3_refined *found)
{
    const e3_basis rows = e3_rows_of(*a);
    if (steps & E3_GUESS)
        *x = e3_vec_scale(e3_rows_times(*adjugate, b), per_det);
    if (steps & E3_MEASURE)
        found->sizes =
            e3_sizes_times(e3_transposed(e3_basis_abs(rows)), e3_vec_abs(*x), E3_UNDERFLOW_FLOOR);
    if (steps & E3_CHECK)
        found->residual = e3_vec_of(e3_residual(rows.v0, *x, b.x, found->sizes.x),
                                    e3_residual(rows.v1, *x, b.y, found->sizes.y),
                                    e3_residual(rows.v2, *x, b.z, found->sizes.z));
    if (steps & E3_CORRECT) {
        *x = e3_vec_fma(per_det, e3_rows_times(*adjugate, found->residual), *x);
        found->error =
            e3_vec_fma(e3_set(E3_RESIDUAL_ERROR), found->sizes, e3_vec_abs(found->residual));
    }
}

E3_INLINE void e3_refine_all(int steps, int columns, int n, const e3_mat *a,
                             const e3_basis *adjugate, const e3_real *per_det, const e3_real *b,
                             e3_vec *x, e3_refined *found)
{
    for (int i = 0; i < n; i++)
        for (int k = 0, at = i * columns; k < columns; k++, at++)
            e3_refine(steps, &a[i], &adjugate[i], per_det[i], e3_right_side(b, columns, i, k),
                      &x[at], &found[at]);
}

/* The columns of a system share its adjugate, and follow each other in x and in `found`. Returns
 * the lanes that are certain throughout. */
E3_INLINE e3_mask e3_refined_solutions(int columns, int n, const e3_mat *a, const e3_real *b,
                                       e3_vec *x, e3_refined *found)
{
    e3_basis adjugate[E3_BATCH]; /* by rows */
    e3_real per_det[E3_BATCH];
    for (int i = 0; i < n; i++) {
        const e3_basis c = e3_transposed(e3_rows_of(a[i]));
        adjugate[i] = e3_basis_of(e3_cross(c.v1, c.v2), e3_cross(c.v2, c.v0), e3_cross(c.v0, c.v1));
        per_det[i] = 1.0 / e3_dot(adjugate[i].v0, c.v0);
        if (columns == 1)
            e3_refine(E3_GUESS, &a[i], &adjugate[i], per_det[i], e3_right_side(b, 1, i, 0), &x[i],
                      &found[i]);
    }
    if (columns == 1) {
        e3_refine_all(~E3_GUESS, 1, n, a, adjugate, per_det, b, x, found);
    } else { /* in short passes, so that the processor works on the columns at once */
        e3_refine_all(E3_GUESS | E3_MEASURE, columns, n, a, adjugate, per_det, b, x, found);
        e3_refine_all(E3_CHECK, columns, n, a, adjugate, per_det, b, x, found);
        e3_refine_all(E3_CORRECT, columns, n, a, adjugate, per_det, b, x, found);
    }
    e3_mask all = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_basis_abs(e3_rows_of(a[i]));
        const e3_basis sizes = {e3_cross_sizes(rows.v1, rows.v2), e3_cross_sizes(rows.v2, rows.v0),
                                e3_cross_sizes(rows.v0, rows.v1)};
        const e3_real per_size = e3_abs(per_det[i]);
        const e3_real cancellation = (e3_dot(rows.v0, sizes.v0) + E3_NEARLY_ZERO) * per_size;
        for (int at = i * columns; at < (i + 1) * columns; at++) {
            const e3_vec error =
                e3_vec_scale(e3_sizes_times(sizes, found[at].error, E3_NEARLY_ZERO),
                             E3_CORRECTION_MARGIN * cancellation * per_size);
            const e3_vec size = e3_vec_abs(x[at]);
            found[at].error = error;
            found[at].is_regular = e3_lt(cancellation, e3_set(0x1p40));
            found[at].is_void = e3_eq(per_size, e3_set(E3_INFINITY));
            found[at].certain =
                e3_lt(error.x, size.x) & e3_lt(error.y, size.y) & e3_lt(error.z, size.z);
            all = all & found[at].certain;
        }
    }
    return all;
}

/* The lanes in which row . x = b with no rounding. */
E3_FUNCTION e3_mask e3_holds_exactly(e3_vec row, e3_vec x, e3_real b)
{
    const e3_dd p = e3_two_product(row.x, x.x), q = e3_two_product(row.y, x.y);
    const e3_dd r = e3_two_product(row.z, x.z), first = e3_two_sum(p.hi, q.hi);
    const e3_dd rest = e3_two_diff(b, r.hi);
    const e3_real tails[4] = {p.lo, q.lo, r.lo, first.lo - rest.lo};
    return e3_are_zero(4, tails) & e3_eq(first.hi, rest.hi);
}

/* Take each entry that is not certain for zero. That is right if the system then holds exactly, or
 * if every term of that entry's numerator has a factor of zero. Writes the lanes `wanted` in which
 * one of the two shows it, and returns them. */
E3_FUNCTION e3_mask e3_take_exact_zeros(const e3_mat *a, const e3_vec *b, e3_refined first,
                                        e3_vec refined, int single, e3_mask wanted, e3_vec *x)
{
    const e3_real o = e3_zero();
    const e3_vec size = e3_vec_abs(refined);
    const e3_index kept = {e3_lt(first.error.x, size.x), e3_lt(first.error.y, size.y),
                           e3_lt(first.error.z, size.z)};
    wanted = wanted & first.is_regular & (e3_marks_any(kept) | e3_is_zero(e3_vec_max(*b)));
    if (!e3_any(wanted))
        return wanted;
    refined = e3_vec_returned(refined, single); /* only now, since noise may round to infinity */
    const e3_vec guess = {e3_select(kept.is0, refined.x, o), e3_select(kept.is1, refined.y, o),
                          e3_select(kept.is2, refined.z, o)};
    const e3_basis rows = e3_rows_of(*a);
    wanted = wanted & e3_are_moderate(9, (const e3_real *)a);
    e3_mask shown = e3_are_moderate(3, (const e3_real *)&guess) &
                    e3_holds_exactly(rows.v0, guess, b->x) &
                    e3_holds_exactly(rows.v1, guess, b->y) & e3_holds_exactly(rows.v2, guess, b->z);
    if (e3_any(wanted & e3_not(shown))) {
        const e3_basis m = e3_basis_abs(rows);
        const e3_basis minors = {e3_cross_sizes(m.v1, m.v2), e3_cross_sizes(m.v2, m.v0),
                                 e3_cross_sizes(m.v0, m.v1)};
        const e3_vec terms = e3_sizes_times(minors, e3_vec_abs(*b), 0);
        const e3_real none = e3_set(E3_NEARLY_ZERO * 0x1p150); /* the minors' floor, times b */
        const e3_mask fits =
            e3_are_moderate(3, (const e3_real *)b) & e3_lt(e3_vec_max(*b), e3_set(0x1p140));
        shown = shown | (fits & (kept.is0 | e3_lt(terms.x, none)) &
                         (kept.is1 | e3_lt(terms.y, none)) & (kept.is2 | e3_lt(terms.z, none)));
    }
    *x = e3_vec_select(wanted & shown, guess, *x);
    return wanted & shown;
}

#endif
