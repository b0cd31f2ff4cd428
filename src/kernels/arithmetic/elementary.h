/* exp, log, sin, cos and arctan on lanes, each to about two units in the last place. The C
 * library's are scalar, and their bits differ between platforms. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_ELEMENTARY_H
#define EIG3X3U_KERNELS_ARITHMETIC_ELEMENTARY_H

#include "double_double.h"

/* ln 2, split by bench/errors/coefficients.py so that the head times an exponent is exact. */
#define E3_LN2_HEAD 0x1.62e42fefa2000p-1
#define E3_LN2_TAIL 0x1.9ef35793c7673p-41
#define E3_SQRT2 1.4142135623730951

/* As e3_polynomial, in half the time: past the first two terms, which set the error, the even and
 * the odd ones are summed side by side. */
E3_FUNCTION e3_real e3_series(e3_real x, const double *c, int n)
{
    const e3_real square = x * x;
    e3_real sums[2] = {e3_set(c[n - 2 + n % 2]), e3_set(c[n - 1 - n % 2])};
    E3_UNROLL
    for (int i = n - 3; i >= 2; i--)
        sums[i % 2] = e3_fma(sums[i % 2], square, e3_set(c[i]));
    return e3_fma(e3_fma(e3_fma(sums[1], x, sums[0]), x, e3_set(c[1])), x, e3_set(c[0]));
}

/* (e^r - 1) / r for |r| <= ln(2) / 2 */
E3_FUNCTION e3_real e3_exprel_series(e3_real r)
{
    static const double taylor[13] = {1.0,
                                      1.0 / 2,
                                      1.0 / 6,
                                      1.0 / 24,
                                      1.0 / 120,
                                      1.0 / 720,
                                      1.0 / 5040,
                                      1.0 / 40320,
                                      1.0 / 362880,
                                      1.0 / 3628800,
                                      1.0 / 39916800,
                                      1.0 / 479001600,
                                      1.0 / 6227020800};
    return e3_series(r, taylor, 13);
}

/* (atanh(s) / s - 1) / z at z = s^2, and the same of atan at z = -s^2, for |z| <= 0.072 */
E3_FUNCTION e3_real e3_arc_series(e3_real z)
{
    static const double taylor[13] = {1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9,  1.0 / 11,
                                      1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19, 1.0 / 21,
                                      1.0 / 23, 1.0 / 25, 1.0 / 27};
    return e3_series(z, taylor, 13);
}

/* x = k ln 2 + r, and this returns r. */
E3_FUNCTION e3_real e3_reduce(e3_real x, e3_real *k)
{
    *k = e3_round(x * (1 / (E3_LN2_HEAD + E3_LN2_TAIL)));
    return e3_fnma(*k, e3_set(E3_LN2_TAIL), e3_fnma(*k, e3_set(E3_LN2_HEAD), x));
}

/* e^800 overflows and e^-800 underflows. Within that, a tail is far below E3_EXP_TAIL; and
 * e^E3_EXP_NEGLIGIBLE is below a rounding of 1. */
#define E3_EXP_RANGE 800
#define E3_EXP_TAIL 0x1p-30
#define E3_EXP_NEGLIGIBLE (-50.0)

/* e^x for any x, infinite ones too. */
E3_FUNCTION e3_real e3_exp(e3_dd x)
{
    e3_real k, r = e3_reduce(e3_clamp(x.hi, -E3_EXP_RANGE, E3_EXP_RANGE), &k) +
                   e3_clamp(x.lo, -E3_EXP_TAIL, E3_EXP_TAIL);
    e3_real half = e3_round(0.5 * k);
    return e3_fma(r, e3_exprel_series(r), e3_one()) * e3_pow2(half) * e3_pow2(k - half);
}

/* (e^x - 1) / x for x <= 0 */
E3_FUNCTION e3_real e3_exprel(e3_real x)
{
    e3_real k, r = e3_reduce(e3_max(x, e3_set(E3_EXP_NEGLIGIBLE)), &k),
               series = e3_exprel_series(r);
    e3_real s = e3_pow2(k);
    return e3_select(e3_is_zero(k), series, e3_fma(s * r, series, s - 1.0) / x);
}

/* log x for x > 0, with an error of a rounding of the logarithm of the significand. */
E3_FUNCTION e3_dd e3_log(e3_dd x)
{
    e3_mask tiny = e3_lt(x.hi, e3_set(E3_NEARLY_ZERO)),
            huge = e3_lt(e3_set(1 / E3_NEARLY_ZERO), x.hi);
    e3_real bias = e3_select(tiny, e3_set(-60.0), e3_select(huge, e3_set(60.0), e3_zero()));
    x = e3_dd_scale(x, e3_pow2(-bias));
    e3_real unit = e3_unit(x.hi * E3_SQRT2), k = e3_exponent(unit) + bias;
    x = e3_dd_scale(x, e3_per_unit(unit));
    /* log(1 + f) = 2 atanh(s), where s = f / (2 + f) and so 2 s = f - f s. */
    e3_real f = (x.hi - 1.0) + x.lo, s = f / (2.0 + f), z = s * s;
    e3_real log = e3_fma(s, e3_fms(z + z, e3_arc_series(z), f), f);
    return e3_two_sum(k * E3_LN2_HEAD, e3_fma(k, e3_set(E3_LN2_TAIL), log));
}

/* log |x + iy| less the logarithm of the larger part. */
E3_FUNCTION e3_real e3_log_secant(e3_real x, e3_real y)
{
    const e3_real ratio = e3_min_abs(x, y) / e3_max_abs(x, y);
    return 0.5 * e3_log(e3_two_sum(e3_one(), ratio * ratio)).hi;
}

E3_FUNCTION e3_dd e3_log_modulus(e3_real x, e3_real y)
{
    return e3_dd_plus(e3_log(e3_dd_of(e3_max_abs(x, y), e3_zero())), e3_log_secant(x, y));
}

/* arctan t for 0 <= t <= sqrt(3), after halving the angle twice. */
E3_FUNCTION e3_real e3_arctan(e3_real t)
{
    for (int step = 0; step < 2; step++)
        t = t / (1.0 + e3_sqrt(e3_fma(t, t, e3_one())));
    e3_real z = -t * t;
    return 4.0 * e3_fma(t * z, e3_arc_series(z), t);
}

#define E3_HALF_PI 0x1.921fb54442d18p+0
#define E3_HALF_PI_TAIL 0x1.1a62633145c07p-54

/* The angle of (x, y), for y > 0. */
E3_FUNCTION e3_real e3_angle(e3_real x, e3_real y)
{
    e3_real angle = e3_arctan(e3_min_abs(x, y) / e3_max_abs(x, y));
    angle = e3_select(e3_lt(e3_abs(x), y), E3_HALF_PI - angle, angle);
    return e3_select(e3_is_negative(x), 2 * E3_HALF_PI - angle, angle);
}

/* sin x and *cosine. Beyond 2^50, where a rounding of x is a good part of a turn, they are those of
 * some other angle. */
E3_FUNCTION e3_real e3_sine(e3_real x, e3_real *cosine)
{
    static const double odd[8] = {
        -1.0 / 6,        1.0 / 120,        -1.0 / 5040,          1.0 / 362880,
        -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000};
    static const double even[9] = {1.0,
                                   -1.0 / 2,
                                   1.0 / 24,
                                   -1.0 / 720,
                                   1.0 / 40320,
                                   -1.0 / 3628800,
                                   1.0 / 479001600,
                                   -1.0 / 87178291200,
                                   1.0 / 20922789888000};
    x = e3_clamp(x, -0x1p50, 0x1p50);
    e3_real k = e3_round(x * (1 / E3_HALF_PI));
    e3_real r = e3_fnma(k, e3_set(E3_HALF_PI_TAIL), e3_fnma(k, e3_set(E3_HALF_PI), x)), z = r * r;
    e3_real s = e3_fma(r * z, e3_series(z, odd, 8), r), c = e3_series(z, even, 9);
    e3_real turns = e3_fnma(e3_set(4.0), e3_round(0.25 * k), k); /* quarters, from -2 to 2 */
    e3_real along = 1.0 - e3_abs(turns), across = e3_select(e3_is_zero(along), turns, e3_zero());
    *cosine = e3_fms(along, c, across * s);
    return e3_fma(along, s, across * c);
}

/* Below this t = 1 - a / b, (t / (2 - t))^2 is within the range of e3_arc_series. */
#define E3_LOG_SERIES_RANGE 0.42

/* log(b / a) / (1 - a / b) for 0 < a / b <= 1: b times the divided difference of the logarithm. */
E3_FUNCTION e3_real e3_log_quotient(e3_dd a, e3_dd log_a, e3_dd b, e3_dd log_b, e3_real *log_ratio)
{
    e3_real t = e3_dd_gap(b, a) / b.hi, per_mean = 1.0 / e3_fnma(e3_set(0.5), t, e3_one());
    e3_real s = 0.5 * t * per_mean, z = s * s;
    e3_real series = e3_fma(per_mean * z, e3_arc_series(z), per_mean);
    e3_mask close = e3_lt(t, e3_set(E3_LOG_SERIES_RANGE));
    *log_ratio = e3_select(close, series * t, e3_dd_gap(log_b, log_a));
    return e3_select(close, series, *log_ratio / t);
}

#endif
