/* A first tier of eigvals for float32, in working precision.
 *
 * It bounds its error, and certifies an eigenvalue only if every number within that bound, and
 * within that of the other tiers, rounds to the same float32 (Ziv, 1991). So it never changes a
 * bit, and a loop is free to try it or not.
 */
#ifndef EIG3X3U_KERNELS_SINGLE_GENERAL_H
#define EIG3X3U_KERNELS_SINGLE_GENERAL_H

#include "../values/compensated.h"

/* The cubic of e3_fine_cubic_of. No term has more than 6 roundings in p, or 12 in q. The bounds add
 * those of the discriminant and of Newton's step, which act as errors in p and q. */
E3_FUNCTION e3_cubic e3_single_cubic(e3_mat a, e3_bounds *b)
{
    const e3_real d0 = a.a00 - a.a11, d1 = a.a00 - a.a22, d2 = a.a11 - a.a22;
    const e3_vec t = {d1 + d2, d0 - d2, -(d0 + d1)},
                 pairs = {a.a01 * a.a10, a.a02 * a.a20, a.a12 * a.a21};
    const e3_real forth = a.a01 * a.a12 * a.a20, back = a.a10 * a.a21 * a.a02,
                  diagonal = e3_fma(d0, d0, d1 * d2);
    const e3_real p = e3_fma(e3_set(3.0), pairs.x + pairs.y + pairs.z, diagonal);
    const e3_real q =
        e3_fms(e3_set(9.0), e3_fma(e3_set(3.0), forth + back, e3_dot(pairs, t)), t.x * t.y * t.z);
    const e3_real terms = e3_fma(e3_set(3.0), e3_vec_norm1(pairs), diagonal);
    b->dp = 0x1p-49 * terms;
    b->dq = 0x1p-48 * e3_fma(3.0 * terms, e3_vec_max(t), 27.0 * (e3_abs(forth) + e3_abs(back)));
    e3_cubic c = {{e3_zero(), e3_one()}, a.a00 + a.a11 + a.a22, p, q, e3_zero()};
    c.disc = e3_excess(c) * (-1.0 / 27);
    return c;
}

/* Whether x +- (error + the other tiers' error at this modulus) rounds one way, and not to zero. */
E3_FUNCTION e3_mask e3_rounds_alike(e3_real x, e3_real error, e3_real modulus)
{
    const e3_real t = e3_fma(e3_set(0x1p-36), modulus, error);
    return e3_eq(e3_narrow(x - t), e3_narrow(x + t)) & e3_lt(t, e3_abs(x));
}

/* A root y is at most 1.5 times the reach, and the cubic's slope there is at least h times that. So
 * this bound is over three times the first-order one, and the gap must be well above it. */
E3_FUNCTION e3_mask e3_single_certifies(e3_real diagonal, e3_bounds b, e3_roots r, e3_spectrum s)
{
    const e3_real reach = e3_max_abs(r.y, r.h),
                  moved = e3_fma(5.0 * reach, b.dp, b.dq) / (r.h * reach);
    const e3_real error = e3_fma(e3_set(0x1p-50), diagonal + reach, moved),
                  pair = e3_abs(s.low) + s.imag;
    const e3_real other = e3_select(e3_is_positive(s.imag), s.imag, s.high);
    return e3_lt(64.0 * moved, r.h) & e3_rounds_alike(s.isolated, error, e3_abs(s.isolated)) &
           e3_rounds_alike(s.low, error, pair) &
           e3_rounds_alike(other, error, e3_abs(s.high) + s.imag);
}

#endif
