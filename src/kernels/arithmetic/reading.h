/* Steps that rewrite a block of input in place, into the form that a kernel takes. Each returns the
 * block. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_READING_H
#define EIG3X3U_KERNELS_ARITHMETIC_READING_H

#include "context.h"
#include "matrix.h"

/* Divide the components off the diagonal by the factor with which they were stored. */
E3_FUNCTION e3_sym *e3_unsheared(int n, e3_sym *a, const e3_real *factor)
{
    for (int i = 0; i < n; i++) {
        if (e3_any(e3_not(e3_eq(factor[i], e3_one())))) {
            a[i].a01 = a[i].a01 / factor[i];
            a[i].a02 = a[i].a02 / factor[i];
            a[i].a12 = a[i].a12 / factor[i];
        }
    }
    return a;
}

E3_FUNCTION e3_mat *e3_mirrored(int n, e3_mat *a)
{
    for (int i = 0; i < n; i++) {
        a[i].a01 = a[i].a10;
        a[i].a02 = a[i].a20;
        a[i].a12 = a[i].a21;
    }
    return a;
}

/* Equal entries stay as they are, and large ones are halved first. */
E3_FUNCTION e3_real e3_mean_of(e3_real x, e3_real y, int single)
{
    const e3_real sum = x + y;
    return e3_returned(e3_select(e3_is_finite(sum), 0.5 * sum, 0.5 * x + 0.5 * y), single);
}

/* (A + A^T) / 2 for matrices of any side, in row order. The result may replace them. */
E3_INLINE int e3_symmetrise(int n, int side, const e3_real *a, e3_real *x, int single)
{
    for (; n > 0; n--, a += side * side, x += side * side) {
        E3_UNROLL
        for (int i = 0; i < side; i++) {
            x[i * side + i] = a[i * side + i];
            E3_UNROLL
            for (int j = 0; j < i; j++) {
                const e3_real mean = e3_mean_of(a[i * side + j], a[j * side + i], single);
                x[i * side + j] = x[j * side + i] = e3_or_nan(e3_eq(mean, mean), mean);
            }
        }
    }
    return 0;
}

E3_FUNCTION e3_sym e3_symmetric_part(e3_mat a, int single)
{
    const e3_sym s = {a.a00,
                      a.a11,
                      a.a22,
                      e3_mean_of(a.a01, a.a10, single),
                      e3_mean_of(a.a02, a.a20, single),
                      e3_mean_of(a.a12, a.a21, single)};
    return s;
}

E3_FUNCTION e3_sym *e3_symmetric_parts(int n, void *block, int single)
{
    for (int i = 0; i < n; i++) {
        e3_mat a;
        memcpy(&a, (e3_mat *)block + i, sizeof a);
        const e3_sym s = e3_symmetric_part(a, single);
        memcpy((e3_sym *)block + i, &s, sizeof s);
    }
    return block;
}

#endif
