/* Tier 2a: small eigenvalues from cofactors, in a quarter of the time of tier 2b.
 *
 * Takes: a real matrix with no decoupled index, whose large eigenvalues are trusted.
 * Gives: the small ones to E3_TOLERANCE of themselves, by running bounds on c2 and c3.
 * Passes on: two small eigenvalues that are close, entries of far different sizes, and sums in
 * which more than about 60 bits cancel without being exact.
 */
#ifndef EIG3X3U_KERNELS_VALUES_TIER2A_COFACTORS_H
#define EIG3X3U_KERNELS_VALUES_TIER2A_COFACTORS_H

#include "../arithmetic/fine_minors.h"
#include "../arithmetic/sums.h"
#include "tiers.h"

/* The coefficients, and bounds on their errors over their sizes. Only tails are rounded in c3, so
 * an exact zero with no tails has no error. */
typedef struct {
    e3_real c2, c3, error2, error3;
} e3_bounded_coefficients;

/* Each term of either sum goes through at most four roundings. */
#define E3_FOUR_ROUNDINGS 0x1p-51

E3_FUNCTION e3_bounded_coefficients e3_from_cofactors(e3_mat a)
{
    const e3_dd minor0 = e3_fine_minor(a.a11, a.a22, a.a12, a.a21);
    const e3_dd minor1 = e3_fine_minor(a.a12, a.a20, a.a10, a.a22);
    const e3_dd minor2 = e3_fine_minor(a.a10, a.a21, a.a11, a.a20);
    const e3_dd term0 = e3_dd_times(minor0, a.a00);
    const e3_dd term1 = e3_dd_times(minor1, a.a01);
    const e3_dd term2 = e3_dd_times(minor2, a.a02);
    const e3_dd partial = e3_two_sum(term0.hi, term1.hi), heads = e3_two_sum(partial.hi, term2.hi);
    const e3_vec tails = {term0.lo, term1.lo, term2.lo};
    const e3_real carried = e3_dot(e3_vec_abs(e3_vec_of(minor0.lo, minor1.lo, minor2.lo)),
                                   e3_vec_abs(e3_vec_of(a.a00, a.a01, a.a02)));
    const e3_vec principal = {minor0.hi, e3_minor(a.a00, a.a22, e3_two_product(a.a02, a.a20)),
                              e3_minor(a.a00, a.a11, e3_two_product(a.a01, a.a10))};
    e3_bounded_coefficients c;
    c.c2 = principal.x + principal.y + principal.z;
    c.c3 = heads.hi + ((heads.lo + partial.lo) + (tails.x + tails.y + tails.z));
    c.error2 =
        E3_FOUR_ROUNDINGS * e3_vec_norm1(principal) / e3_max_abs(c.c2, e3_set(E3_NEARLY_ZERO));
    c.error3 = E3_FOUR_ROUNDINGS * (e3_vec_norm1(tails) + (e3_abs(partial.lo) + carried)) /
               e3_max_abs(c.c3, e3_set(E3_NEARLY_ZERO));
    return c;
}

/* The largest eigenvalue's error over itself, with that of the divisions by it. The first allows
 * for the 13 eps |A| of tests/proof/, which is 45 u of that eigenvalue. Each is doubled and rounded
 * up. */
#define E3_SYMMETRIC_TOP_ERROR 0x1p-46
#define E3_GENERAL_TOP_ERROR (2 * E3_TRUSTED)

/* A change of the quadratic's coefficients by a share e moves a root by at most
 * 3 e sqrt(size / |disc|) of itself. So e^2 size < E3_PAIR_LIMIT |disc| leaves 7.7e-12. */
#define E3_PAIR_LIMIT (E3_TOLERANCE * E3_TOLERANCE / 2)

/* The two eigenvalues beside the largest are the roots of x^2 - 2 centre x + product. */
typedef struct {
    e3_real centre, product, h;
    e3_mask apart, certain;
} e3_small_pair;

E3_FUNCTION e3_small_pair e3_pair_beside(e3_bounded_coefficients c, e3_real per_top,
                                         double top_error)
{
    const e3_real product = c.c3 * per_top, centre = 0.5 * per_top * (c.c2 - product);
    const e3_real disc = e3_fms(centre, centre, product);
    const e3_real error = (c.error2 + c.error3) + top_error;
    const e3_real size = e3_fma(centre, centre, e3_abs(product));
    const e3_mask both_zero = e3_is_zero(c.c2) & e3_is_zero(c.c3) & e3_is_zero(c.error2 + c.error3);
    const e3_small_pair p = {centre, product, e3_sqrt(e3_abs(disc)), e3_is_positive(disc),
                             both_zero |
                                 e3_lt(e3_fma(error * error, size, e3_set(E3_UNDERFLOW_FLOOR)),
                                       E3_PAIR_LIMIT * e3_abs(disc))};
    return p;
}

/* No zero is negative. */
E3_FUNCTION e3_spectrum e3_with_small_pair(e3_real top, e3_small_pair p, e3_real unit)
{
    const e3_real outer = p.centre + e3_select(p.apart, e3_flip(p.h, p.centre), e3_zero());
    const e3_real inner = e3_select(p.apart, p.product / outer, outer);
    const e3_spectrum s = {top, e3_min(inner, outer) * unit + 0.0,
                           e3_max(inner, outer) * unit + 0.0,
                           e3_select(p.apart, e3_zero(), p.h * unit)};
    return s;
}

/* x holds `count` numbers for each matrix: an e3_sym or an e3_mat. The lanes that this corrects are
 * no longer wanted. */
E3_INLINE void e3_tier2a_in(int n, int count, const e3_real *x, e3_referral *referral,
                            const e3_ranking *ranking, e3_spectrum *s)
{
    const int is_symmetric = count == 6;
    e3_bounded_coefficients c[E3_BATCH];
    e3_small_pair pair[E3_BATCH];
    e3_real unit[E3_BATCH], per_top[E3_BATCH];
    e3_mask taken[E3_BATCH];
    e3_list vectors = {0, {0}}, with_one = vectors, with_two = vectors;
    for (int i = 0; i < n; i++) {
        taken[i] =
            referral[i].wanted & referral[i].trusted & e3_not(e3_marks_any(referral[i].decoupled));
        e3_enlist(&vectors, i, taken[i]);
    }
    E3_EACH (i, vectors) {
        e3_numbers scaled;
        e3_scale_numbers(count, x + i * count, &scaled);
        unit[i] = e3_pow2(scaled.e);
        per_top[i] = 1.0 / (ranking[i].top * e3_per_unit(unit[i]));
        taken[i] = taken[i] & scaled.moderate & e3_is_finite(e3_radius_of(s[i]));
        e3_enlist(&with_one, i, taken[i] & ranking[i].one_small);
        e3_enlist(&with_two, i, taken[i] & ranking[i].two_small);
    }
    E3_EACH (i, vectors) {
        const e3_real *entries = x + i * count;
        const e3_mat a =
            is_symmetric ? e3_full(*(const e3_sym *)entries) : *(const e3_mat *)entries;
        const e3_real by = e3_select(taken[i], e3_per_unit(unit[i]), e3_zero());
        c[i] = e3_from_cofactors(e3_mat_affine(a, e3_zero(), by));
    }
    E3_EACH (i, with_one) { /* it is c3 over the product of the others */
        e3_spectrum found = e3_large_pair(s[i], ranking[i]);
        const e3_spectrum large = e3_spectrum_scale(found, e3_per_unit(unit[i]));
        const e3_real product = e3_fma(large.low, large.high, large.imag * large.imag);
        const e3_mask certain = taken[i] & ranking[i].one_small &
                                e3_lt(c[i].error3, e3_set(E3_TOLERANCE / 2)) &
                                e3_lt(e3_set(E3_UNDERFLOW_FLOOR), e3_abs(product));
        found.isolated = c[i].c3 / product * unit[i] + 0.0;
        s[i] = e3_spectrum_select(certain, found, s[i]);
        referral[i].wanted = referral[i].wanted & e3_not(certain);
    }
    E3_EACH (i, with_two)
        pair[i] = e3_pair_beside(c[i], per_top[i],
                                 is_symmetric ? E3_SYMMETRIC_TOP_ERROR : E3_GENERAL_TOP_ERROR);
    E3_EACH (i, with_two) {
        const e3_mask certain = taken[i] & ranking[i].two_small & pair[i].certain;
        s[i] =
            e3_spectrum_select(certain, e3_with_small_pair(ranking[i].top, pair[i], unit[i]), s[i]);
        referral[i].wanted = referral[i].wanted & e3_not(certain);
    }
}

E3_TIER void e3_tier2a(int n, int count, const e3_real *x, e3_referral *referral,
                       const e3_ranking *ranking, e3_spectrum *s)
{
    if (count == 6)
        e3_tier2a_in(e3_count(n), 6, x, referral, ranking, s);
    else
        e3_tier2a_in(e3_count(n), 9, x, referral, ranking, s);
}

#endif
