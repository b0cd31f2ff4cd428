/* Listed symmetric matrices of a pipeline's call, taken through the stages at which they resume.
 * The loads and the stores overlap the arithmetic, which saves a mesh a sixth of its time. */
#ifndef EIG3X3U_LOOPS_RESUME_H
#define EIG3X3U_LOOPS_RESUME_H

#include "pipeline.h"

#if E3_LANES > 1

/* Eigenvalue k, as the first tier found it, of a vector of matrices that lie in this stretch. */
E3_INLINE e3_real recall_one(const e3_stretch *s, int is_kept, const ptrdiff_t *index, int k)
{
    e3_real x = e3_zero();
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        x[j] = is_kept ? ((const double *)s->kept[k])[index[j] - s->first]
                       : read_number(s->streams[1].start + 8 * (3 * index[j] + k), 0);
    return x;
}

E3_INLINE e3_vec recall(const e3_stretch *s, int is_kept, const ptrdiff_t *index)
{
    return e3_vec_of(recall_one(s, is_kept, index, 0), recall_one(s, is_kept, index, 1),
                     recall_one(s, is_kept, index, 2));
}

E3_INLINE void resume(e3_staged what, e3_reason reason, int single, const e3_stretch *s,
                      const ptrdiff_t *index, int n, e3_context *context)
{
    const stream *const in = s->streams;
    const int option = context->option & E3_ORDERS, size = single ? 4 : 8;
    e3_resumed x[E3_BATCH];
    for (int i = 0; i < n; i++) {
        const ptrdiff_t *const at = index + i * E3_LANES;
        x[i].a = load_symmetric(what == E3_EIGH && in->width == 9, in->start, listed(at, in->step),
                                single);
        e3_resume(reason,
                  reason != E3_FLAT  ? e3_vec_fill(e3_zero())
                  : single || option ? recall(s, 1, at)
                                     : recall(s, 0, at),
                  &x[i]);
    }
    for (int i = 0; i < n; i++)
        e3_go_on(reason, 1, &x[i]);
    for (int i = 0; i < n; i++)
        e3_go_on(reason, 2, &x[i]);
    for (int i = 0; i < n; i++, index += E3_LANES) {
        e3_vec w;
        e3_basis v;
        context->uncertain[i] = e3_conclude(what, reason, option, single, &x[i], &w, &v);
        store_at(in[1].start, listed(index, 3 * size), single, 3, in_order, (const e3_real *)&w);
        if (what == E3_EIGH && reason != E3_FLAT)
            store_at(in[2].start, listed(index, 9 * size), single, 9, by_columns,
                     (const e3_real *)&v);
    }
}

#define RESUME(name, what)                                                                         \
    E3_KERNEL int resume_##name(e3_reason reason, const e3_stretch *s, const ptrdiff_t *index,     \
                                int n, e3_context *context)                                        \
    {                                                                                              \
        if (reason == E3_FLAT && context->single)                                                  \
            resume(what, E3_FLAT, 1, s, index, e3_count(n), context);                              \
        else if (reason == E3_FLAT)                                                                \
            resume(what, E3_FLAT, 0, s, index, e3_count(n), context);                              \
        else if (context->single)                                                                  \
            resume(what, E3_REDUCIBLE, 1, s, index, e3_count(n), context);                         \
        else                                                                                       \
            resume(what, E3_REDUCIBLE, 0, s, index, e3_count(n), context);                         \
        return e3_report_uncertain(n, context);                                                    \
    }

RESUME(eigvalsh, E3_EIGVALSH)
RESUME(eigh, E3_EIGH)

#else
#define resume_eigvalsh NULL
#define resume_eigh NULL
#endif

#endif
