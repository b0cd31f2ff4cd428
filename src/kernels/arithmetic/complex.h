/* Complex numbers of lanes. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_COMPLEX_H
#define EIG3X3U_KERNELS_ARITHMETIC_COMPLEX_H

#include "vector.h"

typedef struct {
    e3_real re, im;
} e3_complex;

static inline e3_complex e3_complex_of(e3_real re, e3_real im)
{
    e3_complex z = {re, im};
    return z;
}

static inline e3_complex e3_conjugate(e3_complex z) { return e3_complex_of(z.re, -z.im); }

static inline e3_complex e3_product(e3_complex a, e3_complex b)
{
    return e3_complex_of(e3_fms(a.re, b.re, a.im * b.im), e3_fma(a.re, b.im, a.im * b.re));
}

/* s a + b */
static inline e3_complex e3_complex_fma(e3_real s, e3_complex a, e3_complex b)
{
    return e3_complex_of(e3_fma(s, a.re, b.re), e3_fma(s, a.im, b.im));
}

/* (re + i im) / z, exactly rounded if z is real. */
static inline e3_cvec e3_cvec_over(e3_vec re, e3_vec im, e3_complex z)
{
    const e3_real size = e3_max_abs(z.re, z.im), c = z.re / size, s = z.im / size;
    const e3_real divisor = e3_fma(c, z.re, s * z.im);
    const e3_cvec v = {e3_divided(e3_vec_fma(c, re, e3_vec_scale(im, s)), divisor),
                       e3_divided(e3_vec_fma(c, im, e3_vec_scale(re, -s)), divisor)};
    return v;
}

#endif
