/* The three right eigenvectors of any real matrix. Each is found on its own. Where eigenvalues
 * coincide, that would give one vector twice, so they are then made independent. */
#ifndef EIG3X3U_KERNELS_VECTORS_GENERAL_H
#define EIG3X3U_KERNELS_VECTORS_GENERAL_H

#include "directions.h"
#include "../values/general.h"

/* One lane's problem, over a power of two near the largest entry, and its answer so far. */
typedef struct {
    e3_mat b;
    e3_spectrum s;
    e3_direction lone, low, high; /* a complex pair has `low` alone */
} e3_eigensystem;

/* |(B - lambda I) v + mu u|^2 */
static inline e3_real e3_residual_squared(e3_mat b, e3_real lambda, e3_vec v, e3_real mu, e3_vec u)
{
    e3_vec r = e3_vec_fma(mu, u, e3_rows_times(e3_rows(b, lambda), v));
    return e3_dot(r, r);
}

/* Whether the pair coincides to rounding. Beside a decoupled eigenvalue it belongs to a block with
 * a scale of its own, unless that scale underflows. */
static inline e3_mask e3_pair_coincides(e3_mat a, e3_spectrum s, e3_mask flat)
{
    e3_index k = e3_mat_decoupled(a);
    e3_mask apart = (k.is0 & e3_eq(s.lone, a.a00)) | (k.is1 & e3_eq(s.lone, a.a11)) |
                    (k.is2 & e3_eq(s.lone, a.a22));
    e3_real size = e3_max_abs(e3_select(apart & e3_not(flat), e3_zero(), s.lone), e3_pair_size(s));
    return e3_le(e3_half_gap(s), 16 * DBL_EPSILON * size);
}

/* Whether an axis is an eigenvector of the pair, from its column. */
static inline e3_mask e3_is_pair_axis(e3_real entry, e3_real other, e3_real another, e3_spectrum s)
{
    return e3_is_zero(other) & e3_is_zero(another) & (e3_eq(entry, s.low) | e3_eq(entry, s.high));
}

/* An orthonormal basis for the pair, then its normal. That is r, but for a change that brings
 * the pair's own axes exactly into the plane. */
static inline e3_basis e3_pair_frame(e3_mat a, e3_spectrum s, e3_vec r)
{
    e3_index own = {e3_is_pair_axis(a.a00, a.a10, a.a20, s),
                    e3_is_pair_axis(a.a11, a.a01, a.a21, s),
                    e3_is_pair_axis(a.a22, a.a02, a.a12, s)};
    e3_vec axes = e3_axis(own), x, y;
    e3_vec n = {e3_fnma(axes.x, r.x, r.x), e3_fnma(axes.y, r.y, r.y), e3_fnma(axes.z, r.z, r.z)};
    n = e3_rescaled(e3_vec_select(e3_is_zero(e3_vec_max(n)), r, n));
    e3_index k = e3_argmax(e3_select(e3_is_zero(n.x), axes.x, -e3_abs(n.x)),
                           e3_select(e3_is_zero(n.y), axes.y, -e3_abs(n.y)),
                           e3_select(e3_is_zero(n.z), axes.z, -e3_abs(n.z)));
    e3_plane(&n, &k, &x, &y);
    e3_real entry = e3_pick(k, a.a00, a.a11, a.a22);
    e3_mask swap = e3_lt(e3_abs(entry - s.high), e3_abs(entry - s.low));
    return e3_basis_of(e3_vec_select(swap, y, x), e3_vec_select(swap, x, y), n);
}

/* v, turned towards u as far as a squared residual of `allowed` permits. */
static inline e3_vec e3_turned(e3_basis m, e3_vec v, e3_vec u, e3_real allowed)
{
    u = e3_normalised(u);
    e3_vec image = e3_rows_times(m, u);
    return e3_vec_fma(e3_sqrt(allowed / e3_max(e3_dot(image, image), allowed)), u,
                      e3_normalised(v));
}

/* Whether a third eigenvalue coincides with the pair, and has its vector in their plane. An axis
 * stays, unless it is the pair's too. */
static inline e3_mask e3_lone_in_plane(e3_spectrum s, e3_vec lone, e3_vec normal, e3_mask equal)
{
    e3_mask axis = e3_eq(e3_vec_norm1(lone), e3_vec_max(lone));
    return e3_le(e3_abs(s.lone - s.low), 32 * DBL_EPSILON * e3_abs(s.lone)) &
           e3_lt(e3_abs(e3_dot(lone, normal)), e3_set(0x1p-10)) &
           (e3_not(axis) | (equal & e3_eq(s.lone, s.low)));
}

/* Make the vectors independent in the lanes `close`. `a` and `exact` are not scaled.
 *
 * If a plane has residuals within 10 eps |A|, the pair gets an orthonormal basis of it. It is
 * normal to the largest row, or to the lone vector if A is a multiple of I to rounding. If not,
 * the matrix may still be diagonalisable and only rounded, so vectors that are alike are turned
 * apart by a residual of 5 eps |A|. */
E3_KERNEL void e3_separate(const e3_mat *a, const e3_spectrum *exact, e3_mask close,
                           e3_eigensystem *e)
{
    e3_spectrum s = e->s;
    e3_basis m = e3_rows(e->b, 0.5 * (s.low + s.high));
    e3_real rounding = DBL_EPSILON * DBL_EPSILON * e3_norm_squared(e3_rows(e->b, e3_zero()));
    e3_mask scalar = e3_le(e3_norm_squared(m), 36.0 * rounding);
    e3_basis f = e3_pair_frame(*a, *exact, e3_vec_select(scalar, e->lone.v.re, e3_largest(m)));
    e3_real residual = e3_max(e3_residual_squared(e->b, s.low, f.v0, s.imag, f.v1),
                              e3_residual_squared(e->b, s.high, f.v1, -s.imag, f.v0));
    e3_mask plane = close & e3_le(residual, 100.0 * rounding);

    e3_mask equal = e3_eq(exact->low, exact->high) & e3_is_zero(exact->imag);
    e3_mask twin = close & equal & e3_not(plane);
    e3_mask triplet =
        (plane | twin) & e3_not(scalar) & e3_lone_in_plane(s, e->lone.v.re, f.v2, equal);
    if (e3_any(twin | triplet)) {
        e3_vec high = e3_turned(m, e->low.v.re, e3_cross(f.v2, e->low.v.re), 25.0 * rounding);
        e3_vec lone = e3_turned(e3_rows(e->b, s.lone), e->lone.v.re, f.v2, 25.0 * rounding);
        e->high.v.re = e3_vec_select(twin, high, e->high.v.re);
        e->lone.v.re = e3_vec_select(triplet, lone, e->lone.v.re);
    }
    e->lone.v.re = e3_vec_select(plane & scalar, f.v2, e->lone.v.re);
    e->low.v.re = e3_vec_select(plane, f.v0, e->low.v.re);
    e->low.v.im = e3_vec_select(plane & e3_is_positive(exact->imag), f.v1, e->low.v.im);
    e->high.v.re = e3_vec_select(plane, f.v1, e->high.v.re);
}

static inline e3_basis e3_in_order(e3_mask first, e3_vec lone, e3_vec low, e3_vec high)
{
    return e3_basis_select(first, e3_basis_of(lone, low, high), e3_basis_of(low, high, lone));
}

E3_KERNEL int e3_eig(int n, const e3_mat *a, e3_cvec *w, e3_cbasis *v)
{
    n = e3_count(n);
    int status = e3_eigvals(n, a, E3_COMPENSATED, w);
    e3_eigensystem e[E3_BATCH];
    e3_spectrum exact[E3_BATCH];
    e3_mask first[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_real s = e3_per_unit(e3_unit(e3_mat_max(a[i], e3_zero())));
        first[i] = e3_lone_is_first(w[i]);
        exact[i] = e3_regroup(w[i], first[i]);
        e[i].b = e3_mat_affine(a[i], e3_zero(), s);
        e[i].s = e3_spectrum_scale(exact[i], s);
    }
    for (int i = 0; i < n; i++) {
        e[i].lone = e3_real_direction(e3_rows(e[i].b, e[i].s.lone));
        e[i].high = e3_real_direction(e3_rows(e[i].b, e[i].s.high));
        e[i].low = e3_complex_direction(e3_rows(e[i].b, e[i].s.low), e[i].s.imag);
    }
    for (int i = 0; i < n; i++) {
        e3_mask close = e3_pair_coincides(a[i], exact[i], e[i].low.flat | e[i].high.flat);
        if (e3_any(close))
            e3_separate(&a[i], &exact[i], close, &e[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_cvec low = e3_complex_normalised(e[i].low.v);
        e3_vec high =
            e3_vec_select(e3_is_positive(exact[i].imag), low.re, e3_normalised(e[i].high.v.re));
        v[i].re = e3_in_order(first[i], e3_normalised(e[i].lone.v.re), low.re, high);
        v[i].im =
            e3_in_order(first[i], e3_vec_fill(e3_zero()), low.im, e3_vec_flip(low.im, -e3_one()));
        e3_mask valid = e3_is_zero(e3_taint(w[i].re) + e3_taint(w[i].im));
        if (e3_any(e3_not(valid))) {
            v[i].re = e3_basis_or_nan(valid, v[i].re);
            v[i].im = e3_basis_or_nan(valid, v[i].im);
        }
    }
    return status;
}

#endif
