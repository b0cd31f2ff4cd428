/* Eigenvalues of any real matrix, in each variant.
 *
 * Takes: any matrix. One that is not finite gets NaN.
 * Gives: by default each to 3 sqrt(kappa) eps |A|, and to its own digits once the tiers of tiers.h
 * have run. The first tier here is the compensated closed form, which carries bounds on its errors.
 */
#ifndef EIG3X3U_KERNELS_VALUES_GENERAL_H
#define EIG3X3U_KERNELS_VALUES_GENERAL_H

#include "order.h"
#include "resolve.h"
#include "structure.h"

/* E3_AUTO is E3_COMPENSATED, followed by the slower tiers where they are needed. */
typedef enum { E3_STABLE, E3_COMPENSATED, E3_AUTO } e3_variant;

/* The paper's algorithm, scaled into range. */
E3_KERNEL void e3_stable_spectra(int n, const e3_mat *a, e3_spectrum *s)
{
    n = e3_count(n);
    e3_root_work k[E3_BATCH];
    for (int i = 0; i < n; i++) {
        k[i].cubic = e3_stable_cubic(a[i]);
        e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k[i]);
    }
    e3_any_roots(n, k);
    for (int i = 0; i < n; i++)
        s[i] = e3_any_spectrum(k[i].cubic, k[i].r);
}

/* The first tier's errors are those of the roots, and a few roundings of the largest eigenvalue or
 * diagonal entry. Each kind must be within E3_TOLERANCE of the least eigenvalue. A root y is
 * 3 lambda - I1, whence the factor 3. */
E3_FUNCTION e3_mask e3_certifies(e3_real diagonal, e3_real per_unit, e3_bounds b, e3_roots r,
                                 e3_spectrum s)
{
    e3_real least = e3_min_abs(s.isolated, e3_least_of_pair(s));
    return e3_roots_within(r, b, (3 * E3_TOLERANCE) * per_unit * least) &
           e3_lt(E3_SMALL * e3_max(e3_radius_of(s), diagonal), least);
}

/* Half of E3_TRUSTED is for the roots. The other half holds 16 roundings of a diagonal entry, if
 * rho is above this share of it. */
#define E3_TRUSTED_DIAGONAL 0x1p-6

E3_FUNCTION void e3_judge(e3_mat a, e3_cubic c, e3_bounds b, e3_roots r, e3_spectrum s,
                          e3_referral *d)
{
    e3_real per_unit = e3_per_unit(c.scaling.unit), diagonal = e3_vec_max(e3_diagonal(a));
    d->wanted = e3_not(e3_certifies(diagonal, per_unit, b, r, s));
    d->trusted = e3_no_lanes();
    if (e3_any(d->wanted)) {
        e3_real radius = e3_radius_of(s);
        d->trusted = e3_roots_within(r, b, (3 * E3_TRUSTED / 2) * per_unit * radius) &
                     e3_lt(E3_TRUSTED_DIAGONAL * diagonal, radius);
    }
}

/* The errors of a block's eigenvalues are a few roundings of the largest of them or of its
 * diagonal. */
E3_FUNCTION e3_mask e3_block_is_uncertain(e3_blocks m, e3_spectrum s)
{
    e3_real size = e3_max_abs(e3_max_abs(m.a, m.d), e3_pair_size(s));
    return e3_not(e3_lt(E3_SMALL * size, e3_least_of_pair(s)) | e3_is_zero(m.b) | e3_is_zero(m.c));
}

E3_FUNCTION void e3_dense_spectra(int n, const e3_mat *a, e3_spectrum *s, e3_referral *d)
{
    e3_root_work k[E3_BATCH];
    e3_bounds b[E3_BATCH];
    for (int i = 0; i < n; i++) { /* the square roots run one vector behind */
        k[i].cubic = e3_cubic_of_cycles(e3_cycles_of(a[i]), &b[i]);
        if (i)
            e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k[i - 1]);
    }
    e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k[n - 1]);
    for (int i = 0; i < n; i++)
        if (e3_bring_into_range(&a[i], e3_not(e3_marks_any(d[i].decoupled)), &k[i].cubic, &b[i]))
            e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k[i]);
    e3_any_roots(n, k);
    for (int i = 0; i < n; i++) {
        s[i] = e3_any_spectrum(k[i].cubic, k[i].r);
        e3_judge(a[i], k[i].cubic, b[i], k[i].r, s[i], &d[i]);
    }
}

/* The first tier. Returns whether any matrix is reducible. */
E3_KERNEL int e3_compensated_spectra(int n, const e3_mat *a, e3_spectrum *s, e3_referral *d)
{
    n = e3_count(n);
    const e3_index none = {e3_no_lanes(), e3_no_lanes(), e3_no_lanes()};
    e3_mask suspect = e3_no_lanes();
    for (int i = 0; i < n; i++) {
        suspect = suspect | e3_not(e3_mat_is_coupled(a[i]));
        d[i].decoupled = none;
    }
    int any_dense = !e3_any(suspect), any_reducible = 0;
    for (int i = 0; e3_any(suspect) && i < n; i++) {
        d[i].decoupled = e3_last_of(e3_mat_decoupled(a[i]));
        any_dense |= e3_any(e3_not(e3_marks_any(d[i].decoupled)));
        any_reducible |= e3_any(e3_marks_any(d[i].decoupled));
    }
    if (any_dense)
        e3_dense_spectra(n, a, s, d);
    for (int i = 0; (any_reducible || !any_dense) && i < n; i++) {
        e3_blocks m = e3_blocks_at(d[i].decoupled, a[i]);
        e3_spectrum block = e3_general_block(m);
        e3_mask reducible = e3_marks_any(d[i].decoupled),
                uncertain = reducible & e3_block_is_uncertain(m, block);
        s[i] = any_dense ? e3_spectrum_select(reducible, block, s[i]) : block;
        d[i].wanted = any_dense ? uncertain | (d[i].wanted & e3_not(reducible)) : uncertain;
        d[i].trusted = any_dense ? d[i].trusted : reducible;
    }
    return any_reducible;
}

/* As e3_with_equal_ends, for a spectrum in no order. */
E3_FUNCTION e3_spectrum e3_with_opposite_ends(e3_spectrum s, e3_vec diagonal, e3_mask reducible,
                                              e3_mask wanted)
{
    const e3_vec w = e3_ascending(s);
    wanted = wanted & e3_is_zero(w.y) & e3_is_zero(s.imag);
    if (!e3_any(wanted))
        return s;
    const e3_vec equal =
        e3_with_equal_ends(w, diagonal, e3_select(reducible, s.isolated, e3_zero()), wanted);
    e3_real *const values = (e3_real *)&s;
    for (int k = 0; k < 3; k++)
        values[k] = e3_select(wanted & e3_is_negative(values[k]), equal.x,
                              e3_select(wanted & e3_is_positive(values[k]), equal.z, values[k]));
    return s;
}

/* The spectra of the default variant, in no order. Those of matrices that are not finite are
 * undefined. */
E3_FUNCTION int e3_spectra(int n, const e3_mat *a, e3_spectrum *s, e3_context *context)
{
    e3_referral d[E3_BATCH];
    const int any_reducible = e3_compensated_spectra(n, a, s, d);
    int status = 0;
    for (int i = 0; i < n; i++) { /* a dense matrix that is not finite is never certified */
        if (any_reducible || e3_any(d[i].wanted)) {
            e3_mask finite = e3_mat_is_finite(a[i]);
            d[i].wanted = d[i].wanted & finite;
            status |=
                e3_report(e3_not(finite), E3_NOT_FINITE) | e3_report(d[i].wanted, E3_UNCERTAIN);
        }
        context->uncertain[i] = d[i].wanted;
    }
    if (!e3_must_resolve(status, context))
        return status;
    status |= e3_resolve(n, e3_general_characteristic(), (const e3_real *)a, d, s);
    for (int i = 0; i < n; i++)
        s[i] = e3_with_opposite_ends(s[i], e3_diagonal(a[i]), e3_marks_any(d[i].decoupled),
                                     context->uncertain[i]);
    return status;
}

/* Mark a matrix that is not finite, and report on the spectrum. */
E3_FUNCTION int e3_deliver(e3_mat a, e3_cvec x, e3_cvec *w)
{
    e3_mask finite = e3_mat_is_finite(a);
    const int status = e3_report(finite & e3_is_positive(e3_abs(x.im.y)), E3_NOT_REAL);
    if (e3_any(e3_not(finite))) {
        w->re = e3_vec_or_nan(finite, x.re);
        w->im = e3_vec_or_nan(finite, x.im);
        return status | E3_NOT_FINITE;
    }
    *w = x;
    return status;
}

/* A spectrum as it will be returned, so that ties are those which the caller sees. */
E3_FUNCTION e3_spectrum e3_spectrum_returned(e3_spectrum s, int single)
{
    e3_spectrum t = {e3_returned(s.isolated + 0.0, single), e3_returned(s.low + 0.0, single),
                     e3_returned(s.high + 0.0, single), e3_returned(s.imag, single)};
    return t;
}

/* By ascending real part, whatever order the context names. */
E3_KERNEL int e3_ascending_eigvals(int n, const e3_mat *a, e3_variant variant, e3_cvec *w,
                                   e3_context *context)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    e3_referral d[E3_BATCH];
    int status = 0;
    if (variant == E3_STABLE)
        e3_stable_spectra(n, a, s);
    else if (variant == E3_COMPENSATED)
        e3_compensated_spectra(n, a, s, d);
    else
        status = e3_spectra(n, a, s, context);
    for (int i = 0; i < n; i++) {
        if (variant == E3_AUTO) {
            s[i].imag = e3_select(e3_deferred(context, i), e3_zero(), s[i].imag);
            s[i] = e3_spectrum_returned(s[i], context->single);
        }
        status |= e3_deliver(a[i], e3_ordered(s[i]), &w[i]);
    }
    return status;
}

/* The last steps of the functions that return eigenvalues. Each takes the status of the kernel that
 * found the ascending w, and returns its own. */

E3_FUNCTION int e3_as_complex(int status, int n, e3_cvec *w, const e3_context *context)
{
    e3_sort_complex(n, w, NULL, context);
    return status;
}

E3_FUNCTION int e3_as_real_parts(int status, int n, e3_cvec *w, const e3_context *context)
{
    for (int i = 0; context->option & E3_ORDERS && i < n; i++)
        w[i].re = e3_exchanged(e3_real_order(w[i].re, context->option, context->single), w[i].re);
    return status & ~E3_NOT_REAL;
}

/* How many eps of itself each entry may be off, in a matrix whose spectrum should be real. */
#define E3_ROUNDINGS_OF_ENTRY 16

/* Whether such errors could make the pair real: that is, whether they could put an eigenvalue at z,
 * halfway from the pair to the real axis. They move det(A - z I) by each entry's error times its
 * cofactor. With B = A - Re z I and y = Im z, those are cof B - y^2 I + i y (B^T - tr B I). */
E3_FUNCTION e3_mask e3_may_be_real(e3_mat a, e3_cvec w, double eps)
{
    e3_real unit;
    const e3_basis rows = e3_scaled_rows(a, &unit), moduli = e3_basis_abs(rows);
    const e3_real per_unit = e3_per_unit(unit), centre = w.re.y * per_unit;
    const e3_real y = 0.5 * e3_abs(w.im.y) * per_unit;
    const e3_real isolated = e3_select(e3_is_zero(w.im.x), w.re.x, w.re.z) * per_unit - centre;
    const e3_basis b = e3_plus_identity(rows, -centre);
    const e3_basis re = e3_basis_abs(e3_plus_identity(
        e3_basis_of(e3_cross(b.v1, b.v2), e3_cross(b.v2, b.v0), e3_cross(b.v0, b.v1)), -y * y));
    const e3_basis im = e3_basis_abs(e3_plus_identity(e3_transposed(b), -isolated));
    const e3_basis sizes = e3_basis_fma(y, im, re);
    const e3_real reach =
        e3_dot(sizes.v0, moduli.v0) + e3_dot(sizes.v1, moduli.v1) + e3_dot(sizes.v2, moduli.v2);
    /* Half of the way takes at least half of the errors. */
    return e3_lt(3.0 * y * y * e3_max_abs(isolated, y), E3_ROUNDINGS_OF_ENTRY / 2 * eps * reach);
}

/* A pair gets NaN if it is above sqrt(eps) |A|, or if rounding the entries does not explain it. The
 * variants without the slower tiers skip the second test, since they make small pairs themselves.
 */
E3_FUNCTION int e3_as_real(int status, int n, const e3_mat *a, e3_variant variant, e3_cvec *w,
                           const e3_context *context)
{
    for (int i = 0; status & E3_NOT_REAL && i < n; i++) {
        e3_real unit, norm_squared = e3_norm_squared(e3_scaled_rows(a[i], &unit));
        e3_real imag = w[i].im.y * e3_per_unit(unit);
        e3_mask too_large = e3_lt(e3_eps(context) * norm_squared, imag * imag);
        if (variant == E3_AUTO)
            too_large = too_large | (e3_is_positive(e3_abs(w[i].im.y)) &
                                     e3_not(e3_may_be_real(a[i], w[i], e3_eps(context))));
        w[i].re = e3_vec_or_nan(e3_not(too_large), w[i].re);
        status |= e3_report(too_large, E3_INVALID);
    }
    return e3_as_real_parts(status, n, w, context);
}

#endif
