/* Error-free transformations, and arithmetic on unevaluated sums hi + lo.
 *
 * Sums and products are not renormalised. Their error is a few 2^-106 times the magnitudes of
 * the operands, which is all that the invariants need.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_DOUBLE_DOUBLE_H
#define EIG3X3U_KERNELS_ARITHMETIC_DOUBLE_DOUBLE_H

#include "base.h"

/* The rounding error of a double-double sum of products, over the magnitudes of its terms. */
#define E3_DD_ERROR 0x1p-102

typedef struct {
    e3_real hi, lo;
} e3_dd;

E3_FUNCTION e3_dd e3_dd_of(e3_real hi, e3_real lo)
{
    e3_dd x = {hi, lo};
    return x;
}

E3_FUNCTION e3_dd e3_two_sum(e3_real a, e3_real b)
{
    e3_real s = a + b, part = s - a;
    return e3_dd_of(s, (a - (s - part)) + (b - part));
}

E3_FUNCTION e3_dd e3_two_diff(e3_real a, e3_real b)
{
    e3_real s = a - b, part = a - s;
    return e3_dd_of(s, (a - (s + part)) + (part - b));
}

/* The rounded product is written as an FMA, so that no compiler fuses it into a later sum. */
E3_FUNCTION e3_dd e3_two_product(e3_real a, e3_real b)
{
    e3_real p = e3_fma(a, b, e3_zero());
    return e3_dd_of(p, e3_fms(a, b, p));
}

/* Add a b to a sum that stays within a factor of 2 of itself, and return what the rounding lost. */
E3_FUNCTION e3_real e3_accumulate(e3_real *sum, e3_real a, e3_real b)
{
    const e3_real before = *sum;
    *sum = e3_fma(a, b, before);
    return e3_fma(a, b, before - *sum);
}

/* Exact if |hi| >= |lo|. Otherwise the error is a rounding of lo, as in any operation here. */
E3_FUNCTION e3_dd e3_dd_renormalise(e3_dd x)
{
    e3_real s = x.hi + x.lo;
    return e3_dd_of(s, x.lo - (s - x.hi));
}

/* Exact for any sizes. */
E3_FUNCTION e3_dd e3_dd_normalised(e3_dd x) { return e3_two_sum(x.hi, x.lo); }

E3_FUNCTION e3_dd e3_dd_add(e3_dd a, e3_dd b)
{
    e3_dd s = e3_two_sum(a.hi, b.hi);
    return e3_dd_of(s.hi, s.lo + (a.lo + b.lo));
}

E3_FUNCTION e3_dd e3_dd_sub(e3_dd a, e3_dd b)
{
    e3_dd s = e3_two_diff(a.hi, b.hi);
    return e3_dd_of(s.hi, s.lo + (a.lo - b.lo));
}

E3_FUNCTION e3_dd e3_dd_times(e3_dd a, e3_real b)
{
    e3_dd p = e3_two_product(a.hi, b);
    return e3_dd_of(p.hi, e3_fma(a.lo, b, p.lo));
}

E3_FUNCTION e3_dd e3_dd_mul(e3_dd a, e3_dd b)
{
    e3_dd p = e3_dd_times(a, b.hi);
    return e3_dd_of(p.hi, e3_fma(a.hi, b.lo, p.lo));
}

E3_FUNCTION e3_dd e3_dd_over(e3_dd a, e3_real b)
{
    const e3_real head = a.hi / b;
    return e3_dd_of(head, (e3_fnma(head, b, a.hi) + a.lo) / b);
}

/* Times a power of two. */
E3_FUNCTION e3_dd e3_dd_scale(e3_dd a, e3_real s) { return e3_dd_of(a.hi * s, a.lo * s); }

/* a - b, rounded. Where it cancels, the difference of the heads is exact. */
E3_FUNCTION e3_real e3_dd_gap(e3_dd a, e3_dd b) { return (a.hi - b.hi) + (a.lo - b.lo); }

/* ab - x to 2 units of roundoff, however much cancels, if x is an exact product (Kahan). */
E3_FUNCTION e3_real e3_minor(e3_real a, e3_real b, e3_dd x) { return e3_fms(a, b, x.hi) - x.lo; }

E3_FUNCTION e3_dd e3_dd_select(e3_mask m, e3_dd a, e3_dd b)
{
    return e3_dd_of(e3_select(m, a.hi, b.hi), e3_select(m, a.lo, b.lo));
}

/* a + b, to 2^-105 of itself if a is renormalised. So is the result. */
E3_FUNCTION e3_dd e3_dd_plus(e3_dd a, e3_real b)
{
    e3_dd s = e3_two_sum(a.hi, b);
    return e3_dd_renormalise(e3_dd_of(s.hi, s.lo + a.lo));
}

#endif
