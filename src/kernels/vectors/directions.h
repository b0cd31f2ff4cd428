/* One right eigenvector of any real matrix: the largest column of adj(A - lambda I). */
#ifndef EIG3X3U_KERNELS_VECTORS_DIRECTIONS_H
#define EIG3X3U_KERNELS_VECTORS_DIRECTIONS_H

#include "adjugate.h"

/* An eigenvector of length near 1. `flat` marks where A - lambda I has rank one or less. */
typedef struct {
    e3_cvec v;
    e3_mask flat;
} e3_direction;

static inline e3_vec e3_rescaled(e3_vec v)
{
    return e3_vec_scale(v, e3_per_unit(e3_unit(e3_vec_max(v))));
}
static inline e3_vec e3_normalised(e3_vec v)
{
    return e3_divided(v, e3_flip(e3_sqrt(e3_dot(v, v)), e3_leading(v)));
}

static inline e3_vec e3_largest(e3_basis b)
{
    return e3_vec_pick(e3_argmax(e3_vec_norm1(b.v0), e3_vec_norm1(b.v1), e3_vec_norm1(b.v2)), b.v0,
                       b.v1, b.v2);
}

/* Two orthonormal vectors at right angles to `normal`, or to the last axis if that is zero. *k
 * marks its smallest component. The first vector lies nearest that axis, and is it if it can be. */
E3_KERNEL void e3_plane(const e3_vec *normal, const e3_index *k, e3_vec *first, e3_vec *second)
{
    e3_vec r = e3_rescaled(*normal);
    r.z = e3_select(e3_is_zero(e3_vec_max(r)), e3_one(), r.z);
    *second = e3_normalised(e3_cross(r, e3_axis(*k)));
    *first = e3_normalised(e3_cross(r, *second));
}

/* `size` is the 1-norm of the adjugate's largest column v, and m holds the rows of the matrix. */
static inline e3_direction e3_direction_of(e3_cvec v, e3_real size, e3_basis m)
{
    e3_real s = e3_per_unit(e3_unit(size));
    e3_direction d = {{e3_vec_scale(v.re, s), e3_vec_scale(v.im, s)},
                      e3_lt(size, e3_set(0x1p-960))};
    if (e3_any(d.flat)) {
        e3_vec row = e3_largest(m), first, second;
        e3_index k = e3_argmax(-e3_abs(row.x), -e3_abs(row.y), -e3_abs(row.z));
        e3_plane(&row, &k, &first, &second);
        e3_vec last =
            e3_vec_of(e3_zero(), e3_zero(), e3_one()); /* so that the identity gets V = I */
        d.v.re =
            e3_vec_select(d.flat, e3_vec_select(e3_is_zero(e3_vec_max(row)), last, first), d.v.re);
        d.v.im = e3_vec_select(d.flat, e3_vec_fill(e3_zero()), d.v.im);
    }
    return d;
}

static inline e3_direction e3_real_direction(e3_basis m)
{
    e3_cvec v = {e3_largest(e3_adjugate(m)), e3_vec_fill(e3_zero())};
    return e3_direction_of(v, e3_vec_norm1(v.re), m);
}

static inline e3_direction e3_complex_direction(e3_basis m, e3_real mu)
{
    e3_cbasis c = e3_complex_adjugate(m, mu);
    e3_vec size = {e3_vec_norm1(c.re.v0) + e3_vec_norm1(c.im.v0),
                   e3_vec_norm1(c.re.v1) + e3_vec_norm1(c.im.v1),
                   e3_vec_norm1(c.re.v2) + e3_vec_norm1(c.im.v2)};
    e3_index j = e3_argmax(size.x, size.y, size.z);
    e3_cvec v = {e3_vec_pick(j, c.re.v0, c.re.v1, c.re.v2),
                 e3_vec_pick(j, c.im.v0, c.im.v1, c.im.v2)};
    return e3_direction_of(v, e3_pick(j, size.x, size.y, size.z), m);
}

/* Length 1, with the largest component real and positive. */
static inline e3_cvec e3_complex_normalised(e3_cvec v)
{
    e3_index k =
        e3_argmax(e3_fma(v.re.x, v.re.x, v.im.x * v.im.x), e3_fma(v.re.y, v.re.y, v.im.y * v.im.y),
                  e3_fma(v.re.z, v.re.z, v.im.z * v.im.z));
    e3_real c = e3_pick(k, v.re.x, v.re.y, v.re.z), s = e3_pick(k, v.im.x, v.im.y, v.im.z);
    e3_vec re = e3_vec_fma(c, v.re, e3_vec_scale(v.im, s));
    e3_vec im = e3_vec_fma(c, v.im, e3_vec_scale(v.re, -s));
    im = e3_vec_of(e3_select(k.is0, e3_zero(), im.x), e3_select(k.is1, e3_zero(), im.y),
                   e3_select(k.is2, e3_zero(), im.z));
    e3_real length = e3_sqrt(e3_dot(re, re) + e3_dot(im, im));
    e3_cvec unit = {e3_divided(re, length), e3_divided(im, length)};
    return unit;
}

#endif
