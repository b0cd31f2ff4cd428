/* Expansion by cofactors in double-double arithmetic. For moderate entries, a sum is within
 * E3_DD_ERROR of the sizes of its terms. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H
#define EIG3X3U_KERNELS_ARITHMETIC_FINE_MINORS_H

#include "double_double.h"
#include "matrix.h"

/* E3_DD_ERROR / E3_FINE_CANCELLATION = 2 u */
#define E3_FINE_CANCELLATION 0x1p-50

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

/* The lanes stay *certain unless it cancels to this share of its terms. A sum with no terms is a
 * certain zero. */
static inline e3_dd e3_fine_dot(e3_fine_vec c, e3_vec b, double share, e3_mask *certain)
{
    const e3_dd two = e3_dd_add(e3_dd_times(c.x, b.x), e3_dd_times(c.y, b.y));
    const e3_dd sum = e3_dd_renormalise(e3_dd_add(two, e3_dd_times(c.z, b.z)));
    *certain = *certain & e3_le(share * e3_dot(c.sizes, e3_vec_abs(b)), e3_abs(sum.hi));
    return sum;
}

/* The determinant, to 3 u. The lanes are *certain where it serves and is not zero. */
static inline e3_dd e3_fine_determinant(const e3_mat *a, e3_mask *certain)
{
    const e3_basis rows = e3_rows_of(*a);
    *certain = e3_are_moderate(9, (const e3_real *)a);
    const e3_dd det =
        e3_fine_dot(e3_fine_cross(rows.v1, rows.v2), rows.v0, E3_FINE_CANCELLATION, certain);
    *certain = *certain & e3_not(e3_is_zero(det.hi));
    return det;
}

#endif
