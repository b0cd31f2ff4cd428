/* The second tier: small eigenvalues to their own digits, from the large ones.
 *
 * The coefficients c1, c2 and c3 are found to 2^-101 of themselves. Dividing the large eigenvalues
 * out of them cancels nothing, and leaves the small one, or the quadratic of the small two.
 * docs/accuracy.md has the error bounds.
 */
#ifndef EIG3X3U_KERNELS_VALUES_SMALL_H
#define EIG3X3U_KERNELS_VALUES_SMALL_H

#include "compensated.h"
#include "exact.h"
#include "shortcut.h"

/* The roots of x^2 - sum x + product, whose discriminant is known to `noise` of its terms. */
typedef struct {
    e3_wide sum, product;
    e3_real noise;
} e3_quadratic;

/* They are (centre -+ h) 2^e, or a pair unless they are `apart`. */
typedef struct {
    e3_dd centre;
    e3_real h, e;
    e3_mask apart;
} e3_completed_square;

static inline e3_completed_square e3_complete_square(e3_quadratic q)
{
    e3_real e = e3_max(q.sum.e, e3_round(0.5 * q.product.e));
    e3_dd centre = e3_wide_over(q.sum, e + 1.0), product = e3_wide_over(q.product, e + e);
    e3_dd square = e3_dd_mul(centre, centre);
    e3_real disc = e3_dd_gap(square, product), noise = q.noise * (square.hi + e3_abs(product.hi));
    e3_real h = e3_sqrt(e3_select(e3_le(e3_abs(disc), noise), e3_zero(), e3_abs(disc)));
    e3_completed_square s = {centre, h, e, e3_lt(noise, disc)};
    return s;
}

static inline e3_spectrum e3_quadratic_roots(e3_real lone, e3_completed_square s, e3_wide product)
{
    e3_real scaled =
        s.centre.hi + e3_select(s.apart, e3_flip(s.h, s.centre.hi) + s.centre.lo, s.centre.lo);
    e3_real outer = e3_ldexp(scaled, s.e);
    e3_real inner = e3_select(
        s.apart, e3_ldexp((product.m.hi + product.m.lo) / scaled, product.e - s.e), outer);
    e3_spectrum roots = {lone, e3_min(inner, outer), e3_max(inner, outer),
                         e3_select(s.apart, e3_zero(), e3_ldexp(s.h, s.e))};
    return roots;
}

/* 1 / x for a root x that is at least 16 times the others. They may nearly coincide, so a Newton
 * step first doubles its digits; what that step leaves counts as *noise. */
static inline e3_wide e3_inverse_root(const e3_wide c[3], e3_real x, e3_real *noise)
{
    e3_real e = e3_split(&x), r = 1.0 / x;
    e3_dd b2 = e3_dd_sub(e3_dd_of(x, e3_zero()), e3_wide_over(c[0], e));
    e3_dd b1 = e3_dd_add(e3_dd_times(b2, x), e3_wide_over(c[1], e + e));
    e3_real value = e3_dd_gap(e3_dd_times(b1, x), e3_wide_over(c[2], 3.0 * e));
    e3_real change = value * (r / e3_fma(b2.hi + x, x, b1.hi));
    *noise = e3_fma(8.0 * e3_abs(change), e3_abs(change) + 0x1p-51, e3_set(0x1p-98));
    return e3_wide_of(e3_dd_renormalise(e3_dd_of(r, r * (e3_fnma(r, x, e3_one()) + change))), -e);
}

/* The quadratic that is left once that root is divided out. */
static inline e3_quadratic e3_deflated(const e3_wide c[3], e3_wide inverse, e3_real noise)
{
    e3_wide product = e3_wide_of(e3_dd_mul(c[2].m, inverse.m), c[2].e + inverse.e);
    e3_real top = e3_max(c[1].e, product.e);
    e3_dd rest = e3_dd_renormalise(e3_dd_sub(e3_wide_over(c[1], top), e3_wide_over(product, top)));
    e3_quadratic q = {e3_wide_of(e3_dd_mul(rest, inverse.m), top + inverse.e), product, noise};
    return q;
}

/* Solve the cubic afresh in the lanes `wanted`, where the entries dwarf the eigenvalues. Near a
 * triple root even these coefficients are too short, and the lane has *failed. */
E3_KERNEL void e3_solve_afresh(const e3_wide c[3], e3_mask wanted, e3_spectrum *s, e3_mask *failed)
{
    e3_real e = e3_round(e3_max(c[0].e, e3_max(0.5 * c[1].e, (1.0 / 3) * c[2].e)));
    e3_dd c1 = e3_wide_over(c[0], e), c2 = e3_dd_times(e3_wide_over(c[1], e + e), e3_set(3.0));
    e3_dd c3 = e3_dd_times(e3_wide_over(c[2], 3.0 * e), e3_set(27.0));
    e3_fine_cubic f;
    f.p = e3_dd_renormalise(e3_dd_sub(e3_dd_mul(c1, c1), c2));
    f.q = e3_dd_renormalise(e3_dd_add(e3_dd_mul(c1, e3_dd_sub(e3_dd_add(f.p, f.p), c2)), c3));
    f.dp = 0x1p-99 * e3_fma(c1.hi, c1.hi, e3_abs(c2.hi));
    f.dq = e3_fma(4.0 * f.dp, e3_abs(c1.hi), 0x1p-99 * e3_abs(c3.hi));

    const e3_frame plain = {e3_zero(), e3_one()};
    e3_bounds bounds;
    e3_cubic cubic = e3_rounded_cubic(plain, c1.hi, f, &bounds);
    e3_radicals root = e3_any_radicals(cubic);
    e3_roots r;
    e3_any_roots(1, &cubic, &root, &r);
    e3_spectrum t = e3_any_spectrum(cubic, r);
    e3_mask nilpotent = e3_is_zero(f.dp + f.dq);
    e3_mask sure = nilpotent | e3_roots_within(r, bounds, 0x3p-42 * e3_radius_of(t));
    e3_spectrum found = {e3_ldexp(t.lone, e), e3_ldexp(t.low, e), e3_ldexp(t.high, e),
                         e3_ldexp(t.imag, e)};
    *s = e3_spectrum_select(wanted, found, *s);
    *failed = *failed | (wanted & e3_not(sure));
}

/* The one small eigenvalue is c3 over the product of the others. */
static inline e3_spectrum e3_with_quotient(e3_spectrum s, e3_ranking r, e3_wide c3)
{
    s = e3_large_pair(s, r);
    e3_real unit = e3_unit(e3_pair_size(s));
    e3_spectrum t = e3_spectrum_scale(s, e3_per_unit(unit));
    e3_real product = e3_fma(t.low, t.high, t.imag * t.imag);
    s.lone = e3_ldexp(c3.m.hi / product, c3.e - 2.0 * e3_exponent(unit));
    return s;
}

/* The coefficients that each lane needs. For a split matrix, c1 and c2 are those of its block. */
E3_INLINE void e3_coefficients_in(const e3_form *form, const e3_real *x, const e3_doubt *d,
                                  e3_mask two_small, e3_wide c[3])
{
    const e3_mask split = e3_marks_any(d->split), dense = d->wanted & e3_not(split);
    const e3_mask all = d->wanted & (split | two_small | e3_not(d->trusted));
    e3_real block[9];
    if (e3_any(split)) {
        E3_UNROLL
        for (int i = 0; i < form->count; i++) {
            e3_mask gone = form->indices[i] & 1 ? d->split.is0 : e3_no_lanes();
            gone = form->indices[i] & 2 ? gone | d->split.is1 : gone;
            gone = form->indices[i] & 4 ? gone | d->split.is2 : gone;
            block[i] = e3_select(gone, e3_zero(), x[i]);
        }
        x = block;
    }
    e3_numbers f;
    e3_scale_numbers(form->count, x, &f);
    c[0] = c[1] = c[2] = e3_wide_of(e3_dd_of(e3_one(), e3_zero()), e3_zero());
    if (e3_any(all)) {
        c[0] = e3_sum_of_terms(&f, &form->c[0], 1, all);
        c[1] = e3_sum_of_terms(&f, &form->c[1], 2, all);
    }
    if (e3_any(dense))
        c[2] = e3_sum_of_terms(&f, &form->c[2], 3, dense);
}

/* The same, compiled for each form, whose loops then unroll. */
E3_KERNEL void e3_coefficients(const e3_form *form, const e3_real *x, const e3_doubt *d,
                               e3_mask two_small, e3_wide c[3])
{
    if (form == e3_symmetric_form())
        e3_coefficients_in(e3_symmetric_form(), x, d, two_small, c);
    else if (form == e3_general_form())
        e3_coefficients_in(e3_general_form(), x, d, two_small, c);
    else
        e3_coefficients_in(e3_hermitian_form(), x, d, two_small, c);
}

#define E3_HALF_BATCH                                                                              \
    ((E3_BATCH + 1) / 2) /* the vectors taken at once here, to spare the stack                     \
                          */

/* Find the small pairs of the m vectors `at`: those of a block, or those beside the `top`. */
static inline void e3_small_pairs(int m, const int *at, e3_wide (*c)[3], const e3_doubt *d,
                                  const e3_ranking *r, e3_spectrum *s)
{
    e3_quadratic q[E3_HALF_BATCH];
    e3_completed_square square[E3_HALF_BATCH];
    for (int k = 0; k < m; k++)
        q[k].sum = e3_inverse_root(c[at[k]], e3_select(r[at[k]].two_small, r[at[k]].top, e3_one()),
                                   &q[k].noise);
    for (int k = 0; k < m; k++) {
        const e3_mask block = e3_marks_any(d[at[k]].split);
        q[k] = e3_deflated(c[at[k]], q[k].sum, e3_select(block, e3_set(0x1p-98), q[k].noise));
        q[k].sum = e3_wide_select(block, c[at[k]][0], q[k].sum);
        q[k].product = e3_wide_select(block, c[at[k]][1], q[k].product);
    }
    for (int k = 0; k < m; k++)
        square[k] = e3_complete_square(q[k]);
    for (int k = 0; k < m; k++) {
        const int i = at[k];
        const e3_mask block = e3_marks_any(d[i].split);
        e3_spectrum roots =
            e3_quadratic_roots(e3_select(block, s[i].lone, r[i].top), square[k], q[k].product);
        s[i] = e3_spectrum_select(d[i].wanted & (block | r[i].two_small), roots, s[i]);
    }
}

/* Correct the first tier's spectra s of the finite matrices x, in the lanes that are wanted. */
E3_KERNEL void e3_second_tier(int n, const e3_form *form, const e3_real *x, const e3_doubt *d,
                              e3_ranking *r, e3_spectrum *s, e3_mask *failed)
{
    n = e3_count(n);
    e3_wide c[E3_HALF_BATCH][3];
    int with_pair[E3_HALF_BATCH], pairs = 0;
    for (int i = 0; i < n; i++)
        if (E3_BATCH == 1 || e3_any(d[i].wanted))
            e3_coefficients(form, x + i * form->count, &d[i], r[i].two_small, c[i]);
    for (int i = 0; i < n; i++) {
        if (E3_BATCH > 1 && !e3_any(d[i].wanted))
            continue;
        const e3_mask block = d[i].wanted & e3_marks_any(d[i].split);
        const e3_mask dense = d[i].wanted & e3_not(block);
        if (e3_any(dense & e3_not(d[i].trusted))) {
            e3_solve_afresh(c[i], dense & e3_not(d[i].trusted), &s[i], &failed[i]);
            r[i] = e3_rank_by_size(s[i]);
        }
        failed[i] = failed[i] | (dense & e3_not(e3_is_finite(e3_radius_of(s[i]))));
        if (e3_any(dense & r[i].one_small))
            s[i] = e3_spectrum_select(dense & r[i].one_small, e3_with_quotient(s[i], r[i], c[i][2]),
                                      s[i]);
        with_pair[pairs] = i;
        pairs += e3_any(block | (dense & r[i].two_small));
    }
    if (pairs)
        e3_small_pairs(e3_count(pairs), with_pair, c, d, r, s);
}

/* The second tier, and then the last wherever that failed. */
static inline int e3_resolve(int n, const e3_form *form, const e3_real *x, e3_doubt *d,
                             e3_spectrum *s)
{
    e3_ranking r[E3_BATCH];
    e3_mask failed[E3_BATCH], left = e3_no_lanes();
    int status = 0;
    for (int i = 0; i < n; i++)
        r[i] = e3_rank_by_size(s[i]);
    if (form != e3_hermitian_form())
        e3_shortcut(n, form->count, x, d, r, s);
    for (int i = 0; i < n; i++)
        failed[i] = e3_no_lanes(), left = left | d[i].wanted;
    if (!e3_any(left))
        return 0;
    for (int i = 0; i < n; i += E3_HALF_BATCH)
        e3_second_tier(n - i < E3_HALF_BATCH ? n - i : E3_HALF_BATCH, form, x + i * form->count,
                       d + i, r + i, s + i, failed + i);
    for (int i = 0; i < n; i++)
        status |= e3_exact_spectra(form, x + i * form->count, failed[i], E3_ROUGHLY, &s[i]);
    return status;
}

#endif
