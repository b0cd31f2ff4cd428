/* Putting ascending eigenvalues, and their vectors, into the order that a context names.
 *
 * Three exchanges of neighbours sort them. None is made on a tie, so ties keep the ascending order
 * and a conjugate pair stays as it is.
 */
#ifndef EIG3X3U_KERNELS_VALUES_ORDER_H
#define EIG3X3U_KERNELS_VALUES_ORDER_H

#include "../arithmetic/context.h"
#include "../arithmetic/matrix.h"

/* The lanes that exchange places 0 and 1, then 1 and 2, and then 0 and 1 again. */
typedef struct {
    e3_mask first, second, third;
} e3_exchanges;

E3_FUNCTION void e3_exchange(e3_mask m, e3_real *a, e3_real *b)
{
    e3_real old = *a;
    *a = e3_select(m, *b, old);
    *b = e3_select(m, old, *b);
}

E3_FUNCTION e3_exchanges e3_exchanges_for(e3_vec key, int option)
{
    e3_exchanges e;
    if (option & E3_DESCENDING)
        key = e3_vec_of(-key.x, -key.y, -key.z);
    e.first = e3_lt(key.y, key.x);
    e3_real low = e3_min(key.x, key.y), high = e3_max(key.x, key.y);
    e.second = e3_lt(key.z, high);
    e.third = e3_lt(key.z, low);
    return e;
}

E3_FUNCTION e3_vec e3_exchanged(e3_exchanges e, e3_vec v)
{
    e3_exchange(e.first, &v.x, &v.y);
    e3_exchange(e.second, &v.y, &v.z);
    e3_exchange(e.third, &v.x, &v.y);
    return v;
}

E3_FUNCTION e3_basis e3_columns_exchanged(e3_exchanges e, e3_basis v)
{
    e3_basis rows = e3_transposed(v);
    return e3_transposed(
        e3_basis_of(e3_exchanged(e, rows.v0), e3_exchanged(e, rows.v1), e3_exchanged(e, rows.v2)));
}

/* |re + i im|, by the steps and roundings of numpy.abs, with which a caller will check an order. */
E3_FUNCTION e3_real e3_modulus(e3_real re, e3_real im, int single)
{
    e3_real large = e3_max_abs(re, im), small = e3_min_abs(re, im);
    e3_real ratio = e3_returned(e3_select(e3_is_zero(small), small, small / large), single);
    e3_real secant =
        e3_returned(e3_sqrt(e3_returned(e3_fma(ratio, ratio, e3_one()), single)), single);
    return e3_returned(secant * large, single);
}

E3_FUNCTION e3_exchanges e3_real_order(e3_vec w, int option, int single)
{
    w = e3_vec_returned(w, single);
    if (option & E3_BY_MODULUS)
        w = e3_vec_abs(w);
    return e3_exchanges_for(w, option);
}

/* The middle eigenvalue belongs to any pair. */
E3_FUNCTION e3_exchanges e3_complex_order(e3_cvec w, int option, int single)
{
    if (!(option & E3_BY_MODULUS) || !e3_any(e3_not(e3_is_zero(w.im.y))))
        return e3_real_order(w.re, option, single);
    e3_vec re = e3_vec_returned(w.re, single);
    e3_real pair = e3_modulus(re.y, e3_returned(w.im.y, single), single);
    e3_vec key = {e3_select(e3_is_zero(w.im.x), e3_abs(re.x), pair), pair,
                  e3_select(e3_is_zero(w.im.z), e3_abs(re.z), pair)};
    return e3_exchanges_for(key, option);
}

/* v may be null. */
E3_FUNCTION void e3_sort_real(int n, e3_vec *w, e3_basis *v, const e3_context *context)
{
    for (int i = 0; context->option & E3_ORDERS && i < n; i++) {
        e3_exchanges e = e3_real_order(w[i], context->option, context->single);
        w[i] = e3_exchanged(e, w[i]);
        if (v)
            v[i] = e3_columns_exchanged(e, v[i]);
    }
}

E3_FUNCTION void e3_sort_complex(int n, e3_cvec *w, e3_cbasis *v, const e3_context *context)
{
    for (int i = 0; context->option & E3_ORDERS && i < n; i++) {
        e3_exchanges e = e3_complex_order(w[i], context->option, context->single);
        w[i].re = e3_exchanged(e, w[i].re);
        w[i].im = e3_exchanged(e, w[i].im);
        if (v) {
            v[i].re = e3_columns_exchanged(e, v[i].re);
            v[i].im = e3_columns_exchanged(e, v[i].im);
        }
    }
}

#endif
