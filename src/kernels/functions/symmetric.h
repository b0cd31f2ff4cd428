/* Functions of a symmetric matrix, V f(Lambda) V^T, and their Frechet derivatives by the formula
 * of Daleckii and Krein, V (G o V^T E V) V^T. G holds the divided differences of f, in forms that
 * do not cancel, so that eigenvalues may meet.
 *
 * An eigenvalue is a double-double, the exact shift plus what is left. So log(I + X) is accurate
 * relative to X, and exp(c I + X) does not lose |c| eps.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H
#define EIG3X3U_KERNELS_FUNCTIONS_SYMMETRIC_H

#include "overflow.h"
#include "spectral.h"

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
    const e3_sym *a;
    const e3_real *p;
} e3_arguments;

/* The nodes of one vector, without their values. */
E3_INLINE int e3_nodes_at(e3_function f, int derivative, const e3_arguments *given, int i,
                          e3_nodes *nodes, const e3_context *context)
{
    const e3_real origin = given->origin[i];
    const e3_vec w = given->w[i];
    e3_dd x[3] = {e3_two_sum(origin, w.x), e3_two_sum(origin, w.y), e3_two_sum(origin, w.z)};
    nodes->p = f == E3_POW ? given->p[i] : e3_set(0.5);
    e3_mask known = e3_eq(w.x, w.x) & e3_is_finite(nodes->p) & e3_not(e3_deferred(context, i));
    e3_mask admitted = e3_admit(f, derivative, nodes->p, e3_eps(context), x) &
                       e3_is_finite(x[0].hi) & e3_is_finite(x[2].hi);
    nodes->exists = known & admitted;
    for (int k = 0; k < 3; k++) /* a NaN could turn into subnormal numbers, which are slow */
        nodes->at[k].x = e3_dd_select(known, x[k], e3_dd_of(e3_set(1.0 + k), e3_zero()));
    return e3_report(known & e3_not(admitted), E3_INVALID);
}

E3_INLINE int e3_nodes_of(e3_function f, int derivative, int n, const e3_arguments *given,
                          e3_nodes *nodes, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++)
        status |= e3_nodes_at(f, derivative, given, i, &nodes[i], context);
    for (int i = 0; i < n; i++) {
        e3_dd power =
            derivative ? e3_two_diff(nodes[i].p, e3_one()) : e3_dd_of(nodes[i].p, e3_zero());
        for (int k = 0; k < 3; k++)
            nodes[i].at[k] = e3_node_at(f, nodes[i].at[k].x, power);
    }
    return status;
}

/* A result that does not exist is NaN in every entry. One with a term that overflows is infinite
 * in every entry, which marks it for e3_mend_overflows. */
E3_FUNCTION int e3_settle(e3_mask exists, e3_sym *x)
{
    e3_mask fits = e3_sym_is_finite(*x);
    if (!e3_any(e3_not(exists & fits)))
        return 0;
    *x = e3_sym_select(exists & fits, *x, e3_select(exists, e3_set(E3_INFINITY), e3_nan()));
    return e3_report(exists & e3_not(fits), E3_OVERFLOW);
}

/* An entry of V f(Lambda) V^T that is above this share of its terms has 2^-39 of itself. */
#define E3_CANCELLED 0x1p-11

/* Newton's form for the entries off the diagonal: f[x, y] A + (f[y, z] - f[x, y]) (z - y) v v^T,
 * where z is the eigenvalue furthest from the others, and v is its vector. It does not cancel where
 * two values of f are close. Each entry is taken from the sum whose terms are smaller. */
E3_INLINE void e3_mend_as(e3_function f, const e3_nodes *x, const e3_sym *a, const e3_basis *v,
                          e3_mask wanted, e3_sym *result)
{
    e3_node at[3] = {x->at[0], x->at[1], x->at[2]};
    /* A rounding of an eigenvalue moves its logarithm by a rounding of 1. */
    const e3_vec values = e3_vec_abs(e3_vec_of(at[0].value, at[1].value, at[2].value));
    const e3_sym sizes = e3_synthesise(
        e3_basis_abs(*v), e3_vec_fma(e3_one(), values, e3_vec_fill(e3_set(f == E3_LOG))));
    const e3_real per_unit =
        f == E3_POW || f == E3_LOG ? e3_per_unit(e3_unit(e3_abs(at[1].x.hi))) : e3_one();
    for (int k = 0; f == E3_LOG && k < 3; k++) /* its slopes depend only on the nodes' ratios */
        at[k].x = e3_dd_scale(at[k].x, per_unit);
    for (int k = 0; f == E3_POW && k < 3; k++) /* slopes are then per unit, and in range */
        at[k].value = e3_select(e3_is_zero(at[k].x.hi), e3_or_nan(e3_lt(e3_one(), x->p), e3_zero()),
                                at[k].value / (at[k].x.hi * per_unit));
    const e3_real below = e3_dd_gap(at[0].x, at[1].x), above = e3_dd_gap(at[2].x, at[1].x);
    const e3_real lower = e3_slope(f, at[0], at[1], x->p), upper = e3_slope(f, at[1], at[2], x->p);
    e3_mask close;
    const e3_real series =
        e3_derivative(f, at[1], x->p) * e3_slope_growth(f, at[1], below, above, x->p, &close);
    const e3_real growth = e3_select(close, series, upper - lower);
    const e3_real slopes = e3_abs(upper) + e3_abs(lower);
    const e3_real growth_size = e3_select(close, e3_abs(series), slopes);

    const e3_mask last = e3_lt(-below, above);
    const e3_real slope = e3_select(last, lower, upper);
    const e3_real gap = e3_select(last, above, -below) * (f == E3_LOG ? e3_one() : per_unit);
    const e3_vec z = e3_vec_select(last, v->v2, v->v0);
    const e3_real outer[3] = {z.x * z.y * gap, z.x * z.z * gap, z.y * z.z * gap};
    wanted = wanted & e3_lt(e3_set(E3_UNDERFLOW_FLOOR), slopes);
    E3_UNROLL
    for (int k = 0; k < 3; k++) {
        e3_real *entry = (e3_real *)result + 3 + k;
        const e3_real linear = slope * (((const e3_real *)a)[3 + k] * per_unit);
        const e3_real size = e3_fma(growth_size, e3_abs(outer[k]), e3_abs(linear));
        const e3_mask better = wanted & e3_le(size, ((const e3_real *)&sizes)[3 + k]);
        *entry = e3_select(better, e3_fma(growth, outer[k], linear) + 0.0, *entry);
    }
}

E3_TIER void e3_mend_off_diagonal(e3_function f, const e3_nodes *x, const e3_sym *a,
                                  const e3_basis *v, e3_mask wanted, e3_sym *result)
{
    switch (f) {
    case E3_EXP: e3_mend_as(E3_EXP, x, a, v, wanted, result); break;
    case E3_LOG: e3_mend_as(E3_LOG, x, a, v, wanted, result); break;
    case E3_SQRT: e3_mend_as(E3_SQRT, x, a, v, wanted, result); break;
    default: e3_mend_as(E3_POW, x, a, v, wanted, result);
    }
}

/* The lanes in which an entry off the diagonal may have cancelled. An entry that a decoupled index
 * makes zero does not count. If the values of f are within a sixteenth of each other, every other
 * entry does. */
E3_FUNCTION e3_mask e3_may_have_cancelled(e3_sym a, e3_vec values, e3_sym result)
{
    const e3_real most = e3_vec_max(values), floor = E3_CANCELLED * most;
    const e3_index k = e3_sym_decoupled(a);
    const e3_real least = e3_vec_min(e3_vec_of(e3_select(k.is0 | k.is1, most, result.a01),
                                               e3_select(k.is0 | k.is2, most, result.a02),
                                               e3_select(k.is1 | k.is2, most, result.a12)));
    return e3_lt(least, e3_select(e3_lt(e3_abs(values.z - values.x), 0.0625 * most), most, floor));
}

E3_INLINE int e3_values_of(e3_function f, int n, const e3_arguments *given, const e3_basis *v,
                           e3_sym *result, const e3_context *context)
{
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 0, n, given, x, context);
    for (int i = 0; i < n; i++) {
        const e3_vec values = {x[i].at[0].value, x[i].at[1].value, x[i].at[2].value};
        result[i] = e3_synthesise(v[i], values);
        const e3_mask cancelled = e3_may_have_cancelled(given->a[i], values, result[i]);
        if (e3_any(cancelled))
            e3_mend_off_diagonal(f, &x[i], &given->a[i], &v[i], cancelled, &result[i]);
        status |= e3_settle(x[i].exists, &result[i]);
    }
    return status;
}

/* V and G: all of a derivative that does not depend on the direction. Both are NaN where there
 * is none. */
E3_INLINE int e3_slopes_of(e3_function f, int n, const e3_arguments *given, e3_basis *v, e3_sym *g,
                           const e3_context *context)
{
    e3_nodes x[E3_BATCH];
    int status = e3_nodes_of(f, 1, n, given, x, context);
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
                             e3_basis *v, e3_sym *result, const e3_context *context)
{
    return derivative ? e3_slopes_of(f, n, given, v, result, context)
                      : e3_values_of(f, n, given, v, result, context);
}

/* Evaluate f from an eigensystem. This is compiled once for each f, and is not inlined with the
 * decomposition, so that their stack frames do not add up.
 */
E3_KERNEL int e3_evaluate(e3_function f, int derivative, int n, const e3_arguments *given,
                          e3_basis *v, e3_sym *result, const e3_context *context)
{
    n = e3_count(n);
    switch (f) {
    case E3_EXP: return e3_evaluate_as(E3_EXP, derivative, n, given, v, result, context);
    case E3_LOG: return e3_evaluate_as(E3_LOG, derivative, n, given, v, result, context);
    case E3_SQRT: return e3_evaluate_as(E3_SQRT, derivative, n, given, v, result, context);
    default: return e3_evaluate_as(E3_POW, derivative, n, given, v, result, context);
    }
}

/* The exponential needs its eigenvalues to a small absolute error, and the first tier's is a
 * rounding of |A|. Between these norms that shows, in an eigenvalue that is too large for the
 * slower tiers and whose exponential is in range. */
#define E3_REFINED_ABOVE 0x1p11
#define E3_REFINED_BELOW 0x1p22

/* Replace the upper two eigenvalues of such a matrix by Rayleigh quotients, where the terms of
 * those are far smaller than |A|. That is so if A is graded. */
E3_KERNEL void e3_refine_stiff(int n, const e3_basis *v, e3_arguments *given)
{
    for (int i = 0; i < n; i++) {
        e3_vec *const w = &given->w[i];
        const e3_real norm = e3_max_abs(w->x, w->z);
        const e3_mask stiff =
            e3_lt(e3_set(E3_REFINED_ABOVE), norm) & e3_lt(norm, e3_set(E3_REFINED_BELOW));
        if (!e3_any(stiff))
            continue;
        const e3_basis rows = e3_rows(e3_full(given->a[i]), given->origin[i]);
        for (int k = 1; k < 3; k++) {
            const e3_vec u = ((const e3_vec *)&v[i])[k], sizes = e3_vec_abs(u);
            const e3_real terms = e3_dot(sizes, e3_rows_times(e3_basis_abs(rows), sizes));
            e3_real *const x = (e3_real *)w + k;
            const e3_mask better = stiff & e3_lt(16.0 * terms, norm) &
                                   e3_lt(terms, 8.0 * e3_abs(*x)) &
                                   e3_not(e3_marks_any(e3_sym_decoupled(given->a[i])));
            *x = e3_select(better, e3_dot(u, e3_rows_times(rows, u)), *x);
        }
        w->y = e3_select(stiff, e3_min(w->y, w->z), w->y);
    }
}

/* The derivative along e. The result may be g. */
E3_KERNEL int e3_directional_derivative(int n, const e3_basis *v, const e3_sym *g, const e3_sym *e,
                                        e3_sym *result)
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

/* Find again each result that is marked as infinite, and report whether an entry stays so. */
E3_SCALAR int e3_mend_overflows(e3_function f, int n, const e3_arguments *given, const e3_basis *v,
                                const e3_sym *e, e3_sym *result, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_mask wanted = e3_eq(result[i].a00, e3_set(E3_INFINITY));
        if (!e3_any(wanted))
            continue;
        e3_nodes x;
        e3_nodes_at(f, e != NULL, given, i, &x, context);
        for (int k = 0; k < 3; k++)
            x.at[k] = e3_node_at(f, x.at[k].x, e3_dd_of(x.p, e3_zero()));
        e3_find_in_wide_numbers(f, x.at, &x.p, &given->a[i], &v[i], e ? &e[i] : NULL, wanted,
                                &result[i]);
        status |= e3_report(wanted & e3_not(e3_sym_is_finite(result[i])), E3_OVERFLOW);
    }
    return status;
}

/* f(A) from its eigensystem, or the derivative along e unless that is null. */
E3_FUNCTION int e3_from_system(e3_function f, int n, const e3_arguments *given, e3_basis *v,
                               const e3_sym *e, e3_sym *result, const e3_context *context)
{
    int status = e3_evaluate(f, e != NULL, n, given, v, result, context);
    if (e)
        status |= e3_directional_derivative(n, v, result, e, result);
    if (status & E3_OVERFLOW)
        status = (status & ~E3_OVERFLOW) | e3_mend_overflows(f, n, given, v, e, result, context);
    return status;
}

/* At a nearly singular matrix, f or its slope can make the first vector's term 1e30 times the
 * others. An entry of that vector below this would then bring its absolute error into the result.
 * A shifted matrix has eigenvalues that only look so, and keeps its vector. */
#define E3_FAINT 0x1p-20

E3_FUNCTION e3_mask e3_has_faint_null_vector(e3_vec w, e3_vec v)
{
    return e3_lt(e3_abs(w.x), E3_FAINT * w.y) & e3_lt(e3_vec_min(v), e3_set(E3_FAINT));
}

/* Take those entries from a column of adj(A - w0 I), whose cofactors have their own digits. */
E3_TIER void e3_refine_null_vector(const e3_sym *given, const e3_vec *w, e3_mask wanted, e3_vec *v)
{
    const e3_real per_unit = e3_per_unit(e3_unit(w->z)), least = w->x * per_unit;
    const e3_sym a = e3_sym_affine(*given, e3_zero(), per_unit);
    const e3_basis rows = e3_rows(e3_full(a), e3_zero());
    const e3_basis rest = e3_rows(e3_full(a), a.a00 + a.a11 + a.a22 - least);
    const e3_basis adjugate = e3_basis_fma(least, rest, e3_adjugate(rows));
    const e3_index k = e3_argmax(e3_abs(v->x), e3_abs(v->y), e3_abs(v->z));
    const e3_vec column = e3_vec_pick(k, adjugate.v0, adjugate.v1, adjugate.v2);
    const e3_vec found = e3_vec_scale(column, e3_pick(k, v->x, v->y, v->z) /
                                                  e3_pick(k, column.x, column.y, column.z));
    wanted = wanted & e3_are_moderate(6, (const e3_real *)&a) &
             e3_not(e3_marks_any(e3_sym_decoupled(a)));
    for (int j = 0; j < 3; j++) {
        e3_real *const old = (e3_real *)v + j, better = ((const e3_real *)&found)[j];
        const e3_mask is_faint = e3_lt(e3_abs(*old), e3_set(E3_FAINT));
        *old = e3_select(wanted & is_faint & e3_lt(e3_abs(better - *old), e3_set(0x1p-44)), better,
                         *old);
    }
}

E3_FUNCTION int e3_arguments_of(e3_function f, int n, const e3_sym *a, const e3_real *p,
                                e3_arguments *given, e3_basis *v, e3_context *context)
{
    given->a = a;
    given->p = p;
    const int status = e3_centred_system(n, a, given->origin, given->w, v, context);
    if (f == E3_EXP)
        e3_refine_stiff(n, v, given);
    for (int i = 0; f != E3_EXP && i < n; i++) {
        const e3_mask wanted =
            e3_is_zero(given->origin[i]) & e3_has_faint_null_vector(given->w[i], v[i].v0);
        if (e3_any(wanted))
            e3_refine_null_vector(&a[i], &given->w[i], wanted, &v[i].v0);
    }
    return status;
}

/* f(A), or its derivative along e unless that is null. */
E3_FUNCTION int e3_matfun(e3_function f, int n, const e3_sym *a, const e3_real *p, const e3_sym *e,
                          e3_sym *result, e3_context *context)
{
    e3_arguments given;
    e3_basis v[E3_BATCH];
    const int status = e3_arguments_of(f, n, a, p, &given, v, context);
    return status | e3_from_system(f, n, &given, v, e, result, context);
}

/* V and G, for a caller that has many directions. It must start again at an overflow. */
E3_FUNCTION int e3_shared_slopes(e3_function f, int n, const e3_sym *a, const e3_real *p,
                                 e3_basis *v, e3_sym *g, e3_context *context)
{
    e3_arguments given;
    const int status = e3_arguments_of(f, n, a, p, &given, v, context);
    return status | e3_evaluate(f, 1, n, &given, v, g, context);
}

#endif
