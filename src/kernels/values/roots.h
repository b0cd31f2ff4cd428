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
static inline e3_real e3_trisect(e3_real c)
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
static inline e3_real e3_inverse_cbrt(e3_real x)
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

/* Three stages lead to the roots: the radicals, an estimate of y, and a Newton step. */

/* The square roots that y and h are built from. */
typedef struct {
    e3_real of_y, of_disc;
} e3_radicals;

static inline e3_real e3_per_slope(e3_cubic c, e3_real y) { return 1.0 / e3_fms(y, y, c.p); }

/* One Newton step from the estimate y, and the half gap. `inverse` is e3_per_slope there. */
static inline e3_roots e3_newton_step(e3_cubic c, e3_radicals root, e3_real y, e3_real inverse)
{
    e3_real slope = e3_fms(y, y, c.p);
    e3_real residual = e3_fms(y, e3_fnma(e3_set(2.0), c.p, slope), c.q);
    e3_real step = residual * (1.0 / 3) * inverse, h = 4.5 * root.of_disc * inverse;
    e3_roots r = {y - step, e3_fma(h, (y + y) * inverse * step, h)}; /* the slope moves too */
    return r;
}

static inline e3_roots e3_refine(e3_cubic c, e3_radicals root, e3_real y)
{
    return e3_newton_step(c, root, y, e3_per_slope(c, y));
}

/* The next three functions are for p > 0 and a discriminant that is not negative, as a symmetric
 * matrix has. */

static inline e3_radicals e3_real_radicals(e3_cubic c)
{
    e3_radicals root = {e3_sqrt(c.p), e3_sqrt(c.disc)};
    return root;
}

/* The cosine of the angle over sqrt(p): a division that need not wait for the square root. */
static inline e3_real e3_real_ratio(e3_cubic c) { return e3_abs(c.q) / ((c.p + c.p) * c.p); }

static inline e3_real e3_real_estimate(e3_cubic c, e3_radicals root, e3_real ratio)
{
    return e3_flip(root.of_y, c.q) * e3_trisect(ratio * root.of_y);
}

/* The rest is for any cubic. The estimate rests on p and q alone: it is smooth where the two
 * formulas meet, and a discriminant that was computed apart may disagree with them there. */

static inline e3_real e3_cube(e3_cubic c) { return 4.0 * c.p * (c.p * c.p); }

/* Where this is positive, Cardano's formula applies. */
static inline e3_real e3_excess(e3_cubic c) { return e3_fms(c.q, c.q, e3_cube(c)); }

static inline e3_radicals e3_any_radicals(e3_cubic c)
{
    e3_real excess = e3_excess(c);
    e3_radicals root = {e3_sqrt(e3_select(e3_is_positive(excess), excess, c.p)),
                        e3_sqrt(e3_abs(c.disc))};
    return root;
}

static inline e3_real e3_trisected(e3_cubic c, e3_radicals root)
{
    return root.of_y * e3_trisect(e3_abs(c.q) / ((c.p + c.p) * root.of_y));
}

/* y = u + p / u */
static inline e3_real e3_cardano(e3_cubic c, e3_radicals root)
{
    e3_real u3 = 0.5 * (e3_abs(c.q) + root.of_y), per_u = e3_inverse_cbrt(u3);
    return e3_select(e3_is_zero(c.q), e3_zero(), per_u * e3_fma(u3, per_u, c.p));
}

/* Where q^2 + 4 |p|^3 is below this, the steps would underflow, and the roots are taken as zero. */
#define E3_TRIPLE_ROOT 0x1p-960

static inline void e3_any_roots(int n, const e3_cubic *c, const e3_radicals *root, e3_roots *r)
{
    e3_mask cardano[E3_BATCH], triple[E3_BATCH];
    int any_cardano = 0;
    for (int i = 0; i < n; i++) {
        cardano[i] = e3_is_positive(e3_excess(c[i]));
        triple[i] = e3_lt(e3_fma(c[i].q, c[i].q, e3_abs(e3_cube(c[i]))), e3_set(E3_TRIPLE_ROOT));
        any_cardano |= e3_any(cardano[i]);
        r[i].y = e3_trisected(c[i], root[i]);
    }
    for (int i = 0; any_cardano && i < n; i++)
        r[i].y = e3_select(cardano[i], e3_cardano(c[i], root[i]), r[i].y);
    for (int i = 0; i < n; i++) {
        e3_roots refined = e3_refine(c[i], root[i], e3_flip(r[i].y, c[i].q));
        r[i].y = e3_select(triple[i], e3_zero(), refined.y);
        r[i].h = e3_select(triple[i], e3_zero(), refined.h);
    }
}

static inline e3_vec e3_ascending(e3_spectrum s)
{
    return e3_vec_of(e3_min(s.isolated, s.low), e3_max(s.low, e3_min(s.isolated, s.high)),
                     e3_max(s.isolated, s.high));
}

/* The eigenvalue of A that the root y stands for. */
static inline e3_real e3_eigenvalue(e3_cubic c, e3_real y)
{
    return e3_fma((c.i1 + y) * (1.0 / 3), c.scaling.unit, c.scaling.origin);
}

static inline e3_spectrum e3_real_spectrum(e3_cubic c, e3_roots r)
{
    const e3_real half = e3_set(0.5);
    e3_spectrum s = {e3_eigenvalue(c, r.y), e3_eigenvalue(c, e3_fnma(half, r.y, -r.h)),
                     e3_eigenvalue(c, e3_fnma(half, r.y, r.h)), e3_zero()};
    return s;
}

/* The eigenvalues of a real spectrum, ascending, in fewer steps and roundings. A third of the unit
 * must be normal. */
static inline e3_vec e3_real_values(e3_cubic c, e3_roots r)
{
    e3_real third = c.scaling.unit * (1.0 / 3), centre = e3_fnma(e3_set(0.5), r.y, c.i1);
    e3_spectrum s = {e3_fma(c.i1 + r.y, third, c.scaling.origin),
                     e3_fma(centre - r.h, third, c.scaling.origin),
                     e3_fma(centre + r.h, third, c.scaling.origin), e3_zero()};
    return e3_ascending(s);
}

static inline e3_spectrum e3_any_spectrum(e3_cubic c, e3_roots r)
{
    e3_real imag = e3_select(e3_is_negative(c.disc), r.h, e3_zero());
    r.h = r.h - imag;
    e3_spectrum s = e3_real_spectrum(c, r);
    s.imag = imag * (1.0 / 3) * c.scaling.unit;
    return s;
}

static inline e3_spectrum e3_spectrum_select(e3_mask m, e3_spectrum a, e3_spectrum b)
{
    e3_spectrum s = {e3_select(m, a.isolated, b.isolated), e3_select(m, a.low, b.low),
                     e3_select(m, a.high, b.high), e3_select(m, a.imag, b.imag)};
    return s;
}

/* The positive imaginary part comes first. On a tie the real eigenvalue precedes the pair. */
static inline e3_cvec e3_ordered(e3_spectrum s)
{
    e3_real minus = e3_zero() - s.imag;
    e3_cvec w = {e3_ascending(s),
                 e3_vec_select(e3_le(s.isolated, s.low), e3_vec_of(e3_zero(), s.imag, minus),
                               e3_vec_of(s.imag, minus, e3_zero()))};
    return w;
}

static inline e3_spectrum e3_spectrum_scale(e3_spectrum s, e3_real by)
{
    e3_spectrum t = {s.isolated * by, s.low * by, s.high * by, s.imag * by};
    return t;
}

static inline e3_real e3_pair_size(e3_spectrum s)
{
    return e3_vec_max(e3_vec_of(s.low, s.high, s.imag));
}

/* The largest and the least modulus, or for a pair up to sqrt(2) less. */
static inline e3_real e3_radius_of(e3_spectrum s)
{
    return e3_max_abs(s.isolated, e3_pair_size(s));
}
static inline e3_real e3_least_of_pair(e3_spectrum s)
{
    return e3_max(e3_min_abs(s.low, s.high), s.imag);
}

#endif
