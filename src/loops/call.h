/* One call of a ufunc: its streams, and the block of lanes that they fill and drain. */
#ifndef EIG3X3U_LOOPS_CALL_H
#define EIG3X3U_LOOPS_CALL_H

#include "transfer.h"

/* The slots of a whole block's vector. Wider operands get a shorter block, to spare the stack. */
#define BLOCK_WIDTH (E3_BATCH > 1 ? 24 : 63)

/* The state of one call. */
typedef struct {
    stream streams[E3_MOST_OPERANDS];
    item items[MOST_ITEMS + 9];
    void *lanes[E3_MOST_OPERANDS];
    int inputs, count;
    int length; /* of a block, in matrices */
    e3_real block[BLOCK_WIDTH * E3_BATCH];
} call;

/* Fill in a stream for each operand, inputs first, and share the block out among them. */
static void open_call(call *c, const e3_ufunc *ufunc, int single, char **args,
                      const ptrdiff_t *steps)
{
    const e3_operand *kinds[E3_MOST_OPERANDS];
    int count = 0, arrays = 0, width = 0;
    for (const e3_operand *const *kind = ufunc->inputs; *kind; kind++)
        kinds[count++] = *kind;
    c->inputs = count;
    for (const e3_operand *const *kind = ufunc->outputs; *kind; kind++)
        kinds[count++] = *kind;
    c->count = count;
    for (int k = 0; k < count; k++)
        arrays += kinds[k]->arrays, width += kinds[k]->width;
    const int batch = width <= BLOCK_WIDTH ? E3_BATCH : BLOCK_WIDTH * E3_BATCH / width;
    c->length = batch * E3_LANES;

    const ptrdiff_t *core = steps + arrays;
    item *items = c->items;
    e3_real *lanes = c->block;
    for (int k = 0; k < count; k++) {
        stream *s = &c->streams[k];
        s->items = items;
        c->lanes[k] = s->lanes = lanes;
        const int upper = k == 0 && ufunc->option & E3_UPPER;
        const ptrdiff_t transposed[2] = {upper ? core[1] : 0, upper ? core[0] : 0};
        list_items(s, kinds[k], single, args, steps, upper ? transposed : core);
        args += kinds[k]->arrays, steps += kinds[k]->arrays, core += kinds[k]->ndim;
        items += s->count, lanes += batch * s->width;
    }
}

#endif
