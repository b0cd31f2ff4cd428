/* Eigenprojectors, in the order of the eigenvalues.
 *
 * A simple eigenvalue has E = adj(A - lambda I) over the product of its gaps. That gives the lone
 * one's. The pair, m -+ h, shares F = I - E as F/2 -+ N/(2h), where N = (A - m I) F. So the sum
 * is I, and N, which is well conditioned as h -> 0, tells a repeated pair from a defective one.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_PROJECTORS_H
#define EIG3X3U_KERNELS_VECTORS_PROJECTORS_H

#include "adjugate.h"
#include "../values/general.h"
#include "symmetric.h"

typedef struct {
    e3_basis re[3], im[3];
} e3_projectors;
typedef struct {
    e3_sym e[3];
} e3_symmetric_projectors;

static inline e3_basis e3_scalar_matrix(double x)
{
    e3_real d = e3_set(x), o = e3_zero();
    return e3_basis_of(e3_vec_of(d, o, o), e3_vec_of(o, d, o), e3_vec_of(o, o, d));
}

/* N is minus the mean over the pair of adj(B - lambda I) / (lone - lambda). */
static inline e3_basis e3_pair_part(e3_mat b, e3_spectrum s)
{
    e3_real gap = s.lone - s.low, k = -1.0 / e3_fma(gap, gap, s.imag * s.imag);
    e3_cbasis c = e3_complex_adjugate(e3_rows(b, s.low), s.imag);
    e3_basis low = e3_basis_fma(k * gap, c.re, e3_basis_scale(c.im, -k * s.imag));
    e3_basis high = e3_basis_scale(e3_adjugate(e3_rows(b, s.high)), 1.0 / (s.high - s.lone));
    high = e3_basis_select(e3_is_positive(s.imag), low, high);
    return e3_basis_scale(e3_basis_fma(e3_one(), low, high), e3_set(0.5));
}

/* b is a - origin I and s its spectrum. Returns the lanes that are defective. */
static inline e3_mask e3_project(e3_mat a, e3_mat b, e3_spectrum s, e3_mask first, e3_projectors *e)
{
    /* The scale is that of the eigenvalues, which D A D^-1 shares with A. */
    e3_real radius = e3_max_abs(s.lone, e3_pair_size(s));
    e3_real by =
        e3_per_unit(e3_unit(e3_select(e3_is_zero(radius), e3_mat_max(b, e3_zero()), radius)));
    e3_mask split = e3_marks_any(e3_mat_decoupled(b));
    b = e3_mat_affine(b, e3_zero(), by);
    s = e3_spectrum_scale(s, by);

    e3_real h = e3_half_gap(s);
    e3_real blur = 4 * DBL_EPSILON * e3_select(split, e3_pair_size(s), radius * by);
    e3_mask repeated = e3_le(h, e3_max(blur, e3_set(DBL_MIN))), paired = e3_is_positive(s.imag);
    e3_mask triple = repeated & e3_le(e3_abs(s.lone - s.low), blur);

    e3_real gaps = e3_fma(s.low - s.lone, s.high - s.lone, s.imag * s.imag);
    e3_basis lone = e3_adjugate(e3_rows(b, s.lone));
    lone = e3_basis_of(e3_divided(lone.v0, gaps), e3_divided(lone.v1, gaps),
                       e3_divided(lone.v2, gaps));
    lone = e3_basis_select(triple, e3_scalar_matrix(1.0 / 3), lone);
    e3_basis part = e3_basis_select(triple, e3_transposed(e3_rows(b, s.low)), e3_pair_part(b, s));

    /* Rounding a matrix with a repeated eigenvalue leaves an N of about eps |E|^2 |A|. With a
     * somewhat larger one, a gap that is not zero still tells the two apart. */
    e3_real norm = e3_max(e3_mat_max(a, e3_zero()), radius) * by, excess = e3_basis_max(part);
    e3_real rounding = 16 * DBL_EPSILON * e3_max(e3_norm_squared(lone), e3_one()) * norm;
    e3_mask coupled = e3_not(e3_le(excess, 0x1p-16 * norm));
    e3_mask doubtful = e3_lt(rounding, excess);
    repeated = repeated & (triple | coupled | e3_not(doubtful & e3_lt(e3_set(DBL_MIN), h)));
    e3_mask defective = repeated & (coupled | doubtful);

    e3_basis half = e3_basis_fma(e3_set(-0.5), lone, e3_scalar_matrix(0.5));
    e3_basis none = e3_basis_fill(e3_zero());
    e3_real k = e3_select(repeated, e3_zero(), 0.5 / h), k_re = e3_select(paired, e3_zero(), k);
    e3_real k_im = k - k_re;
    e3_cbasis low = {e3_basis_fma(-k_re, part, half), e3_basis_fma(-k_im, part, none)};
    e3_cbasis high = {e3_basis_fma(k_re, part, half), e3_basis_fma(k_im, part, none)};
    e->re[0] = e3_basis_select(first, lone, low.re);
    e->re[1] = e3_basis_select(first, low.re, high.re);
    e->re[2] = e3_basis_select(first, high.re, lone);
    e->im[0] = e3_basis_select(first, none, low.im);
    e->im[1] = e3_basis_select(first, low.im, high.im);
    e->im[2] = e3_basis_select(first, high.im, none);
    return defective;
}

E3_KERNEL int e3_eigenprojectors(int n, const e3_mat *a, e3_projectors *e)
{
    n = e3_count(n);
    e3_mat b[E3_BATCH];
    e3_cvec w[E3_BATCH], centred[E3_BATCH];
    int status = e3_eigvals(n, a, E3_COMPENSATED, w);
    for (int i = 0; i < n; i++) /* an exact shift, after which the gaps are accurate */
        b[i] = e3_mat_affine(a[i], e3_origin(a[i].a00, e3_spread(a[i].a00, a[i].a11, a[i].a22)),
                             e3_one());
    e3_eigvals(n, b, E3_COMPENSATED, centred);
    for (int i = 0; i < n; i++) {
        /* The shift may break a tie between the real parts, but the order is that of A. */
        e3_mask first = e3_lone_is_first(centred[i]);
        e3_spectrum s = e3_regroup(centred[i], first);
        first = (first & e3_is_zero(w[i].im.y)) | e3_is_positive(w[i].im.y);
        e3_mask valid = e3_not(e3_project(a[i], b[i], s, first, &e[i]));
        for (int k = 0; k < 3; k++)
            valid = valid & e3_basis_is_finite(e[i].re[k]) & e3_basis_is_finite(e[i].im[k]);
        status |= e3_report(e3_mat_is_finite(a[i]) & e3_not(valid), E3_INVALID);
        valid = valid & e3_mat_is_finite(a[i]);
        for (int k = 0; k < 3; k++) {
            e[i].re[k] = e3_basis_or_nan(valid, e[i].re[k]);
            e[i].im[k] = e3_basis_or_nan(valid, e[i].im[k]);
        }
    }
    return status;
}

static inline e3_sym e3_outer(e3_vec v)
{
    e3_sym s = {v.x * v.x, v.y * v.y, v.z * v.z, v.x * v.y + 0.0, v.x * v.z + 0.0, v.y * v.z + 0.0};
    return s;
}

E3_KERNEL int e3_symmetric_eigenprojectors(int n, const e3_sym *a, e3_symmetric_projectors *e)
{
    n = e3_count(n);
    e3_vec w[E3_BATCH];
    e3_basis v[E3_BATCH];
    e3_decompose(n, a, w, v);
    for (int i = 0; i < n; i++) {
        e3_mask finite = e3_eq(w[i].x, w[i].x);
        e[i].e[0] = e3_sym_select(finite, e3_outer(v[i].v0), e3_nan());
        e[i].e[1] = e3_sym_select(finite, e3_outer(v[i].v1), e3_nan());
        e[i].e[2] = e3_sym_select(finite, e3_outer(v[i].v2), e3_nan());
    }
    return 0;
}

#endif
