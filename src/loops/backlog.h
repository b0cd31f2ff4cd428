/* The matrices that a kernel's first tier left uncertain. They are usually a few in many blocks,
 * and are solved again together, so that the slower tiers work on full vectors. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "call.h"

#define LONGEST_BLOCK (E3_BATCH * E3_LANES)

typedef struct {
    int count;
    ptrdiff_t index[LONGEST_BLOCK + 8 * E3_LANES];
} backlog;

static inline int lowest_bit(uint64_t bits)
{
#if E3_LANES > 1
    return __builtin_ctzll(bits);
#else
    return (void)bits, 0;
#endif
}

/* List the marked lanes of eight vectors, whose first matrix is `first`, and return how many. Each
 * vector has a byte, with a bit for each lane. */
static inline int take_marks(backlog *b, const unsigned char marks[8], ptrdiff_t first)
{
    const int before = b->count;
    uint64_t lanes;
    memcpy(&lanes, marks, sizeof lanes); /* every target with lanes is little-endian */
    for (; lanes; lanes &= lanes - 1)
        b->index[b->count++] = first + lowest_bit(lanes) / 8 * E3_LANES + lowest_bit(lanes) % 8;
    return b->count - before;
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

#define LONGEST_RECORD 72 /* bytes */

E3_INLINE void copy_record(char *to, const char *from, int bytes)
{
    switch (bytes) { /* a constant length is a few moves, and any other a call */
    case 72: memcpy(to, from, 72); break;
    case 36: memcpy(to, from, 36); break;
    case 24: memcpy(to, from, 24); break;
    default: memcpy(to, from, (size_t)bytes);
    }
}

/* Move m matrices into the block's whole vectors, or back. The lanes past the last repeat it.
 * Compact records go by way of a contiguous copy, which the vector instructions can transpose. */
E3_SCALAR void move_listed(const stream *s, const ptrdiff_t *index, int m, int back)
{
    const int whole = (m + E3_LANES - 1) / E3_LANES * E3_LANES;
    const int bytes = (back ? s->count : 9) * s->size;
    if (s->way != (back ? BY_RUN : BY_ROWS) || bytes > LONGEST_RECORD) {
        for (int at = 0; at < (back ? m : whole); at++)
            move_one(s, index[at < m ? at : m - 1], at, back);
        return;
    }
    char records[LONGEST_BLOCK * LONGEST_RECORD];
    stream copy = *s;
    copy.start = records;
    copy.step = bytes;
    if (back) {
        store(&copy, 0, whole);
        for (int at = 0; at < m; at++)
            copy_record(s->start + index[at] * s->step, records + at * bytes, bytes);
    } else {
        for (int at = 0; at < whole; at++)
            copy_record(records + at * bytes, s->start + index[at < m ? at : m - 1] * s->step,
                        bytes);
        load(&copy, 0, whole);
    }
}

/* Solve blocks of the waiting matrices with every tier, until fewer than `least` are left. */
static int catch_up(backlog *b, int least, const call *c, const e3_ufunc *ufunc, int single)
{
    int status = 0;
    while (b->count >= least) {
        const int m = b->count < c->length ? b->count : c->length;
        const ptrdiff_t *index = b->index + (b->count -= m);
        e3_context context = e3_context_of(single, ufunc->option, 0);
        for (int k = 0; k < c->inputs; k++)
            move_listed(&c->streams[k], index, m, 0);
        status |= ufunc->kernel((m + E3_LANES - 1) / E3_LANES, c->lanes, &context);
        for (int k = c->inputs; k < c->count; k++)
            move_listed(&c->streams[k], index, m, 1);
    }
    return status;
}

#endif
