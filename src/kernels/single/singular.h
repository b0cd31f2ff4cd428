/* The first tiers of the singular value and polar decompositions for float32.
 *
 * A lane has 29 bits to spare, so the eigenvalues of A^T A give the two larger singular values, and
 * the determinant the third. No product of float32 numbers here leaves the range. What a step
 * cannot certify, it passes on to the same step for float64.
 */
#ifndef EIG3X3U_KERNELS_SINGLE_SINGULAR_H
#define EIG3X3U_KERNELS_SINGLE_SINGULAR_H

#include "../vectors/polar.h"
#include "linear.h"

/* A^T A is origin I + unit B. */
typedef struct {
    e3_scaling scaling;
    e3_sym b;
    e3_root_work roots;
} e3_gram_work;

/* The ascending eigenvalues w of A^T A, within 45 u of the largest. A multiple of I becomes a B
 * whose vectors are the axes in order, with a unit of zero. */
E3_FUNCTION void e3_gram_values(int n, const e3_mat *a, e3_gram_work *g, e3_vec *w)
{
    for (int i = 0; i < n; i++) {
        const e3_sym gram = e3_gram(e3_rows_of(a[i]));
        e3_scaling f = e3_sym_scaling(gram);
        e3_sym b = e3_sym_in(f, gram);
        const e3_mask is_scalar = e3_eq(f.unit, e3_set(E3_TINY));
        if (e3_any(is_scalar)) {
            b.a00 = e3_select(is_scalar, e3_set(3.0), b.a00),
            b.a11 = e3_select(is_scalar, e3_one(), b.a11);
            f.unit = e3_select(is_scalar, e3_zero(), f.unit);
        }
        g[i].scaling = f, g[i].b = b;
    }
    for (int i = 0; i < n; i++) {
        const e3_sym b = g[i].b;
        const e3_cubic c = {{e3_zero(), e3_one()},
                            b.a00 + b.a11 + b.a22,
                            e3_symmetric_p(b),
                            e3_symmetric_q(b),
                            e3_sum_of_squares(b)};
        g[i].roots.cubic = c;
        e3_root_steps(E3_RADICALS, E3_RATIO, 1, &g[i].roots);
    }
    for (int i = 0; i < n; i++)
        e3_root_steps(E3_ESTIMATE, E3_SLOPE, 1, &g[i].roots);
    for (int i = 0; i < n; i++) {
        e3_root_steps(E3_NEWTON, E3_NEWTON, 1, &g[i].roots);
        e3_cubic c = g[i].roots.cubic;
        c.scaling = g[i].scaling;
        w[i] = e3_real_values(c, g[i].roots.r);
    }
}

/* An eigenvalue above this share of the largest is within 2^-26 of itself. */
#define E3_SINGLE_SQUARE 0x1p-21

/* The lanes that are not `served`, by the kernel for float64. */
E3_SCALAR int e3_finer_singular(int n, const e3_mat *a, const e3_vec *w, const e3_mask *served,
                                e3_vec *s, e3_context *context)
{
    n = e3_count(n);
    e3_sym work[E3_BATCH];
    e3_real unit[E3_BATCH];
    e3_vec finer[E3_BATCH];
    for (int i = 0; i < n; i++) {
        unit[i] = e3_unit(e3_sqrt(w[i].z));
        finer[i].z =
            e3_or_nan(e3_mat_is_finite(a[i]), w[i].z * e3_per_unit(unit[i]) * e3_per_unit(unit[i]));
    }
    const int status = e3_finish_singular(n, a, unit, finer, work, context);
    for (int i = 0; i < n; i++) {
        s[i] = e3_vec_select(served[i], s[i], finer[i]);
        context->uncertain[i] = context->uncertain[i] & e3_not(served[i]);
    }
    return (status & ~E3_UNCERTAIN) | e3_report_uncertain(n, context);
}

/* The descending singular values, of which the last has the sign of det A. */
E3_FUNCTION int e3_singular_from_gram(int n, const e3_mat *a, const e3_vec *w, e3_vec *s,
                                      e3_context *context)
{
    e3_mask served[E3_BATCH], all = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        e3_real margin;
        served[i] = e3_lt(E3_SINGLE_SQUARE * w[i].z, w[i].y);
        s[i] = w[i];
        if (e3_any(served[i])) {
            const e3_real det = e3_single_det(e3_rows_of(a[i]), &margin);
            const e3_real first = e3_sqrt(w[i].z), second = e3_sqrt(w[i].y);
            s[i] = e3_vec_of(first, second,
                             e3_flip(e3_min(e3_abs(det) / (first * second), second), det + 0.0));
            served[i] = served[i] & e3_le(e3_zero(), margin);
        }
        all = all & served[i];
    }
    return e3_any(e3_not(all)) ? e3_finer_singular(n, a, w, served, s, context) : 0;
}

E3_KERNEL int e3_single_svdvals(int n, const e3_mat *a, e3_vec *s, e3_context *context)
{
    n = e3_count(n);
    e3_gram_work g[E3_BATCH];
    e3_vec w[E3_BATCH];
    e3_gram_values(n, a, g, w);
    const int status = e3_singular_from_gram(n, a, w, s, context);
    for (int i = 0; i < n; i++)
        s[i].z = e3_last_singular(s[i].z, context);
    return status;
}

/* The images of two right vectors may lean together by this much. The turn of the pair is then off
 * by its square. */
#define E3_SINGLE_LEAN 0x1p-32

/* Frames as in vectors/singular.h. The pair's vectors are turned until their images under A are
 * orthogonal, which unlike A^T A keeps the digits of two small values. The lanes in which the
 * second image is too short for that are `left`, with a frame that is right only in v1. */
E3_KERNEL void e3_single_frames(int n, const e3_mat *a, e3_vec *w, e3_basis *u, e3_basis *v,
                                e3_mask *left)
{
    n = e3_count(n);
    e3_gram_work g[E3_BATCH];
    e3_vector_work k[E3_BATCH];
    e3_gram_values(n, a, g, w);
    for (int i = 0; i < n; i++) {
        const e3_real iso = (g[i].roots.cubic.i1 + g[i].roots.r.y) * (1.0 / 3);
        k[i].axis.direction = e3_null_vector(e3_sym_affine(g[i].b, iso, e3_one()));
        k[i].axis.length = e3_sqrt(e3_dot(k[i].axis.direction.v, k[i].axis.direction.v));
    }
    for (int i = 0; i < n; i++)
        v[i] = e3_frame_around(k[i].axis.direction, k[i].axis.length);
    for (int i = 0; i < n; i++) {
        const e3_vec x = e3_rows_times(e3_rows_of(a[i]), v[i].v0),
                     y = e3_rows_times(e3_rows_of(a[i]), v[i].v1);
        k[i].pair.delta = 0.5 * (e3_dot(x, x) - e3_dot(y, y));
        k[i].pair.off = e3_dot(x, y);
        k[i].pair.radius = e3_radius(k[i].pair.delta, k[i].pair.off);
    }
    for (int i = 0; i < n; i++)
        e3_find_rotation(&k[i].pair);
    for (int i = 0; i < n; i++) {
        const e3_pair_block p = k[i].pair;
        const e3_basis f = e3_rotate(v[i], p.cosine, p.sine, e3_le(e3_zero(), p.delta));
        const e3_mask is_least = e3_is_negative(g[i].roots.r.y);
        v[i] = e3_right_handed(e3_vec_select(is_least, f.v0, f.v1),
                               e3_vec_select(is_least, f.v1, f.v2));
        u[i].v0 = e3_rows_times(e3_rows_of(a[i]), v[i].v0);
        u[i].v2 = e3_rows_times(e3_rows_of(a[i]), v[i].v2);
        k[i].axis.length = e3_sqrt(e3_dot(u[i].v0, u[i].v0));
    }
    for (int i = 0; i < n; i++) {
        const e3_real first = e3_sqrt(w[i].z), second = k[i].axis.length,
                      per_both = 1.0 / (first * second);
        const e3_vec x = e3_vec_scale(u[i].v2, per_both * second),
                     y = e3_vec_scale(u[i].v0, per_both * first);
        const e3_real lean = e3_dot(x, y);
        u[i] = e3_right_handed(e3_vec_fma(-lean, x, y), x);
        left[i] = e3_not(e3_le(e3_abs(lean), e3_set(E3_SINGLE_LEAN)));
    }
}

E3_SCALAR void e3_finer_frames(int n, const e3_mat *a, const e3_mask *wanted, e3_basis *u,
                               e3_basis *v)
{
    n = e3_count(n);
    e3_basis left[E3_BATCH], right[E3_BATCH];
    e3_real unit[E3_BATCH];
    for (int i = 0; i < n; i++)
        unit[i] = e3_unit(e3_mat_max(a[i], e3_zero())), right[i] = v[i];
    e3_align_frames(n, a, unit, 1, left, right);
    for (int i = 0; i < n; i++)
        u[i] = e3_basis_select(wanted[i], left[i], u[i]),
        v[i] = e3_basis_select(wanted[i], right[i], v[i]);
}

E3_KERNEL int e3_single_svd(int n, const e3_mat *a, e3_basis *u, e3_vec *s, e3_basis *v,
                            e3_context *context)
{
    n = e3_count(n);
    e3_vec w[E3_BATCH];
    e3_mask left[E3_BATCH], any = e3_no_lanes();
    e3_single_frames(n, a, w, u, v, left);
    const int status = e3_singular_from_gram(n, a, w, s, context);
    for (int i = 0; i < n; i++)
        any = any | (left[i] & e3_eq(s[i].x, s[i].x));
    if (e3_any(any))
        e3_finer_frames(n, a, left, u, v);
    return e3_orient_frames(status, n, u, s, v, context);
}

/* The polar factor is off by about u s1 / (s2 + s3). This bounds the square of their ratio, and
 * that of s2 + s3 to s2 where the proper form makes s3 negative. */
#define E3_SINGLE_THIN 0x1p-40
#define E3_SINGLE_FOLD 0x1p-12

/* The lanes that are not `served` wait for the backlog if they may, and else take the other kernel.
 */
E3_FUNCTION int e3_polar_of_the_rest(int n, const e3_mat *a, const e3_mask *served, e3_basis *r,
                                     e3_sym *p, e3_context *context)
{
    const int status = context->defers ? 0 : e3_polar(n, a, r, p, context);
    for (int i = 0; i < n; i++)
        context->uncertain[i] = e3_not(served[i]);
    return status | E3_UNCERTAIN;
}

/* With the invariants I_k of P, Cayley and Hamilton give
 * (I1 I2 - I3) R = (I1^2 - I2) A + I1 cof A - A A^T A. The I_k need only s1 and the sum
 * s2 + s3, whose square follows from |cof A|^2 and det A. */
E3_KERNEL int e3_single_polar(int n, const e3_mat *a, e3_basis *r, e3_sym *p, e3_context *context)
{
    n = e3_count(n);
    const int proper = context->option & E3_PROPER;
    e3_real det[E3_BATCH], minors[E3_BATCH], first[E3_BATCH], rest[E3_BATCH];
    e3_mask served[E3_BATCH], all = e3_all_lanes(), any = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_rows_of(a[i]), cofactors = e3_exact_adjugate(rows);
        const e3_real norm = e3_norm_squared(rows),
                      terms = e3_dot(e3_vec_abs(rows.v0), e3_vec_abs(cofactors.v0));
        det[i] = e3_dot(rows.v0, cofactors.v0) + 0.0;
        minors[i] = e3_norm_squared(cofactors);
        served[i] = e3_lt(E3_SINGLE_THIN * norm * norm, minors[i]);
        const e3_mask unsigned_det = served[i] & e3_lt(e3_abs(det[i]), 0x1p-50 * terms);
        if (!proper && e3_any(unsigned_det))
            served[i] = served[i] & (e3_not(unsigned_det) |
                                     e3_is_exactly_singular(&a[i], unsigned_det, det[i]));
        any = any | served[i];
    }
    if (!e3_any(any))
        return e3_polar_of_the_rest(n, a, served, r, p, context);
    {
        e3_gram_work g[E3_BATCH];
        e3_vec w[E3_BATCH];
        e3_gram_values(n, a, g, w);
        for (int i = 0; i < n; i++)
            first[i] = e3_sqrt(w[i].z);
    }
    for (int i = 0; i < n; i++) {
        const e3_real per_first = 1.0 / first[i],
                      product = (proper ? det[i] : e3_abs(det[i])) * per_first;
        const e3_real squares = e3_fnma(product, product, minors[i]) * per_first * per_first;
        const e3_real square = e3_fma(e3_set(2.0), product, squares);
        served[i] = served[i] & e3_lt(E3_SINGLE_FOLD * squares, square);
        all = all & served[i];
        rest[i] = e3_sqrt(square), minors[i] = product;
    }
    const int any_left = e3_any(e3_not(all));
    const int status = any_left ? e3_polar_of_the_rest(n, a, served, r, p, context) : 0;
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_rows_of(a[i]);
        const e3_real i1 = first[i] + rest[i],
                      per_d = 1.0 / (rest[i] * e3_fma(first[i], i1, minors[i]));
        const e3_real shift = e3_fms(i1, i1, e3_fma(first[i], rest[i], minors[i]));
        const e3_basis factor =
            e3_rows(e3_full(e3_sym_affine(e3_gram(rows), shift, -per_d)), e3_zero());
        const e3_basis sum =
            e3_basis_fma(e3_flip(i1 * per_d, proper ? e3_one() : det[i]),
                         e3_transposed(e3_exact_adjugate(rows)), e3_basis_product(rows, factor));
        const e3_basis found = e3_columns_flipped(sum, e3_vec_fill(e3_one()));
        const e3_sym stretch = context->option & E3_LEFT
                                   ? e3_stretch_of(e3_transposed(found), rows, proper)
                                   : e3_stretch_of(found, e3_transposed(rows), proper);
        if (!any_left) {
            r[i] = found, p[i] = stretch;
            continue;
        }
        r[i] = e3_basis_select(served[i], found, r[i]);
        for (int k = 0; k < 6; k++)
            ((e3_real *)&p[i])[k] =
                e3_select(served[i], ((const e3_real *)&stretch)[k], ((e3_real *)&p[i])[k]);
    }
    return status;
}

#endif
