/* The adjugate, with each cofactor accurate relative to itself. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_COFACTORS_H
#define EIG3X3U_KERNELS_ARITHMETIC_COFACTORS_H

#include "matrix.h"
#include "terms.h"

E3_FUNCTION e3_vec e3_accurate_cross(e3_vec a, e3_vec b)
{
    return e3_vec_of(e3_minor(a.y, b.z, e3_two_product(a.z, b.y)),
                     e3_minor(a.z, b.x, e3_two_product(a.x, b.z)),
                     e3_minor(a.x, b.y, e3_two_product(a.y, b.x)));
}

/* Return the columns of adj M, given the rows of M. */
E3_FUNCTION e3_basis e3_adjugate(e3_basis m)
{
    return e3_basis_of(e3_accurate_cross(m.v1, m.v2), e3_accurate_cross(m.v2, m.v0),
                       e3_accurate_cross(m.v0, m.v1));
}

/* The columns of adj A, each entry with an exponent of its own, so that none leaves the range. */
E3_TIER void e3_wide_cofactors(const e3_mat *a, e3_factors *c)
{
    e3_factors f;
    e3_factorise(9, (const e3_real *)a, &f);
    for (int i = 0; i < 9; i++) {
        const int next = 3 * ((i / 3 + 1) % 3), last = 3 * ((i / 3 + 2) % 3);
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const e3_real plus = f.e[next + j] + f.e[last + k], minus = f.e[next + k] + f.e[last + j];
        const e3_real most = e3_max(plus, minus);
        c->m[i] =
            e3_minor(f.m[next + j] * e3_pow2_or_zero(plus - most), f.m[last + k],
                     e3_two_product(f.m[next + k] * e3_pow2_or_zero(minus - most), f.m[last + j]));
        c->e[i] = most + e3_frexp(&c->m[i]);
    }
}

/* Replace the lanes `wanted` of adj A / 2^e by those from the wide cofactors. */
E3_TIER void e3_widen_adjugate(const e3_mat *a, e3_mask wanted, e3_basis *adjugate, e3_real *e)
{
    e3_factors c;
    e3_wide_cofactors(a, &c);
    e3_real top = e3_set(-3000.0); /* below any product of two doubles */
    for (int i = 0; i < 9; i++)
        top = e3_max(top, c.e[i]);
    e3_real *entries = (e3_real *)adjugate;
    for (int i = 0; i < 9; i++)
        entries[i] = e3_select(wanted, c.m[i] * e3_pow2_or_zero(c.e[i] - top), entries[i]);
    *e = e3_select(wanted, top, *e);
}

/* If the largest cofactor of a scaled matrix is below this, one within 2^-200 of it may have lost
 * its tail to underflow. */
#define E3_TINY_COFACTOR 0x1p-700

/* The columns of adj A / 2^*e, of which the largest entry is near 1 unless all are zero. `rows`
 * and `unit` are those of e3_scaled_rows. */
E3_FUNCTION e3_basis e3_scaled_adjugate(const e3_mat *a, e3_basis rows, e3_real unit, e3_real *e)
{
    e3_basis adjugate = e3_adjugate(rows);
    e3_real size = e3_unit(e3_basis_max(adjugate));
    e3_mask tiny = e3_lt(size, e3_set(E3_TINY_COFACTOR));
    adjugate = e3_basis_scale(adjugate, e3_per_unit(size));
    *e = e3_fma(e3_set(2.0), e3_exponent(unit), e3_exponent(size));
    if (e3_any(tiny)) {
        e3_basis wide = adjugate;
        e3_widen_adjugate(a, tiny, &wide, e);
        return wide;
    }
    return adjugate;
}

#endif
