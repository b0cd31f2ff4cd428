/* Numbers with an exponent of their own, for products that a double's range cannot hold. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_WIDE_H
#define EIG3X3U_KERNELS_ARITHMETIC_WIDE_H

#include "double_double.h"

/* The exponent given to zero. It is so low that a product with a factor of zero has a lower
 * exponent than any other product of three doubles. */
#define E3_EXPONENT_OF_ZERO (-8000.0)

/* Replace *x by its significand and return its exponent: E3_EXPONENT_OF_ZERO for zero. */
E3_FUNCTION e3_real e3_frexp(e3_real *x)
{
    e3_real unit = e3_unit(e3_abs(*x));
    *x = *x * e3_per_unit(unit);
    return e3_select(e3_is_zero(*x), e3_set(E3_EXPONENT_OF_ZERO), e3_exponent(unit));
}

/* 2^k for an integer k <= 1023, or zero where that would be subnormal. */
E3_FUNCTION e3_real e3_pow2_or_zero(e3_real k) { return e3_pow2(e3_max(k, e3_set(-1023.0))); }

/* m 2^e for any integer e, and an m within 2^500 of 1. No zero is negative. */
E3_FUNCTION e3_real e3_ldexp(e3_real m, e3_real e)
{
    e = e3_clamp(e, -2040, 2040); /* so that each half is a normal exponent */
    e3_real half = e3_round(0.5 * e);
    return m * e3_pow2(half) * e3_pow2(e - half) + 0.0;
}

/* m 2^e, with m near 1 or zero. */
typedef struct {
    e3_dd m;
    e3_real e;
} e3_wide;

E3_FUNCTION e3_wide e3_wide_of(e3_dd m, e3_real e)
{
    e3_wide x = {m, e};
    return x;
}

E3_FUNCTION e3_wide e3_wide_normalised(e3_dd m, e3_real e)
{
    m.lo = m.lo * e3_per_unit(e3_unit(e3_abs(m.hi)));
    e = e + e3_frexp(&m.hi);
    return e3_wide_of(m, e);
}

E3_FUNCTION e3_wide e3_wide_select(e3_mask m, e3_wide a, e3_wide b)
{
    return e3_wide_of(e3_dd_select(m, a.m, b.m), e3_select(m, a.e, b.e));
}

/* x / 2^e, for an x that is not much above 2^e. */
E3_FUNCTION e3_dd e3_wide_over(e3_wide x, e3_real e)
{
    return e3_dd_scale(x.m, e3_pow2(e3_clamp(x.e - e, -1023, 100)));
}

#endif
