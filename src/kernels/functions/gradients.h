/* Steps of the gradients in JAX and PyTorch, each of which would be many small operations there.
 * The formulas are those of eig3x3u/_derivatives/, which also serve for higher derivatives. */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_GRADIENTS_H
#define EIG3X3U_KERNELS_FUNCTIONS_GRADIENTS_H

#include "../linear/solve.h"
#include "spectral.h"

/* Make a result that is not finite NaN throughout. */
E3_FUNCTION e3_sym e3_finite_or_nan(e3_sym x)
{
    const e3_mask finite = e3_sym_is_finite(x);
    return e3_any(e3_not(finite)) ? e3_sym_select(finite, x, e3_nan()) : x;
}

/* V diag(w) V^T */
E3_KERNEL int e3_synthesise_each(int n, const e3_mat *v, const e3_vec *w, e3_sym *x)
{
    for (int i = 0; i < n; i++)
        x[i] = e3_finite_or_nan(e3_synthesise(e3_transposed(e3_rows_of(v[i])), w[i]));
    return 0;
}

/* With E = V^T C V for the symmetric part of C, these are V (G o E) V^T, the diagonal of E, and the
 * sum of the moduli in C. G is zero on its diagonal, and g holds the entries above it. */
E3_KERNEL int e3_map_gradient(int n, const e3_mat *v, const e3_vec *g, const e3_mat *c, e3_sym *x,
                              e3_vec *diagonal, e3_real *size)
{
    for (int i = 0; i < n; i++) {
        const e3_basis rows = e3_rows_of(v[i]), given = e3_rows_of(c[i]);
        const e3_real half = e3_set(0.5), o = e3_zero();
        const e3_sym mean = {c[i].a00,
                             c[i].a11,
                             c[i].a22,
                             e3_fma(half, c[i].a01, half * c[i].a10),
                             e3_fma(half, c[i].a02, half * c[i].a20),
                             e3_fma(half, c[i].a12, half * c[i].a21)};
        const e3_sym e = e3_finite_or_nan(e3_congruent(e3_transposed(rows), mean));
        const e3_sym turning = {o, o, o, g[i].x * e.a01, g[i].y * e.a02, g[i].z * e.a12};
        const e3_real sum =
            e3_vec_norm1(given.v0) + e3_vec_norm1(given.v1) + e3_vec_norm1(given.v2);
        x[i] = e3_finite_or_nan(e3_congruent(rows, turning));
        diagonal[i] = e3_vec_of(e.a00, e.a11, e.a22);
        size[i] = e3_or_nan(e3_basis_is_finite(given), sum);
    }
    return 0;
}

/* For A x = b and a cotangent g of x: -y x^T and y, where A^T y = g. It transposes A in place. */
E3_KERNEL int e3_solve_gradient(int n, e3_mat *a, const e3_vec *x, const e3_vec *g, e3_mat *of_a,
                                e3_vec *y, e3_context *context)
{
    for (int i = 0; i < n; i++)
        a[i] = e3_mat_of(e3_transposed(e3_rows_of(a[i])));
    const int status = e3_solve(n, a, g, y, context);
    for (int i = 0; i < n; i++) {
        E3_UNROLL
        for (int k = 0; k < 9; k++) {
            const e3_real entry = 0.0 - ((e3_real *)&y[i])[k / 3] * ((const e3_real *)&x[i])[k % 3];
            ((e3_real *)&of_a[i])[k] = e3_or_nan(e3_eq(entry, entry), entry);
        }
    }
    return status & E3_UNCERTAIN;
}

#endif
