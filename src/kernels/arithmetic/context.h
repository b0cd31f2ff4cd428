/* What the caller asks of a block, beyond its operands. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_CONTEXT_H
#define EIG3X3U_KERNELS_ARITHMETIC_CONTEXT_H

#include "vector.h"

/* A kernel's first tier marks the lanes that it cannot certify, and reports E3_UNCERTAIN. If the
 * context `defers`, they keep the first tier's results and report nothing else. The caller can then
 * collect them from many blocks, so that the slower tiers get full vectors. */
typedef struct e3_context {
    int single; /* whether the results will be rounded to float32 */
    int option; /* see status.h */
    int defers;
    e3_mask uncertain[E3_BATCH];
} e3_context;

E3_FUNCTION e3_context e3_context_of(int single, int option, int defers)
{
    e3_context context;
    memset(&context, 0, sizeof context);
    context.single = single;
    context.option = option;
    context.defers = defers;
    return context;
}

/* For a caller to whom an error of eps |A| is enough. */
E3_FUNCTION e3_context e3_rough_context(void) { return e3_context_of(0, 0, 1); }

E3_FUNCTION int e3_report_uncertain(int n, const e3_context *context)
{
    e3_mask any = e3_no_lanes();
    for (int i = 0; i < n; i++)
        any = any | context->uncertain[i];
    return e3_report(any, E3_UNCERTAIN);
}

E3_FUNCTION int e3_must_resolve(int status, const e3_context *context)
{
    return status & E3_UNCERTAIN && !context->defers;
}

E3_FUNCTION e3_mask e3_deferred(const e3_context *context, int i)
{
    return context->defers ? context->uncertain[i] : e3_no_lanes();
}

E3_FUNCTION double e3_eps(const e3_context *context)
{
    return context->single ? E3_SINGLE_EPS : E3_EPS;
}

/* A number as the caller will see it. Rules of order and sign apply to this. */
E3_FUNCTION e3_real e3_returned(e3_real x, int single) { return single ? e3_narrow(x) : x; }

E3_FUNCTION e3_vec e3_vec_returned(e3_vec v, int single)
{
    return e3_vec_of(e3_returned(v.x, single), e3_returned(v.y, single), e3_returned(v.z, single));
}

/* A number with the sign of the first largest component of a unit vector, as it will be returned.
 * The sum of the extremes has it, unless they are equal and opposite to a rounding. */
E3_FUNCTION e3_real e3_leading_sign(e3_vec v, int single)
{
    const e3_real sum = e3_max(e3_max(v.x, v.y), v.z) + e3_least(v);
    const e3_mask tie = e3_le(e3_abs(sum), e3_set(E3_SINGLE_EPS));
    return e3_any(tie) ? e3_select(tie, e3_leading(e3_vec_returned(v, single)), sum) : sum;
}

#endif
