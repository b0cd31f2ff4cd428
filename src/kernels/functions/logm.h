/* The principal logarithm of any real matrix, to a few roundings of the norm of each diagonal block
 * where the problem is well conditioned.
 *
 * The first tier is Newton's form. For a pair x +- iy with x < 0 its terms cancel by |x| / y, so a
 * pair near the negative axis passes on to logm_half_turn.h.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_LOGM_H
#define EIG3X3U_KERNELS_FUNCTIONS_LOGM_H

#include "logm_half_turn.h"
#include "newton.h"

/* Below this y / |x|, a turn within 7 degrees of a half, Newton's form would lose over 3 bits. */
#define E3_NEAR_HALF_TURN 0.125

/* The second tier finds x to 2^-104 r, which must be far below a rounding of x. */
#define E3_HALF_TURN_RANGE 0x1p40

/* Where all three eigenvalues are within this share of x, the differences come from a series. */
#define E3_LOG_CLUSTER 0.3

/* A y below this share of a positive x has atan2(y, x) / y = 1 / x to rounding. */
#define E3_NEGLIGIBLE_ANGLE 0x1p-60

/* The divided differences, for a spectrum whose real eigenvalues are positive. The unit is the mean
 * of the two largest moduli, at which the adjugate and the second difference are both near 1. */
E3_FUNCTION e3_newton e3_log_differences(e3_spectrum s)
{
    const e3_mask paired = e3_is_positive(s.imag);
    const e3_vec w = e3_vec_select(paired, e3_vec_of(s.low, s.low, s.isolated), e3_ascending(s));
    const e3_real size = e3_max_abs(w.y, s.imag);
    const e3_real exponent =
        e3_round(0.5 * (e3_exponent(e3_unit(e3_max(w.z, size))) + e3_exponent(e3_unit(size))));
    const e3_real per_unit = e3_pow2(-exponent);
    const e3_real span = (w.x - w.z) * per_unit, imag = s.imag * per_unit;
    const e3_dd x = {w.z, e3_zero()}, y = {size, e3_zero()}, z = {e3_abs(w.x), e3_zero()};
    const e3_dd log_x = e3_log(x), log_y = e3_log(y);
    e3_newton f = {w.z, w.y, w.x, s.imag, e3_pow2(exponent), log_x.hi, e3_zero(), e3_zero()};
    e3_real unused;
    f.first = e3_log_quotient(y, log_y, x, log_x, &unused) / (w.z * per_unit);
    const e3_real lower = e3_log_quotient(z, e3_log(z), y, log_y, &unused) / (w.y * per_unit);
    f.second = (lower - f.first) / span;
    const e3_real reach = e3_max_abs(span, imag);
    if (e3_any(paired)) {
        const e3_real rise = e3_dd_gap(log_y, log_x) + e3_log_secant(w.y, s.imag);
        const e3_real height = e3_max(imag, E3_NEGLIGIBLE_ANGLE * per_unit * w.y);
        const e3_real angle = e3_angle(w.y * per_unit, height);
        const e3_real along = span / reach, across = imag / reach;
        const e3_real per_square = 1.0 / (e3_fma(along, along, across * across) * reach);
        f.first = e3_select(paired, e3_fma(along, rise, across * angle) * per_square, f.first);
        f.second =
            e3_select(paired, e3_fms(along, angle / height, rise / reach) * per_square, f.second);
    }
    const e3_mask close = e3_lt(reach, E3_LOG_CLUSTER * (w.z * per_unit));
    if (e3_any(close)) {
        e3_real second;
        const e3_real per_x = e3_select(close, 1.0 / (w.z * per_unit), e3_zero());
        const e3_real first =
            e3_clustered(0, (w.y - w.z) * per_unit * per_x, span * per_x, imag * per_x, &second);
        f.first = e3_select(close, first * per_x, f.first);
        f.second = e3_select(close, second * per_x * per_x, f.second);
    }
    return f;
}

/* The logarithm of the diagonal blocks. The block is first divided by the scale of its slope. */
E3_FUNCTION e3_blocks e3_log_of_blocks(e3_blocks m, e3_block_nodes x)
{
    const e3_dd low = e3_dd_select(x.paired, e3_dd_of(e3_one(), e3_zero()), x.low);
    const e3_dd high = e3_dd_select(x.paired, low, x.high);
    const e3_dd log_low = e3_log(low), log_high = e3_log(high);
    e3_spectrum values = {e3_log(e3_dd_of(m.isolated, e3_zero())).hi, log_low.hi, log_high.hi,
                          e3_zero()};
    e3_real unused, divisor = high.hi;
    e3_real numerator = e3_log_quotient(low, log_low, high, log_high, &unused);
    if (e3_any(x.paired)) {
        const e3_real height = e3_max(x.imag, E3_NEGLIGIBLE_ANGLE * x.low.hi);
        numerator = e3_select(x.paired, e3_angle(x.low.hi, height), numerator);
        divisor = e3_select(x.paired, height, divisor);
        /* Near I the logarithm is so small that the tail of the real part counts. */
        const e3_real tail = e3_select(e3_lt(x.imag, x.low.hi), x.low.lo / x.low.hi, e3_zero());
        values.low = e3_select(x.paired, e3_log_modulus(x.low.hi, x.imag).hi + tail, values.low);
        values.high = e3_select(x.paired, values.low, values.high);
    }
    const e3_real per_unit = e3_per_unit(e3_unit(divisor));
    const e3_blocks scaled = {m.isolated, m.a * per_unit, m.b * per_unit, m.c * per_unit,
                              m.d * per_unit};
    x.push = x.push * per_unit;
    return e3_function_of_blocks(scaled, x, values, numerator / (divisor * per_unit));
}

/* Mark the spectra for the second tier, and give them their positive eigenvalue as `isolated`. Two
 * negative eigenvalues that are so close may yet be a pair. */
E3_FUNCTION e3_mask e3_is_near_half_turn(e3_spectrum *s)
{
    const e3_vec w = e3_ascending(*s);
    const e3_spectrum real = {w.z, w.x, w.y, e3_zero()};
    *s = e3_spectrum_select(e3_is_positive(s->imag), *s, real);
    return e3_lt(s->imag + (s->high - s->low), -E3_NEAR_HALF_TURN * s->high) &
           e3_is_positive(s->isolated) & e3_lt(s->isolated, -E3_HALF_TURN_RANGE * s->high);
}

E3_KERNEL int e3_logm(int n, const e3_mat *a, e3_basis *result, e3_context *context)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    int status = e3_spectra(n, a, s, context) & E3_UNCERTAIN;
    for (int i = 0; i < n; i++) {
        const e3_mask finite = e3_mat_is_finite(a[i]);
        const e3_index k = e3_last_of(e3_mat_decoupled(a[i]));
        const e3_mask reducible = e3_marks_any(k);
        const e3_mask coupled = e3_any(reducible) ? e3_has_coupling(k, a[i]) : e3_all_lanes();
        e3_mask exists = e3_is_positive(s[i].isolated) & e3_is_finite(e3_radius_of(s[i])) &
                         (e3_is_positive(s[i].low) | e3_is_positive(s[i].imag));
        result[i] = e3_basis_fill(e3_zero());
        if (e3_any(coupled)) {
            const e3_newton f = e3_log_differences(s[i]);
            result[i] = e3_newton_sum(f, e3_terms_of_newton(a[i], f));
        }
        e3_spectrum turn = s[i];
        const e3_mask wanted = e3_is_near_half_turn(&turn) & finite & coupled;
        context->uncertain[i] = context->uncertain[i] | wanted;
        status |= e3_report(wanted, E3_UNCERTAIN);
        if (!context->defers && e3_any(wanted))
            exists = (exists & e3_not(wanted)) |
                     e3_logm_near_half_turn(&a[i], &turn, wanted, reducible, &result[i]);
        if (e3_any(reducible)) {
            const e3_blocks m = e3_blocks_at(k, a[i]);
            const e3_blocks f = e3_log_of_blocks(m, e3_nodes_of_block(m, s[i], e3_zero()));
            result[i] =
                e3_with_blocks(k, f, e3_basis_select(coupled, result[i], e3_basis_fill(e3_zero())));
        }
        const e3_mask given = finite & e3_not(e3_deferred(context, i));
        status |= e3_report(given & e3_not(exists), E3_INVALID);
        status |= e3_settle_general(given & exists, &result[i]);
    }
    return status;
}

#endif
