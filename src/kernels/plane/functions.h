/* Functions of a symmetric 2x2 matrix, and their Frechet derivatives.
 *
 * The eigensystem is that of the plane. The rest is functions/symmetric.h, which sees the matrix as
 * the leading block of a 3x3 one whose third eigenvalue repeats the second.
 */
#ifndef EIG3X3U_KERNELS_PLANE_FUNCTIONS_H
#define EIG3X3U_KERNELS_PLANE_FUNCTIONS_H

#include "../functions/symmetric.h"
#include "symmetric.h"

/* Clear all but the leading block of each. */
static inline e3_sym *e3_leading_blocks(int n, e3_sym *a)
{
    for (int i = 0; i < n; i++)
        a[i].a22 = a[i].a02 = a[i].a12 = e3_zero();
    return a;
}

/* f(A), or its derivative along e unless that is null. */
E3_KERNEL int e3_planar_matfun(e3_function f, int n, const e3_sym *a, const e3_real *p,
                               const e3_sym *e, e3_sym *result, const e3_context *context)
{
    n = e3_count(n);
    e3_arguments given;
    e3_basis v[E3_BATCH];
    given.a = a;
    given.p = p;
    for (int i = 0; i < n; i++) {
        const e3_real o = e3_zero(), spread = e3_abs(a[i].a00 - a[i].a11);
        const e3_real origin = e3_clear_origin(a[i].a00, spread, e3_abs(a[i].a01));
        const e3_sym2 shifted = {a[i].a00 - origin, a[i].a11 - origin, a[i].a01};
        e3_vec2 w;
        e3_mat2 q;
        e3_eigensystem2(&shifted, &w, &q);
        given.origin[i] = origin;
        given.w[i] = e3_vec_of(w.x, w.y, w.y);
        v[i] = e3_basis_of(e3_vec_of(q.a00, q.a10, o), e3_vec_of(q.a01, q.a11, o),
                           e3_vec_of(o, o, e3_one()));
    }
    const int status = e3_evaluate(f, e != NULL, n, &given, v, result, context);
    return e ? status | e3_directional_derivative(n, v, result, e, result) : status;
}

#endif
