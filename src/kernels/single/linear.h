/* The first tier of inv and solve for float32.
 *
 * The product of two float32 numbers is exact in a lane, and none of three leaves its range. So a
 * minor has one rounding, and Cramer's rule is within 4 u of its terms. Passes on: a sum that
 * cancels too far for that, to the slower tiers of linear/solve.h.
 */
#ifndef EIG3X3U_KERNELS_SINGLE_LINEAR_H
#define EIG3X3U_KERNELS_SINGLE_LINEAR_H

#include "../linear/minors.h"
#include "../linear/refinement.h"

/* A sum above this share of its terms is within 2^-25 of itself. */
#define E3_SINGLE_CANCELLATION 0x1p-26

/* The columns of adj A, from its rows. */
E3_FUNCTION e3_basis e3_exact_adjugate(e3_basis m)
{
    return e3_basis_of(e3_cross(m.v1, m.v2), e3_cross(m.v2, m.v0), e3_cross(m.v0, m.v1));
}

/* a . b, and what is left of its size once the share of its terms is taken off. */
E3_FUNCTION e3_real e3_dot_with_margin(e3_vec a, e3_vec b, e3_real *margin)
{
    const e3_real sum = e3_dot(a, b);
    *margin =
        e3_fnma(e3_set(E3_SINGLE_CANCELLATION), e3_dot(e3_vec_abs(a), e3_vec_abs(b)), e3_abs(sum));
    return sum;
}

/* An entry that is not finite makes the margin NaN. */
E3_FUNCTION e3_real e3_single_det(e3_basis rows, e3_real *margin)
{
    return e3_dot_with_margin(rows.v0, e3_cross(rows.v1, rows.v2), margin);
}

/* As e3_expand, which it takes only where it must. */
E3_FUNCTION e3_expansion e3_single_expand(const e3_mat *a)
{
    e3_real margin;
    e3_expansion x;
    x.det = e3_dd_of(e3_single_det(e3_rows_of(*a), &margin), e3_zero());
    x.known = e3_is_positive(margin), x.moderate = e3_eq(margin, margin);
    if (e3_any(e3_le(margin, e3_zero()))) {
        e3_mask known = x.moderate;
        x.det = e3_dd_select(x.known, x.det, e3_fine_determinant(e3_rows_of(*a), &known));
        x.known = x.known | known;
    }
    return x;
}

/* As e3_refined_solutions. A numerator may be a sum with no terms. */
E3_INLINE e3_mask e3_single_solutions(int columns, int n, const e3_mat *a, const e3_real *b,
                                      e3_vec *x, e3_refined *found)
{
    e3_mask all = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_rows_of(a[i]), adjugate = e3_transposed(e3_exact_adjugate(rows));
        e3_real margin;
        const e3_real det = e3_single_det(rows, &margin), per_det = 1.0 / det;
        E3_UNROLL
        for (int k = 0; k < columns; k++, x++, found++) {
            const e3_vec right = e3_right_side(b, columns, i, k);
            e3_vec m;
            const e3_vec sums = {e3_dot_with_margin(adjugate.v0, right, &m.x),
                                 e3_dot_with_margin(adjugate.v1, right, &m.y),
                                 e3_dot_with_margin(adjugate.v2, right, &m.z)};
            *x = e3_vec_fma(per_det, sums, e3_vec_fill(e3_zero()));
            found->is_regular = e3_is_positive(margin), found->is_void = e3_is_zero(det);
            found->certain = found->is_regular & e3_le(e3_zero(), e3_least(m));
            found->error =
                e3_vec_fma(-e3_abs(per_det), m, e3_vec_abs(*x)); /* below |x| where m > 0 */
            all = all & found->certain;
        }
    }
    return all;
}

#endif
