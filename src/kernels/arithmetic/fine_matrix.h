/* Matrices in double-double arithmetic, for the slower tiers. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_FINE_MATRIX_H
#define EIG3X3U_KERNELS_ARITHMETIC_FINE_MATRIX_H

#include "double_double.h"
#include "matrix.h"

typedef struct {
    e3_dd at[3][3]; /* by row, then column */
} e3_fine_mat;

/* A - shift I */
E3_FUNCTION void e3_fine_shifted(const e3_mat *a, e3_dd shift, e3_fine_mat *m)
{
    const e3_real *entries = (const e3_real *)a;
    E3_UNROLL
    for (int i = 0; i < 9; i++) {
        const e3_dd entry = e3_dd_of(entries[i], e3_zero());
        m->at[i / 3][i % 3] = i % 4 ? entry : e3_dd_normalised(e3_dd_sub(entry, shift));
    }
}

/* Each entry is within a few 2^-106 of the sizes of its terms. The product must be a third matrix.
 */
E3_TIER void e3_fine_product(const e3_fine_mat *a, const e3_fine_mat *b, e3_fine_mat *product)
{
    for (int i = 0; i < 3; i++) {
        E3_UNROLL
        for (int j = 0; j < 3; j++) {
            e3_dd sum = e3_dd_mul(a->at[i][0], b->at[0][j]);
            sum = e3_dd_add(sum, e3_dd_mul(a->at[i][1], b->at[1][j]));
            sum = e3_dd_add(sum, e3_dd_mul(a->at[i][2], b->at[2][j]));
            product->at[i][j] = e3_dd_renormalise(sum);
        }
    }
}

/* The columns, rounded. No zero is negative. */
E3_FUNCTION e3_basis e3_rounded_columns(const e3_fine_mat *m)
{
    e3_basis columns;
    e3_real *entries = (e3_real *)&columns;
    E3_UNROLL
    for (int i = 0; i < 9; i++)
        entries[i] = m->at[i % 3][i / 3].hi + m->at[i % 3][i / 3].lo + 0.0;
    return columns;
}

#endif
