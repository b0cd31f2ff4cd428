/* exp, log, sqrt and powers of one eigenvalue, and their divided differences, in forms that do not
 * cancel as two eigenvalues meet. */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_NODES_H
#define EIG3X3U_KERNELS_FUNCTIONS_NODES_H

#include "../arithmetic/elementary.h"

typedef enum { E3_EXP, E3_LOG, E3_SQRT, E3_POW } e3_function;

/* One eigenvalue x, and what the function needs of it. */
typedef struct {
    e3_dd x, log;  /* log |x| */
    e3_real value; /* f(x). For the derivative of a power, x^(p - 1) */
} e3_node;

E3_FUNCTION e3_mask e3_is_integer(e3_real p)
{
    e3_real m = e3_abs(p);
    return e3_eq((m + (1 / E3_EPS)) - (1 / E3_EPS), m) | e3_le(e3_set((1 / E3_EPS)), m);
}

/* x^p from log |x|. Only an integer p comes with a negative x. */
E3_FUNCTION e3_real e3_power(e3_node at, e3_dd p)
{
    e3_real size = e3_exp(e3_dd_mul(at.log, p));
    size = e3_select(e3_is_zero(at.x.hi), e3_select(e3_is_zero(p.hi), e3_one(), e3_zero()), size);
    return e3_select(e3_is_negative(at.x.hi) & e3_not(e3_is_integer(0.5 * p.hi)), -size, size);
}

E3_FUNCTION e3_node e3_node_at(e3_function f, e3_dd x, e3_dd p)
{
    e3_node at = {x, x, e3_zero()};
    if (f == E3_LOG || f == E3_POW)
        at.log = e3_log(e3_dd_of(e3_abs(x.hi), e3_flip(x.lo, x.hi)));
    at.value = f == E3_EXP    ? e3_exp(x)
               : f == E3_LOG  ? at.log.hi
               : f == E3_SQRT ? e3_sqrt(x.hi)
                              : e3_power(at, p);
    return at;
}

E3_FUNCTION e3_real e3_log_slope(e3_node a, e3_node b, e3_real *log_ratio)
{
    return e3_log_quotient(a.x, a.log, b.x, b.log, log_ratio);
}

E3_FUNCTION e3_node e3_node_select(e3_mask m, e3_node a, e3_node b)
{
    e3_node at = {{e3_select(m, a.x.hi, b.x.hi), e3_select(m, a.x.lo, b.x.lo)},
                  {e3_select(m, a.log.hi, b.log.hi), e3_select(m, a.log.lo, b.log.lo)},
                  e3_select(m, a.value, b.value)};
    return at;
}

/* Where a and b have one sign, b^p - a^p is the larger power times 1 - exp(-|p log(b / a)|). */
E3_FUNCTION e3_real e3_power_slope(e3_node a, e3_node b, e3_real p)
{
    e3_mask negative = e3_is_negative(b.x.hi);
    e3_node inner = e3_node_select(negative, b, a), outer = e3_node_select(negative, a, b);
    e3_real log_ratio, slope = e3_log_slope(inner, outer, &log_ratio), gap = b.x.hi - a.x.hi;
    e3_real larger =
        e3_select(e3_is_negative(p), inner.value * (inner.x.hi / outer.x.hi), outer.value);
    e3_real same_sign = p * larger * (slope * e3_exprel(-e3_abs(p) * log_ratio));
    e3_real across = e3_fms(b.x.hi / gap, b.value, a.x.hi / gap * a.value);
    across = e3_select(e3_is_zero(gap), p * b.value, across);
    return e3_select(e3_is_zero(p), e3_zero(),
                     e3_select(negative | e3_is_positive(a.x.hi), same_sign, across));
}

/* (f(b) - f(a)) / (b - a) for a <= b */
E3_FUNCTION e3_real e3_slope(e3_function f, e3_node a, e3_node b, e3_real p)
{
    e3_real log_ratio;
    switch (f) {
    case E3_EXP: return b.value * e3_exprel(e3_dd_gap(a.x, b.x));
    case E3_LOG: return e3_log_slope(a, b, &log_ratio) / b.x.hi;
    case E3_SQRT: return 1.0 / (a.value + b.value);
    default: return e3_power_slope(a, b, p);
    }
}

E3_FUNCTION e3_real e3_derivative(e3_function f, e3_node at, e3_real p)
{
    switch (f) {
    case E3_EXP: return at.value;
    case E3_LOG: return 1.0 / at.x.hi;
    case E3_SQRT: return 0.5 / at.value;
    default: return e3_select(e3_is_zero(p), e3_zero(), p * at.value);
    }
}

/* Whether f, or its derivative, exists at the ascending eigenvalues x. For a fractional power, an
 * eigenvalue that is negative by rounding alone, 16 eps of the largest, first becomes zero. */
E3_FUNCTION e3_mask e3_admit(e3_function f, int derivative, e3_real p, double eps, e3_dd x[3])
{
    if (f == E3_EXP)
        return e3_eq(x[0].hi, x[0].hi);
    if (f == E3_LOG)
        return e3_is_positive(x[0].hi);
    e3_mask integer = e3_is_integer(p), semidefinite = e3_le(-16 * eps * x[2].hi, x[0].hi);
    for (int k = 0; k < 3; k++) {
        e3_mask clip = e3_not(integer) & e3_is_negative(x[k].hi);
        x[k] = e3_dd_of(e3_select(clip, e3_zero(), x[k].hi), e3_select(clip, e3_zero(), x[k].lo));
    }
    e3_mask singular = e3_is_zero(x[0].hi) | e3_is_zero(x[1].hi) | e3_is_zero(x[2].hi);
    e3_mask pole = e3_lt(p, e3_set(derivative ? 1.0 : 0.0)) & e3_not(e3_is_zero(p));
    return (integer | semidefinite) & e3_not(singular & pole);
}

/* Within this share of f's scale, four terms of a series give a second difference to 2^-40. Beyond
 * it, a quotient of first differences gives that too. */
#define E3_CLUSTER 0x1p-10

/* (f[y, z] - f[x, y]) / f'(y), where `below` is x - y and `above` is z - y. It holds in the lanes
 * *close. The scale of f is y, or 1 for the exponential. */
E3_FUNCTION e3_real e3_slope_growth(e3_function f, e3_node y, e3_real below, e3_real above,
                                    e3_real p, e3_mask *close)
{
    const e3_real per_scale = 1.0 / (f == E3_EXP ? e3_one() : y.x.hi);
    const e3_real speed = e3_max_abs(p, e3_one()) * per_scale;
    *close = e3_lt(e3_abs((above - below) * speed), e3_set(E3_CLUSTER));
    const e3_real u = below * per_scale, v = above * per_scale;
    e3_real weight = e3_one(), power = e3_one(), products = e3_one(), sum = e3_zero();
    for (int k = 1; k <= 4; k++) { /* `products` sums all those of k - 1 factors u or v */
        weight = weight * (1.0 / (k + 1));
        if (f != E3_EXP)
            weight = weight * ((f == E3_LOG ? e3_zero() : p) - (double)k);
        sum = e3_fma(weight, products, sum);
        power = power * u;
        products = e3_fma(products, v, power);
    }
    return sum * (v - u);
}

#endif
