/* Singular vectors, and the polar decomposition.
 *
 * v1 is the leading eigenvector of A^T A, and u1 lies along A v1. Between the planes normal to
 * them, A is a 2x2 matrix. One rotation makes that symmetric, which is all that the polar form
 * needs, and a second makes it diagonal. In a frame here, u1 or v1 is the third vector.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_SINGULAR_H
#define EIG3X3U_KERNELS_VECTORS_SINGULAR_H

#include "../values/singular.h"
#include "symmetric.h"

static inline e3_basis e3_right_handed(e3_vec first, e3_vec third)
{
    return e3_basis_of(first, e3_polished(e3_cross(third, first)), third);
}

/* The right-handed frame around u1, from the rows of a scaled A. */
static inline e3_basis e3_left_frame(e3_basis rows, e3_vec v1)
{
    e3_vec image = e3_rows_times(rows, v1);
    image = e3_vec_select(e3_is_zero(e3_vec_max(image)), v1, image);
    e3_basis f = e3_frame_around(image, e3_sqrt(e3_dot(image, image)));
    return e3_right_handed(e3_polished(f.v0), e3_polished(e3_vec_flip(f.v2, image.z)));
}

/* Turn u about u1 until the 2x2 matrix is symmetric, with a trace that is not negative. p gets its
 * delta and off. */
static inline e3_basis e3_symmetrised(e3_basis rows, e3_basis u, e3_basis v, e3_pair_block *p)
{
    e3_vec image0 = e3_rows_times(rows, v.v0), image1 = e3_rows_times(rows, v.v1);
    e3_real b00 = e3_dot(u.v0, image0), b01 = e3_dot(u.v0, image1);
    e3_real b10 = e3_dot(u.v1, image0), b11 = e3_dot(u.v1, image1);
    e3_real c = b00 + b11, s = b10 - b01, size = e3_max_abs(c, s), by = e3_per_unit(e3_unit(size));
    c = e3_select(e3_is_zero(size), e3_one(), c * by), s = s * by;
    e3_real per_length = 1.0 / e3_radius(c, s);
    c = c * per_length, s = s * per_length;
    p->delta = 0.5 * e3_fma(c, b00 - b11, s * (b10 + b01));
    p->off = e3_fma(c, b01, s * b11);
    return e3_basis_of(e3_vec_fma(c, u.v0, e3_vec_scale(u.v1, s)),
                       e3_vec_fma(c, u.v1, e3_vec_scale(u.v0, -s)), u.v2);
}

/* Frames v around v1, and in s.z the squared 2-norm of the scaled A. */
static inline void e3_right_frames(int n, const e3_mat *a, e3_sym *gram, e3_vec *s, e3_basis *v)
{
    e3_job rough = e3_rough_job();
    e3_scaled_grams(n, a, gram);
    e3_decompose(n, gram, s, v, &rough);
    for (int i = 0; i < n; i++)
        v[i] = e3_right_handed(v[i].v0, v[i].v2);
}

static inline e3_basis e3_columns_flipped(e3_basis b, e3_vec signs)
{
    return e3_basis_of(e3_vec_flip(b.v0, signs.x), e3_vec_flip(b.v1, signs.y),
                       e3_vec_flip(b.v2, signs.z));
}

/* The frame's vectors by descending singular value. The last two have changed places. */
static inline e3_basis e3_descending(e3_basis f, e3_pair_block p)
{
    f = e3_rotate(f, p.cosine, p.sine, e3_is_positive(p.delta));
    return e3_basis_of(f.v2, e3_polished(f.v1), e3_polished(e3_vec_scale(f.v0, -e3_one())));
}

/* The first largest component of each column of V is positive, but in the proper form the last
 * makes det V = +1. det U = det V, but for the sign of det A in the other form. */
E3_KERNEL int e3_svd(int n, const e3_mat *a, e3_basis *u, e3_vec *s, e3_basis *v, e3_job *job)
{
    n = e3_count(n);
    e3_sym gram[E3_BATCH];
    e3_right_frames(n, a, gram, s, v);
    const int status = e3_finish_singular(n, a, s, gram, job), proper = job->option & E3_PROPER;
    e3_pair_block p[E3_BATCH];
    e3_real unit;
    for (int i = 0; i < n; i++)
        u[i] = e3_left_frame(e3_scaled_rows(a[i], &unit), v[i].v2);
    for (int i = 0; i < n; i++)
        u[i] = e3_symmetrised(e3_scaled_rows(a[i], &unit), u[i], v[i], &p[i]);
    for (int i = 0; i < n; i++) {
        p[i].radius = e3_radius(p[i].delta, p[i].off);
        e3_find_rotation(&p[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_basis right = e3_descending(v[i], p[i]);
        e3_vec signs = {e3_leading(e3_vec_returned(right.v0, job->single)),
                        e3_leading(e3_vec_returned(right.v1, job->single)),
                        e3_leading(e3_vec_returned(right.v2, job->single))};
        signs.z = proper ? e3_flip(signs.x, signs.y) : signs.z;
        v[i] = e3_columns_flipped(right, signs);
        signs.z = proper ? signs.z : e3_flip(signs.z, s[i].z);
        u[i] = e3_columns_flipped(e3_descending(u[i], p[i]), signs);
        s[i].z = e3_last_singular(s[i].z, job);
    }
    for (int i = 0; status & E3_NOT_FINITE && i < n; i++) {
        u[i] = e3_basis_or_nan(e3_eq(s[i].x, s[i].x), u[i]);
        v[i] = e3_basis_or_nan(e3_eq(s[i].x, s[i].x), v[i]);
    }
    return status;
}

/* The symmetric part of the dot products of the vectors of a with those of b. */
static inline e3_sym e3_symmetric_part(e3_basis a, e3_basis b)
{
    e3_sym s = e3_symmetric_product(a, b), t = e3_symmetric_product(b, a);
    s.a01 = 0.5 * (s.a01 + t.a01), s.a02 = 0.5 * (s.a02 + t.a02), s.a12 = 0.5 * (s.a12 + t.a12);
    return s;
}

/* A = R P, or P R for the left form. R is a rotation unless det A < 0, and always in the proper
 * form. */
E3_KERNEL int e3_polar(int n, const e3_mat *a, e3_basis *r, e3_sym *p, e3_job *job)
{
    n = e3_count(n);
    e3_vec s[E3_BATCH];
    e3_basis v[E3_BATCH];
    e3_real det[E3_BATCH], unit;
    for (int i = 0; i < n; i++)
        det[i] = e3_one();
    int status = job->option & E3_PROPER ? 0 : e3_det(n, a, det, job) & E3_DOUBTED;
    e3_right_frames(n, a, p, s, v);
    for (int i = 0; i < n; i++) {
        r[i] = e3_left_frame(e3_scaled_rows(a[i], &unit), v[i].v2);
        r[i].v1 = e3_vec_flip(r[i].v1, det[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_pair_block unused;
        r[i] = e3_symmetrised(e3_scaled_rows(a[i], &unit), r[i], v[i], &unused);
    }
    for (int i = 0; i < n; i++) {
        e3_basis u =
            e3_transposed(e3_basis_of(e3_polished(r[i].v0), e3_polished(r[i].v1), r[i].v2));
        e3_basis by_rows = e3_transposed(v[i]), rows = e3_scaled_rows(a[i], &unit);
        e3_basis columns = {e3_rows_times(u, by_rows.v0), e3_rows_times(u, by_rows.v1),
                            e3_rows_times(u, by_rows.v2)};
        e3_sym stretch = job->option & E3_LEFT ? e3_symmetric_part(rows, e3_transposed(columns))
                                               : e3_symmetric_part(columns, e3_transposed(rows));
        r[i] = e3_columns_flipped(columns, e3_vec_fill(e3_one()));
        p[i] = e3_sym_affine(stretch, e3_zero(), unit);
        e3_mask finite = e3_eq(s[i].z, s[i].z);
        if (e3_any(e3_not(finite))) {
            r[i] = e3_basis_or_nan(finite, r[i]);
            p[i] = e3_sym_select(finite, p[i], e3_nan());
            status |= E3_NOT_FINITE;
        }
    }
    return status;
}

#endif
