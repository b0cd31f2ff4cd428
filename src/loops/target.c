/* One target: the table, and the loop that runs any row of it. The build compiles this file once
 * for each instruction set, with E3_TARGET naming its lane header. */
#define QUOTE(x) #x
#define STRING(x) QUOTE(x)
#define JOIN(a, b) a##b
#define SYMBOL(name) JOIN(e3_, name)

/* clang-format off */
#include STRING(../lanes/E3_TARGET.h)
/* clang-format on */

#include <fenv.h>

#include "table.h"
#include "transfer.h"

/* The slots of a whole block's vector. Wider operands get a shorter block, to spare the stack. */
#define BLOCK_WIDTH (E3_BATCH > 1 ? 24 : 63)
#define UNCACHED 16384 /* a shorter stack is likely in the cache already */
#define WARNED (FE_INVALID | FE_OVERFLOW | FE_UNDERFLOW | FE_DIVBYZERO)

/* A matrix that is not finite gets NaN, so an infinity in a result is an overflow. */
static int holds_infinity(const stream *s, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++)
        for (int k = 0; k < s->count; k++)
            if (isinf(read_number(s->items[k].start + i * s->items[k].step, s->single)))
                return 1;
    return 0;
}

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
        list_items(s, kinds[k], single, args, steps, core);
        args += kinds[k]->arrays, steps += kinds[k]->arrays, core += kinds[k]->ndim;
        items += s->count, lanes += batch * s->width;
    }
}

/* A block is loaded whole before any of it is stored, since an output may be an input. The
 * floating-point flags are left as they were found. */
static int run(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n, const ptrdiff_t *steps)
{
    call c;
    e3_job job = {single};
    int status = 0;
    open_call(&c, ufunc, single, args, steps);
    for (int k = 0; E3_LANES > 1 && n >= 2 * E3_LANES && k < c.count; k++)
        choose_route(&c.streams[k], k >= c.inputs);

    const int before = fetestexcept(WARNED);
    for (ptrdiff_t first = 0; first < n && !(status & ufunc->stops_at); first += c.length) {
        const int m = n - first < c.length ? (int)(n - first) : c.length;
        for (int k = 0; k < c.inputs; k++)
            load(&c.streams[k], first, m);
        for (int k = 0; n >= UNCACHED && first + 3 * c.length <= n && k < c.count; k++)
            fetch(&c.streams[k], first + 2 * c.length, m);
        status |= ufunc->kernel((m + E3_LANES - 1) / E3_LANES, c.lanes, &job);
        for (int k = c.inputs; k < c.count; k++)
            store(&c.streams[k], first, m);
    }
    const int raised = fetestexcept(WARNED) & ~before;
    if (status & ufunc->stops_at)
        status = ufunc->stops_at;
    else
        for (int k = c.inputs; (raised & FE_OVERFLOW) && k < c.count; k++)
            status |= holds_infinity(&c.streams[k], n) ? E3_OVERFLOW : 0;
    if (raised)
        feclearexcept(raised);
    return status;
}

/* Zero times a number is zero unless the number is not finite. */
static inline int all_finite_of(int single, const char *p, ptrdiff_t n, ptrdiff_t step)
{
    double rest = 0;
    ptrdiff_t i = 0;
#if E3_LANES > 1
    if (step == (single ? 4 : 8)) {
        e3_real taint[8] = {0};
        for (; i + 8 * E3_LANES <= n; i += 8 * E3_LANES) {
            E3_UNROLL
            for (int j = 0; j < 8; j++)
                taint[j] =
                    e3_fma(e3_load(p + (i + j * E3_LANES) * step, single), e3_zero(), taint[j]);
        }
        for (int j = 0; j < 8; j++)
            if (e3_any(e3_not(e3_is_zero(taint[j]))))
                return 0;
    }
#endif
    for (; i < n; i++)
        rest += 0 * read_number(p + i * step, single);
    return rest == 0;
}

static int all_finite(int single, const char *p, ptrdiff_t n, ptrdiff_t step)
{
    return single ? all_finite_of(1, p, n, step) : all_finite_of(0, p, n, step);
}

const e3_target SYMBOL(E3_TARGET) = {STRING(E3_TARGET), table, sizeof table / sizeof *table, run,
                                     all_finite};
