/* The matrices that a first tier left, in a list for each reason. They are usually a few in many
 * blocks. Once a list fills a block, they resume in full vectors, at the tier that they need. */
#ifndef EIG3X3U_LOOPS_BACKLOG_H
#define EIG3X3U_LOOPS_BACKLOG_H

#include "pipeline.h"

#define LONGEST_BLOCK (E3_BATCH * E3_LANES)

typedef struct {
    const call *c;
    const e3_ufunc *ufunc;
    e3_context *context;
    int status;
    int count[E3_REASONS];
    ptrdiff_t index[E3_REASONS][LONGEST_BLOCK];
} backlog;

static inline void open_backlog(backlog *b, const call *c, const e3_ufunc *ufunc,
                                e3_context *context)
{
    b->c = c, b->ufunc = ufunc, b->context = context;
    b->status = 0;
    memset(b->count, 0, sizeof b->count);
}

#if E3_LANES > 1

/* Move n vectors of listed records that are compact. */
E3_INLINE void move_records(const stream *s, int single, const ptrdiff_t *index, int n, int back)
{
    char *const start = s->start;
    const ptrdiff_t step = s->step;
    const int width = s->width, count = s->count;
    e3_real *lanes = s->lanes;
    for (int i = 0; i < n; i++, lanes += width) {
        const places of = listed(index + i * E3_LANES, step);
        if (back)
            store_at(start, of, single, count, s->slot, lanes);
        else if (width == 9)
            *(e3_mat *)lanes = load_matrix(start, of, single);
        else
            *(e3_sym *)lanes = load_lower(start, of, single);
    }
}

/* Move n vectors of listed matrices into the block, or back. */
E3_SCALAR void move_listed(const stream *s, const ptrdiff_t *index, int n, int back)
{
    if (s->way == (back ? BY_RUN : BY_ROWS)) {
        if (s->single)
            move_records(s, 1, index, n, back);
        else
            move_records(s, 0, index, n, back);
        return;
    }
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

/* Read which of a block's m matrices its kernel left, as bits, and return how many. */
static inline int read_marks(const e3_context *context, int m, unsigned char lanes[E3_BATCH])
{
    int count = 0;
    for (int i = 0; i < E3_BATCH; i++, m -= E3_LANES) {
        const int used = m < 0 ? 0 : m < E3_LANES ? m : E3_LANES;
        lanes[i] = (unsigned char)(e3_lane_bits(context->uncertain[i]) & ((1u << used) - 1));
        count += __builtin_popcount(lanes[i]);
    }
    return count;
}

static void catch_up(backlog *b, e3_reason reason);

static inline void add(backlog *b, e3_reason reason, ptrdiff_t index)
{
    b->index[reason][b->count[reason]++] = index;
    if (b->count[reason] == b->c->length)
        catch_up(b, reason);
}

/* Solve one list. The lanes past its last matrix repeat the first. */
static void catch_up(backlog *b, e3_reason reason)
{
    const call *const c = b->c;
    ptrdiff_t *const index = b->index[reason];
    const int m = b->count[reason], n = (m + E3_LANES - 1) / E3_LANES;
    if (!m)
        return;
    b->count[reason] = 0;
    if (b->ufunc->routes)
        b->ufunc->routes[reason] += m;
    for (int j = m; j < n * E3_LANES; j++)
        index[j] = index[0];
    if (reason != E3_UNSURE && b->ufunc->resume) {
        unsigned char lanes[E3_BATCH];
        if (b->ufunc->resume(reason, c->extra, index, n, b->context) &&
            read_marks(b->context, m, lanes))
            for (int i = 0; i < n; i++)
                for (unsigned bits = lanes[i]; bits; bits &= bits - 1)
                    add(b, E3_UNSURE, index[i * E3_LANES + __builtin_ctz(bits)]);
        return;
    }
    const int defers = b->context->defers;
    b->context->defers = 0;
    for (int k = 0; k < c->inputs; k++)
        move_listed(&c->streams[k], index, n, 0);
    b->status |= b->ufunc->kernel(n, c->lanes, b->context);
    for (int k = c->inputs; k < c->count; k++)
        move_listed(&c->streams[k], index, n, 1);
    b->context->defers = defers;
}

/* Put off the lanes whose bits are set, in n vectors from the matrix `first` on, and return how
 * many. Eight vectors are read at once, so `lanes` goes on with zeros to a multiple of that. */
static int put_off(backlog *b, e3_reason reason, ptrdiff_t first, int n, const unsigned char *lanes)
{
    ptrdiff_t *const index = b->index[reason];
    const int length = b->c->length;
    int total = 0, count = b->count[reason];
    for (int i = 0; i < n; i += 8, first += 8 * E3_LANES) {
        uint64_t bits;
        for (memcpy(&bits, lanes + i, sizeof bits); bits; bits &= bits - 1, total++) {
            const unsigned at = (unsigned)__builtin_ctzll(bits);
            index[count++] = first + at / 8 * E3_LANES + at % 8;
            if (count == length) {
                b->count[reason] = count, count = 0;
                catch_up(b, reason);
            }
        }
    }
    b->count[reason] = count;
    return total;
}

/* Put off what a stretch left. Returns how many of them the pipeline did nothing for. The flat list
 * cannot outlive its stretch, and a few cost less among the unsure ones, which share a block with
 * those of other stretches. */
static inline int put_off_stretch(backlog *b, const e3_stretch *s)
{
    int wasted = 0;
    for (int reason = 0; reason < E3_REASONS; reason++)
        wasted +=
            (reason != E3_FLAT) * put_off(b, (e3_reason)reason, s->first, s->n, s->left[reason]);
    if (b->count[E3_FLAT] >= 2 * E3_LANES)
        catch_up(b, E3_FLAT);
    while (b->count[E3_FLAT])
        add(b, E3_UNSURE, b->index[E3_FLAT][--b->count[E3_FLAT]]);
    return wasted;
}

/* Put off what a kernel that `defers` left of a block. Returns how many it marked. */
static inline int put_off_block(backlog *b, ptrdiff_t first, int m)
{
    _Static_assert(E3_BATCH % 8 == 0, "put_off reads eight vectors at once");
    unsigned char lanes[E3_BATCH];
    const int count = read_marks(b->context, m, lanes);
    if (b->context->defers)
        put_off(b, E3_UNSURE, first, E3_BATCH, lanes);
    return count;
}

#else /* one lane never waits */
#define catch_up(b, reason) (void)0
#define put_off_stretch(b, s) 0
#define put_off_block(b, first, m) 0
#endif

#endif
