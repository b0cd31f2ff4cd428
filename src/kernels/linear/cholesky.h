/* Cholesky's factor, from minors. With the leading minors m1, m2 and m3, and the cofactor
 * c = A00 A21 - A10 A20, its columns are
 *
 *     (m1, A10, A20) / sqrt(m1),   (0, m2, c) / sqrt(m1 m2),   (0, 0, m3) / sqrt(m2 m3).
 *
 * Each minor has its own digits, so each entry is within 7 u of itself, and a matrix has a factor
 * exactly if it is positive definite. The tiers are those of minors.h.
 */
#ifndef EIG3X3U_KERNELS_LINEAR_CHOLESKY_H
#define EIG3X3U_KERNELS_LINEAR_CHOLESKY_H

#include "minors.h"

/* The numerators, in the places of L. */
typedef struct {
    e3_real m1, a10, a20, m2, c, m3;
} e3_leading_minors;

E3_FUNCTION e3_mask e3_is_definite(e3_leading_minors m)
{
    return e3_is_positive(m.m1) & e3_is_positive(m.m2) & e3_is_positive(m.m3);
}

E3_FUNCTION e3_mat e3_factor_of(e3_leading_minors m)
{
    const e3_real o = e3_zero(), first = e3_sqrt(m.m1), second = e3_sqrt(m.m2 / m.m1);
    const e3_mat l = {first,
                      o,
                      o,
                      m.a10 / first + 0.0,
                      second,
                      o,
                      m.a20 / first + 0.0,
                      m.c / (m.m1 * second) + 0.0,
                      e3_sqrt(m.m3 / m.m2)};
    return l;
}

/* Make an exponent even, scaling the significand to match, and return half of it. */
E3_FUNCTION e3_real e3_halved_exponent(e3_real *m, e3_real e)
{
    const e3_real half = e3_round(0.5 * e);
    *m = *m * e3_pow2(e3_fnma(e3_set(2.0), half, e));
    return half;
}

/* Replace the lanes `wanted`, and return those of them that have no factor. */
E3_KERNEL e3_mask e3_exact_cholesky(const e3_mat *a, e3_mask wanted, e3_mat *l)
{
    e3_wide det;
    e3_factors c;
    e3_accurate_determinant(a, wanted, &det);
    e3_wide_cofactors(a, &c);
    e3_leading_minors m = {a->a00, a->a10, a->a20, c.m[8], -c.m[7], det.m.hi};
    const e3_real of_m1 = e3_frexp(&m.m1), of_a10 = e3_frexp(&m.a10), of_a20 = e3_frexp(&m.a20);
    const e3_real h1 = e3_halved_exponent(&m.m1, of_m1), h2 = e3_halved_exponent(&m.m2, c.e[8]);
    const e3_real h3 = e3_halved_exponent(&m.m3, det.e), o = e3_zero();
    const e3_mat significands = e3_factor_of(m);
    const e3_mat exponents = {h1,     o, o, of_a10 - h1, h2 - h1, o, of_a20 - h1, c.e[7] - h1 - h2,
                              h3 - h2};
    for (int k = 0; k < 9; k++) {
        const e3_real entry =
            e3_ldexp(((const e3_real *)&significands)[k], ((const e3_real *)&exponents)[k]);
        ((e3_real *)l)[k] =
            e3_select(wanted, e3_or_nan(e3_is_definite(m), entry), ((e3_real *)l)[k]);
    }
    return wanted & e3_not(e3_is_definite(m));
}

E3_FUNCTION e3_leading_minors e3_minors_of(e3_mat a, e3_real det)
{
    const e3_leading_minors m = {a.a00,
                                 a.a10,
                                 a.a20,
                                 e3_minor(a.a00, a.a11, e3_two_product(a.a10, a.a10)),
                                 e3_minor(a.a00, a.a21, e3_two_product(a.a10, a.a20)),
                                 det};
    return m;
}

/* For a block in which the first tier left a determinant unknown, or a matrix has no factor. Only
 * the last entry depends on the determinant. */
E3_KERNEL int e3_finish_cholesky(int n, const e3_sym *given, e3_expansion *x, e3_mat *l,
                                 e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_mat a = e3_full(given[i]);
        if (!e3_any(e3_not(x[i].known | e3_is_masked_out(&a))))
            continue;
        e3_expand_further(&a, &x[i]);
        if (e3_any(e3_not(x[i].known | e3_is_masked_out(&a)))) {
            const e3_mat copy = a; /* so that `a` can stay in registers */
            status |= e3_settle_determinant(&copy, context->defers, &x[i], &context->uncertain[i]);
        }
        l[i].a22 = e3_factor_of(e3_minors_of(a, x[i].det.hi)).a22;
    }
    e3_mask any_invalid = e3_no_lanes(), any_missing = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        const e3_mat a = e3_full(given[i]);
        const e3_mask definite = e3_is_definite(e3_minors_of(a, x[i].det.hi));
        l[i] = e3_mat_of(e3_basis_or_nan(x[i].known & definite, e3_rows_of(l[i])));
        any_invalid = any_invalid | (x[i].known & e3_not(definite));
        any_missing = any_missing | e3_is_masked_out(&a);
    }
    for (int i = 0; e3_must_resolve(status, context) && i < n; i++) {
        const e3_mat a = e3_full(given[i]);
        const e3_mask extreme = context->uncertain[i] & e3_not(x[i].known);
        if (e3_any(extreme))
            any_invalid = any_invalid | e3_exact_cholesky(&a, extreme, &l[i]);
    }
    return status | e3_report(any_invalid, E3_INVALID) | e3_report(any_missing, E3_NOT_FINITE);
}

/* A block in which no first pivot is positive, such as a run of zeros, needs no minors. Returns its
 * status, or 0 for any other block. The loop's skipping of fillers would serve for such runs, but
 * where they are scattered it costs more than this kernel does on them. */
E3_FUNCTION int e3_refuse_at_first_pivot(int n, const e3_sym *given, e3_mat *l, e3_context *context)
{
    for (int i = 0; i < n; i++)
        if (e3_any(e3_is_positive(given[i].a00)))
            return 0;
    e3_mask any_invalid = e3_no_lanes(), any_missing = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        const e3_mask finite = e3_sym_is_finite(given[i]);
        l[i] = e3_mat_of(e3_basis_fill(e3_nan()));
        context->uncertain[i] = e3_no_lanes();
        any_invalid = any_invalid | finite;
        any_missing = any_missing | e3_not(finite);
    }
    return e3_report(any_invalid, E3_INVALID) | e3_report(any_missing, E3_NOT_FINITE);
}

/* With the option E3_UPPER the result is transposed, as the input was. */
E3_KERNEL int e3_cholesky(int n, const e3_sym *given, e3_mat *l, e3_context *context)
{
    n = e3_count(n);
    const int refusal = e3_refuse_at_first_pivot(n, given, l, context);
    if (refusal)
        return refusal;
    e3_expansion x[E3_BATCH];
    e3_mask all = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        const e3_mat a = e3_full(given[i]);
        x[i] = e3_expand(&a);
        const e3_leading_minors m = e3_minors_of(a, x[i].det.hi);
        l[i] = e3_factor_of(m);
        context->uncertain[i] = e3_no_lanes();
        all = all & x[i].known & e3_is_definite(m);
    }
    const int status = e3_any(e3_not(all)) ? e3_finish_cholesky(n, given, x, l, context) : 0;
    for (int i = 0; context->option & E3_UPPER && i < n; i++)
        l[i] = e3_mat_of(e3_transposed(e3_rows_of(l[i])));
    return status;
}

#endif
