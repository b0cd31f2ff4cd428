/* Correctly rounded eigenvalues: the variant "exact".
 *
 * Takes: any matrix. Gives: the nearest float to each real and imaginary part. The compensated
 * cubic's roots are polished in double-double arithmetic, with a bound on their errors, and where
 * the whole interval rounds one way that is the answer. Passes on the rest to tier3_exact.h.
 */
#ifndef EIG3X3U_KERNELS_VALUES_CORRECT_ROUNDING_H
#define EIG3X3U_KERNELS_VALUES_CORRECT_ROUNDING_H

#include "general.h"

/* The roundings of a Newton step in working precision, 16 u of it, and those of a few double-double
 * sums. A float32 result is rounded twice, and 8 u keeps the first from deciding a tie. */
#define E3_STEP_ERROR 0x1p-49
#define E3_SUM_ERROR (4 * E3_DD_ERROR)
#define E3_DOUBLE_ROUNDING 0x1p-50

/* The bounds are of first order. They hold while an error is below 2^-20 of what it changes: of the
 * root of the slope, which is tested squared, and of a square root's argument. */
#define E3_SQRT_RANGE 0x1p-20
#define E3_NEWTON_RANGE (E3_SQRT_RANGE * E3_SQRT_RANGE)

/* Floors under the errors of p and q, for entries near 1. They are those of roots of 2^-200, below
 * which a tail might underflow. */
#define E3_P_UNDERFLOW 0x1p-400
#define E3_Q_UNDERFLOW 0x1p-600

/* A number that is within `error` of x. */
typedef struct {
    e3_dd x;
    e3_real error;
} e3_interval;

/* One Newton step from the isolated root. Its slope is large, and so does not cancel. */
E3_FUNCTION e3_interval e3_polished_root(e3_fine_cubic f, e3_real y, e3_mask *certain)
{
    e3_dd square = e3_two_product(y, y);
    e3_dd factor = e3_dd_sub(square, e3_dd_times(f.p, e3_set(3.0)));
    e3_real slope = square.hi - f.p.hi, per_slope = (1.0 / 3) / slope, size = e3_abs(y);
    e3_real step = e3_dd_gap(e3_dd_times(factor, y), f.q) * per_slope;
    e3_real terms = e3_fma(size, e3_fma(e3_set(3.0), e3_abs(f.p.hi), square.hi), e3_abs(f.q.hi));
    e3_real value =
        e3_fma(3.0 * size, e3_fma(step, step, f.dp), e3_fma(e3_set(E3_DD_ERROR), terms, f.dq));
    e3_interval root = {e3_dd_renormalise(e3_dd_of(y, -step)),
                        e3_fma(value + value, per_slope, E3_STEP_ERROR * e3_abs(step))};
    *certain = e3_lt(e3_fma(root.error, root.error, step * step), E3_NEWTON_RANGE * slope);
    return root;
}

/* The pair is -y/2 -+ h, with h^2 = 3 (p - y^2 / 4). This gives |h|, and marks an imaginary one. */
E3_FUNCTION e3_interval e3_polished_gap(e3_fine_cubic f, e3_interval y, e3_mask *paired,
                                        e3_mask *certain)
{
    e3_dd quarter = e3_dd_scale(e3_dd_mul(y.x, y.x), e3_set(0.25));
    e3_dd square = e3_dd_renormalise(e3_dd_times(e3_dd_sub(f.p, quarter), e3_set(3.0)));
    e3_real error = 4.0 * e3_fma(e3_abs(y.x.hi) + y.error, y.error,
                                 e3_fma(e3_set(E3_DD_ERROR), e3_abs(f.p.hi) + quarter.hi, f.dp));
    e3_real size = e3_abs(square.hi), h = e3_sqrt(size), per_h = 1.0 / h;
    e3_real tail = 0.5 * per_h * (e3_fnma(h, h, size) + e3_flip(square.lo, square.hi));
    e3_interval gap = {e3_dd_of(h, tail), error * per_h};
    *paired = e3_is_negative(square.hi);
    *certain = *certain & e3_lt(error, E3_SQRT_RANGE * size);
    return gap;
}

/* Round (origin + x / 3) unit, if both ends of the interval round alike. A subnormal result would
 * be rounded twice. */
E3_FUNCTION e3_real e3_round_third(e3_dd x, e3_real error, e3_scaling f, int single,
                                   e3_mask *certain)
{
    e3_real third = x.hi * (1.0 / 3), rest = (e3_fnma(e3_set(3.0), third, x.hi) + x.lo) * (1.0 / 3);
    e3_dd sum = e3_two_sum(f.origin, third);
    error = e3_fma(e3_set(single ? E3_DOUBLE_ROUNDING : E3_SUM_ERROR), e3_abs(sum.hi), error);
    e3_real low = e3_returned((sum.hi + (sum.lo + (rest - error))) * f.unit, single);
    e3_real high = e3_returned((sum.hi + (sum.lo + (rest + error))) * f.unit, single);
    *certain = *certain & e3_eq(low, high) & e3_lt(e3_set(E3_TINY), e3_abs(low));
    return low;
}

E3_FUNCTION e3_spectrum e3_polished_spectrum(e3_scaling scaling, e3_vec diagonal, e3_fine_cubic f,
                                             e3_real estimate, int single, e3_mask *certain)
{
    e3_mask paired;
    e3_interval y = e3_polished_root(f, estimate, certain),
                h = e3_polished_gap(f, y, &paired, certain);
    e3_dd i1 = e3_dd_plus(e3_two_sum(diagonal.x, diagonal.y), diagonal.z);
    e3_real terms = e3_vec_norm1(diagonal) + (e3_abs(y.x.hi) + h.x.hi);
    e3_real error = e3_fma(e3_set(E3_SUM_ERROR), terms, y.error + h.error);
    e3_dd centre = e3_dd_sub(i1, e3_dd_scale(y.x, e3_set(0.5)));
    e3_dd half_gap = e3_dd_select(paired, e3_dd_of(e3_zero(), e3_zero()), h.x);
    const e3_scaling scale = {e3_zero(), scaling.unit};
    e3_mask imag_is_certain = e3_all_lanes();
    e3_spectrum s;
    s.isolated = e3_round_third(e3_dd_add(i1, y.x), error, scaling, single, certain);
    s.low = e3_round_third(e3_dd_sub(centre, half_gap), error, scaling, single, certain);
    s.high = e3_round_third(e3_dd_add(centre, half_gap), error, scaling, single, certain);
    s.imag =
        e3_select(paired, e3_round_third(h.x, error, scale, single, &imag_is_certain), e3_zero());
    *certain = *certain & (imag_is_certain | e3_not(paired));
    return s;
}

E3_TIER void e3_polished_spectra(int n, const e3_mat *a, int single, e3_spectrum *s,
                                 e3_mask *certain)
{
    n = e3_count(n);
    e3_vec diagonal[E3_BATCH];
    e3_fine_cubic f[E3_BATCH];
    e3_root_work k[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_real unit = e3_unit(e3_mat_max(a[i], e3_zero()));
        e3_cycles cycles = e3_cycles_of(e3_mat_affine(a[i], e3_zero(), e3_per_unit(unit)));
        f[i] = e3_fine_cubic_of(cycles);
        f[i].dp = f[i].dp + E3_P_UNDERFLOW;
        f[i].dq = f[i].dq + E3_Q_UNDERFLOW;
        e3_cubic rounded = {
            {cycles.scaling.origin, unit}, e3_zero(), f[i].p.hi, f[i].q.hi, e3_zero()};
        diagonal[i] = e3_vec_of(cycles.a00, cycles.a11, cycles.a22);
        k[i].cubic = rounded;
        e3_root_steps(E3_RADICALS, E3_RADICALS, 0, &k[i]);
    }
    e3_any_roots(n, k);
    for (int i = 0; i < n; i++)
        s[i] = e3_polished_spectrum(k[i].cubic.scaling, diagonal[i], f[i], k[i].r.y, single,
                                    &certain[i]);
}

/* As e3_ascending_eigvals. The default's result is the guess for the lanes that are left. */
E3_KERNEL int e3_rounded_eigvals(int n, const e3_mat *a, e3_cvec *w, const e3_context *context)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    e3_mask certain[E3_BATCH];
    int status = 0;
    e3_polished_spectra(n, a, context->single, s, certain);
    for (int i = 0; i < n; i++) {
        e3_cvec x = e3_ordered(s[i]);
        e3_mask left = e3_not(certain[i]) & e3_mat_is_finite(a[i]);
        if (e3_any(left)) {
            e3_context eager = e3_context_of(0, 0, 0);
            e3_spectrum t;
            e3_spectra(1, &a[i], &t, &eager);
            status |= e3_exact_spectra(e3_general_characteristic(), (const e3_real *)&a[i], left,
                                       context->single ? E3_TO_FLOAT : E3_TO_DOUBLE, &t);
            e3_cvec exact = e3_ordered(t);
            /* Unlike a minimum, these selections keep the signs of zeros apart. */
            exact.re = e3_vec_select(
                e3_le(t.isolated, t.low) & (e3_is_positive(t.imag) | e3_lt(t.isolated, t.low)),
                e3_vec_of(t.isolated, t.low, t.high), e3_vec_of(t.low, t.high, t.isolated));
            x.re = e3_vec_select(left, exact.re, x.re);
            x.im = e3_vec_select(left, exact.im, x.im);
        }
        status |= e3_deliver(a[i], x, &w[i]);
    }
    return status;
}

#endif
