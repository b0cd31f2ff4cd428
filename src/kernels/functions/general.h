/* The exponential and the principal logarithm of any real matrix, by Newton's form:
 *
 *     f(A) = f(x) I + Re f[x, y] (A - x I) + f[x, y, z] Re adj(A - z I).
 *
 * x is a real eigenvalue, and y and z are real or a pair. No eigenvector appears, so A may be
 * defective. The adjugate stands for (A - x I)(A - y I), and unlike that product it does not
 * cancel. Real eigenvalues are taken in the order in which f's slope grows, so that the sum does
 * not either.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_GENERAL_H
#define EIG3X3U_KERNELS_FUNCTIONS_GENERAL_H

#include "../arithmetic/cofactors.h"
#include "../arithmetic/elementary.h"
#include "../values/general.h"

/* y and z are real parts. The divided differences are those for A / unit. */
typedef struct {
    e3_real x, y, z, imag, unit, value, first, second;
} e3_newton;

/* The divided differences of f at 0, u + i imag and v - i imag, from the series of (f(w) - f(0)) /
 * w. Reduced modulo the quadratic with those two roots, that is a line, whose slope is the *second.
 */
static inline e3_real e3_clustered(int is_exp, e3_real u, e3_real v, e3_real imag, e3_real *second)
{
    e3_real sum = u + v, product = e3_fma(u, v, imag * imag), slope = e3_zero(), level = e3_zero();
    double factorial = 2432902008176640000.0; /* 20! */
    for (int k = is_exp ? 20 : 44; k > 0; factorial /= k--) {
        e3_real next =
            e3_fnma(slope, product, e3_set(is_exp ? 1 / factorial : (k % 2 ? 1.0 : -1.0) / k));
        slope = e3_fma(slope, sum, level);
        level = next;
    }
    *second = slope;
    return e3_fma(slope, u, level);
}

static inline e3_real e3_plain_exp(e3_real x) { return e3_exp(e3_dd_of(x, e3_zero())); }

/* Those of exp(w - *top), where *top is the largest real part. */
static inline e3_newton e3_exp_differences(e3_spectrum s, e3_real *top)
{
    e3_mask paired = e3_is_positive(s.imag);
    e3_vec w = e3_vec_select(paired, e3_vec_of(s.lone, s.low, s.low), e3_ascending(s));
    e3_real span = w.z - w.x, reach = e3_max_abs(span, s.imag);
    *top = e3_max(w.x, w.z);
    e3_newton f = {w.x,
                   w.y,
                   w.z,
                   s.imag,
                   e3_unit(e3_max(reach, e3_one())),
                   e3_plain_exp(w.x - *top),
                   e3_zero(),
                   e3_zero()};
    e3_real by = e3_per_unit(f.unit), middle = e3_plain_exp(w.y - *top), d = span * by;
    f.first = middle * e3_exprel(e3_min(w.x - w.y, e3_zero())) * f.unit;
    f.second = (e3_exprel(w.y - w.z) * f.unit - f.first) / d;
    if (e3_any(paired)) {
        e3_real cosine, sine = middle * e3_sine(s.imag, &cosine),
                        rise = e3_fms(middle, cosine, f.value);
        e3_real b = s.imag * by, per_square = 1.0 / e3_fma(d, d, b * b);
        f.first = e3_select(paired, e3_fma(d, rise, b * sine) * per_square, f.first);
        f.second = e3_select(paired, e3_fms(span, sine / s.imag, rise) * per_square, f.second);
    }
    e3_mask close = e3_lt(reach, e3_one());
    if (e3_any(close)) {
        e3_real second, first = e3_clustered(1, e3_clamp(w.y - w.x, -1, 1), e3_clamp(span, -1, 1),
                                             e3_min(s.imag, e3_one()), &second);
        f.first = e3_select(close, first * f.value, f.first);
        f.second = e3_select(close, second * f.value, f.second);
    }
    return f;
}

/* For a spectrum whose real eigenvalues are positive. The unit is the mean of the two largest
 * moduli, at which the adjugate and the second difference are both near 1. */
static inline e3_newton e3_log_differences(e3_spectrum s)
{
    e3_mask paired = e3_is_positive(s.imag);
    e3_vec w = e3_vec_select(paired, e3_vec_of(s.low, s.low, s.lone), e3_ascending(s));
    e3_real size = e3_max_abs(w.y, s.imag);
    e3_real e =
        e3_round(0.5 * (e3_exponent(e3_unit(e3_max(w.z, size))) + e3_exponent(e3_unit(size))));
    e3_real by = e3_pow2(-e), span = (w.x - w.z) * by, b = s.imag * by;
    e3_dd x = e3_dd_of(w.z, e3_zero()), y = e3_dd_of(size, e3_zero()),
          z = e3_dd_of(e3_abs(w.x), e3_zero());
    e3_dd log_x = e3_log(x), log_y = e3_log(y);
    e3_newton f = {w.z, w.y, w.x, s.imag, e3_pow2(e), log_x.hi, e3_zero(), e3_zero()};
    e3_real unused;
    f.first = e3_log_quotient(y, log_y, x, log_x, &unused) / (w.z * by);
    f.second = (e3_log_quotient(z, e3_log(z), y, log_y, &unused) / (w.y * by) - f.first) / span;
    e3_real reach = e3_max_abs(span, b);
    if (e3_any(paired)) {
        e3_real ratio = e3_min_abs(w.y, s.imag) / size;
        e3_real rise =
            e3_dd_gap(log_y, log_x) + 0.5 * e3_log(e3_two_sum(e3_one(), ratio * ratio)).hi;
        e3_real height = e3_max(b, 0x1p-60 * by * w.y), angle = e3_angle(w.y * by, height);
        e3_real d = span / reach, c = b / reach, per_square = 1.0 / (e3_fma(d, d, c * c) * reach);
        f.first = e3_select(paired, e3_fma(d, rise, c * angle) * per_square, f.first);
        f.second =
            e3_select(paired, e3_fms(d, angle / height, rise / reach) * per_square, f.second);
    }
    e3_mask close = e3_lt(reach, 0.3 * (w.z * by));
    if (e3_any(close)) {
        e3_real per_x = e3_select(close, 1.0 / (w.z * by), e3_zero()), second;
        e3_real first = e3_clustered(0, (w.y - w.z) * by * per_x, span * per_x, b * per_x, &second);
        f.first = e3_select(close, first * per_x, f.first);
        f.second = e3_select(close, second * per_x * per_x, f.second);
    }
    return f;
}

/* The columns of f(A). The adjugate takes in the rounding errors of the shifted diagonal. */
static inline e3_basis e3_newton_sum(e3_mat a, e3_newton f)
{
    e3_real by = e3_per_unit(f.unit), imag = f.imag * by;
    a = e3_mat_affine(a, e3_zero(), by);
    e3_basis m = e3_rows(a, f.z * by), c = e3_adjugate(m);
    e3_real e0 = e3_two_diff(a.a00, f.z * by).lo, e1 = e3_two_diff(a.a11, f.z * by).lo,
            e2 = e3_two_diff(a.a22, f.z * by).lo;
    e3_basis change = {{e3_fma(e1, m.v2.z, e2 * m.v1.y), -e2 * a.a10, -e1 * a.a20},
                       {-e2 * a.a01, e3_fma(e0, m.v2.z, e2 * m.v0.x), -e0 * a.a21},
                       {-e1 * a.a02, -e0 * a.a12, e3_fma(e0, m.v1.y, e1 * m.v0.x)}};
    c = e3_basis_fma(e3_one(), c, e3_basis_fma(imag, e3_scalar_matrix(-imag), change));
    e3_basis line =
        e3_basis_fma(f.first, e3_transposed(e3_rows(a, f.x * by)), e3_scalar_matrix(f.value));
    return e3_basis_fma(f.second, c, line);
}

/* As e3_settle does for a symmetric result. */
static inline int e3_settle_general(e3_mask exists, e3_basis *x)
{
    e3_mask fits = e3_basis_is_finite(*x);
    *x = e3_basis_select(exists & fits, *x,
                         e3_basis_fill(e3_select(exists, e3_set((double)INFINITY), e3_nan())));
    return e3_report(exists & e3_not(fits), E3_OVERFLOW);
}

/* An exact multiple of I is taken out first, and so costs no digits. */
E3_KERNEL int e3_expm(int n, const e3_mat *a, e3_basis *result, e3_job *job)
{
    n = e3_count(n);
    e3_mat b[E3_BATCH];
    e3_spectrum s[E3_BATCH];
    for (int i = 0; i < n; i++)
        b[i] = e3_mat_affine(a[i], e3_mat_frame(a[i]).origin, e3_one());
    int status = e3_spectra(n, b, s, job) & E3_DOUBTED;
    for (int i = 0; i < n; i++) {
        e3_real top;
        e3_basis x = e3_newton_sum(b[i], e3_exp_differences(s[i], &top));
        e3_dd level = e3_two_sum(top, e3_mat_frame(a[i]).origin);
        e3_real kept =
            e3_clamp(level.hi, -700, 700); /* two factors, so that neither leaves the range alone */
        x = e3_basis_scale(x, e3_exp(e3_dd_of(kept, level.lo)));
        result[i] = e3_basis_scale(x, e3_plain_exp(level.hi - kept));
        status |=
            e3_settle_general(e3_mat_is_finite(a[i]) & e3_not(e3_deferred(job, i)), &result[i]);
    }
    return status;
}

E3_KERNEL int e3_logm(int n, const e3_mat *a, e3_basis *result, e3_job *job)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    int status = e3_spectra(n, a, s, job) & E3_DOUBTED;
    for (int i = 0; i < n; i++) {
        e3_mask given = e3_mat_is_finite(a[i]) & e3_not(e3_deferred(job, i));
        e3_mask exists = e3_is_positive(s[i].lone) &
                         (e3_is_positive(s[i].low) | e3_is_positive(s[i].imag)) &
                         e3_is_finite(e3_radius_of(s[i]));
        result[i] = e3_newton_sum(a[i], e3_log_differences(s[i]));
        status |= e3_report(given & e3_not(exists), E3_INVALID) |
                  e3_settle_general(given & exists, &result[i]);
    }
    return status;
}

#endif
