/* Complex numbers of lanes. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_COMPLEX_H
#define EIG3X3U_KERNELS_ARITHMETIC_COMPLEX_H

#include "vector.h"

typedef struct {
    e3_real re, im;
} e3_complex;

E3_FUNCTION e3_complex e3_complex_of(e3_real re, e3_real im)
{
    e3_complex z = {re, im};
    return z;
}

E3_FUNCTION e3_complex e3_conjugate(e3_complex z) { return e3_complex_of(z.re, -z.im); }

E3_FUNCTION e3_complex e3_product(e3_complex a, e3_complex b)
{
    return e3_complex_of(e3_fms(a.re, b.re, a.im * b.im), e3_fma(a.re, b.im, a.im * b.re));
}

/* s a + b */
E3_FUNCTION e3_complex e3_complex_fma(e3_real s, e3_complex a, e3_complex b)
{
    return e3_complex_of(e3_fma(s, a.re, b.re), e3_fma(s, a.im, b.im));
}

E3_FUNCTION e3_complex e3_of_real(e3_real x) { return e3_complex_of(x, e3_zero()); }
E3_FUNCTION e3_complex e3_negated(e3_complex z) { return e3_complex_of(-z.re, -z.im); }
E3_FUNCTION e3_real e3_squared(e3_complex z) { return e3_fma(z.re, z.re, z.im * z.im); }
E3_FUNCTION e3_real e3_norm1(e3_complex z) { return e3_abs(z.re) + e3_abs(z.im); }
E3_FUNCTION e3_mask e3_vanishes(e3_complex z) { return e3_is_zero(e3_norm1(z)); }

E3_FUNCTION e3_complex e3_plus(e3_complex a, e3_complex b)
{
    return e3_complex_of(a.re + b.re, a.im + b.im);
}

E3_FUNCTION e3_complex e3_minus(e3_complex a, e3_complex b)
{
    return e3_complex_of(a.re - b.re, a.im - b.im);
}

E3_FUNCTION e3_complex e3_complex_scale(e3_complex z, e3_real s)
{
    return e3_complex_of(z.re * s, z.im * s);
}

E3_FUNCTION e3_complex e3_complex_select(e3_mask m, e3_complex a, e3_complex b)
{
    return e3_complex_of(e3_select(m, a.re, b.re), e3_select(m, a.im, b.im));
}

/* a b + c */
E3_FUNCTION e3_complex e3_product_plus(e3_complex a, e3_complex b, e3_complex c)
{
    return e3_complex_of(e3_fma(a.re, b.re, e3_fnma(a.im, b.im, c.re)),
                         e3_fma(a.re, b.im, e3_fma(a.im, b.re, c.im)));
}

/* The power of two at or below the larger part. */
E3_FUNCTION e3_real e3_complex_unit(e3_complex z) { return e3_unit(e3_max_abs(z.re, z.im)); }

E3_FUNCTION e3_complex e3_reciprocal(e3_complex z)
{
    const e3_real per_unit = e3_per_unit(e3_complex_unit(z));
    z = e3_complex_scale(z, per_unit);
    return e3_complex_scale(e3_conjugate(z), per_unit / e3_squared(z));
}

/* z / |z|, or 1 for zero, and *modulus. Both are exact on the axes. */
E3_FUNCTION e3_complex e3_phase(e3_complex z, e3_real *modulus)
{
    const e3_real unit = e3_complex_unit(z);
    z = e3_complex_scale(z, e3_per_unit(unit));
    const e3_real length = e3_sqrt(e3_squared(z));
    *modulus = length * unit;
    return e3_complex_select(e3_is_zero(length), e3_of_real(e3_one()),
                             e3_complex_of(z.re / length, z.im / length));
}

/* The principal root. Neither part cancels. */
E3_FUNCTION e3_complex e3_complex_sqrt(e3_complex z)
{
    e3_real modulus;
    e3_phase(z, &modulus);
    const e3_real large = e3_sqrt(0.5 * (modulus + e3_abs(z.re)));
    const e3_real small = e3_select(e3_is_zero(large), large, 0.5 * z.im / large);
    return e3_complex_select(e3_is_negative(z.re),
                             e3_complex_of(e3_abs(small), e3_flip(large, z.im)),
                             e3_complex_of(large, small));
}

/* (re + i im) / z, exactly rounded if z is real. */
E3_FUNCTION e3_cvec e3_cvec_over(e3_vec re, e3_vec im, e3_complex z)
{
    const e3_real size = e3_max_abs(z.re, z.im), c = z.re / size, s = z.im / size;
    const e3_real divisor = e3_fma(c, z.re, s * z.im);
    const e3_cvec v = {e3_divided(e3_vec_fma(c, re, e3_vec_scale(im, s)), divisor),
                       e3_divided(e3_vec_fma(c, im, e3_vec_scale(re, -s)), divisor)};
    return v;
}

#endif
