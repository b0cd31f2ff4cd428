/* A function of any real matrix, by Newton's form of the polynomial that interpolates it (Higham,
 * Functions of Matrices, section 1.2.2):
 *
 *     f(A) = f(x) I + Re f[x, y] (A - x I) + f[x, y, z] Re adj(A - z I).
 *
 * x is a real eigenvalue, and y and z are real or a pair. No eigenvector appears, so A may be
 * defective. The adjugate stands for (A - x I)(A - y I), and unlike that product it does not
 * cancel. Real eigenvalues are taken in the order in which f's slope grows, so that the sum does
 * not either. An entry that A's pattern of zeros makes zero is zero in every term.
 *
 * The error is a few roundings of the norm. So the diagonal blocks of a reducible matrix, which may
 * be far smaller, are found apart.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_NEWTON_H
#define EIG3X3U_KERNELS_FUNCTIONS_NEWTON_H

#include "../arithmetic/cofactors.h"
#include "../arithmetic/elementary.h"
#include "../values/general.h"

/* The nodes and coefficients of Newton's form. y and z are real parts, and the divided differences
 * are those for A / unit. */
typedef struct {
    e3_real x, y, z, imag, unit, value, first, second;
} e3_newton;

/* The terms of the series that reach a rounding: of exp within 1 of x, and of log within 0.3 x. */
enum { E3_EXP_TERMS = 20, E3_LOG_TERMS = 44 };

/* The divided differences of f at 0, u + i imag and v - i imag, from the series of
 * (f(w) - f(0)) / w. Modulo the quadratic with those two roots, that is a line, whose slope is the
 * *second. */
E3_FUNCTION e3_real e3_clustered(int is_exp, e3_real u, e3_real v, e3_real imag, e3_real *second)
{
    const e3_real sum = u + v, product = e3_fma(u, v, imag * imag);
    e3_real slope = e3_zero(), level = e3_zero();
    double factorial = 2432902008176640000.0; /* of E3_EXP_TERMS */
    for (int k = is_exp ? E3_EXP_TERMS : E3_LOG_TERMS; k > 0; factorial /= k--) {
        const double coefficient = is_exp ? 1 / factorial : (k % 2 ? 1.0 : -1.0) / k;
        const e3_real next = e3_fnma(slope, product, e3_set(coefficient));
        slope = e3_fma(slope, sum, level);
        level = next;
    }
    *second = slope;
    return e3_fma(slope, u, level);
}

/* The columns of the two matrices in the form, for A / unit. */
typedef struct {
    e3_basis linear, quadratic;
} e3_newton_terms;

/* The adjugate takes in the rounding errors of the shifted diagonal, to first order. */
E3_FUNCTION e3_newton_terms e3_terms_of_newton(e3_mat a, e3_newton f)
{
    const e3_real per_unit = e3_per_unit(f.unit), imag = f.imag * per_unit, z = f.z * per_unit;
    a = e3_mat_affine(a, e3_zero(), per_unit);
    const e3_basis m = e3_rows(a, z);
    const e3_vec tail = {e3_two_diff(a.a00, z).lo, e3_two_diff(a.a11, z).lo,
                         e3_two_diff(a.a22, z).lo};
    const e3_basis change = {
        {e3_fma(tail.y, m.v2.z, tail.z * m.v1.y), -tail.z * a.a10, -tail.y * a.a20},
        {-tail.z * a.a01, e3_fma(tail.x, m.v2.z, tail.z * m.v0.x), -tail.x * a.a21},
        {-tail.y * a.a02, -tail.x * a.a12, e3_fma(tail.x, m.v1.y, tail.y * m.v0.x)}};
    const e3_basis rest = e3_plus_identity(change, -imag * imag);
    const e3_newton_terms terms = {e3_transposed(e3_rows(a, f.x * per_unit)),
                                   e3_basis_fma(e3_one(), e3_adjugate(m), rest)};
    return terms;
}

E3_FUNCTION e3_basis e3_newton_sum(e3_newton f, e3_newton_terms terms)
{
    const e3_basis line = e3_basis_fma(f.first, terms.linear, e3_scalar_matrix(f.value));
    return e3_basis_fma(f.second, terms.quadratic, line);
}

/* The spectrum of a block [[a, b], [c, d]]. Real eigenvalues lie `push` beyond a and d, and as sums
 * of two doubles they keep the digits of that correction. A pair is low +- i imag. */
typedef struct {
    e3_dd low, high;
    e3_real push, imag, gap;
    e3_mask paired;
} e3_block_nodes;

/* `s` is the spectrum of A - origin I. It serves where the correction would cancel. */
E3_FUNCTION e3_block_nodes e3_nodes_of_block(e3_blocks m, e3_spectrum s, e3_real origin)
{
    e3_real unit;
    const e3_blocks scaled = e3_balanced_block(m, &unit);
    const e3_real h = e3_sqrt(e3_abs(e3_block_discriminant(scaled)));
    const e3_real divisor = e3_fma(e3_set(0.5), e3_abs(scaled.a - scaled.d), h);
    const e3_real least = e3_min(m.a, m.d), most = e3_max(m.a, m.d);
    e3_block_nodes x;
    x.push = scaled.b * scaled.c / e3_max(divisor, e3_set(E3_TINY)) * unit;
    const e3_mask underflows = e3_lt(e3_abs(scaled.b * scaled.c), e3_set(E3_UNDERFLOW_FLOOR));
    if (e3_any(underflows))
        x.push = e3_select(underflows,
                           scaled.b * unit * (scaled.c / e3_max(divisor, e3_set(E3_TINY))), x.push);
    x.paired = e3_is_positive(s.imag);
    x.imag = s.imag;
    x.gap = (h + h) * unit;
    /* At a double eigenvalue the divisor cancels against the difference of a and d. */
    x.push = e3_select(e3_is_zero(h), -divisor * unit, x.push);
    const e3_real reach = e3_abs(x.push + x.push);
    x.low = e3_dd_select(e3_le(reach, e3_abs(least)), e3_two_diff(least, x.push),
                         e3_two_sum(s.low, origin));
    x.high = e3_dd_select(e3_le(reach, e3_abs(most)), e3_two_sum(most, x.push),
                          e3_two_sum(s.high, origin));
    const e3_dd centre = e3_two_sum(0.5 * m.a, 0.5 * m.d);
    x.low = e3_dd_select(x.paired, centre, x.low);
    x.high = e3_dd_select(x.paired, centre, x.high);
    return x;
}

/* f of the diagonal blocks, from its real parts at the three eigenvalues and its divided difference
 * at the two of the block. If bc >= 0 nothing cancels. */
E3_FUNCTION e3_blocks e3_function_of_blocks(e3_blocks m, e3_block_nodes x, e3_spectrum values,
                                            e3_real slope)
{
    const e3_real half_difference = e3_abs(e3_fms(e3_set(0.5), m.a, 0.5 * m.d));
    const e3_real push = e3_select(x.paired, -half_difference, x.push);
    const e3_real at_least = e3_fma(slope, push, values.low);
    const e3_real at_most = e3_fnma(slope, push, values.high);
    const e3_mask rising = e3_lt(m.a, m.d);
    const e3_blocks f = {values.isolated, e3_select(rising, at_least, at_most),
                         e3_fma(slope, m.b, e3_zero()), e3_fma(slope, m.c, e3_zero()),
                         e3_select(rising, at_most, at_least)};
    return f;
}

/* The columns x, with these blocks in the lanes where k marks an index. */
E3_FUNCTION e3_basis e3_with_blocks(e3_index k, e3_blocks f, e3_basis x)
{
    x.v0.x = e3_select(k.is0, f.isolated, e3_select(k.is1 | k.is2, f.a, x.v0.x));
    x.v1.y = e3_select(k.is0, f.a, e3_select(k.is1, f.isolated, e3_select(k.is2, f.d, x.v1.y)));
    x.v2.z = e3_select(k.is2, f.isolated, e3_select(k.is0 | k.is1, f.d, x.v2.z));
    x.v1.x = e3_select(k.is2, f.b, x.v1.x);
    x.v0.y = e3_select(k.is2, f.c, x.v0.y);
    x.v2.x = e3_select(k.is1, f.b, x.v2.x);
    x.v0.z = e3_select(k.is1, f.c, x.v0.z);
    x.v2.y = e3_select(k.is0, f.b, x.v2.y);
    x.v1.z = e3_select(k.is0, f.c, x.v1.z);
    return x;
}

/* The lanes that hold more than their diagonal blocks, and so need Newton's form. */
E3_FUNCTION e3_mask e3_has_coupling(e3_index k, e3_mat a)
{
    const e3_real o = e3_zero();
    const e3_blocks none = {o, o, o, o, o};
    const e3_basis rest = e3_with_blocks(k, none, e3_rows(a, o));
    return e3_not(e3_marks_any(k) & e3_is_zero(e3_basis_max(rest)));
}

/* A result that does not exist is NaN in every entry, and one that overflows is infinite. */
E3_FUNCTION int e3_settle_general(e3_mask exists, e3_basis *x)
{
    const e3_mask fits = e3_basis_is_finite(*x);
    if (!e3_any(e3_not(exists & fits)))
        return 0;
    const e3_real instead = e3_select(exists, e3_set(E3_INFINITY), e3_nan());
    *x = e3_basis_select(exists & fits, *x, e3_basis_fill(instead));
    return e3_report(exists & e3_not(fits), E3_OVERFLOW);
}

#endif
