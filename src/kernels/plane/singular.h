/* The singular value and polar decompositions of [[a, b], [c, d]].
 *
 * The matrix is the mean of a scaled rotation, whose first column is p = (a + d, c - b), and a
 * scaled reflection, whose first column is q = (a - d, c + b). See Blinn, "Consider the lowly 2x2
 * matrix" (1996). The larger singular value is (|p| + |q|) / 2, within 4 u. The smaller one is
 * ||p| - |q|| / 2, or where that would cancel, |det A| over the first. It is within 7 u.
 */
#ifndef EIG3X3U_KERNELS_PLANE_SINGULAR_H
#define EIG3X3U_KERNELS_PLANE_SINGULAR_H

#include "symmetric.h"

E3_FUNCTION e3_vec2 e3_rotation_part(e3_mat2 a) { return e3_vec2_of(a.a00 + a.a11, a.a10 - a.a01); }

E3_FUNCTION e3_vec2 e3_reflection_part(e3_mat2 a)
{
    return e3_vec2_of(a.a00 - a.a11, a.a10 + a.a01);
}

/* A matrix as it was given and as it is scaled, with what every decomposition needs of it. */
typedef struct {
    const e3_mat2 *given;
    e3_mat2 a;
    e3_kinds kinds;
    e3_real unit;
    e3_real det;  /* of the scaled matrix, so it may have underflowed */
    e3_real sign; /* a number with the sign of the determinant, or zero if that is */
} e3_scaled2;

E3_INLINE e3_scaled2 e3_scaled2_of(const e3_mat2 *given)
{
    e3_scaled2 m;
    m.given = given;
    m.a = *given;
    m.kinds = e3_kinds_of(4, (const e3_real *)given);
    m.unit = e3_scale_extremes(m.kinds, 4, (e3_real *)&m.a);
    m.sign = m.det = e3_det2(m.a);
    if (m.kinds.has_extreme) {
        e3_wide det;
        e3_wide_det2(given, &det);
        m.sign = e3_select(m.kinds.extreme, det.m.hi, m.det);
    }
    return m;
}

/* |det A| / (divisor unit) */
E3_INLINE e3_real e3_area_over(const e3_scaled2 *m, e3_real divisor)
{
    const e3_real plain = m->det / divisor;
    if (!m->kinds.has_extreme)
        return e3_abs(plain);
    return e3_abs(e3_select(m->kinds.extreme, e3_wide_det_over(m->given, divisor, m->unit), plain));
}

/* Descending. They are exact if each row and column has one entry. If `proper`, the second has the
 * sign of the determinant. */
E3_INLINE e3_vec2 e3_singular_values2(const e3_scaled2 *m, int proper)
{
    const e3_real p = e3_length2(e3_rotation_part(m->a)), q = e3_length2(e3_reflection_part(m->a));
    const e3_real mean = 0.5 * (p + q);
    e3_real large = mean * m->unit;
    e3_real small = e3_select(e3_lt(0.25 * e3_max(p, q), e3_min(p, q)), e3_area_over(m, mean),
                              0.5 * e3_abs(p - q) * m->unit);
    const e3_mat2 a = *m->given;
    const e3_real on = e3_abs(a.a00) + e3_abs(a.a11), off = e3_abs(a.a01) + e3_abs(a.a10);
    const e3_mask sparse = e3_is_zero(e3_min(on, off));
    if (e3_any(sparse)) {
        const e3_real first = e3_abs(a.a00 + a.a01), second = e3_abs(a.a10 + a.a11);
        large = e3_select(sparse, e3_max(first, second), large);
        small = e3_select(sparse, e3_min(first, second), small);
    }
    if (proper)
        small = e3_flip(small, m->sign) + 0.0;
    return e3_vec2_of(large, small);
}

E3_KERNEL int e3_planar_svdvals(int n, const e3_mat2 *a, e3_vec2 *s, const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_scaled2 m = e3_scaled2_of(&a[i]);
        s[i] = e3_singular_values2(&m, context->option & E3_PROPER);
        status |= e3_blank_missing(m.kinds, 2, (e3_real *)&s[i]);
    }
    return status;
}

/* The leading eigenvector of A A^T, up to its sign. At a tie it is A's first column. Half the
 * difference of that product's diagonal is written in p and q, so that it is accurate relative to
 * the gap. */
E3_FUNCTION e3_vec2 e3_leading_left_vector(e3_mat2 a)
{
    const e3_vec2 p = e3_rotation_part(a), q = e3_reflection_part(a);
    const e3_real h = 0.5 * e3_fms(p.x, q.x, p.y * q.y) + 0.0;
    const e3_real b = e3_kahan_sum(a.a00, a.a10, a.a01, a.a11);
    const e3_vec2 near_x = e3_jacobi_turn(h, b);
    const e3_vec2 u = e3_vec2_select(e3_is_negative(h), e3_quarter_turned(near_x), near_x);
    const e3_mask tie = e3_is_zero(e3_max_abs(h, b)) & e3_not(e3_is_zero(a.a10));
    if (!e3_any(tie))
        return u;
    const e3_real length = e3_length2(e3_vec2_of(a.a00, a.a10));
    return e3_vec2_select(tie, e3_vec2_of(a.a00 / length, a.a10 / length), u);
}

/* Numbers with the signs that LAPACK's dgesdd gives to u and to u turned by a quarter.
 *
 * It reflects the first column onto -sign(a) times the x axis, unless c = 0. That leaves a triangle
 * [[f, g], [0, h]], whose left vectors are a rotation. The rotation has a positive cosine if
 * |f| >= |h|, and otherwise a positive sine. If g is negligible it exchanges the axes instead of
 * turning them by a quarter. */
E3_FUNCTION e3_vec2 e3_lapack_signs(e3_mat2 a, e3_real det, e3_vec2 u)
{
    const e3_mask triangular = e3_is_zero(a.a10);
    const e3_real f_squared = e3_fma(a.a00, a.a00, a.a10 * a.a10);
    const e3_mask steep = (triangular & e3_lt(e3_abs(a.a00), e3_abs(a.a11))) |
                          (e3_not(triangular) & e3_lt(f_squared, e3_abs(det)));
    const e3_real cosine = e3_fma(a.a00, u.x, a.a10 * u.y), sine = e3_fms(a.a10, u.x, a.a00 * u.y);
    const e3_real first = e3_select(triangular, e3_select(steep, u.y, u.x),
                                    e3_flip(e3_select(steep, sine, cosine), -a.a00));
    const e3_real fg = e3_fma(a.a00, a.a01, a.a10 * a.a11);
    /* dbdsqr neglects a g below 98.7 u / sqrt(2) of the smaller singular value, here |f|. */
    const e3_mask exchanges = steep & e3_le(e3_abs(fg), 69.8 * 0x1p-53 * f_squared) &
                              (e3_is_zero(a.a01) | e3_is_positive(f_squared));
    const e3_real reflected = e3_select(triangular, first, -first);
    return e3_vec2_of(first, e3_select(exchanges, -reflected, reflected));
}

/* A number with the sign of LAPACK's det U det V for a singular matrix: that of a zero product. */
E3_FUNCTION e3_real e3_singular_turn(e3_mat2 a)
{
    return e3_select(e3_is_zero(a.a10), e3_flip(a.a00, a.a11), a.a00);
}

/* U, the singular values, and V transposed. The first right vector is A^T u, normalised. */
E3_KERNEL int e3_planar_svd(int n, const e3_mat2 *given, e3_mat2 *u, e3_vec2 *s, e3_mat2 *vh,
                            const e3_context *context)
{
    n = e3_count(n);
    const int proper = context->option & E3_PROPER;
    const int status = e3_planar_svdvals(n, given, s, context);
    e3_scaled2 m[E3_BATCH];
    e3_vec2 left[E3_BATCH];
    for (int i = 0; i < n; i++) {
        m[i] = e3_scaled2_of(&given[i]);
        left[i] = e3_leading_left_vector(m[i].a);
    }
    for (int i = 0; i < n; i++) {
        const e3_mat2 a = m[i].a;
        const e3_vec2 image = {e3_fma(a.a00, left[i].x, a.a10 * left[i].y),
                               e3_fma(a.a01, left[i].x, a.a11 * left[i].y)};
        const e3_real length = e3_length2(image);
        const e3_vec2 right = e3_vec2_select(e3_is_zero(length), left[i],
                                             e3_vec2_of(image.x / length, image.y / length));
        const e3_vec2 signs = e3_lapack_signs(a, m[i].det, left[i]);
        const e3_real turn = e3_select(e3_is_zero(m[i].sign), e3_singular_turn(a), m[i].sign);
        u[i] = e3_signed_columns(left[i], signs.x, e3_quarter_turned(left[i]),
                                 proper ? signs.x : signs.y);
        vh[i] = e3_transposed2(e3_signed_columns(right, signs.x, e3_quarter_turned(right),
                                                 proper ? signs.x : e3_flip(signs.y, turn)));
        e3_blank_missing(m[i].kinds, 4, (e3_real *)&u[i]);
        e3_blank_missing(m[i].kinds, 4, (e3_real *)&vh[i]);
    }
    return status;
}

/* For a symmetric matrix NumPy takes the SVD from eigh, and so does this, to have its signs.
 * u and vh may both be null. */
E3_KERNEL int e3_planar_hermitian_svd(int n, const e3_sym2 *a, e3_mat2 *u, e3_vec2 *s, e3_mat2 *vh,
                                      const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_vec2 w;
        e3_mat2 v;
        const int missing = e3_eigensystem2(&a[i], &w, &v);
        e3_exchange2(e3_le(e3_abs(w.x), e3_abs(w.y)), &w, &v);
        const e3_vec2 first = {v.a00, v.a10};
        e3_vec2 second = {v.a01, v.a11};
        s[i] = e3_vec2_of(e3_abs(w.x), e3_abs(w.y));
        if (context->option & E3_PROPER) {
            s[i].y = e3_flip(w.y, w.x) + 0.0;
            w.y = w.x;
            second = e3_quarter_turned(first);
        }
        if (u) {
            const e3_kinds k = {e3_eq(w.x, w.x), e3_no_lanes(), missing, 0};
            u[i] = e3_signed_columns(first, e3_one(), second, e3_one());
            vh[i] = e3_transposed2(e3_signed_columns(first, w.x, second, w.y));
            e3_blank_missing(k, 4, (e3_real *)&u[i]);
            e3_blank_missing(k, 4, (e3_real *)&vh[i]);
        }
        status |= missing;
    }
    return status;
}

/* The columns of R, and the length n of the part of A from which they come: p, or q if R is to be a
 * reflection. Where that part is zero, every turn is as near, and R is the identity. */
E3_FUNCTION e3_mat2 e3_orthogonal_factor2(e3_mat2 a, e3_mask reflects, e3_real *n)
{
    e3_vec2 part = e3_vec2_select(reflects, e3_reflection_part(a), e3_rotation_part(a));
    const e3_real most = e3_max_abs(part.x, part.y), size = e3_unit(most);
    part = e3_vec2_of(e3_select(e3_is_zero(most), e3_one(), part.x * e3_per_unit(size)),
                      part.y * e3_per_unit(size));
    const e3_real length = e3_length2(part);
    const e3_vec2 first = {part.x / length, part.y / length};
    *n = e3_select(e3_is_zero(most), e3_one(), length * size);
    return e3_signed_columns(first, e3_one(), e3_quarter_turned(first),
                             e3_select(reflects, -e3_one(), e3_one()));
}

/* P = (A^T A + det R det A I) / n, by the Cayley-Hamilton theorem. No entry of that cancels unless
 * det R det A < 0. There, and where A's columns are orthogonal, P is R^T A. */
E3_INLINE e3_sym2 e3_stretch2(const e3_scaled2 *m, e3_mat2 r, e3_real n, int proper)
{
    const e3_mat2 a = m->a, g = *m->given;
    const e3_real per_n = 1.0 / n, area = e3_area_over(m, n);
    const e3_real cross = e3_kahan_sum(a.a00, a.a01, a.a10, a.a11);
    e3_sym2 p = {e3_fma(g.a00, a.a00 * per_n, e3_fma(g.a10, a.a10 * per_n, area)),
                 e3_fma(g.a01, a.a01 * per_n, e3_fma(g.a11, a.a11 * per_n, area)),
                 e3_fma(cross * per_n, m->unit, e3_zero())};
    const e3_mask by_product =
        e3_is_zero(cross) | (proper ? e3_is_negative(m->sign) : e3_no_lanes());
    if (e3_any(by_product)) {
        const e3_vec2 part = e3_rotation_part(a);
        p.a00 = e3_select(by_product, e3_fma(r.a00, g.a00, r.a10 * g.a10) + 0.0, p.a00);
        p.a11 = e3_select(by_product, e3_fma(r.a01, g.a01, r.a11 * g.a11) + 0.0, p.a11);
        if (proper)
            p.a01 = e3_select(e3_is_zero(e3_max_abs(part.x, part.y)), g.a01 + 0.0, p.a01);
    }
    return p;
}

/* A = R P. The left form, A = P R, is the transpose of that for the transpose. */
E3_KERNEL int e3_planar_polar(int n, e3_mat2 *a, e3_mat2 *r, e3_sym2 *p, const e3_context *context)
{
    n = e3_count(n);
    const int left = context->option & E3_LEFT, proper = context->option & E3_PROPER;
    e3_scaled2 m[E3_BATCH];
    e3_real length[E3_BATCH];
    int status = 0;
    for (int i = 0; left && i < n; i++)
        a[i] = e3_transposed2(a[i]);
    for (int i = 0; i < n; i++) {
        m[i] = e3_scaled2_of(&a[i]);
        r[i] = e3_orthogonal_factor2(m[i].a, proper ? e3_no_lanes() : e3_is_negative(m[i].sign),
                                     &length[i]);
    }
    for (int i = 0; i < n; i++) {
        p[i] = e3_stretch2(&m[i], r[i], length[i], proper);
        e3_blank_missing(m[i].kinds, 4, (e3_real *)&r[i]);
        status |= e3_blank_missing(m[i].kinds, 3, (e3_real *)&p[i]);
    }
    for (int i = 0; left && i < n; i++)
        r[i] = e3_transposed2(r[i]);
    return status;
}

#endif
