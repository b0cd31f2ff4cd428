/* Eigenvalues of symmetric matrices. docs/accuracy.md records the worst errors
 * found, and tests/worst_cases.json the matrices that give them. */
#ifndef EIG3X3U_KERNELS_VALUES_SYMMETRIC_H
#define EIG3X3U_KERNELS_VALUES_SYMMETRIC_H

#include "../arithmetic/fine_minors.h"
#include "order.h"
#include "small.h"
#include "structure.h"

/* The steps of a block's solution that the eigenvectors build on. */
typedef struct {
    e3_cubic cubic[E3_BATCH];
    e3_roots roots[E3_BATCH];
} e3_symmetric_work;
typedef struct {
    int any_dense, any_split;
    e3_real tangent[E3_BATCH];
} e3_splits;

/* Redo the lanes `wanted` with scaling. It only scales by powers of two. */
E3_KERNEL void e3_rescale(const e3_sym *a, e3_mask wanted, e3_cubic *c, e3_radicals *root)
{
    wanted = wanted & e3_not(e3_marks_any(e3_sym_decoupled(*a)));
    if (e3_any(wanted)) {
        *c = e3_cubic_select(wanted, e3_scaled_symmetric_cubic(*a), *c);
        *root = e3_real_radicals(*c);
    }
}

/* A deviator between about 1e-37 and 1e37 needs no scaling. p is a sum of squares, so it is in
 * that range only if the matrix is finite. */
static inline e3_mask e3_needs_no_scaling(e3_cubic c)
{
    return e3_lt(e3_set(0x1p-250), c.p) & e3_lt(c.p, e3_set(0x1p250));
}

static inline int e3_dense_values(int n, const e3_sym *a, e3_vec *w, e3_cubic *c, e3_roots *r)
{
    e3_radicals root[E3_BATCH];
    e3_mask usual = e3_all_lanes();
    for (int i = 0; i < n; i++) {
        c[i] = e3_symmetric_cubic(a[i], a[i], e3_one(), e3_one());
        root[i] = e3_real_radicals(c[i]);
        usual = usual & e3_needs_no_scaling(c[i]);
    }
    const int any_unusual = e3_any(e3_not(usual));
    for (int i = 0; any_unusual && i < n; i++) {
        e3_mask outside = e3_not(e3_needs_no_scaling(c[i])) & e3_sym_is_finite(a[i]);
        if (e3_any(outside))
            e3_rescale(&a[i], outside, &c[i], &root[i]);
    }
    for (int i = 0; i < n; i++) {
        r[i].y = e3_real_estimate(c[i], root[i], e3_real_ratio(c[i]));
    }
    for (int i = 0; i < n; i++) {
        r[i] = e3_refine(c[i], root[i], r[i].y);
        w[i] = e3_real_values(c[i], r[i]);
    }
    int status = 0;
    for (int i = 0; any_unusual && i < n; i++) {
        e3_mask finite = e3_sym_is_finite(a[i]);
        w[i] = e3_vec_or_nan(finite, w[i]);
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    return status;
}

/* NaN is not in doubt, and nor is a matrix of zeros. */
static inline e3_mask e3_has_small(e3_vec w)
{
    return e3_lt(e3_vec_min(w), E3_SMALL * e3_max_abs(w.x, w.z));
}

/* The eigenvalues of a split matrix. The lanes that are *doubted may have lost digits in the block.
 */
static inline e3_vec e3_split_values(e3_split_matrix m, e3_real tangent, e3_mask *doubted)
{
    e3_spectrum s = e3_symmetric_block(m, tangent);
    *doubted = e3_lt(e3_min_abs(s.low, s.high), E3_SMALL * e3_max_abs(s.low, s.high)) &
               e3_not(e3_is_zero(m.b));
    e3_vec w = e3_ascending(s);
    return e3_vec_of(w.x + 0.0, w.y + 0.0, w.z + 0.0);
}

/* Overwrite the results of the lanes that are split, or of all if no lane is dense. */
static inline int e3_overwrite_split(int n, const e3_sym *a, int any_dense, e3_vec *w,
                                     e3_real *tangent, e3_job *job)
{
    e3_split_matrix m[E3_BATCH];
    e3_mask split[E3_BATCH];
    int status = 0;
    for (int i = 0; i < n; i++) {
        e3_index index = e3_last_of(e3_sym_decoupled(a[i]));
        split[i] = e3_marks_any(index);
        m[i] = e3_split_at(index, e3_full(a[i]));
        tangent[i] = e3_block_tangent(m[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_mask doubted, finite = e3_sym_is_finite(a[i]);
        e3_vec x = e3_vec_or_nan(finite, e3_split_values(m[i], tangent[i], &doubted));
        w[i] = any_dense ? e3_vec_select(split[i], x, w[i]) : x;
        doubted = doubted & finite & split[i];
        job->doubted[i] = any_dense ? doubted | (job->doubted[i] & e3_not(split[i])) : doubted;
        status |= e3_report(e3_not(finite), E3_NOT_FINITE);
    }
    return status;
}

/* The first tier. Its errors are relative to |A|, or to the block of a split matrix. */
static inline int e3_symmetric_values(int n, const e3_sym *a, e3_vec *w, e3_symmetric_work *k,
                                      e3_splits *splits, e3_job *job)
{
    e3_mask suspect = e3_no_lanes();
    for (int i = 0; i < n; i++)
        suspect = suspect | e3_not(e3_sym_is_coupled(a[i]));
    int any_dense = !e3_any(suspect), any_split = 0, status = 0;
    for (int i = 0; e3_any(suspect) && i < n; i++) {
        e3_mask split = e3_marks_any(e3_sym_decoupled(a[i]));
        any_split |= e3_any(split);
        any_dense |= e3_any(e3_not(split));
    }
    splits->any_dense = any_dense;
    splits->any_split = any_split;
    if (any_dense) {
        status = e3_dense_values(n, a, w, k->cubic, k->roots);
        for (int i = 0; i < n; i++)
            job->doubted[i] = e3_has_small(w[i]);
    }
    if (any_split || !any_dense)
        status |= e3_overwrite_split(n, a, any_dense, w, splits->tangent, job);
    return status | e3_report_doubt(n, job);
}

/* The slower tiers, for the matrices x of a form whose spectrum is real. They have the diagonal and
 * the zeros of a. */
E3_KERNEL int e3_resolve_real(int n, const e3_form *form, const e3_real *x, const e3_sym *a,
                              e3_vec *w, const e3_job *job)
{
    n = e3_count(n);
    e3_doubt d[E3_BATCH];
    e3_spectrum s[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_index k = e3_last_of(e3_sym_decoupled(a[i]));
        e3_doubt doubt = {job->doubted[i], e3_all_lanes(), k};
        e3_real lone = e3_pick(k, a[i].a00, a[i].a11, a[i].a22) + 0.0;
        e3_spectrum guess = {e3_select(e3_marks_any(k), lone, w[i].z), w[i].x, w[i].y, e3_zero()};
        d[i] = doubt, s[i] = guess;
    }
    const int status = e3_resolve(n, form, x, d, s);
    for (int i = 0; i < n; i++)
        w[i] = e3_vec_select(job->doubted[i], e3_ascending(s[i]), w[i]);
    return status;
}

/* The first tier's 31 u |A| is within 2^-41 of an eigenvalue above this share of the largest. */
#define E3_LARGE 0x1p-7

/* E3_DD_ERROR / E3_FLAT_CANCELLATION = 2^-40 */
#define E3_FLAT_CANCELLATION 0x1p-62

/* The commonest small eigenvalue is that of a flat cloud of points: one, beside two large ones. It
 * is det A over their product, to 2^-39 of itself. Returns the lanes that are still in doubt. */
static inline e3_mask e3_mend_one_small(const e3_sym *a, e3_mask wanted, e3_vec *w)
{
    const e3_real unit = e3_unit(e3_max_abs(w->x, w->z)), per_unit = e3_per_unit(unit);
    const e3_sym b = e3_sym_affine(*a, e3_zero(), per_unit);
    const e3_basis rows = e3_rows_of(e3_full(b));
    e3_mask sure = wanted & e3_lt(unit, e3_least_entry(6, (const e3_real *)a) * E3_MODERATE) &
                   e3_is_finite(w->x - w->z);
    const e3_fine_vec minors = e3_fine_cross(rows.v1, rows.v2);
    const e3_real det = e3_fine_dot(minors, rows.v0, E3_FLAT_CANCELLATION, &sure).hi;
    const e3_mask first = e3_lt(e3_abs(w->x), e3_abs(w->y)),
                  last = e3_lt(e3_abs(w->z), e3_abs(w->y));
    const e3_real low = e3_select(first, w->y, w->x), high = e3_select(last, w->y, w->z);
    sure = sure & e3_lt(E3_LARGE * e3_max_abs(low, high), e3_min_abs(low, high));
    const e3_spectrum s = {det / (low * per_unit * (high * per_unit)) * unit + 0.0, low, high,
                           e3_zero()};
    *w = e3_vec_select(sure, e3_ascending(s), *w);
    return wanted & e3_not(sure);
}

/* The slower tiers, for real matrices. */
E3_KERNEL int e3_resolve_symmetric(int n, const e3_sym *a, e3_vec *w, const e3_job *job)
{
    n = e3_count(n);
    e3_job rest;
    for (int i = 0; i < n; i++) {
        const e3_mask dense = job->doubted[i] & e3_not(e3_marks_any(e3_sym_decoupled(a[i])));
        rest.doubted[i] = job->doubted[i] & e3_not(dense);
        if (e3_any(dense))
            rest.doubted[i] = rest.doubted[i] | e3_mend_one_small(&a[i], dense, &w[i]);
    }
    if (!e3_report_doubt(n, &rest))
        return 0;
    return e3_resolve_real(n, e3_symmetric_form(), (const e3_real *)a, a, w, &rest);
}

E3_KERNEL int e3_rough_eigvalsh(int n, const e3_sym *a, e3_vec *w, e3_job *job)
{
    e3_symmetric_work work;
    e3_splits splits;
    return e3_symmetric_values(e3_count(n), a, w, &work, &splits, job);
}

static inline int e3_eigvalsh(int n, const e3_sym *a, e3_vec *w, e3_job *job)
{
    int status = e3_rough_eigvalsh(n, a, w, job);
    if (e3_must_resolve(status, job))
        status |= e3_resolve_symmetric(n, a, w, job);
    e3_sort_real(n, w, NULL, job);
    return status;
}

#endif
