/* Eigenvalues and eigenvectors of complex matrices.
 *
 * A 2x2 matrix has a closed form in which nothing cancels. A 3x3 one is reduced to that: Cardano's
 * formula gives the root furthest from the others, the adjugate gives its vector, and a reflection
 * takes that to the first axis. What is left below the corner is the backward error.
 */
#ifndef EIG3X3U_KERNELS_COMPLEX_EIG_H
#define EIG3X3U_KERNELS_COMPLEX_EIG_H

#include "hermitian.h"

/* Unit vectors with a smaller determinant are left to NumPy: see vectors/defective.h. */
#define E3_LEAST_VOLUME 0x1p-20

/* The eigenvalues of [[a, b], [c, d]] are (a + d) / 2 +- s, where s^2 = h^2 + b c and
 * h = (a - d) / 2. The sign of s keeps t = h + s from cancelling, and puts the one nearer a first,
 * as NumPy does. The vectors are (t, c) and (-b, t). */
E3_INLINE void e3_complex_system2(const e3_complex *a, e3_complex *w, e3_complex *v)
{
    const e3_dd re = e3_two_diff(a[0].re, a[3].re), im = e3_two_diff(a[0].im, a[3].im);
    const e3_complex h = e3_complex_of(0.5 * re.hi, 0.5 * im.hi);
    e3_fine square = e3_fine_sum(h, h, a[1], a[2]);
    square.lo = e3_product_plus(h, e3_complex_of(re.lo, im.lo), square.lo);
    e3_complex s = e3_complex_sqrt(e3_rounded(square));
    s = e3_complex_select(e3_is_negative(e3_fma(h.re, s.re, h.im * s.im)), e3_negated(s), s);

    const e3_complex mean = e3_complex_scale(e3_plus(a[0], a[3]), e3_set(0.5));
    const e3_complex x = e3_plus(mean, s), y = e3_minus(mean, s);
    const e3_mask x_cancels = e3_lt(4.0 * e3_norm1(x), e3_norm1(y));
    const e3_mask y_cancels = e3_lt(4.0 * e3_norm1(y), e3_norm1(x));
    const e3_complex small = e3_product(e3_rounded(e3_fine_det(2, a)),
                                        e3_reciprocal(e3_complex_select(x_cancels, y, x)));
    const e3_mask triangular = e3_vanishes(a[1]) | e3_vanishes(a[2]);
    w[0] = e3_complex_select(triangular, a[0], e3_complex_select(x_cancels, small, x));
    w[1] = e3_complex_select(triangular, a[3], e3_complex_select(y_cancels, small, y));

    const e3_mask diagonal = e3_vanishes(a[1]) & e3_vanishes(a[2]);
    v[0] = v[3] = e3_complex_select(diagonal, e3_of_real(e3_one()), e3_plus(h, s));
    v[1] = e3_negated(a[1]);
    v[2] = a[2];
}

/* NumPy makes a lower triangular matrix upper triangular, which reverses its order. */
E3_INLINE int e3_planar_complex_eig(int n, const e3_complex *a, e3_complex *values,
                                    e3_complex *vectors, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++, a += 4) {
        e3_complex unused[4], *const w = values + 2 * i,
                                     *const v = vectors ? vectors + 4 * i : unused;
        const e3_kinds k = e3_complex_kinds(4, a);
        e3_complex_system2(a, w, v);
        e3_exchange_pairs(e3_vanishes(a[1]) & e3_not(e3_vanishes(a[2])), 2, 0, w, v);
        e3_mask certain = e3_in_range(k, e3_all_lanes());
        if (vectors) {
            E3_FOR (j, 2)
                e3_normalise_column(2, v + j, context->single);
            const e3_complex volume = e3_minus(e3_product(v[0], v[3]), e3_product(v[1], v[2]));
            certain = certain & e3_lt(e3_set(E3_LEAST_VOLUME), e3_norm1(volume));
            e3_keep(certain, k.finite, 8, v);
        }
        E3_FOR (j, 2)
            w[j] = e3_plus(w[j], e3_of_real(e3_zero()));
        status |= e3_keep(certain, k.finite, 4, w);
    }
    e3_sort_systems(n, 2, values, vectors, context);
    return status;
}

/* Some cube root, by two of Halley's steps from a guess that is within 3%. */
E3_FUNCTION e3_complex e3_cube_root(e3_complex z)
{
    e3_real modulus;
    const e3_complex p = e3_phase(z, &modulus);
    const e3_real third = e3_round(e3_exponent(e3_unit(modulus)) * (1.0 / 3));
    const e3_real rest = modulus * e3_pow2(-3.0 * third), along = e3_abs(p.re); /* from 1/2 to 4 */
    static const double size[3] = {0.64, 0.385, -0.0375};
    e3_complex u = {e3_flip(e3_fma(e3_set(0.134), along, e3_set(0.866)), p.re),
                    p.im * e3_fnma(e3_set(0.18), along, e3_set(0.49))};
    u = e3_complex_scale(u, e3_polynomial(rest, size, 3) * e3_pow2(third));
    E3_FOR (step, 2) {
        const e3_complex cube = e3_product(e3_product(u, u), u);
        const e3_complex ratio =
            e3_product(e3_minus(z, cube), e3_reciprocal(e3_complex_fma(e3_set(2.0), cube, z)));
        u = e3_product_plus(u, ratio, u);
    }
    return u;
}

/* Entry (j, i) of the adjugate, in working precision. */
E3_INLINE e3_complex e3_plain_cofactor(const e3_complex *a, int i, int j)
{
    const e3_complex *const upper = a + (i + 1) % 3 * 3, *const lower = a + (i + 2) % 3 * 3;
    const int left = (j + 1) % 3, right = (j + 2) % 3;
    return e3_product_plus(upper[left], lower[right],
                           e3_negated(e3_product(upper[right], lower[left])));
}

E3_INLINE e3_complex e3_plain_det(const e3_complex *a)
{
    e3_complex cofactors[3];
    E3_FOR (j, 3)
        cofactors[j] = e3_plain_cofactor(a, 0, j);
    return e3_complex_dot(3, a, cofactors, 1);
}

/* With no trace, the eigenvalues solve x^3 - 3 p x - 2 q = 0, and the largest is the one furthest
 * from the others. They are u + p / u for the three u with u^3 = q +- sqrt(q^2 - p^3). */
E3_INLINE e3_complex e3_furthest_root(const e3_complex *b)
{
    e3_complex p = e3_plain_cofactor(b, 0, 0);
    E3_FOR (k, 2)
        p = e3_plus(p, e3_plain_cofactor(b, k + 1, k + 1));
    p = e3_complex_scale(p, e3_set(-1.0 / 3));
    const e3_complex q = e3_complex_scale(e3_plain_det(b), e3_set(0.5));
    const e3_complex r =
        e3_complex_sqrt(e3_minus(e3_product(q, q), e3_product(e3_product(p, p), p)));
    e3_complex u =
        e3_cube_root(e3_complex_fma(e3_flip(e3_one(), e3_fma(q.re, r.re, q.im * r.im)), r, q));
    e3_complex v = e3_product(p, e3_reciprocal(u)), root = e3_plus(u, v);
    const e3_complex turn = {e3_set(-0.5), e3_set(0.86602540378443865)};
    E3_FOR (k, 2) {
        u = e3_product(u, turn), v = e3_product(v, e3_conjugate(turn));
        const e3_complex next = e3_plus(u, v);
        root = e3_complex_select(e3_lt(e3_squared(root), e3_squared(next)), next, root);
    }
    return root;
}

/* The longest column of adj(B - root I). With `fine`, the root first takes a Newton step, and the
 * cofactors have their own digits. */
E3_INLINE void e3_root_vector(const e3_complex *b, e3_complex root, int fine, e3_complex *x)
{
    e3_complex m[9], adjugate[9];
    for (int step = 0; step <= fine; step++) {
        E3_FOR (k, 9)
            m[k] = k % 4 ? b[k] : e3_minus(b[k], root);
        E3_FOR (k, 9)
            adjugate[k] = fine ? e3_rounded(e3_cofactor(3, m, k / 3, k % 3))
                               : e3_plain_cofactor(m, k / 3, k % 3);
        if (step < fine)
            root = e3_product_plus(
                e3_rounded(e3_fine_det(3, m)),
                e3_reciprocal(e3_plus(e3_plus(adjugate[0], adjugate[4]), adjugate[8])), root);
    }
    e3_real longest = e3_zero();
    E3_FOR (j, 3) {
        const e3_complex *const column = adjugate + 3 * j;
        const e3_real length =
            e3_squared(column[0]) + e3_squared(column[1]) + e3_squared(column[2]);
        E3_FOR (k, 3)
            x[k] = j ? e3_complex_select(e3_lt(longest, length), column[k], x[k]) : column[k];
        longest = e3_max(length, longest);
    }
}

E3_SCALAR void e3_refine_root_vector(const e3_complex *b, const e3_complex *root, e3_mask wanted,
                                     e3_complex *x)
{
    e3_complex better[3];
    e3_root_vector(b, *root, 1, better);
    for (int k = 0; k < 3; k++)
        x[k] = e3_complex_select(wanted, better[k], x[k]);
}

/* The reflection Q that takes x to the first axis, and T = Q B Q. An axis gives a permutation, with
 * signs. Returns the lanes in which T's first column is within 4 eps |B| of that axis. */
E3_KERNEL e3_mask e3_deflate(const e3_complex *b, const e3_complex *x, e3_complex *restrict q,
                             e3_complex *restrict t)
{
    e3_real first, size = e3_zero();
    const e3_complex phase = e3_phase(x[0], &first);
    const e3_real length = e3_sqrt(e3_squared(x[0]) + e3_squared(x[1]) + e3_squared(x[2]));
    const e3_complex y[3] = {e3_complex_fma(length, phase, x[0]), x[1], x[2]};
    const e3_real weight = -1.0 / (length * (length + first));
    E3_FOR (i, 3)
        E3_FOR (j, i + 1)
            q[3 * i + j] = e3_complex_fma(weight, e3_product(y[i], e3_conjugate(y[j])),
                                          e3_of_real(e3_set(i == j)));
    e3_mirror(3, q);
    e3_complex half[9];
    e3_multiply(3, b, q, half);
    e3_multiply(3, q, half, t);
    E3_FOR (k, 9)
        size = size + e3_squared(b[k]);
    return e3_le(e3_squared(t[3]) + e3_squared(t[6]), 16 * E3_EPS * E3_EPS * size);
}

/* LAPACK can keep the digits of imaginary parts that are all below this share of the real ones. */
#define E3_NEARLY_REAL 0x1p-20

/* Whether an eigensystem that is right in the norm is as good as LAPACK's in each entry. The
 * errors grow as the volume of the vectors shrinks, which LAPACK's balancing may undo. */
E3_INLINE e3_mask e3_suits_entries(const e3_complex *a, const e3_complex *w, const e3_complex *v,
                                   e3_real volume, double share)
{
    e3_real most, unused, imaginary = e3_zero();
    const e3_real least = e3_least_square(9, a, e3_no_lanes(), &most);
    E3_FOR (k, 9)
        imaginary = e3_fma(a[k].im, a[k].im, imaginary);
    const e3_mask large =
        e3_le(share * share * most,
              volume * volume * e3_least_square(3, w, e3_no_lanes(), &unused)) &
        e3_le(e3_set(share * share), e3_least_square(9, v, e3_no_lanes(), &unused));
    return (e3_le(E3_EVEN * E3_EVEN * most, least) | large) &
           (e3_is_zero(imaginary) | e3_lt(E3_NEARLY_REAL * E3_NEARLY_REAL * most, imaginary));
}

/* One vector of matrices, in no order. Returns the lanes that it certifies. If a column is zero off
 * the diagonal, its axis is the vector, and then only the 2x2 form makes any error. */
E3_KERNEL e3_mask e3_complex_system3(const e3_complex *a, e3_complex *restrict w,
                                     e3_complex *restrict v, const e3_context *context)
{
    e3_complex b[9], x[3], q[9], t[9], y[4];
    e3_mask alone[3], reducible = e3_no_lanes();
    E3_FOR (k, 3) {
        alone[k] =
            e3_not(reducible) & e3_vanishes(a[(4 * k + 3) % 9]) & e3_vanishes(a[(4 * k + 6) % 9]);
        reducible = reducible | alone[k];
    }
    const e3_complex mean = e3_complex_scale(e3_plus(e3_plus(a[0], a[4]), a[8]),
                                             e3_select(reducible, e3_zero(), e3_set(1.0 / 3)));
    e3_real size = e3_zero();
    E3_FOR (k, 9) {
        b[k] = k % 4 ? a[k] : e3_minus(a[k], mean);
        size = size + e3_norm1(b[k]);
    }
    /* The mean's rounding leaves a trace, which counts if A is near a multiple of I. */
    const e3_complex rest = e3_complex_scale(e3_plus(e3_plus(b[0], b[4]), b[8]),
                                             e3_select(reducible, e3_zero(), e3_set(1.0 / 3)));
    const e3_real unit = e3_select(reducible, e3_one(), e3_unit(size));
    E3_FOR (k, 9)
        b[k] = e3_complex_scale(k % 4 ? b[k] : e3_minus(b[k], rest), e3_per_unit(unit));

    const e3_complex root = e3_furthest_root(b);
    e3_root_vector(b, root, 0, x);
    E3_FOR (k, 3)
        x[k] = e3_complex_select(reducible, e3_of_real(e3_select(alone[k], e3_one(), e3_zero())),
                                 x[k]);
    e3_mask certain = e3_deflate(b, x, q, t);
    if (e3_any(e3_not(certain))) {
        e3_refine_root_vector(b, &root, e3_not(certain), x);
        certain = e3_deflate(b, x, q, t);
    }

    const e3_complex block[4] = {t[4], t[5], t[7], t[8]};
    w[0] = t[0];
    e3_complex_system2(block, w + 1, y);
    E3_FOR (j, 2) { /* T's vector is (t y / gap, y), or (0, y) if the first row does not couple */
        const e3_complex top = e3_complex_dot(2, t + 1, y + j, 2);
        const e3_complex gap =
            e3_complex_select(e3_vanishes(top), e3_of_real(e3_one()), e3_minus(w[j + 1], w[0]));
        const e3_complex z[3] = {top, e3_product(gap, y[j]), e3_product(gap, y[j + 2])};
        E3_FOR (i, 3)
            v[3 * i + j + 1] = e3_complex_dot(3, q + 3 * i, z, 1);
    }
    E3_FOR (k, 3) {
        v[3 * k] = q[3 * k];
        w[k] = e3_plus(e3_plus(e3_complex_fma(unit, w[k], rest), mean), e3_of_real(e3_zero()));
    }
    E3_FOR (j, 3)
        e3_normalise_column(3, v + j, context->single);
    const e3_real volume = e3_norm1(e3_plain_det(v));
    return certain & e3_lt(e3_set(E3_LEAST_VOLUME), volume) &
           (reducible | e3_suits_entries(a, w, v, volume, e3_least_share(context)));
}

/* The vectors certify the values, so they are found even if `vectors` is null. A matrix that is
 * exactly Hermitian gets the results of eigh. */
E3_KERNEL int e3_complex_eig(int n, e3_complex *a, e3_complex *values, e3_complex *vectors,
                             e3_context *context)
{
    n = e3_count(n);
    e3_real real[3 * E3_BATCH];
    e3_mask hermitian[E3_BATCH], any = e3_no_lanes();
    for (int i = 0; i < n; i++)
        any = any | (hermitian[i] = e3_is_hermitian(3, a + 9 * i));
    int status = e3_any(any) ? e3_hermitian_systems(n, 3, a, real, vectors, context) : 0;
    for (int i = 0; i < n; i++, a += 9) {
        e3_complex *const w = values + 3 * i, v[9];
        const e3_kinds k = e3_set_aside(9, a, e3_no_lanes());
        e3_mask certain = hermitian[i] & k.finite;
        if (e3_any(e3_not(hermitian[i]))) {
            certain = certain | e3_in_range(k, e3_complex_system3(a, w, v, context));
            for (int at = 0; vectors && at < 9; at++)
                vectors[9 * i + at] = e3_complex_select(hermitian[i], vectors[9 * i + at], v[at]);
        }
        for (int j = 0; e3_any(any) && j < 3; j++)
            w[j] = e3_complex_select(hermitian[i], e3_of_real(real[3 * i + j]), w[j]);
        status |= e3_keep(certain, k.finite, 6, w);
        if (vectors)
            e3_keep(certain, k.finite, 18, vectors + 9 * i);
    }
    e3_sort_systems(n, 3, values, vectors, context);
    return status;
}

#endif
