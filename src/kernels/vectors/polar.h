/* The polar decomposition. In the frames of singular.h, one rotation makes the 2x2 matrix
 * symmetric, and the orthogonal factor then takes the one frame to the other. No gap enters. */
#ifndef EIG3X3U_KERNELS_VECTORS_POLAR_H
#define EIG3X3U_KERNELS_VECTORS_POLAR_H

#include "singular.h"

/* Turn u until the 2x2 matrix is symmetric, with a trace that is not negative. */
E3_FUNCTION e3_basis e3_symmetrised(e3_basis u, e3_plane_map b)
{
    const e3_real x = b.b00 + b.b11, y = b.b10 - b.b01;
    const e3_mask any_turn = e3_lt(e3_max_abs(x, y), e3_set(E3_NEGLIGIBLE_TURN));
    return e3_turned_to(u, e3_unit_heading(e3_select(any_turn, e3_one(), x), y), 0);
}

/* The columns of R. `signs` has those of the determinants that R must have. */
E3_KERNEL void e3_orthogonal_factors(int n, const e3_mat *a, const e3_real *signs, e3_sym *work,
                                     e3_basis *r)
{
    n = e3_count(n);
    e3_vec s[E3_BATCH];
    e3_basis v[E3_BATCH];
    e3_real unit[E3_BATCH];
    e3_right_frames(n, a, unit, work, s, v);
    for (int i = 0; i < n; i++) {
        r[i] = e3_left_frame(e3_rows_over(a[i], unit[i]), v[i].v2);
        r[i].v1 = e3_vec_flip(r[i].v1, signs[i]);
    }
    for (int i = 0; i < n; i++)
        r[i] = e3_symmetrised(r[i], e3_between_planes(e3_rows_over(a[i], unit[i]), r[i], v[i]));
    for (int i = 0; i < n; i++) {
        v[i].v1 = e3_polished(v[i].v1);
        r[i] = e3_basis_product(e3_transposed(r[i]), e3_transposed(v[i]));
    }
}

/* Within this of a positive multiple of I, entry by entry, three steps of the iteration below reach
 * a rounding: each takes a distance d to 1.5 d^2, from at most 3 2^-10. */
#define E3_NEAR_IDENTITY 0x1p-10

E3_FUNCTION e3_mask e3_is_near_identity(e3_mat a)
{
    return e3_lt(e3_mat_max(a, a.a00), E3_NEAR_IDENTITY * a.a00);
}

/* The Newton-Schulz iteration (Higham, Functions of Matrices, section 8.3), X <- X (3 I - X^T X)
 * / 2. Unlike the frames, it keeps the digits of a small rotation. */
E3_FUNCTION e3_basis e3_nearest_small_turn(e3_mat a)
{
    e3_real unit;
    e3_basis x = e3_transposed(e3_scaled_rows(a, &unit));
    x = e3_basis_scale(x, 1.0 / x.v0.x);
    for (int step = 0; step < 3; step++) {
        const e3_sym excess = e3_sym_affine(e3_symmetric_product(x, x), e3_one(), e3_set(-0.5));
        const e3_basis change =
            e3_basis_product(e3_transposed(x), e3_rows(e3_full(excess), e3_zero()));
        x = e3_basis_fma(e3_one(), change, x);
    }
    return x;
}

/* The dot products of the vectors of r with those of a, which are symmetric but for rounding. Of
 * each two, this takes the one with the shorter vector of a, whose error is the smaller. Only in
 * the proper form may the diagonal be negative. */
E3_FUNCTION e3_sym e3_stretch_of(e3_basis r, e3_basis a, int proper)
{
    e3_sym s = e3_symmetric_product(r, a);
    const e3_sym other = e3_symmetric_product(a, r);
    const e3_vec size = {e3_dot(a.v0, a.v0), e3_dot(a.v1, a.v1), e3_dot(a.v2, a.v2)};
    s.a01 = e3_select(e3_lt(size.x, size.y), other.a01, s.a01);
    s.a02 = e3_select(e3_lt(size.x, size.z), other.a02, s.a02);
    s.a12 = e3_select(e3_lt(size.y, size.z), other.a12, s.a12);
    if (!proper) {
        s.a00 = e3_abs(s.a00);
        s.a11 = e3_abs(s.a11);
        s.a22 = e3_abs(s.a22);
    }
    return s;
}

/* Replace the lanes of diagonal matrices by their exact form. Where the determinant is negative,
 * the proper one turns the axis of the last least entry. */
E3_KERNEL void e3_polar_of_diagonal(const e3_mat *a, int proper, e3_basis *r, e3_sym *p)
{
    const e3_mask wanted = e3_is_zero(e3_max(e3_vec_max(e3_vec_of(a->a01, a->a02, a->a12)),
                                             e3_vec_max(e3_vec_of(a->a10, a->a20, a->a21))));
    const e3_vec d = {a->a00 + 0.0, a->a11 + 0.0, a->a22 + 0.0};
    const e3_index least = e3_argmax(-e3_abs(d.z), -e3_abs(d.y), -e3_abs(d.x));
    const e3_real sign = e3_flip(e3_flip(e3_flip(e3_one(), d.x), d.y), d.z);
    const e3_real turn = proper ? sign : e3_select(e3_is_zero(e3_vec_min(d)), sign, e3_one());
    const e3_vec signs = {e3_flip(e3_select(least.is2, turn, e3_one()), d.x),
                          e3_flip(e3_select(least.is1, turn, e3_one()), d.y),
                          e3_flip(e3_select(least.is0, turn, e3_one()), d.z)};
    const e3_real o = e3_zero();
    const e3_sym stretch = {
        e3_fma(signs.x, d.x, o), e3_fma(signs.y, d.y, o), e3_fma(signs.z, d.z, o), o, o, o};
    *r = e3_basis_select(wanted, e3_columns_flipped(e3_scalar_matrix(e3_one()), signs), *r);
    for (int k = 0; k < 6; k++)
        ((e3_real *)p)[k] = e3_select(wanted, ((const e3_real *)&stretch)[k], ((e3_real *)p)[k]);
}

/* A = R P, or P R for the left form. R is a rotation unless det A < 0, and always in the proper
 * form. */
E3_KERNEL int e3_polar(int n, const e3_mat *a, e3_basis *r, e3_sym *p, e3_context *context)
{
    n = e3_count(n);
    const int proper = context->option & E3_PROPER;
    e3_real det[E3_BATCH];
    e3_mask near[E3_BATCH], all_near = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        det[i] = e3_one();
        near[i] = e3_is_near_identity(a[i]);
        all_near = all_near & near[i];
    }
    int status = proper ? 0 : e3_det(n, a, det, context) & E3_UNCERTAIN;
    if (e3_any(e3_not(all_near)))
        e3_orthogonal_factors(n, a, det, p, r);
    else
        memset(r, 0, (size_t)n * sizeof *r);
    for (int i = 0; i < n; i++)
        if (e3_any(near[i]))
            r[i] = e3_basis_select(near[i], e3_nearest_small_turn(a[i]), r[i]);
    for (int i = 0; i < n; i++) {
        e3_real unit;
        const e3_basis rows = e3_scaled_rows(a[i], &unit);
        const e3_sym stretch = context->option & E3_LEFT
                                   ? e3_stretch_of(e3_transposed(r[i]), rows, proper)
                                   : e3_stretch_of(r[i], e3_transposed(rows), proper);
        r[i] = e3_columns_flipped(r[i], e3_vec_fill(e3_one()));
        p[i] = e3_sym_affine(stretch, e3_zero(), unit);
        if (e3_any(e3_is_zero(a[i].a01) & e3_is_zero(a[i].a20)))
            e3_polar_of_diagonal(&a[i], proper, &r[i], &p[i]);
        const e3_mask finite = e3_mat_is_finite(a[i]);
        if (e3_any(e3_not(finite))) {
            r[i] = e3_basis_or_nan(finite, r[i]);
            p[i] = e3_sym_select(finite, p[i], e3_nan());
            status |= E3_NOT_FINITE;
        }
    }
    return status;
}

#endif
