/* The singular value and polar decompositions of complex matrices. Unitary changes of rows and
 * columns make the matrix real and bidiagonal, and the real kernels decompose that. */
#ifndef EIG3X3U_KERNELS_COMPLEX_SINGULAR_H
#define EIG3X3U_KERNELS_COMPLEX_SINGULAR_H

#include "../plane/singular.h"
#include "../vectors/singular.h"
#include "hermitian.h"

/* The unitary [[x*, y*], [-y, x]]. */
typedef struct {
    e3_complex x, y;
} e3_rotation;

/* Return the rotation that takes (*p, *q) to its length and zero, and apply it to them. */
E3_FUNCTION e3_rotation e3_eliminate(e3_complex *p, e3_complex *q)
{
    const e3_real unit = e3_unit(e3_norm1(*p) + e3_norm1(*q));
    const e3_complex x = e3_complex_scale(*p, e3_per_unit(unit));
    const e3_complex y = e3_complex_scale(*q, e3_per_unit(unit));
    const e3_real length = e3_sqrt(e3_squared(x) + e3_squared(y));
    const e3_mask none = e3_is_zero(length);
    const e3_real by = e3_select(none, e3_one(), length);
    *p = e3_of_real(length * unit), *q = e3_of_real(e3_zero());
    return (e3_rotation){{e3_select(none, e3_one(), x.re / by), x.im / by}, {y.re / by, y.im / by}};
}

E3_FUNCTION void e3_rotate_forth(e3_rotation g, e3_complex *p, e3_complex *q)
{
    const e3_complex old = *p;
    *p = e3_product_plus(e3_conjugate(g.x), old, e3_product(e3_conjugate(g.y), *q));
    *q = e3_product_plus(g.x, *q, e3_product(e3_negated(g.y), old));
}

E3_FUNCTION void e3_rotate_back(e3_rotation g, e3_complex *p, e3_complex *q)
{
    e3_rotate_forth((e3_rotation){e3_conjugate(g.x), e3_negated(g.y)}, p, q);
}

/* What makes one matrix bidiagonal. The phases are those of the last row and the last column. */
typedef struct {
    e3_rotation rows[3], columns;
    e3_complex of_row, of_column;
} e3_reduction;

/* [[f, g], [0, h]], with the signs of LAPACK's zgebrd, so that the vectors have NumPy's phases.
 * Both g and h come from sums that have their own digits. */
E3_INLINE e3_mat2 e3_bidiagonal2(const e3_complex *a, e3_reduction *r)
{
    e3_complex first = a[0], below = a[2];
    e3_rotation turn = e3_eliminate(&first, &below);
    const e3_mask is_done = e3_vanishes(a[2]) & e3_is_zero(a[0].im), none = e3_is_zero(first.re);
    const e3_real sign = e3_flip(e3_one(), e3_select(is_done, a[0].re + 0.0, -a[0].re));
    const e3_real f = sign * first.re, per_f = 1.0 / f;
    turn = (e3_rotation){e3_complex_scale(turn.x, sign), e3_complex_scale(turn.y, sign)};
    const e3_fine dot = e3_fine_sum(e3_conjugate(a[0]), a[1], e3_conjugate(a[2]), a[3]);
    const e3_complex above =
        e3_complex_select(none, a[1], e3_complex_scale(e3_rounded(dot), per_f));
    const e3_complex corner =
        e3_complex_select(none, a[3], e3_complex_scale(e3_rounded(e3_fine_det(2, a)), per_f));
    e3_real g, h;
    r->rows[0] = turn;
    r->of_column = e3_lapack_phase(above, &g);
    /* LAPACK's reflection is the rotation times a phase on the last row: its determinant. */
    const e3_complex tau = e3_complex_of(1.0 - turn.x.re, -turn.x.im), twice = e3_product(tau, tau);
    const e3_complex det = e3_complex_select(is_done, e3_of_real(e3_one()),
                                             e3_complex_scale(twice, -1.0 / e3_squared(tau)));
    const e3_complex last = e3_product(corner, e3_conjugate(e3_product(det, r->of_column)));
    r->of_row = e3_product(det, e3_lapack_phase(last, &h));
    return e3_mat2_of(f, g, e3_zero(), h);
}

E3_INLINE int e3_planar_complex_svd(int n, const e3_complex *a, e3_complex *u, e3_vec2 *s,
                                    e3_complex *vh)
{
    n = e3_count(n);
    const e3_context plain = e3_context_of(0, 0, 0);
    const e3_complex zero = e3_of_real(e3_zero());
    e3_reduction r[E3_BATCH];
    e3_mat2 real[E3_BATCH], left[E3_BATCH], right[E3_BATCH];
    for (int i = 0; i < n; i++)
        real[i] = e3_bidiagonal2(a + 4 * i, &r[i]);
    if (u)
        e3_planar_svd(n, real, left, s, right, &plain);
    else
        e3_planar_svdvals(n, real, s, &plain);
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_kinds k = e3_complex_kinds(4, a + 4 * i);
        const e3_mask certain = e3_in_range(k, e3_all_lanes());
        status |= e3_keep(certain, k.finite, 2, &s[i]);
        if (!u)
            continue;
        const e3_real *const x = (const e3_real *)&left[i], *const y = (const e3_real *)&right[i];
        E3_FOR (j, 2) {
            e3_complex top = e3_of_real(x[j]), bottom = e3_complex_scale(r[i].of_row, x[2 + j]);
            e3_rotate_back(r[i].rows[0], &top, &bottom);
            u[4 * i + j] = e3_plus(top, zero), u[4 * i + 2 + j] = e3_plus(bottom, zero);
            vh[4 * i + 2 * j] = e3_of_real(y[2 * j]);
            vh[4 * i + 2 * j + 1] = e3_complex_fma(y[2 * j + 1], r[i].of_column, zero);
        }
        e3_keep(certain, k.finite, 8, u + 4 * i);
        e3_keep(certain, k.finite, 8, vh + 4 * i);
    }
    return status;
}

/* Half a block at a time, which keeps the stack within 64 KiB. */
#define E3_HALF_BATCH ((E3_BATCH + 1) / 2)

/* Rotations of two rows or columns at a time keep the zeros of a matrix that falls into blocks. */
E3_KERNEL void e3_bidiagonal3(int n, const e3_complex *a, e3_reduction *r, e3_mat *real)
{
    e3_complex b[E3_HALF_BATCH][9];
    memcpy(b, a, (size_t)n * sizeof *b);
    E3_FOR (k, 2)
        for (int i = 0; i < n; i++) {
            e3_complex *const row = b[i] + 3 - 3 * k;
            r[i].rows[k] = e3_eliminate(&row[0], &row[3]);
            E3_FOR (j, 2)
                e3_rotate_forth(r[i].rows[k], &row[j + 1], &row[j + 4]);
        }
    for (int i = 0; i < n; i++) {
        r[i].columns = e3_eliminate(&b[i][1], &b[i][2]);
        e3_rotate_forth(r[i].columns, &b[i][4], &b[i][5]);
        e3_rotate_forth(r[i].columns, &b[i][7], &b[i][8]);
    }
    for (int i = 0; i < n; i++) {
        r[i].rows[2] = e3_eliminate(&b[i][4], &b[i][7]);
        e3_rotate_forth(r[i].rows[2], &b[i][5], &b[i][8]);
    }
    for (int i = 0; i < n; i++) {
        const e3_real o = e3_zero();
        e3_real above, corner;
        r[i].of_column = e3_phase(b[i][5], &above);
        r[i].of_row = e3_product(e3_phase(b[i][8], &corner), e3_conjugate(r[i].of_column));
        real[i] = (e3_mat){b[i][0].re, b[i][1].re, o, o, b[i][4].re, above, o, o, corner};
    }
}

/* The first largest component of each row of V^H is real and positive. */
E3_INLINE void e3_restore_vectors(const e3_reduction *r, const e3_basis *left,
                                  const e3_basis *right, e3_complex *restrict u,
                                  e3_complex *restrict vh, int single)
{
    E3_FOR (j, 3) {
        const e3_vec x = ((const e3_vec *)left)[j], y = ((const e3_vec *)right)[j];
        e3_complex p[3] = {e3_of_real(x.x), e3_of_real(x.y), e3_complex_scale(r->of_row, x.z)};
        e3_complex q[3] = {e3_of_real(y.x), e3_of_real(y.y), e3_complex_scale(r->of_column, y.z)};
        e3_rotate_back(r->rows[2], &p[1], &p[2]);
        e3_rotate_back(r->rows[1], &p[0], &p[1]);
        e3_rotate_back(r->rows[0], &p[1], &p[2]);
        e3_rotate_back(r->columns, &q[1], &q[2]);
        e3_complex column[7], conjugates[3];
        E3_FOR (k, 3)
            column[3 * k] = q[k];
        e3_normalise_column(3, column, single);
        E3_FOR (k, 3)
            conjugates[k] = e3_conjugate(vh[3 * j + k] = column[3 * k]);
        const e3_complex phase = e3_complex_dot(3, q, conjugates, 1);
        E3_FOR (k, 3)
            u[3 * k + j] = e3_product_plus(p[k], phase, e3_of_real(e3_zero()));
    }
}

/* A matrix with four zeros needs few rotations, and the zeros of its results are exact. */
E3_KERNEL int e3_complex_svd_of_half(int n, const e3_complex *a, e3_complex *u, e3_vec *s,
                                     e3_complex *vh, const e3_context *context)
{
    n = e3_count(n);
    e3_context plain = e3_context_of(0, 0, 0);
    e3_reduction r[E3_HALF_BATCH];
    e3_mat real[E3_HALF_BATCH];
    e3_bidiagonal3(n, a, r, real);
    e3_basis left[E3_HALF_BATCH], right[E3_HALF_BATCH];
    if (u)
        e3_svd(n, real, left, s, right, &plain);
    else
        e3_svdvals(n, real, s, &plain);
    const double share = e3_least_share(context);
    int status = 0;
    for (int i = 0; i < n; i++, a += 9) {
        const e3_kinds k = e3_complex_kinds(9, a);
        e3_real zeros = e3_zero(), most, unused;
        E3_FOR (at, 9)
            zeros = zeros + e3_select(e3_vanishes(a[at]), e3_one(), e3_zero());
        const e3_mask sparse = e3_le(e3_set(4.0), zeros);
        e3_mask large = e3_le(share * s[i].x, s[i].z);
        if (u) {
            e3_restore_vectors(&r[i], &left[i], &right[i], u + 9 * i, vh + 9 * i, context->single);
            large = large & e3_le(e3_set(share * share),
                                  e3_min(e3_least_square(9, u + 9 * i, sparse, &unused),
                                         e3_least_square(9, vh + 9 * i, sparse, &unused)));
        }
        const e3_real least = e3_least_square(9, a, sparse, &most);
        const e3_mask certain = e3_in_range(k, large | e3_le(E3_EVEN * E3_EVEN * most, least));
        status |= e3_keep(certain, k.finite, 3, &s[i]);
        if (u) {
            e3_keep(certain, k.finite, 18, u + 9 * i);
            e3_keep(certain, k.finite, 18, vh + 9 * i);
        }
    }
    return status;
}

/* u and vh may both be null. */
E3_INLINE int e3_complex_svd(int n, int side, const e3_complex *a, e3_complex *u, e3_real *s,
                             e3_complex *vh, const e3_context *context)
{
    if (side == 2)
        return e3_planar_complex_svd(n, a, u, (e3_vec2 *)s, vh);
    int status = 0;
    for (int i = 0; i < n; i += E3_HALF_BATCH)
        status |= e3_complex_svd_of_half(n - i < E3_HALF_BATCH ? n - i : E3_HALF_BATCH, a + 9 * i,
                                         u ? u + 9 * i : NULL, (e3_vec *)s + i,
                                         u ? vh + 9 * i : NULL, context);
    return status;
}

/* The sum of f[k] x x^H over the columns x of V, in the lower triangle. */
E3_INLINE void e3_hermitian_sum(int side, const e3_complex *v, const e3_real *f, e3_complex *x)
{
    E3_FOR (i, side)
        E3_FOR (j, i + 1) {
            e3_complex sum = e3_of_real(e3_zero());
            E3_FOR (k, side)
                sum = e3_complex_fma(
                    f[k], e3_product(v[i * side + k], e3_conjugate(v[j * side + k])), sum);
            x[i * side + j] = sum;
        }
}

/* U V^H, and V S V^H or in the left form U S U^H. */
E3_INLINE int e3_complex_polar(int n, int side, const e3_complex *a, e3_complex *r, e3_complex *p,
                               const e3_context *context)
{
    const int count = side * side;
    e3_real s[3 * E3_BATCH];
    const e3_context unrounded = e3_context_of(0, 0, 0);
    const int status = e3_complex_svd(n, side, a, r, s, p, &unrounded);
    for (int i = 0; i < n; i++, r += count, p += count) {
        e3_complex product[9], v[9];
        e3_multiply(side, r, p, product);
        E3_FOR (at, count)
            v[at] =
                context->option & E3_LEFT ? r[at] : e3_conjugate(p[at % side * side + at / side]);
        E3_FOR (at, count)
            r[at] = e3_plus(product[at], e3_of_real(e3_zero()));
        e3_hermitian_sum(side, v, s + i * side, p);
        e3_mirror(side, p);
        const e3_mask known = e3_eq(s[i * side], s[i * side]);
        e3_keep(known, known, 2 * count, r);
        e3_keep(known, known, 2 * count, p);
    }
    return status;
}

#endif
