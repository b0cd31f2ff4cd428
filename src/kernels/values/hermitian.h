/* Eigenvalues of complex Hermitian matrices. The invariants depend only on the diagonal, the
 * |Aij|^2 and Re(A10 A21 A02), so they are the compensated ones of a real matrix with those cycles.
 */
#ifndef EIG3X3U_KERNELS_VALUES_HERMITIAN_H
#define EIG3X3U_KERNELS_VALUES_HERMITIAN_H

#include "symmetric.h"

/* A real matrix with the diagonal and the zeros of a, and entries of about the same sizes. */
E3_FUNCTION e3_sym e3_outline(e3_hermitian a)
{
    e3_sym s = {a.re.a00,
                a.re.a11,
                a.re.a22,
                e3_max_abs(a.re.a01, a.im.x),
                e3_max_abs(a.re.a02, a.im.y),
                e3_max_abs(a.re.a12, a.im.z)};
    return s;
}

E3_FUNCTION e3_dd e3_squared_modulus(e3_real re, e3_real im)
{
    return e3_dd_add(e3_two_product(re, re), e3_two_product(im, im));
}

/* The cubic of a Hermitian matrix. After scaling, the bound on p is finite if and only if the
 * matrix is. */
E3_FUNCTION e3_cubic e3_hermitian_cubic(e3_hermitian a, e3_scaling f, e3_mask *finite)
{
    e3_sym x = e3_sym_in(f, a.re);
    e3_vec y = e3_vec_scale(a.im, e3_per_unit(f.unit));
    e3_dd re = e3_dd_sub(e3_two_product(x.a01, x.a12), e3_two_product(y.x, y.z));
    e3_dd im = e3_dd_add(e3_two_product(x.a01, y.z), e3_two_product(y.x, x.a12));
    e3_cycles cycles = {f,
                        x.a00,
                        x.a11,
                        x.a22,
                        e3_squared_modulus(x.a01, y.x),
                        e3_squared_modulus(x.a02, y.y),
                        e3_squared_modulus(x.a12, y.z),
                        e3_dd_times(re, x.a02 + x.a02),
                        e3_dd_times(im, y.y + y.y)};
    e3_bounds bounds;
    e3_cubic c = e3_cubic_of_cycles(cycles, &bounds);
    c.disc = e3_max(c.disc, e3_zero());
    *finite = e3_lt(bounds.dp, e3_one());
    return c;
}

/* A reducible matrix has one entry off the diagonal, and the eigenvalues of a real one with its
 * modulus. Returns the lanes in which that overflows. */
E3_FUNCTION e3_mask e3_take_modulus(e3_hermitian a, e3_sym *outline)
{
    e3_real modulus = e3_modulus(a.re.a01 + a.re.a02 + a.re.a12, a.im.x + a.im.y + a.im.z, 0);
    e3_mask reducible = e3_marks_any(e3_sym_decoupled(*outline));
    e3_real kept = e3_min(modulus, e3_set(E3_HUGE));
    outline->a01 = e3_select(reducible & e3_is_positive(outline->a01), kept, outline->a01);
    outline->a02 = e3_select(reducible & e3_is_positive(outline->a02), kept, outline->a02);
    outline->a12 = e3_select(reducible & e3_is_positive(outline->a12), kept, outline->a12);
    return reducible & e3_lt(kept, modulus);
}

/* The first tier. */
E3_KERNEL int e3_rough_hermitian(int n, const e3_hermitian *a, e3_sym *outline, e3_vec *w,
                                 e3_context *context)
{
    n = e3_count(n);
    e3_root_work k[E3_BATCH];
    e3_real tangent[E3_BATCH];
    e3_mask reducible = e3_no_lanes(), huge[E3_BATCH], finite[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        outline[i] = e3_outline(a[i]);
        reducible = reducible | e3_marks_any(e3_sym_decoupled(outline[i]));
        k[i].cubic = e3_hermitian_cubic(a[i], e3_value_scaling(outline[i]), &finite[i]);
        e3_root_steps(E3_RADICALS, E3_RADICALS, 1, &k[i]);
    }
    e3_real_roots(n, k, w);
    for (int i = 0; i < n; i++) {
        context->uncertain[i] = e3_has_small(w[i]);
        huge[i] = e3_any(reducible) ? e3_take_modulus(a[i], &outline[i]) : reducible;
    }
    if (e3_any(reducible))
        e3_overwrite_reducible(n, outline, 0, 1, w, tangent, context);
    for (int i = 0; i < n; i++) {
        w[i] = e3_vec_or_nan(finite[i], w[i]);
        context->uncertain[i] = (context->uncertain[i] | huge[i]) & finite[i];
        status |= e3_report(e3_not(finite[i]), E3_NOT_FINITE);
    }
    return status | e3_report_uncertain(n, context);
}

E3_KERNEL int e3_ascending_hermitian(int n, const e3_hermitian *a, e3_vec *w, e3_context *context)
{
    e3_sym outline[E3_BATCH];
    int status = e3_rough_hermitian(n, a, outline, w, context);
    if (e3_must_resolve(status, context))
        status |= e3_resolve_real(n, e3_hermitian_characteristic(), (const e3_real *)a, outline, w,
                                  context);
    return status;
}

E3_FUNCTION int e3_hermitian_eigvalsh(int n, const e3_hermitian *a, e3_vec *w, e3_context *context)
{
    const int status = e3_ascending_hermitian(n, a, w, context);
    e3_sort_real(n, w, NULL, context);
    return status;
}

#endif
