/* One matrix at a time, for compiled callers. Only the scalar targets offer it. */
#ifndef EIG3X3U_LOOPS_ONE_H
#define EIG3X3U_LOOPS_ONE_H

#include "environment.h"
#include "rows.h"

#if E3_LANES == 1

#if defined(__GNUC__) || defined(__clang__) /* clang-cl defines only the second */
#define FLATTENED static __attribute__((flatten))
#else
#define FLATTENED static
#endif

static inline int entries_of(const e3_operand *kind, int side)
{
    int entries = 1;
    for (int k = 0; k < kind->ndim; k++)
        entries *= side;
    return entries;
}

/* For real operands of one array each, and complex results. */
APART int solve_one(const e3_ufunc *ufunc, int option, int single, const double *in, double *out)
{
    double block[WIDEST], *next = block;
    void *lanes[E3_MOST_OPERANDS];
    int count = 0;
    for (const e3_operand *const *kind = ufunc->inputs; *kind; next += (*kind++)->width) {
        lanes[count++] = next;
        for (int i = 0; i < entries_of(*kind, ufunc->side); i++, in++)
            if ((*kind)->slot[i] >= 0)
                next[(*kind)->slot[i]] = *in;
    }
    const double *result = next;
    for (const e3_operand *const *kind = ufunc->outputs; *kind; next += (*kind++)->width)
        lanes[count++] = next;
    e3_context context = e3_context_of(single, option, 0);
    const int status = ufunc->kernel(1, lanes, &context);
    for (const e3_operand *const *kind = ufunc->outputs; *kind; result += (*kind++)->width)
        for (int i = 0; i < entries_of(*kind, ufunc->side); i++) {
            *out++ = result[(*kind)->slot[i]];
            if ((*kind)->imaginary)
                *out++ = result[(*kind)->imaginary[i]];
        }
    return status;
}

/* Whether a modulus is between 2^-60 and 2^61. This reads bits, and so raises no flag. */
static inline int is_moderate(double x) { return (e3_to_bits(x) << 1 >> 53) - (1023 - 60) <= 120; }

static inline int rounds_to_nearest(void)
{
    static const volatile double tiny = 0x1p-60;
    return 1 + tiny == 1 - tiny;
}

/* Saving the floating-point environment takes twice as long as eigvalsh. A matrix of moderate
 * entries can skip that, because the first tier then meets no subnormal number and raises no
 * exception. Returns whether the matrix was solved. */
static inline int solve_moderate(e3_staged what, const double *a, double *out)
{
    int moderate = rounds_to_nearest() & is_moderate(a[3]) & is_moderate(a[6]) & is_moderate(a[7]);
    for (int i = 0; i < 9; i += 4)
        moderate &= is_moderate(a[i]) | !(e3_to_bits(a[i]) << 1);
    if (!moderate)
        return 0;
    e3_state s;
    s.trivial = e3_no_lanes(), s.trivial_value = e3_zero(); /* which GCC cannot see go unread */
    s.symmetric = (e3_sym){a[0], a[4], a[8], a[3], a[6], a[7]};
    if (e3_first_stage(what, &s))
        return 0;
#ifdef __GNUC__ /* E3_UNROLL is empty on a scalar target */
#pragma GCC unroll 16
#endif
    for (int stage = 1; stage < e3_stages_of(what) - 1; stage++)
        e3_stage(what, stage, 0, &s);
    const e3_outcome found = e3_last_stage(what, 0, 0, &s);
    const e3_basis rows = e3_transposed(found.v);
    memcpy(out, &found.w.re, sizeof found.w.re);
    if (what == E3_EIGH)
        memcpy(out + 3, &rows, sizeof rows);
    return !(found.left[E3_UNSURE] | found.left[E3_FLAT]);
}

FLATTENED int run_one(const e3_ufunc *ufunc, int option, int single, const double *in, double *out)
{
    if (!option && ufunc->kernel == run_eigvalsh_auto_3_symmetric &&
        solve_moderate(E3_EIGVALSH, in, out))
        return 0;
    if (!option && !single && ufunc->kernel == run_eigh_auto_3_symmetric &&
        solve_moderate(E3_EIGH, in, out))
        return 0;
    const environment callers = enter_default_environment();
    const int status = solve_one(ufunc, option, single, in, out);
    restore_environment(&callers);
    return status;
}
#else
#define run_one NULL
#endif

#endif
