/* Eigenvectors of complex Hermitian matrices. A unitary change of the last two axes makes the
 * matrix real and tridiagonal, and the vectors of that are changed back. */
#ifndef EIG3X3U_KERNELS_VECTORS_HERMITIAN_H
#define EIG3X3U_KERNELS_VECTORS_HERMITIAN_H

#include "../arithmetic/complex.h"
#include "../values/hermitian.h"
#include "phase.h"
#include "symmetric.h"

/* Scale a complex vector of two components to length 1, or zero to (1, 0). Returns its length. */
E3_FUNCTION e3_real e3_normalise_two(e3_complex *a, e3_complex *b)
{
    e3_real most = e3_max_abs(e3_max_abs(a->re, a->im), e3_max_abs(b->re, b->im));
    e3_real unit = e3_unit(most), s = e3_per_unit(unit);
    e3_vec rest = e3_vec_scale(e3_vec_of(a->im, b->re, b->im), s);
    e3_real first = e3_select(e3_is_zero(most), e3_one(), a->re * s);
    e3_real length = e3_sqrt(e3_fma(first, first, e3_dot(rest, rest))), per_length = 1.0 / length;
    *a = e3_complex_of(first * per_length, rest.x * per_length);
    *b = e3_complex_of(rest.y * per_length, rest.z * per_length);
    return e3_select(e3_is_zero(most), most, length * unit);
}

/* The change of axes would mix a large diagonal entry into a small one, and so blur the vectors of
 * a graded matrix. Where the first is below this share of the largest, that one takes its place. */
#define E3_LIGHT_CORNER 0x1p-10

/* How often the indices are to be renumbered from 1, 2, 0: once, or once more. */
typedef struct {
    e3_mask once, twice;
} e3_rolls;

E3_FUNCTION e3_rolls e3_rolls_for(e3_hermitian a)
{
    const e3_mask once =
        e3_lt(e3_abs(a.re.a00), E3_LIGHT_CORNER * e3_max_abs(a.re.a11, a.re.a22)) &
        e3_is_positive(e3_min(e3_max_abs(a.re.a01, a.im.x), e3_max_abs(a.re.a02, a.im.y)));
    const e3_rolls r = {once, once & e3_lt(e3_abs(a.re.a11), e3_abs(a.re.a22))};
    return r;
}

E3_FUNCTION e3_vec e3_rolled(e3_mask m, e3_vec v)
{
    return e3_vec_select(m, e3_vec_of(v.y, v.z, v.x), v);
}

E3_FUNCTION e3_hermitian e3_rolled_matrix(e3_mask m, e3_hermitian a)
{
    const e3_vec on = e3_rolled(m, e3_vec_of(a.re.a00, a.re.a11, a.re.a22));
    const e3_vec off = e3_rolled(m, e3_vec_of(a.re.a12, a.re.a02, a.re.a01));
    const e3_vec im = e3_rolled(m, e3_vec_of(a.im.z, -a.im.y, a.im.x));
    const e3_hermitian b = {{on.x, on.y, on.z, off.z, off.y, off.x}, {im.z, -im.y, im.x}};
    return b;
}

/* The new axes are (0, u0, u1) and (0, w0, w1). */
typedef struct {
    e3_complex u0, u1, w0, w1;
} e3_unitary;

/* The first step: A, less an exact multiple of I and in range, with its first column in *u. `sign`
 * is -1 for the conjugate of A. Entry 12 is the real part of A21, and entry 02 its imaginary part.
 */
E3_FUNCTION e3_sym e3_reduce_column(e3_hermitian a, double sign, e3_unitary *u)
{
    e3_scaling f = e3_sym_scaling(e3_outline(a));
    /* Scaling down would lose small entries, so it goes only as far as keeps the sums finite. */
    f.unit = e3_select(e3_lt(f.unit, e3_set(1 / E3_NEARLY_ZERO)), e3_min(f.unit, e3_one()),
                       e3_set(16.0));
    e3_sym x = e3_sym_in(f, a.re);
    e3_vec y = e3_vec_scale(a.im, sign * e3_per_unit(f.unit));
    u->u0 = e3_complex_of(x.a01, y.x);
    u->u1 = e3_complex_of(x.a02, y.y);
    x.a01 = e3_normalise_two(&u->u0, &u->u1);
    x.a02 = y.z;
    return x;
}

/* The second step: the matrix in the new axes. */
E3_FUNCTION e3_sym e3_tridiagonal(e3_sym x, e3_unitary *q)
{
    const e3_real beta = x.a01;
    e3_complex u0 = q->u0, u1 = q->u1, z = {x.a12, x.a02}, none = {e3_zero(), e3_zero()};
    /* With w = (-u1, u0) conjugated, and the lower block less its mean diagonal: */
    e3_real delta = 0.5 * (x.a11 - x.a22);
    e3_complex image0 = e3_complex_fma(delta, u0, e3_product(e3_conjugate(z), u1));
    e3_complex image1 = e3_complex_fma(-delta, u1, e3_product(z, u0));
    /* The diagonal comes from the block as it is, so that a small entry keeps its digits. */
    const e3_real share0 = e3_product(e3_conjugate(u0), u0).re;
    const e3_real share1 = e3_product(e3_conjugate(u1), u1).re;
    const e3_real mixed = 2.0 * e3_product(e3_conjugate(u1), e3_product(z, u0)).re;
    const e3_real t11 = e3_fma(share0, x.a11, e3_fma(share1, x.a22, mixed));
    const e3_real t22 = e3_fma(share0, x.a22, e3_fms(share1, x.a11, mixed));
    e3_complex phase = e3_complex_fma(-e3_one(), e3_product(u1, image0), e3_product(u0, image1));
    e3_real gamma = e3_normalise_two(&phase, &none);
    e3_unitary axes = {u0, u1, e3_product(e3_complex_of(-u1.re, u1.im), phase),
                       e3_product(e3_conjugate(u0), phase)};
    e3_mask plain = e3_is_zero(beta) |
                    e3_is_zero(e3_max_abs(u1.re, u1.im)); /* so that a diagonal stays exact */
    e3_mask swapped = e3_is_zero(e3_max_abs(u0.re, u0.im));
    e3_sym t = {x.a00,
                e3_select(plain, x.a11, e3_select(swapped, x.a22, t11)),
                e3_select(plain, x.a22, e3_select(swapped, x.a11, t22)),
                beta,
                e3_zero(),
                gamma};
    *q = axes;
    return t;
}

E3_FUNCTION e3_cvec e3_changed_back(e3_unitary q, e3_rolls r, e3_vec t, int single)
{
    e3_cvec v = {
        {t.x, e3_fma(t.y, q.u0.re, t.z * q.w0.re), e3_fma(t.y, q.u1.re, t.z * q.w1.re)},
        {e3_zero(), e3_fma(t.y, q.u0.im, t.z * q.w0.im), e3_fma(t.y, q.u1.im, t.z * q.w1.im)}};
    if (e3_any(r.once)) { /* three rolls in all */
        v.re = e3_rolled(r.once & e3_not(r.twice), e3_rolled(r.once, v.re));
        v.im = e3_rolled(r.once & e3_not(r.twice), e3_rolled(r.once, v.im));
    }
    return e3_complex_normalised(v, single);
}

/* In ascending order. An upper triangle arrives transposed, which conjugates the matrix. */
E3_KERNEL int e3_hermitian_vectors(int n, const e3_hermitian *a, e3_cbasis *v, e3_context *context)
{
    n = e3_count(n);
    e3_sym t[E3_BATCH];
    e3_vec w[E3_BATCH];
    e3_basis *const real = (e3_basis *)v; /* which spares the stack. They are read from the end */
    e3_context inner = e3_context_of(0, 0, context->defers);
    e3_unitary q[E3_BATCH];
    e3_rolls r[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_hermitian b = a[i];
        r[i] = e3_rolls_for(b);
        if (e3_any(r[i].once))
            b = e3_rolled_matrix(r[i].twice, e3_rolled_matrix(r[i].once, b));
        t[i] = e3_reduce_column(b, context->option & E3_UPPER ? -1.0 : 1.0, &q[i]);
    }
    for (int i = 0; i < n; i++)
        t[i] = e3_tridiagonal(t[i], &q[i]);
    e3_decompose(n, t, w, real, &inner);
    for (int i = n - 1; i >= 0; i--) {
        const e3_basis found = real[i];
        e3_cvec v0 = e3_changed_back(q[i], r[i], found.v0, context->single),
                v1 = e3_changed_back(q[i], r[i], found.v1, context->single);
        e3_cvec v2 = e3_changed_back(q[i], r[i], found.v2, context->single);
        v[i].re = e3_basis_of(v0.re, v1.re, v2.re);
        v[i].im = e3_basis_of(v0.im, v1.im, v2.im);
        context->uncertain[i] = context->uncertain[i] | inner.uncertain[i];
    }
    return e3_report_uncertain(n, context);
}

E3_KERNEL int e3_hermitian_eigh(int n, const e3_hermitian *a, e3_vec *w, e3_cbasis *v,
                                e3_context *context)
{
    n = e3_count(n);
    int status = e3_ascending_hermitian(n, a, w, context);
    status |= e3_hermitian_vectors(n, a, v, context);
    for (int i = 0; context->option & E3_ORDERS && i < n; i++) {
        e3_exchanges e = e3_real_order(w[i], context->option, context->single);
        w[i] = e3_exchanged(e, w[i]);
        v[i].re = e3_columns_exchanged(e, v[i].re);
        v[i].im = e3_columns_exchanged(e, v[i].im);
    }
    for (int i = 0; status & E3_NOT_FINITE && i < n; i++) {
        v[i].re = e3_basis_or_nan(e3_eq(w[i].x, w[i].x), v[i].re);
        v[i].im = e3_basis_or_nan(e3_eq(w[i].x, w[i].x), v[i].im);
    }
    return status;
}

#endif
