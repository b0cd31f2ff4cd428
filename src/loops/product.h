/* Products one at a time, with the bits of the kernel, where setting up a block does not pay. */
#ifndef EIG3X3U_LOOPS_PRODUCT_H
#define EIG3X3U_LOOPS_PRODUCT_H

#include "../kernels/linear/product.h"
#include "environment.h"
#include "transfer.h"

/* A broadcast can leave NumPy calling the loop for a few matrices each time. */
#define SHORT_PRODUCT 32

E3_INLINE void multiply_as(int single, int side, int columns, char **args, ptrdiff_t n,
                           const ptrdiff_t *steps)
{
    const ptrdiff_t a_row = steps[3], a_column = steps[4], b_row = steps[5];
    const ptrdiff_t b_column = columns > 1 ? steps[6] : 0, c_row = steps[columns > 1 ? 7 : 6];
    const ptrdiff_t c_column = columns > 1 ? steps[8] : 0;
    for (ptrdiff_t at = 0; at < n; at++) {
        const char *a = args[0] + at * steps[0], *b = args[1] + at * steps[1];
        char *c = args[2] + at * steps[2];
        E3_UNROLL
        for (int entry = 0; entry < side * columns; entry++) {
            const int i = entry / columns, j = entry % columns;
            double sum = 0;
            E3_UNROLL
            for (int k = 0; k < side; k++)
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
    const int is_column = ufunc->inputs[1]->ndim == 1;
    if (ufunc->side == 2 && is_column)
        multiply_as(single, 2, 1, args, n, steps);
    else if (ufunc->side == 2)
        multiply_as(single, 2, 2, args, n, steps);
    else if (is_column)
        multiply_as(single, 3, 1, args, n, steps);
    else if (single)
        multiply_as(1, 3, 3, args, n, steps);
    else
        multiply_as(0, 3, 3, args, n, steps);
    return 0;
}

/* With four lanes a row fits a vector, and nothing need be transposed. That serves contiguous
 * stacks of the right factor and the result. Each load and store reaches one number too far, so the
 * last matrix is left. Returns how many were done. */
APART ptrdiff_t multiply_by_rows(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                                 const ptrdiff_t *steps)
{
#if E3_LANES == 4
    const ptrdiff_t size = single ? 4 : 8, row = 3 * size, matrix = 9 * size;
    if (ufunc->inputs[1] != &MATRIX || steps[1] != matrix || steps[5] != row || steps[6] != size ||
        steps[2] != matrix || steps[7] != row || steps[8] != size)
        return 0;
    const ptrdiff_t a_step = steps[0], a_row = steps[3], a_column = steps[4];
    const char *a = args[0], *b = args[1];
    char *c = args[2];
    for (ptrdiff_t at = 1; at < n; at++, a += a_step, b += matrix, c += matrix) {
        e3_real rows[3];
        E3_UNROLL
        for (int k = 0; k < 3; k++) {
            rows[k] = e3_load(b + k * row, single);
            rows[k][3] = rows[k][2]; /* so the spare lane raises no flag of its own */
        }
        E3_UNROLL
        for (int i = 0; i < 3; i++) {
            const char *p = a + i * a_row;
            const e3_vec weights = {e3_set(read_number(p, single)),
                                    e3_set(read_number(p + a_column, single)),
                                    e3_set(read_number(p + 2 * a_column, single))};
            const e3_real sum = e3_entry_of_product(weights, e3_vec_of(rows[0], rows[1], rows[2]));
            e3_store(c + i * row, single, sum);
        }
    }
    return n - 1;
#else
    (void)ufunc, (void)single, (void)args, (void)n, (void)steps;
    return 0;
#endif
}

#if E3_LANES == 4
E3_INLINE void multiply_pairs(int single, int side, char **args, ptrdiff_t n,
                              const ptrdiff_t *steps)
{
    const ptrdiff_t size = single ? 4 : 8, a_row = steps[3], a_column = steps[4];
    const ptrdiff_t b_row = steps[5], c_row = steps[7], each[3] = {steps[0], steps[1], steps[2]};
    const e3_real signs = {-1, 1, -1, 1};
    const char *a = args[0], *b = args[1];
    for (char *c = args[2]; n > 0; n--, a += each[0], b += each[1], c += each[2])
        E3_FOR (at, side * (side - 1)) {
            const ptrdiff_t i = at / (side - 1), start = at % (side - 1) * 2 * size;
            e3_real by_re = e3_zero(), by_im = by_re;
            E3_FOR (k, side) {
                const char *const x = a + i * a_row + k * a_column;
                const e3_real y = e3_load(b + k * b_row + start, single);
                by_re = e3_fma(e3_set(read_number(x, single)), y, by_re);
                by_im = e3_fma(e3_set(read_number(x + size, single)), y, by_im);
            }
            const e3_real swapped = {by_im[1], by_im[0], by_im[3], by_im[2]};
            const e3_real sum = e3_fma(signs, swapped, by_re) + 0.0;
            e3_store(c + i * c_row + start, single, e3_or_nan(e3_eq(sum, sum), sum));
        }
}
#endif

/* With four lanes, two neighbours in a complex row fit a vector. Returns how many were done. */
APART ptrdiff_t multiply_by_pairs(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n,
                                  const ptrdiff_t *steps)
{
#if E3_LANES == 4
    if (ufunc->inputs[1]->ndim != 2 || steps[6] != (single ? 8 : 16) || steps[8] != steps[6])
        return 0;
    switch (2 * ufunc->side + single) {
    case 4: multiply_pairs(0, 2, args, n, steps); break;
    case 5: multiply_pairs(1, 2, args, n, steps); break;
    case 6: multiply_pairs(0, 3, args, n, steps); break;
    default: multiply_pairs(1, 3, args, n, steps);
    }
    return n;
#else
    (void)ufunc, (void)single, (void)args, (void)n, (void)steps;
    return 0;
#endif
}

#endif
