/* Products one at a time, with the bits of the kernel. A broadcast can leave NumPy calling the loop
 * for a few matrices each time, and setting up a block would then take longer than NumPy does. */
#ifndef EIG3X3U_LOOPS_PRODUCT_H
#define EIG3X3U_LOOPS_PRODUCT_H

#include "environment.h"
#include "transfer.h"

#define SHORT_PRODUCT 32

E3_INLINE void multiply_as(int single, int columns, char **args, ptrdiff_t n,
                           const ptrdiff_t *steps)
{
    const ptrdiff_t a_row = steps[3], a_column = steps[4], b_row = steps[5];
    const ptrdiff_t b_column = columns > 1 ? steps[6] : 0, c_row = steps[columns > 1 ? 7 : 6];
    const ptrdiff_t c_column = columns > 1 ? steps[8] : 0;
    for (ptrdiff_t at = 0; at < n; at++) {
        const char *a = args[0] + at * steps[0], *b = args[1] + at * steps[1];
        char *c = args[2] + at * steps[2];
        E3_UNROLL
        for (int entry = 0; entry < 3 * columns; entry++) {
            const int i = entry / columns, j = entry % columns;
            double sum = 0;
            E3_UNROLL
            for (int k = 0; k < 3; k++)
                sum = fma(read_number(a + i * a_row + k * a_column, single),
                          read_number(b + k * b_row + j * b_column, single), sum);
            write_number(c + i * c_row + j * c_column, single,
                         sum == sum ? sum + 0.0 : (double)NAN);
        }
    }
}

APART int multiply_each(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                        const ptrdiff_t *steps)
{
    if (ufunc->inputs[1]->ndim == 1)
        multiply_as(single, 1, args, n, steps);
    else if (single)
        multiply_as(1, 3, args, n, steps);
    else
        multiply_as(0, 3, args, n, steps);
    return 0;
}

#endif
