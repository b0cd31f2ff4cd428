/* Expands table.h into an entry point for each kernel, into the rows, and into assertions. */
#ifndef EIG3X3U_LOOPS_ROWS_H
#define EIG3X3U_LOOPS_ROWS_H

#include "../kernels/arithmetic/reading.h"
#include "../kernels/complex/expm.h"
#include "../kernels/complex/functions.h"
#include "../kernels/complex/linear.h"
#include "../kernels/functions/expm.h"
#include "../kernels/functions/expm_frechet.h"
#include "../kernels/functions/gradients.h"
#include "../kernels/functions/invariants.h"
#include "../kernels/functions/logm_frechet.h"
#include "../kernels/functions/mechanics.h"
#include "../kernels/functions/symmetric.h"
#include "../kernels/linear/cholesky.h"
#include "../kernels/linear/product.h"
#include "../kernels/linear/solve.h"
#include "../kernels/plane/functions.h"
#include "../kernels/plane/general.h"
#include "../kernels/plane/linear.h"
#include "../kernels/plane/singular.h"
#include "../kernels/single/singular.h"
#include "../kernels/values/correct_rounding.h"
#include "../kernels/vectors/general.h"
#include "../kernels/vectors/hermitian.h"
#include "../kernels/vectors/polar.h"
#include "resume.h"

/* clang-format off */

#define OPERAND(form, name) void *const name = *next++;
#define ROW(f, v, size, k, ins, outs, call, ...) \
    E3_KERNEL int run_##f##_##v##_##size##_##k(int n, void *const *next, e3_context *context) \
    { ins outs (void)context; return call; }
#include "table.h"
#undef OPERAND
#undef ROW

#define OPERAND(form, name) &form,
#define PUBLIC(name, text) .frozen = name, .doc = text
#define FROZEN(name) .frozen = name
#define PRIVATE .frozen = NULL
#define ROW(f, v, size, k, ins, outs, call, ...) \
    {#f, #v, #k, size, #f " " #v " " #size " " #k, .kernel = run_##f##_##v##_##size##_##k, \
     .inputs = {ins}, .outputs = {outs}, __VA_ARGS__},
static const e3_ufunc table[] = {
#include "table.h"
};
#undef OPERAND
#undef ROW

/* Four counts are summed at once, in a byte each. */
#define OPERAND(form, name) + (form##_ITEMS | form##_CORES << 8 | form##_ARRAYS << 16 | 1 << 24)
#define COUNT(operands, byte) ((0 operands) >> 8 * byte & 255)
#define ROW(f, v, size, k, ins, outs, ...) \
    _Static_assert(COUNT(ins outs, 0) <= WIDEST && COUNT(ins outs, 1) <= E3_MOST_CORES && \
                   COUNT(ins outs, 2) <= E3_MOST_ARRAYS && COUNT(ins outs, 3) <= E3_MOST_OPERANDS && \
                   COUNT(ins, 3) <= E3_MOST_ON_A_SIDE && COUNT(outs, 3) <= E3_MOST_ON_A_SIDE, \
                   #f " exceeds a capacity");
#include "table.h"

/* clang-format on */

#endif
