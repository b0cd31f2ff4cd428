/* Functions of a 2x2 matrix, and the Frechet derivatives of those for symmetric ones.
 *
 * For those the eigensystem is that of the plane. The rest is functions/symmetric.h, which sees the
 * matrix as the leading block of a 3x3 one whose third eigenvalue repeats the second and has no
 * vector.
 */
#ifndef EIG3X3U_KERNELS_PLANE_FUNCTIONS_H
#define EIG3X3U_KERNELS_PLANE_FUNCTIONS_H

#include "../functions/symmetric.h"
#include "symmetric.h"

/* Clear all but the leading block of each. */
E3_FUNCTION e3_sym *e3_leading_blocks(int n, e3_sym *a)
{
    for (int i = 0; i < n; i++)
        a[i].a22 = a[i].a02 = a[i].a12 = e3_zero();
    return a;
}

/* Make each the leading block of a 3x3 matrix, for expm and logm, which treat a block as if it
 * stood alone. The corner can neither overflow, nor keep a result from vanishing. */
E3_FUNCTION e3_mat *e3_padded(e3_function f, int n, e3_mat *a)
{
    for (int i = 0; i < n; i++) {
        a[i].a02 = a[i].a12 = a[i].a20 = a[i].a21 = e3_zero();
        a[i].a22 = f == E3_LOG ? e3_one() : e3_min(e3_min(a[i].a00, a[i].a11), e3_zero());
    }
    return a;
}

/* The same for their derivatives, where the corner should not widen the spectrum. */
E3_FUNCTION e3_mat *e3_padded_within(e3_function f, int n, e3_mat *a)
{
    for (int i = 0; i < n; i++) {
        a[i].a02 = a[i].a12 = a[i].a20 = a[i].a21 = e3_zero();
        const e3_real size = e3_max(e3_sqrt(e3_abs(a[i].a00)) * e3_sqrt(e3_abs(a[i].a11)),
                                    e3_sqrt(e3_abs(a[i].a01)) * e3_sqrt(e3_abs(a[i].a10)));
        a[i].a22 = f == E3_LOG ? size : e3_min(a[i].a00, a[i].a11);
    }
    return a;
}

E3_FUNCTION e3_mat *e3_padded_directions(int n, e3_mat *e)
{
    for (int i = 0; i < n; i++)
        e[i].a02 = e[i].a12 = e[i].a20 = e[i].a21 = e[i].a22 = e3_zero();
    return e;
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
        v[i] = e3_basis_of(e3_vec_of(q.a00, q.a10, o), e3_vec_of(q.a01, q.a11, o), e3_vec_fill(o));
    }
    return e3_from_system(f, n, &given, v, e, result, context);
}

#endif
