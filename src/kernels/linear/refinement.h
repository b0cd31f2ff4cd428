/* The first tier for A x = b: Cramer's rule in working precision, and one step of refinement.
 *
 * It takes any numbers, and certifies each entry to 5 u of itself. It passes on a system whose
 * determinant or solution cancels to about 1e-5 of its terms, whose solution holds a zero, or whose
 * products leave the range.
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

/* Add a b to a sum that stays within a factor of 2 of itself, and return what the rounding lost. */
static inline e3_real e3_accumulate(e3_real *sum, e3_real a, e3_real b)
{
    const e3_real before = *sum;
    *sum = e3_fma(a, b, before);
    return e3_fma(a, b, before - *sum);
}

/* b - row . x, to 2 u of itself and 55 u^2 of `size`, which is at least |row| . |x|. The sum starts
 * from four times that, so Sterbenz's lemma makes each of its steps an exact difference. */
static inline e3_real e3_residual(e3_vec row, e3_vec x, e3_real b, e3_real size)
{
    const e3_real start = 4.0 * size;
    e3_real sum = start;
    e3_real lost = e3_accumulate(&sum, row.x, x.x);
    lost = lost + e3_accumulate(&sum, row.y, x.y);
    lost = lost + e3_accumulate(&sum, row.z, x.z);
    return (b - (sum - start)) - lost;
}

/* floor + the product of a matrix and a vector, both of sizes. */
static inline e3_vec e3_sizes_times(e3_basis columns, e3_vec v, double floor)
{
    const e3_vec first = e3_vec_fma(v.x, columns.v0, e3_vec_fill(e3_set(floor)));
    return e3_vec_fma(v.z, columns.v2, e3_vec_fma(v.y, columns.v1, first));
}

E3_KERNEL void e3_refined_solutions(int n, const e3_mat *a, const e3_vec *b, e3_vec *x,
                                    e3_mask *certain)
{
    n = e3_count(n);
    e3_basis adjugate[E3_BATCH];
    e3_real per_det[E3_BATCH];
    e3_vec bound[E3_BATCH];
    for (int i = 0; i < n; i++) {
        const e3_basis columns = e3_transposed(e3_rows_of(a[i]));
        adjugate[i] =
            e3_basis_of(e3_cross(columns.v1, columns.v2), e3_cross(columns.v2, columns.v0),
                        e3_cross(columns.v0, columns.v1));
        per_det[i] = 1.0 / e3_dot(adjugate[i].v0, columns.v0);
        x[i] = e3_vec_scale(e3_rows_times(adjugate[i], b[i]), per_det[i]);
    }
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_rows_of(a[i]);
        const e3_vec sizes =
            e3_sizes_times(e3_transposed(e3_basis_abs(rows)), e3_vec_abs(x[i]), E3_UNDERFLOW_FLOOR);
        const e3_vec r = {e3_residual(rows.v0, x[i], b[i].x, sizes.x),
                          e3_residual(rows.v1, x[i], b[i].y, sizes.y),
                          e3_residual(rows.v2, x[i], b[i].z, sizes.z)};
        x[i] = e3_vec_fma(per_det[i], e3_rows_times(adjugate[i], r), x[i]);
        bound[i] = e3_vec_fma(e3_set(E3_RESIDUAL_ERROR), sizes, e3_vec_abs(r));
    }
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_basis_abs(e3_rows_of(a[i]));
        const e3_basis sizes = {e3_cross_sizes(rows.v1, rows.v2), e3_cross_sizes(rows.v2, rows.v0),
                                e3_cross_sizes(rows.v0, rows.v1)};
        const e3_real per_size = e3_abs(per_det[i]);
        const e3_real cancellation = (e3_dot(rows.v0, sizes.v0) + E3_NEARLY_ZERO) * per_size;
        const e3_vec error = e3_vec_scale(e3_sizes_times(sizes, bound[i], E3_NEARLY_ZERO),
                                          E3_CORRECTION_MARGIN * cancellation * per_size);
        const e3_vec found = e3_vec_abs(x[i]);
        certain[i] = e3_lt(error.x, found.x) & e3_lt(error.y, found.y) & e3_lt(error.z, found.z);
    }
}

#endif
