/* What Cramer's rule needs, and the determinant's sign and logarithm. The rule is unstable only
 * where its determinants lose digits, and these do not.
 *
 * The first tier expands by cofactors in double-double arithmetic. It takes moderate entries, and
 * certifies a sum to 2 u of itself if it is above E3_FINE_CANCELLATION of its terms' sizes. The
 * rest pass on to the exact sums of values/determinant.h.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_MINORS_H
#define EIG3X3U_KERNELS_LINEAR_MINORS_H

#include "../arithmetic/cofactors.h"
#include "../arithmetic/elementary.h"
#include "../arithmetic/fine_minors.h"
#include "../values/determinant.h"

/* Mark for the slower tiers the finite lanes that are not certain. Report them, and any that are
 * not finite. */
static inline int e3_refer_the_rest(e3_mask certain, e3_mask finite, e3_mask *uncertain)
{
    *uncertain = finite & e3_not(certain);
    return e3_report(e3_not(finite), E3_NOT_FINITE) | e3_report(*uncertain, E3_UNCERTAIN);
}

/* The lanes in which a zero that came from cancellation is exact. */
static inline e3_mask e3_is_exactly_singular(const e3_mat *a, e3_mask certain, e3_real det)
{
    const e3_mask zero = e3_is_zero(det) & e3_not(certain);
    return e3_any(zero) ? zero & e3_are_coarse(9, (const e3_real *)a) : zero;
}

/* The slower tiers for moderate matrices, whose determinant is in range. They replace the lanes
 * `wanted`. Minors with their own digits are enough for a rounded matrix of rank one. */
static inline void e3_mend_determinant(const e3_mat *a, e3_mask wanted, e3_real *det)
{
    const e3_basis rows = e3_rows_of(*a);
    const e3_vec minors = e3_accurate_cross(rows.v1, rows.v2);
    const e3_vec sizes = e3_cross_sizes(e3_vec_abs(rows.v1), e3_vec_abs(rows.v2));
    e3_mask certain = wanted & e3_lt(e3_vec_max(minors), 0x1p-10 * e3_vec_max(sizes));
    if (e3_any(certain)) {
        const e3_fine_vec finest = e3_finest_cross(rows.v1, rows.v2);
        const e3_real sum = e3_fine_dot(finest, rows.v0, E3_FINE_CANCELLATION, &certain).hi;
        *det = e3_select(certain, sum, *det);
        wanted = wanted & e3_not(certain);
        if (!e3_any(wanted))
            return;
    }
    e3_wide exact;
    e3_accurate_determinant(a, wanted, &exact);
    *det = e3_select(wanted, e3_ldexp(exact.m.hi, exact.e), *det);
}

/* For a vector in which e3_fine_determinant left some lanes. It adds those that it can settle to
 * the *known, which leaves the extreme matrices and those that are not finite. Returns the status.
 */
E3_KERNEL int e3_settle_determinant(const e3_mat *a, int defers, e3_real *det, e3_mask *known,
                                    e3_mask *uncertain)
{
    *known = *known | e3_is_exactly_singular(a, *known, *det);
    if (!e3_any(e3_not(*known)))
        return 0;
    const int status = e3_refer_the_rest(*known, e3_mat_is_finite(*a), uncertain);
    if (defers)
        return status;
    const e3_mask cancelled = *uncertain & e3_are_moderate(9, (const e3_real *)a);
    if (e3_any(cancelled))
        e3_mend_determinant(a, cancelled, det);
    *known = *known | cancelled;
    return status;
}

/* A singular matrix has the sign zero, and the logarithm minus infinity. */
static inline void e3_signs_and_logarithms(int n, const e3_wide *det, e3_real *sign, e3_real *log)
{
    for (int i = 0; i < n; i++) {
        const e3_dd m = det[i].m;
        const e3_mask known = e3_eq(m.hi, m.hi), singular = e3_is_zero(m.hi);
        const e3_dd of_m = e3_log(e3_dd_of(e3_abs(m.hi), e3_flip(m.lo, m.hi)));
        const e3_real sum = e3_fma(det[i].e, e3_set(E3_LN2_HEAD), of_m.hi) +
                            e3_fma(det[i].e, e3_set(E3_LN2_TAIL), of_m.lo);
        sign[i] = e3_or_nan(known, e3_select(singular, e3_zero(), e3_flip(e3_one(), m.hi)));
        log[i] = e3_or_nan(known, e3_select(singular, e3_set(-(double)INFINITY), sum));
    }
}

E3_KERNEL int e3_slogdet(int n, const e3_mat *a, e3_real *sign, e3_real *log, e3_context *context)
{
    n = e3_count(n);
    e3_wide det[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_mask certain;
        det[i] = e3_wide_of(e3_fine_determinant(&a[i], &certain), e3_zero());
        context->uncertain[i] = e3_no_lanes();
        if (!e3_any(e3_not(certain)))
            continue;
        certain = certain | e3_is_exactly_singular(&a[i], certain, det[i].m.hi);
        const e3_mask finite = e3_mat_is_finite(a[i]);
        status |= e3_refer_the_rest(certain, finite, &context->uncertain[i]);
        det[i].m.hi = e3_or_nan(finite, det[i].m.hi);
        if (!context->defers && e3_any(context->uncertain[i])) {
            const e3_mask left = e3_second_determinant(&a[i], context->uncertain[i], &det[i].m.hi);
            det[i].m.lo = e3_select(context->uncertain[i], e3_zero(), det[i].m.lo);
            if (!e3_any(left))
                continue;
            e3_wide exact;
            e3_accurate_determinant(&a[i], left, &exact);
            det[i] = e3_wide_select(left, exact, det[i]);
        }
    }
    e3_signs_and_logarithms(n, det, sign, log);
    return status;
}

/* The rows of the matrix of cofactors. */
E3_KERNEL int e3_cofactors(int n, const e3_mat *a, e3_basis *c)
{
    for (int i = 0; i < n; i++) {
        const e3_mask moderate = e3_are_moderate(9, (const e3_real *)&a[i]);
        c[i] = e3_adjugate(e3_rows_of(a[i]));
        if (e3_any(e3_not(moderate))) {
            e3_factors wide;
            e3_wide_cofactors(&a[i], &wide);
            e3_real *entries = (e3_real *)&c[i];
            for (int k = 0; k < 9; k++)
                entries[k] = e3_select(moderate, entries[k], e3_ldexp(wide.m[k], wide.e[k]));
        }
        c[i] = e3_basis_or_nan(e3_mat_is_finite(a[i]), c[i]);
    }
    return 0;
}

/* Every matrix takes the exact sum. */
E3_KERNEL int e3_hermitian_det(int n, const e3_hermitian *a, e3_real *det)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_mask finite = e3_sym_is_finite(a[i].re) & e3_is_zero(e3_taint(a[i].im));
        e3_numbers f;
        e3_scale_numbers(9, (const e3_real *)&a[i], &f);
        const e3_wide x = e3_sum_of_terms(&f, &e3_hermitian_characteristic()->c[2], 3, finite);
        det[i] = e3_or_nan(finite, e3_rounded_determinant(x, &status, finite) + 0.0);
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    return status;
}

#endif
