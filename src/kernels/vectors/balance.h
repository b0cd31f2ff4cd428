/* Undoing a diagonal similarity, by powers of two. */
#ifndef EIG3X3U_KERNELS_VECTORS_BALANCE_H
#define EIG3X3U_KERNELS_VECTORS_BALANCE_H

#include "../values/compensated.h"

/* Below the exponent of any double, so that only a nilpotent pattern has such a mean. */
#define E3_EXPONENT_OF_NO_CYCLE (-1100.0)

/* The exponents x of a D for which no entry of D^-1 A D is far above both the diagonal and every
 * geometric mean along a cycle. If A is so already, D = I.
 *
 * The least such x leave the small entries of D A D^-1 as large as the rest, and their rounding
 * errors with them. So x then moves by up to `slack` towards where opposite paths have equal
 * weights. */
E3_FUNCTION e3_vec e3_balancing(e3_mat a, double slack)
{
    e3_real diagonal = e3_vec_max(e3_diagonal(a));
    e3_exponents e = e3_frexp_entries(&a);
    e3_real g = e3_max(e3_cycle_mean(e), e3_frexp(&diagonal)) + 1.0;
    e3_vec x = e3_vec_fill(e3_zero());
    for (int sweep = 0; sweep < 2; sweep++) {
        x.x = e3_max(x.x, e3_max(e.e01 + x.y, e.e02 + x.z) - g);
        x.y = e3_max(x.y, e3_max(e.e10 + x.x, e.e12 + x.z) - g);
        x.z = e3_max(x.z, e3_max(e.e20 + x.x, e.e21 + x.y) - g);
    }
    e3_mask wanted = e3_is_positive(e3_vec_max(x)) & e3_lt(e3_set(E3_EXPONENT_OF_NO_CYCLE), g);
    e3_real to1 = e3_max(e.e01, e.e02 + e.e21 - g), from1 = e3_max(e.e10, e.e12 + e.e20 - g);
    e3_real to2 = e3_max(e.e02, e.e01 + e.e12 - g), from2 = e3_max(e.e20, e.e21 + e.e10 - g);
    e3_mask connected =
        e3_lt(e3_set(E3_EXPONENT_OF_ZERO / 2), e3_min(e3_min(to1, from1), e3_min(to2, from2)));
    e3_real move1 = e3_clamp(e3_round(0.5 * (from1 - to1)) - (x.y - x.x), -slack, slack);
    e3_real move2 = e3_clamp(e3_round(0.5 * (from2 - to2)) - (x.z - x.x), -slack, slack);
    x = e3_vec_select(connected, e3_vec_of(x.x, x.y + move1, x.z + move2), x);
    return e3_vec_select(wanted, x, e3_vec_fill(e3_zero()));
}

/* Multiply component j of vector i by 2^(x[j] - x[i]). That gives the rows of D^-1 M D from those
 * of M, and the columns of D M D^-1 from those of M. */
E3_KERNEL void e3_reweigh(const e3_vec *x, e3_basis *m)
{
    const e3_real *exponent = (const e3_real *)x;
    e3_real *entry = (e3_real *)m;
    for (int i = 0; i < 9; i++) {
        e3_real by = exponent[i % 3] - exponent[i / 3], significand = entry[i];
        e3_real e = e3_frexp(&significand);
        entry[i] = e3_select(e3_is_zero(by), entry[i], e3_ldexp(significand, e + by));
    }
}

#endif
