/* 2x2 matrices, their determinants, and the scaling of those whose entries are extreme.
 *
 * Each kernel of this folder evaluates a closed form on the entries as they stand. That is safe if
 * they are moderate (see base.h). Any other finite matrix is scaled by a power of two, and its
 * determinant is computed with an exponent of its own.
 */
#ifndef EIG3X3U_KERNELS_PLANE_MATRIX_H
#define EIG3X3U_KERNELS_PLANE_MATRIX_H

#include "../arithmetic/context.h"
#include "../arithmetic/wide.h"

typedef struct {
    e3_real x, y;
} e3_vec2;
typedef struct {
    e3_real a00, a11, a01;
} e3_sym2;
typedef struct {
    e3_real a00, a01, a10, a11;
} e3_mat2;

E3_FUNCTION e3_vec2 e3_vec2_of(e3_real x, e3_real y)
{
    const e3_vec2 v = {x, y};
    return v;
}

E3_FUNCTION e3_mat2 e3_mat2_of(e3_real a00, e3_real a01, e3_real a10, e3_real a11)
{
    const e3_mat2 a = {a00, a01, a10, a11};
    return a;
}

E3_FUNCTION e3_mat2 e3_full2(e3_sym2 a) { return e3_mat2_of(a.a00, a.a01, a.a01, a.a11); }
E3_FUNCTION e3_mat2 e3_transposed2(e3_mat2 a) { return e3_mat2_of(a.a00, a.a10, a.a01, a.a11); }

E3_FUNCTION e3_vec2 e3_vec2_select(e3_mask m, e3_vec2 a, e3_vec2 b)
{
    return e3_vec2_of(e3_select(m, a.x, b.x), e3_select(m, a.y, b.y));
}

/* The matrix with the columns u and v, each times the sign of a number. No zero is negative. */
E3_FUNCTION e3_mat2 e3_signed_columns(e3_vec2 u, e3_real of_u, e3_vec2 v, e3_real of_v)
{
    return e3_mat2_of(e3_flip(u.x, of_u) + 0.0, e3_flip(v.x, of_v) + 0.0, e3_flip(u.y, of_u) + 0.0,
                      e3_flip(v.y, of_v) + 0.0);
}

E3_FUNCTION e3_vec2 e3_quarter_turned(e3_vec2 v) { return e3_vec2_of(-v.y, v.x); }
E3_FUNCTION e3_real e3_length2(e3_vec2 v) { return e3_sqrt(e3_fma(v.x, v.x, v.y * v.y)); }

/* The power of two that brings the larger component near 1. */
E3_FUNCTION e3_real e3_per_size2(e3_vec2 v) { return e3_per_unit(e3_unit(e3_max_abs(v.x, v.y))); }

/* ab + cd, to 2 u however much cancels (Kahan's algorithm). */
E3_FUNCTION e3_real e3_kahan_sum(e3_real a, e3_real b, e3_real c, e3_real d)
{
    const e3_dd second = e3_two_product(c, d);
    return e3_fma(a, b, second.hi) + second.lo;
}

E3_FUNCTION e3_real e3_det2(e3_mat2 a) { return e3_kahan_sum(a.a00, a.a11, -a.a01, a.a10); }

/* Its head is within 2 u too: where the products' heads cancel, they do so exactly. */
E3_FUNCTION e3_dd e3_fine_det2(e3_mat2 a)
{
    return e3_dd_normalised(e3_dd_sub(e3_two_product(a.a00, a.a11), e3_two_product(a.a01, a.a10)));
}

/* The same for any finite entries. */
E3_KERNEL void e3_wide_det2(const e3_mat2 *given, e3_wide *det)
{
    e3_mat2 a = *given;
    const e3_real plus = e3_frexp(&a.a00) + e3_frexp(&a.a11);
    const e3_real minus = e3_frexp(&a.a01) + e3_frexp(&a.a10), most = e3_max(plus, minus);
    a.a00 = a.a00 * e3_pow2_or_zero(plus - most);
    a.a01 = a.a01 * e3_pow2_or_zero(minus - most);
    *det = e3_wide_normalised(e3_fine_det2(a), most);
}

/* The kinds of matrix in a vector's lanes. Each flag says whether any lane is of that kind. */
typedef struct {
    e3_mask finite, extreme; /* the second is finite, but not moderate */
    int has_missing, has_extreme;
} e3_kinds;

E3_INLINE e3_kinds e3_kinds_of(int count, const e3_real *x)
{
    e3_real total = e3_abs(x[0]);
    E3_UNROLL
    for (int i = 1; i < count; i++)
        total = total + e3_abs(x[i]);
    const e3_mask moderate = e3_lt(e3_set(1 / E3_MODERATE), e3_least_entry(count, x)) &
                             e3_lt(total, e3_set(E3_MODERATE));
    e3_kinds k = {e3_all_lanes(), e3_no_lanes(), 0, 0};
    if (!e3_any(e3_not(moderate)))
        return k;
    e3_real taint = e3_zero();
    E3_UNROLL
    for (int i = 0; i < count; i++)
        taint = e3_fma(x[i], e3_zero(), taint);
    k.finite = e3_is_zero(taint);
    k.extreme = k.finite & e3_not(moderate);
    k.has_missing = e3_any(e3_not(k.finite));
    k.has_extreme = e3_any(k.extreme);
    return k;
}

/* Divide the extreme matrices by a power of two near their largest entry, and return that power. */
E3_INLINE e3_real e3_scale_extremes(e3_kinds k, int count, e3_real *x)
{
    if (!k.has_extreme)
        return e3_one();
    e3_real most = e3_zero();
    E3_UNROLL
    for (int i = 0; i < count; i++)
        most = e3_max_abs(most, x[i]);
    const e3_real unit = e3_select(k.extreme, e3_unit(most), e3_one());
    E3_UNROLL
    for (int i = 0; i < count; i++)
        x[i] = x[i] * e3_per_unit(unit);
    return unit;
}

/* det A / (divisor unit), where the divisor belongs to A / unit. */
E3_FUNCTION e3_real e3_wide_det_over(const e3_mat2 *a, e3_real divisor, e3_real unit)
{
    e3_wide det;
    e3_wide_det2(a, &det);
    return e3_ldexp(det.m.hi / divisor, det.e - e3_exponent(unit));
}

/* Give NaN to the results of the matrices that are not finite, and return the status. */
E3_INLINE int e3_blank_missing(e3_kinds k, int count, e3_real *result)
{
    if (!k.has_missing)
        return 0;
    E3_UNROLL
    for (int i = 0; i < count; i++)
        result[i] = e3_or_nan(k.finite, result[i]);
    return E3_NOT_FINITE;
}

#endif
