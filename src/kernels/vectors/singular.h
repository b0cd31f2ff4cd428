/* Singular vectors.
 *
 * Takes: any matrix. Gives: U and V orthogonal to 16 eps, with a residual of 16 eps |A|. No gap
 * enters either bound, so there is one tier.
 *
 * v1 is the leading eigenvector of A^T A, and u1 lies along A v1. Between the planes normal to
 * them, A is a 2x2 matrix B, whose leading vectors follow in the same way. In a frame here, u1 or
 * v1 is the third vector.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_SINGULAR_H
#define EIG3X3U_KERNELS_VECTORS_SINGULAR_H

#include "../values/singular.h"
#include "symmetric.h"

E3_FUNCTION e3_basis e3_right_handed(e3_vec first, e3_vec third)
{
    return e3_basis_of(first, e3_cross(third, first), third);
}

/* A frame is an orthonormal basis. This is the right-handed one around u1, from the rows of a
 * scaled A. */
E3_FUNCTION e3_basis e3_left_frame(e3_basis rows, e3_vec v1)
{
    e3_vec image = e3_rows_times(rows, v1);
    image = e3_vec_select(e3_is_zero(e3_vec_max(image)), v1, image);
    const e3_index k = e3_argmax(e3_abs(image.x), e3_abs(image.y), e3_abs(image.z));
    const e3_real sign = e3_pick(k, image.x, image.y, image.z);
    const e3_pivoted direction = {e3_vec_scale(image, e3_flip(e3_one(), sign)), k};
    const e3_basis f = e3_frame_around(direction, e3_sqrt(e3_dot(image, image)));
    return e3_right_handed(f.v0, e3_polished(e3_vec_scale(f.v2, e3_flip(e3_one(), sign))));
}

/* The 2x2 matrix between the planes, over a power of two near its largest entry. A matrix of zeros
 * becomes I. */
typedef struct {
    e3_real b00, b01, b10, b11;
} e3_plane_map;

E3_FUNCTION e3_plane_map e3_between_planes(e3_basis rows, e3_basis u, e3_basis v)
{
    const e3_vec image0 = e3_rows_times(rows, v.v0), image1 = e3_rows_times(rows, v.v1);
    const e3_plane_map b = {e3_dot(u.v0, image0), e3_dot(u.v0, image1), e3_dot(u.v1, image0),
                            e3_dot(u.v1, image1)};
    const e3_real size = e3_max(e3_max_abs(b.b00, b.b01), e3_max_abs(b.b10, b.b11));
    const e3_real by = e3_per_unit(e3_unit(size));
    const e3_real instead = e3_select(e3_is_zero(size), e3_one(), e3_zero());
    const e3_plane_map scaled = {e3_fma(b.b00, by, instead), b.b01 * by, b.b10 * by,
                                 e3_fma(b.b11, by, instead)};
    return scaled;
}

/* A direction in the plane of a frame's first two vectors. */
typedef struct {
    e3_real x, y;
} e3_heading;

E3_FUNCTION e3_heading e3_unit_heading(e3_real x, e3_real y)
{
    const e3_real per_length = 1.0 / e3_radius(x, y);
    const e3_heading d = {x * per_length, y * per_length};
    return d;
}

/* Turn a frame about its third vector, until the first lies along the unit vector d. */
E3_FUNCTION e3_basis e3_turned_to(e3_basis f, e3_heading d, int single)
{
    const e3_vec first = e3_vec_fma(d.x, f.v0, e3_vec_scale(f.v1, d.y));
    const e3_vec second = e3_vec_fma(d.x, f.v1, e3_vec_scale(f.v0, -d.y));
    return single ? e3_basis_of(first, second, f.v2)
                  : e3_basis_of(e3_polished(first), e3_polished(second), f.v2);
}

/* A multiple of the leading right singular vector of B: the eigenvector of B^T B. On a tie it is
 * the second axis. */
E3_FUNCTION e3_heading e3_leading_direction(e3_plane_map b)
{
    const e3_real first = e3_fma(b.b00, b.b00, b.b10 * b.b10);
    const e3_real delta = 0.5 * (first - e3_fma(b.b01, b.b01, b.b11 * b.b11));
    const e3_real off = e3_fma(b.b00, b.b01, b.b10 * b.b11);
    const e3_real along = e3_max(e3_abs(delta) + e3_radius(delta, off), e3_set(E3_NEGLIGIBLE_TURN));
    const e3_mask descending = e3_is_positive(delta);
    const e3_heading d = {e3_select(descending, along, off), e3_select(descending, off, along)};
    return d;
}

/* Frames v around v1, and in s.z the squared 2-norm of the scaled A. */
E3_FUNCTION void e3_right_frames(int n, const e3_mat *a, e3_real *unit, e3_sym *gram, e3_vec *s,
                                 e3_basis *v)
{
    e3_context rough = e3_rough_context();
    e3_scaled_grams(n, a, unit, gram);
    e3_decompose(n, gram, s, v, &rough);
    for (int i = 0; i < n; i++)
        v[i] = e3_right_handed(v[i].v0, v[i].v2);
}

/* Find the frames u, and turn both until B is diagonal. Each root has a loop of its own, so that
 * those of several vectors overlap. */
E3_KERNEL void e3_align_frames(int n, const e3_mat *a, const e3_real *unit, int single, e3_basis *u,
                               e3_basis *v)
{
    n = e3_count(n);
    e3_plane_map b[E3_BATCH];
    e3_heading of_u[E3_BATCH], of_v[E3_BATCH];
    for (int i = 0; i < n; i++)
        u[i] = e3_left_frame(e3_rows_over(a[i], unit[i]), v[i].v2);
    for (int i = 0; i < n; i++)
        b[i] = e3_between_planes(e3_rows_over(a[i], unit[i]), u[i], v[i]);
    for (int i = 0; i < n; i++)
        of_v[i] = e3_leading_direction(b[i]);
    for (int i = 0; i < n; i++) {
        const e3_heading d = of_v[i];
        of_v[i] = e3_unit_heading(d.x, d.y);
        of_u[i] = e3_unit_heading(e3_fma(b[i].b00, d.x, b[i].b01 * d.y),
                                  e3_fma(b[i].b10, d.x, b[i].b11 * d.y));
    }
    for (int i = 0; i < n; i++) {
        v[i] = e3_turned_to(v[i], of_v[i], single);
        u[i] = e3_turned_to(u[i], of_u[i], single);
    }
}

E3_FUNCTION e3_basis e3_columns_flipped(e3_basis b, e3_vec signs)
{
    return e3_basis_of(e3_vec_flip(b.v0, signs.x), e3_vec_flip(b.v1, signs.y),
                       e3_vec_flip(b.v2, signs.z));
}

/* A frame's vectors by descending singular value. */
E3_FUNCTION e3_basis e3_descending(e3_basis f) { return e3_basis_of(f.v2, f.v0, f.v1); }

/* The first largest component of each column of V is positive, but in the proper form the last
 * makes det V = +1. det U = det V, but for the sign of det A in the other form. */
E3_FUNCTION int e3_orient_frames(int status, int n, e3_basis *u, e3_vec *s, e3_basis *v,
                                 const e3_context *context)
{
    const int proper = context->option & E3_PROPER;
    for (int i = 0; i < n; i++) {
        e3_basis right = e3_descending(v[i]);
        e3_vec signs = {e3_leading_sign(right.v0, context->single),
                        e3_leading_sign(right.v1, context->single),
                        e3_leading_sign(right.v2, context->single)};
        signs.z = proper ? e3_flip(signs.x, signs.y) : signs.z;
        v[i] = e3_columns_flipped(right, signs);
        signs.z = proper ? signs.z : e3_flip(signs.z, s[i].z);
        u[i] = e3_columns_flipped(e3_descending(u[i]), signs);
        s[i].z = e3_last_singular(s[i].z, context);
    }
    for (int i = 0; status & E3_NOT_FINITE && i < n; i++) {
        u[i] = e3_basis_or_nan(e3_eq(s[i].x, s[i].x), u[i]);
        v[i] = e3_basis_or_nan(e3_eq(s[i].x, s[i].x), v[i]);
    }
    return status;
}

E3_KERNEL int e3_svd(int n, const e3_mat *a, e3_basis *u, e3_vec *s, e3_basis *v,
                     e3_context *context)
{
    n = e3_count(n);
    e3_sym gram[E3_BATCH];
    e3_real unit[E3_BATCH];
    e3_right_frames(n, a, unit, gram, s, v);
    const int status = e3_finish_singular(n, a, unit, s, gram, context);
    e3_align_frames(n, a, unit, 0, u, v);
    return e3_orient_frames(status, n, u, s, v, context);
}

#endif
