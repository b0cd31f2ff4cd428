/* The adjugate of A - lambda I, and the view of a spectrum that its users share.
 *
 * Each cofactor is accurate relative to itself. So the largest column is a null vector of the
 * matrix up to sqrt(3) times its smallest singular value, however close its rank is to one.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_ADJUGATE_H
#define EIG3X3U_KERNELS_VECTORS_ADJUGATE_H

#include "../arithmetic/cofactors.h"
#include "../values/roots.h"

/* adj(M - i mu I) = adj M - mu^2 I + i mu (M - tr(M) I) */
E3_FUNCTION e3_cbasis e3_complex_adjugate(e3_basis m, e3_real mu)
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

/* Add to the columns of adj(B - lambda I) what the subtraction rounded off the diagonal. */
E3_FUNCTION e3_basis e3_unrounded(e3_basis columns, e3_mat b, e3_real lambda)
{
    const e3_basis m = e3_rows(b, lambda);
    const e3_real *const entry = (const e3_real *)&m,
                         tail[3] = {e3_two_diff(b.a00, lambda).lo, e3_two_diff(b.a11, lambda).lo,
                                    e3_two_diff(b.a22, lambda).lo};
    e3_real *const x = (e3_real *)&columns;
    for (int k = 0; k < 3; k++) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        x[4 * k] = e3_fma(tail[i], entry[4 * j], e3_fma(tail[j], entry[4 * i], x[4 * k]));
        x[3 * j + i] = e3_fnma(tail[k], entry[3 * i + j], x[3 * j + i]);
        x[3 * i + j] = e3_fnma(tail[k], entry[3 * j + i], x[3 * i + j]);
    }
    return columns;
}

/* Whether the eigenvalue that is not in the pair comes first. The pair is the complex one, or
 * else the two closest. */
E3_FUNCTION e3_mask e3_isolated_is_first(e3_cvec w)
{
    e3_mask real = e3_is_zero(w.im.y);
    return (real & e3_lt(w.re.z - w.re.y, w.re.y - w.re.x)) | e3_is_positive(w.im.y);
}

E3_FUNCTION e3_spectrum e3_regroup(e3_cvec w, e3_mask first)
{
    e3_spectrum s = {e3_select(first, w.re.x, w.re.z), e3_select(first, w.re.y, w.re.x),
                     e3_select(first, w.re.z, w.re.y), e3_abs(w.im.y)};
    return s;
}

E3_FUNCTION e3_real e3_half_gap(e3_spectrum s)
{
    return e3_fma(e3_set(0.5), s.high - s.low, s.imag);
}

#endif
