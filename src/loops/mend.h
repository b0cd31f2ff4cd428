/* Two kinds of matrix that a symmetric pipeline leaves, and that flat patches of points abound in:
 * those with one small eigenvalue, and reducible ones. Each kind is collected into full vectors,
 * and takes only the steps of the block kernel that it needs. Any that is still not certain is
 * marked so, and goes to that kernel. */
#ifndef EIG3X3U_LOOPS_MEND_H
#define EIG3X3U_LOOPS_MEND_H

#include "backlog.h"
#include "pipeline.h"

#if E3_LANES > 1

E3_INLINE places listed(const place *index, ptrdiff_t step)
{
    places of;
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        of.at[j] = index[j] * step;
    return of;
}

E3_INLINE e3_real listed_numbers(const double *x, const place *index)
{
    e3_real v = e3_zero();
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        v[j] = x[index[j]];
    return v;
}

E3_INLINE void put_listed(pipe_plan r, char *start, const place *index, int count,
                          const signed char *slot, const void *from)
{
    store_at(start, listed(index, count * (r.single ? 4 : 8)), r.single, count, slot, from);
}

E3_INLINE void leave(pipe_plan r, const place *index, e3_mask left)
{
    marked *list = &r.stretch->uncertain;
    for (unsigned bits = e3_lane_bits(left); bits; bits &= bits - 1) {
        const place at = index[__builtin_ctz(bits)];
        list->at[list->count] = at;
        list->count += !list->count || list->at[list->count - 1] != at; /* the padding repeats */
    }
}

/* Only the small eigenvalue changes, so the eigenvectors stand as they were stored. */
E3_INLINE void mend_flat(pipe_plan r, const place *index, int n)
{
    e3_sym a[E3_BATCH];
    e3_flat f[E3_BATCH];
    for (int i = 0; i < n; i++) {
        const place *at = index + i * E3_LANES;
        e3_begin_flat(e3_vec_of(listed_numbers(r.rough->x, at), listed_numbers(r.rough->y, at),
                                listed_numbers(r.rough->z, at)),
                      &f[i]);
        a[i] = load_symmetric(r, r.in, listed(at, r.step));
    }
    for (int i = 0; i < n; i++)
        e3_expand_flat(a[i], &f[i]);
    for (int i = 0; i < n; i++)
        e3_sum_flat(&f[i]);
    for (int i = 0; i < n; i++, index += E3_LANES) {
        e3_vec w;
        e3_mask left = e3_not(e3_flat_values(&a[i], &f[i], &w));
        if (r.what == EIGH)
            left = left | e3_has_two_small(w) | e3_is_singular(w);
        leave(r, index, left);
        if (r.option)
            w = e3_exchanged(e3_real_order(w, r.option, r.single), w);
        put_listed(r, r.values, index, 3, in_order, &w);
    }
}

E3_INLINE void mend_reducible(pipe_plan r, const place *index, int n)
{
    e3_index k[E3_BATCH];
    e3_blocks m[E3_BATCH];
    e3_real tangent[E3_BATCH];
    e3_mask finite[E3_BATCH];
    for (int i = 0; i < n; i++) {
        const e3_sym a = load_symmetric(r, r.in, listed(index + i * E3_LANES, r.step));
        finite[i] = e3_sym_is_finite(a);
        k[i] = e3_last_of(e3_sym_decoupled(a));
        m[i] = e3_blocks_at(k[i], e3_full(a));
    }
    for (int i = 0; i < n; i++)
        tangent[i] = e3_block_tangent(m[i]);
    for (int i = 0; i < n; i++, index += E3_LANES) {
        e3_mask uncertain;
        e3_vec w = e3_reducible_values(m[i], tangent[i], 1, &uncertain);
        e3_basis v = e3_reducible_vectors(k[i], m[i], w, tangent[i]);
        leave(r, index, uncertain | e3_not(finite[i]));
        arrange(r, &w, &v);
        put_listed(r, r.values, index, 3, in_order, &w);
        if (r.what == EIGH)
            put_listed(r, r.vectors, index, 9, by_columns, &v);
    }
}

/* A few matrices cost less in the backlog, where those of many stretches share a block. */
#define WORTH_MENDING (2 * E3_LANES)

E3_INLINE void mend_marked(pipe_plan r, marked *list, int are_flat)
{
    const int count = list->count;
    list->count = 0;
    if (count < WORTH_MENDING) {
        for (int j = 0; j < count; j++)
            r.stretch->uncertain.at[r.stretch->uncertain.count++] = list->at[j];
        return;
    }
    for (int j = 0; j < E3_LANES; j++)
        list->at[count + j] = list->at[count - 1];
    for (int done = 0; done < count; done += LONGEST_BLOCK) {
        const int n = (count - done + E3_LANES - 1) / E3_LANES;
        if (are_flat)
            mend_flat(r, list->at + done, e3_count(n < E3_BATCH ? n : E3_BATCH));
        else
            mend_reducible(r, list->at + done, e3_count(n < E3_BATCH ? n : E3_BATCH));
    }
}

E3_INLINE void mend(pipe_plan r)
{
    r.stretch->mended = r.stretch->with_zeros.count;
    mend_marked(r, &r.stretch->flat, 1);
    mend_marked(r, &r.stretch->with_zeros, 0);
}

#define MENDED(name, what)                                                                         \
    E3_KERNEL void mend_##name(e3_stretch *s, const e3_context *context)                           \
    {                                                                                              \
        if (context->single)                                                                       \
            mend(plan_of(what, 1, s->streams[0].step, s, context));                                \
        else                                                                                       \
            mend(plan_of(what, 0, s->streams[0].step, s, context));                                \
    }                                                                                              \
    static int pipe_and_mend_##name(e3_stretch *s, const e3_context *context)                      \
    {                                                                                              \
        const int status = pipe_##name(s, context);                                                \
        mend_##name(s, context);                                                                   \
        return status;                                                                             \
    }

MENDED(eigvalsh, EIGVALSH)
MENDED(eigh, EIGH)

#else
#define pipe_and_mend_eigvalsh NULL
#define pipe_and_mend_eigh NULL
#endif

#endif
