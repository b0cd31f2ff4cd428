/* Singular values, each to its own digits.
 *
 * s1 is the 2-norm of A, s1 s2 that of adj A, and s1 s2 s3 is |det A|. The square of each norm is
 * the largest eigenvalue of a Gram matrix, so squaring costs no digits.
 */
#ifndef EIG3X3U_KERNELS_VALUES_SINGULAR_H
#define EIG3X3U_KERNELS_VALUES_SINGULAR_H

#include "../arithmetic/cofactors.h"
#include "determinant.h"
#include "symmetric.h"

/* A^T A, from the rows of A. */
static inline e3_sym e3_gram(e3_basis rows)
{
    e3_basis columns = e3_transposed(rows);
    return e3_symmetric_product(columns, columns);
}

/* What is left to do once the norm of A / unit is known. det A is det 2^e unit. */
typedef struct {
    e3_real unit, e, det;
} e3_scales;

/* The Gram matrix of adj A / 2^e, and the scales. The expansion by accurate cofactors is within
 * 5 2^-53 of its terms' sizes, and the lanes in which they cancel are *doubted. */
static inline e3_sym e3_adjugate_gram(const e3_mat *a, e3_scales *k, e3_mask *doubted)
{
    e3_basis rows = e3_rows_over(*a, k->unit),
             adjugate = e3_scaled_adjugate(a, rows, k->unit, &k->e);
    e3_sym gram = e3_symmetric_product(adjugate, adjugate);
    e3_real terms = e3_dot(e3_vec_abs(rows.v0), e3_vec_abs(adjugate.v0));
    k->det = e3_dot(rows.v0, adjugate.v0);
    *doubted = e3_le(e3_abs(k->det), e3_fma(e3_set(0x1p-12), terms, e3_set(0x1p-200))) &
               e3_is_positive(gram.a00 + gram.a11 + gram.a22);
    return gram;
}

/* An entry that is alone in its row and its column is a singular value. Put each in the place of
 * the nearest of the descending s that is still free. */
E3_KERNEL void e3_take_isolated_entries(const e3_mat *a, e3_vec *s)
{
    const e3_real *x = (const e3_real *)a, infinity = e3_set((double)INFINITY);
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
                                 e3_sym *work, e3_job *job)
{
    n = e3_count(n);
    e3_scales k[E3_BATCH];
    e3_vec of_adjugate[E3_BATCH];
    e3_real first[E3_BATCH];
    e3_job rough = e3_rough_job();
    int status = 0;
    for (int i = 0; i < n; i++) {
        first[i] = e3_sqrt(s[i].z);
        k[i].unit = unit[i];
        work[i] = e3_adjugate_gram(&a[i], &k[i], &job->doubted[i]);
        e3_mask finite = e3_eq(first[i], first[i]);
        job->doubted[i] = job->doubted[i] & finite;
        status |= e3_report(e3_not(finite), E3_NOT_FINITE) | e3_report(job->doubted[i], E3_DOUBTED);
    }
    e3_rough_eigvalsh(n, work, of_adjugate, &rough);
    for (int i = 0; i < n; i++) {
        e3_real both = e3_sqrt(of_adjugate[i].z), per_both = 1.0 / e3_max(both, e3_set(0x1p-100));
        e3_real second =
            e3_ldexp(both / e3_max(first[i], e3_set(0x1p-100)), k[i].e - e3_exponent(k[i].unit));
        e3_real det = k[i].det, third = e3_abs(det) * per_both * k[i].unit;
        if (!job->defers && e3_any(job->doubted[i])) {
            e3_wide x;
            e3_accurate_determinant(&a[i], job->doubted[i], &x);
            det = e3_select(job->doubted[i], x.m.hi, det);
            third =
                e3_select(job->doubted[i], e3_ldexp(e3_abs(det) * per_both, x.e - k[i].e), third);
        }
        e3_real top = first[i] * k[i].unit;
        second = e3_min(second, top);
        third = e3_min(third, second);
        s[i] = e3_vec_or_nan(e3_eq(top, top),
                             e3_vec_of(top, second, e3_select(e3_is_negative(det), -third, third)));
        if (e3_any(e3_is_zero(e3_vec_min(e3_rows(a[i], e3_zero()).v0))))
            e3_take_isolated_entries(&a[i], &s[i]);
    }
    return status;
}

static inline void e3_scaled_grams(int n, const e3_mat *a, e3_real *unit, e3_sym *gram)
{
    for (int i = 0; i < n; i++)
        gram[i] = e3_gram(e3_scaled_rows(a[i], &unit[i]));
}

/* Only the proper form keeps the sign, and no zero has one. */
static inline e3_real e3_last_singular(e3_real signed_value, const e3_job *job)
{
    if (job->option & E3_PROPER)
        return e3_select(e3_is_zero(signed_value), e3_zero(), signed_value);
    return e3_or_nan(e3_eq(signed_value, signed_value), e3_abs(signed_value));
}

E3_KERNEL int e3_svdvals(int n, const e3_mat *a, e3_vec *s, e3_job *job)
{
    n = e3_count(n);
    e3_sym gram[E3_BATCH];
    e3_job rough = e3_rough_job();
    e3_real unit[E3_BATCH];
    e3_scaled_grams(n, a, unit, gram);
    e3_rough_eigvalsh(n, gram, s, &rough);
    const int status = e3_finish_singular(n, a, unit, s, gram, job);
    for (int i = 0; i < n; i++)
        s[i].z = e3_last_singular(s[i].z, job);
    return status;
}

#endif
