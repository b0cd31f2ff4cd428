/* Expansion by cofactors in double-double arithmetic. For moderate entries, a sum is within
 * E3_DD_ERROR of the sizes of its terms. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H
#define EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H

#include "double_double.h"
#include "matrix.h"

/* E3_DD_ERROR / E3_FINE_CANCELLATION = 2 u */
#define E3_FINE_CANCELLATION 0x1p-50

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

/* A cross product in double-double arithmetic, and the sizes of each component's terms. */
typedef struct {
    e3_dd x, y, z;
    e3_vec sizes;
} e3_fine_vec;

static inline e3_dd e3_sized_minor(e3_dd plus, e3_dd minus, e3_real *size)
{
    *size = e3_abs(plus.hi) + e3_abs(minus.hi);
    return e3_dd_sub(plus, minus);
}

static inline e3_fine_vec e3_fine_cross(e3_vec a, e3_vec b)
{
    e3_fine_vec c;
    c.x = e3_sized_minor(e3_two_product(a.y, b.z), e3_two_product(a.z, b.y), &c.sizes.x);
    c.y = e3_sized_minor(e3_two_product(a.z, b.x), e3_two_product(a.x, b.z), &c.sizes.y);
    c.z = e3_sized_minor(e3_two_product(a.x, b.y), e3_two_product(a.y, b.x), &c.sizes.z);
    return c;
}

/* The dot product with a fine cross product. The lanes stay *certain unless it cancels to this
 * share of its terms. A sum with no terms is a certain zero. */
static inline e3_dd e3_fine_dot(e3_fine_vec c, e3_vec b, double share, e3_mask *certain)
{
    const e3_dd two = e3_dd_add(e3_dd_times(c.x, b.x), e3_dd_times(c.y, b.y));
    const e3_dd sum = e3_dd_renormalise(e3_dd_add(two, e3_dd_times(c.z, b.z)));
    *certain = *certain & e3_le(share * e3_dot(c.sizes, e3_vec_abs(b)), e3_abs(sum.hi));
    return sum;
}

/* ab - cd, to 2^-104 of itself. */
static inline e3_dd e3_fine_minor(e3_real a, e3_real b, e3_real c, e3_real d)
{
    const e3_dd plus = e3_two_product(a, b), minus = e3_two_product(c, d);
    const e3_dd heads = e3_two_diff(plus.hi, minus.hi), tails = e3_two_diff(plus.lo, minus.lo);
    const e3_dd sum = e3_two_sum(heads.hi, tails.hi);
    return e3_dd_of(sum.hi, (sum.lo + heads.lo) + tails.lo);
}

/* The same cross product with each component to its own digits, for rows that are nearly parallel.
 */
static inline e3_fine_vec e3_finest_cross(e3_vec a, e3_vec b)
{
    e3_fine_vec c;
    c.x = e3_fine_minor(a.y, b.z, a.z, b.y);
    c.y = e3_fine_minor(a.z, b.x, a.x, b.z);
    c.z = e3_fine_minor(a.x, b.y, a.y, b.x);
    c.sizes = e3_vec_scale(e3_vec_abs(e3_vec_of(c.x.hi, c.y.hi, c.z.hi)), e3_set(2.0));
    return c;
}

/* The determinant, to 3 u in the lanes that are *certain. */
static inline e3_dd e3_fine_determinant(const e3_mat *a, e3_mask *certain)
{
    const e3_basis rows = e3_rows_of(*a);
    *certain = e3_are_moderate(9, (const e3_real *)a);
    return e3_fine_dot(e3_fine_cross(rows.v1, rows.v2), rows.v0, E3_FINE_CANCELLATION, certain);
}

#endif
