/* The logarithm's second tier, for a pair x +- iy near the negative axis and a real eigenvalue r.
 *
 * With P the projector of r, and N = (A - x I)(I - P),
 *
 *     log A = P log r + (I - P) log |x + iy| + N atan2(y, x) / y.
 *
 * N is of the size of y, and its terms of the size of A. So it is formed in double-double
 * arithmetic, and y is taken from it: y^2 = -tr(N^2) / 2. That also tells a pair from two negative
 * eigenvalues down to y = 2^-96 |A|, where the discriminant stops at 2^-51 |A|.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_LOGM_HALF_TURN_H
#define EIG3X3U_KERNELS_FUNCTIONS_LOGM_HALF_TURN_H

#include "../arithmetic/elementary.h"
#include "../arithmetic/fine_matrix.h"
#include "../values/roots.h"

/* The error of an entry of N, over the sizes of its terms. */
#define E3_HALF_TURN_NOISE 0x1p-98

E3_FUNCTION void e3_fine_adjugate(const e3_fine_mat *m, e3_fine_mat *adjugate)
{
    E3_UNROLL
    for (int entry = 0; entry < 9; entry++) {
        const int i = entry / 3, j = entry % 3;
        const e3_dd *next = m->at[(j + 1) % 3], *last = m->at[(j + 2) % 3];
        const e3_dd plus = e3_dd_mul(next[(i + 1) % 3], last[(i + 2) % 3]);
        const e3_dd minus = e3_dd_mul(next[(i + 2) % 3], last[(i + 1) % 3]);
        adjugate->at[i][j] = e3_dd_renormalise(e3_dd_sub(plus, minus));
    }
}

/* One Newton step from the simple root r. Returns the root, and the adjugate of A less it. */
E3_FUNCTION e3_dd e3_adjugate_at_root(const e3_mat *a, e3_real r, e3_fine_mat *adjugate)
{
    e3_fine_mat m;
    e3_fine_shifted(a, e3_dd_of(r, e3_zero()), &m);
    e3_fine_adjugate(&m, adjugate);
    e3_dd det = e3_dd_mul(m.at[0][0], adjugate->at[0][0]);
    det = e3_dd_add(det, e3_dd_mul(m.at[0][1], adjugate->at[1][0]));
    det = e3_dd_add(det, e3_dd_mul(m.at[0][2], adjugate->at[2][0]));
    const e3_real slope = adjugate->at[0][0].hi + adjugate->at[1][1].hi + adjugate->at[2][2].hi;
    const e3_real step = (det.hi + det.lo) / slope;
    E3_UNROLL
    for (int entry = 0; entry < 9; entry++) { /* adj(M - t I) = adj M + t (M - tr(M) I) + t^2 I */
        const int i = entry / 3, j = entry % 3, p = (i + 1) % 3, q = (i + 2) % 3;
        e3_real rate = m.at[i][j].hi;
        if (i == j)
            rate = step - (m.at[p][p].hi + m.at[q][q].hi);
        adjugate->at[i][j].lo = e3_fma(step, rate, adjugate->at[i][j].lo);
    }
    return e3_dd_of(r, step);
}

/* Replace adj(A - r I) = g P by g (I - P). Unlike a subtraction, this keeps the zeros of a block.
 */
E3_FUNCTION void e3_complement(e3_fine_mat *m)
{
    const e3_dd diagonal[3] = {m->at[0][0], m->at[1][1], m->at[2][2]};
    E3_UNROLL
    for (int entry = 0; entry < 9; entry++) {
        const int i = entry / 3, j = entry % 3;
        m->at[i][j] = i == j ? e3_dd_add(diagonal[(i + 1) % 3], diagonal[(i + 2) % 3])
                             : e3_dd_scale(m->at[i][j], -e3_one());
    }
}

/* -tr(N^2) / 2, or zero if that is within its error. `sizes` bounds the terms of N, by columns. */
E3_FUNCTION e3_real e3_squared_imag(const e3_fine_mat *n, e3_basis sizes)
{
    e3_dd sum = {e3_zero(), e3_zero()};
    e3_real noise = e3_zero();
    E3_UNROLL
    for (int entry = 0; entry < 9; entry++) {
        const int i = entry / 3, j = entry % 3;
        if (i <= j)
            sum = e3_dd_sub(
                sum, e3_dd_scale(e3_dd_mul(n->at[i][j], n->at[j][i]), e3_set(i == j ? 0.5 : 1)));
        noise = e3_fma(e3_abs(n->at[i][j].hi), ((const e3_real *)&sizes)[entry], noise);
    }
    const e3_real square = sum.hi + sum.lo;
    return e3_select(e3_lt(E3_HALF_TURN_NOISE * noise, square), square, e3_zero());
}

/* Replace the lanes `wanted` of the columns `result`, and return those that have a pair. s holds r
 * as `isolated` and x as `low`. In the lanes `known`, its y has its own digits. It gets the pair
 * that was found. */
E3_TIER e3_mask e3_logm_near_half_turn(const e3_mat *given, e3_spectrum *s, e3_mask wanted,
                                       e3_mask known, e3_basis *result)
{
    const e3_real unit = e3_unit(e3_abs(s->low));
    const e3_real per_unit = e3_select(wanted, e3_per_unit(unit), e3_zero());
    const e3_mat a = e3_mat_affine(*given, e3_zero(), per_unit);
    e3_fine_mat plane, centred, n;
    const e3_dd r = e3_adjugate_at_root(&a, s->isolated * per_unit, &plane);
    const e3_real per_g = 1.0 / e3_i1(e3_mat_of(e3_rounded_columns(&plane)));
    const e3_basis projector = e3_basis_scale(e3_rounded_columns(&plane), per_g);
    e3_complement(&plane);
    const e3_dd trace = e3_dd_plus(e3_two_sum(a.a00, a.a11), a.a22);
    const e3_dd x = e3_dd_normalised(e3_dd_scale(e3_dd_sub(trace, r), e3_set(0.5)));
    e3_fine_shifted(&a, x, &centred);
    e3_fine_product(&centred, &plane, &n);

    const e3_basis rows = e3_basis_abs(e3_rows(a, e3_zero()));
    const e3_basis rest = e3_rounded_columns(&plane), moduli = e3_basis_abs(rest);
    const e3_basis widened = e3_plus_identity(rows, e3_abs(x.hi) + e3_abs(r.hi));
    const e3_basis sizes = e3_basis_product(widened, moduli);
    const e3_real found = e3_sqrt(e3_squared_imag(&n, sizes)) * per_g;
    const e3_real y = e3_select(known, s->imag * per_unit, found);

    const e3_dd log_r = e3_log(e3_dd_of(s->isolated, r.lo * unit));
    const e3_real log_modulus = e3_log_modulus(x.hi * unit, y * unit).hi;
    const e3_real turn = e3_angle(x.hi, y) * per_g;
    e3_basis sum = e3_basis_fma(log_r.hi, projector, e3_basis_scale(rest, log_modulus * per_g));
    const e3_basis turning = e3_rounded_columns(&n);
    sum = e3_basis_fma(turn,
                       e3_basis_of(e3_divided(turning.v0, y), e3_divided(turning.v1, y),
                                   e3_divided(turning.v2, y)),
                       sum);
    *result = e3_basis_select(wanted, sum, *result);
    s->low = s->high = x.hi * unit, s->imag = y * unit;
    return wanted & e3_is_positive(y);
}

#endif
