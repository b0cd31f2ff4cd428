/* Eigenvectors of symmetric matrices. */
#ifndef EIG3X3U_KERNELS_VECTORS_SYMMETRIC_H
#define EIG3X3U_KERNELS_VECTORS_SYMMETRIC_H

#include "../values/symmetric.h"

/* A null vector of m, whose other two eigenvalues are of its own size and of one sign. */
static inline e3_vec e3_null_vector(e3_sym m)
{
    e3_real c00 = e3_fms(m.a11, m.a22, m.a12 * m.a12), c01 = e3_fms(m.a02, m.a12, m.a01 * m.a22);
    e3_real c11 = e3_fms(m.a00, m.a22, m.a02 * m.a02), c02 = e3_fms(m.a01, m.a12, m.a02 * m.a11);
    e3_real c22 = e3_fms(m.a00, m.a11, m.a01 * m.a01), c12 = e3_fms(m.a01, m.a02, m.a00 * m.a12);
    return e3_vec_pick(e3_argmax(c00, c11, c22), e3_vec_of(c00, c01, c02), e3_vec_of(c01, c11, c12),
                       e3_vec_of(c02, c12, c22));
}

/* The unit vector v along `direction`, after two that complete it: the columns of a Householder
 * reflection, up to their signs. */
static inline e3_basis e3_frame_around(e3_vec direction, e3_real norm)
{
    e3_real length = e3_flip(norm, direction.z);
    e3_vec v = e3_vec_scale(direction, 1.0 / length);
    e3_real k = 1.0 / (length + direction.z), kx = k * direction.x, ky = k * direction.y;
    return e3_basis_of(e3_vec_of(e3_fms(kx, v.x, e3_one()), kx * v.y, v.x),
                       e3_vec_of(ky * v.x, e3_fms(ky, v.y, e3_one()), v.y), v);
}

static inline e3_real e3_secant(e3_real tangent) { return e3_radius(tangent, e3_one()); }

/* Rotate the first two vectors into those of the low and the high eigenvalue of their plane.
 * `descending` says that the first has the higher Rayleigh quotient. */
static inline e3_basis e3_rotate(e3_basis f, e3_real tangent, e3_real secant, e3_mask descending)
{
    e3_real cosine = 1.0 / secant, sine = tangent * cosine;
    e3_real c = e3_select(descending, sine, cosine), s = e3_select(descending, cosine, sine);
    return e3_basis_of(e3_vec_fma(c, f.v0, e3_vec_scale(f.v1, -s)),
                       e3_vec_fma(s, f.v0, e3_vec_scale(f.v1, c)), f.v2);
}

/* Move the third vector to the front, to the middle, or leave it last. */
static inline e3_basis e3_arrange(e3_basis f, e3_mask first, e3_mask last)
{
    return e3_basis_of(e3_vec_select(first, f.v2, f.v0),
                       e3_vec_select(first, f.v0, e3_vec_select(last, f.v1, f.v2)),
                       e3_vec_select(last, f.v2, f.v1));
}

/* One Newton step towards length 1. */
static inline e3_vec e3_polished(e3_vec v)
{
    e3_real deficit = e3_fnma(v.z, v.z, e3_fnma(v.y, v.y, e3_fnma(v.x, v.x, e3_one())));
    return e3_vec_fma(0.5 * deficit, v, v);
}

/* The 2x2 block in the plane of the pair is [[delta, off], [off, -delta]]. */
typedef struct {
    e3_real delta, off, radius, tangent, secant;
} e3_pair_block;

static inline void e3_find_rotation(e3_pair_block *p)
{
    p->tangent = e3_tangent(p->delta, p->off, p->radius);
    p->secant = e3_secant(p->tangent);
}

/* The two steps that are mostly division each run beside a neighbouring vector's arithmetic. */
static inline void e3_dense_vectors(int n, const e3_sym *a, const e3_symmetric_work *k, e3_basis *v)
{
    e3_sym m[E3_BATCH];
    e3_real norm[E3_BATCH];
    e3_pair_block p[E3_BATCH];
    for (int i = 0; i < n; i++) {
        m[i] = e3_sym_affine(e3_sym_in(k->cubic[i].frame, a[i]),
                             (k->cubic[i].i1 + k->roots[i].y) * (1.0 / 3), e3_one());
        v[i].v2 = e3_null_vector(m[i]);
        norm[i] = e3_sqrt(e3_dot(v[i].v2, v[i].v2));
        if (i > 0)
            v[i - 1] = e3_frame_around(v[i - 1].v2, norm[i - 1]);
    }
    v[n - 1] = e3_frame_around(v[n - 1].v2, norm[n - 1]);
    for (int i = 0; i < n; i++) {
        /* Shifted to the centre of the pair, the plane's block has no large diagonal to cancel. */
        e3_basis rows = e3_rows(e3_full(m[i]), -0.5 * k->roots[i].y);
        e3_vec image0 = e3_rows_times(rows, v[i].v0), image1 = e3_rows_times(rows, v[i].v1);
        p[i].delta = 0.5 * (e3_dot(v[i].v0, image0) - e3_dot(v[i].v1, image1));
        p[i].off = e3_dot(v[i].v1, image0);
        p[i].radius = e3_radius(p[i].delta, p[i].off);
    }
    e3_find_rotation(&p[0]);
    for (int i = 0; i < n; i++) {
        if (i + 1 < n)
            e3_find_rotation(&p[i + 1]);
        e3_mask first = e3_is_negative(k->roots[i].y);
        e3_basis f = e3_rotate(v[i], p[i].tangent, p[i].secant, e3_is_positive(p[i].delta));
        f = e3_basis_of(e3_polished(f.v0), e3_polished(f.v1), e3_polished(f.v2));
        v[i] = e3_arrange(f, first, e3_not(first));
    }
}

static inline e3_basis e3_split_vectors(e3_index k, e3_sym a, e3_real tangent)
{
    e3_split_matrix m = e3_split_at(k, e3_full(a));
    e3_spectrum s = e3_symmetric_block(m, tangent);
    e3_index row0 = {e3_not(k.is0), k.is0, k.is0 & k.is1}, row1 = {row0.is2, k.is2, e3_not(k.is2)};
    e3_basis f = e3_rotate(e3_basis_of(e3_axis(row0), e3_axis(row1), e3_axis(k)), tangent,
                           e3_secant(tangent), e3_lt(m.d, m.a));
    return e3_arrange(f, e3_lt(s.lone, s.low), e3_le(s.high, s.lone));
}

/* Eigenvectors of any signs, and undefined for a matrix that is not finite. */
E3_KERNEL void e3_decompose(int n, const e3_sym *a, e3_vec *w, e3_basis *v)
{
    n = e3_count(n);
    e3_symmetric_work work;
    e3_symmetric_values(n, a, w, &work);
    if (work.any_dense)
        e3_dense_vectors(n, a, &work, v);
    for (int i = 0; (work.any_split || !work.any_dense) && i < n; i++) {
        e3_index k = e3_last_of(e3_sym_decoupled(a[i]));
        e3_basis x = e3_split_vectors(k, a[i], work.tangent[i]);
        v[i] = work.any_dense ? e3_basis_select(e3_marks_any(k), x, v[i]) : x;
    }
}

/* The largest component of each of the first two columns is positive, and det V = +1. */
E3_KERNEL int e3_eigh(int n, const e3_sym *a, e3_vec *w, e3_basis *v)
{
    n = e3_count(n);
    e3_decompose(n, a, w, v);
    for (int i = 0; i < n; i++) {
        e3_vec v0 = e3_vec_flip(v[i].v0, e3_leading(v[i].v0));
        e3_vec v1 = e3_vec_flip(v[i].v1, e3_leading(v[i].v1));
        v[i] = e3_basis_of(v0, v1, e3_vec_flip(v[i].v2, e3_dot(e3_cross(v0, v1), v[i].v2)));
        e3_mask finite = e3_eq(w[i].x, w[i].x);
        if (e3_any(e3_not(finite)))
            v[i] = e3_basis_or_nan(finite, v[i]);
    }
    return 0;
}

#endif
