/* A faster loop for the commonest calls: matrices in C order, and contiguous results.
 *
 * Each turn loads one vector, takes each of the vectors before it through one more stage, and
 * stores the oldest. So memory, the shuffles, the divider and the rest of the arithmetic all work
 * at once, which takes about a third off the time of a block kernel.
 */
#ifndef EIG3X3U_LOOPS_PIPELINE_H
#define EIG3X3U_LOOPS_PIPELINE_H

#include "../kernels/vectors/stages.h"
#include "call.h"
#include "fill.h"

#define STRETCH (16 * E3_BATCH) /* the most vectors in one run of the pipeline */
#define AHEAD 2048              /* how many bytes ahead of the current matrix to prefetch */

/* n vectors from the matrix `first` on. A pipeline marks the lanes whose results are not final, in
 * one of three lists. flat.h takes the last. */
typedef struct e3_stretch {
    const stream *streams;
    ptrdiff_t first;
    int n;
    int requests; /* whether to prefetch, which costs 3% if all is in the cache */
    unsigned char uncertain[STRETCH], with_zeros[STRETCH], flat[STRETCH];
} e3_stretch;

static inline int suits_pipeline(const call *c)
{
    int suits = c->heap && c->count > 1 && c->streams[0].way == BY_ROWS;
    for (int k = 1; k < c->count; k++)
        suits = suits && c->streams[k].way == BY_RUN && is_in_c_order(&c->streams[k]);
    return suits;
}

#if E3_LANES > 1

typedef enum { EIGVALSH, EIGH, EIGVALS } piped;

/* What a pipeline knows at compile time, or keeps in registers. */
typedef struct {
    piped what;
    int stages, single, option, is_complex, requests;
    int takes_mean; /* of the two triangles, and not just the lower */
    ptrdiff_t step;
    const char *in;
    char *values, *vectors;
    e3_vec *rough;
    e3_stretch *stretch;
} pipe_plan;

typedef union {
    e3_symmetric_state symmetric[E3_EIGH_STAGES];
    e3_general_state general[E3_EIGVALS_STAGES];
} ring;
_Static_assert(sizeof(ring) + STRETCH * sizeof(e3_vec) <= PIPELINE_ROOM * sizeof(e3_real),
               "the ring and the rough values fit in the block");

/* The ascending eigenvalues of a symmetric stretch, before any rounding to float32. */
static inline e3_vec *rough_values(const stream *in) { return (e3_vec *)((ring *)in->lanes + 1); }

/* Prefetch what a later turn will touch. A prefetch past the end is harmless. */
E3_INLINE void request(const char *p, int single, int count)
{
    const int bytes = count * E3_LANES * (single ? 4 : 8);
    E3_UNROLL
    for (int at = 0; at < bytes; at += 64)
        __builtin_prefetch((const char *)((uintptr_t)p + AHEAD + (uintptr_t)at));
}

E3_INLINE void put(pipe_plan r, char *start, int i, int count, const signed char *slot,
                   const void *from)
{
    char *p = start + i * count * E3_LANES * (r.single ? 4 : 8);
    if (r.requests)
        request(p, r.single, count);
    store_run(r.single, count, slot, p, from);
}

E3_INLINE e3_sym load_symmetric(pipe_plan r, int i)
{
    const char *in = r.in + i * E3_LANES * r.step;
    return r.takes_mean ? e3_symmetric_part(load_matrix(in, every(r.step), r.single), r.single)
                        : load_lower(in, every(r.step), r.single);
}

E3_INLINE void mark(pipe_plan r, int i, e3_mask certain, unsigned dense)
{
    r.stretch->uncertain[i] = (unsigned char)(dense & ~e3_lane_bits(certain));
    r.stretch->with_zeros[i] = (unsigned char)(dense ^ E3_ALL_BITS);
}

/* The special results that a pipeline has met, from which its status is made. */
typedef struct {
    e3_mask paired, missing;
} findings;

/* Return the trivial lanes that hold NaN, and remember them. */
E3_INLINE e3_mask note_missing(e3_trivial t, findings *met)
{
    const e3_mask missing = e3_not(e3_eq(t.value, t.value)) & t.lanes;
    met->missing = met->missing | missing;
    return missing;
}

E3_INLINE void finish_symmetric(pipe_plan r, int i, const e3_symmetric_state *x, findings *met)
{
    e3_vec w = x->w;
    e3_basis v = r.what == EIGH ? x->late.v : e3_basis_fill(e3_zero());
    const unsigned trusted = e3_lane_bits(x->trusted);
    r.stretch->uncertain[i] = (unsigned char)(x->dense & ~trusted);
    r.stretch->with_zeros[i] = (unsigned char)(E3_ALL_BITS ^ x->dense ^ x->trivial_bits);
    r.stretch->flat[i] = (unsigned char)(x->dense & trusted & e3_lane_bits(x->has_small));
    r.rough[i] = w;
    if (r.option) {
        const e3_exchanges e = e3_real_order(w, r.option, r.single);
        w = e3_exchanged(e, w);
        v = e3_columns_exchanged(e, v);
    }
    if (r.what == EIGH)
        v = e3_oriented(v, r.single);
    if (__builtin_expect(x->trivial_bits, 0)) {
        const e3_trivial t = x->trivial;
        const e3_mask known = e3_not(note_missing(t, met));
        w = e3_vec_select(t.lanes, e3_vec_fill(t.value), w);
        v = e3_basis_select(t.lanes, e3_basis_or_nan(known, e3_scalar_matrix(e3_one())), v);
    }
    put(r, r.values, i, 3, in_order, &w);
    if (r.what == EIGH)
        put(r, r.vectors, i, 9, by_columns, &v);
}

E3_INLINE void finish_general(pipe_plan r, int i, const e3_general_state *x, findings *met)
{
    static const signed char by_pairs[] = {0, 3, 1, 4, 2, 5};
    const e3_spectrum s = r.single ? e3_spectrum_returned(x->spectrum, 1) : x->spectrum;
    e3_cvec w = e3_ordered(s);
    if (r.option) {
        const e3_exchanges e = e3_complex_order(w, r.option, r.single);
        w.re = e3_exchanged(e, w.re);
        w.im = e3_exchanged(e, w.im);
    }
    met->paired = met->paired | (x->certain & e3_is_positive(s.imag));
    if (__builtin_expect(!x->has_zeros, 1)) {
        mark(r, i, x->certain, E3_ALL_BITS);
    } else {
        const e3_mat a = x->a;
        const e3_bits off = e3_to_bits(a.a01) | e3_to_bits(a.a02) | e3_to_bits(a.a10) |
                            e3_to_bits(a.a12) | e3_to_bits(a.a20) | e3_to_bits(a.a21);
        const e3_trivial t = e3_trivial_lanes(e3_diagonal(a), off, a.a20);
        const e3_mask known = e3_not(note_missing(t, met));
        mark(r, i, x->certain | t.lanes, x->dense | e3_lane_bits(t.lanes));
        w.re = e3_vec_select(t.lanes, e3_vec_fill(t.value), w.re);
        w.im = e3_vec_select(t.lanes, e3_vec_fill(e3_or_nan(known, e3_zero())), w.im);
    }
    if (r.is_complex)
        put(r, r.values, i, 6, by_pairs, &w);
    else
        put(r, r.values, i, 3, in_order, &w);
}

/* Advance each vector in flight by one stage. Only the turns at either end of the n vectors have
 * stages with nothing to do. */
E3_INLINE void take_turn(pipe_plan r, int turn, int at_an_end, int n, ring *restrict states,
                         findings *met)
{
    E3_UNROLL
    for (int stage = 0; stage < r.stages; stage++) {
        const int i = turn - stage, last = stage == r.stages - 1;
        if (at_an_end && (i < 0 || i >= n))
            continue;
        const char *in = r.in + i * E3_LANES * r.step;
        if (stage == 0 && r.requests)
            request(in, r.single, 9);
        if (r.what == EIGVALS) {
            e3_general_state *x = &states->general[i & (r.stages - 1)];
            if (stage == 0)
                x->a = load_matrix(in, every(r.step), r.single);
            e3_general_stage(stage, x);
            if (last)
                finish_general(r, i, x, met);
        } else {
            e3_symmetric_state *x = &states->symmetric[i & (r.stages - 1)];
            if (stage == 0)
                x->a = load_symmetric(r, i);
            e3_symmetric_stage(stage, r.stages, r.single, x);
            if (last)
                finish_symmetric(r, i, x, met);
        }
    }
}

E3_INLINE int run_pipe(piped what, int stages, int single, ptrdiff_t step, e3_stretch *s,
                       const e3_context *context)
{
    const stream *in = s->streams, *values = in + 1, *vectors = what == EIGH ? in + 2 : values;
    const pipe_plan r = {what,
                         stages,
                         single,
                         context->option & E3_ORDERS,
                         values->count > 3,
                         s->requests,
                         what == EIGH && in->width == 9,
                         step,
                         in->start + s->first * step,
                         values->start + s->first * values->step,
                         vectors->start + s->first * vectors->step,
                         rough_values(in),
                         s};
    const int n = s->n;
    ring *const states = (ring *)in->lanes;
    findings met = {e3_no_lanes(), e3_no_lanes()};
    for (int turn = 0; turn < n + stages - 1; turn++) {
        for (; turn >= stages - 1 && turn < n; turn++)
            take_turn(r, turn, 0, n, states, &met);
        take_turn(r, turn, 1, n, states, &met);
    }
    return e3_report(met.paired, E3_NOT_REAL) | e3_report(met.missing, E3_NOT_FINITE);
}

/* Dense input has a copy of its own, since a constant step spares the address arithmetic.
 */
#define PIPELINE(name, what, stages)                                                               \
    E3_KERNEL int pipe_##name(e3_stretch *s, const e3_context *context)                            \
    {                                                                                              \
        const ptrdiff_t step = s->streams[0].step;                                                 \
        if (context->single)                                                                       \
            return step == 36 ? run_pipe(what, stages, 1, 36, s, context)                          \
                              : run_pipe(what, stages, 1, step, s, context);                       \
        return step == 72 ? run_pipe(what, stages, 0, 72, s, context)                              \
                          : run_pipe(what, stages, 0, step, s, context);                           \
    }

PIPELINE(eigvalsh, EIGVALSH, E3_EIGVALSH_STAGES)
PIPELINE(eigh, EIGH, E3_EIGH_STAGES)
PIPELINE(eigvals, EIGVALS, E3_EIGVALS_STAGES)

#else
#define pipe_eigvalsh NULL
#define pipe_eigh NULL
#define pipe_eigvals NULL
#endif

#endif
