/* The adjugate of A - lambda I, and the view of a spectrum that its users share.
 *
 * Each cofactor is accurate relative to itself. So the largest column is a null vector of the
 * matrix up to sqrt(3) times its smallest singular value, however close its rank is to one.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_ADJUGATE_H
#define EIG3X3U_KERNELS_VECTORS_ADJUGATE_H

#include "../arithmetic/double_double.h"
#include "../values/roots.h"

static inline e3_vec e3_accurate_cross(e3_vec a, e3_vec b)
{
    return e3_vec_of(e3_minor(a.y, b.z, e3_two_product(a.z, b.y)),
                     e3_minor(a.z, b.x, e3_two_product(a.x, b.z)),
                     e3_minor(a.x, b.y, e3_two_product(a.y, b.x)));
}

/* From the rows of M, the columns of adj M. */
static inline e3_basis e3_adjugate(e3_basis m)
{
    return e3_basis_of(e3_accurate_cross(m.v1, m.v2), e3_accurate_cross(m.v2, m.v0),
                       e3_accurate_cross(m.v0, m.v1));
}

/* adj(M - i mu I) = adj M - mu^2 I + i mu (M - tr(M) I) */
static inline e3_cbasis e3_complex_adjugate(e3_basis m, e3_real mu)
{
    e3_cbasis c = {e3_adjugate(m), e3_transposed(m)};
    c.re.v0.x = e3_fnma(mu, mu, c.re.v0.x);
    c.re.v1.y = e3_fnma(mu, mu, c.re.v1.y);
    c.re.v2.z = e3_fnma(mu, mu, c.re.v2.z);
    c.im.v0.x = -(m.v1.y + m.v2.z);
    c.im.v1.y = -(m.v0.x + m.v2.z);
    c.im.v2.z = -(m.v0.x + m.v1.y);
    c.im = e3_basis_scale(c.im, mu);
    return c;
}

/* Whether the eigenvalue that is not in the pair comes first. The pair is the complex one, or
 * else the two closest. */
static inline e3_mask e3_lone_is_first(e3_cvec w)
{
    e3_mask real = e3_is_zero(w.im.y);
    return (real & e3_lt(w.re.z - w.re.y, w.re.y - w.re.x)) | e3_is_positive(w.im.y);
}

static inline e3_spectrum e3_regroup(e3_cvec w, e3_mask first)
{
    e3_spectrum s = {e3_select(first, w.re.x, w.re.z), e3_select(first, w.re.y, w.re.x),
                     e3_select(first, w.re.z, w.re.y), e3_abs(w.im.y)};
    return s;
}

static inline e3_spectrum e3_spectrum_scale(e3_spectrum s, e3_real by)
{
    e3_spectrum t = {s.lone * by, s.low * by, s.high * by, s.imag * by};
    return t;
}

static inline e3_real e3_pair_size(e3_spectrum s)
{
    return e3_vec_max(e3_vec_of(s.low, s.high, s.imag));
}
static inline e3_real e3_half_gap(e3_spectrum s)
{
    return e3_fma(e3_set(0.5), s.high - s.low, s.imag);
}

#endif
