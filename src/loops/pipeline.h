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
#include "marked.h"

#define AHEAD 2048 /* how many bytes ahead of the current matrix to prefetch */

/* n vectors from the matrix `first` on. A pipeline marks the lanes whose results are not final, in
 * one of three lists. After a symmetric one, mend.h takes the last two. */
typedef struct e3_stretch {
    const stream *streams;
    ptrdiff_t first;
    int n;
    int requests; /* whether to prefetch, which costs 3% if all is in the cache */
    int mended;   /* matrices that were taken off with_zeros */
    marked uncertain, with_zeros, flat;
} e3_stretch;

/* A stretch is too large for a small stack. It lies at the end of the pipeline's room, which the
 * blocks of the backlog do not reach. */
static inline e3_stretch *stretch_of(const call *c)
{
    return (e3_stretch *)((e3_real *)c->lanes[0] + PIPELINE_ROOM) - 1;
}

static inline int suits_pipeline(const call *c)
{
    int suits = c->heap && c->count > 1 && c->streams[0].way == BY_ROWS;
    for (int k = 1; k < c->count; k++)
        suits = suits && c->streams[k].way == BY_RUN && is_in_c_order(&c->streams[k]);
    return suits;
}

#if E3_LANES > 1

typedef enum { EIGVALSH, EIGH, EIGVALS } piped;

/* The ascending eigenvalues of a symmetric stretch, before any rounding to float32. */
typedef struct {
    double x[STRETCH * E3_LANES], y[STRETCH * E3_LANES], z[STRETCH * E3_LANES];
} rough_values;

/* What a pipeline knows at compile time, or keeps in registers. */
typedef struct {
    piped what;
    int stages, single, option, is_complex, requests;
    int takes_mean; /* of the two triangles, and not just the lower */
    ptrdiff_t step;
    const char *in;
    char *values, *vectors;
    rough_values *rough;
    e3_stretch *stretch;
} pipe_plan;

typedef struct {
    union {
        e3_symmetric_state symmetric;
        e3_general_state general;
    };
    ptrdiff_t vector; /* of the stretch */
} state;
_Static_assert(E3_EIGH_STAGES * sizeof(state) + sizeof(rough_values) + sizeof(e3_stretch) <=
                   PIPELINE_ROOM * sizeof(e3_real),
               "all fits in the room");

E3_INLINE pipe_plan plan_of(piped what, int single, ptrdiff_t step, e3_stretch *s,
                            const e3_context *context)
{
    static const int stages[] = {E3_EIGVALSH_STAGES, E3_EIGH_STAGES, E3_EIGVALS_STAGES};
    const stream *in = s->streams, *values = in + 1, *vectors = what == EIGH ? in + 2 : values;
    return (pipe_plan){what,
                       stages[what],
                       single,
                       context->option & E3_ORDERS,
                       values->count > 3,
                       s->requests,
                       what == EIGH && in->width == 9,
                       step,
                       in->start + s->first * step,
                       values->start + s->first * values->step,
                       vectors->start + s->first * vectors->step,
                       (rough_values *)((state *)in->lanes + stages[what]),
                       s};
}

/* Prefetch what a later turn will touch. A prefetch past the end is harmless. */
E3_INLINE void request(const char *p, int single, int count)
{
    const int bytes = count * E3_LANES * (single ? 4 : 8);
    E3_UNROLL
    for (int at = 0; at < bytes; at += 64)
        __builtin_prefetch((const char *)((uintptr_t)p + AHEAD + (uintptr_t)at));
}

E3_INLINE void put(pipe_plan r, char *start, ptrdiff_t i, int count, const signed char *slot,
                   const void *from)
{
    char *p = start + i * count * E3_LANES * (r.single ? 4 : 8);
    if (r.requests)
        request(p, r.single, count);
    store_run(r.single, count, slot, p, from);
}

E3_INLINE e3_sym load_symmetric(pipe_plan r, const char *in, places of)
{
    return r.takes_mean ? e3_symmetric_part(load_matrix(in, of, r.single), r.single)
                        : load_lower(in, of, r.single);
}

/* Give ascending results their order and their signs. */
E3_INLINE void arrange(pipe_plan r, e3_vec *w, e3_basis *v)
{
    if (r.option) {
        const e3_exchanges e = e3_real_order(*w, r.option, r.single);
        *w = e3_exchanged(e, *w);
        *v = e3_columns_exchanged(e, *v);
    }
    if (r.what == EIGH)
        *v = e3_oriented(*v, r.single);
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

E3_INLINE void finish_symmetric(pipe_plan r, ptrdiff_t i, const e3_symmetric_state *x,
                                findings *met)
{
    e3_vec w = x->w;
    e3_basis v = r.what == EIGH ? x->late.v : e3_basis_fill(e3_zero());
    const unsigned trusted = e3_lane_bits(x->trusted);
    if (__builtin_expect(x->dense & ~trusted, 0))
        mark(&r.stretch->uncertain, i, x->dense & ~trusted);
    mark(&r.stretch->flat, i, x->dense & trusted & e3_lane_bits(x->has_small));
    e3_store((char *)(r.rough->x + i * E3_LANES), 0, w.x);
    e3_store((char *)(r.rough->y + i * E3_LANES), 0, w.y);
    e3_store((char *)(r.rough->z + i * E3_LANES), 0, w.z);
    arrange(r, &w, &v);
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

E3_INLINE void finish_general(pipe_plan r, ptrdiff_t i, const e3_general_state *x, findings *met)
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
        mark(&r.stretch->uncertain, i, E3_ALL_BITS ^ e3_lane_bits(x->certain));
    } else {
        const e3_mat a = x->a;
        const e3_bits off = e3_to_bits(a.a01) | e3_to_bits(a.a02) | e3_to_bits(a.a10) |
                            e3_to_bits(a.a12) | e3_to_bits(a.a20) | e3_to_bits(a.a21);
        const e3_trivial t = e3_trivial_lanes(e3_diagonal(a), off, a.a20);
        const e3_mask known = e3_not(note_missing(t, met));
        const unsigned rest = E3_ALL_BITS ^ e3_lane_bits(t.lanes);
        mark(&r.stretch->uncertain, i, rest & x->dense & ~e3_lane_bits(x->certain));
        mark(&r.stretch->with_zeros, i, rest & ~x->dense);
        w.re = e3_vec_select(t.lanes, e3_vec_fill(t.value), w.re);
        w.im = e3_vec_select(t.lanes, e3_vec_fill(e3_or_nan(known, e3_zero())), w.im);
    }
    if (r.is_complex)
        put(r, r.values, i, 6, by_pairs, &w);
    else
        put(r, r.values, i, 3, in_order, &w);
}

/* Load the vector i and take it through the first stage. It goes no further if all its matrices are
 * reducible, since the stages would do nothing for them. */
E3_INLINE int enter(pipe_plan r, ptrdiff_t i, state *restrict s)
{
    const char *in = r.in + i * E3_LANES * r.step;
    if (r.requests)
        request(in, r.single, 9);
    s->vector = i;
    if (r.what == EIGVALS) {
        s->general.a = load_matrix(in, every(r.step), r.single);
        e3_general_stage(0, &s->general);
        return 1;
    }
    e3_symmetric_state *x = &s->symmetric;
    x->a = load_symmetric(r, in, every(r.step));
    e3_symmetric_stage(0, r.stages, r.single, x);
    if (__builtin_expect(x->dense == E3_ALL_BITS, 1))
        return 1;
    const unsigned stay = x->dense | x->trivial_bits;
    mark(&r.stretch->with_zeros, i, stay ^ E3_ALL_BITS);
    return stay != 0;
}

/* Take each earlier vector through its next stage, and pass it on. Only the turns at either end
 * have stages with nothing to do: those before the `first` and after the `last`. */
E3_INLINE void take_turn(pipe_plan r, int first, int last, state **at, findings *met)
{
    E3_UNROLL
    for (int stage = 1; stage < r.stages; stage++) {
        state *s = at[stage];
        if (stage < first || stage > last)
            continue;
        if (r.what == EIGVALS) {
            e3_general_stage(stage, &s->general);
            if (stage == r.stages - 1)
                finish_general(r, s->vector, &s->general, met);
        } else {
            e3_symmetric_stage(stage, r.stages, r.single, &s->symmetric);
            if (stage == r.stages - 1)
                finish_symmetric(r, s->vector, &s->symmetric, met);
        }
    }
    state *const done = at[r.stages - 1];
    E3_UNROLL
    for (int k = r.stages - 1; k > 0; k--)
        at[k] = at[k - 1];
    at[0] = done;
}

E3_INLINE int run_pipe(piped what, int single, ptrdiff_t step, e3_stretch *s,
                       const e3_context *context)
{
    const pipe_plan r = plan_of(what, single, step, s, context);
    const int n = s->n;
    state *at[E3_EIGH_STAGES]; /* the vector at each stage */
    E3_UNROLL
    for (int k = 0; k < r.stages; k++)
        at[k] = (state *)s->streams->lanes + k;
    findings met = {e3_no_lanes(), e3_no_lanes()};
    /* The inner loop is the steady state. The turns around it fill the stages, and empty them. */
    for (int i = 0, first = 0, last = 0; first < r.stages; last++) {
        for (; last >= r.stages - 1 && i < n; i++)
            if (enter(r, i, at[0]))
                take_turn(r, 0, r.stages, at, &met);
        while (i < n && !enter(r, i, at[0]))
            i++;
        first += i == n;
        i += i < n;
        take_turn(r, first, last, at, &met);
    }
    return e3_report(met.paired, E3_NOT_REAL) | e3_report(met.missing, E3_NOT_FINITE);
}

/* Dense input has a copy of its own, since a constant step spares the address arithmetic.
 */
#define PIPELINE(name, what)                                                                       \
    E3_KERNEL int pipe_##name(e3_stretch *s, const e3_context *context)                            \
    {                                                                                              \
        const ptrdiff_t step = s->streams[0].step;                                                 \
        if (context->single)                                                                       \
            return step == 36 ? run_pipe(what, 1, 36, s, context)                                  \
                              : run_pipe(what, 1, step, s, context);                               \
        return step == 72 ? run_pipe(what, 0, 72, s, context)                                      \
                          : run_pipe(what, 0, step, s, context);                                   \
    }

PIPELINE(eigvalsh, EIGVALSH)
PIPELINE(eigh, EIGH)
PIPELINE(eigvals, EIGVALS)

#else
#define pipe_eigvals NULL
#endif

#endif
