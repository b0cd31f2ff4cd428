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
#include "environment.h"
#include "table.h"

#define UNCACHED 16384 /* a shorter stack is likely in the cache already */

/* A matrix that is not finite gets NaN, so an infinity in a result is an overflow. */
static int holds_infinity(const stream *s, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++)
        for (int k = 0; k < s->count; k++)
            if (isinf(read_number(s->items[k].start + i * s->items[k].step, s->single)))
                return 1;
    return 0;
}

/* No operand overlaps an output. A block in which few matrices are in doubt leaves them for later.
 */
APART int run_blocks(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                     const ptrdiff_t *steps)
{
    call c;
    backlog later;
    e3_job job = e3_job_of(single, ufunc->option, n > E3_LANES && E3_LANES > 1);
    int status = 0;
    later.count = 0;
    open_call(&c, ufunc, single, args, steps);
    for (int k = 0; E3_LANES > 1 && n >= 2 * E3_LANES && k < c.count; k++)
        choose_route(&c.streams[k], k >= c.inputs);

    for (ptrdiff_t first = 0; first < n && !(status & ufunc->stops_at); first += c.length) {
        const int m = n - first < c.length ? (int)(n - first) : c.length;
        for (int k = 0; k < c.inputs; k++)
            load(&c.streams[k], first, m);
        for (int k = 0; n >= UNCACHED && first + 3 * c.length <= n && k < c.count; k++)
            fetch(&c.streams[k], first + 2 * c.length, m);
        const int found = ufunc->kernel((m + E3_LANES - 1) / E3_LANES, c.lanes, &job);
        for (int k = c.inputs; k < c.count; k++)
            store(&c.streams[k], first, m);
        status |= found;
        const int doubted = found & E3_DOUBTED ? note_doubted(&later, &job, first, m) : 0;
        job.defers = E3_LANES > 1 && 2 * doubted <= m;
        while (later.count >= c.length || (later.count && first + m == n))
            status |= catch_up(&later, &c, ufunc, single);
    }
    if (status & ufunc->stops_at)
        return ufunc->stops_at;
    for (int k = c.inputs; has_overflowed() && k < c.count; k++)
        status |= holds_infinity(&c.streams[k], n) ? E3_OVERFLOW : 0;
    return status & ~E3_DOUBTED;
}

static int run(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n, const ptrdiff_t *steps)
{
    const environment callers = enter_default_environment();
    const int status = run_blocks(ufunc, single, args, n, steps);
    restore_environment(&callers);
    return status;
}

#if E3_LANES == 1
static inline int entries_of(const e3_operand *kind)
{
    static const int entries[] = {1, 3, 9, 27};
    return entries[kind->ndim];
}

/* For real operands of one array each, and complex results. */
APART int solve_one(const e3_ufunc *ufunc, int single, const double *in, double *out)
{
    double block[BLOCK_WIDTH], *next = block;
    void *lanes[E3_MOST_OPERANDS];
    int count = 0;
    for (const e3_operand *const *kind = ufunc->inputs; *kind; next += (*kind++)->width) {
        lanes[count++] = next;
        for (int i = 0; i < entries_of(*kind); i++, in++)
            if ((*kind)->slot[i] >= 0)
                next[(*kind)->slot[i]] = *in;
    }
    const double *result = next;
    for (const e3_operand *const *kind = ufunc->outputs; *kind; next += (*kind++)->width)
        lanes[count++] = next;
    e3_job job = e3_job_of(single, ufunc->option, 0);
    const int status = ufunc->kernel(1, lanes, &job);
    for (const e3_operand *const *kind = ufunc->outputs; *kind; result += (*kind++)->width)
        for (int i = 0; i < entries_of(*kind); i++) {
            *out++ = result[(*kind)->slot[i]];
            if ((*kind)->imaginary)
                *out++ = result[(*kind)->imaginary[i]];
        }
    return status;
}

static int run_one(const e3_ufunc *ufunc, int single, const double *in, double *out)
{
    const environment callers = enter_default_environment();
    const int status = solve_one(ufunc, single, in, out);
    restore_environment(&callers);
    return status;
}
#else
#define run_one NULL
#endif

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
