/* Expansion by cofactors for a determinant that cancels, as that of a rounded singular matrix does.
 *
 * Each minor is split into four doubles without error, and its head has the minor's own digits. So
 * a sum is judged against the minors as they are, and not against the products that cancel in them.
 * The entries must be moderate.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_SPLIT_MINORS_H
#define EIG3X3U_KERNELS_ARITHMETIC_SPLIT_MINORS_H

#include "double_double.h"
#include "matrix.h"

/* The sizes of the tails add up to at most 3 u of the head. */
typedef struct {
    e3_real head, tail[3];
} e3_split;

typedef struct {
    e3_split x, y, z;
} e3_split_vec;

/* ab - cd. The difference of the products' heads is a multiple of the last place of that of their
 * tails, so renormalising is exact whichever is larger. */
E3_FUNCTION e3_split e3_split_minor(e3_real a, e3_real b, e3_real c, e3_real d)
{
    const e3_dd plus = e3_two_product(a, b), minus = e3_two_product(c, d);
    const e3_dd heads = e3_two_diff(plus.hi, minus.hi), tails = e3_two_diff(plus.lo, minus.lo);
    const e3_dd sum = e3_dd_renormalise(e3_dd_of(heads.hi, tails.hi));
    const e3_split m = {sum.hi, {sum.lo, heads.lo, tails.lo}};
    return m;
}

E3_FUNCTION e3_split_vec e3_split_cross(e3_vec a, e3_vec b)
{
    const e3_split_vec c = {e3_split_minor(a.y, b.z, a.z, b.y), e3_split_minor(a.z, b.x, a.x, b.z),
                            e3_split_minor(a.x, b.y, a.y, b.x)};
    return c;
}

/* To 2^-104 of itself. */
E3_FUNCTION e3_dd e3_joined(e3_split m)
{
    return e3_dd_of(m.head, (m.tail[0] + m.tail[1]) + m.tail[2]);
}

E3_FUNCTION e3_real e3_size_of_terms(e3_split_vec c, e3_vec b)
{
    return e3_dot(e3_vec_abs(e3_vec_of(c.x.head, c.y.head, c.z.head)), e3_vec_abs(b));
}

/* With D the size of the terms, all but the heads' sum comes to less than 6 u D. It is added to a
 * start of 16 u D in 14 steps, each of which loses less than 22 u^2 D. The sum of those losses is
 * within 2^-147 D, and 2^-147 / E3_SPLIT_CANCELLATION = 2 u. */
#define E3_SPLIT_START 0x1p-49
#define E3_SPLIT_CANCELLATION 0x1p-95

/* c . b, to 4 u in the lanes that stay *certain. A sum with no terms is a certain zero. */
E3_FUNCTION e3_real e3_split_dot(e3_split_vec c, e3_vec b, e3_mask *certain)
{
    const e3_real size = e3_size_of_terms(c, b), start = E3_SPLIT_START * size, one = e3_one();
    const e3_dd x = e3_two_product(c.x.head, b.x), y = e3_two_product(c.y.head, b.y);
    const e3_dd z = e3_two_product(c.z.head, b.z), two = e3_two_sum(x.hi, y.hi);
    const e3_dd heads = e3_two_sum(two.hi, z.hi);
    const e3_real tails[5] = {x.lo, y.lo, z.lo, two.lo, heads.lo};
    e3_real sum = start, lost = e3_zero();
    E3_UNROLL
    for (int k = 0; k < 3; k++) {
        lost = lost + e3_accumulate(&sum, c.x.tail[k], b.x);
        lost = lost + e3_accumulate(&sum, c.y.tail[k], b.y);
        lost = lost + e3_accumulate(&sum, c.z.tail[k], b.z);
    }
    E3_UNROLL
    for (int k = 0; k < 5; k++)
        lost = lost + e3_accumulate(&sum, tails[k], one);
    const e3_real found = (heads.hi + (sum - start)) + lost;
    *certain = *certain & e3_le(E3_SPLIT_CANCELLATION * size, e3_abs(found));
    return found;
}

/* Replace the lanes `wanted` that this can certify, and return them. */
E3_FUNCTION e3_mask e3_split_determinant(e3_basis rows, e3_mask wanted, e3_real *det)
{
    const e3_real found = e3_split_dot(e3_split_cross(rows.v1, rows.v2), rows.v0, &wanted);
    *det = e3_select(wanted, found, *det);
    return wanted;
}

#endif
