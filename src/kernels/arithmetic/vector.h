/* Vectors of three lanes, and the choice of one of three indices. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_VECTOR_H
#define EIG3X3U_KERNELS_ARITHMETIC_VECTOR_H

#include "base.h"

typedef struct {
    e3_real x, y, z;
} e3_vec;
typedef struct {
    e3_vec re, im;
} e3_cvec;

/* Marks one of the indices 0, 1 and 2 in each lane, or none. */
typedef struct {
    e3_mask is0, is1, is2;
} e3_index;

E3_FUNCTION e3_mask e3_marks_any(e3_index i) { return i.is0 | i.is1 | i.is2; }

E3_FUNCTION e3_real e3_pick(e3_index i, e3_real x0, e3_real x1, e3_real x2)
{
    return e3_select(i.is0, x0, e3_select(i.is1, x1, x2));
}

/* Mark the largest component, or on a tie the first of them. */
E3_FUNCTION e3_index e3_argmax(e3_real x0, e3_real x1, e3_real x2)
{
    e3_index i;
    i.is0 = e3_le(e3_max(x1, x2), x0);
    i.is1 = e3_not(i.is0) & e3_le(x2, x1);
    i.is2 = e3_not(i.is0 | i.is1);
    return i;
}

E3_FUNCTION e3_vec e3_vec_of(e3_real x, e3_real y, e3_real z)
{
    e3_vec v = {x, y, z};
    return v;
}

E3_FUNCTION e3_vec e3_vec_fill(e3_real x) { return e3_vec_of(x, x, x); }
E3_FUNCTION e3_vec e3_vec_scale(e3_vec v, e3_real s)
{
    return e3_vec_of(v.x * s, v.y * s, v.z * s);
}
E3_FUNCTION e3_vec e3_vec_abs(e3_vec v) { return e3_vec_of(e3_abs(v.x), e3_abs(v.y), e3_abs(v.z)); }
E3_FUNCTION e3_real e3_vec_max(e3_vec v) { return e3_max_abs(e3_max_abs(v.x, v.y), v.z); }
E3_FUNCTION e3_real e3_vec_min(e3_vec v) { return e3_min_abs(e3_min_abs(v.x, v.y), v.z); }
E3_FUNCTION e3_real e3_least(e3_vec v) { return e3_min(e3_min(v.x, v.y), v.z); }
E3_FUNCTION e3_real e3_vec_norm1(e3_vec v) { return e3_abs(v.x) + e3_abs(v.y) + e3_abs(v.z); }
E3_FUNCTION e3_real e3_dot(e3_vec a, e3_vec b)
{
    return e3_fma(a.z, b.z, e3_fma(a.y, b.y, a.x * b.x));
}

/* Dividing, unlike multiplying by the reciprocal, keeps an axis exact. No zero is negative. */
E3_FUNCTION e3_vec e3_divided(e3_vec v, e3_real by)
{
    return e3_vec_of(v.x / by + 0.0, v.y / by + 0.0, v.z / by + 0.0);
}

/* s a + b */
E3_FUNCTION e3_vec e3_vec_fma(e3_real s, e3_vec a, e3_vec b)
{
    return e3_vec_of(e3_fma(s, a.x, b.x), e3_fma(s, a.y, b.y), e3_fma(s, a.z, b.z));
}

E3_FUNCTION e3_vec e3_cross(e3_vec a, e3_vec b)
{
    return e3_vec_of(e3_fms(a.y, b.z, a.z * b.y), e3_fms(a.z, b.x, a.x * b.z),
                     e3_fms(a.x, b.y, a.y * b.x));
}

E3_FUNCTION e3_vec e3_vec_select(e3_mask m, e3_vec a, e3_vec b)
{
    return e3_vec_of(e3_select(m, a.x, b.x), e3_select(m, a.y, b.y), e3_select(m, a.z, b.z));
}

E3_FUNCTION e3_vec e3_vec_or_nan(e3_mask valid, e3_vec v)
{
    return e3_vec_select(valid, v, e3_vec_fill(e3_nan()));
}

E3_FUNCTION e3_vec e3_vec_pick(e3_index i, e3_vec v0, e3_vec v1, e3_vec v2)
{
    return e3_vec_select(i.is0, v0, e3_vec_select(i.is1, v1, v2));
}

E3_FUNCTION e3_vec e3_axis(e3_index i)
{
    return e3_vec_of(e3_select(i.is0, e3_one(), e3_zero()), e3_select(i.is1, e3_one(), e3_zero()),
                     e3_select(i.is2, e3_one(), e3_zero()));
}

/* The first component of largest magnitude. */
E3_FUNCTION e3_real e3_leading(e3_vec v)
{
    e3_real xy = e3_select(e3_lt(e3_abs(v.x), e3_abs(v.y)), v.y, v.x);
    return e3_select(e3_lt(e3_abs(xy), e3_abs(v.z)), v.z, xy);
}

/* v times the sign of s, with no negative zeros. */
E3_FUNCTION e3_vec e3_vec_flip(e3_vec v, e3_real s)
{
    return e3_vec_fma(e3_flip(e3_one(), s), v, e3_vec_fill(e3_zero()));
}

/* Zero, or NaN if a component is not finite. */
E3_FUNCTION e3_real e3_taint(e3_vec v) { return e3_dot(v, e3_vec_fill(e3_zero())); }

/* total - |v|^2 */
E3_FUNCTION e3_real e3_deficit(e3_vec v, e3_real total)
{
    return e3_fnma(v.z, v.z, e3_fnma(v.y, v.y, e3_fnma(v.x, v.x, total)));
}

/* One Newton step towards length 1. */
E3_FUNCTION e3_vec e3_polished(e3_vec v) { return e3_vec_fma(0.5 * e3_deficit(v, e3_one()), v, v); }

E3_FUNCTION e3_vec e3_rescaled(e3_vec v)
{
    return e3_vec_scale(v, e3_per_unit(e3_unit(e3_vec_max(v))));
}

/* For a v whose squared length is in range. The last step makes an axis exact. */
E3_FUNCTION e3_vec e3_unit_vector(e3_vec v)
{
    return e3_polished(e3_vec_scale(v, 1.0 / e3_sqrt(e3_dot(v, v))));
}

#endif
