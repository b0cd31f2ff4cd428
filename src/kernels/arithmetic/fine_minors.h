/* Expansion by cofactors in double-double arithmetic, and the zeros that need none. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H
#define EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H

#include "split_minors.h"

/* Whether all the numbers are multiples of 2^-15 of a moderate power of two above the largest, as
 * zeros and small integers are. Every step of a determinant of them is then exact. */
E3_INLINE e3_mask e3_are_coarse(int count, const e3_real *x)
{
    e3_real most = e3_zero();
    E3_UNROLL
    for (int i = 0; i < count; i++)
        most = e3_max_abs(most, x[i]);
    const e3_real rounder = e3_clamp(e3_unit(most), 1 / E3_MODERATE, E3_MODERATE) * 0x1.8p38;
    e3_mask coarse = e3_lt(most, e3_set(E3_MODERATE));
    E3_UNROLL
    for (int i = 0; i < count; i++)
        coarse = coarse & e3_eq((x[i] + rounder) - rounder, x[i]);
    return coarse;
}

E3_INLINE e3_mask e3_are_zero(int count, const e3_real *x)
{
    e3_bits all = e3_to_bits(x[0]);
    E3_UNROLL
    for (int i = 1; i < count; i++)
        all = all | e3_to_bits(x[i]);
    return e3_is_zero(e3_from_bits(all));
}

E3_FUNCTION e3_mask e3_has_zero_row(const e3_mat *a)
{
    const e3_real *x = (const e3_real *)a;
    return e3_are_zero(3, x) | e3_are_zero(3, x + 3) | e3_are_zero(3, x + 6);
}

/* A sum that starts from this multiple of its terms' sizes never halves or doubles in one step, so
 * e3_accumulate applies, and taking the start away again is exact. */
#define E3_HEADROOM 2.0625

/* ab - cd, to 7 u^2 of *size. The tail is below 7 u of that. */
E3_FUNCTION e3_dd e3_sized_minor(e3_real a, e3_real b, e3_real c, e3_real d, e3_real *size)
{
    *size = e3_fma(e3_abs(a), e3_abs(b), e3_abs(c) * e3_abs(d));
    const e3_real start = E3_HEADROOM * *size, first = e3_fma(a, b, start);
    const e3_real second = e3_fnma(c, d, first);
    return e3_dd_of(second - start, e3_fma(a, b, start - first) + e3_fnma(c, d, first - second));
}

/* x b.x + y b.y + z b.z, where `size` bounds the sum of the terms' sizes. */
E3_FUNCTION e3_dd e3_sized_dot(e3_dd x, e3_dd y, e3_dd z, e3_vec b, e3_real size)
{
    const e3_real start = E3_HEADROOM * size;
    e3_real sum = start, lost = e3_accumulate(&sum, x.hi, b.x);
    lost = lost + e3_accumulate(&sum, y.hi, b.y);
    lost = lost + e3_accumulate(&sum, z.hi, b.z);
    return e3_dd_renormalise(e3_dd_of(sum - start, lost + e3_dot(e3_vec_of(x.lo, y.lo, z.lo), b)));
}

/* A row, its cofactors, and the size of the determinant's terms. */
typedef struct {
    e3_vec row;
    e3_dd x, y, z;
    e3_real size;
} e3_cofactored_row;

E3_FUNCTION e3_cofactored_row e3_cofactored(e3_basis rows)
{
    const e3_vec a = rows.v1, b = rows.v2;
    e3_vec sizes;
    const e3_dd x = e3_sized_minor(a.y, b.z, a.z, b.y, &sizes.x);
    const e3_dd y = e3_sized_minor(a.z, b.x, a.x, b.z, &sizes.y);
    const e3_dd z = e3_sized_minor(a.x, b.y, a.y, b.x, &sizes.z);
    const e3_cofactored_row e = {rows.v0, x, y, z, e3_dot(sizes, e3_vec_abs(rows.v0))};
    return e;
}

/* The determinant, to 2^-100 of the size of its terms if nothing underflows. */
E3_FUNCTION e3_dd e3_row_sum(e3_cofactored_row e)
{
    return e3_sized_dot(e.x, e.y, e.z, e.row, e.size);
}

/* 2^-100 / E3_FINE_CANCELLATION = 2 u */
#define E3_FINE_CANCELLATION 0x1p-48

/* The determinant, to 3 u in the lanes that stay *certain, if they are moderate. A sum with no
 * terms is a certain zero. */
E3_FUNCTION e3_dd e3_fine_determinant(e3_basis rows, e3_mask *certain)
{
    const e3_cofactored_row terms = e3_cofactored(rows);
    const e3_dd det = e3_row_sum(terms);
    *certain = *certain & e3_le(E3_FINE_CANCELLATION * terms.size, e3_abs(det.hi));
    return det;
}

/* c . b, to 2^-100 of the size of its terms. It serves where the rows that gave c are nearly
 * parallel. */
E3_FUNCTION e3_real e3_joined_dot(e3_split_vec c, e3_vec b, e3_real size)
{
    return e3_sized_dot(e3_joined(c.x), e3_joined(c.y), e3_joined(c.z), b, size).hi;
}

/* The same, to 3 u in the lanes that stay *certain. */
E3_FUNCTION e3_real e3_fine_dot(e3_split_vec c, e3_vec b, e3_mask *certain)
{
    const e3_real size = e3_size_of_terms(c, b), sum = e3_joined_dot(c, b, size);
    *certain = *certain & e3_le(E3_FINE_CANCELLATION * size, e3_abs(sum));
    return sum;
}

/* ab - cd, to 2^-104 of itself. */
E3_FUNCTION e3_dd e3_fine_minor(e3_real a, e3_real b, e3_real c, e3_real d)
{
    return e3_joined(e3_split_minor(a, b, c, d));
}

#endif
