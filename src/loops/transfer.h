/* Moving matrices between memory and the lanes of a block. Nothing outside an operand is read
 * or written, and float32 is widened here so that no operand is ever cast as a whole. */
#ifndef EIG3X3U_LOOPS_TRANSFER_H
#define EIG3X3U_LOOPS_TRANSFER_H

#include <string.h>

#include "stream.h"

static inline double read_number(const char *p, int single)
{
    float narrow;
    double wide;
    if (single)
        return memcpy(&narrow, p, sizeof narrow), narrow;
    return memcpy(&wide, p, sizeof wide), wide;
}

static inline void write_number(char *p, int single, double wide)
{
    float narrow = (float)wide;
    if (single)
        memcpy(p, &narrow, sizeof narrow);
    else
        memcpy(p, &wide, sizeof wide);
}

/* Load m <= E3_LANES numbers. The lanes past them repeat the last, which adds no work and no
 * status. */
static inline e3_real gather(const char *p, ptrdiff_t step, int single, int m)
{
#if E3_LANES > 1
    e3_real x = {0};
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        x[j] = read_number(p + (j < m ? j : m - 1) * step, single);
    return x;
#else
    (void)step, (void)m;
    return read_number(p, single);
#endif
}

static inline void scatter(char *p, ptrdiff_t step, int single, int m, const e3_real *x)
{
    for (int j = 0; j < m; j++)
        write_number(p + j * step, single, e3_lane(x, j));
}

#if E3_LANES > 1

/* The offset in bytes of each lane's matrix. */
typedef struct {
    ptrdiff_t at[E3_LANES];
} places;

E3_INLINE places every(ptrdiff_t step)
{
    places of;
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        of.at[j] = j * step;
    return of;
}

E3_INLINE places listed(const ptrdiff_t *index, ptrdiff_t step)
{
    places of;
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++)
        of.at[j] = index[j] * step;
    return of;
}

E3_INLINE e3_mat load_matrix(const char *p, places of, int single)
{
    const int size = single ? 4 : 8;
    e3_real x[4], y[4], z[4];
    e3_load4(p, of.at, single, x);
    e3_load4(p + 4 * size, of.at, single, y);
    e3_load4(p + 5 * size, of.at, single, z);
    return (e3_mat){x[0], x[1], x[2], x[3], y[0], y[1], y[2], y[3], z[3]};
}

E3_INLINE e3_sym load_lower(const char *p, places of, int single)
{
    const int size = single ? 4 : 8;
    e3_real x[4], y[4], z[4];
    e3_load4(p, of.at, single, x);
    e3_load4(p + 3 * size, of.at, single, y);
    e3_load4(p + 5 * size, of.at, single, z);
    return (e3_sym){x[0], y[1], z[3], y[0], z[1], z[2]};
}

E3_INLINE e3_hermitian load_complex_lower(const char *p, places of, int single)
{
    const int size = single ? 4 : 8;
    e3_real x[4], y[4], z[4], w[4];
    e3_load4(p, of.at, single, x);
    e3_load4(p + 6 * size, of.at, single, y);
    e3_load4(p + 12 * size, of.at, single, z);
    e3_load4(p + 13 * size, of.at, single, w);
    return (e3_hermitian){{x[0], y[2], w[3], y[0], z[0], z[2]}, {y[1], z[1], z[3]}};
}

E3_INLINE void load_rows(const char *p, ptrdiff_t step, int single, int width, int n,
                         e3_real *lanes)
{
    if (width == 9) /* tested in the loop, GCC hoists shared loads and cannot fold them */
        for (int i = 0; i < n; i++, p += E3_LANES * step)
            ((e3_mat *)lanes)[i] = load_matrix(p, every(step), single);
    else
        for (int i = 0; i < n; i++, p += E3_LANES * step)
            ((e3_sym *)lanes)[i] = load_lower(p, every(step), single);
}

/* Load n whole vectors, from the matrix `first` on. */
E3_INLINE void load_vectors(const stream *s, int single, ptrdiff_t first, int n, e3_real *lanes)
{
    const int width = s->width;
    const ptrdiff_t dense = single ? 36 : 72; /* as a constant, it spares the address arithmetic */
    if (s->way == BY_ROWS && s->step == dense)
        load_rows(s->start + first * dense, dense, single, width, n, lanes);
    else if (s->way == BY_ROWS)
        load_rows(s->start + first * s->step, s->step, single, width, n, lanes);
    for (int i = 0; s->way == BY_COMPLEX_ROWS && i < n; i++)
        ((e3_hermitian *)lanes)[i] = load_complex_lower(
            s->start + (first + i * E3_LANES) * 2 * dense, every(2 * dense), single);
    for (int q = 0; s->way == BY_QUAD && q < s->quads; q++) {
        const ptrdiff_t step = s->step;
        const places of = every(step);
        const char *p = s->start + first * step + s->quad[q].offset;
        const int slot[4] = {s->quad[q].slot[0], s->quad[q].slot[1], s->quad[q].slot[2],
                             s->quad[q].slot[3]};
        for (int i = 0; i < n; i++) {
            e3_real x[4];
            e3_load4(p + i * E3_LANES * step, of.at, single, x);
            E3_UNROLL
            for (int j = 0; j < 4; j++)
                if (slot[j] >= 0)
                    lanes[i * width + slot[j]] = x[j];
        }
    }
    if (s->way == BY_SHORT_RUN) { /* a quad reaches into the next record, so the last go by item */
        for (int i = 0; i < n - 1; i++) {
            e3_real x[4];
            const places of = every(s->step);
            e3_load4(s->start + (first + i * E3_LANES) * s->step, of.at, single, x);
            E3_UNROLL
            for (int j = 0; j < 3; j++)
                if (j < s->count)
                    lanes[i * width + s->slot[j]] = x[j];
        }
        first += (n - 1) * E3_LANES;
        lanes += (n - 1) * width;
        n = 1;
    }
    for (int k = 0; (s->way == BY_ITEM || s->way == BY_SHORT_RUN) && k < s->count; k++) {
        const item it = s->items[k];
        const char *p = it.start + first * it.step;
        if (it.step == s->size)
            for (int i = 0; i < n; i++)
                lanes[i * width + it.slot] = e3_load(p + i * E3_LANES * it.step, single);
        else if (it.step == 0)
            for (int i = 0; i < n; i++)
                lanes[i * width + it.slot] = e3_set(read_number(p, single));
        else
            for (int i = 0; i < n; i++)
                lanes[i * width + it.slot] =
                    gather(p + i * E3_LANES * it.step, it.step, single, E3_LANES);
    }
}

/* Lay 1, 3 or 9 vectors out lane by lane. */
E3_INLINE void interleave(int count, e3_real *x)
{
    if (count == 1)
        return;
    if (count == 3) {
        e3_interleave3(x);
        return;
    }
    e3_real a[3] = {x[0], x[3], x[6]}, b[3] = {x[1], x[4], x[7]}, c[3] = {x[2], x[5], x[8]};
    e3_interleave3(a);
    e3_interleave3(b);
    e3_interleave3(c);
    E3_UNROLL
    for (int k = 0; k < 3; k++) {
        x[3 * k] = a[k];
        x[3 * k + 1] = b[k];
        x[3 * k + 2] = c[k];
        e3_interleave3(x + 3 * k);
    }
}

/* Store one vector of records of 2, 3, 6, 9 or 18 numbers. Storing whole vectors takes a third of
 * the time of storing quads. */
E3_INLINE void store_run(int single, int count, const signed char *slot, char *p,
                         const e3_real *from)
{
    const int parts = count % 2 ? 1 : 2, each = count / parts, bytes = E3_LANES * (single ? 4 : 8);
    e3_real x[2][9];
    E3_UNROLL
    for (int j = 0; j < parts; j++) {
        E3_UNROLL
        for (int k = 0; k < each; k++)
            x[j][k] = from[slot[parts * k + j]];
        interleave(each, x[j]);
    }
    E3_UNROLL
    for (int k = 0; k < each; k++) {
        e3_real pair[2] = {x[0][k], x[parts - 1][k]};
        if (parts == 2) {
            e3_interleave2(pair);
            e3_store(p + (2 * k + 1) * bytes, single, pair[1]);
        }
        e3_store(p + parts * k * bytes, single, pair[0]);
    }
}

/* Store one vector of records, each at a place of its own. */
E3_INLINE void store_at(char *p, places of, int single, int count, const signed char *slot,
                        const e3_real *from)
{
    const int size = single ? 4 : 8;
    int k = 0;
    for (; k + 4 <= count; k += 4) {
        e3_real x[4] = {from[slot[k]], from[slot[k + 1]], from[slot[k + 2]], from[slot[k + 3]]};
        e3_store4(p + k * size, of.at, single, x);
    }
    for (; k < count; k++) {
        E3_UNROLL
        for (int j = 0; j < E3_LANES; j++)
            write_number(p + k * size + of.at[j], single, from[slot[k]][j]);
    }
}

E3_INLINE void store_runs(const stream *s, int single, int count, char *p, int n,
                          const e3_real *lanes)
{
    const int width = s->width;
    signed char slot[18];
    memcpy(slot, s->slot, sizeof slot);
    for (int i = 0; i < n; i++)
        store_run(single, count, slot, p + i * count * E3_LANES * (single ? 4 : 8),
                  lanes + i * width);
}

E3_INLINE void store_vectors(const stream *s, int single, ptrdiff_t first, int n,
                             const e3_real *lanes)
{
    const int width = s->width, size = single ? 4 : 8;
    if (s->way == BY_RUN) {
        char *p = s->start + first * s->step;
        switch (s->count) {
        case 2: store_runs(s, single, 2, p, n, lanes); break;
        case 3: store_runs(s, single, 3, p, n, lanes); break;
        case 6: store_runs(s, single, 6, p, n, lanes); break;
        case 9: store_runs(s, single, 9, p, n, lanes); break;
        default: store_runs(s, single, 18, p, n, lanes);
        }
    }
    for (int q = 0; s->way == BY_QUAD && q < s->quads; q++) {
        const ptrdiff_t step = s->step;
        const places of = every(step);
        char *p = s->start + first * step + s->quad[q].offset;
        const int slot[4] = {s->quad[q].slot[0], s->quad[q].slot[1], s->quad[q].slot[2],
                             s->quad[q].slot[3]};
        for (int i = 0; i < n; i++) {
            const e3_real *from = lanes + i * width;
            e3_real x[4] = {from[slot[0]], from[slot[1]], from[slot[2]], from[slot[3]]};
            e3_store4(p + i * E3_LANES * step, of.at, single, x);
        }
    }
    for (int k = 0; s->way == BY_ITEM && k < s->count; k++) {
        const item it = s->items[k];
        for (int i = 0; i < n; i++) {
            char *p = it.start + (first + i * E3_LANES) * it.step;
            if (it.step == size)
                e3_store(p, single, lanes[i * width + it.slot]);
            else
                scatter(p, it.step, single, E3_LANES, &lanes[i * width + it.slot]);
        }
    }
}

#endif

/* Prefetch the records of m matrices from `first` on, so that memory works while the kernel does.
 */
static inline void fetch(const stream *s, ptrdiff_t first, int m)
{
#if E3_LANES > 1
    if (s->way == BY_ITEM || s->step <= 0 || s->step > 160)
        return;
    for (ptrdiff_t at = 0; at < m * s->step; at += 64)
        __builtin_prefetch(s->start + first * s->step + at, 0, 2);
#else
    (void)s, (void)first, (void)m;
#endif
}

/* Load m matrices, from `first` on. */
E3_SCALAR void load(const stream *s, ptrdiff_t first, int m)
{
    e3_real *lanes = s->lanes;
#if E3_LANES > 1
    const int whole = m / E3_LANES;
    if (whole && s->single)
        load_vectors(s, 1, first, whole, lanes);
    else if (whole)
        load_vectors(s, 0, first, whole, lanes);
    lanes += whole * s->width;
    first += whole * E3_LANES;
    m %= E3_LANES;
#endif
    for (int k = 0; m && k < s->count; k++)
        lanes[s->items[k].slot] =
            gather(s->items[k].start + first * s->items[k].step, s->items[k].step, s->single, m);
}

E3_SCALAR void store(const stream *s, ptrdiff_t first, int m)
{
    const e3_real *lanes = s->lanes;
#if E3_LANES > 1
    const int whole = m / E3_LANES;
    if (whole && s->single)
        store_vectors(s, 1, first, whole, lanes);
    else if (whole)
        store_vectors(s, 0, first, whole, lanes);
    lanes += whole * s->width;
    first += whole * E3_LANES;
    m %= E3_LANES;
#endif
    for (int k = 0; m && k < s->count; k++)
        scatter(s->items[k].start + first * s->items[k].step, s->items[k].step, s->single, m,
                &lanes[s->items[k].slot]);
}

#endif
