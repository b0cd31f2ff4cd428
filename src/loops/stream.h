/* Where the numbers of one operand lie in memory, worked out once a call. */
#ifndef EIG3X3U_LOOPS_STREAM_H
#define EIG3X3U_LOOPS_STREAM_H

#include <stdint.h>
#include <string.h>

#include "operands.h"

#define LONGEST_GAP 18 /* the longest input record, with the numbers that are not wanted */

/* One real number of every matrix. */
typedef struct {
    char *start;
    ptrdiff_t step;
    int slot;
} item;

typedef enum {
    BY_ITEM,         /* each on its own: a run of memory, one value for all, or any stride */
    BY_QUAD,         /* each matrix is a compact record, transposed four numbers at a time */
    BY_ROWS,         /* BY_QUAD for an input matrix in C order, unrolled */
    BY_COMPLEX_ROWS, /* the same for a contiguous stack of Hermitian ones */
    BY_SHORT_RUN,    /* a contiguous input of two or three numbers each */
    BY_RUN           /* the result is contiguous, and stored a whole vector at a time */
} passage;

typedef struct {
    int single, size, width, count;
    e3_real *lanes; /* the operand's part of the block */
    item *items;
    passage way;
    /* The rest describes a record. */
    char *start;
    ptrdiff_t step;
    signed char slot[MOST_ITEMS]; /* for each number in it, or -1 */
    int quads;
    struct {
        int offset;
        signed char slot[4];
    } quad[(MOST_ITEMS + 3) / 4];
} stream;

/* `core` holds the steps of the operand's core dimensions. */
static void list_items(stream *s, const e3_operand *kind, int side, int single, char **args,
                       const ptrdiff_t *steps, const ptrdiff_t *core)
{
    const int ndim = kind->ndim, planes = ndim > 2 ? side : 1;
    const int rows = ndim > 1 ? side : 1, columns = ndim > 0 ? side : 1;
    int count = 0, entry = 0;
    s->single = single && !kind->is_wide;
    s->size = s->single ? 4 : 8;
    s->width = kind->width;
    s->way = BY_ITEM;
    for (int a = 0; a < kind->arrays; a++)
        for (int k = 0; k < planes; k++)
            for (int i = 0; i < rows; i++)
                for (int j = 0; j < columns; j++, entry++) {
                    if (kind->slot[entry] < 0)
                        continue;
                    char *p = args[a] + (k ? k * core[0] : 0) + (i ? i * core[ndim - 2] : 0) +
                              (j ? j * core[ndim - 1] : 0);
                    s->items[count++] = (item){p, steps[a], kind->slot[entry]};
                    if (kind->imaginary && kind->imaginary[entry] >= 0)
                        s->items[count++] = (item){p + s->size, steps[a], kind->imaginary[entry]};
                }
    s->count = count;
}

/* Find out whether the items form a record. A quad never reaches outside the span of a record's
 * own items, and one that is stored covers nothing else. */
static void choose_way(stream *s, int is_output)
{
    uintptr_t low = UINTPTR_MAX, high = 0;
    s->step = s->items[0].step;
    for (int i = 0; i < s->count; i++) {
        uintptr_t address = (uintptr_t)s->items[i].start;
        if (s->items[i].step != s->step)
            return;
        if (address < low) {
            s->start = s->items[i].start;
            low = address;
        }
        high = address > high ? address : high;
    }
    const int shift = s->single ? 2 : 3;
    uintptr_t span = ((high - low) >> shift) + 1;
    if (is_output ? span != (uintptr_t)s->count : span > LONGEST_GAP)
        return;

    signed char *slot = s->slot;
    const int length = (int)span;
    for (int i = 0; i < length; i++)
        slot[i] = -1;
    for (int i = 0; i < s->count; i++) {
        uintptr_t offset = (uintptr_t)s->items[i].start - low;
        if (offset & (s->size - 1) || slot[offset >> shift] >= 0)
            return;
        slot[offset >> shift] = (signed char)s->items[i].slot;
    }
    if (is_output && s->step == length * s->size &&
        (length == 2 || length == 3 || length == 6 || length == 9 || length == 18))
        s->way = BY_RUN;
    if (!is_output && length == s->count && length > 1 && length < 4 && s->step == length * s->size)
        s->way = BY_SHORT_RUN;
    if (s->way == BY_RUN || length < 4)
        return;
    s->way = !is_output && length == 9 && s->count == s->width &&
                     !memcmp(slot, s->width == 9 ? in_order : lower, 9)
                 ? BY_ROWS
                 : BY_QUAD;
    static const signed char hermitian[17] = {0,  -1, -1, -1, -1, -1, 3, 6, 1,
                                              -1, -1, -1, 4,  7,  5,  8, 2};
    if (!is_output && length == 17 && s->step == 18 * s->size && !memcmp(slot, hermitian, 17))
        s->way = BY_COMPLEX_ROWS;
    s->quads = 0;
    for (int i = 0; i < length;) {
        if (slot[i] < 0) {
            i++;
            continue;
        }
        int first = i + 4 <= length ? i : length - 4;
        s->quad[s->quads].offset = first << shift;
        for (int j = 0; j < 4; j++)
            s->quad[s->quads].slot[j] = is_output || first + j >= i ? slot[first + j] : -1;
        s->quads++;
        i = first + 4;
    }
}

/* Whether a record holds its items in the order in which they are listed. */
static inline int is_in_c_order(const stream *s)
{
    for (int k = 0; k < s->count; k++)
        if (s->items[k].start != s->start + k * s->size)
            return 0;
    return 1;
}

#endif
