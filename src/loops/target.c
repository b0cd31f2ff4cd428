/* One target: the table, and the loop that runs any row of it. The build compiles this file once
 * for each instruction set, with E3_TARGET naming its lane header. */
#define QUOTE(x) #x
#define STRING(x) QUOTE(x)
#define JOIN(a, b) a##b
#define SYMBOL(name) JOIN(e3_, name)

#ifndef E3_NAME
#define E3_NAME E3_TARGET
#endif

/* clang-format off */
#include STRING(../lanes/E3_TARGET.h)
/* clang-format on */

#include "backlog.h"
#include "fillers.h"
#include "one.h"
#include "product.h"

#define DOUBT 32       /* runs without the cheaper tier, after one in which it left a twelfth */
#define UNCACHED 16384 /* a shorter stack is likely in the cache already */

/* A matrix that is not finite gets NaN, so an infinity in a result is an overflow. */
static int holds_infinity(const stream *s, ptrdiff_t n)
{
    ptrdiff_t done = 0;
#if E3_LANES > 1
    if (s->way == BY_RUN) {
        e3_mask found = e3_no_lanes();
        done = n - n % E3_LANES;
        for (ptrdiff_t at = 0; at < done * s->step; at += E3_LANES * s->size)
            found = found | e3_lt(e3_set(DBL_MAX), e3_abs(e3_load(s->start + at, s->single)));
        if (e3_any(found))
            return 1;
    }
#endif
    for (ptrdiff_t i = done; i < n; i++)
        for (int k = 0; k < s->count; k++)
            if (isinf(read_number(s->items[k].start + i * s->items[k].step, s->single)))
                return 1;
    return 0;
}

/* The state of a loop. It prefers the pipeline, then blocks that put off their uncertain matrices,
 * and then blocks solved in full. Each way is kept while it leaves few matrices uncertain. */
typedef struct {
    call c;
    const e3_ufunc *ufunc;
    backlog later;
    fillers fillers;
    e3_context context;
    int stretch;        /* vectors in the pipeline's next run: few, until one has succeeded */
    int doubt;          /* runs until the pipeline tries its cheaper tier again */
    int rest, patience; /* blocks until the pipeline is tried again, and after its next failure */
} progress;

/* These two solve some of the n matrices from `first` on, and return how many. */

static int by_pipeline(progress *p, ptrdiff_t first, ptrdiff_t n)
{
    e3_stretch *s = p->c.extra;
    s->streams = p->c.streams;
    s->first = first;
    s->n = n / E3_LANES < p->stretch ? (int)(n / E3_LANES) : p->stretch;
    s->requests = first + n >= UNCACHED;
    s->is_hopeful = !p->doubt;
    memset(s->left, 0, sizeof s->left);
    p->later.status |= p->ufunc->pipeline(s, &p->context);
    const int wasted = put_off_stretch(&p->later, s);
    const int m = s->n * E3_LANES;
    if (p->ufunc->routes)
        p->ufunc->routes[E3_BY_PIPELINE] += m;
    p->doubt = s->is_hopeful && 12 * wasted > m + 48 ? DOUBT : p->doubt - !s->is_hopeful;
    if (3 * wasted > 2 * m) {
        p->rest = p->patience;
        p->stretch = E3_BATCH;
        p->patience = p->patience < 256 ? 4 * p->patience : p->patience;
    } else {
        p->patience = 1;
        p->stretch = STRETCH;
    }
    return m;
}

static int by_block(progress *p, ptrdiff_t first, ptrdiff_t n)
{
    const call *c = &p->c;
    const int m = n < c->length ? (int)n : c->length, vectors = (m + E3_LANES - 1) / E3_LANES;
    for (int k = 0; k < c->inputs; k++)
        load(&c->streams[k], first, m);
    for (int k = 0; E3_LANES > 1 && first + n >= UNCACHED && n >= 3 * c->length && k < c->count;
         k++)
        fetch(&c->streams[k], first + 2 * c->length, m);
    filled found;
    found.kinds = 0;
    if (E3_LANES > 1 && p->fillers.is_wanted)
        find_fillers(c->streams, vectors, &found);
    if (found.kinds && !p->fillers.is_known) {
        solve_fillers(&p->fillers, c, p->ufunc, p->context.single);
        return 0; /* the block is loaded again */
    }
    const int status =
        found.kinds ? run_with_fillers(&p->fillers, &found, c, p->ufunc, vectors, &p->context)
                    : p->ufunc->kernel(vectors, c->lanes, &p->context);
    for (int k = c->inputs; k < c->count; k++)
        store(&c->streams[k], first, m);
    const int count = status & E3_UNCERTAIN ? put_off_block(&p->later, first, m) : 0;
    p->context.defers = E3_LANES > 1 && 2 * count <= m;
    p->later.status |= status;
    if (E3_LANES > 1 && p->ufunc->routes)
        p->ufunc->routes[found.kinds ? E3_BESIDE_FILLERS : E3_BY_BLOCK] += m;
    p->rest -= E3_LANES > 1 && p->rest > 0;
    return m;
}

/* No operand may overlap an output. */
APART int solve_with(progress *p, const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                     const ptrdiff_t *steps)
{
    p->context = e3_context_of(single, ufunc->option, n > E3_LANES && E3_LANES > 1);
    p->ufunc = ufunc;
    p->rest = p->doubt = 0;
    p->patience = 1;
    p->stretch = E3_BATCH;
    open_call(&p->c, ufunc, single, args, n, steps, ufunc->pipeline ? sizeof(e3_stretch) : 0);
    backlog *const b = &p->later;
    open_backlog(b, &p->c, ufunc, &p->context);
    for (int k = 0; E3_LANES > 1 && n >= 2 * E3_LANES && k < p->c.count; k++)
        choose_way(&p->c.streams[k], k >= p->c.inputs);
    p->fillers.is_wanted = E3_LANES > 1 && n >= 4 * LONGEST_BLOCK && can_skip_fillers(ufunc, &p->c);
    p->fillers.is_known = 0;
    const int pipes = E3_LANES > 1 && p->c.extra && suits_pipeline(&p->c);

    for (ptrdiff_t first = 0; first < n && !(b->status & ufunc->stops_at);) {
        if (pipes && !p->rest && n - first >= 2 * E3_LANES)
            first += by_pipeline(p, first, n - first);
        else
            first += by_block(p, first, n - first);
    }
    for (int reason = E3_REASONS - 1; reason >= 0 && !(b->status & ufunc->stops_at); reason--)
        catch_up(b, (e3_reason)reason);
    close_call(&p->c);
    if (b->status & ufunc->stops_at)
        return b->status & ufunc->stops_at;
    const int overflowed = ufunc->warnings == E3_WARNS_BY_STATUS && flags_as_status() & E3_OVERFLOW;
    for (int k = p->c.inputs; overflowed && k < p->c.count; k++)
        b->status |= holds_infinity(&p->c.streams[k], n) ? E3_OVERFLOW : 0;
    return b->status & ~E3_UNCERTAIN;
}

APART int solve_on_stack(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                         const ptrdiff_t *steps)
{
    progress p;
    return solve_with(&p, ufunc, single, args, n, steps);
}

/* The kernels need most of a small thread's stack, so the state is on the heap if it can be. */
static int solve_all(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                     const ptrdiff_t *steps)
{
    void *const heap = malloc(sizeof(progress) + sizeof(e3_real));
    const int status = heap ? solve_with(aligned(heap), ufunc, single, args, n, steps)
                            : solve_on_stack(ufunc, single, args, n, steps);
    free(heap);
    return status;
}

static int run(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n, const ptrdiff_t *steps)
{
    const environment callers = enter_default_environment();
    const int is_product = ufunc->warnings == E3_WARNS_BY_FLAGS;
    const int is_complex = ufunc->inputs[0]->imaginary != NULL;
    char *rest[3];
    if (is_product && (is_complex || n >= SHORT_PRODUCT)) {
        const ptrdiff_t done =
            (is_complex ? multiply_by_pairs : multiply_by_rows)(ufunc, single, args, n, steps);
        for (int k = 0; k < 3; k++)
            rest[k] = args[k] + done * steps[k];
        args = rest;
        n -= done;
    }
    int status = is_product && n < (is_complex ? 1 : SHORT_PRODUCT)
                     ? multiply_each(ufunc, single, args, n, steps)
                     : solve_all(ufunc, single, args, n, steps);
    status |= is_product ? flags_as_status() : 0;
    restore_environment(&callers);
    return status;
}

/* Zero times a number is zero unless the number is not finite. */
APART int all_finite_of(int single, const char *p, ptrdiff_t n, ptrdiff_t step)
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
    const environment callers = enter_default_environment();
    const int finite = all_finite_of(single, p, n, step);
    restore_environment(&callers);
    return finite;
}

const e3_target SYMBOL(E3_NAME) = {STRING(E3_TARGET), table,     sizeof table / sizeof *table, run,
                                   run_one,           all_finite};
