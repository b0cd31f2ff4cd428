/* Functions of a symmetric matrix, V f(Lambda) V^T, and their Frechet derivatives by the formula
 * of Daleckii and Krein, V (G o V^T E V) V^T. G holds the divided differences of f, in forms that
 * do not cancel, so that eigenvalues may meet.
 *
 * An eigenvalue is a double-double, the exact shift plus what is left. So log(I + X) is accurate
 * relative to X, and exp(c I + X) does not lose |c| eps.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H
#define EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H

#include "nodes.h"
#include "spectral.h"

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

/* A block's eigenvalues, as e3_centred_system gives them, and their powers. Only E3_POW reads p. */
typedef struct {
    e3_real origin[E3_BATCH];
    e3_vec w[E3_BATCH];
    const e3_real *p;
} e3_arguments;

E3_INLINE int e3_nodes_of(e3_function f, int derivative, int n, const e3_arguments *given,
                          e3_nodes *nodes, const e3_job *job)
{
    const e3_real *origin = given->origin, *p = given->p;
    const e3_vec *w = given->w;
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_dd x[3] = {e3_two_sum(origin[i], w[i].x), e3_two_sum(origin[i], w[i].y),
                      e3_two_sum(origin[i], w[i].z)};
        nodes[i].p = f == E3_POW ? p[i] : e3_set(0.5);
        e3_mask known =
            e3_eq(w[i].x, w[i].x) & e3_is_finite(nodes[i].p) & e3_not(e3_deferred(job, i));
        e3_mask admitted = e3_admit(f, derivative, nodes[i].p, e3_eps(job), x) &
                           e3_is_finite(x[0].hi) & e3_is_finite(x[2].hi);
        nodes[i].exists = known & admitted;
        status |= e3_report(known & e3_not(admitted), E3_INVALID);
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

E3_INLINE int e3_values_of(e3_function f, int n, const e3_arguments *given, const e3_basis *v,
                           e3_sym *result, const e3_job *job)
{
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 0, n, given, x, job);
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
E3_INLINE int e3_slopes_of(e3_function f, int n, const e3_arguments *given, e3_basis *v, e3_sym *g,
                           const e3_job *job)
{
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 1, n, given, x, job);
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

E3_INLINE int e3_evaluate_as(e3_function f, int derivative, int n, const e3_arguments *given,
                             e3_basis *v, e3_sym *result, const e3_job *job)
{
    return derivative ? e3_slopes_of(f, n, given, v, result, job)
                      : e3_values_of(f, n, given, v, result, job);
}

/* Compiled for each function. It is apart from the decomposition, so that their stacks do not add.
 */
E3_KERNEL int e3_evaluate(e3_function f, int derivative, int n, const e3_arguments *given,
                          e3_basis *v, e3_sym *result, const e3_job *job)
{
    n = e3_count(n);
    switch (f) {
    case E3_EXP: return e3_evaluate_as(E3_EXP, derivative, n, given, v, result, job);
    case E3_LOG: return e3_evaluate_as(E3_LOG, derivative, n, given, v, result, job);
    case E3_SQRT: return e3_evaluate_as(E3_SQRT, derivative, n, given, v, result, job);
    default: return e3_evaluate_as(E3_POW, derivative, n, given, v, result, job);
    }
}

static inline int e3_through_system(e3_function f, int derivative, int n, const e3_sym *a,
                                    const e3_real *p, e3_basis *v, e3_sym *result, e3_job *job)
{
    e3_arguments given;
    given.p = p;
    const int status = e3_centred_system(n, a, given.origin, given.w, v, job);
    return status | e3_evaluate(f, derivative, n, &given, v, result, job);
}

static inline int e3_matfun(e3_function f, int n, const e3_sym *a, const e3_real *p, e3_sym *result,
                            e3_job *job)
{
    e3_basis v[E3_BATCH];
    return e3_through_system(f, 0, n, a, p, v, result, job);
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
    const int status = e3_through_system(f, 1, n, a, p, v, result, job);
    return status | e3_along(n, v, result, e, result);
}

#endif
