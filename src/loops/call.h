/* One call of a ufunc: its streams, and the block of lanes that they fill and drain. */
#ifndef EIG3X3U_LOOPS_CALL_H
#define EIG3X3U_LOOPS_CALL_H

#include <stdlib.h>

#include "transfer.h"

#define WIDEST 63 /* slots, or items, in all the operands of any ufunc. rows.h asserts it */

/* The state of one call. */
typedef struct {
    stream streams[E3_MOST_OPERANDS];
    item items[WIDEST];
    void *lanes[E3_MOST_OPERANDS];
    int inputs, count;
    int length;         /* of a block, in matrices */
    void *heap, *extra; /* the latter is the room that the caller asked for, or null */
    e3_real spare[WIDEST];
} call;

static void *aligned(void *p) { return (char *)p + (-(uintptr_t)p & (sizeof(e3_real) - 1)); }

/* Return room for the lanes of a block, and set its length. A thread's stack may be small, so a
 * whole block is on the heap, with `extra` bytes after it. A short stack of matrices, or a lack of
 * memory, makes do with a short one. */
static e3_real *open_block(call *c, int width, size_t extra, ptrdiff_t n)
{
    const int spare = WIDEST / width < E3_BATCH ? WIDEST / width : E3_BATCH;
    c->heap = spare < E3_BATCH && n > spare * E3_LANES
                  ? malloc((size_t)(width * E3_BATCH + 1) * sizeof(e3_real) + extra)
                  : NULL;
    c->length = (c->heap ? E3_BATCH : spare) * E3_LANES;
    c->extra = NULL;
    if (!c->heap)
        return c->spare;
    e3_real *const block = aligned(c->heap);
    c->extra = extra ? block + width * E3_BATCH : NULL;
    return block;
}

static void close_call(call *c) { free(c->heap); }

/* Fill in a stream for each operand, inputs first, and share the block out among them. */
static void open_call(call *c, const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                      const ptrdiff_t *steps, size_t extra)
{
    const e3_operand *kinds[E3_MOST_OPERANDS];
    int count = 0, arrays = 0, width = 0;
    for (const e3_operand *const *kind = ufunc->inputs; *kind; kind++)
        kinds[count++] = *kind;
    c->inputs = count;
    for (const e3_operand *const *kind = ufunc->outputs; *kind; kind++)
        kinds[count++] = *kind;
    c->count = count;
    for (int k = 0; k < count; k++) {
        arrays += kinds[k]->arrays;
        width += kinds[k]->width;
    }

    const ptrdiff_t *core = steps + arrays;
    item *items = c->items;
    e3_real *lanes = open_block(c, width, extra, n);
    for (int k = 0; k < count; k++) {
        stream *s = &c->streams[k];
        s->items = items;
        c->lanes[k] = s->lanes = lanes;
        const int upper = k == 0 && ufunc->option & E3_UPPER;
        const ptrdiff_t transposed[2] = {upper ? core[1] : 0, upper ? core[0] : 0};
        list_items(s, kinds[k], ufunc->side, single, args, steps, upper ? transposed : core);
        args += kinds[k]->arrays;
        steps += kinds[k]->arrays;
        core += kinds[k]->ndim;
        items += s->count, lanes += c->length / E3_LANES * s->width;
    }
}

#endif
