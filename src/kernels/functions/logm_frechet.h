/* The Frechet derivative of the principal logarithm, for any real matrix and direction.
 *
 * Square roots bring the spectrum near 1, and Gauss's rule does the rest (Al-Mohy, Higham and
 * Relton, 2013). Each root and its derivative have a closed form in the root's invariants. No
 * difference of eigenvalues enters, so ties cost nothing.
 *
 * The two tiers are the same steps. The second, which is `fine`, is in double-double arithmetic,
 * for a wide spectrum or a pair near the negative axis. Matrices are nine numbers in row order.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_LOGM_FRECHET_H
#define EIG3X3U_KERNELS_FUNCTIONS_LOGM_FRECHET_H

#include "../vectors/balance.h"
#include "logm.h"

E3_FUNCTION e3_dd e3_head(e3_real x) { return e3_dd_of(x, e3_zero()); }
E3_FUNCTION e3_dd e3_dd_negated(e3_dd x) { return e3_dd_of(-x.hi, -x.lo); }

E3_FUNCTION e3_dd e3_dd_ratio(e3_dd a, e3_dd b)
{
    const e3_dd x = e3_dd_over(a, b.hi);
    return e3_dd_of(x.hi, e3_fnma(x.hi, b.lo / b.hi, x.lo));
}

/* a b + c */
E3_INLINE e3_dd e3_dd_fma(int fine, e3_dd a, e3_dd b, e3_dd c)
{
    return fine ? e3_dd_normalised(e3_dd_add(e3_dd_mul(a, b), c))
                : e3_head(e3_fma(a.hi, b.hi, c.hi));
}

/* C += A B */
E3_INLINE void e3_dd_matmul(int fine, const e3_dd *a, const e3_dd *b, e3_dd *c)
{
    E3_UNROLL
    for (int k = 0; k < 9; k++) {
        E3_UNROLL
        for (int j = 0; j < 3; j++)
            c[k] = e3_dd_fma(fine, a[k / 3 * 3 + j], b[3 * j + k % 3], c[k]);
    }
}

E3_TIER void e3_fine_matmul(const e3_dd *a, const e3_dd *b, e3_dd *c) { e3_dd_matmul(1, a, b, c); }

E3_INLINE void e3_add_matmul(int fine, const e3_dd *a, const e3_dd *b, e3_dd *c)
{
    if (fine)
        e3_fine_matmul(a, b, c);
    else
        e3_dd_matmul(0, a, b, c);
}

/* X = s A + t I */
E3_INLINE void e3_dd_affine(int fine, e3_dd s, const e3_dd *a, e3_dd t, e3_dd *x)
{
    E3_UNROLL
    for (int k = 0; k < 9; k++)
        x[k] = e3_dd_fma(fine, s, a[k], k % 4 ? e3_head(e3_zero()) : t);
}

E3_INLINE void e3_dd_clear(e3_dd *x)
{
    E3_UNROLL
    for (int k = 0; k < 9; k++)
        x[k] = e3_head(e3_zero());
}

E3_INLINE void e3_dd_adjugate(int fine, const e3_dd *a, e3_dd *x)
{
    E3_UNROLL
    for (int k = 0; k < 9; k++) {
        const e3_dd *const upper = a + (k + 1) % 3 * 3, *const lower = a + (k + 2) % 3 * 3;
        const int left = (k / 3 + 1) % 3, right = (k / 3 + 2) % 3;
        x[k] = e3_dd_fma(
            fine, upper[left], lower[right],
            e3_dd_fma(fine, e3_dd_negated(upper[right]), lower[left], e3_head(e3_zero())));
    }
}

E3_FUNCTION e3_spectrum e3_root_of_spectrum(e3_spectrum s)
{
    const e3_mask paired = e3_is_positive(s.imag);
    const e3_real large = e3_sqrt(0.5 * (e3_modulus(s.low, s.imag, 0) + e3_abs(s.low)));
    const e3_real small = 0.5 * s.imag / large;
    const e3_real real = e3_select(e3_is_negative(s.low), small, large);
    const e3_spectrum root = {e3_sqrt(s.isolated), real, e3_select(paired, real, e3_sqrt(s.high)),
                              e3_select(e3_is_negative(s.low), large, small)};
    return root;
}

/* x + step, unless that is more than x's own error could be. */
E3_FUNCTION e3_dd e3_corrected(e3_real x, e3_real step)
{
    return e3_two_sum(x, e3_select(e3_lt(e3_abs(step), 0x1p-30 * e3_abs(x)), step, e3_zero()));
}

/* Near a half turn the root's pair is almost imaginary, and the terms below cancel by as much. Its
 * real part is small and has digits enough. This finds the *isolated root and the pair's *product
 * to twice the precision, by Newton's step on A's polynomial and then from its trace. */
E3_TIER void e3_polish_root(const e3_dd *a, const e3_spectrum *r, e3_mask wanted, e3_dd *isolated,
                            e3_dd *product)
{
    const e3_dd square = e3_two_product(r->isolated, r->isolated), zero = e3_head(e3_zero());
    e3_dd shifted[9], adjugate[9], det = zero, trace = zero;
    e3_dd_affine(1, e3_head(e3_one()), a, e3_dd_negated(square), shifted);
    e3_dd_adjugate(1, shifted, adjugate);
    for (int k = 0; k < 3; k++) {
        det = e3_dd_fma(1, shifted[k], adjugate[3 * k], det);
        trace = e3_dd_add(trace, a[4 * k]);
    }
    const e3_real step = det.hi / (adjugate[0].hi + adjugate[4].hi + adjugate[8].hi);
    const e3_dd centre = e3_dd_scale(e3_dd_sub(trace, e3_dd_plus(square, step)), e3_set(0.5));
    const e3_dd better = e3_dd_sub(e3_two_product(r->low + r->low, r->low), centre);
    *isolated =
        e3_dd_select(wanted, e3_corrected(r->isolated, 0.5 * step / r->isolated), *isolated);
    *product =
        e3_dd_select(wanted, e3_corrected(product->hi, e3_dd_gap(better, *product)), *product);
}

/* Replace A by its root S, which has the spectrum r, and E by the Y with S Y + Y S = E.
 *
 * With the invariants c_k of S and d = c1 c2 - c3, Cayley and Hamilton give
 * S = adj(A + c2 I) (c1 A + c3 I) / d^2. Y is the integral of (S + i w)^-1 E (S - i w)^-1 / (2 pi),
 * which with J = adj S and B = c1 I - S is (c1 J E J / c3 + B E B - J E - E J + c2 E) / (2 d). */
E3_INLINE void e3_take_root(int fine, e3_spectrum r, e3_mask wanted, e3_dd *a, e3_dd *e)
{
    const e3_dd zero = e3_head(e3_zero()), one = e3_head(e3_one()), sum = e3_head(r.low + r.high);
    e3_dd isolated = e3_head(r.isolated), product = e3_head(e3_fma(r.low, r.high, r.imag * r.imag));
    const e3_mask turns = wanted & e3_lt(r.low, 0.25 * r.imag);
    if (fine && e3_any(turns))
        e3_polish_root(a, &r, turns, &isolated, &product);
    const e3_dd c[3] = {e3_dd_fma(fine, one, isolated, sum),
                        e3_dd_fma(fine, isolated, sum, product),
                        e3_dd_fma(fine, isolated, product, zero)};
    const e3_dd per_d =
        e3_dd_ratio(one, e3_dd_fma(fine, sum, e3_dd_fma(fine, isolated, c[0], product), zero));
    e3_dd x[9], y[9], z[9], s[9], result[9];
    e3_dd_affine(fine, one, a, c[1], x);
    e3_dd_adjugate(fine, x, y);
    e3_dd_affine(fine, per_d, y, zero, y);
    e3_dd_affine(fine, e3_dd_mul(c[0], per_d), a, e3_dd_mul(c[2], per_d), x);
    e3_dd_clear(s);
    e3_add_matmul(fine, y, x, s);

    e3_dd_adjugate(fine, s, y);
    e3_dd_affine(fine, c[1], e, zero, result);
    e3_dd_affine(fine, e3_dd_negated(one), e, zero, z);
    e3_add_matmul(fine, y, z, result);
    e3_dd_affine(fine, e3_dd_ratio(c[0], c[2]), y, zero, x);
    e3_add_matmul(fine, x, e, z);
    e3_add_matmul(fine, z, y, result);
    e3_dd_affine(fine, e3_dd_negated(one), s, zero, x);
    for (int k = 0; k < 3; k++) /* a sum of the other two, which does not cancel if S is graded */
        x[4 * k] = e3_dd_fma(fine, one, s[(k + 1) % 3 * 4], s[(k + 2) % 3 * 4]);
    e3_dd_clear(z);
    e3_add_matmul(fine, x, e, z);
    e3_add_matmul(fine, z, x, result);
    e3_dd_affine(fine, e3_head(0.5 * per_d.hi), result, zero, result);
    for (int k = 0; k < 9; k++)
        a[k] = e3_dd_select(wanted, s[k], a[k]), e[k] = e3_dd_select(wanted, result[k], e[k]);
}

/* With every eigenvalue this near 1, eight points leave a rounding, for a Jordan block too. */
#define E3_NEAR_ONE 0.125

/* The integral from 0 to 1 of M^-1 E M^-1, where M = t A + (1 - t) I and A has the spectrum s. */
E3_INLINE void e3_integrate_resolvents(int fine, const e3_dd *a, e3_spectrum s, const e3_dd *e,
                                       e3_dd *sum)
{
    const double points[4] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                              0.9602898564975363};
    const double weights[4] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                               0.1012285362903763};
    e3_dd_clear(sum);
    for (int k = 0; k < 8; k++) {
        const double t = 0.5 + (k % 2 ? 0.5 : -0.5) * points[k / 2];
        const e3_real det =
            (1.0 + t * (s.isolated - 1.0)) *
            e3_fma(1.0 + t * (s.low - 1.0), 1.0 + t * (s.high - 1.0), t * t * s.imag * s.imag);
        e3_dd x[9], adjugate[9];
        e3_dd_affine(fine, e3_head(e3_set(t)), a, e3_head(e3_set(1 - t)), x);
        e3_dd_adjugate(fine, x, adjugate);
        e3_dd_clear(x);
        e3_add_matmul(fine, adjugate, e, x);
        e3_dd_affine(fine, e3_head(0.5 * weights[k / 2] / (det * det)), x, e3_head(e3_zero()), x);
        e3_add_matmul(fine, x, adjugate, sum);
    }
}

E3_FUNCTION e3_real e3_least_modulus(e3_spectrum s)
{
    return e3_min(s.isolated, e3_max_abs(s.low, s.imag));
}

/* The exponents of a D that undoes a diagonal similarity, if that would make products underflow. */
E3_FUNCTION e3_vec e3_weights_of(const e3_mat *a)
{
    const e3_vec x = e3_balancing(*a, 0);
    return e3_vec_select(e3_lt(e3_set(300.0), e3_vec_max(x)), x, e3_vec_fill(e3_zero()));
}

/* In the lanes with such a D, make a from D^-1 A D / 2^scale, and e from D^-1 E D. The entries of
 * that may be far apart, so the largest goes well above 1. */
E3_TIER void e3_balance_both(const e3_mat *given, const e3_mat *along, const e3_real *x,
                             e3_real scale, e3_dd *a, e3_dd *e, e3_real *exponent)
{
    const e3_mask wanted = e3_is_positive(x[0] + x[1] + x[2]);
    e3_mat b = *given, f = *along;
    e3_real *const of_a = (e3_real *)&b, *const of_e = (e3_real *)&f, own[9];
    e3_real top = e3_set(E3_EXPONENT_OF_ZERO);
    for (int k = 0; k < 9; k++) {
        const e3_real by = x[k % 3] - x[k / 3], size = e3_frexp(&of_a[k]);
        a[k].hi = e3_select(wanted, e3_ldexp(of_a[k], size + by - scale), a[k].hi);
        own[k] = e3_frexp(&of_e[k]) + by;
        top = e3_max(top, own[k] - 400.0);
    }
    for (int k = 0; k < 9; k++)
        e[k].hi = e3_select(wanted, e3_ldexp(of_e[k], own[k] - top), e[k].hi);
    *exponent = e3_select(wanted, top - scale, *exponent);
}

/* Replace the lanes `wanted` of the result. It is NaN if the spectrum is too wide for the range. */
E3_INLINE void e3_log_derivative(int fine, const e3_mat *given, const e3_mat *along, e3_spectrum s,
                                 e3_mask wanted, e3_real *result)
{
    const e3_real scale = e3_round(
        0.5 * (e3_exponent(e3_unit(e3_least_modulus(s))) + e3_exponent(e3_unit(e3_radius_of(s)))));
    const e3_real unit = e3_unit(e3_mat_max(*along, e3_zero()));
    e3_real exponent = e3_exponent(unit) - scale, taint = e3_zero();
    e3_dd a[9], e[9], sum[9];
    for (int k = 0; k < 9; k++) {
        a[k] = e3_head(((const e3_real *)given)[k] * e3_pow2(-scale));
        e[k] = e3_head(((const e3_real *)along)[k] * e3_per_unit(unit));
    }
    const e3_vec weights = fine ? e3_weights_of(given) : e3_vec_fill(e3_zero());
    const e3_real *const x = (const e3_real *)&weights;
    if (fine && e3_any(e3_is_positive(e3_vec_max(weights))))
        e3_balance_both(given, along, x, scale, a, e, &exponent);
    s = e3_spectrum_scale(s, e3_pow2(-scale));
    for (int root = 0; root < 16; root++) {
        const e3_real reach =
            e3_max(e3_vec_max(e3_vec_of(s.isolated - 1.0, s.low - 1.0, s.high - 1.0)), s.imag);
        const e3_mask far = wanted & e3_lt(e3_set(E3_NEAR_ONE), reach);
        if (!e3_any(far))
            break;
        s = e3_spectrum_select(far, e3_root_of_spectrum(s), s);
        e3_take_root(fine, s, far, a, e);
        exponent = exponent + e3_select(far, e3_one(), e3_zero());
    }
    e3_integrate_resolvents(fine, a, s, e, sum);
    for (int k = 0; k < 9; k++)
        taint = e3_fma(sum[k].hi, e3_zero(), taint);
    for (int k = 0; k < 9; k++) {
        const e3_real own = e3_frexp(&sum[k].hi) + (x[k / 3] - x[k % 3]);
        result[k] =
            e3_select(wanted & e3_is_zero(taint), e3_ldexp(sum[k].hi, own + exponent), result[k]);
    }
}

E3_KERNEL void e3_plain_log_derivative(const e3_mat *a, const e3_mat *e, const e3_spectrum *s,
                                       e3_mask wanted, e3_mat *x)
{
    e3_log_derivative(0, a, e, *s, wanted, (e3_real *)x);
}

E3_SCALAR void e3_fine_log_derivative(const e3_mat *a, const e3_mat *e, const e3_spectrum *s,
                                      e3_mask wanted, e3_mat *x)
{
    e3_log_derivative(1, a, e, *s, wanted, (e3_real *)x);
}

/* The first tier loses up to as many digits as the spectrum is wide. */
#define E3_NARROW_SPECTRUM 0x1p10

E3_SCALAR int e3_logm_frechet(int n, const e3_mat *a, const e3_mat *e, e3_mat *result,
                              e3_context *context)
{
    n = e3_count(n);
    e3_spectrum spectra[E3_BATCH];
    int status = e3_spectra(n, a, spectra, context) & E3_UNCERTAIN;
    for (int i = 0; i < n; i++) {
        e3_spectrum *const s = &spectra[i], turn = *s;
        const e3_mask finite = e3_mat_is_finite(a[i]) & e3_mat_is_finite(e[i]);
        /* Near a half turn, the logarithm's own tier knows the pair best. */
        const e3_mask turns =
            e3_is_near_half_turn(&turn) & finite & e3_not(e3_marks_any(e3_mat_decoupled(a[i])));
        if (!context->defers && e3_any(turns)) {
            e3_basis unused = e3_basis_fill(e3_zero());
            e3_logm_near_half_turn(&a[i], &turn, turns, e3_no_lanes(), &unused);
            *s = e3_spectrum_select(turns, turn, *s);
        }
        const e3_mask exists = finite & e3_is_positive(s->isolated) &
                               e3_is_finite(e3_radius_of(*s)) &
                               (e3_is_positive(s->low) | e3_is_positive(s->imag));
        const e3_mask hard =
            exists & (e3_lt(E3_NARROW_SPECTRUM * e3_least_modulus(*s), e3_radius_of(*s)) |
                      e3_lt(s->imag, -E3_NEAR_HALF_TURN * s->low) |
                      e3_lt(E3_MODERATE * e3_radius_of(*s), e3_mat_max(a[i], e3_zero())));
        context->uncertain[i] = context->uncertain[i] | hard | turns;
        result[i] = e3_mat_of(e3_basis_fill(e3_nan()));
        if (e3_any(exists & e3_not(hard)))
            e3_plain_log_derivative(&a[i], &e[i], s, exists & e3_not(hard), &result[i]);
        if (!context->defers && e3_any(hard))
            e3_fine_log_derivative(&a[i], &e[i], s, hard, &result[i]);
        const e3_mask missing =
            e3_not(e3_eq(result[i].a00, result[i].a00) | e3_deferred(context, i));
        status |= e3_report(hard | turns, E3_UNCERTAIN) | e3_report(finite & missing, E3_INVALID);
    }
    return status;
}

#endif
