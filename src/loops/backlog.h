/* The matrices that a kernel's first tier left uncertain. They are usually a few in many blocks,
 * and are solved again together, so that the slower tiers work on full vectors. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "call.h"

#define LONGEST_BLOCK (E3_BATCH * E3_LANES)

typedef struct {
    int count;
    ptrdiff_t index[LONGEST_BLOCK + 8 * E3_LANES + 4];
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
 * vector has a byte, with a bit for each lane. Four lanes are listed at once, by a table, since a
 * loop over the marks would end where no processor can predict. */
static inline int take_marks(backlog *b, const unsigned char marks[8], ptrdiff_t first)
{
    static const struct {
        ptrdiff_t lane[4];
    } marked[16] = {{{0}},    {{0}},       {{1}},       {{0, 1}},      {{2}},    {{0, 2}},
                    {{1, 2}}, {{0, 1, 2}}, {{3}},       {{0, 3}},      {{1, 3}}, {{0, 1, 3}},
                    {{2, 3}}, {{0, 2, 3}}, {{1, 2, 3}}, {{0, 1, 2, 3}}};
    static const unsigned char number[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    if (!memcmp(marks, (const char[8]){0}, 8))
        return 0;
    const int before = b->count;
    ptrdiff_t *next = b->index + before;
    E3_UNROLL
    for (int i = 0; i < 8; i++) {
        for (int j = 0; j < E3_LANES; j += 4) {
            const unsigned bits = marks[i] >> j & 15;
            for (int k = 0; k < 4; k++)
                next[k] = first + i * E3_LANES + j + marked[bits].lane[k];
            next += number[bits];
        }
    }
    b->count = (int)(next - b->index);
    return b->count - before;
}

#if E3_LANES > 1

/* Move n vectors of listed records that are compact. */
E3_INLINE void move_records(const stream *s, int single, const ptrdiff_t *index, int n, int back)
{
    char *const start = s->start;
    const ptrdiff_t step = s->step;
    const int width = s->width, count = s->count, size = single ? 4 : 8;
    e3_real *lanes = s->lanes;
    for (int i = 0; i < n; i++, lanes += width) {
        places of;
        E3_UNROLL
        for (int j = 0; j < E3_LANES; j++)
            of.at[j] = *index++ * step;
        if (!back) {
            if (width == 9)
                *(e3_mat *)lanes = load_matrix(start, of, single);
            else
                *(e3_sym *)lanes = load_lower(start, of, single);
            continue;
        }
        int k = 0;
        for (; k + 4 <= count; k += 4) {
            const signed char *slot = s->slot + k;
            e3_real x[4] = {lanes[slot[0]], lanes[slot[1]], lanes[slot[2]], lanes[slot[3]]};
            e3_store4(start + k * size, of.at, single, x);
        }
        for (; k < count; k++) {
            const e3_real *x = &lanes[s->slot[k]];
            E3_UNROLL
            for (int j = 0; j < E3_LANES; j++)
                write_number(start + k * size + of.at[j], single, e3_lane(x, j));
        }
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

/* Take a block of at most `length` matrices off the list, and return its number of vectors. The
 * lanes past the last matrix repeat the first. */
static inline int take_block(backlog *b, int length, const ptrdiff_t **index)
{
    while (b->count < length && b->count % E3_LANES)
        b->index[b->count++] = b->index[0];
    const int m = b->count < length ? b->count : length;
    *index = b->index + (b->count -= m);
    return m / E3_LANES;
}

/* Solve blocks of the waiting matrices with every tier, until fewer than `least` are left. */
static int catch_up(backlog *b, int least, const call *c, const e3_ufunc *ufunc,
                    e3_context *context)
{
    const int defers = context->defers;
    int status = context->defers = 0;
    while (b->count >= least) {
        const ptrdiff_t *index;
        const int n = take_block(b, c->length, &index);
        for (int k = 0; k < c->inputs; k++)
            move_listed(&c->streams[k], index, n, 0);
        status |= ufunc->kernel(n, c->lanes, context);
        for (int k = c->inputs; k < c->count; k++)
            move_listed(&c->streams[k], index, n, 1);
    }
    context->defers = defers;
    return status;
}

#endif
