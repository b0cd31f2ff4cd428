/* Eigenvalues of symmetric matrices.
 *
 * Takes: any matrix. One that is not finite gets NaN.
 * Gives: each to 3 eps |A|, and to its own digits once the tiers of tiers.h have run. The first
 * tier here is the closed form in working precision, with the discriminant as a sum of squares.
 */
#ifndef EIG3X3U_KERNELS_VALUES_SYMMETRIC_H
#define EIG3X3U_KERNELS_VALUES_SYMMETRIC_H

#include "flat.h"
#include "order.h"
#include "resolve.h"
#include "structure.h"

typedef struct {
    int any_dense, any_reducible;
    e3_real tangent[E3_BATCH];
} e3_reducibility;

/* Redo the lanes `wanted` with scaling. It only scales by powers of two. */
E3_TIER void e3_rescale(const e3_sym *a, e3_mask wanted, e3_root_work *k)
{
    wanted = wanted & e3_not(e3_marks_any(e3_sym_decoupled(*a)));
    if (e3_any(wanted)) {
        k->cubic = e3_cubic_select(wanted, e3_scaled_symmetric_cubic(*a), k->cubic);
        e3_root_steps(E3_RADICALS, E3_RADICALS, 1, k);
    }
}

/* A deviator between about 1e-37 and 1e37 needs no scaling, since the discriminant is at most
 * p^3. And p is a sum of squares, so it is in that range only if the matrix is finite. */
E3_FUNCTION e3_mask e3_needs_no_scaling(e3_cubic c)
{
    return e3_lt(e3_set(1 / E3_MODERATE), c.p) & e3_lt(c.p, e3_set(E3_MODERATE));
}

/* The first step. Returns the lanes in which its cubic serves. */
E3_FUNCTION e3_mask e3_begin_symmetric(e3_sym a, e3_root_work *k)
{
    k->cubic = e3_symmetric_cubic(a, a, e3_one(), e3_one());
    return e3_needs_no_scaling(k->cubic);
}

E3_FUNCTION int e3_dense_values(int n, const e3_sym *a, e3_vec *w, e3_root_work *k)
{
    e3_mask usual = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        usual = usual & e3_begin_symmetric(a[i], &k[i]);
        e3_root_steps(E3_RADICALS, E3_RADICALS, 1, &k[i]);
    }
    const int any_unusual = e3_any(e3_not(usual));
    for (int i = 0; any_unusual && i < n; i++) {
        e3_mask outside = e3_not(e3_needs_no_scaling(k[i].cubic)) & e3_sym_is_finite(a[i]);
        if (e3_any(outside))
            e3_rescale(&a[i], outside, &k[i]);
    }
    e3_real_roots(n, k, w);
    int status = 0;
    for (int i = 0; any_unusual && i < n; i++) {
        e3_mask finite = e3_sym_is_finite(a[i]);
        w[i] = e3_vec_or_nan(finite, w[i]);
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    return status;
}

/* The lanes with an eigenvalue below E3_SMALL of the largest. NaN and the zero matrix are not among
 * them. */
E3_FUNCTION e3_mask e3_has_small(e3_vec w)
{
    return e3_lt(e3_vec_min(w), E3_SMALL * e3_max_abs(w.x, w.z));
}

/* The eigenvalues of a reducible matrix. If one of the block's is small, it is Kahan's determinant
 * over the other. The lanes in which that could underflow are *uncertain, and so are all such
 * lanes unless the block `is_exact`, as that of a complex matrix is not. */
E3_FUNCTION e3_vec e3_reducible_values(e3_blocks m, e3_real tangent, int is_exact,
                                       e3_mask *uncertain)
{
    e3_spectrum s = e3_symmetric_block(m, tangent);
    *uncertain = e3_lt(e3_min_abs(s.low, s.high), E3_SMALL * e3_max_abs(s.low, s.high)) &
                 e3_not(e3_is_zero(m.b));
    if (!is_exact || !e3_any(*uncertain)) {
        const e3_vec w = e3_ascending(s);
        return e3_vec_of(w.x + 0.0, w.y + 0.0, w.z + 0.0);
    }
    const e3_mask is_low = e3_lt(e3_abs(s.low), e3_abs(s.high));
    const e3_real large = e3_select(is_low, s.high, s.low), block[3] = {m.a, m.b, m.d};
    const e3_real unit = e3_unit(e3_abs(large)), per = e3_per_unit(unit), b = m.b * per;
    const e3_mask mended = *uncertain & e3_is_finite(large) &
                           e3_lt(e3_set(1 / E3_MODERATE), e3_least_entry(3, block) * per);
    const e3_real small =
        e3_minor(m.a * per, m.d * per, e3_two_product(b, b)) / (large * per) * unit;
    s.low = e3_select(mended & is_low, small, s.low);
    s.high = e3_select(mended & e3_not(is_low), small, s.high);
    *uncertain = *uncertain & e3_not(mended);
    const e3_vec w = e3_ascending(s);
    return e3_with_equal_ends(e3_vec_of(w.x + 0.0, w.y + 0.0, w.z + 0.0),
                              e3_vec_of(m.isolated, m.a, m.d), m.isolated, mended);
}

/* Overwrite the results of the lanes that are reducible, or of all if no lane is dense. */
E3_FUNCTION int e3_overwrite_reducible(int n, const e3_sym *a, int is_exact, int any_dense,
                                       e3_vec *w, e3_real *tangent, e3_context *context)
{
    e3_blocks m[E3_BATCH];
    e3_mask reducible[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_index index = e3_last_of(e3_sym_decoupled(a[i]));
        reducible[i] = e3_marks_any(index);
        m[i] = e3_blocks_at(index, e3_full(a[i]));
        tangent[i] = e3_block_tangent(m[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_mask uncertain, finite = e3_sym_is_finite(a[i]);
        e3_vec x =
            e3_vec_or_nan(finite, e3_reducible_values(m[i], tangent[i], is_exact, &uncertain));
        w[i] = any_dense ? e3_vec_select(reducible[i], x, w[i]) : x;
        uncertain = uncertain & finite & reducible[i];
        context->uncertain[i] =
            any_dense ? uncertain | (context->uncertain[i] & e3_not(reducible[i])) : uncertain;
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    return status;
}

/* The first tier. Its errors are relative to |A|, or to the block of a reducible matrix. */
E3_FUNCTION int e3_symmetric_values(int n, const e3_sym *a, e3_vec *w, e3_root_work *k,
                                    e3_reducibility *kinds, e3_context *context)
{
    e3_mask suspect = e3_no_lanes();
    for (int i = 0; i < n; i++)
        suspect = suspect | e3_not(e3_sym_is_coupled(a[i]));
    int any_dense = !e3_any(suspect), any_reducible = 0, status = 0;
    for (int i = 0; e3_any(suspect) && i < n; i++) {
        e3_mask reducible = e3_marks_any(e3_sym_decoupled(a[i]));
        any_reducible |= e3_any(reducible);
        any_dense |= e3_any(e3_not(reducible));
    }
    kinds->any_dense = any_dense;
    kinds->any_reducible = any_reducible;
    if (any_dense) {
        status = e3_dense_values(n, a, w, k);
        for (int i = 0; i < n; i++)
            context->uncertain[i] = e3_has_small(w[i]);
    }
    if (any_reducible || !any_dense)
        status |= e3_overwrite_reducible(n, a, 1, any_dense, w, kinds->tangent, context);
    return status | e3_report_uncertain(n, context);
}

/* The slower tiers, for the matrices x of a kind whose spectrum is real. They have the diagonal and
 * the zeros of a. */
E3_KERNEL int e3_resolve_real(int n, const e3_characteristic *polynomial, const e3_real *x,
                              const e3_sym *a, e3_vec *w, const e3_context *context)
{
    n = e3_count(n);
    e3_referral d[E3_BATCH];
    e3_spectrum s[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_index k = e3_last_of(e3_sym_decoupled(a[i]));
        e3_referral referral = {context->uncertain[i], e3_all_lanes(), k};
        e3_real isolated = e3_pick(k, a[i].a00, a[i].a11, a[i].a22) + 0.0;
        e3_spectrum guess = {e3_select(e3_marks_any(k), isolated, w[i].z), w[i].x, w[i].y,
                             e3_zero()};
        d[i] = referral;
        s[i] = guess;
    }
    const int status = e3_resolve(n, polynomial, x, d, s);
    for (int i = 0; i < n; i++) {
        const e3_real exact = e3_select(e3_marks_any(d[i].decoupled), s[i].isolated, e3_zero());
        w[i] = e3_vec_select(context->uncertain[i], e3_ascending(s[i]), w[i]);
        w[i] = e3_with_equal_ends(w[i], e3_vec_of(a[i].a00, a[i].a11, a[i].a22), exact,
                                  context->uncertain[i]);
    }
    return status;
}

/* The slower tiers, for real matrices. */
E3_KERNEL int e3_resolve_symmetric(int n, const e3_sym *a, e3_vec *w, const e3_context *context)
{
    n = e3_count(n);
    e3_context rest;
    e3_mask reducible[E3_BATCH];
    for (int i = 0; i < n; i++) {
        reducible[i] = context->uncertain[i] & e3_marks_any(e3_sym_decoupled(a[i]));
        rest.uncertain[i] = context->uncertain[i] & e3_not(reducible[i]);
    }
    e3_mend_flat(n, a, rest.uncertain, w);
    for (int i = 0; i < n; i++)
        rest.uncertain[i] = rest.uncertain[i] | reducible[i];
    if (!e3_report_uncertain(n, &rest))
        return 0;
    return e3_resolve_real(n, e3_symmetric_characteristic(), (const e3_real *)a, a, w, &rest);
}

E3_KERNEL int e3_rough_eigvalsh(int n, const e3_sym *a, e3_vec *w, e3_context *context)
{
    e3_root_work work[E3_BATCH];
    e3_reducibility kinds;
    return e3_symmetric_values(e3_count(n), a, w, work, &kinds, context);
}

E3_FUNCTION int e3_eigvalsh(int n, const e3_sym *a, e3_vec *w, e3_context *context)
{
    int status = e3_rough_eigvalsh(n, a, w, context);
    if (e3_must_resolve(status, context))
        status |= e3_resolve_symmetric(n, a, w, context);
    e3_sort_real(n, w, NULL, context);
    return status;
}

#endif
