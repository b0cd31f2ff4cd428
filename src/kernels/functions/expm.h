/* The exponential of any real matrix.
 *
 * Takes: any matrix. One that is not finite gets NaN.
 * Gives: each entry to 1e-11 of itself, unless it cancels in the slower tiers too. The first tier
 * is Newton's form, with a bound on each entry's error from the sizes of its terms. Passes on: a
 * matrix with an uncertain entry, to expm_squaring.h, or to expm_long.h if that would lack digits
 * or range.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_EXPM_H
#define EIG3X3U_KERNELS_FUNCTIONS_EXPM_H

#include "expm_long.h"
#include "expm_squaring.h"
#include "newton.h"

/* A rounding of an eigenvalue changes its exponential by |lambda| roundings. So a term's error is
 * E3_EXPM_ROUNDINGS (1 + rho) of its size, where rho bounds the eigenvalues and the diagonal. The
 * constant was measured: on 8900 matrices from the sweep's families that this tier certifies, the
 * worst error against mpmath would have needed 3.7 in place of the 8. */
#define E3_EXPM_ROUNDINGS (8 * 0x1p-53)

/* The share of an entry that its error may be, before any rounding to float32. */
E3_FUNCTION double e3_expm_tolerance(const e3_context *context)
{
    return context->single ? 0x1p-24 : 1e-11;
}

/* The first tier finds a small eigenvalue only to a rounding of rho. Up to here that costs no more
 * than the other roundings of the result's norm. */
#define E3_MILD_RADIUS 8.0

/* Beyond this, squaring in double-double arithmetic would leave fewer than 44 bits. */
#define E3_STIFF_RADIUS 0x1p56

E3_FUNCTION e3_real e3_plain_exp(e3_real x) { return e3_exp(e3_dd_of(x, e3_zero())); }

/* The divided differences of exp(w - *top), where *top is the largest real part. Those of a pair
 * oscillate, so *sizes gets bounds on them. */
E3_FUNCTION e3_newton e3_exp_differences(e3_spectrum s, e3_real *top, e3_newton *sizes)
{
    const e3_mask paired = e3_is_positive(s.imag);
    const e3_vec w = e3_vec_select(paired, e3_vec_of(s.isolated, s.low, s.low), e3_ascending(s));
    const e3_real span = w.z - w.x, reach = e3_max_abs(span, s.imag);
    *top = e3_max(w.x, w.z);
    const e3_real unit = e3_unit(e3_max(reach, e3_one())), per_unit = e3_per_unit(unit);
    const e3_real middle = e3_plain_exp(w.y - *top), along = span * per_unit;
    e3_newton f = {w.x, w.y, w.z, s.imag, unit, e3_plain_exp(w.x - *top), e3_zero(), e3_zero()};
    f.first = middle * e3_exprel(e3_min(w.x - w.y, e3_zero())) * unit;
    f.second = (e3_exprel(w.y - w.z) * unit - f.first) / along;
    if (e3_any(paired)) {
        e3_real cosine;
        const e3_real sine = middle * e3_sine(s.imag, &cosine);
        const e3_real rise = e3_fms(middle, cosine, f.value), across = s.imag * per_unit;
        const e3_real per_square = 1.0 / e3_fma(along, along, across * across);
        f.first = e3_select(paired, e3_fma(along, rise, across * sine) * per_square, f.first);
        f.second = e3_select(paired, e3_fms(span, sine / s.imag, rise) * per_square, f.second);
    }
    const e3_mask close = e3_lt(reach, e3_one());
    if (e3_any(close)) {
        e3_real second;
        const e3_real first = e3_clustered(1, e3_clamp(w.y - w.x, -1, 1), e3_clamp(span, -1, 1),
                                           e3_min(s.imag, e3_one()), &second);
        f.first = e3_select(close, first * f.value, f.first);
        f.second = e3_select(close, second * f.value, f.second);
    }
    const e3_real swing = e3_abs(span) * middle * e3_per_unit(e3_unit(e3_max(s.imag, e3_one())));
    *sizes = f;
    sizes->first = e3_select(paired, e3_one(), f.first);
    sizes->second = e3_select(paired, 1.0 + swing, f.second);
    return f;
}

/* For each entry of Newton's sum x, the tolerance less the bound on the error, over
 * E3_EXPM_ROUNDINGS. Besides the errors of the differences, those of the nodes move the two
 * matrices: A - x I by t I, and the adjugate by about t (A + 4 t I), where t = rho / unit. */
E3_FUNCTION e3_basis e3_newton_margins(e3_basis x, e3_newton sizes, e3_newton_terms terms,
                                       e3_real rho, double tolerance)
{
    const e3_real growth = 1.0 + rho, t = rho * e3_per_unit(sizes.unit);
    sizes.value = e3_fma(growth, sizes.value, t * e3_fma(4.0 * t, sizes.second, sizes.first));
    sizes.first = e3_fma(growth, sizes.first, t * sizes.second);
    sizes.second = growth * sizes.second;
    const e3_newton_terms moduli = {e3_basis_abs(terms.linear), e3_basis_abs(terms.quadratic)};
    const e3_basis bounds = e3_basis_scale(e3_newton_sum(sizes, moduli), -e3_one());
    return e3_basis_fma(e3_set(tolerance / E3_EXPM_ROUNDINGS), e3_basis_abs(x), bounds);
}

/* e^700 and e^-700 are normal numbers. */
#define E3_NORMAL_EXP 700

/* x e^level, in three factors so that none leaves the range alone. A zero stays zero. */
E3_INLINE void e3_times_exp(int count, e3_real *x, e3_dd level)
{
    for (int factor = 0; factor < 3 && (!factor || e3_any(e3_not(e3_is_zero(level.hi))));
         factor++) {
        const e3_real kept = e3_clamp(level.hi, -E3_NORMAL_EXP, E3_NORMAL_EXP);
        const e3_real by = e3_exp(
            e3_dd_of(kept, e3_select(e3_lt(e3_abs(level.lo), e3_one()), level.lo, e3_zero())));
        E3_UNROLL
        for (int k = 0; k < count; k++)
            x[k] = x[k] * by;
        level = e3_dd_of(level.hi - kept, e3_zero());
    }
}

/* The exponential of the diagonal blocks, and the *margins of its entries. */
E3_FUNCTION e3_blocks e3_exp_of_blocks(e3_blocks m, e3_block_nodes x, double tolerance,
                                       e3_blocks *margins)
{
    /* A block that would overflow is found relative to e^high, and scaled at the end. */
    const e3_mask is_high = e3_lt(e3_set(E3_NORMAL_EXP), x.high.hi);
    const e3_dd zero = {e3_zero(), e3_zero()}, level = e3_dd_select(is_high, x.high, zero);
    x.low = e3_dd_select(
        is_high, e3_dd_of(-x.gap * e3_select(x.paired, e3_zero(), e3_one()), e3_zero()), x.low);
    x.high = e3_dd_select(is_high, zero, x.high);
    e3_spectrum values = {e3_plain_exp(m.isolated), e3_exp(x.low), e3_exp(x.high), e3_zero()};
    e3_real slope = values.high * e3_exprel(-x.gap);
    e3_spectrum sizes = values;
    e3_real slope_size = slope;
    if (e3_any(x.paired)) {
        e3_real cosine;
        const e3_real sine = e3_sine(x.imag, &cosine), per_imag = 1.0 / e3_max(x.imag, e3_one());
        slope = e3_select(x.paired, sizes.high * (sine / x.imag), slope);
        slope_size = e3_select(x.paired, sizes.high * per_imag, slope_size);
        values.low = e3_select(x.paired, sizes.high * cosine, values.low);
        values.high = e3_select(x.paired, values.low, values.high);
    }
    e3_blocks f = e3_function_of_blocks(m, x, values, slope);

    /* On the diagonal, the second term is at most the entry plus the first. The slope may have
     * underflowed. */
    const e3_real growth = 2.0 + e3_select(x.paired, x.imag, e3_abs(x.push + x.push));
    const e3_real share = e3_set(tolerance / E3_EXPM_ROUNDINGS);
    const e3_real of_slope =
        e3_fms(share, e3_abs(slope), e3_fma(growth, slope_size, e3_set(E3_TINY)));
    const e3_mask rising = e3_lt(m.a, m.d);
    const e3_blocks found = {
        e3_zero(),
        e3_fms(share - growth, e3_abs(f.a), growth * e3_select(rising, sizes.low, sizes.high)),
        e3_abs(m.b) * of_slope, e3_abs(m.c) * of_slope,
        e3_fms(share - growth, e3_abs(f.d), growth * e3_select(rising, sizes.high, sizes.low))};
    *margins = found;
    if (e3_any(is_high)) {
        const e3_mask triangular = is_high & (e3_is_zero(m.b) | e3_is_zero(m.c));
        const e3_mask serves = e3_not(is_high) | e3_are_moderate(4, (const e3_real *)&m + 1);
        margins->isolated = e3_select(serves, e3_zero(), -e3_one());
        e3_times_exp(4, (e3_real *)&f + 1, level);
        f.a = e3_select(triangular, e3_plain_exp(m.a), f.a);
        f.d = e3_select(triangular, e3_plain_exp(m.d), f.d);
    }
    return f;
}

/* e^-300 times a product of two moderate entries is still a normal number. */
#define E3_WIDE_SPECTRUM 300.0

/* The first tier, for A = B + origin I. Returns the lanes that it certifies. */
E3_KERNEL e3_mask e3_expm_by_newton(const e3_mat *a, const e3_real *origin, const e3_spectrum *s,
                                    const e3_index *k, double tolerance, e3_basis *result)
{
    const e3_mat b = e3_mat_affine(*a, *origin, e3_one());
    const e3_mask coupled = e3_any(e3_marks_any(*k)) ? e3_has_coupling(*k, b) : e3_all_lanes();
    e3_basis x = e3_basis_fill(e3_zero()), margins = x;
    e3_mask in_range = e3_all_lanes();
    if (e3_any(coupled)) {
        e3_real top;
        e3_newton sizes;
        const e3_newton f = e3_exp_differences(*s, &top, &sizes);
        const e3_newton_terms terms = e3_terms_of_newton(b, f);
        const e3_real rho = e3_max(e3_radius_of(*s), e3_vec_max(e3_diagonal(b)));
        x = e3_newton_sum(f, terms);
        margins = e3_newton_margins(x, sizes, terms, rho, tolerance);
        /* An entry this small may have underflowed, if A has tiny entries or a wide spectrum. */
        const e3_mask tiny = e3_lt(e3_basis_min(e3_basis_abs(x)), e3_set(E3_UNDERFLOW_FLOOR));
        if (e3_any(tiny))
            in_range =
                e3_not(tiny & coupled) | (e3_are_moderate(9, (const e3_real *)&b) &
                                          e3_lt(top - e3_min(f.x, f.z), e3_set(E3_WIDE_SPECTRUM)));
        e3_times_exp(9, (e3_real *)&x, e3_two_sum(top, *origin));
    }
    if (e3_any(e3_marks_any(*k))) {
        const e3_blocks m = e3_blocks_at(*k, *a);
        e3_blocks of_blocks;
        const e3_blocks f =
            e3_exp_of_blocks(m, e3_nodes_of_block(m, *s, *origin), tolerance, &of_blocks);
        const e3_basis zero = e3_basis_fill(e3_zero());
        x = e3_with_blocks(*k, f, e3_basis_select(coupled, x, zero));
        margins = e3_with_blocks(*k, of_blocks, e3_basis_select(coupled, margins, zero));
    }
    *result = x;
    const e3_real sum = e3_vec_norm1(x.v0) + e3_vec_norm1(x.v1) + e3_vec_norm1(x.v2);
    return in_range & e3_le(e3_zero(), e3_basis_min(margins)) & e3_basis_is_finite(margins) &
           e3_eq(sum, sum);
}

/* Past e^3000 or e^-3000 no product of two entries brings a result back into range. */
#define E3_OUT_OF_RANGE 3000.0

/* Settle the lanes `wanted` whose results are far out of range, and return them. Every entry may
 * underflow. Or a 2x2 block that stands alone overflows, and then the first
 * tier's result serves. Its eigenvalues are within u^(1/3) < 2^-12 of the largest entry, even if
 * the matrix is defective. */
E3_FUNCTION e3_mask e3_settle_out_of_range(e3_mat a, e3_real origin, e3_spectrum s,
                                           e3_index decoupled, e3_mask wanted, e3_basis *x)
{
    const e3_real margin = e3_fma(e3_set(0x1p-12), e3_mat_max(a, origin), e3_set(E3_OUT_OF_RANGE));
    const e3_real top = e3_max(s.isolated, s.high) + origin;
    const e3_real sum = e3_vec_norm1(x->v0) + e3_vec_norm1(x->v1) + e3_vec_norm1(x->v2);
    const e3_mask stands = e3_lt(margin, s.high + origin) & e3_not(e3_has_coupling(decoupled, a)) &
                           e3_are_moderate(9, (const e3_real *)&a) & e3_eq(sum, sum);
    const e3_mask vanishes = wanted & e3_lt(top, -margin);
    *x = e3_basis_select(vanishes, e3_basis_fill(e3_zero()), *x);
    return vanishes | (wanted & stands);
}

/* The slower tiers, for the lanes `wanted`. */
E3_FUNCTION void e3_expm_by_scaling(const e3_mat *a, e3_mask wanted, e3_real rho, e3_basis *x)
{
    const e3_mask mild =
        wanted & e3_le(rho, e3_set(E3_STIFF_RADIUS)) & e3_are_moderate(9, (const e3_real *)a);
    if (e3_any(mild))
        e3_expm_by_squaring(a, mild, x);
    wanted = wanted & e3_not(mild & e3_eq(x->v0.x, x->v0.x));
    if (e3_any(wanted))
        e3_expm_in_long_floats(a, wanted, x);
}

/* An exact multiple of I is taken out first, and so costs no digits. */
E3_KERNEL int e3_expm(int n, const e3_mat *a, e3_basis *result, e3_context *context)
{
    n = e3_count(n);
    e3_mat b[E3_BATCH];
    e3_real origin[E3_BATCH];
    e3_spectrum s[E3_BATCH];
    e3_referral d[E3_BATCH];
    for (int i = 0; i < n; i++) {
        origin[i] = e3_mat_scaling(a[i]).origin;
        b[i] = e3_mat_affine(a[i], origin[i], e3_one());
    }
    e3_compensated_spectra(n, b, s, d);
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_real rho = e3_max(e3_radius_of(s[i]), e3_vec_max(e3_diagonal(b[i])));
        const e3_mask serves =
            e3_le(rho, e3_set(E3_MILD_RADIUS)) & (d[i].trusted | e3_marks_any(d[i].decoupled));
        const e3_mask certain = e3_expm_by_newton(&a[i], &origin[i], &s[i], &d[i].decoupled,
                                                  e3_expm_tolerance(context), &result[i]);
        e3_mask *const uncertain = &context->uncertain[i];
        *uncertain = (d[i].wanted & e3_not(serves)) | e3_not(certain);
        if (!e3_any(*uncertain) && !e3_any(e3_marks_any(d[i].decoupled)))
            continue; /* the loop sees an overflow in the processor's flag */
        const e3_mask finite = e3_mat_is_finite(a[i]);
        *uncertain = *uncertain & finite;
        const e3_real size = e3_max_abs(rho, origin[i]);
        const e3_mask large = *uncertain & e3_lt(e3_set(E3_OUT_OF_RANGE), size);
        if (e3_any(large))
            *uncertain =
                *uncertain & e3_not(e3_settle_out_of_range(a[i], origin[i], s[i], d[i].decoupled,
                                                           large, &result[i]));
        if (!context->defers && e3_any(*uncertain))
            e3_expm_by_scaling(&a[i], *uncertain, size, &result[i]);
        const e3_mask answered = finite & e3_not(e3_deferred(context, i));
        result[i] = e3_basis_or_nan(answered, result[i]);
        status |= e3_report(answered & e3_not(e3_basis_is_finite(result[i])), E3_OVERFLOW);
    }
    return status | e3_report_uncertain(n, context);
}

#endif
