/* Matrices of lanes. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_MATRIX_H
#define EIG3X3U_KERNELS_ARITHMETIC_MATRIX_H

#include "vector.h"

/* The loops fill and drain these as plain runs of e3_real, so the member order matters. */
typedef struct {
    e3_real a00, a01, a02, a10, a11, a12, a20, a21, a22;
} e3_mat;
typedef struct {
    e3_real a00, a11, a22, a01, a02, a12;
} e3_sym;
typedef struct {
    e3_sym re;
    e3_vec im; /* of A10, A20 and A21 */
} e3_hermitian;
typedef struct {
    e3_vec v0, v1, v2;
} e3_basis; /* a matrix, by columns */
typedef struct {
    e3_basis re, im;
} e3_cbasis;

E3_FUNCTION e3_basis e3_basis_of(e3_vec v0, e3_vec v1, e3_vec v2)
{
    e3_basis b = {v0, v1, v2};
    return b;
}

E3_FUNCTION e3_basis e3_basis_select(e3_mask m, e3_basis a, e3_basis b)
{
    return e3_basis_of(e3_vec_select(m, a.v0, b.v0), e3_vec_select(m, a.v1, b.v1),
                       e3_vec_select(m, a.v2, b.v2));
}

E3_FUNCTION e3_basis e3_basis_fill(e3_real x)
{
    return e3_basis_of(e3_vec_fill(x), e3_vec_fill(x), e3_vec_fill(x));
}

E3_FUNCTION e3_basis e3_basis_or_nan(e3_mask valid, e3_basis b)
{
    return e3_basis_select(valid, b, e3_basis_fill(e3_nan()));
}

E3_FUNCTION e3_basis e3_basis_scale(e3_basis b, e3_real s)
{
    return e3_basis_of(e3_vec_scale(b.v0, s), e3_vec_scale(b.v1, s), e3_vec_scale(b.v2, s));
}

/* s A + B */
E3_FUNCTION e3_basis e3_basis_fma(e3_real s, e3_basis a, e3_basis b)
{
    return e3_basis_of(e3_vec_fma(s, a.v0, b.v0), e3_vec_fma(s, a.v1, b.v1),
                       e3_vec_fma(s, a.v2, b.v2));
}

E3_FUNCTION e3_real e3_basis_max(e3_basis b)
{
    return e3_vec_max(e3_vec_of(e3_vec_max(b.v0), e3_vec_max(b.v1), e3_vec_max(b.v2)));
}

E3_FUNCTION e3_basis e3_basis_abs(e3_basis b)
{
    return e3_basis_of(e3_vec_abs(b.v0), e3_vec_abs(b.v1), e3_vec_abs(b.v2));
}

/* The least entry, with its sign. */
E3_FUNCTION e3_real e3_basis_min(e3_basis b)
{
    return e3_least(e3_vec_of(e3_least(b.v0), e3_least(b.v1), e3_least(b.v2)));
}

/* B + s I */
E3_FUNCTION e3_basis e3_plus_identity(e3_basis b, e3_real s)
{
    b.v0.x = b.v0.x + s;
    b.v1.y = b.v1.y + s;
    b.v2.z = b.v2.z + s;
    return b;
}

E3_FUNCTION e3_basis e3_transposed(e3_basis b)
{
    return e3_basis_of(e3_vec_of(b.v0.x, b.v1.x, b.v2.x), e3_vec_of(b.v0.y, b.v1.y, b.v2.y),
                       e3_vec_of(b.v0.z, b.v1.z, b.v2.z));
}

/* The rows of A - shift I, as three vectors. */
E3_FUNCTION e3_basis e3_rows(e3_mat a, e3_real shift)
{
    return e3_basis_of(e3_vec_of(a.a00 - shift, a.a01, a.a02),
                       e3_vec_of(a.a10, a.a11 - shift, a.a12),
                       e3_vec_of(a.a20, a.a21, a.a22 - shift));
}

E3_FUNCTION e3_basis e3_rows_of(e3_mat a)
{
    return e3_basis_of(e3_vec_of(a.a00, a.a01, a.a02), e3_vec_of(a.a10, a.a11, a.a12),
                       e3_vec_of(a.a20, a.a21, a.a22));
}

E3_FUNCTION e3_vec e3_rows_times(e3_basis rows, e3_vec v)
{
    return e3_vec_of(e3_dot(rows.v0, v), e3_dot(rows.v1, v), e3_dot(rows.v2, v));
}

/* The columns of A B, from the rows of A and the columns of B. */
E3_FUNCTION e3_basis e3_basis_product(e3_basis rows, e3_basis columns)
{
    return e3_basis_of(e3_rows_times(rows, columns.v0), e3_rows_times(rows, columns.v1),
                       e3_rows_times(rows, columns.v2));
}

/* The square of the Frobenius norm. */
E3_FUNCTION e3_real e3_norm_squared(e3_basis b)
{
    return e3_dot(b.v0, b.v0) + e3_dot(b.v1, b.v1) + e3_dot(b.v2, b.v2);
}

/* The Frobenius norm, at any scale. */
E3_FUNCTION e3_real e3_norm(e3_basis b)
{
    e3_real unit = e3_unit(e3_basis_max(b));
    return e3_sqrt(e3_norm_squared(e3_basis_scale(b, e3_per_unit(unit)))) * unit;
}

/* The dot products of the vectors of a with those of b, where they are known to be symmetric. */
E3_FUNCTION e3_sym e3_symmetric_product(e3_basis a, e3_basis b)
{
    e3_sym s = {e3_dot(a.v0, b.v0), e3_dot(a.v1, b.v1), e3_dot(a.v2, b.v2),
                e3_dot(a.v0, b.v1), e3_dot(a.v0, b.v2), e3_dot(a.v1, b.v2)};
    return s;
}

E3_FUNCTION e3_mat e3_full(e3_sym s)
{
    e3_mat a = {s.a00, s.a01, s.a02, s.a01, s.a11, s.a12, s.a02, s.a12, s.a22};
    return a;
}

E3_FUNCTION e3_mask e3_sym_is_finite(e3_sym a)
{
    return e3_eq(e3_taint(e3_vec_of(a.a00, a.a11, a.a22)),
                 e3_taint(e3_vec_of(a.a01, a.a02, a.a12)));
}

E3_FUNCTION e3_mask e3_basis_is_finite(e3_basis b)
{
    return e3_eq(e3_taint(b.v0) + e3_taint(b.v1), e3_taint(b.v2));
}
E3_FUNCTION e3_mask e3_mat_is_finite(e3_mat a) { return e3_basis_is_finite(e3_rows(a, e3_zero())); }

E3_FUNCTION e3_sym e3_sym_select(e3_mask m, e3_sym a, e3_real other)
{
    e3_sym b = {e3_select(m, a.a00, other), e3_select(m, a.a11, other), e3_select(m, a.a22, other),
                e3_select(m, a.a01, other), e3_select(m, a.a02, other), e3_select(m, a.a12, other)};
    return b;
}

/* (A - shift I) s */
E3_FUNCTION e3_sym e3_sym_affine(e3_sym a, e3_real shift, e3_real s)
{
    e3_sym b = {(a.a00 - shift) * s, (a.a11 - shift) * s, (a.a22 - shift) * s,
                a.a01 * s,           a.a02 * s,           a.a12 * s};
    return b;
}

E3_FUNCTION e3_mat e3_mat_affine(e3_mat a, e3_real shift, e3_real s)
{
    e3_mat b = {(a.a00 - shift) * s, a.a01 * s, a.a02 * s, a.a10 * s,          (a.a11 - shift) * s,
                a.a12 * s,           a.a20 * s, a.a21 * s, (a.a22 - shift) * s};
    return b;
}

E3_FUNCTION e3_real e3_mat_max(e3_mat a, e3_real shift) { return e3_basis_max(e3_rows(a, shift)); }

E3_FUNCTION e3_vec e3_diagonal(e3_mat a) { return e3_vec_of(a.a00, a.a11, a.a22); }

E3_FUNCTION e3_basis e3_rows_over(e3_mat a, e3_real unit)
{
    return e3_basis_scale(e3_rows_of(a), e3_per_unit(unit));
}

/* The rows of A over a power of two near its largest entry. */
E3_FUNCTION e3_basis e3_scaled_rows(e3_mat a, e3_real *unit)
{
    *unit = e3_unit(e3_mat_max(a, e3_zero()));
    return e3_rows_over(a, *unit);
}

/* The matrix with these rows. */
E3_FUNCTION e3_mat e3_mat_of(e3_basis r)
{
    e3_mat a = {r.v0.x, r.v0.y, r.v0.z, r.v1.x, r.v1.y, r.v1.z, r.v2.x, r.v2.y, r.v2.z};
    return a;
}

E3_FUNCTION e3_basis e3_scalar_matrix(e3_real d)
{
    e3_real o = e3_zero();
    return e3_basis_of(e3_vec_of(d, o, o), e3_vec_of(o, d, o), e3_vec_of(o, o, d));
}

#endif
