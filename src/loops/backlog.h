/* The matrices that a kernel's first tier left uncertain. They are usually a few in many blocks,
 * and are solved again together, so that the slower tiers work on full vectors. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "call.h"

#define LONGEST_BLOCK (E3_BATCH * E3_LANES)

typedef struct {
    int count;
    ptrdiff_t index[LONGEST_BLOCK];
} backlog;

#if E3_LANES > 1

/* Move n vectors of listed records that are compact. */
E3_INLINE void move_records(const stream *s, int single, const ptrdiff_t *index, int n, int back)
{
    char *const start = s->start;
    const ptrdiff_t step = s->step;
    const int width = s->width, count = s->count;
    e3_real *lanes = s->lanes;
    for (int i = 0; i < n; i++, lanes += width) {
        places of;
        E3_UNROLL
        for (int j = 0; j < E3_LANES; j++)
            of.at[j] = *index++ * step;
        if (back)
            store_at(start, of, single, count, s->slot, lanes);
        else if (width == 9)
            *(e3_mat *)lanes = load_matrix(start, of, single);
        else
            *(e3_sym *)lanes = load_lower(start, of, single);
    }
}
#endif

/* Move n vectors of listed matrices into the block, or back. */
E3_SCALAR void move_listed(const stream *s, const ptrdiff_t *index, int n, int back)
{
#if E3_LANES > 1
    if (s->way == (back ? BY_RUN : BY_ROWS)) {
        if (s->single)
            move_records(s, 1, index, n, back);
        else
            move_records(s, 0, index, n, back);
        return;
    }
#endif
    for (const item *next = s->items; next < s->items + s->count; next++) {
        const item it = *next;
        for (int i = 0; i < n; i++) {
            e3_real *x = &s->lanes[i * s->width + it.slot];
            for (int j = 0; j < E3_LANES; j++) {
                char *p = it.start + index[i * E3_LANES + j] * it.step;
                if (back)
                    write_number(p, s->single, e3_lane(x, j));
                else
                    e3_set_lane(x, j, read_number(p, s->single));
            }
        }
    }
}

/* Solve the waiting matrices with every tier. The lanes past the last repeat the first. */
static int catch_up(backlog *b, const call *c, const e3_ufunc *ufunc, e3_context *context)
{
    if (!b->count)
        return 0;
    while (b->count % E3_LANES)
        b->index[b->count++] = b->index[0];
    const int n = b->count / E3_LANES, defers = context->defers;
    b->count = context->defers = 0;
    for (int k = 0; k < c->inputs; k++)
        move_listed(&c->streams[k], b->index, n, 0);
    const int status = ufunc->kernel(n, c->lanes, context);
    for (int k = c->inputs; k < c->count; k++)
        move_listed(&c->streams[k], b->index, n, 1);
    context->defers = defers;
    return status;
}

#endif
