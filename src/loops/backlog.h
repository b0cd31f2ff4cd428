/* The matrices that a kernel's first tier left in doubt. They are usually a few in many blocks, and
 * are solved again together, so that the slower tiers work on full vectors. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "call.h"

typedef struct {
    int count;
    ptrdiff_t index[2 * E3_BATCH * E3_LANES];
} backlog;

/* Count the doubted among m matrices from `first` on. List up to a block of them past the end of
 * the backlog, where the caller may take them in. */
static int note_doubted(backlog *b, const e3_mask *doubted, ptrdiff_t first, int m)
{
    int count = 0;
    for (int i = 0; i * E3_LANES < m && count <= (E3_BATCH - 1) * E3_LANES; i++) {
        unsigned lanes = e3_lane_bits(doubted[i]);
        for (int at = i * E3_LANES; lanes && at < m; lanes >>= 1, at++) {
            b->index[b->count + count] =
                first + at; /* kept only if counted, which spares a branch */
            count += lanes & 1;
        }
    }
    return count;
}

/* Solve up to a block of them in full. The lanes past the last repeat it. */
static int catch_up(backlog *b, const call *c, const e3_ufunc *ufunc, int single)
{
    const int m = b->count < c->length ? b->count : c->length, n = (m + E3_LANES - 1) / E3_LANES;
    const ptrdiff_t *index = b->index + (b->count -= m);
    e3_job job = e3_job_of(single, ufunc->option, 0);
    for (const stream *s = c->streams; s < c->streams + c->inputs; s++)
        for (const item *it = s->items; it < s->items + s->count; it++)
            for (int at = 0; at < n * E3_LANES; at++)
                e3_set_lane(
                    &s->lanes[at / E3_LANES * s->width + it->slot], at % E3_LANES,
                    read_number(it->start + index[at < m ? at : m - 1] * it->step, s->single));
    const int status = ufunc->kernel(n, c->lanes, &job);
    for (const stream *s = c->streams + c->inputs; s < c->streams + c->count; s++)
        for (const item *it = s->items; it < s->items + s->count; it++)
            for (int at = 0; at < m; at++)
                write_number(
                    it->start + index[at] * it->step, s->single,
                    e3_lane(&s->lanes[at / E3_LANES * s->width + it->slot], at % E3_LANES));
    return status;
}

#endif
