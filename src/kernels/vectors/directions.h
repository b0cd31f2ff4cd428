/* One right eigenvector of any real matrix: a column of adj(A - lambda I). */
#ifndef EIG3X3U_KERNELS_VECTORS_DIRECTIONS_H
#define EIG3X3U_KERNELS_VECTORS_DIRECTIONS_H

#include "adjugate.h"

/* A cofactor below this has a subnormal tail, and counts as zero. */
#define E3_NO_COFACTOR 0x1p-960

/* An eigenvector of length near 1. `flat` marks where A - lambda I has rank one or less. */
typedef struct {
    e3_cvec v;
    e3_mask flat;
} e3_direction;

E3_FUNCTION e3_vec e3_normalised(e3_vec v)
{
    return e3_divided(v, e3_flip(e3_sqrt(e3_dot(v, v)), e3_leading(v)));
}

E3_FUNCTION e3_vec e3_largest(e3_basis b)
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
E3_FUNCTION e3_direction e3_direction_of(e3_cvec v, e3_real size, e3_basis m)
{
    e3_real s = e3_per_unit(e3_unit(size));
    e3_direction d = {{e3_vec_scale(v.re, s), e3_vec_scale(v.im, s)},
                      e3_lt(size, e3_set(E3_NO_COFACTOR))};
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

E3_FUNCTION e3_direction e3_real_direction(e3_basis m)
{
    e3_cvec v = {e3_largest(e3_adjugate(m)), e3_vec_fill(e3_zero())};
    return e3_direction_of(v, e3_vec_norm1(v.re), m);
}

/* As e3_real_direction of B - lambda I, but with what the subtraction rounds off the diagonal. */
E3_FUNCTION e3_direction e3_unrounded_direction(e3_mat b, e3_real lambda)
{
    const e3_basis m = e3_rows(b, lambda), columns = e3_unrounded(e3_adjugate(m), b, lambda);
    const e3_cvec v = {e3_largest(columns), e3_vec_fill(e3_zero())};
    return e3_direction_of(v, e3_vec_norm1(v.re), m);
}

E3_FUNCTION e3_direction e3_complex_direction(e3_basis m, e3_real mu)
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

/* The column of adj(M - i mu I) through its largest diagonal entry. Unlike the largest column, that
 * is the same one for M and D M D^-1, and at a simple eigenvalue its residual is about the
 * eigenvalue's error in either basis. Only one row leaves a residual. Lanes stay *good if the
 * square of that is within `allowed`. */
E3_FUNCTION e3_cvec e3_twisted_direction(e3_basis m, int is_complex, e3_real mu, e3_real allowed,
                                         e3_mask *good)
{
    e3_vec minors = {e3_fms(m.v1.y, m.v2.z, m.v1.z * m.v2.y),
                     e3_fms(m.v0.x, m.v2.z, m.v0.z * m.v2.x),
                     e3_fms(m.v0.x, m.v1.y, m.v0.y * m.v1.x)};
    e3_vec sums = {m.v1.y + m.v2.z, m.v0.x + m.v2.z, m.v0.x + m.v1.y};
    e3_vec size = e3_vec_abs(minors);
    if (is_complex)
        size = e3_vec_of(e3_max_abs(e3_fnma(mu, mu, minors.x), mu * sums.x),
                         e3_max_abs(e3_fnma(mu, mu, minors.y), mu * sums.y),
                         e3_max_abs(e3_fnma(mu, mu, minors.z), mu * sums.z));
    e3_index j = e3_argmax(size.x, size.y, size.z);
    e3_vec row = e3_vec_pick(j, m.v0, m.v1, m.v2), axis = e3_axis(j);
    e3_cvec v = {
        e3_accurate_cross(e3_vec_select(j.is0, m.v1, m.v0), e3_vec_select(j.is2, m.v1, m.v2)),
        e3_vec_fill(e3_zero())};
    e3_real largest;
    if (is_complex) { /* the middle column's cross product has the other sign */
        e3_real nu = e3_select(j.is1, -mu, mu);
        v.re = e3_vec_fma(-mu * nu, axis, v.re);
        v.im = e3_vec_scale(e3_vec_pick(j, e3_vec_of(-sums.x, m.v1.x, m.v2.x),
                                        e3_vec_of(m.v0.y, -sums.y, m.v2.y),
                                        e3_vec_of(m.v0.z, m.v1.z, -sums.z)),
                            nu);
        largest = e3_max(e3_vec_max(v.re), e3_vec_max(v.im));
    } else {
        largest = e3_vec_max(v.re);
    }
    e3_real s = e3_per_unit(e3_unit(largest));
    v.re = e3_vec_scale(v.re, s);
    e3_real re = e3_dot(row, v.re), residual = re * re, length = e3_dot(v.re, v.re);
    if (is_complex) {
        v.im = e3_vec_scale(v.im, s);
        e3_real im = e3_fnma(mu, e3_dot(axis, v.re), e3_dot(row, v.im));
        re = e3_fma(mu, e3_dot(axis, v.im), re);
        residual = e3_fma(re, re, im * im);
        length = length + e3_dot(v.im, v.im);
    }
    *good = *good & e3_lt(residual, allowed * length) & e3_lt(e3_set(E3_UNDERFLOW_FLOOR), largest);
    return v;
}

#endif
