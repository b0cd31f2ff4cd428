/* Runs every ufunc of one target without Python, so that it can be cross-compiled or emulated.
 *
 * Reads float64 matrices from standard input, and writes every result to standard output. Each
 * ufunc runs in both dtypes, on contiguous, by-entry and spread operands, and at two lengths.
 */
#include "../../src/loops/target.c"

#include <stdio.h>
#include <stdlib.h>

static double given[9 * 4096];

static void run_form(const e3_ufunc *ufunc, int single, int layout, ptrdiff_t n)
{
    char *args[9];
    size_t bytes[9];
    ptrdiff_t outer[9], core[12], steps[21];
    int count = 0, cores = 0, inputs = 0;
    for (int is_output = 0; is_output < 2; is_output++) {
        inputs = count;
        for (const e3_operand *const *k = is_output ? ufunc->outputs : ufunc->inputs; *k; k++) {
            const int narrow = single && !(*k)->is_wide, ndim = (*k)->ndim;
            const ptrdiff_t size = (narrow ? 4 : 8) * ((*k)->imaginary ? 2 : 1);
            const ptrdiff_t side = ufunc->side;
            const ptrdiff_t entries = ndim == 3 ? 27 : ndim == 2 ? side * side : ndim ? side : 1;
            const ptrdiff_t inner = layout == 1 ? n * size : layout == 2 ? 2 * size : size;
            for (ptrdiff_t span = entries / side; span; span /= side)
                core[cores++] = span * inner;
            for (int array = 0; array < (*k)->arrays; array++, count++) {
                outer[count] = layout == 1 ? size : entries * inner;
                bytes[count] = (size_t)(n * entries * size) * (layout == 2 ? 2 : 1);
                args[count] = calloc(bytes[count], 1);
                for (ptrdiff_t i = 0; !is_output && i < n; i++)
                    for (ptrdiff_t j = 0; j < entries; j++)
                        for (int part = 0; part < ((*k)->imaginary ? 2 : 1); part++)
                            write_number(args[count] + i * outer[count] + j * inner +
                                             part * size / 2,
                                         narrow, given[9 * i + (j + count + 4 * part) % 9]);
            }
        }
    }
    memcpy(steps, outer, (size_t)count * sizeof *steps);
    memcpy(steps + count, core, (size_t)cores * sizeof *steps);
    putchar(run(ufunc, single, args, n, steps));
    for (int k = 0; k < count; k++) {
        if (k >= inputs)
            fwrite(args[k], 1, bytes[k], stdout);
        free(args[k]);
    }
}

int main(void)
{
    const ptrdiff_t n = (ptrdiff_t)fread(given, 9 * sizeof *given, 4096, stdin);
    for (size_t row = 0; row < sizeof table / sizeof *table; row++)
        for (int form = 0; form < 12; form++)
            run_form(&table[row], form % 2, form / 2 % 3, form < 6 ? n : 11);
    for (ptrdiff_t i = 0; i + 150 <= 9 * n; i += 7)
        putchar(all_finite(0, (const char *)(given + i), 150, sizeof *given));
    return 0;
}
