/* A faster loop for the commonest calls: matrices in C order, and contiguous results.
 *
 * Each turn loads one vector, takes each of the vectors before it through one more stage, and
 * stores the oldest. So memory, the shuffles, the divider and the rest of the arithmetic all work
 * at once, which takes about a third off the time of a block kernel.
 */
#ifndef EIG3X3U_LOOPS_PIPELINE_H
#define EIG3X3U_LOOPS_PIPELINE_H

#include "../kernels/arithmetic/reading.h"
#include "../kernels/vectors/stages.h"
#include "call.h"

#define STRETCH (16 * E3_BATCH) /* the most vectors in one run */
#define AHEAD 2048              /* how many bytes ahead of the current matrix to prefetch */

typedef struct {
    e3_state state;
    ptrdiff_t vector; /* of the stretch */
} in_flight;

/* One run, over n vectors from the matrix `first` on. It is too large for a small stack. */
typedef struct e3_stretch {
    in_flight ring[E3_MOST_STAGES];
    e3_real kept[3][STRETCH]; /* unless the results hold the same: unrounded, and ascending */
    /* Each vector's lanes whose results are not final, as bits. A list would be written at an
     * address that the last stage decides, and every later load would wait for that. */
    unsigned char left[E3_REASONS][STRETCH];
    const stream *streams;
    ptrdiff_t first;
    int n;
    int is_hopeful; /* whether to try a cheaper tier, which leaves more */
    int requests;   /* whether to prefetch, which costs 3% if all is in the cache */
} e3_stretch;

static inline int suits_pipeline(const call *c)
{
    int suits = c->count > 1 && c->streams[0].way == BY_ROWS;
    for (int k = 1; k < c->count; k++)
        suits = suits && c->streams[k].way == BY_RUN && is_in_c_order(&c->streams[k]);
    return suits;
}

#if E3_LANES > 1

/* What a pipeline knows at compile time, or keeps in registers. */
typedef struct {
    e3_staged what;
    int stages, single, option, is_complex, requests;
    int takes_mean; /* of the two triangles, and not just the lower */
    ptrdiff_t step;
    const char *in;
    char *values, *vectors;
    e3_stretch *stretch;
} pipe_plan;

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

E3_INLINE e3_sym load_symmetric(int takes_mean, const char *in, places of, int single)
{
    return takes_mean ? e3_symmetric_part(load_matrix(in, of, single), single)
                      : load_lower(in, of, single);
}

/* Load the vector i and take it through the first stage. It goes no further if all its matrices are
 * reducible, since the stages would do nothing for them. */
E3_INLINE int enter(pipe_plan r, ptrdiff_t i, in_flight *restrict x)
{
    const char *in = r.in + i * E3_LANES * r.step;
    if (r.requests)
        request(in, r.single, 9);
    x->vector = i;
    if (r.what >= E3_EIGVALS)
        x->state.a = load_matrix(in, every(r.step), r.single);
    else
        x->state.symmetric = load_symmetric(r.takes_mean, in, every(r.step), r.single);
    const unsigned reducible = e3_first_stage(r.what, &x->state);
    if (__builtin_expect(!reducible, 1))
        return 1;
    r.stretch->left[E3_REDUCIBLE][i] = (unsigned char)reducible;
    return reducible != E3_ALL_BITS;
}

/* The special results that a pipeline has met, from which its status is made. */
typedef struct {
    e3_mask paired, missing;
} findings;

E3_INLINE void leave(pipe_plan r, in_flight *x, findings *met)
{
    static const signed char by_pairs[] = {0, 3, 1, 4, 2, 5};
    const ptrdiff_t i = x->vector;
    const e3_outcome out = e3_last_stage(r.what, r.option, r.single, &x->state);
    met->paired = met->paired | out.paired;
    met->missing = met->missing | out.missing;
    r.stretch->left[E3_UNSURE][i] = (unsigned char)out.left[E3_UNSURE];
    if (r.what < E3_EIGVALS)
        r.stretch->left[E3_FLAT][i] = (unsigned char)out.left[E3_FLAT];
    if (r.what < E3_EIGVALS && (r.single | r.option)) {
        r.stretch->kept[0][i] = out.kept.x;
        r.stretch->kept[1][i] = out.kept.y;
        r.stretch->kept[2][i] = out.kept.z;
    }
    const e3_cvec w = out.w; /* copies, since an address would keep all of `out` in memory */
    const e3_basis v = out.v;
    if (r.what >= E3_EIGVALS && r.is_complex)
        put(r, r.values, i, 6, by_pairs, &w);
    else
        put(r, r.values, i, 3, in_order, &w);
    if (r.what == E3_EIGH)
        put(r, r.vectors, i, 9, by_columns, &v);
}

/* Take each earlier vector through its next stage, and pass it on. Only the turns at either end
 * have stages with nothing to do: those before the `first` and after the `last`. */
E3_INLINE void take_turn(pipe_plan r, int first, int last, in_flight **at, findings *met)
{
    E3_UNROLL
    for (int stage = 1; stage < r.stages; stage++) {
        if (stage < first || stage > last)
            continue;
        if (stage < r.stages - 1)
            e3_stage(r.what, stage, r.single, &at[stage]->state);
        else
            leave(r, at[stage], met);
    }
    in_flight *const done = at[r.stages - 1];
    E3_UNROLL
    for (int k = r.stages - 1; k > 0; k--)
        at[k] = at[k - 1];
    at[0] = done;
}

E3_INLINE int run_pipe(e3_staged what, int single, ptrdiff_t step, e3_stretch *s,
                       const e3_context *context)
{
    const stream *in = s->streams, *values = in + 1, *vectors = what == E3_EIGH ? in + 2 : values;
    const pipe_plan r = {what,
                         e3_stages_of(what),
                         single,
                         context->option & E3_ORDERS,
                         values->count > 3,
                         s->requests,
                         what == E3_EIGH && in->width == 9,
                         step,
                         in->start + s->first * step,
                         values->start + s->first * values->step,
                         vectors->start + s->first * vectors->step,
                         s};
    const int n = s->n;
    in_flight *at[E3_MOST_STAGES]; /* the vector at each stage */
    E3_UNROLL
    for (int k = 0; k < r.stages; k++)
        at[k] = &s->ring[k];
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

/* Dense input has a copy of its own, since a constant step spares the address arithmetic. */
#define PIPELINE(name, what)                                                                       \
    E3_KERNEL int pipe_##name(e3_stretch *s, const e3_context *context)                            \
    {                                                                                              \
        const ptrdiff_t step = s->streams[0].step;                                                 \
        if (what == E3_EIGVALS && context->single && s->is_hopeful && step == 36)                  \
            return run_pipe(E3_SINGLE_EIGVALS, 1, 36, s, context);                                 \
        if (context->single)                                                                       \
            return step == 36 ? run_pipe(what, 1, 36, s, context)                                  \
                              : run_pipe(what, 1, step, s, context);                               \
        return step == 72 ? run_pipe(what, 0, 72, s, context)                                      \
                          : run_pipe(what, 0, step, s, context);                                   \
    }

PIPELINE(eigvalsh, E3_EIGVALSH)
PIPELINE(eigh, E3_EIGH)
PIPELINE(eigvals, E3_EIGVALS)

#else
#define pipe_eigvalsh NULL
#define pipe_eigh NULL
#define pipe_eigvals NULL
#endif

#endif
