/* Functions of a symmetric matrix, V f(Lambda) V^T, and their Frechet derivatives by the formula
 * of Daleckii and Krein, V (G o V^T E V) V^T. G holds the divided differences of f, in forms that
 * do not cancel, so that eigenvalues may meet.
 *
 * An eigenvalue is a double-double, the exact shift plus what is left. So log(I + X) is accurate
 * relative to X, and exp(c I + X) does not lose |c| eps.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H
#define EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H

#include "../arithmetic/elementary.h"
#include "spectral.h"

typedef enum { E3_EXP, E3_LOG, E3_SQRT, E3_POW } e3_function;

/* One eigenvalue x, and what the function needs of it. */
typedef struct {
    e3_dd x, log;  /* log |x| */
    e3_real value; /* f(x). For the derivative of a power, x^(p - 1) */
} e3_node;

static inline e3_mask e3_is_integer(e3_real p)
{
    e3_real m = e3_abs(p);
    return e3_eq((m + 0x1p52) - 0x1p52, m) | e3_le(e3_set(0x1p52), m);
}

/* x^p from log |x|. Only an integer p comes with a negative x. */
static inline e3_real e3_power(e3_node at, e3_dd p)
{
    e3_real size = e3_exp(e3_dd_mul(at.log, p));
    size = e3_select(e3_is_zero(at.x.hi), e3_select(e3_is_zero(p.hi), e3_one(), e3_zero()), size);
    return e3_select(e3_is_negative(at.x.hi) & e3_not(e3_is_integer(0.5 * p.hi)), -size, size);
}

static inline e3_node e3_node_at(e3_function f, e3_dd x, e3_dd p)
{
    e3_node at = {x, x, e3_zero()};
    if (f == E3_LOG || f == E3_POW)
        at.log = e3_log(e3_dd_of(e3_abs(x.hi), e3_flip(x.lo, x.hi)));
    at.value = f == E3_EXP    ? e3_exp(x)
               : f == E3_LOG  ? at.log.hi
               : f == E3_SQRT ? e3_sqrt(x.hi)
                              : e3_power(at, p);
    return at;
}

static inline e3_real e3_log_slope(e3_node a, e3_node b, e3_real *log_ratio)
{
    return e3_log_quotient(a.x, a.log, b.x, b.log, log_ratio);
}

static inline e3_node e3_node_select(e3_mask m, e3_node a, e3_node b)
{
    e3_node at = {{e3_select(m, a.x.hi, b.x.hi), e3_select(m, a.x.lo, b.x.lo)},
                  {e3_select(m, a.log.hi, b.log.hi), e3_select(m, a.log.lo, b.log.lo)},
                  e3_select(m, a.value, b.value)};
    return at;
}

/* Where a and b have one sign, b^p - a^p is the larger power times 1 - exp(-|p log(b / a)|). */
static inline e3_real e3_power_slope(e3_node a, e3_node b, e3_real p)
{
    e3_mask negative = e3_is_negative(b.x.hi);
    e3_node inner = e3_node_select(negative, b, a), outer = e3_node_select(negative, a, b);
    e3_real log_ratio, slope = e3_log_slope(inner, outer, &log_ratio), gap = b.x.hi - a.x.hi;
    e3_real larger =
        e3_select(e3_is_negative(p), inner.value * (inner.x.hi / outer.x.hi), outer.value);
    e3_real same_sign = p * larger * (slope * e3_exprel(-e3_abs(p) * log_ratio));
    e3_real across = e3_fms(b.x.hi / gap, b.value, a.x.hi / gap * a.value);
    across = e3_select(e3_is_zero(gap), p * b.value, across);
    return e3_select(e3_is_zero(p), e3_zero(),
                     e3_select(negative | e3_is_positive(a.x.hi), same_sign, across));
}

/* (f(b) - f(a)) / (b - a) for a <= b */
static inline e3_real e3_slope(e3_function f, e3_node a, e3_node b, e3_real p)
{
    e3_real log_ratio;
    switch (f) {
    case E3_EXP: return b.value * e3_exprel(e3_dd_gap(a.x, b.x));
    case E3_LOG: return e3_log_slope(a, b, &log_ratio) / b.x.hi;
    case E3_SQRT: return 1.0 / (a.value + b.value);
    default: return e3_power_slope(a, b, p);
    }
}

static inline e3_real e3_derivative(e3_function f, e3_node at, e3_real p)
{
    switch (f) {
    case E3_EXP: return at.value;
    case E3_LOG: return 1.0 / at.x.hi;
    case E3_SQRT: return 0.5 / at.value;
    default: return e3_select(e3_is_zero(p), e3_zero(), p * at.value);
    }
}

/* Whether f, or its derivative, exists at the ascending x. For a fractional power, an eigenvalue
 * that is negative by rounding alone, 16 eps of the largest, first becomes zero. */
static inline e3_mask e3_admit(e3_function f, int derivative, e3_real p, double eps, e3_dd x[3])
{
    if (f == E3_EXP)
        return e3_eq(x[0].hi, x[0].hi);
    if (f == E3_LOG)
        return e3_is_positive(x[0].hi);
    e3_mask integer = e3_is_integer(p), semidefinite = e3_le(-16 * eps * x[2].hi, x[0].hi);
    for (int k = 0; k < 3; k++) {
        e3_mask clip = e3_not(integer) & e3_is_negative(x[k].hi);
        x[k] = e3_dd_of(e3_select(clip, e3_zero(), x[k].hi), e3_select(clip, e3_zero(), x[k].lo));
    }
    e3_mask singular = e3_is_zero(x[0].hi) | e3_is_zero(x[1].hi) | e3_is_zero(x[2].hi);
    e3_mask pole = e3_lt(p, e3_set(derivative ? 1.0 : 0.0)) & e3_not(e3_is_zero(p));
    return (integer | semidefinite) & e3_not(singular & pole);
}

/* U^T S U */
static inline e3_sym e3_congruent(e3_basis u, e3_sym s)
{
    e3_basis rows = e3_rows(e3_full(s), e3_zero());
    return e3_symmetric_product(u, e3_basis_of(e3_rows_times(rows, u.v0), e3_rows_times(rows, u.v1),
                                               e3_rows_times(rows, u.v2)));
}

/* A matrix's eigenvalues as f sees them. Where `exists` is false the rest is undefined. */
typedef struct {
    e3_node at[3];
    e3_real p;
    e3_mask exists;
} e3_nodes;

/* Only a power reads p. */
static inline int e3_nodes_of(e3_function f, int derivative, int n, const e3_sym *a,
                              const e3_real *p, e3_basis *v, e3_nodes *nodes, e3_job *job)
{
    e3_real origin[E3_BATCH];
    e3_vec w[E3_BATCH];
    int status = e3_centred_system(n, a, origin, w, v, job);
    for (int i = 0; i < n; i++) {
        e3_dd x[3] = {e3_two_sum(origin[i], w[i].x), e3_two_sum(origin[i], w[i].y),
                      e3_two_sum(origin[i], w[i].z)};
        nodes[i].p = f == E3_POW ? p[i] : e3_set(0.5);
        e3_mask given =
            e3_eq(w[i].x, w[i].x) & e3_is_finite(nodes[i].p) & e3_not(e3_deferred(job, i));
        e3_mask admitted = e3_admit(f, derivative, nodes[i].p, e3_eps(job), x) &
                           e3_is_finite(x[0].hi) & e3_is_finite(x[2].hi);
        nodes[i].exists = given & admitted;
        status |= e3_report(given & e3_not(admitted), E3_INVALID);
        for (int k = 0; k < 3; k++)
            nodes[i].at[k].x = x[k];
    }
    for (int i = 0; i < n; i++) {
        e3_dd power =
            derivative ? e3_two_diff(nodes[i].p, e3_one()) : e3_dd_of(nodes[i].p, e3_zero());
        for (int k = 0; k < 3; k++)
            nodes[i].at[k] = e3_node_at(f, nodes[i].at[k].x, power);
    }
    return status;
}

/* A result that does not exist is NaN in every entry, and one that overflows is infinite. */
static inline int e3_settle(e3_mask exists, e3_sym *x)
{
    e3_mask fits = e3_sym_is_finite(*x);
    if (!e3_any(e3_not(exists & fits)))
        return 0;
    *x = e3_sym_select(exists & fits, *x, e3_select(exists, e3_set((double)INFINITY), e3_nan()));
    return e3_report(exists & e3_not(fits), E3_OVERFLOW);
}

/* f(b) - f(a), for a <= b whose values are close, and which for a power have one sign. */
static inline e3_real e3_rise(e3_function f, e3_node a, e3_node b, e3_real p)
{
    if (f == E3_EXP || f == E3_SQRT)
        return e3_slope(f, a, b, p) * e3_dd_gap(b.x, a.x);
    e3_mask negative = e3_is_negative(b.x.hi);
    e3_real log_ratio;
    e3_log_slope(e3_node_select(negative, b, a), e3_node_select(negative, a, b), &log_ratio);
    if (f == E3_LOG)
        return log_ratio;
    e3_real growth = p * e3_flip(log_ratio, b.x.hi);
    return a.value * (growth * e3_exprel_series(growth));
}

/* Where the three values are close, f(A) is nearly a multiple of I, and the sum of their projectors
 * would cancel off the diagonal. Their differences from the middle one give those entries. */
static inline void e3_mend_off_diagonal(e3_function f, const e3_nodes *x, e3_basis v,
                                        e3_sym *result)
{
    const e3_node *at = x->at;
    e3_mask close = e3_lt(e3_abs(at[2].value - at[0].value), 0.0625 * e3_abs(at[1].value));
    if (f == E3_POW)
        close = close & (e3_is_positive(at[0].x.hi) | e3_is_negative(at[2].x.hi));
    if (!e3_any(close))
        return;
    e3_sym s = e3_synthesise(
        v, e3_vec_of(-e3_rise(f, at[0], at[1], x->p), e3_zero(), e3_rise(f, at[1], at[2], x->p)));
    result->a01 = e3_select(close, s.a01 + 0.0, result->a01);
    result->a02 = e3_select(close, s.a02 + 0.0, result->a02);
    result->a12 = e3_select(close, s.a12 + 0.0, result->a12);
}

static inline int e3_matfun(e3_function f, int n, const e3_sym *a, const e3_real *p, e3_sym *result,
                            e3_job *job)
{
    n = e3_count(n);
    e3_basis v[E3_BATCH];
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 0, n, a, p, v, x, job);
    for (int i = 0; i < n; i++) {
        result[i] =
            e3_synthesise(v[i], e3_vec_of(x[i].at[0].value, x[i].at[1].value, x[i].at[2].value));
        e3_mend_off_diagonal(f, &x[i], v[i], &result[i]);
        status |= e3_settle(x[i].exists, &result[i]);
    }
    return status;
}

/* V and G: all of a derivative that does not depend on the direction. Both are NaN where there
 * is none. */
static inline int e3_slopes(e3_function f, int n, const e3_sym *a, const e3_real *p, e3_basis *v,
                            e3_sym *g, e3_job *job)
{
    n = e3_count(n);
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 1, n, a, p, v, x, job);
    for (int i = 0; i < n; i++) {
        const e3_node *at = x[i].at;
        e3_sym slopes = {e3_derivative(f, at[0], x[i].p),   e3_derivative(f, at[1], x[i].p),
                         e3_derivative(f, at[2], x[i].p),   e3_slope(f, at[0], at[1], x[i].p),
                         e3_slope(f, at[0], at[2], x[i].p), e3_slope(f, at[1], at[2], x[i].p)};
        g[i] = slopes;
    }
    for (int i = 0; i < n; i++) {
        status |= e3_settle(x[i].exists, &g[i]);
        if (e3_any(e3_not(x[i].exists)))
            v[i] = e3_basis_or_nan(x[i].exists, v[i]);
    }
    return status;
}

/* The derivative along e. The result may be g. */
E3_KERNEL int e3_along(int n, const e3_basis *v, const e3_sym *g, const e3_sym *e, e3_sym *result)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_sym c = e3_congruent(v[i], e[i]);
        e3_sym product = {g[i].a00 * c.a00, g[i].a11 * c.a11, g[i].a22 * c.a22,
                          g[i].a01 * c.a01, g[i].a02 * c.a02, g[i].a12 * c.a12};
        result[i] = e3_congruent(e3_transposed(v[i]), product);
        if (e3_any(e3_not(e3_sym_is_finite(result[i]))))
            status |= e3_settle(e3_basis_is_finite(v[i]) & e3_sym_is_finite(e[i]), &result[i]);
    }
    return status;
}

static inline int e3_frechet(e3_function f, int n, const e3_sym *a, const e3_real *p,
                             const e3_sym *e, e3_sym *result, e3_job *job)
{
    e3_basis v[E3_BATCH];
    const int status = e3_slopes(f, n, a, p, v, result, job);
    return status | e3_along(n, v, result, e, result);
}

#endif
