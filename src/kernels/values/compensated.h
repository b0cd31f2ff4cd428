/* The paper's J2 and J3 in double-double arithmetic, and the discriminant straight from them.
 *
 * The errors of p and q are of the order eps^2 |dev A|^2 and eps^2 |dev A|^3. They move a double
 * root by about sqrt(kappa) eps |A|; docs/accuracy.md gives the argument.
 */
#ifndef EIG3X3U_KERNELS_VALUES_COMPENSATED_H
#define EIG3X3U_KERNELS_VALUES_COMPENSATED_H

#include "../arithmetic/wide.h"
#include "roots.h"

/* All that the invariants depend on. A diagonal similarity changes none of it. */
typedef struct {
    e3_scaling scaling;
    e3_real a00, a11, a22;
    e3_dd p01, p02, p12; /* Aij Aji */
    e3_dd t012, t021;    /* A01 A12 A20 and A02 A21 A10 */
} e3_cycles;

E3_FUNCTION e3_cycles e3_cycles_of(e3_mat a)
{
    e3_real origin = e3_diagonal_origin(a);
    e3_cycles c = {{origin, e3_one()},
                   a.a00 - origin,
                   a.a11 - origin,
                   a.a22 - origin,
                   e3_two_product(a.a01, a.a10),
                   e3_two_product(a.a02, a.a20),
                   e3_two_product(a.a12, a.a21),
                   e3_dd_times(e3_two_product(a.a01, a.a12), a.a20),
                   e3_dd_times(e3_two_product(a.a10, a.a21), a.a02)};
    return c;
}

typedef struct {
    e3_real e01, e02, e12, e10, e20, e21;
} e3_exponents;

/* Replace the entries off the diagonal by their significands. */
E3_FUNCTION e3_exponents e3_frexp_entries(e3_mat *a)
{
    e3_exponents e = {e3_frexp(&a->a01), e3_frexp(&a->a02), e3_frexp(&a->a12),
                      e3_frexp(&a->a10), e3_frexp(&a->a20), e3_frexp(&a->a21)};
    return e;
}

/* The exponent of the largest geometric mean along a cycle, which, unlike the largest entry,
 * D A D^-1 shares with A. */
E3_FUNCTION e3_real e3_cycle_mean(e3_exponents e)
{
    e3_real pairs = e3_max(e3_max(e.e01 + e.e10, e.e02 + e.e20), e.e12 + e.e21);
    e3_real triples = e3_max(e.e01 + e.e12 + e.e20, e.e02 + e.e21 + e.e10);
    return e3_round(e3_max(pairs * 0.5, triples * (1.0 / 3)));
}

/* The cycles of A / unit, formed from significands so that no product leaves the range. */
E3_FUNCTION e3_cycles e3_balanced_cycles(e3_mat a)
{
    e3_exponents e = e3_frexp_entries(&a);
    e3_real diagonal = e3_exponent(e3_unit(e3_spread(a.a00, a.a11, a.a22)));
    e3_real g = e3_max(e3_cycle_mean(e), diagonal), s = e3_pow2(-g);

    e3_cycles c = e3_cycles_of(a);
    c.scaling.unit = e3_pow2(g);
    c.a00 = c.a00 * s;
    c.a11 = c.a11 * s;
    c.a22 = c.a22 * s;
    c.p01 = e3_dd_scale(c.p01, e3_pow2_or_zero(e.e01 + e.e10 - 2.0 * g));
    c.p02 = e3_dd_scale(c.p02, e3_pow2_or_zero(e.e02 + e.e20 - 2.0 * g));
    c.p12 = e3_dd_scale(c.p12, e3_pow2_or_zero(e.e12 + e.e21 - 2.0 * g));
    c.t012 = e3_dd_scale(c.t012, e3_pow2_or_zero(e.e01 + e.e12 + e.e20 - 3.0 * g));
    c.t021 = e3_dd_scale(c.t021, e3_pow2_or_zero(e.e02 + e.e21 + e.e10 - 3.0 * g));
    return c;
}

/* p and q, and bounds on their errors. */
typedef struct {
    e3_dd p, q;
    e3_real dp, dq;
} e3_fine_cubic;

E3_FUNCTION e3_fine_cubic e3_fine_cubic_of(e3_cycles a)
{
    const e3_real three = e3_set(3.0), nine = e3_set(9.0);
    e3_dd d0 = e3_two_diff(a.a00, a.a11), d1 = e3_two_diff(a.a00, a.a22);
    e3_dd d2 = e3_two_diff(a.a11, a.a22);
    e3_dd t1 = e3_dd_add(d1, d2), t2 = e3_dd_sub(d0, d2), minus_t3 = e3_dd_add(d0, d1);

    /* (d0^2 + d1^2 + d2^2) / 2 = d0^2 + d1 d2 */
    e3_dd d00 = e3_dd_mul(d0, d0), d12 = e3_dd_mul(d1, d2);
    e3_dd pairs = e3_dd_add(e3_dd_add(a.p01, a.p02), a.p12);
    e3_dd p = e3_dd_renormalise(e3_dd_add(e3_dd_add(d00, d12), e3_dd_times(pairs, three)));

    e3_dd mixed = e3_dd_sub(e3_dd_add(e3_dd_mul(a.p01, t1), e3_dd_mul(a.p02, t2)),
                            e3_dd_mul(a.p12, minus_t3));
    e3_dd cycles = e3_dd_add(e3_dd_times(e3_dd_add(a.t012, a.t021), three), mixed);
    e3_dd q = e3_dd_renormalise(
        e3_dd_add(e3_dd_times(cycles, nine), e3_dd_mul(e3_dd_mul(t1, t2), minus_t3)));

    /* One of the paper's t1, t2 and t3 may cancel while its error does not, so the bound takes the
     * largest for all three. */
    e3_real diag = d00.hi + e3_abs(d12.hi);
    e3_real offdiag = e3_vec_norm1(e3_vec_of(a.p01.hi, a.p02.hi, a.p12.hi));
    e3_real t = e3_vec_max(e3_vec_of(t1.hi, t2.hi, minus_t3.hi));
    e3_real triples = 27.0 * (e3_abs(a.t012.hi) + e3_abs(a.t021.hi));
    e3_real dp = E3_DD_ERROR * e3_fma(three, offdiag, diag);
    e3_real dq = E3_DD_ERROR * e3_fma(t, e3_fma(nine, offdiag, diag), triples);
    e3_fine_cubic f = {p, q, dp, dq};
    return f;
}

/* Bounds on the errors of p, of q and of 27 times the discriminant. */
typedef struct {
    e3_real dp, dq, noise;
} e3_bounds;

/* A discriminant within its own rounding error becomes zero, and so do p and q if both are within
 * theirs. So a real spectrum stays real, and an exactly repeated eigenvalue comes out exactly
 * repeated. */
E3_FUNCTION e3_cubic e3_rounded_cubic(e3_scaling scaling, e3_real i1, e3_fine_cubic f, e3_bounds *b)
{
    e3_dd p = f.p, q = f.q;
    e3_real d = e3_dd_gap(e3_dd_scale(e3_dd_mul(e3_dd_mul(p, p), p), e3_set(4.0)), e3_dd_mul(q, q));
    e3_real p_max = e3_abs(p.hi) + f.dp;
    e3_real noise =
        e3_fma(12.0 * f.dp, p_max * p_max, e3_fma(e3_set(2.0), e3_abs(q.hi), f.dq) * f.dq);
    b->dp = f.dp;
    b->dq = f.dq;
    b->noise = noise;

    e3_mask triple = e3_le(e3_abs(p.hi), f.dp) & e3_le(e3_abs(q.hi), f.dq);
    e3_cubic c = {scaling, i1, e3_select(triple, e3_zero(), p.hi),
                  e3_select(triple, e3_zero(), q.hi),
                  e3_select(e3_le(e3_abs(d), noise), e3_zero(), d * (1.0 / 27))};
    return c;
}

E3_FUNCTION e3_cubic e3_cubic_of_cycles(e3_cycles a, e3_bounds *b)
{
    return e3_rounded_cubic(a.scaling, a.a00 + a.a11 + a.a22, e3_fine_cubic_of(a), b);
}

/* Redo the lanes `wanted` with balancing. It only scales by powers of two. */
E3_TIER void e3_rebalance(const e3_mat *a, e3_mask wanted, e3_cubic *c, e3_bounds *b)
{
    e3_bounds scaled;
    *c = e3_cubic_select(wanted, e3_cubic_of_cycles(e3_balanced_cycles(*a), &scaled), *c);
    b->dp = e3_select(wanted, scaled.dp, b->dp);
    b->dq = e3_select(wanted, scaled.dq, b->dq);
}

/* The noise is 2^-102 of the discriminant's terms, so within this range they and their tails are
 * normal numbers. An underflow in q then adds 2^-1074 times an entry below E3_LARGEST_CORNER, and
 * the flush of a triple root at most 2^-480, as E3_TRIPLE_ROOT says. */
#define E3_NOISE_RANGE 0x1p800
#define E3_LARGEST_CORNER 0x1p400
#define E3_CUBIC_UNDERFLOW 0x1p-470

/* Eigenvalues between about 1e-35 and 1e45 need no scaling; the noise, of degree six, tells when
 * they do. A huge A20 or A02 could magnify an underflow in its triple product. */
E3_FUNCTION e3_mask e3_needs_no_balancing(e3_mat a, e3_bounds b)
{
    return e3_lt(e3_set(1 / E3_NOISE_RANGE), b.noise) & e3_lt(b.noise, e3_set(E3_NOISE_RANGE)) &
           e3_lt(e3_max_abs(a.a20, a.a02), e3_set(E3_LARGEST_CORNER));
}

/* Finish the lanes `wanted` of a cubic that came from e3_cycles_of, and say whether it changed. */
E3_FUNCTION int e3_bring_into_range(const e3_mat *a, e3_mask wanted, e3_cubic *c, e3_bounds *b)
{
    e3_mask redo = wanted & e3_not(e3_needs_no_balancing(*a, *b));
    if (!e3_any(redo) || !e3_any(redo & e3_mat_is_finite(*a)))
        return 0;
    e3_rebalance(a, redo, c, b);
    return 1;
}

/* Whether the errors of p and q move no root y by more than t. At a true root, the computed cubic
 * is at most 8 (3 |y| dp + dq), with the flushes above and any underflow. It is also the product of
 * the distances to its own roots, of which the second is at least h / 2, and the third half the
 * larger of h and |y|. That product is at least t (t + h) reach / 16. */
E3_FUNCTION e3_mask e3_roots_within(e3_roots r, e3_bounds b, e3_real t)
{
    e3_real reach = e3_max_abs(r.y, r.h) + t;
    e3_real value = e3_fma(3.0 * reach, b.dp, b.dq + E3_CUBIC_UNDERFLOW);
    return e3_lt((8.0 * 16) * value, t * (t + r.h) * reach);
}

#endif
