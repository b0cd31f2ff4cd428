/* Expands table.h twice: into an entry point for each kernel, and into the table's rows. */
#ifndef EIG3X3U_LOOPS_ROWS_H
#define EIG3X3U_LOOPS_ROWS_H

#include "../kernels/functions/expm.h"
#include "../kernels/functions/gradients.h"
#include "../kernels/functions/invariants.h"
#include "../kernels/functions/logm.h"
#include "../kernels/functions/mechanics.h"
#include "../kernels/functions/symmetric.h"
#include "../kernels/linear/cholesky.h"
#include "../kernels/linear/product.h"
#include "../kernels/linear/solve.h"
#include "../kernels/plane/functions.h"
#include "../kernels/plane/linear.h"
#include "../kernels/plane/singular.h"
#include "../kernels/values/correct_rounding.h"
#include "../kernels/vectors/general.h"
#include "../kernels/vectors/hermitian.h"
#include "../kernels/vectors/polar.h"
#include "fill.h"
#include "pipeline.h"

/* clang-format off */

#define OPERAND(kind, name) void *const name = *next++;
#define UFUNC(name, ins, outs, call, ...) \
    E3_KERNEL int run_##name(int n, void *const *next, e3_context *context) { ins outs (void)context; return call; }
#define COMPLEX_LOOP(name, ins, outs, call) UFUNC(name##_complex, ins, outs, call, NULL)
#include "table.h"
#undef OPERAND
#undef UFUNC
#undef COMPLEX_LOOP

#define OPERAND(kind, name) &kind,
#define UFUNC(id, ins, outs, call, ...) \
    {.name = #id, .kernel = run_##id, .inputs = {ins}, .outputs = {outs}, .doc = __VA_ARGS__},
#define COMPLEX_LOOP(id, ins, outs, call) \
    {.name = #id, .kernel = run_##id##_complex, .inputs = {ins}, .outputs = {outs}},
static const e3_ufunc table[] = {
#include "table.h"
};

/* clang-format on */

#endif
