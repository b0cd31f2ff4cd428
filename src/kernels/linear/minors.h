/* What Cramer's rule needs, and the determinant's sign and logarithm. The rule is unstable only
 * where its determinants lose digits, and these do not.
 *
 * The first tier expands by cofactors in double-double arithmetic. It takes moderate entries, and
 * certifies a sum to 2 u of itself if it is above E3_FINE_CANCELLATION of its terms' sizes. The
 * rest pass on to arithmetic/split_minors.h, and then to the exact sums of values/determinant.h.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_MINORS_H
#define EIG3X3U_KERNELS_LINEAR_MINORS_H

#include "../arithmetic/cofactors.h"
#include "../arithmetic/elementary.h"
#include "../arithmetic/fine_minors.h"
#include "../values/determinant.h"

/* Mark for the slower tiers the finite lanes that are not certain. Report them, and any that are
 * not finite. */
E3_FUNCTION int e3_refer_the_rest(e3_mask certain, e3_mask finite, e3_mask *uncertain)
{
    *uncertain = finite & e3_not(certain);
    return e3_report(e3_not(finite), E3_NOT_FINITE) | e3_report(*uncertain, E3_UNCERTAIN);
}

/* The first tier's result. */
typedef struct {
    e3_dd det;
    e3_mask moderate, known;
} e3_expansion;

E3_FUNCTION e3_expansion e3_expand(const e3_mat *a)
{
    e3_expansion x;
    x.known = x.moderate = e3_are_moderate(9, (const e3_real *)a);
    x.det = e3_fine_determinant(e3_rows_of(*a), &x.known);
    return x;
}

/* The second tier. It adds the lanes that it settles to the known. */
E3_FUNCTION void e3_expand_further(const e3_mat *a, e3_expansion *x)
{
    e3_mask wanted = x->moderate & e3_not(x->known | e3_is_masked_out(a));
    const e3_mask singular = e3_is_exactly_singular(a, wanted, x->det.hi);
    wanted = wanted & e3_not(singular);
    if (e3_any(wanted)) {
        x->det.lo = e3_select(wanted, e3_zero(), x->det.lo);
        wanted = e3_split_determinant(e3_rows_of(*a), wanted, &x->det.hi);
    }
    x->known = x->known | singular | wanted;
}

/* The exact sum, for moderate matrices, whose determinant is in range. */
E3_FUNCTION void e3_mend_determinant(const e3_mat *a, e3_mask wanted, e3_real *det)
{
    e3_wide exact;
    e3_accurate_determinant(a, wanted, &exact);
    *det = e3_select(wanted, e3_ldexp(exact.m.hi, exact.e), *det);
}

/* The last tier. Unless it defers, only the extreme matrices and those that are not finite stay
 * unknown. Returns the status. */
E3_KERNEL int e3_settle_determinant(const e3_mat *a, int defers, e3_expansion *x,
                                    e3_mask *uncertain)
{
    const int status = e3_refer_the_rest(x->known, e3_mat_is_finite(*a), uncertain);
    const e3_mask cancelled = *uncertain & x->moderate;
    if (!defers && e3_any(cancelled)) {
        e3_mend_determinant(a, cancelled, &x->det.hi);
        x->known = x->known | cancelled;
    }
    return status;
}

/* A singular matrix has the sign zero, and the logarithm minus infinity. */
E3_FUNCTION void e3_signs_and_logarithms(int n, const e3_wide *det, e3_real *sign, e3_real *log)
{
    for (int i = 0; i < n; i++) {
        const e3_dd m = det[i].m;
        const e3_mask known = e3_eq(m.hi, m.hi), singular = e3_is_zero(m.hi);
        const e3_dd of_m = e3_log(e3_dd_of(e3_abs(m.hi), e3_flip(m.lo, m.hi)));
        const e3_real sum = e3_fma(det[i].e, e3_set(E3_LN2_HEAD), of_m.hi) +
                            e3_fma(det[i].e, e3_set(E3_LN2_TAIL), of_m.lo);
        sign[i] = e3_or_nan(known, e3_select(singular, e3_zero(), e3_flip(e3_one(), m.hi)));
        log[i] = e3_or_nan(known, e3_select(singular, e3_set(-E3_INFINITY), sum));
    }
}

E3_KERNEL int e3_slogdet(int n, const e3_mat *a, e3_real *sign, e3_real *log, e3_context *context)
{
    n = e3_count(n);
    e3_wide det[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_expansion x = e3_expand(&a[i]);
        det[i] = e3_wide_of(x.det, e3_zero());
        context->uncertain[i] = e3_no_lanes();
        if (!e3_any(e3_not(x.known)))
            continue;
        e3_expand_further(&a[i], &x);
        const e3_mask finite = e3_mat_is_finite(a[i]);
        status |= e3_refer_the_rest(x.known, finite, &context->uncertain[i]);
        det[i].m = e3_dd_of(e3_or_nan(finite, x.det.hi), x.det.lo);
        if (!context->defers && e3_any(context->uncertain[i])) {
            e3_wide exact;
            e3_accurate_determinant(&a[i], context->uncertain[i], &exact);
            det[i] = e3_wide_select(context->uncertain[i], exact, det[i]);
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

/* The exact sum, rounded, in the finite lanes `wanted`. Returns their status. */
E3_KERNEL int e3_hermitian_det(const e3_hermitian *a, e3_mask wanted, e3_real *det)
{
    int status = 0;
    e3_numbers f;
    e3_scale_numbers(9, (const e3_real *)a, &f);
    const e3_wide x = e3_sum_of_terms(&f, &e3_hermitian_characteristic()->c[2], 3, wanted);
    *det = e3_rounded_determinant(x, &status, wanted) + 0.0;
    return status;
}

#endif
