/* Measures of a symmetric stress, tension positive. All work on the stress less an exact multiple
 * of the identity, so a large pressure costs no accuracy. */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_MECHANICS_H
#define EIG3X3U_KERNELS_FUNCTIONS_MECHANICS_H

#include "../arithmetic/elementary.h"
#include "spectral.h"

E3_FUNCTION e3_real e3_plain_nan(e3_real x) { return e3_or_nan(e3_eq(x, x), x); }

E3_FUNCTION e3_mask e3_are_strengths(e3_real compressive, e3_real tensile)
{
    return e3_is_positive(compressive) & e3_is_positive(tensile);
}

/* s_max / tensile - s_min / compressive - 1. A strength may be infinite. */
E3_KERNEL int e3_mohr_coulomb(int n, const e3_sym *a, const e3_real *compressive,
                              const e3_real *tensile, e3_real *f)
{
    n = e3_count(n);
    e3_real origin[E3_BATCH];
    e3_vec w[E3_BATCH];
    int status = 0;
    e3_context rough = e3_rough_context();
    e3_centred_system(n, a, origin, w, NULL, &rough);
    for (int i = 0; i < n; i++) {
        e3_real c = compressive[i], t = tensile[i], excess = c - t;
        e3_real friction = e3_select(e3_is_finite(excess), excess / c / t, 1.0 / t - 1.0 / c);
        e3_real x = e3_fma(origin[i], friction, (w[i].z / t - w[i].x / c) - 1.0);
        f[i] = e3_or_nan(e3_are_strengths(c, t) & e3_eq(x, x), x);
        status |= e3_report(e3_eq(w[i].x, w[i].x) & e3_not(e3_eq(f[i], f[i])), E3_INVALID);
    }
    return status;
}

/* E_max / tensile - E_min / compressive. Principal stresses within 8 eps |A| of each other share
 * their weight equally, which gives the subgradient that does not depend on the basis. */
E3_KERNEL int e3_mohr_coulomb_gradient(int n, const e3_sym *a, const e3_real *compressive,
                                       const e3_real *tensile, e3_sym *g, e3_context *context)
{
    n = e3_count(n);
    e3_real origin[E3_BATCH];
    e3_vec w[E3_BATCH];
    e3_basis v[E3_BATCH];
    const double eps = e3_eps(context);
    int status = e3_centred_system(n, a, origin, w, v, context);
    for (int i = 0; i < n; i++) {
        e3_real blur = e3_norm(e3_basis_scale(e3_rows(e3_full(a[i]), e3_zero()), e3_set(8 * eps)));
        e3_real low = e3_select(e3_le(w[i].y - w[i].x, blur), e3_one(), e3_zero());
        e3_real high = e3_select(e3_le(w[i].z - w[i].y, blur), e3_one(), e3_zero());
        e3_real apex = low * high;
        e3_real push = -1.0 / (compressive[i] * (1.0 + low + apex));
        e3_real pull = 1.0 / (tensile[i] * (1.0 + high + apex));
        e3_vec weight = e3_vec_fma(push, e3_vec_of(e3_one(), low, apex),
                                   e3_vec_scale(e3_vec_of(apex, high, e3_one()), pull));
        e3_mask finite = e3_eq(w[i].x, w[i].x);
        e3_mask valid = e3_are_strengths(compressive[i], tensile[i]) & e3_is_finite(push + pull);
        g[i] = e3_sym_select(finite & valid, e3_synthesise(v[i], weight), e3_nan());
        status |= e3_report(finite & e3_not(valid), E3_INVALID);
    }
    return status;
}

#define E3_SQRT3 1.7320508075688772
#define E3_THIRD_PI 1.0471975511965976

/* The angle in [0, pi/3] with cos(3 theta) = (3 sqrt(3) / 2) J3 / J2^(3/2), or zero if J2 is.
 * Its tangent is sqrt(3) (s2 - s3) / (2 (s1 - s2) + s2 - s3) for s1 >= s2 >= s3. */
E3_KERNEL int e3_lode_angle(int n, const e3_sym *a, e3_real *theta)
{
    n = e3_count(n);
    e3_sym b[E3_BATCH];
    e3_vec w[E3_BATCH];
    for (int i = 0; i < n; i++)
        b[i] = e3_sym_in(e3_sym_scaling(a[i]), a[i]);
    e3_context rough = e3_rough_context();
    e3_rough_eigvalsh(n, b, w, &rough);
    for (int i = 0; i < n; i++) {
        e3_real lower = w[i].y - w[i].x, span = e3_fma(e3_set(2.0), w[i].z - w[i].y, lower);
        e3_real angle = e3_arctan(E3_SQRT3 * lower / e3_max(span, e3_set(E3_TINY)));
        theta[i] = e3_plain_nan(e3_min(e3_set(E3_THIRD_PI), angle));
    }
    return 0;
}

/* sqrt(3 J2) */
E3_KERNEL int e3_von_mises(int n, const e3_sym *a, e3_real *x)
{
    n = e3_count(n);
    for (int i = 0; i < n; i++) {
        e3_scaling f = e3_sym_scaling(a[i]);
        e3_real p = e3_stable_p(e3_full(e3_sym_in(f, a[i])));
        x[i] = e3_select(e3_is_finite(p), e3_sqrt(p) * f.unit, e3_nan());
    }
    return 0;
}

/* s_max - s_min */
E3_KERNEL int e3_tresca(int n, const e3_sym *a, e3_real *x)
{
    n = e3_count(n);
    e3_real origin[E3_BATCH];
    e3_vec w[E3_BATCH];
    e3_context rough = e3_rough_context();
    e3_centred_system(n, a, origin, w, NULL, &rough);
    for (int i = 0; i < n; i++)
        x[i] = e3_plain_nan(w[i].z - w[i].x);
    return 0;
}

#endif
