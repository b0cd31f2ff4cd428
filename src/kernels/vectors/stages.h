/* The first tier of eigvalsh, eigh and eigvals, as numbered stages on one vector of matrices, for a
 * loop that interleaves them with its loads and stores.
 *
 * These are the steps of the block kernels, less every special case. They give the same bits in the
 * lanes that are `coupled` and stay `certain`, and any other lane must go through the block kernel.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_STAGES_H
#define EIG3X3U_KERNELS_VECTORS_STAGES_H

#include "../values/general.h"
#include "symmetric.h"

typedef struct {
    e3_sym a;
    e3_vec w;
    e3_basis v;
    e3_cubic cubic;
    e3_radicals root;
    e3_real y, inverse, norm;
    e3_pivoted direction;
    e3_pair_block pair;
    e3_mask certain;
    unsigned coupled; /* the lanes, as bits, in which no index can be decoupled */
} e3_symmetric_state;

enum { E3_EIGVALSH_STAGES = 4, E3_EIGH_STAGES = 8, E3_EIGVALS_STAGES = 4 };

/* The unit is 1 throughout, and saying so spares the multiplications by it. */
static inline e3_cubic e3_unscaled(e3_cubic c)
{
    c.scaling.unit = e3_one();
    return c;
}

/* The first E3_EIGVALSH_STAGES find the ascending w. */
E3_INLINE void e3_symmetric_stage(int stage, int single, e3_symmetric_state *s)
{
    if (stage == 0) {
        s->cubic = e3_symmetric_cubic(s->a, s->a, e3_one(), e3_one());
        s->coupled = e3_lane_bits(e3_sym_is_coupled(s->a));
        s->certain = e3_needs_no_scaling(s->cubic);
    } else if (stage == 1) {
        s->y = e3_real_ratio(s->cubic);
        s->root = e3_real_radicals(s->cubic);
    } else if (stage == 2) {
        s->y = e3_real_estimate(s->cubic, s->root, s->y);
        s->inverse = e3_per_slope(s->cubic, s->y);
    } else if (stage == 3) {
        e3_roots r = e3_newton_step(s->cubic, s->root, s->y, s->inverse);
        s->y = r.y;
        s->w = e3_real_values(e3_unscaled(s->cubic), r);
        s->certain = s->certain & e3_not(e3_has_small(s->w));
    } else if (stage == 4) {
        s->norm = e3_isolated_direction(&s->a, e3_unscaled(s->cubic), s->y, &s->direction);
    } else if (stage == 5) {
        s->v = e3_frame_around(s->direction, s->norm);
        e3_restrict_to_pair(s->a, s->y, s->v, &s->pair);
    } else if (stage == 6) {
        e3_find_rotation(&s->pair);
    } else {
        s->v = e3_ascending_vectors(s->v, s->pair, s->y, single);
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
    unsigned coupled;
} e3_general_state;

/* Its cube is above E3_TRIPLE_ROOT. */
#define E3_NO_TRIPLE_ROOT 0x1p-300

E3_INLINE void e3_general_stage(int stage, e3_general_state *s)
{
    if (stage == 0) {
        s->cubic = e3_cubic_of_cycles(e3_cycles_of(s->a), &s->bounds);
    } else if (stage == 1) {
        s->root = e3_any_radicals(s->cubic);
        s->cardano = e3_is_positive(e3_excess(s->cubic));
        s->coupled = e3_lane_bits(e3_mat_is_coupled(s->a));
        s->certain = e3_mat_is_coupled(s->a) & e3_needs_no_balancing(s->a, s->bounds) &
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
