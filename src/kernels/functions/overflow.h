/* A function of a symmetric matrix, or its derivative, of which some term overflows.
 *
 * Takes: the eigensystem of a matrix for which symmetric.h has found an infinity.
 * Gives: the same sums in wide numbers, each rounded at the end. So an entry that fits keeps its
 * value, and one that does not keeps its sign.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_OVERFLOW_H
#define EIG3X3U_KERNELS_FUNCTIONS_OVERFLOW_H

#include "../arithmetic/matrix.h"
#include "../arithmetic/wide.h"
#include "nodes.h"

/* Logarithms are kept below twice this, where exponents still add exactly. */
#define E3_HIGHEST_LOG 0x1p40

/* m 2^e in working precision. Zero gets an exponent below every other. */
E3_FUNCTION e3_wide e3_widened(e3_real m, e3_real e)
{
    e = e + e3_frexp(&m);
    return e3_wide_of(e3_dd_of(m, e3_zero()), e3_select(e3_is_zero(m), e3_set(-0x1p60), e));
}

E3_FUNCTION e3_wide e3_wide_times(e3_wide a, e3_real b)
{
    const e3_real e = e3_frexp(&b);
    return e3_widened(a.m.hi * b, a.e + e);
}

E3_FUNCTION e3_wide e3_wide_divided(e3_wide a, e3_real b)
{
    const e3_real e = e3_frexp(&b);
    return e3_widened(a.m.hi / b, a.e - e);
}

/* A sum within a few roundings of zero is zero. Its noise could otherwise overflow. */
E3_FUNCTION e3_wide e3_wide_plus(e3_wide a, e3_wide b)
{
    const e3_real e = e3_max(a.e, b.e);
    const e3_real x = a.m.hi * e3_pow2_or_zero(a.e - e), y = b.m.hi * e3_pow2_or_zero(b.e - e);
    return e3_widened(e3_select(e3_lt(e3_abs(x + y), 0x1p-50 * e3_abs(x)), e3_zero(), x + y), e);
}

/* The values of f at the nodes, for the power p. */
E3_SCALAR void e3_wide_values(e3_function f, const e3_node *at, const e3_dd *p, e3_wide *values)
{
    e3_dd logs[3];
    e3_real top = e3_set(2 * E3_HIGHEST_LOG);
    for (int k = 0; k < 3; k++) {
        logs[k] = f == E3_POW ? e3_dd_mul(at[k].log, *p) : at[k].x;
        logs[k].hi = e3_clamp(logs[k].hi, -E3_HIGHEST_LOG, E3_HUGE);
        top = e3_max(top, logs[k].hi);
    }
    for (int k = 0; k < 3; k++) {
        e3_real e;
        const e3_real lowered = e3_max((logs[k].hi - top) + 2 * E3_HIGHEST_LOG,
                                       e3_min(logs[k].hi, e3_set(E3_HIGHEST_LOG)));
        const e3_real log =
            e3_select(e3_lt(logs[k].hi, e3_set(E3_HIGHEST_LOG)), logs[k].hi, lowered);
        const e3_real rest = e3_reduce(log, &e) + e3_clamp(logs[k].lo, -1, 1);
        const e3_real value = e3_node_at(f, at[k].x, *p).value; /* which has the right sign */
        const e3_mask serves = f == E3_EXP   ? e3_no_lanes()
                               : f == E3_POW ? e3_is_zero(at[k].x.hi)
                                             : e3_all_lanes();
        values[k] =
            e3_wide_select(serves, e3_widened(value, e3_zero()),
                           e3_widened(e3_flip(e3_exp(e3_dd_of(rest, e3_zero())), value), e));
    }
}

/* The `values` of f, and its divided differences g[i][j]. */
E3_SCALAR void e3_wide_table(e3_function f, const e3_node *at, const e3_real *p, e3_wide *values,
                             e3_wide g[3][3])
{
    const e3_dd powers[2] = {e3_dd_of(*p, e3_zero()), e3_two_diff(*p, e3_one())};
    e3_wide factors[3];
    e3_wide_values(f, at, &powers[0], values);
    e3_wide_values(f, at, &powers[1], factors);
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            e3_real log_ratio;
            e3_wide slope = e3_widened(e3_zero(), e3_zero());
            if (f == E3_LOG)
                slope = e3_wide_divided(
                    e3_widened(e3_log_slope(at[i], at[j], &log_ratio), e3_zero()), at[j].x.hi);
            if (f == E3_SQRT)
                slope = e3_widened(e3_slope(f, at[i], at[j], *p), e3_zero());
            /* These slopes are linear in the values at the two nodes. */
            for (int end = 0; (f == E3_EXP || f == E3_POW) && end < 2; end++) {
                e3_node a = at[i], b = at[j];
                a.value = e3_set(!end), b.value = e3_set(end);
                slope =
                    e3_wide_plus(slope, e3_wide_times(factors[end ? j : i], e3_slope(f, a, b, *p)));
            }
            /* Values that are far apart do not cancel, and a ratio of their nodes may underflow. */
            const e3_wide rise = e3_wide_plus(values[j], e3_wide_times(values[i], -e3_one()));
            const e3_mask is_steep = e3_lt(e3_set(64.0), e3_abs(values[j].e - values[i].e));
            g[i][j] = g[j][i] =
                e3_wide_select(is_steep, e3_wide_divided(rise, e3_dd_gap(at[j].x, at[i].x)), slope);
        }
}

/* Replace X by U^T X U. If `sizes` is not null, it gets the largest exponent in each sum. */
E3_SCALAR void e3_wide_congruent(const e3_basis *u, e3_wide x[3][3], e3_real sizes[3][3])
{
    const e3_real *const columns = (const e3_real *)u;
    e3_wide found[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            e3_wide sum = e3_widened(e3_zero(), e3_zero());
            e3_real size = sum.e;
            for (int k = 0; k < 9; k++) {
                const e3_wide term = e3_wide_times(
                    e3_wide_times(x[k / 3][k % 3], columns[3 * i + k / 3]), columns[3 * j + k % 3]);
                sum = e3_wide_plus(sum, term);
                size = e3_max(size, term.e);
            }
            found[i][j] = found[j][i] = sum;
            if (sizes)
                sizes[i][j] = size;
        }
    memcpy(x, found, sizeof found);
}

/* Take each entry above the diagonal from Newton's form if its terms are smaller than `sizes`.
 * e3_mend_as, in symmetric.h, explains the formula. */
E3_SCALAR void e3_wide_mend(e3_function f, const e3_node *at, const e3_real *p, const e3_sym *a,
                            const e3_basis *v, e3_wide g[3][3], e3_real sizes[3][3],
                            e3_wide x[3][3])
{
    const e3_real below = e3_dd_gap(at[0].x, at[1].x), above = e3_dd_gap(at[2].x, at[1].x);
    e3_mask close;
    const e3_wide series =
        e3_wide_times(g[1][1], e3_slope_growth(f, at[1], below, above, *p, &close));
    const e3_wide growth =
        e3_wide_select(close, series, e3_wide_plus(g[1][2], e3_wide_times(g[0][1], -e3_one())));
    const e3_real growth_size = e3_select(close, series.e, e3_max(g[0][1].e, g[1][2].e));
    const e3_mask last = e3_lt(-below, above);
    const e3_vec far = e3_vec_select(last, v->v2, v->v0);
    const e3_real z[3] = {far.x, far.y, far.z};
    const e3_wide slope = e3_wide_select(last, g[0][1], g[1][2]);
    for (int k = 0; k < 3; k++) {
        const int i = k / 2, j = k ? 2 : 1;
        const e3_wide linear = e3_wide_times(slope, ((const e3_real *)a)[3 + k]);
        const e3_wide outer = e3_wide_times(e3_wide_times(e3_widened(z[i], e3_zero()), z[j]),
                                            e3_select(last, above, -below));
        const e3_wide bend = e3_widened(growth.m.hi * outer.m.hi, growth.e + outer.e);
        const e3_mask better = e3_le(e3_max(linear.e, growth_size + outer.e), sizes[i][j] + 2.0);
        x[i][j] = e3_wide_select(better, e3_wide_plus(linear, bend), x[i][j]);
    }
}

/* Find f(A) again in the lanes `wanted`, or its derivative along e unless that is null. */
E3_SCALAR void e3_find_in_wide_numbers(e3_function f, const e3_node *at, const e3_real *p,
                                       const e3_sym *a, const e3_basis *v, const e3_sym *e,
                                       e3_mask wanted, e3_sym *result)
{
    e3_wide values[3], g[3][3], x[3][3];
    e3_real sizes[3][3];
    e3_wide_table(f, at, p, values, g);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            x[i][j] = e        ? e3_widened(((const e3_real *)e)[i == j ? i : 2 + i + j], e3_zero())
                      : i == j ? values[i]
                               : e3_widened(e3_zero(), e3_zero());
    if (e) {
        e3_wide_congruent(v, x, NULL);
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                x[i][j] = e3_widened(x[i][j].m.hi * g[i][j].m.hi, x[i][j].e + g[i][j].e);
    }
    const e3_basis rows = e3_transposed(*v);
    e3_wide_congruent(&rows, x, sizes);
    if (!e)
        e3_wide_mend(f, at, p, a, v, g, sizes, x);
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            e3_real *const entry = (e3_real *)result + (i == j ? i : 2 + i + j);
            *entry = e3_select(wanted, e3_ldexp(x[i][j].m.hi, x[i][j].e), *entry);
        }
}

#endif
