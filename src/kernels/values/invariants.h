/* The invariants in working precision: the algorithms of Habera and Zilian for J2, J3 and the
 * discriminant, and the symmetric discriminant of Harari and Albocher.
 *
 * With p = 3 J2 and q = 27 J3, y = 3 lambda - I1 solves y^3 - 3 p y - q = 0, and no constant
 * needs rounding. The discriminant is 4 J2^3 - 27 J3^2 = (4 p^3 - q^2) / 27.
 */
#ifndef EIG3X3U_KERNELS_VALUES_INVARIANTS_H
#define EIG3X3U_KERNELS_VALUES_INVARIANTS_H

#include "../arithmetic/scaling.h"

/* The characteristic polynomial of (A - origin I) / unit. */
typedef struct {
    e3_scaling scaling;
    e3_real i1, p, q, disc;
} e3_cubic;

E3_FUNCTION e3_cubic e3_cubic_select(e3_mask m, e3_cubic a, e3_cubic b)
{
    e3_cubic c = {{e3_select(m, a.scaling.origin, b.scaling.origin),
                   e3_select(m, a.scaling.unit, b.scaling.unit)},
                  e3_select(m, a.i1, b.i1),
                  e3_select(m, a.p, b.p),
                  e3_select(m, a.q, b.q),
                  e3_select(m, a.disc, b.disc)};
    return c;
}

typedef struct {
    e3_real d0, d1, d2, t1, t2, t3;
} e3_differences;

E3_FUNCTION e3_differences e3_diagonal_differences(e3_mat a)
{
    e3_real d0 = a.a00 - a.a11, d1 = a.a00 - a.a22, d2 = a.a11 - a.a22;
    e3_differences d = {d0, d1, d2, d1 + d2, d0 - d2, -(d0 + d1)};
    return d;
}

E3_FUNCTION e3_real e3_i1(e3_mat a) { return a.a00 + a.a11 + a.a22; }

/* 3 J2 = (d0^2 + d1^2 + d2^2) / 2 + 3 (A01 A10 + A02 A20 + A12 A21) */
E3_FUNCTION e3_real e3_stable_p(e3_mat a)
{
    e3_differences d = e3_diagonal_differences(a);
    e3_real diag = e3_fma(d.d2, d.d2, e3_fma(d.d1, d.d1, d.d0 * d.d0));
    e3_real offdiag = e3_fma(a.a12, a.a21, e3_fma(a.a02, a.a20, a.a01 * a.a10));
    return e3_fma(e3_set(3.0), offdiag, 0.5 * diag);
}

/* 27 J3 = 27 (A01 A12 A20 + A02 A10 A21) + 9 (A01 A10 t1 + A02 A20 t2 + A12 A21 t3) - t1 t2 t3 */
E3_FUNCTION e3_real e3_stable_q(e3_mat a)
{
    e3_differences d = e3_diagonal_differences(a);
    e3_real offdiag = e3_fma(a.a01 * a.a12, a.a20, a.a10 * a.a21 * a.a02);
    e3_real mixed = e3_fma(a.a12 * a.a21, d.t3, e3_fma(a.a02 * a.a20, d.t2, a.a01 * a.a10 * d.t1));
    return e3_fms(e3_set(9.0), e3_fma(e3_set(3.0), offdiag, mixed), d.t1 * d.t2 * d.t3);
}

/* The paper's function dx. It prints r10 (here r[9]) with a minus before M02 M21 d2; only with
 * the plus is the sum the discriminant. */
E3_FUNCTION void e3_dx(e3_mat m, e3_real r[14])
{
    e3_differences d = e3_diagonal_differences(m);
    e3_real d0 = d.d0, d1 = d.d1, d2 = d.d2;
    e3_real m01 = m.a01, m02 = m.a02, m10 = m.a10, m12 = m.a12, m20 = m.a20, m21 = m.a21;
    r[0] = m01 * m12 * m20 - m02 * m10 * m21;
    r[1] = -m01 * m02 * d2 + m01 * m01 * m12 - m02 * m02 * m21;
    r[2] = m01 * m21 * d1 - m01 * m01 * m20 + m02 * m21 * m21;
    r[3] = m02 * m12 * d0 + m01 * m12 * m12 - m02 * m02 * m10;
    r[4] = m01 * m12 * d1 - m01 * m02 * m10 + m02 * m12 * m21;
    r[5] = m02 * m21 * d0 - m01 * m02 * m20 + m01 * m12 * m21;
    r[6] = -m02 * m10 * d2 + m01 * m10 * m12 - m02 * m12 * m20;
    r[7] = m12 * d0 * d1 - m02 * m10 * d1 + m01 * m10 * m12 - m12 * m12 * m21;
    r[8] = m12 * d0 * d1 - m02 * m10 * d0 + m02 * m12 * m20 - m12 * m12 * m21;
    r[9] = m01 * d1 * d2 + m02 * m21 * d2 + m01 * m02 * m20 - m01 * m01 * m10;
    r[10] = m01 * d1 * d2 + m02 * m21 * d1 + m01 * m12 * m21 - m01 * m01 * m10;
    r[11] = -m02 * d0 * d2 + m01 * m12 * d0 + m02 * m12 * m21 - m02 * m02 * m20;
    r[12] = m02 * d0 * d2 + m01 * m12 * d2 - m01 * m02 * m10 + m02 * m02 * m20;
    r[13] = d0 * d1 * d2 - m01 * m10 * d0 + m02 * m20 * d1 - m12 * m21 * d2;
}

/* The sum of 14 products, whose factors all vanish where two eigenvalues meet. */
E3_FUNCTION e3_real e3_sum_of_products(e3_mat a)
{
    static const double w[14] = {9, 6, 6, 6, 8, 8, 8, 2, 2, 2, 2, 2, 2, 1};
    e3_mat transposed = {a.a00, a.a10, a.a20, a.a01, a.a11, a.a21, a.a02, a.a12, a.a22};
    e3_real u[14], v[14], sum = e3_zero();
    e3_dx(a, u);
    e3_dx(transposed, v);
    for (int i = 0; i < 14; i++)
        sum = e3_fma(e3_set(w[i]), u[i] * v[i], sum);
    return sum;
}

/* For a symmetric matrix the discriminant is 27 s1^2 + s2^2 + s3^2 + 4 s4^2 + 4 s5^2. Each s has
 * an error of a few eps |dev A|^3, and so has the square root of the sum. */
E3_FUNCTION e3_real e3_sum_of_squares(e3_sym a)
{
    e3_differences d = e3_diagonal_differences(e3_full(a));
    e3_real w = a.a01, v = a.a02, u = a.a12;
    e3_real uu = u * u, vv = v * v, ww = w * w, vw = v * w;
    e3_real k = e3_fnma(e3_set(2.0), uu, e3_fma(v, v, ww));
    e3_real s1 = e3_fma(vw, d.d2, u * (vv - ww));
    e3_real s2 = e3_fma(d.d0, e3_fnma(d.d1, d.d2, ww), e3_fms(d.d2, uu, d.d1 * vv));
    e3_real minus_t3 = d.d0 + d.d1, ut = u * minus_t3;
    e3_real s3 = e3_fms(u, e3_fma(d.d0 + d.d0, d.d1, k), vw * minus_t3); /* up to its sign */
    e3_real s4 = e3_fms(v, e3_fma(d.d0, d.d2, k), w * ut);
    e3_real s5 = e3_fms(w, e3_fnma(d.d1, d.d2, k), v * ut);
    e3_real s123 = e3_fma(s2, s2, e3_fma(s3, s3, 27.0 * (s1 * s1)));
    return e3_fma(e3_set(4.0), e3_fma(s4, s4, s5 * s5), s123);
}

E3_FUNCTION e3_cubic e3_stable_cubic(e3_mat a)
{
    e3_scaling f = e3_mat_scaling(a);
    e3_mat b = e3_mat_in(f, a);
    e3_cubic c = {f, e3_i1(b), e3_stable_p(b), e3_stable_q(b), e3_sum_of_products(b)};
    return c;
}

/* The paper's p and q with Aij = Aji, from the products that the sum of squares forms too. */
E3_FUNCTION e3_real e3_symmetric_p(e3_sym a)
{
    e3_differences d = e3_diagonal_differences(e3_full(a));
    e3_real squares = e3_fma(a.a02, a.a02, a.a01 * a.a01) + a.a12 * a.a12;
    return e3_fma(e3_set(3.0), squares, e3_fma(d.d0, d.d0, d.d1 * d.d2));
}

E3_FUNCTION e3_real e3_symmetric_q(e3_sym a)
{
    e3_differences d = e3_diagonal_differences(e3_full(a));
    e3_real minus_t3 = d.d0 + d.d1, rest = e3_fma(a.a02 * a.a02, d.t2, a.a01 * a.a01 * d.t1);
    e3_real mixed = e3_fma(a.a12, e3_fms(e3_set(6.0), a.a02 * a.a01, a.a12 * minus_t3), rest);
    return e3_fma(e3_set(9.0), mixed, d.t1 * d.t2 * minus_t3);
}

/* b is A / unit, less any exact multiple of the identity. Since p is at least 3/4 of the square of
 * the diagonal's spread, the origin chosen here is exact too, and does not depend on the unit. */
E3_FUNCTION e3_cubic e3_symmetric_cubic(e3_sym a, e3_sym b, e3_real unit, e3_real per_unit)
{
    e3_real p = e3_symmetric_p(b), corner = a.a00 * per_unit;
    e3_mask shifted = e3_lt(6.0 * p, corner * corner);
    e3_differences d = e3_diagonal_differences(e3_full(b));
    e3_real trace = e3_i1(e3_full(e3_sym_affine(a, e3_zero(), per_unit)));
    e3_cubic c = {{e3_select(shifted, a.a00, e3_zero()), unit},
                  e3_select(shifted, e3_zero() - (d.d0 + d.d1), trace),
                  p,
                  e3_symmetric_q(b),
                  e3_sum_of_squares(b)};
    return c;
}

/* A scaling in which a third of the unit is normal too. */
E3_FUNCTION e3_scaling e3_value_scaling(e3_sym a)
{
    e3_scaling f = e3_sym_scaling(a);
    f.unit = e3_max(f.unit, e3_set(4 * E3_TINY));
    return f;
}

E3_FUNCTION e3_cubic e3_scaled_symmetric_cubic(e3_sym a)
{
    e3_scaling f = e3_value_scaling(a);
    return e3_symmetric_cubic(a, e3_sym_in(f, a), f.unit, e3_per_unit(f.unit));
}

/* The invariants of A itself. One factor at a time, so that only a result that is out of range
 * overflows. */
E3_FUNCTION e3_real e3_j2(e3_cubic c) { return c.p / 3.0 * c.scaling.unit * c.scaling.unit; }

E3_FUNCTION e3_real e3_j3(e3_cubic c)
{
    return c.q / 27.0 * c.scaling.unit * c.scaling.unit * c.scaling.unit;
}

E3_FUNCTION e3_real e3_discriminant(e3_cubic c)
{
    for (int i = 0; i < 6; i++)
        c.disc = c.disc * c.scaling.unit;
    return c.disc;
}

#endif
