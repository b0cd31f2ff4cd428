/* The roots of y^3 - 3 p y - q, with no trigonometric call.
 *
 * The root with the sign of q, the isolated one, is simple and far from the other two. An estimate
 * good to 4e-9 and one Newton step give it in full. The other two are -y/2 -+ h, where
 * h = sqrt(27 (4 p^3 - q^2)) / (6 (y^2 - p)) is as accurate as the discriminant.
 */
#ifndef EIG3X3U_KERNELS_VALUES_ROOTS_H
#define EIG3X3U_KERNELS_VALUES_ROOTS_H

#include "invariants.h"

/* h >= 0 is the imaginary part where the discriminant is negative. */
typedef struct {
    e3_real y, h;
} e3_roots;

/* A real eigenvalue, and a pair: low <= high, or low = high with imaginary parts +-imag. */
typedef struct {
    e3_real isolated, low, high, imag;
} e3_spectrum;

/* 2 cos(acos(c) / 3) on [0, 1], to 3.5e-9. The fit is in bench/errors/coefficients.py. */
E3_FUNCTION e3_real e3_trisect(e3_real c)
{
    static const double fit[9] = {
        0x1.bb67ae951c4c1p+0,  0x1.55552dab44da8p-2,  -0x1.8a12535aa5722p-4,
        0x1.931de6841ab9dp-5,  -0x1.ef09025fe27a9p-6, 0x1.337914f6e0cdbp-6,
        -0x1.43127e5d6e63cp-7, 0x1.cea58a3568e17p-9,  -0x1.3d90ce4041b1cp-11};
    e3_real c2 = c * c;
    return e3_fma(e3_polynomial(c, fit + 4, 5), c2 * c2, e3_polynomial(c, fit, 4));
}

/* x^(-1/3) to 3e-11 for a positive, normal x. A third of the exponent field gives
 * |1 - x r^3| <= 0.102, and each step cubes that. */
E3_FUNCTION e3_real e3_inverse_cbrt(e3_real x)
{
    e3_real field = e3_from_integer(e3_to_bits(x) >> 32);
    e3_real guess = e3_fnma(field, e3_set(1.0 / 3), e3_set(E3_ROUNDER + 0x553ee900));
    e3_real r = e3_from_bits(e3_to_bits(guess) << 32);
    for (int step = 0; step < 2; step++) {
        e3_real e = e3_fnma(x * r, r * r, e3_one());
        r = e3_fma(r * e, e3_fma(e, e3_set(2.0 / 9), e3_set(1.0 / 3)), r);
    }
    return r;
}

/* The square roots that y and h are built from. */
typedef struct {
    e3_real of_y, of_disc;
} e3_radicals;

E3_FUNCTION e3_real e3_per_slope(e3_cubic c, e3_real y) { return 1.0 / e3_fms(y, y, c.p); }

/* One Newton step from the estimate y, and the half gap. `inverse` is e3_per_slope there. */
E3_FUNCTION e3_roots e3_newton_step(e3_cubic c, e3_radicals root, e3_real y, e3_real inverse)
{
    e3_real slope = e3_fms(y, y, c.p);
    e3_real residual = e3_fms(y, e3_fnma(e3_set(2.0), c.p, slope), c.q);
    e3_real step = residual * (1.0 / 3) * inverse, h = 4.5 * root.of_disc * inverse;
    e3_roots r = {y - step, e3_fma(h, (y + y) * inverse * step, h)}; /* the slope moves too */
    return r;
}

/* The next three functions are for p > 0 and a discriminant that is not negative, as a symmetric
 * matrix has. */

E3_FUNCTION e3_radicals e3_real_radicals(e3_cubic c)
{
    e3_radicals root = {e3_sqrt(c.p), e3_sqrt(c.disc)};
    return root;
}

/* The cosine of the angle over sqrt(p): a division that need not wait for the square root. */
E3_FUNCTION e3_real e3_real_ratio(e3_cubic c) { return e3_abs(c.q) / ((c.p + c.p) * c.p); }

E3_FUNCTION e3_real e3_real_estimate(e3_cubic c, e3_radicals root, e3_real ratio)
{
    return e3_flip(root.of_y, c.q) * e3_trisect(ratio * root.of_y);
}

/* The rest is for any cubic. The estimate rests on p and q alone: it is smooth where the two
 * formulas meet, and a discriminant that was computed apart may disagree with them there. */

E3_FUNCTION e3_real e3_cube(e3_cubic c) { return 4.0 * c.p * (c.p * c.p); }

/* Where this is positive, Cardano's formula applies. */
E3_FUNCTION e3_real e3_excess(e3_cubic c) { return e3_fms(c.q, c.q, e3_cube(c)); }

E3_FUNCTION e3_radicals e3_any_radicals(e3_cubic c)
{
    e3_real excess = e3_excess(c);
    e3_radicals root = {e3_sqrt(e3_select(e3_is_positive(excess), excess, c.p)),
                        e3_sqrt(e3_abs(c.disc))};
    return root;
}

E3_FUNCTION e3_real e3_trisected(e3_cubic c, e3_radicals root)
{
    return root.of_y * e3_trisect(e3_abs(c.q) / ((c.p + c.p) * root.of_y));
}

/* y = u + p / u */
E3_FUNCTION e3_real e3_cardano(e3_cubic c, e3_radicals root)
{
    e3_real u3 = 0.5 * (e3_abs(c.q) + root.of_y), per_u = e3_inverse_cbrt(u3);
    return e3_select(e3_is_zero(c.q), e3_zero(), per_u * e3_fma(u3, per_u, c.p));
}

E3_FUNCTION e3_real e3_any_estimate(e3_cubic c, e3_radicals root)
{
    const e3_mask cardano = e3_is_positive(e3_excess(c));
    const e3_real y = e3_trisected(c, root);
    return e3_flip(e3_any(cardano) ? e3_select(cardano, e3_cardano(c, root), y) : y, c.q);
}

/* The steps from a cubic to its roots. Each is short, since a processor looks only so far past an
 * operation that waits for another. A block takes a few at a time, and a pipeline overlaps them. */
typedef enum { E3_RADICALS, E3_RATIO, E3_ESTIMATE, E3_SLOPE, E3_NEWTON } e3_root_step;

typedef struct {
    e3_cubic cubic;
    e3_radicals root;
    e3_roots r; /* before the last step, the estimate and e3_per_slope there */
} e3_root_work;

/* Take the steps from `first` to `last`. `is_real` says that the matrix is symmetric. */
E3_INLINE void e3_root_steps(e3_root_step first, e3_root_step last, int is_real, e3_root_work *k)
{
    if (first <= E3_RATIO && E3_RATIO <= last && is_real)
        k->r.y = e3_real_ratio(k->cubic);
    if (first == E3_RADICALS)
        k->root = is_real ? e3_real_radicals(k->cubic) : e3_any_radicals(k->cubic);
    if (first <= E3_ESTIMATE && E3_ESTIMATE <= last)
        k->r.y = is_real ? e3_real_estimate(k->cubic, k->root, k->r.y)
                         : e3_any_estimate(k->cubic, k->root);
    if (first <= E3_SLOPE && E3_SLOPE <= last)
        k->r.h = e3_per_slope(k->cubic, k->r.y);
    if (last == E3_NEWTON)
        k->r = e3_newton_step(k->cubic, k->root, k->r.y, k->r.h);
}

/* Where q^2 + 4 |p|^3 is below this, the steps would underflow, and the roots are taken as zero. */
#define E3_TRIPLE_ROOT 0x1p-960

/* The steps after the radicals, for a block of any cubics. */
E3_FUNCTION void e3_any_roots(int n, e3_root_work *k)
{
    for (int i = 0; i < n; i++)
        e3_root_steps(E3_ESTIMATE, E3_ESTIMATE, 0, &k[i]);
    for (int i = 0; i < n; i++) {
        const e3_cubic c = k[i].cubic;
        const e3_mask triple = e3_lt(e3_fma(c.q, c.q, e3_abs(e3_cube(c))), e3_set(E3_TRIPLE_ROOT));
        e3_root_steps(E3_SLOPE, E3_NEWTON, 0, &k[i]);
        k[i].r.y = e3_select(triple, e3_zero(), k[i].r.y);
        k[i].r.h = e3_select(triple, e3_zero(), k[i].r.h);
    }
}

E3_FUNCTION e3_roots e3_roots_of(e3_cubic c)
{
    e3_root_work k;
    k.cubic = c;
    e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k);
    e3_any_roots(1, &k);
    return k.r;
}

E3_FUNCTION e3_vec e3_ascending(e3_spectrum s)
{
    return e3_vec_of(e3_min(s.isolated, s.low), e3_max(s.low, e3_min(s.isolated, s.high)),
                     e3_max(s.isolated, s.high));
}

/* The eigenvalue of A that the root y stands for. */
E3_FUNCTION e3_real e3_eigenvalue(e3_cubic c, e3_real y)
{
    return e3_fma((c.i1 + y) * (1.0 / 3), c.scaling.unit, c.scaling.origin);
}

E3_FUNCTION e3_spectrum e3_real_spectrum(e3_cubic c, e3_roots r)
{
    const e3_real half = e3_set(0.5);
    e3_spectrum s = {e3_eigenvalue(c, r.y), e3_eigenvalue(c, e3_fnma(half, r.y, -r.h)),
                     e3_eigenvalue(c, e3_fnma(half, r.y, r.h)), e3_zero()};
    return s;
}

/* The eigenvalues of a real spectrum, ascending, in fewer steps and roundings. A third of the unit
 * must be normal. */
E3_FUNCTION e3_vec e3_real_values(e3_cubic c, e3_roots r)
{
    e3_real third = c.scaling.unit * (1.0 / 3), centre = e3_fnma(e3_set(0.5), r.y, c.i1);
    e3_spectrum s = {e3_fma(c.i1 + r.y, third, c.scaling.origin),
                     e3_fma(centre - r.h, third, c.scaling.origin),
                     e3_fma(centre + r.h, third, c.scaling.origin), e3_zero()};
    return e3_ascending(s);
}

/* The steps after the radicals, for a block of symmetric matrices. */
E3_FUNCTION void e3_real_roots(int n, e3_root_work *k, e3_vec *w)
{
    for (int i = 0; i < n; i++)
        e3_root_steps(E3_RATIO, E3_ESTIMATE, 1, &k[i]);
    for (int i = 0; i < n; i++) {
        e3_root_steps(E3_SLOPE, E3_NEWTON, 1, &k[i]);
        w[i] = e3_real_values(k[i].cubic, k[i].r);
    }
}

E3_FUNCTION e3_spectrum e3_any_spectrum(e3_cubic c, e3_roots r)
{
    e3_real imag = e3_select(e3_is_negative(c.disc), r.h, e3_zero());
    r.h = r.h - imag;
    e3_spectrum s = e3_real_spectrum(c, r);
    s.imag = imag * (1.0 / 3) * c.scaling.unit;
    return s;
}

E3_FUNCTION e3_spectrum e3_spectrum_select(e3_mask m, e3_spectrum a, e3_spectrum b)
{
    e3_spectrum s = {e3_select(m, a.isolated, b.isolated), e3_select(m, a.low, b.low),
                     e3_select(m, a.high, b.high), e3_select(m, a.imag, b.imag)};
    return s;
}

/* The positive imaginary part comes first. On a tie the real eigenvalue precedes the pair. */
E3_FUNCTION e3_cvec e3_ordered(e3_spectrum s)
{
    e3_real minus = e3_zero() - s.imag;
    e3_cvec w = {e3_ascending(s),
                 e3_vec_select(e3_le(s.isolated, s.low), e3_vec_of(e3_zero(), s.imag, minus),
                               e3_vec_of(s.imag, minus, e3_zero()))};
    return w;
}

E3_FUNCTION e3_spectrum e3_spectrum_scale(e3_spectrum s, e3_real by)
{
    e3_spectrum t = {s.isolated * by, s.low * by, s.high * by, s.imag * by};
    return t;
}

E3_FUNCTION e3_real e3_pair_size(e3_spectrum s)
{
    return e3_vec_max(e3_vec_of(s.low, s.high, s.imag));
}

/* The largest and the least modulus, or for a pair up to sqrt(2) less. */
E3_FUNCTION e3_real e3_radius_of(e3_spectrum s) { return e3_max_abs(s.isolated, e3_pair_size(s)); }
E3_FUNCTION e3_real e3_least_of_pair(e3_spectrum s)
{
    return e3_max(e3_min_abs(s.low, s.high), s.imag);
}

#endif
