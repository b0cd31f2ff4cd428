/* The tiers that give each eigenvalue its own digits, and what the first hands to the others.
 *
 * 1.  The closed form (invariants.h or compensated.h, then roots.h) is within a few u of the
 *     largest eigenvalue. It certifies a matrix that has no eigenvalue below E3_SMALL of that.
 * 2a. tier2a_cofactors.h divides the large eigenvalues out of c2 and c3, taken from cofactors.
 *     It certifies small eigenvalues that are apart, unless about 60 bits cancel. For a symmetric
 *     matrix, flat.h first tries the commonest case: one small beside two large.
 * 2b. tier2b_deflation.h does the same from coefficients that are right to 2^-101 of themselves.
 * 3.  tier3_exact.h takes the rest in long integers, and cannot fail.
 *
 * resolve.h runs the last three in turn. docs/accuracy.md derives the bounds.
 */
#ifndef EIG3X3U_KERNELS_VALUES_TIERS_H
#define EIG3X3U_KERNELS_VALUES_TIERS_H

#include "roots.h"

/* Above this share of rho, the first tier is within 7e-12 of an eigenvalue: see tests/proof/. */
#define E3_SMALL 0x1p-11

/* The error that a tier may certify, over the eigenvalue: 3.6e-12, which leaves room for the
 * roundings after it. */
#define E3_TOLERANCE 0x1p-38

/* Tier 2 divides by eigenvalues above E3_LARGE rho, and needs them to E3_TRUSTED rho. So each is
 * within E3_TRUSTED / E3_LARGE = E3_TOLERANCE of itself. */
#define E3_LARGE 0x1p-4
#define E3_TRUSTED 0x1p-42

typedef struct {
    e3_mask wanted;  /* the lanes that are still uncertain */
    e3_mask trusted; /* the first tier's errors are within E3_TRUSTED of the largest eigenvalue */
    e3_index decoupled; /* the decoupled index, if any. Its entry is the spectrum's `isolated` */
} e3_referral;

/* A spectrum by size. `top` is its real eigenvalue of largest modulus, and in a real spectrum
 * `next` is the second. Small means below E3_LARGE of the largest. */
typedef struct {
    e3_real top, next;
    e3_mask one_small, two_small;
} e3_ranking;

E3_FUNCTION e3_ranking e3_rank_by_size(e3_spectrum s)
{
    e3_vec w = e3_ascending(s);
    e3_mask paired = e3_is_positive(s.imag), negative = e3_lt(e3_abs(w.z), e3_abs(w.x));
    e3_real end = e3_select(negative, w.z, w.x), limit = E3_LARGE * e3_radius_of(s);
    e3_ranking r;
    r.top = e3_select(paired, s.isolated, e3_select(negative, w.x, w.z));
    r.next = e3_select(e3_lt(e3_abs(w.y), e3_abs(end)), end, w.y);
    r.two_small = e3_lt(e3_select(paired, e3_pair_size(s), e3_abs(r.next)), limit);
    r.one_small = e3_lt(e3_min_abs(s.isolated, e3_least_of_pair(s)), limit) & e3_not(r.two_small);
    return r;
}

/* With the large two of a real spectrum as its pair, so that the small one is `isolated`. */
E3_FUNCTION e3_spectrum e3_large_pair(e3_spectrum s, e3_ranking r)
{
    e3_mask paired = e3_is_positive(s.imag);
    s.low = e3_select(paired, s.low, e3_min(r.top, r.next));
    s.high = e3_select(paired, s.high, e3_max(r.top, r.next));
    return s;
}

#endif
