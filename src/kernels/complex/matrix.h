/* What the kernels for complex matrices share.
 *
 * A matrix is a run of side * side complex numbers in row order, and a block is n such runs. Most
 * kernels serve both sides, and are inlined with that as a constant. They have no exact tiers: a
 * matrix that one cannot certify is refused, and its caller gives it to NumPy.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_MATRIX_H
#define EIG3X3U_KERNELS_COMPLEX_MATRIX_H

#include "../arithmetic/complex.h"
#include "../plane/matrix.h"
#include "../vectors/phase.h"

#define E3_FOR(k, count) E3_UNROLL for (int k = 0; k < (count); k++)

/* An input's lanes, by whether they are finite and moderate. */
E3_INLINE e3_kinds e3_complex_kinds(int count, const e3_complex *a)
{
    return e3_kinds_of(2 * count, (const e3_real *)a);
}

/* The same, for a kernel that refuses those that are not moderate. But for the lanes `spared` they
 * become zero, since their products could be subnormal numbers, which are slow. */
E3_INLINE e3_kinds e3_set_aside(int count, e3_complex *a, e3_mask spared)
{
    const e3_kinds k = e3_complex_kinds(count, a);
    for (int at = 0; k.has_extreme && at < count; at++)
        a[at] = e3_complex_select(k.extreme & e3_not(spared), e3_of_real(e3_zero()), a[at]);
    return k;
}

/* Narrow `certain` to the lanes whose input is moderate. */
E3_FUNCTION e3_mask e3_in_range(e3_kinds k, e3_mask certain)
{
    return certain & k.finite & e3_not(k.extreme);
}

E3_INLINE e3_mask e3_are_finite(int count, const e3_complex *x)
{
    e3_complex taint = e3_of_real(e3_zero());
    E3_FOR (k, count)
        taint = e3_complex_fma(e3_zero(), x[k], taint);
    return e3_vanishes(taint);
}

/* Give NaN to `count` real numbers in all but the lanes `certain`, and return the status. */
E3_INLINE int e3_keep(e3_mask certain, e3_mask finite, int count, void *result)
{
    if (!e3_any(e3_not(certain)))
        return 0;
    for (e3_real *x = result; count--; x++)
        *x = e3_or_nan(certain, *x);
    return e3_report(e3_not(finite), E3_NOT_FINITE) |
           e3_report(finite & e3_not(certain), E3_REFUSED);
}

/* Fill in a Hermitian matrix from its lower triangle. */
E3_INLINE void e3_mirror(int side, e3_complex *a)
{
    E3_FOR (i, side) {
        a[i * side + i].im = e3_zero();
        E3_FOR (j, i)
            a[j * side + i] = e3_complex_of(a[i * side + j].re, 0.0 - a[i * side + j].im);
    }
}

E3_INLINE e3_mask e3_is_hermitian(int side, const e3_complex *a)
{
    e3_mask is = e3_all_lanes();
    E3_FOR (i, side)
        E3_FOR (j, i + 1)
            is = is & e3_eq(a[i * side + j].re, a[j * side + i].re) &
                 e3_eq(a[i * side + j].im, -a[j * side + i].im);
    return is;
}

/* A lower triangle as the 3x3 kernels take it. A 2x2 one is padded with zeros. */
E3_INLINE e3_hermitian e3_hermitian_of(int side, const e3_complex *a)
{
    const e3_real o = e3_zero();
    if (side == 2)
        return (e3_hermitian){{a[0].re, a[3].re, o, a[2].re, o, o}, {a[2].im, o, o}};
    return (e3_hermitian){{a[0].re, a[4].re, a[8].re, a[3].re, a[6].re, a[7].re},
                          {a[3].im, a[6].im, a[7].im}};
}

E3_FUNCTION e3_complex e3_entry(const e3_cbasis *v, int i, int j)
{
    return e3_complex_of(((const e3_real *)&v->re)[3 * j + i],
                         ((const e3_real *)&v->im)[3 * j + i]);
}

/* The sum of a[k] b[k step]. */
E3_INLINE e3_complex e3_complex_dot(int count, const e3_complex *a, const e3_complex *b, int step)
{
    e3_complex sum = e3_product(a[0], b[0]);
    E3_FOR (k, count - 1)
        sum = e3_product_plus(a[k + 1], b[(k + 1) * step], sum);
    return sum;
}

E3_INLINE void e3_multiply(int side, const e3_complex *a, const e3_complex *b, e3_complex *c)
{
    E3_FOR (k, side * side)
        c[k] = e3_complex_dot(side, a + k / side * side, b + k % side, side);
}

/* The largest and the least of the squared moduli, in *most and as the result. The least leaves out
 * the zeros in the lanes `sparse`. */
E3_INLINE e3_real e3_least_square(int count, const e3_complex *x, e3_mask sparse, e3_real *most)
{
    e3_real least = e3_set(E3_HUGE);
    *most = e3_zero();
    E3_FOR (k, count) {
        const e3_real square = e3_squared(x[k]);
        *most = e3_max(square, *most);
        least = e3_min(e3_select(sparse & e3_vanishes(x[k]), least, square), least);
    }
    return least;
}

/* A method that is stable in the norm can be trusted entry by entry in two cases. Either no entry
 * of the input is under this share of the largest, so that its error is a few dozen roundings of
 * each... */
#define E3_EVEN 0x1p-4

/* ...or no result is under this share of its norm, so that each has its own digits. */
E3_FUNCTION double e3_least_share(const e3_context *context)
{
    return context->single ? 0x1p-22 : 0x1p-11;
}

/* Give a column length 1, with its first largest component real and positive. */
E3_INLINE void e3_normalise_column(int side, e3_complex *v, int single)
{
    const e3_complex z = side == 3 ? v[6] : e3_of_real(e3_zero());
    e3_cvec x = {{v[0].re, v[side].re, z.re}, {v[0].im, v[side].im, z.im}};
    const e3_real by = e3_per_unit(e3_unit(e3_max(e3_vec_max(x.re), e3_vec_max(x.im))));
    x = e3_complex_normalised((e3_cvec){e3_vec_scale(x.re, by), e3_vec_scale(x.im, by)}, single);
    E3_FOR (k, side)
        v[k * side] = e3_complex_of(((e3_real *)&x.re)[k], ((e3_real *)&x.im)[k]);
}

E3_FUNCTION void e3_exchange_complex(e3_mask m, e3_complex *a, e3_complex *b)
{
    e3_exchange(m, &a->re, &b->re);
    e3_exchange(m, &a->im, &b->im);
}

/* Exchange eigenvalues k and k + 1, and those columns of v unless it is null. */
E3_INLINE void e3_exchange_pairs(e3_mask m, int side, int k, e3_complex *w, e3_complex *v)
{
    e3_exchange_complex(m, &w[k], &w[k + 1]);
    if (!v)
        return;
    E3_FOR (i, side)
        e3_exchange_complex(m, &v[i * side + k], &v[i * side + k + 1]);
}

/* Ties go by real part, then by the size of the imaginary part, and then its positive sign. */
E3_FUNCTION e3_mask e3_precedes(e3_complex a, e3_complex b, const e3_context *context)
{
    const int single = context->single, by_modulus = context->option & E3_BY_MODULUS;
    a = e3_complex_of(e3_returned(a.re, single), e3_returned(a.im, single));
    b = e3_complex_of(e3_returned(b.re, single), e3_returned(b.im, single));
    const e3_real x = by_modulus ? e3_modulus(a.re, a.im, single) : a.re;
    const e3_real y = by_modulus ? e3_modulus(b.re, b.im, single) : b.re;
    e3_mask first = e3_lt(e3_abs(a.im), e3_abs(b.im)) | (e3_eq(a.im, -b.im) & e3_lt(b.im, a.im));
    first = e3_lt(a.re, b.re) | (e3_eq(a.re, b.re) & first);
    return (context->option & E3_DESCENDING ? e3_lt(y, x) : e3_lt(x, y)) | (e3_eq(x, y) & first);
}

/* Put a block of eigensystems into the context's order. v may be null. */
E3_INLINE void e3_sort_systems(int n, int side, e3_complex *w, e3_complex *v,
                               const e3_context *context)
{
    for (int i = 0; i < n && (side == 3 || context->option & E3_SORTS); i++, w += side)
        E3_FOR (pass, 2 * side - 3)
            e3_exchange_pairs(e3_precedes(w[pass % 2 + 1], w[pass % 2], context), side, pass % 2, w,
                              v ? v + i * side * side : NULL);
}

#endif
