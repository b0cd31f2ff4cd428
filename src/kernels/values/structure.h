/* Matrices with a decoupled index: one whose row or column is zero off the diagonal.
 *
 * Its diagonal entry is an eigenvalue, and the other two belong to a 2x2 block, solved at the
 * block's own scale as corrections to its diagonal. Every diagonal or triangular matrix, however
 * permuted, is of this kind, and its corrections are zero.
 */
#ifndef EIG3X3U_KERNELS_VALUES_STRUCTURE_H
#define EIG3X3U_KERNELS_VALUES_STRUCTURE_H

#include "../arithmetic/double_double.h"
#include "roots.h"

/* The decoupled entry, and the block [[a, b], [c, d]] of the other two indices. */
typedef struct {
    e3_real isolated, a, b, c, d;
} e3_blocks;

/* Keep the last of several marks. */
E3_FUNCTION e3_index e3_last_of(e3_index all)
{
    e3_index k = {all.is0 & e3_not(all.is1 | all.is2), all.is1 & e3_not(all.is2), all.is2};
    return k;
}

/* Mark every decoupled index: of a symmetric matrix here, and of a general one below. */

E3_FUNCTION e3_index e3_sym_decoupled(e3_sym a)
{
    e3_mask z01 = e3_is_zero(a.a01), z02 = e3_is_zero(a.a02), z12 = e3_is_zero(a.a12);
    e3_index all = {z01 & z02, z01 & z12, z02 & z12};
    return all;
}

E3_FUNCTION e3_index e3_mat_decoupled(e3_mat a)
{
    e3_mask z01 = e3_is_zero(a.a01), z02 = e3_is_zero(a.a02), z12 = e3_is_zero(a.a12);
    e3_mask z10 = e3_is_zero(a.a10), z20 = e3_is_zero(a.a20), z21 = e3_is_zero(a.a21);
    e3_index all = {(z01 & z02) | (z10 & z20), (z10 & z12) | (z01 & z21),
                    (z20 & z21) | (z02 & z12)};
    return all;
}

/* A quick test that marks most lanes with no decoupled index, here and below. Every row and column
 * holds one of the entries tested, so if none is zero, no index is decoupled.
 */

E3_FUNCTION e3_mask e3_sym_is_coupled(e3_sym a) { return e3_is_positive(e3_min_abs(a.a01, a.a02)); }

E3_FUNCTION e3_mask e3_mat_is_coupled(e3_mat a)
{
    return e3_is_positive(e3_vec_min(e3_vec_of(a.a01, a.a12, a.a20)));
}

E3_FUNCTION e3_blocks e3_blocks_at(e3_index k, e3_mat m)
{
    e3_blocks s = {e3_pick(k, m.a00, m.a11, m.a22), e3_select(k.is0, m.a11, m.a00),
                   e3_pick(k, m.a12, m.a02, m.a01), e3_pick(k, m.a21, m.a20, m.a10),
                   e3_select(k.is2, m.a11, m.a22)};
    return s;
}

/* A spectrum is -t, 0, t exactly if its middle eigenvalue and the trace are zero, as in pure
 * torsion. Give its ends one modulus in the lanes `wanted`: `exact` if the caller knows it, or
 * else, where that is zero, their mean. */
E3_FUNCTION e3_vec e3_with_equal_ends(e3_vec w, e3_vec diagonal, e3_real exact, e3_mask wanted)
{
    wanted = wanted & e3_is_zero(w.y);
    if (!e3_any(wanted))
        return w;
    const e3_dd two = e3_two_sum(diagonal.x, diagonal.y);
    wanted = wanted & e3_is_zero(two.lo) & e3_eq(two.hi, -diagonal.z) & e3_is_finite(w.z + w.x);
    const e3_real t =
        e3_select(e3_is_zero(exact), e3_fnma(e3_set(0.5), w.z + w.x, w.z), e3_abs(exact));
    return e3_vec_select(wanted, e3_vec_of(0.0 - t, w.y, t), w);
}

E3_FUNCTION e3_real e3_radius(e3_real delta, e3_real beta)
{
    return e3_sqrt(e3_fma(delta, delta, beta * beta));
}

/* A 2x2 matrix here is part of one of size 2^-125 or more. If it is below this, any rotation will
 * do for it, and the square of this is still in range. */
#define E3_NEGLIGIBLE_TURN 0x1p-400

/* The tangent, at most 1, of the rotation that diagonalises [[delta, beta], [beta, -delta]]. */
E3_FUNCTION e3_real e3_tangent(e3_real delta, e3_real beta, e3_real radius)
{
    return beta / e3_max(e3_abs(delta) + radius, e3_set(E3_NEGLIGIBLE_TURN));
}

E3_FUNCTION e3_real e3_block_tangent(e3_blocks m)
{
    e3_real s = e3_per_unit(e3_unit(e3_vec_max(e3_vec_of(m.a, m.b, m.d))));
    e3_real delta = 0.5 * e3_fms(m.a, s, m.d * s), beta = m.b * s;
    return e3_tangent(delta, beta, e3_radius(delta, beta));
}

/* The eigenvalues of a symmetric block, given the tangent t of its Jacobi rotation. */
E3_FUNCTION e3_spectrum e3_symmetric_block(e3_blocks m, e3_real t)
{
    e3_spectrum s = {m.isolated, e3_fnma(t, m.b, e3_min(m.a, m.d)),
                     e3_fma(t, m.b, e3_max(m.a, m.d)), e3_zero()};
    return s;
}

/* The block over *unit, with b and c brought to one size by a diagonal similarity. */
E3_FUNCTION e3_blocks e3_balanced_block(e3_blocks m, e3_real *unit)
{
    e3_real unit_b = e3_unit(e3_abs(m.b)), unit_c = e3_unit(e3_abs(m.c));
    e3_bits sum = e3_to_bits(unit_b) + e3_to_bits(unit_c), mean = (sum >> 1) & E3_EXPONENT_BITS;
    *unit = e3_max(e3_unit(e3_max_abs(m.a, m.d)), e3_from_bits(mean));
    e3_real s = e3_per_unit(*unit);
    e3_blocks scaled = {m.isolated, m.a * s, (m.b * e3_per_unit(unit_b)) * (e3_from_bits(mean) * s),
                        (m.c * e3_per_unit(unit_c)) * (e3_from_bits(sum - mean) * s), m.d * s};
    return scaled;
}

/* ((a - d) / 2)^2 + bc of a balanced block, compensated. Within its own error it is zero. */
E3_FUNCTION e3_real e3_block_discriminant(e3_blocks x)
{
    const e3_dd delta = e3_dd_scale(e3_two_diff(x.a, x.d), e3_set(0.5));
    const e3_dd square = e3_dd_mul(delta, delta), bc = e3_two_product(x.b, x.c);
    const e3_real disc = (square.hi + bc.hi) + (square.lo + bc.lo);
    return e3_select(e3_le(e3_abs(disc), E3_DD_ERROR * square.hi), e3_zero(), disc);
}

/* The eigenvalues of a general block. A real one is accurate relative to itself. */
E3_FUNCTION e3_spectrum e3_general_block(e3_blocks m)
{
    e3_real unit;
    const e3_blocks x = e3_balanced_block(m, &unit);
    const e3_dd bc = e3_two_product(x.b, x.c);
    const e3_real disc = e3_block_discriminant(x), delta = 0.5 * (x.a - x.d);
    e3_real h = e3_sqrt(e3_abs(disc)), centre = 0.5 * (x.a + x.d);
    e3_real push = e3_flip(bc.hi / e3_max(e3_abs(delta) + h, e3_set(E3_TINY)), centre);
    e3_mask a_is_outer = e3_lt(e3_flip(m.d, centre), e3_flip(m.a, centre));
    e3_real inner_entry = e3_select(a_is_outer, m.d, m.a);
    e3_real outer = e3_fma(push, unit, e3_select(a_is_outer, m.a, m.d));
    e3_real inner = e3_fnma(push, unit, inner_entry);
    e3_real quotient = e3_minor(x.a, x.d, bc) / (centre + e3_flip(h, centre)) * unit;
    inner = e3_select(e3_lt(e3_abs(inner + inner), e3_abs(inner_entry)), quotient, inner);

    e3_mask paired = e3_le(disc, e3_zero()) & e3_not(e3_is_zero(bc.hi));
    e3_spectrum apart = {m.isolated, e3_min(inner, outer), e3_max(inner, outer), e3_zero()};
    e3_spectrum together = {m.isolated, centre * unit, centre * unit, h * unit};
    return e3_spectrum_select(paired, together, apart);
}

#endif
