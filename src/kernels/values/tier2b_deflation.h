/* Tier 2b: small eigenvalues to their own digits, by deflation of the characteristic polynomial.
 *
 * Takes: any finite matrix, with the first tier's eigenvalues.
 * Gives: each small one to E3_TOLERANCE of itself. The coefficients c1, c2 and c3 are found to
 * 2^-101 of themselves. Dividing the large eigenvalues out of them cancels nothing, and leaves the
 * small one, or the quadratic of the small two. Passes on: a nearly triple root of a matrix far
 * from normal, and an eigenvalue that overflows.
 */
#ifndef EIG3X3U_KERNELS_VALUES_TIER2B_DEFLATION_H
#define EIG3X3U_KERNELS_VALUES_TIER2B_DEFLATION_H

#include "../arithmetic/sums.h"
#include "compensated.h"
#include "tiers.h"
#include "characteristic.h"

/* The errors of a product of two coefficients, and of the discriminant after deflation, over their
 * terms: 2^-101 for each factor, and as much again for the double-double steps. */
#define E3_COEFFICIENT_NOISE 0x1p-99
#define E3_DEFLATION_NOISE 0x1p-98

/* The roots of x^2 - sum x + product, whose discriminant is known to `noise` of its terms. */
typedef struct {
    e3_wide sum, product;
    e3_real noise;
} e3_quadratic;

/* The roots are (centre -+ h) 2^e if they are `apart`, and otherwise a complex pair. */
typedef struct {
    e3_dd centre;
    e3_real h, e;
    e3_mask apart;
} e3_completed_square;

E3_FUNCTION e3_completed_square e3_complete_square(e3_quadratic q)
{
    e3_real e = e3_max(q.sum.e, e3_round(0.5 * q.product.e));
    e3_dd centre = e3_wide_over(q.sum, e + 1.0), product = e3_wide_over(q.product, e + e);
    e3_dd square = e3_dd_mul(centre, centre);
    e3_real disc = e3_dd_gap(square, product), noise = q.noise * (square.hi + e3_abs(product.hi));
    e3_real h = e3_sqrt(e3_select(e3_le(e3_abs(disc), noise), e3_zero(), e3_abs(disc)));
    e3_completed_square s = {centre, h, e, e3_lt(noise, disc)};
    return s;
}

E3_FUNCTION e3_spectrum e3_quadratic_roots(e3_real isolated, e3_completed_square s, e3_wide product)
{
    e3_real scaled =
        s.centre.hi + e3_select(s.apart, e3_flip(s.h, s.centre.hi) + s.centre.lo, s.centre.lo);
    e3_real outer = e3_ldexp(scaled, s.e);
    e3_real inner = e3_select(
        s.apart, e3_ldexp((product.m.hi + product.m.lo) / scaled, product.e - s.e), outer);
    e3_spectrum roots = {isolated, e3_min(inner, outer), e3_max(inner, outer),
                         e3_select(s.apart, e3_zero(), e3_ldexp(s.h, s.e))};
    return roots;
}

/* 1 / x for a root x that is at least 1 / E3_LARGE times the others. They may nearly coincide, so a
 * Newton step first doubles its digits; what that step leaves counts as *noise: it is quadratic in
 * the step, plus the step's own roundings. */
E3_FUNCTION e3_wide e3_inverse_root(const e3_wide c[3], e3_real x, e3_real *noise)
{
    e3_real e = e3_frexp(&x), r = 1.0 / x;
    e3_dd b2 = e3_dd_sub(e3_dd_of(x, e3_zero()), e3_wide_over(c[0], e));
    e3_dd b1 = e3_dd_add(e3_dd_times(b2, x), e3_wide_over(c[1], e + e));
    e3_real value = e3_dd_gap(e3_dd_times(b1, x), e3_wide_over(c[2], 3.0 * e));
    e3_real change = value * (r / e3_fma(b2.hi + x, x, b1.hi));
    *noise = e3_fma(8.0 * e3_abs(change), e3_abs(change) + 2 * E3_EPS, e3_set(E3_DEFLATION_NOISE));
    return e3_wide_of(e3_dd_renormalise(e3_dd_of(r, r * (e3_fnma(r, x, e3_one()) + change))), -e);
}

/* The quadratic that is left once that root is divided out. */
E3_FUNCTION e3_quadratic e3_deflated(const e3_wide c[3], e3_wide inverse, e3_real noise)
{
    e3_wide product = e3_wide_of(e3_dd_mul(c[2].m, inverse.m), c[2].e + inverse.e);
    e3_real top = e3_max(c[1].e, product.e);
    e3_dd rest = e3_dd_renormalise(e3_dd_sub(e3_wide_over(c[1], top), e3_wide_over(product, top)));
    e3_quadratic q = {e3_wide_of(e3_dd_mul(rest, inverse.m), top + inverse.e), product, noise};
    return q;
}

/* Solve the cubic afresh in the lanes `wanted`, where the entries dwarf the eigenvalues. Near a
 * triple root even these coefficients are too short, and the lane has *failed. */
E3_TIER void e3_solve_afresh(const e3_wide c[3], e3_mask wanted, e3_spectrum *s, e3_mask *failed)
{
    e3_real e = e3_round(e3_max(c[0].e, e3_max(0.5 * c[1].e, (1.0 / 3) * c[2].e)));
    e3_dd c1 = e3_wide_over(c[0], e), c2 = e3_dd_times(e3_wide_over(c[1], e + e), e3_set(3.0));
    e3_dd c3 = e3_dd_times(e3_wide_over(c[2], 3.0 * e), e3_set(27.0));
    e3_fine_cubic f;
    f.p = e3_dd_renormalise(e3_dd_sub(e3_dd_mul(c1, c1), c2));
    f.q = e3_dd_renormalise(e3_dd_add(e3_dd_mul(c1, e3_dd_sub(e3_dd_add(f.p, f.p), c2)), c3));
    f.dp = E3_COEFFICIENT_NOISE * e3_fma(c1.hi, c1.hi, e3_abs(c2.hi));
    f.dq = e3_fma(4.0 * f.dp, e3_abs(c1.hi), E3_COEFFICIENT_NOISE * e3_abs(c3.hi));

    const e3_scaling plain = {e3_zero(), e3_one()};
    e3_bounds bounds;
    e3_cubic cubic = e3_rounded_cubic(plain, c1.hi, f, &bounds);
    const e3_roots r = e3_roots_of(cubic);
    e3_spectrum t = e3_any_spectrum(cubic, r);
    e3_mask nilpotent = e3_is_zero(f.dp + f.dq);
    e3_mask certain = nilpotent | e3_roots_within(r, bounds, (3 * E3_TRUSTED) * e3_radius_of(t));
    e3_spectrum found = {e3_ldexp(t.isolated, e), e3_ldexp(t.low, e), e3_ldexp(t.high, e),
                         e3_ldexp(t.imag, e)};
    *s = e3_spectrum_select(wanted, found, *s);
    *failed = *failed | (wanted & e3_not(certain));
}

/* The one small eigenvalue is c3 over the product of the others. */
E3_FUNCTION e3_spectrum e3_with_quotient(e3_spectrum s, e3_ranking ranking, e3_wide c3)
{
    s = e3_large_pair(s, ranking);
    e3_real unit = e3_unit(e3_pair_size(s));
    e3_spectrum t = e3_spectrum_scale(s, e3_per_unit(unit));
    e3_real product = e3_fma(t.low, t.high, t.imag * t.imag);
    s.isolated = e3_ldexp(c3.m.hi / product, c3.e - 2.0 * e3_exponent(unit));
    return s;
}

/* The coefficients that each lane needs. For a reducible matrix, c1 and c2 are those of its block.
 */
E3_INLINE void e3_coefficients_in(const e3_characteristic *polynomial, const e3_real *x,
                                  const e3_referral *referral, e3_mask two_small, e3_wide c[3])
{
    const e3_mask reducible = e3_marks_any(referral->decoupled),
                  dense = referral->wanted & e3_not(reducible);
    const e3_mask all = referral->wanted & (reducible | two_small | e3_not(referral->trusted));
    e3_real block[9];
    if (e3_any(reducible)) {
        E3_UNROLL
        for (int i = 0; i < polynomial->count; i++) {
            e3_mask gone = polynomial->indices[i] & 1 ? referral->decoupled.is0 : e3_no_lanes();
            gone = polynomial->indices[i] & 2 ? gone | referral->decoupled.is1 : gone;
            gone = polynomial->indices[i] & 4 ? gone | referral->decoupled.is2 : gone;
            block[i] = e3_select(gone, e3_zero(), x[i]);
        }
        x = block;
    }
    e3_numbers scaled;
    e3_scale_numbers(polynomial->count, x, &scaled);
    c[0] = c[1] = c[2] = e3_wide_of(e3_dd_of(e3_one(), e3_zero()), e3_zero());
    if (e3_any(all)) {
        c[0] = e3_sum_of_terms(&scaled, &polynomial->c[0], 1, all);
        c[1] = e3_sum_of_terms(&scaled, &polynomial->c[1], 2, all);
    }
    if (e3_any(dense))
        c[2] = e3_sum_of_terms(&scaled, &polynomial->c[2], 3, dense);
}

/* The same, compiled for each kind of matrix, whose loops then unroll. */
E3_TIER void e3_coefficients(const e3_characteristic *polynomial, const e3_real *x,
                             const e3_referral *referral, e3_mask two_small, e3_wide c[3])
{
    if (polynomial == e3_symmetric_characteristic())
        e3_coefficients_in(e3_symmetric_characteristic(), x, referral, two_small, c);
    else if (polynomial == e3_general_characteristic())
        e3_coefficients_in(e3_general_characteristic(), x, referral, two_small, c);
    else
        e3_coefficients_in(e3_hermitian_characteristic(), x, referral, two_small, c);
}

/* The vectors that this tier takes at once, to spare the stack. */
#define E3_HALF_BATCH ((E3_BATCH + 1) / 2)

/* Find the small pairs of the m vectors `at`: those of a block, or those beside the `top`. */
E3_FUNCTION void e3_small_pairs(int m, const int *at, e3_wide (*c)[3], const e3_referral *referral,
                                const e3_ranking *ranking, e3_spectrum *s)
{
    e3_quadratic q[E3_HALF_BATCH];
    e3_completed_square square[E3_HALF_BATCH];
    for (int k = 0; k < m; k++)
        q[k].sum = e3_inverse_root(
            c[at[k]], e3_select(ranking[at[k]].two_small, ranking[at[k]].top, e3_one()),
            &q[k].noise);
    for (int k = 0; k < m; k++) {
        const e3_mask block = e3_marks_any(referral[at[k]].decoupled);
        q[k] = e3_deflated(c[at[k]], q[k].sum,
                           e3_select(block, e3_set(E3_DEFLATION_NOISE), q[k].noise));
        q[k].sum = e3_wide_select(block, c[at[k]][0], q[k].sum);
        q[k].product = e3_wide_select(block, c[at[k]][1], q[k].product);
    }
    for (int k = 0; k < m; k++)
        square[k] = e3_complete_square(q[k]);
    for (int k = 0; k < m; k++) {
        const int i = at[k];
        const e3_mask block = e3_marks_any(referral[i].decoupled);
        e3_spectrum roots = e3_quadratic_roots(e3_select(block, s[i].isolated, ranking[i].top),
                                               square[k], q[k].product);
        s[i] = e3_spectrum_select(referral[i].wanted & (block | ranking[i].two_small), roots, s[i]);
    }
}

/* Correct the first tier's spectra s of the finite matrices x, in the lanes that are wanted. */
E3_TIER void e3_tier2b(int n, const e3_characteristic *polynomial, const e3_real *x,
                       const e3_referral *referral, e3_ranking *ranking, e3_spectrum *s,
                       e3_mask *failed)
{
    n = e3_count(n);
    e3_wide c[E3_HALF_BATCH][3];
    int with_pair[E3_HALF_BATCH], pairs = 0;
    for (int i = 0; i < n; i++)
        if (E3_BATCH == 1 || e3_any(referral[i].wanted))
            e3_coefficients(polynomial, x + i * polynomial->count, &referral[i],
                            ranking[i].two_small, c[i]);
    for (int i = 0; i < n; i++) {
        if (E3_BATCH > 1 && !e3_any(referral[i].wanted))
            continue;
        const e3_mask block = referral[i].wanted & e3_marks_any(referral[i].decoupled);
        const e3_mask dense = referral[i].wanted & e3_not(block);
        if (e3_any(dense & e3_not(referral[i].trusted))) {
            e3_solve_afresh(c[i], dense & e3_not(referral[i].trusted), &s[i], &failed[i]);
            ranking[i] = e3_rank_by_size(s[i]);
        }
        failed[i] = failed[i] | (dense & e3_not(e3_is_finite(e3_radius_of(s[i]))));
        if (e3_any(dense & ranking[i].one_small))
            s[i] = e3_spectrum_select(dense & ranking[i].one_small,
                                      e3_with_quotient(s[i], ranking[i], c[i][2]), s[i]);
        with_pair[pairs] = i;
        pairs += e3_any(block | (dense & ranking[i].two_small));
    }
    if (pairs)
        e3_small_pairs(e3_count(pairs), with_pair, c, referral, ranking, s);
}

#endif
