/* Correctly rounded eigenvalues: the variant "exact".
 *
 * The compensated cubic's roots are polished in double-double arithmetic, with a bound on their
 * errors. Where the whole interval rounds one way, that is the answer. exact.h decides the rest.
 */
#ifndef EIG3X3U_KERNELS_VALUES_ROUNDED_H
#define EIG3X3U_KERNELS_VALUES_ROUNDED_H

#include "general.h"

/* A number that is within `error` of x. */
typedef struct {
    e3_dd x;
    e3_real error;
} e3_interval;

/* One Newton step from the lone root. Its slope is large, and so does not cancel. */
static inline e3_interval e3_polished_root(e3_fine_cubic f, e3_real y, e3_mask *sure)
{
    e3_dd square = e3_two_product(y, y);
    e3_dd factor = e3_dd_sub(square, e3_dd_times(f.p, e3_set(3.0)));
    e3_real slope = square.hi - f.p.hi, per_slope = (1.0 / 3) / slope, size = e3_abs(y);
    e3_real step = e3_dd_gap(e3_dd_times(factor, y), f.q) * per_slope;
    e3_real terms = e3_fma(size, e3_fma(e3_set(3.0), e3_abs(f.p.hi), square.hi), e3_abs(f.q.hi));
    e3_real value =
        e3_fma(3.0 * size, e3_fma(step, step, f.dp), e3_fma(e3_set(E3_DD_ERROR), terms, f.dq));
    e3_interval root = {e3_dd_renormalise(e3_dd_of(y, -step)),
                        e3_fma(value + value, per_slope, 0x1p-49 * e3_abs(step))};
    *sure = e3_lt(e3_fma(root.error, root.error, step * step), 0x1p-40 * slope);
    return root;
}

/* The pair is -y/2 -+ h, with h^2 = 3 (p - y^2 / 4). This gives |h|, and marks an imaginary one. */
static inline e3_interval e3_polished_gap(e3_fine_cubic f, e3_interval y, e3_mask *paired,
                                          e3_mask *sure)
{
    e3_dd quarter = e3_dd_scale(e3_dd_mul(y.x, y.x), e3_set(0.25));
    e3_dd square = e3_dd_renormalise(e3_dd_times(e3_dd_sub(f.p, quarter), e3_set(3.0)));
    e3_real error = 4.0 * e3_fma(e3_abs(y.x.hi) + y.error, y.error,
                                 e3_fma(e3_set(E3_DD_ERROR), e3_abs(f.p.hi) + quarter.hi, f.dp));
    e3_real size = e3_abs(square.hi), h = e3_sqrt(size), per_h = 1.0 / h;
    e3_real tail = 0.5 * per_h * (e3_fnma(h, h, size) + e3_flip(square.lo, square.hi));
    e3_interval gap = {e3_dd_of(h, tail), error * per_h};
    *paired = e3_is_negative(square.hi);
    *sure = *sure & e3_lt(error, 0x1p-20 * size);
    return gap;
}

/* Round (origin + x / 3) unit, if both ends of the interval round alike. A subnormal result would
 * be rounded twice. */
static inline e3_real e3_round_third(e3_dd x, e3_real error, e3_frame f, int single, e3_mask *sure)
{
    e3_real third = x.hi * (1.0 / 3), rest = (e3_fnma(e3_set(3.0), third, x.hi) + x.lo) * (1.0 / 3);
    e3_dd sum = e3_two_sum(f.origin, third);
    error = e3_fma(e3_set(single ? 0x1p-50 : 0x1p-100), e3_abs(sum.hi), error);
    e3_real low = e3_returned((sum.hi + (sum.lo + (rest - error))) * f.unit, single);
    e3_real high = e3_returned((sum.hi + (sum.lo + (rest + error))) * f.unit, single);
    *sure = *sure & e3_eq(low, high) & e3_lt(e3_set(DBL_MIN), e3_abs(low));
    return low;
}

static inline e3_spectrum e3_polished_spectrum(e3_frame frame, e3_vec diagonal, e3_fine_cubic f,
                                               e3_real estimate, int single, e3_mask *sure)
{
    e3_mask paired;
    e3_interval y = e3_polished_root(f, estimate, sure), h = e3_polished_gap(f, y, &paired, sure);
    e3_dd i1 = e3_dd_plus(e3_two_sum(diagonal.x, diagonal.y), diagonal.z);
    e3_real terms = e3_vec_norm1(diagonal) + (e3_abs(y.x.hi) + h.x.hi);
    e3_real error = e3_fma(e3_set(0x1p-100), terms, y.error + h.error);
    e3_dd centre = e3_dd_sub(i1, e3_dd_scale(y.x, e3_set(0.5)));
    e3_dd half_gap = e3_dd_select(paired, e3_dd_of(e3_zero(), e3_zero()), h.x);
    const e3_frame scale = {e3_zero(), frame.unit};
    e3_mask imag_is_sure = e3_all_lanes();
    e3_spectrum s;
    s.lone = e3_round_third(e3_dd_add(i1, y.x), error, frame, single, sure);
    s.low = e3_round_third(e3_dd_sub(centre, half_gap), error, frame, single, sure);
    s.high = e3_round_third(e3_dd_add(centre, half_gap), error, frame, single, sure);
    s.imag = e3_select(paired, e3_round_third(h.x, error, scale, single, &imag_is_sure), e3_zero());
    *sure = *sure & (imag_is_sure | e3_not(paired));
    return s;
}

E3_KERNEL void e3_polished_spectra(int n, const e3_mat *a, int single, e3_spectrum *s,
                                   e3_mask *sure)
{
    n = e3_count(n);
    e3_vec diagonal[E3_BATCH];
    e3_fine_cubic f[E3_BATCH];
    e3_cubic c[E3_BATCH];
    e3_radicals root[E3_BATCH];
    e3_roots r[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_real unit = e3_unit(e3_mat_max(a[i], e3_zero()));
        e3_cycles cycles = e3_cycles_of(e3_mat_affine(a[i], e3_zero(), e3_per_unit(unit)));
        f[i] = e3_fine_cubic_of(cycles);
        f[i].dp = f[i].dp + 0x1p-400, f[i].dq = f[i].dq + 0x1p-600; /* for any underflow */
        e3_cubic rough = {{cycles.frame.origin, unit}, e3_zero(), f[i].p.hi, f[i].q.hi, e3_zero()};
        diagonal[i] = e3_vec_of(cycles.a00, cycles.a11, cycles.a22);
        c[i] = rough;
        root[i] = e3_any_radicals(rough);
    }
    e3_any_roots(n, c, root, r);
    for (int i = 0; i < n; i++)
        s[i] = e3_polished_spectrum(c[i].frame, diagonal[i], f[i], r[i].y, single, &sure[i]);
}

/* As e3_ascending_eigvals. The default's result is the guess for the lanes that are left. */
E3_KERNEL int e3_rounded_eigvals(int n, const e3_mat *a, e3_cvec *w, const e3_job *job)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    e3_mask sure[E3_BATCH];
    int status = 0;
    e3_polished_spectra(n, a, job->single, s, sure);
    for (int i = 0; i < n; i++) {
        e3_cvec x = e3_ordered(s[i]);
        e3_mask left = e3_not(sure[i]) & e3_mat_is_finite(a[i]);
        if (e3_any(left)) {
            e3_job eager = e3_job_of(0, 0, 0);
            e3_spectrum t;
            e3_spectra(1, &a[i], &t, &eager);
            status |= e3_exact_spectra(e3_general_form(), (const e3_real *)&a[i], left,
                                       job->single ? E3_TO_FLOAT : E3_TO_DOUBLE, &t);
            e3_cvec exact = e3_ordered(t);
            /* Unlike a minimum, these selections keep the signs of zeros apart. */
            exact.re = e3_vec_select(
                e3_le(t.lone, t.low) & (e3_is_positive(t.imag) | e3_lt(t.lone, t.low)),
                e3_vec_of(t.lone, t.low, t.high), e3_vec_of(t.low, t.high, t.lone));
            x.re = e3_vec_select(left, exact.re, x.re);
            x.im = e3_vec_select(left, exact.im, x.im);
        }
        status |= e3_deliver(a[i], x, &w[i]);
    }
    return status;
}

#endif
