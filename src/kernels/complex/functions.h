/* The logarithm, the square root and powers of a Hermitian matrix: V f(Lambda) V^H.
 *
 * The domain and the shift are those of functions/symmetric.h. Off the diagonal, f of the second
 * eigenvalue is first taken from each value, so that nothing cancels near a multiple of I. An entry
 * that is far below the norm comes from Newton's form instead, which needs no vectors.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_FUNCTIONS_H
#define EIG3X3U_KERNELS_COMPLEX_FUNCTIONS_H

#include "../functions/symmetric.h"
#include "singular.h"

/* f(b) - f(a) for a <= b */
E3_INLINE e3_real e3_rise(e3_function f, e3_node a, e3_node b, e3_real p)
{
    const e3_mask negative = e3_is_negative(b.x.hi);
    e3_real z, rise;
    if (f == E3_SQRT) {
        rise = e3_dd_gap(b.x, a.x) / (a.value + b.value);
    } else {
        e3_log_slope(e3_node_select(negative, b, a), e3_node_select(negative, a, b), &rise);
        z = p * e3_select(negative, -rise, rise);
        if (f == E3_POW)
            rise = e3_select(e3_is_positive(z), b.value, a.value) * (z * e3_exprel(-e3_abs(z)));
    }
    return e3_select(negative | e3_is_positive(a.x.hi), rise, b.value - a.value);
}

/* f[a, b], given the rise. */
E3_INLINE e3_real e3_slope_of_rise(e3_function f, e3_node a, e3_node b, e3_real rise, e3_real p)
{
    const e3_real gap = e3_dd_gap(b.x, a.x);
    const e3_mask tie = e3_is_zero(gap);
    e3_real at_tie = e3_one(); /* x f'(x) */
    if (f != E3_LOG)
        at_tie = p * a.value;
    return e3_select(tie, at_tie, rise) / e3_select(tie, a.x.hi, gap);
}

/* Entry (i, j) of f[x, y] A + f[x, y, z] (A - x I) (A - y I), and the *size of its terms. */
E3_INLINE e3_complex e3_newton_entry(int side, const e3_complex *a, int i, int j, e3_vec w,
                                     const e3_real slopes[2], e3_real *size)
{
    const e3_complex entry = a[i * side + j];
    *size = e3_abs(slopes[0]) * e3_norm1(entry);
    if (side == 2)
        return e3_complex_scale(entry, slopes[0]);
    const int k = 3 - i - j;
    const e3_real per_span = 1.0 / (w.z - w.x), p = a[4 * i].re, q = a[4 * j].re;
    const e3_complex path = e3_product(e3_complex_scale(a[3 * i + k], per_span), a[3 * k + j]);
    const e3_real diagonals = (e3_abs(p) + e3_abs(q) + e3_abs(w.x) + e3_abs(w.y)) * per_span;
    *size = e3_fma(e3_abs(slopes[0]) + e3_abs(slopes[1]),
                   e3_fma(diagonals, e3_norm1(entry), e3_norm1(path)), *size);
    const e3_complex second = e3_complex_fma(((p - w.x) + (q - w.y)) * per_span, entry, path);
    return e3_complex_fma(slopes[1] - slopes[0], second, e3_complex_scale(entry, slopes[0]));
}

/* Replace the entries below the diagonal of x. Newton's bound holds, whereas the vectors' small
 * entries may have only the error of the large ones, and so Newton's terms may be the larger. */
E3_INLINE void e3_off_diagonal(e3_function f, int side, const e3_complex *a, e3_vec w,
                               const e3_nodes *nodes, const e3_complex *v, e3_complex *x)
{
    const e3_node *const at = nodes->at;
    const e3_real rises[3] = {-e3_rise(f, at[0], at[1], nodes->p), e3_zero(),
                              side == 3 ? e3_rise(f, at[1], at[2], nodes->p) : e3_zero()};
    const e3_real slopes[2] = {e3_slope_of_rise(f, at[0], at[1], -rises[0], nodes->p),
                               e3_slope_of_rise(f, at[1], at[2], rises[2], nodes->p)};
    const e3_real most = e3_abs(rises[0]) + e3_abs(rises[2]);
    const e3_mask in_range = e3_lt(e3_set(E3_UNDERFLOW_FLOOR), e3_abs(slopes[0]));
    e3_complex sums[9];
    e3_hermitian_sum(side, v, rises, sums);
    E3_FOR (i, side)
        E3_FOR (j, i) {
            e3_real size, terms = e3_zero(), doubt = e3_zero();
            const e3_complex newton = e3_newton_entry(side, a, i, j, w, slopes, &size);
            E3_FOR (k, side) {
                const e3_real weight = e3_norm1(v[i * side + k]) * e3_norm1(v[j * side + k]);
                terms = e3_fma(e3_abs(rises[k]), weight, terms);
                if (k != 1) /* a rise is also as far off as the rounding of its gap */
                    doubt = e3_fma(e3_abs(slopes[k / 2] * w.y), weight, doubt);
            }
            const e3_mask better = e3_lt(size, e3_min(0x1p12 * terms, 0.25 * most)) |
                                   e3_lt(size, doubt) |
                                   (e3_is_zero(terms) & e3_is_finite(size)); /* no term is left */
            x[i * side + j] = e3_complex_select(
                in_range & better, e3_plus(newton, e3_of_real(e3_zero())), sums[i * side + j]);
        }
}

/* The same sum in wide numbers, for the lanes `wanted`, in which a power overflows. */
E3_SCALAR void e3_wide_power(int side, const e3_node *at, const e3_real *p, const e3_complex *v,
                             e3_mask wanted, e3_complex *x)
{
    const e3_dd power = e3_dd_of(*p, e3_zero());
    e3_wide values[3];
    e3_wide_values(E3_POW, at, &power, values);
    for (int entry = 0; entry < side * side; entry++) {
        e3_wide re = e3_widened(e3_zero(), e3_zero()), im = re;
        for (int k = 0; k < side; k++) {
            const e3_complex weight =
                e3_product(v[entry / side * side + k], e3_conjugate(v[entry % side * side + k]));
            re = e3_wide_plus(re, e3_wide_times(values[k], weight.re));
            im = e3_wide_plus(im, e3_wide_times(values[k], weight.im));
        }
        const e3_complex sum = {e3_ldexp(re.m.hi, re.e), e3_ldexp(im.m.hi, im.e)};
        x[entry] = e3_complex_select(wanted, sum, x[entry]);
    }
}

/* The vectors of two eigenvalues below this share of the third are turned in their plane, if A
 * couples them by more than the second share of the two. */
#define E3_SMALL_PAIR 0x1p-8
#define E3_LOOSE_PAIR 0x1p-44

/* Columns k and k + 1 of v span the right plane, but within it they can be eps |A| / gap off. In
 * the lanes `wanted`, diagonalise A on that plane, from images in twice the precision. */
E3_SCALAR void e3_turn_pair(const e3_complex *a, const e3_real *w, int k, e3_mask wanted,
                            e3_complex *v)
{
    const e3_real by = e3_per_unit(e3_unit(e3_max_abs(w[k], w[k + 1])));
    e3_complex block[4];
    for (int j = 0; j < 2; j++) {
        const e3_fine column[3] = {e3_exactly(v[k + j]), e3_exactly(v[3 + k + j]),
                                   e3_exactly(v[6 + k + j])};
        block[j] = block[2 + j] = e3_of_real(e3_zero());
        for (int i = 0; i < 3; i++) {
            const e3_fine sum = e3_fine_products(3, a + 3 * i, column, 0);
            const e3_complex image = e3_complex_scale(e3_plus(sum.hi, sum.lo), by);
            block[j] = e3_product_plus(e3_conjugate(v[3 * i + k]), image, block[j]);
            block[2 + j] = e3_product_plus(e3_conjugate(v[3 * i + k + 1]), image, block[2 + j]);
        }
    }
    e3_real coupling;
    const e3_complex phase = e3_phase(block[2], &coupling);
    /* The eigenvalues have their own digits, so the trace shows the block's error. */
    const e3_real error = e3_abs(e3_fms(w[k] + w[k + 1], by, block[0].re + block[3].re));
    const e3_real d = 0.5 * (block[3].re - block[0].re),
                  radius = e3_length2(e3_vec2_of(d, coupling));
    /* A block that is wider than its eigenvalues is all error, as beside two exact zeros. */
    wanted = wanted & e3_lt(e3_fma(e3_set(4.0), error, e3_set(E3_LOOSE_PAIR)), coupling) &
             e3_lt(radius, (e3_abs(w[k]) + e3_abs(w[k + 1])) * by);
    const e3_real longer = e3_abs(d) + radius,
                  per_length = 1.0 / e3_length2(e3_vec2_of(longer, coupling));
    const e3_real c = e3_select(e3_is_negative(d), coupling, longer) * per_length,
                  s = e3_select(e3_is_negative(d), longer, coupling) * per_length;
    for (int i = 0; i < 3; i++) {
        e3_complex *const row = v + 3 * i + k;
        const e3_complex x = row[0], y = e3_product(row[1], phase);
        row[0] = e3_complex_select(wanted, e3_complex_fma(c, x, e3_complex_scale(y, -s)), x);
        row[1] = e3_complex_select(wanted, e3_complex_fma(s, x, e3_complex_scale(y, c)), row[1]);
    }
}

/* Replace the eigenvectors in x by the function. */
E3_INLINE int e3_sum_over_values(e3_function f, int n, int side, const e3_complex *a,
                                 const e3_real *w, e3_arguments *given, e3_complex *x,
                                 e3_context *context)
{
    const int count = side * side;
    int status = 0;
    for (int i = 0; i < n; i++, x += count) {
        e3_nodes nodes;
        e3_node *const at = nodes.at;
        e3_complex v[9];
        given->w[i] = e3_vec_of(w[i * side], w[i * side + 1], w[i * side + side - 1]);
        status |= e3_nodes_at(f, 0, given, i, &nodes, context);
        E3_FOR (k, 3)
            at[k] = k < side ? e3_node_at(f, at[k].x, e3_dd_of(nodes.p, e3_zero())) : at[1];
        const e3_real values[3] = {at[0].value, at[1].value, at[2].value};
        memcpy(v, x, (size_t)count * sizeof *v);
        for (int k = 0; side == 3 && k < 2; k++) {
            const e3_real *const own = w + 3 * i;
            const e3_mask pair =
                e3_lt(e3_max_abs(own[k], own[k + 1]), E3_SMALL_PAIR * e3_abs(own[2 - 2 * k]));
            if (e3_any(pair))
                e3_turn_pair(a + i * count, own, k, pair, v);
        }
        e3_hermitian_sum(side, v, values, x);
        e3_off_diagonal(f, side, a + i * count, given->w[i], &nodes, v, x);
        e3_mirror(side, x);
        const e3_mask overflows = nodes.exists & e3_not(e3_are_finite(count, x));
        if (f == E3_POW && e3_any(overflows)) {
            e3_wide_power(side, at, &nodes.p, v, overflows, x);
            e3_mirror(side, x);
        }
        e3_keep(nodes.exists, nodes.exists, 2 * count, x);
    }
    return status;
}

/* Apart, so that its temporaries are not on the stack while the eigenvectors are found. */
E3_KERNEL int e3_apply_at_values(e3_function f, int n, int side, const e3_complex *a,
                                 const e3_real *w, e3_arguments *given, e3_complex *x,
                                 e3_context *context)
{
    return side == 2 ? e3_sum_over_values(f, n, 2, a, w, given, x, context)
                     : e3_sum_over_values(f, n, 3, a, w, given, x, context);
}

/* Only E3_POW reads p. */
E3_INLINE int e3_hermitian_function(e3_function f, int n, int side, e3_complex *a, const e3_real *p,
                                    e3_complex *x, e3_context *context)
{
    n = e3_count(n);
    const int count = side * side;
    e3_arguments given;
    e3_real w[3 * E3_BATCH];
    given.p = p;
    for (int i = 0; i < n; i++) {
        e3_complex *const b = a + i * count;
        e3_mirror(side, b);
        e3_real spread = e3_zero(), coupling = e3_zero();
        E3_FOR (at, count)
            if (at / side == at % side)
                spread = e3_max(e3_abs(b[at].re - b[0].re), spread);
            else if (at / side > at % side)
                coupling = e3_max(e3_norm1(b[at]), coupling);
        given.origin[i] = e3_clear_origin(b[0].re, spread, coupling);
        E3_FOR (k, side)
            b[k * (side + 1)].re = b[k * (side + 1)].re - given.origin[i];
    }
    const int single = context->single;
    context->single = 0;
    const int status = e3_hermitian_systems(n, side, a, w, x, context) & E3_UNCERTAIN;
    context->single = single;
    return status | e3_apply_at_values(f, n, side, a, w, &given, x, context);
}

#endif
