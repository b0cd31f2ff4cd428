/* The first tier of eigvalsh, eigh and eigvals, as numbered stages on one vector of matrices, for a
 * loop that interleaves them with its loads and stores.
 *
 * These are the steps of the block kernels, less every special case. They give the same bits in the
 * lanes that they certify. Any other lane must go through the block kernel, or through the part of
 * it that the lane needs. A stage is short, since a processor looks only so far past an operation
 * that waits for another.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_STAGES_H
#define EIG3X3U_KERNELS_VECTORS_STAGES_H

#include "../values/general.h"
#include "symmetric.h"

/* The lanes that hold a multiple of the identity or a NaN, as masked data does. Their eigenvalues
 * are known at once, so they need not leave the pipeline. */
typedef struct {
    e3_mask lanes;
    e3_real value;
} e3_trivial;

/* `off` has the bits of all the entries off the diagonal, and `probe` is one of them. */
static inline e3_trivial e3_trivial_lanes(e3_vec diagonal, e3_bits off, e3_real probe)
{
    const e3_mask missing = e3_not(e3_eq(probe, probe));
    const e3_mask scalar = e3_is_zero(e3_from_bits(off)) & e3_is_zero(diagonal.y - diagonal.x) &
                           e3_eq(diagonal.z, diagonal.x);
    const e3_trivial t = {scalar | missing, e3_select(missing, e3_nan(), diagonal.x + 0.0)};
    return t;
}

typedef struct {
    e3_sym a;
    e3_vec w;
    union { /* twelve of these are in flight, and should fit in the fastest cache */
        struct {
            e3_cubic cubic;
            e3_radicals root;
            e3_real inverse;
        } early; /* until stage 6 */
        struct {
            e3_basis v;
            e3_pair_block pair;
        } late;
    };
    e3_real y, norm;
    e3_pivoted direction;
    e3_trivial trivial; /* set only if there are trivial_bits */
    e3_mask trusted;    /* a dense lane is certain if it is trusted, and has no small eigenvalue */
    e3_mask has_small, is_graded;
    unsigned dense, trivial_bits; /* lanes, as bits. The rest are reducible */
} e3_symmetric_state;

#define E3_ALL_BITS ((1u << E3_LANES) - 1)

enum { E3_EIGVALSH_STAGES = 7, E3_EIGH_STAGES = 12, E3_EIGVALS_STAGES = 4 };

/* The unit is 1 throughout, and saying so spares the multiplications by it. */
static inline e3_cubic e3_unscaled(e3_cubic c)
{
    c.scaling.unit = e3_one();
    return c;
}

/* One of so many `stages`. The first E3_EIGVALSH_STAGES find the ascending w. */
E3_INLINE void e3_symmetric_stage(int stage, int stages, int single, e3_symmetric_state *s)
{
    if (stage == 0) {
        s->dense = E3_ALL_BITS;
        s->trivial_bits = 0;
        if (E3_LANES > 1 && e3_lane_bits(e3_sym_is_coupled(s->a)) != E3_ALL_BITS) {
            const e3_sym a = s->a;
            const e3_bits off = e3_to_bits(a.a01) | e3_to_bits(a.a02) | e3_to_bits(a.a12);
            s->trivial = e3_trivial_lanes(e3_vec_of(a.a00, a.a11, a.a22), off, a.a02);
            s->trivial_bits = e3_lane_bits(s->trivial.lanes);
            s->dense ^= s->trivial_bits | e3_lane_bits(e3_marks_any(e3_sym_decoupled(a)));
        }
    } else if (stage == 1) {
        s->early.cubic = e3_symmetric_cubic(s->a, s->a, e3_one(), e3_one());
        s->trusted = e3_needs_no_scaling(s->early.cubic);
    } else if (stage == 2) {
        s->y = e3_real_ratio(s->early.cubic);
        s->early.root = e3_real_radicals(s->early.cubic);
    } else if (stage == 3) {
        s->y = e3_real_estimate(s->early.cubic, s->early.root, s->y);
    } else if (stage == 4) {
        s->early.inverse = e3_per_slope(s->early.cubic, s->y);
    } else if (stage == 5) {
        e3_roots r = e3_newton_step(s->early.cubic, s->early.root, s->y, s->early.inverse);
        s->y = r.y;
        s->w = e3_real_values(e3_unscaled(s->early.cubic), r);
    } else if (stage == 6) {
        s->has_small = e3_has_small(s->w);
        if (stages == E3_EIGH_STAGES) {
            s->is_graded = e3_may_be_graded(s->a, s->w);
            s->norm =
                e3_isolated_direction(&s->a, e3_unscaled(s->early.cubic), s->y, &s->direction);
        }
    } else if (stage == 7) {
        s->late.v = e3_frame_around(s->direction, s->norm);
    } else if (stage == 8) {
        e3_restrict_to_pair(s->a, s->y, s->late.v, &s->late.pair);
    } else if (stage == 9) {
        e3_find_rotation(&s->late.pair);
    } else if (stage == 10) {
        s->late.v = e3_ascending_vectors(s->late.v, s->late.pair, s->y, single);
    } else {
        s->trusted = s->trusted & e3_not(e3_is_blurred(s->is_graded, s->late.v));
    }
}

typedef struct {
    e3_mat a;
    e3_spectrum spectrum;
    e3_cubic cubic;
    e3_bounds bounds;
    e3_radicals root;
    e3_real y, inverse;
    e3_mask cardano, certain;
    unsigned dense; /* lanes, as bits */
    int has_zeros;  /* or a NaN, among the entries that e3_mat_is_coupled tests */
} e3_general_state;

/* If p or q is above this, the cubic is clear of E3_TRIPLE_ROOT. */
#define E3_NO_TRIPLE_ROOT 0x1p-300

E3_INLINE void e3_general_stage(int stage, e3_general_state *s)
{
    if (stage == 0) {
        s->cubic = e3_cubic_of_cycles(e3_cycles_of(s->a), &s->bounds);
    } else if (stage == 1) {
        s->root = e3_any_radicals(s->cubic);
        s->cardano = e3_is_positive(e3_excess(s->cubic));
        e3_mask dense = e3_mat_is_coupled(s->a);
        s->has_zeros = e3_lane_bits(dense) != E3_ALL_BITS;
        if (s->has_zeros)
            dense = e3_not(e3_marks_any(e3_mat_decoupled(s->a)));
        s->dense = e3_lane_bits(dense);
        s->certain = dense & e3_needs_no_balancing(s->a, s->bounds) &
                     e3_lt(e3_set(E3_NO_TRIPLE_ROOT), e3_max_abs(s->cubic.p, s->cubic.q));
    } else if (stage == 2) {
        s->y = e3_trisected(s->cubic, s->root);
        if (e3_any(s->cardano))
            s->y = e3_select(s->cardano, e3_cardano(s->cubic, s->root), s->y);
        s->inverse = e3_per_slope(s->cubic, s->y);
    } else {
        e3_roots r = e3_newton_step(s->cubic, s->root, e3_flip(s->y, s->cubic.q), s->inverse);
        s->spectrum = e3_any_spectrum(e3_unscaled(s->cubic), r);
        s->certain = s->certain & e3_certifies(e3_vec_max(e3_diagonal(s->a)), e3_one(), s->bounds,
                                               r, s->spectrum);
    }
}

#endif
