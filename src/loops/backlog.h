/* The matrices that a kernel's first tier left in doubt. They are usually a few in many blocks, and
 * are solved again together, so that the slower tiers work on full vectors. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "call.h"

#define LONGEST_BLOCK (E3_BATCH * E3_LANES)

typedef struct {
    int count;
    ptrdiff_t index[2 * LONGEST_BLOCK];
} backlog;

static inline int lowest_bit(uint64_t bits)
{
#if E3_LANES > 1
    return __builtin_ctzll(bits);
#else
    return (void)bits, 0;
#endif
}

/* Count the doubted among m matrices from `first` on. List up to a block of them past the end of
 * the backlog, where the caller may take them in. */
E3_SCALAR int note_doubted(backlog *b, const e3_mask *doubted, ptrdiff_t first, int m)
{
    int count = 0;
    for (int start = 0; start < m; start += 64) { /* a word of lanes at a time spares branches */
        uint64_t lanes = 0;
        for (int at = 0; at < 64 && start + at < m; at += E3_LANES)
            lanes |= (uint64_t)e3_lane_bits(doubted[(start + at) / E3_LANES]) << at;
        if (m - start < 64)
            lanes &= (UINT64_C(1) << (m - start)) - 1;
        for (; lanes; lanes &= lanes - 1, count++)
            if (count < LONGEST_BLOCK)
                b->index[b->count + count] = first + start + lowest_bit(lanes);
    }
    return count;
}

/* Copy the matrix at `index` to the place `at` in the block, or back. */
static inline void move_one(const stream *s, ptrdiff_t index, int at, int back)
{
    e3_real *lanes = s->lanes + at / E3_LANES * s->width;
    const int single = s->single, lane = at % E3_LANES;
    for (const item *it = s->items, *end = it + s->count; it < end; it++) {
        char *p = it->start + index * it->step;
        if (back)
            write_number(p, single, e3_lane(&lanes[it->slot], lane));
        else
            e3_set_lane(&lanes[it->slot], lane, read_number(p, single));
    }
}

/* Solve up to a block of them in full. The lanes past the last repeat it. */
static int catch_up(backlog *b, const call *c, const e3_ufunc *ufunc, int single)
{
    const int m = b->count < c->length ? b->count : c->length, n = (m + E3_LANES - 1) / E3_LANES;
    const ptrdiff_t *index = b->index + (b->count -= m);
    e3_job job = e3_job_of(single, ufunc->option, 0);
    for (int at = 0; at < n * E3_LANES; at++)
        for (int k = 0; k < c->inputs; k++)
            move_one(&c->streams[k], index[at < m ? at : m - 1], at, 0);
    const int status = ufunc->kernel(n, c->lanes, &job);
    for (int at = 0; at < m; at++)
        for (int k = c->inputs; k < c->count; k++)
            move_one(&c->streams[k], index[at], at, 1);
    return status;
}

#endif
