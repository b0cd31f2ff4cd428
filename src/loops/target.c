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
#include "mend.h"
#include "one.h"
#include "product.h"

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
    backlog later, with_zeros; /* apart, so that the kernel takes one branch for a whole block */
    fillers fillers;
    e3_context context;
    int status;
    int stretch;        /* vectors in the pipeline's next run: few, until one has succeeded */
    int rest, patience; /* blocks until the pipeline is tried again, and after its next failure */
} progress;

/* Put off the listed matrices, which are counted from the matrix `first`. */
static void put_off(progress *p, backlog *b, const place *list, int count, ptrdiff_t first)
{
    for (int j = 0; j < count; j++) {
        b->index[b->count++] = first + list[j];
        if (b->count == p->c.length)
            p->status |= catch_up(b, &p->c, p->ufunc, &p->context);
    }
}

/* These two solve some of the n matrices from `first` on, and return how many. */

static int by_pipeline(progress *p, ptrdiff_t first, ptrdiff_t n)
{
    e3_stretch *s = stretch_of(&p->c);
    s->streams = p->c.streams;
    s->first = first;
    s->n = n / E3_LANES < p->stretch ? (int)(n / E3_LANES) : p->stretch;
    s->requests = first + n >= UNCACHED;
    s->mended = s->uncertain.count = s->with_zeros.count = s->flat.count = 0;
    p->status |= p->ufunc->pipeline(s, &p->context);
    put_off(p, &p->later, s->uncertain.at, s->uncertain.count, first);
    put_off(p, &p->with_zeros, s->with_zeros.at, s->with_zeros.count, first);
    const int m = s->n * E3_LANES;
    if (3 * (s->uncertain.count + s->with_zeros.count + s->mended) > 2 * m) {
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
    for (int k = 0; first + n >= UNCACHED && n >= 3 * c->length && k < c->count; k++)
        fetch(&c->streams[k], first + 2 * c->length, m);
    filled found;
    found.kinds = 0;
    if (p->fillers.is_wanted)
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
    place uncertain[LONGEST_BLOCK + 4];
    int count = 0;
    for (int i = 0; E3_LANES > 1 && status & E3_UNCERTAIN && i < vectors; i++) {
        const int rest = m - i * E3_LANES, lanes = rest < E3_LANES ? rest : E3_LANES;
        count += list_lanes(uncertain + count, i,
                            e3_lane_bits(p->context.uncertain[i]) & ((1u << lanes) - 1));
    }
    if (p->context.defers)
        put_off(p, &p->later, uncertain, count, first);
    p->context.defers = E3_LANES > 1 && 2 * count <= m;
    p->status |= status;
    p->rest -= p->rest > 0;
    return m;
}

/* No operand may overlap an output. */
APART int solve_all(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                    const ptrdiff_t *steps)
{
    progress p;
    p.context = e3_context_of(single, ufunc->option, n > E3_LANES && E3_LANES > 1);
    p.ufunc = ufunc;
    p.later.count = p.with_zeros.count = p.status = p.rest = 0;
    p.patience = 1;
    p.stretch = E3_BATCH;
    open_call(&p.c, ufunc, single, args, n, steps);
    for (int k = 0; E3_LANES > 1 && n >= 2 * E3_LANES && k < p.c.count; k++)
        choose_route(&p.c.streams[k], k >= p.c.inputs);
    p.fillers.is_wanted = E3_LANES > 1 && n >= 4 * LONGEST_BLOCK && can_skip_fillers(ufunc, &p.c);
    p.fillers.is_known = 0;
    const int pipes = E3_LANES > 1 && ufunc->pipeline && suits_pipeline(&p.c);

    for (ptrdiff_t first = 0; first < n && !(p.status & ufunc->stops_at);) {
        if (pipes && !p.rest && n - first >= 2 * E3_LANES)
            first += by_pipeline(&p, first, n - first);
        else
            first += by_block(&p, first, n - first);
    }
    if (!(p.status & ufunc->stops_at))
        p.status |= catch_up(&p.later, &p.c, ufunc, &p.context) |
                    catch_up(&p.with_zeros, &p.c, ufunc, &p.context);
    close_call(&p.c);
    if (p.status & ufunc->stops_at)
        return p.status & ufunc->stops_at;
    const int overflowed = ufunc->warnings == E3_WARNS_BY_STATUS && flags_as_status() & E3_OVERFLOW;
    for (int k = p.c.inputs; overflowed && k < p.c.count; k++)
        p.status |= holds_infinity(&p.c.streams[k], n) ? E3_OVERFLOW : 0;
    return p.status & ~E3_UNCERTAIN;
}

static int run(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n, const ptrdiff_t *steps)
{
    const environment callers = enter_default_environment();
    const int is_product = ufunc->warnings == E3_WARNS_BY_FLAGS;
    char *rest[3];
    if (is_product && n >= SHORT_PRODUCT) {
        const ptrdiff_t done = multiply_by_rows(ufunc, single, args, n, steps);
        for (int k = 0; k < 3; k++)
            rest[k] = args[k] + done * steps[k];
        args = rest;
        n -= done;
    }
    int status = is_product && n < SHORT_PRODUCT ? multiply_each(ufunc, single, args, n, steps)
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
