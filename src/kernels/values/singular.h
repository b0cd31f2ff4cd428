/* Singular values, each to its own digits.
 *
 * s1 is the 2-norm of A, s1 s2 that of adj A, and s1 s2 s3 is |det A|. The square of each norm is
 * the largest eigenvalue of a Gram matrix, so squaring costs no digits, and the first tier of
 * symmetric.h is enough. Only the determinant can be uncertain, and passes on to determinant.h.
 */
#ifndef EIG3X3U_KERNELS_VALUES_SINGULAR_H
#define EIG3X3U_KERNELS_VALUES_SINGULAR_H

#include "../arithmetic/cofactors.h"
#include "determinant.h"
#include "symmetric.h"

/* 5 u / E3_ADJUGATE_CANCELLATION = 2.3e-12, which leaves room for the two norms' errors. */
#define E3_ADJUGATE_CANCELLATION 0x1p-12

/* A and adj A are scaled to entries near 1. Above this, no underflow counts in their product. */
#define E3_LEAST_DET 0x1p-200

/* A scaled matrix's norm is above 2^-52 unless it is zero. This divisor then stands in. */
#define E3_ZERO_NORM 0x1p-100

/* A^T A, from the rows of A. */
E3_FUNCTION e3_sym e3_gram(e3_basis rows)
{
    e3_basis columns = e3_transposed(rows);
    return e3_symmetric_product(columns, columns);
}

/* What is left to do once the norm of A / unit is known. det A is det 2^e unit. */
typedef struct {
    e3_real unit, e, det;
} e3_scales;

/* The Gram matrix of adj A / 2^e, and the scales. The expansion by accurate cofactors is within
 * 5 u of its terms' sizes, and the lanes in which they cancel are *uncertain. */
E3_FUNCTION e3_sym e3_adjugate_gram(const e3_mat *a, e3_scales *k, e3_mask *uncertain)
{
    e3_basis rows = e3_rows_over(*a, k->unit),
             adjugate = e3_scaled_adjugate(a, rows, k->unit, &k->e);
    e3_sym gram = e3_symmetric_product(adjugate, adjugate);
    e3_real terms = e3_dot(e3_vec_abs(rows.v0), e3_vec_abs(adjugate.v0));
    k->det = e3_dot(rows.v0, adjugate.v0);
    *uncertain = e3_le(e3_abs(k->det),
                       e3_fma(e3_set(E3_ADJUGATE_CANCELLATION), terms, e3_set(E3_LEAST_DET))) &
                 e3_is_positive(gram.a00 + gram.a11 + gram.a22);
    return gram;
}

/* An entry that is alone in its row and its column is a singular value. Put each in the place of
 * the nearest of the descending s that is still free. */
E3_KERNEL void e3_take_isolated_entries(const e3_mat *a, e3_vec *s)
{
    const e3_real *x = (const e3_real *)a, infinity = e3_set(E3_INFINITY);
    e3_vec found = e3_vec_abs(*s), free_places = found;
    E3_UNROLL
    for (int i = 0; i < 9; i += 3) {
        e3_real entry = e3_zero();
        E3_UNROLL
        for (int j = 0; j < 3; j++) {
            const e3_real in_row = e3_max_abs(x[i + (j + 1) % 3], x[i + (j + 2) % 3]);
            const e3_real in_column = e3_max_abs(x[(i + 3) % 9 + j], x[(i + 6) % 9 + j]);
            entry = e3_select(e3_is_zero(e3_max(in_row, in_column)), e3_abs(x[i + j]), entry);
        }
        const e3_mask alone = e3_is_positive(entry) & e3_eq(s->x, s->x);
        e3_index k = e3_argmax(-e3_abs(free_places.x - entry), -e3_abs(free_places.y - entry),
                               -e3_abs(free_places.z - entry));
        found = e3_vec_of(e3_select(alone & k.is0, entry, found.x),
                          e3_select(alone & k.is1, entry, found.y),
                          e3_select(alone & k.is2, entry, found.z));
        free_places = e3_vec_of(e3_select(alone & k.is0, infinity, free_places.x),
                                e3_select(alone & k.is1, infinity, free_places.y),
                                e3_select(alone & k.is2, infinity, free_places.z));
    }
    const e3_spectrum three = {found.x, e3_min(found.y, found.z), e3_max(found.y, found.z),
                               e3_zero()};
    const e3_vec rising = e3_ascending(three);
    *s = e3_vec_of(rising.z, rising.y, e3_flip(rising.x, s->z));
}

/* Replace each s.z, the squared 2-norm of A / unit, by the descending singular values. The last has
 * the sign of det A. `work` is space for n matrices. */
E3_KERNEL int e3_finish_singular(int n, const e3_mat *a, const e3_real *unit, e3_vec *s,
                                 e3_sym *work, e3_context *context)
{
    n = e3_count(n);
    e3_scales scales[E3_BATCH];
    e3_vec of_adjugate[E3_BATCH];
    e3_real s1[E3_BATCH], second[E3_BATCH];
    e3_mask cancelled[E3_BATCH];
    e3_list vectors = {0, {0}};
    e3_context rough = e3_rough_context();
    int status = 0;
    for (int i = 0; i < n; i++) {
        s1[i] = e3_sqrt(s[i].z);
        scales[i].unit = unit[i];
        work[i] = e3_adjugate_gram(&a[i], &scales[i], &context->uncertain[i]);
        e3_mask finite = e3_eq(s1[i], s1[i]);
        cancelled[i] = context->uncertain[i] = context->uncertain[i] & finite;
        e3_enlist(&vectors, i, cancelled[i]);
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    E3_EACH (i, vectors) {
        e3_mask *const left = &context->uncertain[i];
        second[i] = e3_zero();
        *left = *left & e3_not(e3_has_zero_row(&a[i]));
        *left = *left & e3_not(e3_is_exactly_singular(&a[i], *left, scales[i].det));
        if (e3_any(*left))
            *left = e3_second_determinant(&a[i], *left, &second[i]);
        status |= e3_report(*left, E3_UNCERTAIN);
    }
    e3_rough_eigvalsh(n, work, of_adjugate, &rough);
    for (int i = 0; i < n; i++) {
        e3_real s1s2 = e3_sqrt(of_adjugate[i].z),
                per_s1s2 = 1.0 / e3_max(s1s2, e3_set(E3_ZERO_NORM));
        e3_real s2 = e3_ldexp(s1s2 / e3_max(s1[i], e3_set(E3_ZERO_NORM)),
                              scales[i].e - e3_exponent(scales[i].unit));
        e3_real det = scales[i].det, s3 = e3_abs(det) * per_s1s2 * scales[i].unit;
        if (e3_any(cancelled[i])) {
            e3_wide exact = e3_wide_normalised(e3_dd_of(second[i], e3_zero()), e3_zero());
            if (!context->defers && e3_any(context->uncertain[i])) {
                e3_wide sum;
                e3_accurate_determinant(&a[i], context->uncertain[i], &sum);
                exact = e3_wide_select(context->uncertain[i], sum, exact);
            }
            det = e3_select(cancelled[i], exact.m.hi, det);
            s3 = e3_select(cancelled[i], e3_ldexp(e3_abs(det) * per_s1s2, exact.e - scales[i].e),
                           s3);
        }
        e3_real top = s1[i] * scales[i].unit;
        s2 = e3_min(s2, top);
        s3 = e3_min(s3, s2);
        s[i] = e3_vec_or_nan(e3_eq(top, top),
                             e3_vec_of(top, s2, e3_select(e3_is_negative(det), -s3, s3)));
        if (e3_any(e3_is_zero(e3_vec_min(e3_rows(a[i], e3_zero()).v0))))
            e3_take_isolated_entries(&a[i], &s[i]);
    }
    return status;
}

E3_FUNCTION void e3_scaled_grams(int n, const e3_mat *a, e3_real *unit, e3_sym *gram)
{
    for (int i = 0; i < n; i++)
        gram[i] = e3_gram(e3_scaled_rows(a[i], &unit[i]));
}

/* Only the proper form keeps the sign, and no zero has one. */
E3_FUNCTION e3_real e3_last_singular(e3_real signed_value, const e3_context *context)
{
    if (context->option & E3_PROPER)
        return e3_select(e3_is_zero(signed_value), e3_zero(), signed_value);
    return e3_or_nan(e3_eq(signed_value, signed_value), e3_abs(signed_value));
}

E3_KERNEL int e3_svdvals(int n, const e3_mat *a, e3_vec *s, e3_context *context)
{
    n = e3_count(n);
    e3_sym gram[E3_BATCH];
    e3_context rough = e3_rough_context();
    e3_real unit[E3_BATCH];
    e3_scaled_grams(n, a, unit, gram);
    e3_rough_eigvalsh(n, gram, s, &rough);
    const int status = e3_finish_singular(n, a, unit, s, gram, context);
    for (int i = 0; i < n; i++)
        s[i].z = e3_last_singular(s[i].z, context);
    return status;
}

#endif
