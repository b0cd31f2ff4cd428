/* A faster loop for the commonest calls: matrices in C order, and contiguous results.
 *
 * Each turn loads one vector, takes each of the vectors before it through one more stage, and stores
 * the oldest. So memory, the shuffles, the divider and the rest of the arithmetic all work at once,
 * which takes about a third off the time of a block kernel.
 */
#ifndef EIG3X3U_LOOPS_PIPELINE_H
#define EIG3X3U_LOOPS_PIPELINE_H

#include "../kernels/vectors/stages.h"
#include "call.h"

#define STRETCH (4 * E3_BATCH) /* the most vectors in one go */
#define AHEAD 2048 /* bytes, by which requests lead */

/* n vectors from the matrix `first` on. A pipeline marks the lanes whose results are not final. */
typedef struct e3_stretch {
    const stream *streams;
    ptrdiff_t first;
    int n;
    e3_mask doubted[STRETCH];
} e3_stretch;

static inline int suits_pipeline(const call *c)
{
    int suits = c->streams[0].way == BY_ROWS;
    for (int k = 1; k < c->count; k++)
        suits = suits && c->streams[k].way == BY_RUN && is_in_c_order(&c->streams[k]);
    return suits;
}

#if E3_LANES > 1

FORCED char *place_of(const e3_stretch *s, int operand, int i)
{
    return s->streams[operand].start + (s->first + i * E3_LANES) * s->streams[operand].step;
}

/* Request what a later turn will touch. A request past the end is harmless. */
FORCED void request(const char *p, int bytes)
{
    E3_UNROLL
    for (int at = 0; at < bytes; at += 64)
        __builtin_prefetch((const char *)((uintptr_t)p + AHEAD + (uintptr_t)at));
}

FORCED void put(const e3_stretch *s, int operand, int i, int single, int count, const signed char *slot, const void *from)
{
    request(place_of(s, operand, i), count * E3_LANES * (single ? 4 : 8));
    store_run(single, count, slot, place_of(s, operand, i), from);
}

FORCED int pipe_symmetric(int stages, int single, ptrdiff_t step, e3_stretch *s, const e3_job *job)
{
    e3_symmetric_state ring[E3_EIGH_STAGES];
    const int n = s->n, option = job->option & E3_ORDERS;
    for (int turn = 0; turn < n + stages - 1; turn++) {
        E3_UNROLL
        for (int stage = stages - 1; stage >= 0; stage--) {
            const int i = turn - stage;
            if (i < 0 || i >= n)
                continue;
            e3_symmetric_state *x = &ring[i & (stages - 1)];
            if (stage == 0) {
                request(place_of(s, 0, i), 9 * E3_LANES * (single ? 4 : 8));
                x->a = load_lower(place_of(s, 0, i), step, single);
            }
            e3_symmetric_stage(stage, x);
            if (stage < stages - 1)
                continue;
            e3_vec w = x->w;
            e3_basis v = x->v;
            if (option) {
                const e3_exchanges e = e3_real_order(w, job);
                w = e3_exchanged(e, w), v = e3_columns_exchanged(e, v);
            }
            s->doubted[i] = e3_not(x->sure);
            put(s, 1, i, single, 3, in_order, &w);
            if (stages == E3_EIGH_STAGES) {
                v = e3_oriented(v, single);
                put(s, 2, i, single, 9, by_columns, &v);
            }
        }
    }
    return 0;
}

FORCED int pipe_general(int stages, int single, ptrdiff_t step, e3_stretch *s, const e3_job *job)
{
    static const signed char by_pairs[] = {0, 3, 1, 4, 2, 5};
    e3_general_state ring[E3_EIGVALS_STAGES];
    e3_mask paired = e3_no_lanes();
    const int n = s->n;
    for (int turn = 0; turn < n + stages - 1; turn++) {
        E3_UNROLL
        for (int stage = stages - 1; stage >= 0; stage--) {
            const int i = turn - stage;
            if (i < 0 || i >= n)
                continue;
            e3_general_state *x = &ring[i & (stages - 1)];
            if (stage == 0) {
                request(place_of(s, 0, i), 9 * E3_LANES * (single ? 4 : 8));
                x->a = load_matrix(place_of(s, 0, i), step, single);
            }
            e3_general_stage(stage, x);
            if (stage < stages - 1)
                continue;
            const e3_spectrum spectrum = e3_spectrum_returned(x->spectrum, single);
            e3_cvec w = e3_ordered(spectrum);
            e3_sort_complex(1, &w, NULL, job);
            paired = paired | (x->sure & e3_is_positive(spectrum.imag));
            s->doubted[i] = e3_not(x->sure);
            if (s->streams[1].count == 3)
                put(s, 1, i, single, 3, in_order, &w);
            else
                put(s, 1, i, single, 6, by_pairs, &w);
        }
    }
    return e3_report(paired, E3_NOT_REAL);
}

/* Dense float64 input has a copy of its own, since a constant step spares the address arithmetic. */
#define PIPELINE(name, pipe, stages)                                    \
    E3_KERNEL int pipe_##name(e3_stretch *s, const e3_job *job)         \
    {                                                                   \
        const ptrdiff_t step = s->streams[0].step;                      \
        if (job->single)                                                \
            return pipe(stages, 1, step, s, job);                       \
        return step == 72 ? pipe(stages, 0, 72, s, job) : pipe(stages, 0, step, s, job); \
    }

PIPELINE(eigvalsh, pipe_symmetric, E3_EIGVALSH_STAGES)
PIPELINE(eigh, pipe_symmetric, E3_EIGH_STAGES)
PIPELINE(eigvals, pipe_general, E3_EIGVALS_STAGES)

#else
#define pipe_eigvalsh NULL
#define pipe_eigh NULL
#define pipe_eigvals NULL
#endif

#endif
