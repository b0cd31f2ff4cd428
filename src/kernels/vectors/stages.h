/* The first tier of eigvalsh, eigh and eigvals, cut into stages for a pipeline, which takes each of
 * several vectors through one stage in a turn.
 *
 * The stages are the steps that the block kernels take, with no scaling and no slower tier. So they
 * give the same bits in the lanes that they certify, and say why they leave any other.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_STAGES_H
#define EIG3X3U_KERNELS_VECTORS_STAGES_H

#include "../single/general.h"
#include "../values/general.h"
#include "symmetric.h"

/* The lanes that hold a multiple of the identity or a NaN, as masked data does. Their eigenvalues
 * are known at once, so they need not leave the pipeline. */
typedef struct {
    e3_mask lanes;
    e3_real value;
} e3_trivial;

/* `off` has the bits of all the entries off the diagonal, and `probe` is one of them. */
E3_FUNCTION e3_trivial e3_trivial_lanes(e3_vec diagonal, e3_bits off, e3_real probe)
{
    const e3_mask missing = e3_not(e3_eq(probe, probe));
    const e3_mask scalar = e3_is_zero(e3_from_bits(off)) & e3_is_zero(diagonal.y - diagonal.x) &
                           e3_eq(diagonal.z, diagonal.x);
    const e3_trivial t = {scalar | missing, e3_select(missing, e3_nan(), diagonal.x + 0.0)};
    return t;
}

#define E3_ALL_BITS ((1u << E3_LANES) - 1)

/* The last two are for general matrices. */
typedef enum { E3_EIGVALSH, E3_EIGH, E3_EIGVALS, E3_SINGLE_EIGVALS } e3_staged;

enum { E3_VALUE_STAGES = 7, E3_MOST_STAGES = 12 };

E3_FUNCTION int e3_stages_of(e3_staged what)
{
    return what == E3_EIGH ? E3_MOST_STAGES : what == E3_EIGVALSH ? E3_VALUE_STAGES : 5;
}

/* One vector on its way. */
typedef struct {
    union {
        e3_mat a;
        e3_sym symmetric;
    };
    e3_root_work roots;
    union {
        struct {
            e3_vec w;
            e3_vector_work vectors;
            e3_basis v;
        };
        e3_bounds bounds;
    };
    e3_real trivial_value; /* this and the mask are set only if there are trivial_bits */
    e3_real blur;
    e3_mask trivial, trusted;
    unsigned dense, trivial_bits; /* lanes, as bits. The rest are reducible */
} e3_state;

/* What the last stage gives. */
typedef struct {
    e3_cvec w;
    e3_basis v;
    e3_vec kept;               /* the ascending eigenvalues, from which a flat matrix resumes */
    unsigned left[E3_REASONS]; /* lanes, as bits. The first stage tells the reducible ones */
    e3_mask paired, missing;
} e3_outcome;

/* The unit is 1 throughout, and saying so spares the multiplications by it. */
E3_FUNCTION e3_cubic e3_unscaled(e3_cubic c)
{
    c.scaling.unit = e3_one();
    return c;
}

E3_FUNCTION void e3_sort_out(e3_trivial t, e3_mask reducible, e3_state *s)
{
    s->trusted = e3_not(t.lanes | reducible);
    s->trivial = t.lanes;
    s->trivial_value = t.value;
    s->trivial_bits = e3_lane_bits(t.lanes);
    s->dense = E3_ALL_BITS ^ (s->trivial_bits | e3_lane_bits(reducible));
}

/* The first stage. Returns the lanes that are reducible and not trivial, as bits. */
E3_INLINE unsigned e3_first_stage(e3_staged what, e3_state *s)
{
    s->dense = E3_ALL_BITS;
    s->trivial_bits = 0;
    if (what >= E3_EIGVALS) {
        const e3_mat a = s->a;
        s->trusted = e3_all_lanes();
        if (e3_lane_bits(e3_mat_is_coupled(a)) != E3_ALL_BITS) {
            const e3_bits off = e3_to_bits(a.a01) | e3_to_bits(a.a02) | e3_to_bits(a.a10) |
                                e3_to_bits(a.a12) | e3_to_bits(a.a20) | e3_to_bits(a.a21);
            e3_sort_out(e3_trivial_lanes(e3_diagonal(a), off, a.a20),
                        e3_marks_any(e3_mat_decoupled(a)), s);
        }
    } else {
        const e3_sym a = s->symmetric;
        if (e3_lane_bits(e3_sym_is_coupled(a)) == E3_ALL_BITS)
            return 0;
        const e3_bits off = e3_to_bits(a.a01) | e3_to_bits(a.a02) | e3_to_bits(a.a12);
        e3_sort_out(e3_trivial_lanes(e3_vec_of(a.a00, a.a11, a.a22), off, a.a02),
                    e3_marks_any(e3_sym_decoupled(a)), s);
    }
    return E3_ALL_BITS ^ (s->dense | s->trivial_bits);
}

/* If p or q is above this, the cubic is clear of E3_TRIPLE_ROOT. */
#define E3_NO_TRIPLE_ROOT 0x1p-300

/* A stage between the first and the last. */
E3_INLINE void e3_stage(e3_staged what, int stage, int single, e3_state *s)
{
    e3_root_work *const k = &s->roots;
    if (what == E3_SINGLE_EIGVALS && stage == 1) {
        k->cubic = e3_single_cubic(s->a, &s->bounds);
        e3_root_steps(E3_RADICALS, E3_RADICALS, 0, k);
    } else if (what == E3_SINGLE_EIGVALS) {
        const e3_root_step step = stage == 2 ? E3_ESTIMATE : E3_SLOPE;
        e3_root_steps(step, stage == 2 ? E3_ESTIMATE : E3_NEWTON, 0, k);
    } else if (what == E3_EIGVALS && stage == 1) {
        k->cubic = e3_cubic_of_cycles(e3_cycles_of(s->a), &s->bounds);
    } else if (what >= E3_EIGVALS && stage == 2) {
        e3_root_steps(E3_RADICALS, E3_RADICALS, 0, k);
        s->trusted = s->trusted & e3_needs_no_balancing(s->a, s->bounds) &
                     e3_lt(e3_set(E3_NO_TRIPLE_ROOT), e3_max_abs(k->cubic.p, k->cubic.q));
    } else if (what >= E3_EIGVALS) {
        e3_root_steps(E3_ESTIMATE, E3_SLOPE, 0, k);
    } else if (stage == 1) {
        s->trusted = e3_begin_symmetric(s->symmetric, k);
    } else if (stage == 2) {
        e3_root_steps(E3_RADICALS, E3_RATIO, 1, k);
    } else if (stage < E3_VALUE_STAGES - 1) {
        const e3_root_step step = (e3_root_step)(E3_ESTIMATE + stage - 3);
        e3_root_steps(step, step, 1, k);
        if (step == E3_NEWTON)
            s->w = e3_real_values(e3_unscaled(k->cubic), k->r);
    } else {
        const e3_vector_step step = (e3_vector_step)(stage - (E3_VALUE_STAGES - 1));
        if (step == E3_DIRECTION)
            s->blur = e3_blur_of(s->symmetric, s->w);
        e3_take_vector_step(step, single, &s->symmetric, e3_unscaled(k->cubic), k->r.y, &s->vectors,
                            &s->v);
    }
}

E3_INLINE void e3_finish_general(e3_staged what, int option, int single, e3_state *s,
                                 e3_outcome *out)
{
    e3_root_work *const k = &s->roots;
    if (what == E3_EIGVALS)
        e3_root_steps(E3_NEWTON, E3_NEWTON, 0, k);
    const e3_spectrum found = e3_any_spectrum(e3_unscaled(k->cubic), k->r);
    const e3_real diagonal = e3_vec_max(e3_diagonal(s->a));
    const e3_mask certain =
        s->trusted & (what == E3_EIGVALS ? e3_certifies(diagonal, e3_one(), s->bounds, k->r, found)
                                         : e3_single_certifies(diagonal, s->bounds, k->r, found));
    const e3_spectrum returned = single ? e3_spectrum_returned(found, 1) : found;
    out->w = e3_ordered(returned);
    if (option) {
        const e3_exchanges e = e3_complex_order(out->w, option, single);
        out->w.re = e3_exchanged(e, out->w.re);
        out->w.im = e3_exchanged(e, out->w.im);
    }
    out->paired = certain & e3_is_positive(returned.imag);
    out->left[E3_UNSURE] = s->dense & ~e3_lane_bits(certain);
}

/* Give ascending results their order and their signs. */
E3_INLINE void e3_arrange_system(e3_staged what, int option, int single, e3_vec *w, e3_basis *v)
{
    if (option) {
        const e3_exchanges e = e3_real_order(*w, option, single);
        *w = e3_exchanged(e, *w);
        *v = e3_columns_exchanged(e, *v);
    }
    if (what == E3_EIGH)
        *v = e3_oriented(*v, single);
}

E3_INLINE void e3_finish_symmetric(e3_staged what, int option, int single, const e3_state *s,
                                   e3_outcome *out)
{
    const e3_mask blurred = what == E3_EIGH ? e3_is_blurred(s->blur, s->v) : e3_no_lanes();
    const unsigned trusted = e3_lane_bits(s->trusted & e3_not(blurred));
    out->left[E3_UNSURE] = s->dense & ~trusted;
    out->left[E3_FLAT] = s->dense & trusted & e3_lane_bits(e3_has_small(s->w));
    out->kept = out->w.re = s->w;
    if (what == E3_EIGH)
        out->v = s->v;
    e3_arrange_system(what, option, single, &out->w.re, &out->v);
}

/* The last stage. */
E3_INLINE e3_outcome e3_last_stage(e3_staged what, int option, int single, e3_state *s)
{
    const e3_vec zero = e3_vec_fill(e3_zero());
    e3_outcome out = {{zero, zero}, e3_basis_fill(e3_zero()), zero, {0}, e3_no_lanes(),
                      e3_no_lanes()};
    if (what >= E3_EIGVALS)
        e3_finish_general(what, option, single, s, &out);
    else
        e3_finish_symmetric(what, option, single, s, &out);
    if (s->trivial_bits) {
        const e3_mask known = e3_eq(s->trivial_value, s->trivial_value);
        out.missing = s->trivial & e3_not(known);
        out.w.re = e3_vec_select(s->trivial, e3_vec_fill(s->trivial_value), out.w.re);
        out.w.im = e3_vec_select(s->trivial, e3_vec_fill(e3_or_nan(known, e3_zero())), out.w.im);
        out.v =
            e3_basis_select(s->trivial, e3_basis_or_nan(known, e3_scalar_matrix(e3_one())), out.v);
    }
    return out;
}

/* Flat patches of points abound in flat and in reducible symmetric matrices. A vector of either
 * kind resumes with only the steps of the block kernel that it needs. */
typedef struct {
    e3_sym a;
    union {
        e3_flat flat;
        struct {
            e3_index k;
            e3_blocks blocks;
            e3_real tangent;
        };
    };
} e3_resumed;

/* The first of three stages. A flat matrix needs what the first tier `kept`. */
E3_INLINE void e3_resume(e3_reason reason, e3_vec kept, e3_resumed *s)
{
    if (reason == E3_FLAT) {
        e3_begin_flat(kept, &s->flat);
    } else {
        s->k = e3_last_of(e3_sym_decoupled(s->a));
        s->blocks = e3_blocks_at(s->k, e3_full(s->a));
    }
}

E3_INLINE void e3_go_on(e3_reason reason, int stage, e3_resumed *s)
{
    if (reason == E3_FLAT && stage == 1)
        e3_expand_flat(s->a, &s->flat);
    else if (reason == E3_FLAT)
        e3_sum_flat(&s->flat);
    else if (stage == 1)
        s->tangent = e3_block_tangent(s->blocks);
}

/* Returns the lanes that are still unsure. A flat matrix keeps its vectors, and gets none here. */
E3_INLINE e3_mask e3_conclude(e3_staged what, e3_reason reason, int option, int single,
                              const e3_resumed *s, e3_vec *w, e3_basis *v)
{
    e3_mask unsure;
    if (reason == E3_FLAT) {
        unsure = e3_not(e3_flat_values(&s->a, &s->flat, w));
        if (what == E3_EIGH) /* these need e3_sharpen */
            unsure = unsure | e3_has_two_small(*w) | e3_is_singular(*w);
        *v = e3_basis_fill(e3_zero());
    } else {
        *w = e3_reducible_values(s->blocks, s->tangent, 1, &unsure);
        *v = e3_reducible_vectors(s->k, s->blocks, *w, s->tangent);
        unsure = unsure | e3_not(e3_sym_is_finite(s->a));
    }
    e3_arrange_system(reason == E3_FLAT ? E3_EIGVALSH : what, option, single, w, v);
    return unsure;
}

#endif
