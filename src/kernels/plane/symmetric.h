/* The eigenvalues and eigenvectors of [[a, b], [b, d]].
 *
 * With the mean m = (a + d) / 2 and the radius r = hypot((a - d) / 2, b), the eigenvalues are
 * m + r and m - r. The one of larger modulus does not cancel, and is within 4 u. Where the other
 * would cancel, it is the determinant over the first, and within 7 u.
 */
#ifndef EIG3X3U_KERNELS_PLANE_SYMMETRIC_H
#define EIG3X3U_KERNELS_PLANE_SYMMETRIC_H

#include "../values/order.h"
#include "matrix.h"

/* Ascending. `a` is `given` over `unit`. */
E3_INLINE e3_vec2 e3_eigenvalues2(const e3_sym2 *given, e3_sym2 a, e3_real unit, e3_kinds k)
{
    const e3_real mean = 0.5 * (a.a00 + a.a11);
    const e3_real radius = e3_flip(e3_length2(e3_vec2_of(0.5 * (a.a00 - a.a11), a.a01)), mean);
    const e3_mask cancels = e3_lt(e3_abs(mean), 4.0 * e3_abs(radius)) & e3_not(e3_is_zero(mean));
    e3_real large = mean + radius;
    e3_real small = e3_select(cancels, e3_det2(e3_full2(a)) / large, mean - radius);
    if (k.has_extreme) {
        const e3_mat2 full = e3_full2(*given);
        small = e3_select(k.extreme & cancels, e3_wide_det_over(&full, large, unit), small * unit);
        large = large * unit;
    }
    const e3_mask diagonal = e3_is_zero(given->a01);
    large = e3_select(diagonal, given->a00, large);
    small = e3_select(diagonal, given->a11, small);
    return e3_vec2_of(e3_min(small, large) + 0.0, e3_max(small, large) + 0.0);
}

/* The cosine and sine of Jacobi's rotation, by at most 45 degrees, for h = (a - d) / 2 and b. That
 * direction is the eigenvector of the larger eigenvalue, unless h has a minus sign. */
E3_FUNCTION e3_vec2 e3_jacobi_turn(e3_real h, e3_real b)
{
    const e3_real per_size = e3_per_size2(e3_vec2_of(h, b));
    const e3_real x = e3_abs(h) * per_size, y = e3_flip(b, h) * per_size;
    const e3_real radius = e3_length2(e3_vec2_of(x, y));
    const e3_vec2 v = {e3_select(e3_is_zero(radius), e3_one(), x + radius), y};
    const e3_real length = e3_length2(v);
    return e3_vec2_of(v.x / length, v.y / length);
}

/* The columns for ascending eigenvalues, with the signs that LAPACK's dsteqr and dlaev2 give:
 *
 * - The vector nearer the x axis has a negative x. The other has a negative y if a + d and a - d
 *   have the same sign. Both are negated if a = d and b > 0.
 * - If |b| <= u sqrt |a d|, which LAPACK takes for diagonal, that x and that y are positive. */
E3_FUNCTION e3_mat2 e3_eigenvectors2(e3_sym2 a, e3_mask is_descending)
{
    const e3_real h = (a.a00 - a.a11) + 0.0, trace = (a.a00 + a.a11) + 0.0;
    const e3_vec2 near_x = e3_jacobi_turn(h, a.a01 + a.a01), near_y = e3_quarter_turned(near_x);
    const e3_mask diagonal = e3_le(a.a01 * a.a01, 0x1p-106 * e3_abs(a.a00 * a.a11));
    const e3_real both = e3_select(e3_is_zero(h), -a.a01, e3_one());
    const e3_real of_x = e3_select(diagonal, e3_one(), -both);
    const e3_real of_y = e3_select(diagonal, e3_one(), e3_flip(e3_flip(-both, h), trace));
    const e3_mask x_last = is_descending | (e3_is_zero(h) & e3_not(e3_is_zero(a.a01)));
    return e3_signed_columns(e3_vec2_select(x_last, near_y, near_x), e3_select(x_last, of_y, of_x),
                             e3_vec2_select(x_last, near_x, near_y), e3_select(x_last, of_x, of_y));
}

/* Exchange two values, and the columns of v unless it is null. */
E3_FUNCTION void e3_exchange2(e3_mask m, e3_vec2 *w, e3_mat2 *v)
{
    e3_exchange(m, &w->x, &w->y);
    if (v) {
        e3_exchange(m, &v->a00, &v->a01);
        e3_exchange(m, &v->a10, &v->a11);
    }
}

/* One vector of matrices, in ascending order. v may be null. */
E3_INLINE int e3_eigensystem2(const e3_sym2 *given, e3_vec2 *w, e3_mat2 *v)
{
    e3_sym2 a = *given;
    const e3_kinds k = e3_kinds_of(3, (const e3_real *)&a);
    const e3_real unit = e3_scale_extremes(k, 3, (e3_real *)&a);
    *w = e3_eigenvalues2(given, a, unit, k);
    if (v) {
        *v = e3_eigenvectors2(a, e3_lt(given->a11, given->a00));
        e3_blank_missing(k, 4, (e3_real *)v);
    }
    return e3_blank_missing(k, 2, (e3_real *)w);
}

/* A tie keeps the ascending order. v may be null. */
E3_FUNCTION void e3_sort2(int n, e3_vec2 *w, e3_mat2 *v, const e3_context *context)
{
    for (int i = 0; context->option & E3_ORDERS && i < n; i++) {
        e3_real x = e3_returned(w[i].x, context->single), y = e3_returned(w[i].y, context->single);
        if (context->option & E3_BY_MODULUS)
            x = e3_abs(x), y = e3_abs(y);
        e3_exchange2(context->option & E3_DESCENDING ? e3_lt(x, y) : e3_lt(y, x), &w[i],
                     v ? &v[i] : NULL);
    }
}

E3_KERNEL int e3_planar_eigvalsh(int n, const e3_sym2 *a, e3_vec2 *w, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++)
        status |= e3_eigensystem2(&a[i], &w[i], NULL);
    e3_sort2(n, w, NULL, context);
    return status;
}

E3_KERNEL int e3_planar_eigh(int n, const e3_sym2 *a, e3_vec2 *w, e3_mat2 *v,
                             const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++)
        status |= e3_eigensystem2(&a[i], &w[i], &v[i]);
    e3_sort2(n, w, v, context);
    return status;
}

/* V diag(w) V^T. A result that is not finite is NaN throughout. */
E3_KERNEL int e3_planar_synthesise(int n, const e3_mat2 *v, const e3_vec2 *w, e3_sym2 *x)
{
    for (int i = 0; i < n; i++) {
        const e3_mat2 q = v[i];
        const e3_real a00 = e3_fma(q.a00 * w[i].x, q.a00, q.a01 * w[i].y * q.a01);
        const e3_real a11 = e3_fma(q.a10 * w[i].x, q.a10, q.a11 * w[i].y * q.a11);
        const e3_real a01 = e3_fma(q.a00 * w[i].x, q.a10, q.a01 * w[i].y * q.a11);
        const e3_mask finite = e3_is_zero(e3_taint(e3_vec_of(a00, a11, a01)));
        const e3_sym2 sum = {e3_or_nan(finite, a00), e3_or_nan(finite, a11),
                             e3_or_nan(finite, a01)};
        x[i] = sum;
    }
    return 0;
}

#endif
