/* Products. No lane is discarded here, so the processor's flags are those of the results. */
#ifndef EIG3X3U_KERNELS_LINEAR_PRODUCT_H
#define EIG3X3U_KERNELS_LINEAR_PRODUCT_H

#include "../arithmetic/matrix.h"

/* One product and two fused multiply-adds. No zero is negative, and every NaN is the same. */
E3_FUNCTION e3_real e3_entry_of_product(e3_vec row, e3_vec column)
{
    const e3_real sum = e3_dot(row, column) + 0.0;
    return e3_or_nan(e3_eq(sum, sum), sum);
}

E3_FUNCTION e3_vec e3_row_of_product(e3_vec row, e3_basis columns)
{
    return e3_vec_of(e3_entry_of_product(row, columns.v0), e3_entry_of_product(row, columns.v1),
                     e3_entry_of_product(row, columns.v2));
}

E3_FUNCTION e3_mat e3_matrix_product(e3_mat a, e3_mat b)
{
    const e3_basis rows = e3_rows_of(a), columns = e3_transposed(e3_rows_of(b));
    return e3_mat_of(e3_basis_of(e3_row_of_product(rows.v0, columns),
                                 e3_row_of_product(rows.v1, columns),
                                 e3_row_of_product(rows.v2, columns)));
}

E3_KERNEL int e3_matmul(int n, const e3_mat *a, const e3_mat *b, e3_mat *c)
{
    for (int i = 0; i < n; i++)
        c[i] = e3_matrix_product(a[i], b[i]);
    return 0;
}

E3_KERNEL int e3_triple_product(int n, const e3_mat *a, const e3_mat *b, const e3_mat *c, e3_mat *x)
{
    for (int i = 0; i < n; i++)
        x[i] = e3_matrix_product(e3_matrix_product(a[i], b[i]), c[i]);
    return 0;
}

E3_KERNEL int e3_matvec(int n, const e3_mat *a, const e3_vec *b, e3_vec *c)
{
    for (int i = 0; i < n; i++)
        c[i] = e3_row_of_product(b[i], e3_rows_of(a[i]));
    return 0;
}

#endif
