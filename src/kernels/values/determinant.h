/* The determinant, to its own digits.
 *
 * The first tier expands by the first row in working precision. A sum that cancels is still exact
 * if a row is zero or the entries are coarse. Any other goes on to minors that have their own
 * digits, in double-double arithmetic, and then to the exact sums of arithmetic/sums.h. Only those
 * are slow enough to be worth deferring.
 */
#ifndef EIG3X3U_KERNELS_VALUES_DETERMINANT_H
#define EIG3X3U_KERNELS_VALUES_DETERMINANT_H

#include "../arithmetic/sums.h"
#include "../arithmetic/context.h"
#include "../arithmetic/fine_minors.h"
#include "characteristic.h"

/* m.hi 2^e is within a few roundings of it, in the lanes `wanted`, whose matrices are finite. */
E3_TIER void e3_accurate_determinant(const e3_mat *a, e3_mask wanted, e3_wide *det)
{
    e3_numbers f;
    e3_scale_numbers(9, (const e3_real *)a, &f);
    *det = e3_sum_of_terms(&f, &e3_general_characteristic()->c[2], 3, wanted);
}

/* 5 u / E3_DET_CANCELLATION = 4.5e-12 */
#define E3_DET_CANCELLATION 0x1p-13

/* The sizes of the terms of a cross product, from the sizes of its factors. An underflow in it
 * adds 2^-1074, which is below a rounding of the floor. */
E3_FUNCTION e3_vec e3_cross_sizes(e3_vec u, e3_vec v)
{
    const e3_real floor = e3_set(E3_NEARLY_ZERO);
    return e3_vec_of(e3_fma(u.y, v.z, e3_fma(u.z, v.y, floor)),
                     e3_fma(u.z, v.x, e3_fma(u.x, v.z, floor)),
                     e3_fma(u.x, v.y, e3_fma(u.y, v.x, floor)));
}

/* The expansion by the first row is within 5 u of the sum of its terms' sizes. */
E3_FUNCTION e3_real e3_plain_determinant(e3_mat a, e3_mask *certain)
{
    e3_basis r = e3_rows(a, e3_zero());
    e3_real det = e3_dot(r.v0, e3_cross(r.v1, r.v2)), floor = e3_set(E3_NEARLY_ZERO);
    e3_vec sizes = e3_cross_sizes(e3_vec_abs(r.v1), e3_vec_abs(r.v2));
    *certain = e3_lt(e3_fma(e3_set(E3_DET_CANCELLATION), e3_dot(e3_vec_abs(r.v0), sizes), floor),
                     e3_abs(det));
    return det;
}

/* Report the determinants that will underflow when they are rounded to float32. */
E3_FUNCTION int e3_report_narrowed(int n, const e3_real *det, const e3_context *context)
{
    e3_mask tiny = e3_no_lanes();
    for (int i = 0; context->single && i < n; i++)
        tiny = tiny | (e3_lt(e3_abs(det[i]), e3_set(E3_SINGLE_TINY)) & e3_not(e3_is_zero(det[i])) &
                       e3_not(e3_deferred(context, i)));
    return e3_report(tiny, E3_UNDERFLOW);
}

/* A determinant that underflows keeps its sign, and is reported if its lane is `wanted`. */
E3_FUNCTION e3_real e3_rounded_determinant(e3_wide x, int *status, e3_mask wanted)
{
    const e3_real size = e3_ldexp(e3_abs(x.m.hi), x.e);
    wanted = wanted & e3_not(e3_is_zero(x.m.hi));
    *status |= e3_report(wanted & e3_lt(size, e3_set(E3_TINY)), E3_UNDERFLOW);
    return e3_select(e3_is_negative(x.m.hi), -size, size);
}

/* 2^-100 / E3_SECOND_CANCELLATION = 2^-38 */
#define E3_SECOND_CANCELLATION 0x1p-62

/* The second tier. It replaces the lanes `wanted` that it can, and returns the others. An underflow
 * adds a few times 2^-1074 to a minor or to the sum, and an overflow fails the test. */
E3_FUNCTION e3_mask e3_second_determinant(const e3_mat *a, e3_mask wanted, e3_real *det)
{
    const e3_basis rows = e3_rows_of(*a);
    const e3_split_vec minors = e3_split_cross(rows.v1, rows.v2);
    const e3_real size = e3_size_of_terms(minors, rows.v0), tiny = e3_set(E3_NEARLY_ZERO);
    const e3_real found = e3_joined_dot(minors, rows.v0, size);
    const e3_real floor = e3_fma(e3_vec_norm1(rows.v0), tiny, tiny);
    e3_mask certain = e3_lt(e3_fma(e3_set(E3_SECOND_CANCELLATION), size, floor), e3_abs(found));
    if (e3_any(wanted & e3_is_zero(size)))
        certain = certain | (e3_is_zero(size) & e3_are_moderate(9, (const e3_real *)a));
    *det = e3_select(wanted & certain, found, *det);
    return wanted & e3_not(certain);
}

/* Masked data is NaN throughout, so one entry finds it sooner than a test of all nine. */
E3_FUNCTION e3_mask e3_is_masked_out(const e3_mat *a) { return e3_not(e3_eq(a->a10, a->a10)); }

/* The lanes `wanted` in which a zero that came from cancellation is exact. */
E3_FUNCTION e3_mask e3_is_exactly_singular(const e3_mat *a, e3_mask wanted, e3_real det)
{
    const e3_mask zero = e3_is_zero(det) & wanted;
    return e3_any(zero) ? zero & e3_are_coarse(9, (const e3_real *)a) : zero;
}

/* The slower tiers, for the lanes that the context marks. */
E3_KERNEL int e3_finish_det(int n, const e3_mat *a, e3_real *det, e3_context *context)
{
    e3_mask *const left = context->uncertain, any_left = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        left[i] = left[i] & e3_not(e3_is_exactly_singular(&a[i], left[i], det[i]));
        if (e3_any(left[i]))
            left[i] = e3_second_determinant(&a[i], left[i], &det[i]);
        any_left = any_left | left[i];
    }
    int status = 0;
    for (int i = 0; e3_any(any_left) && i < n; i++) {
        const e3_mask finite = e3_mat_is_finite(a[i]);
        det[i] = e3_or_nan(finite, det[i]);
        left[i] = left[i] & finite;
        status |= e3_report(e3_not(finite), E3_NOT_FINITE) | e3_report(left[i], E3_UNCERTAIN);
        if (context->defers || !e3_any(left[i]))
            continue;
        e3_wide x;
        e3_accurate_determinant(&a[i], left[i], &x);
        det[i] = e3_select(left[i], e3_rounded_determinant(x, &status, left[i]), det[i]);
    }
    return status;
}

E3_KERNEL int e3_det(int n, const e3_mat *a, e3_real *det, e3_context *context)
{
    n = e3_count(n);
    e3_mask *const left = context->uncertain, any_left = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        e3_mask certain;
        det[i] = e3_plain_determinant(a[i], &certain);
        left[i] = e3_not(certain);
        any_left = any_left | left[i];
    }
    if (!e3_any(any_left))
        return e3_report_narrowed(n, det, context);
    e3_mask any_missing = any_left = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        const e3_mask missing = e3_is_masked_out(&a[i]);
        left[i] = left[i] & e3_not(missing | (e3_is_zero(det[i]) & e3_has_zero_row(&a[i])));
        det[i] = e3_select(missing, e3_nan(), det[i] + 0.0);
        any_missing = any_missing | missing;
        any_left = any_left | left[i];
    }
    const int status = e3_any(any_left) ? e3_finish_det(n, a, det, context) : 0;
    return status | e3_report(any_missing, E3_NOT_FINITE) | e3_report_narrowed(n, det, context);
}

#endif
