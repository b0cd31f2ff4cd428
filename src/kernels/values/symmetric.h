/* Eigenvalues of symmetric matrices. docs/accuracy.md records the worst errors
 * found, and tests/worst_cases.json the matrices that give them. */
#ifndef EIG3X3U_KERNELS_VALUES_SYMMETRIC_H
#define EIG3X3U_KERNELS_VALUES_SYMMETRIC_H

#include "structure.h"

/* The steps of a block's solution that the eigenvectors build on. */
typedef struct {
    int any_dense, any_split;
    e3_cubic cubic[E3_BATCH];
    e3_roots roots[E3_BATCH];
    e3_real tangent[E3_BATCH];
} e3_symmetric_work;

/* Redo the lanes `wanted` with scaling. It only scales by powers of two. */
E3_KERNEL void e3_rescale(const e3_sym *a, e3_mask wanted, e3_cubic *c, e3_radicals *root)
{
    wanted = wanted & e3_not(e3_marks_any(e3_sym_decoupled(*a)));
    if (e3_any(wanted)) {
        *c = e3_cubic_select(wanted, e3_scaled_symmetric_cubic(*a), *c);
        *root = e3_real_radicals(*c);
    }
}

/* A deviator between about 1e-37 and 1e37 needs no scaling. p is a sum of squares, so once scaled
 * it is finite if and only if the matrix is. */
static inline void e3_dense_values(int n, const e3_sym *a, e3_vec *w, e3_cubic *c, e3_roots *r)
{
    const e3_real least = e3_set(0x1p-250), most = e3_set(0x1p250);
    e3_radicals root[E3_BATCH];
    e3_mask usual = e3_is_zero(e3_zero());
    for (int i = 0; i < n; i++) {
        c[i] = e3_symmetric_cubic(a[i], a[i], e3_one(), e3_one());
        root[i] = e3_real_radicals(c[i]);
        usual = usual & e3_lt(least, c[i].p) & e3_lt(c[i].p, most);
    }
    const int any_unusual = e3_any(e3_not(usual));
    for (int i = 0; any_unusual && i < n; i++) {
        e3_mask outside = e3_le(c[i].p, least) | e3_le(most, c[i].p);
        if (e3_any(outside))
            e3_rescale(&a[i], outside, &c[i], &root[i]);
    }
    for (int i = 0; i < n; i++) {
        r[i].y = e3_real_estimate(c[i], root[i]);
    }
    for (int i = 0; i < n; i++) {
        r[i] = e3_refine(c[i], root[i], r[i].y);
        w[i] = e3_ascending(e3_real_spectrum(c[i], r[i]));
    }
    for (int i = 0; any_unusual && i < n; i++)
        w[i] = e3_vec_or_nan(e3_is_finite(c[i].p), w[i]);
}

static inline void e3_symmetric_values(int n, const e3_sym *a, e3_vec *w, e3_symmetric_work *k)
{
    e3_mask suspect = e3_is_zero(e3_one()); /* any two zeros include one of these */
    for (int i = 0; i < n; i++)
        suspect = suspect | e3_is_zero(a[i].a01) | e3_is_zero(a[i].a02);
    int any_dense = !e3_any(suspect), any_split = 0;
    for (int i = 0; e3_any(suspect) && i < n; i++) {
        e3_mask split = e3_marks_any(e3_sym_decoupled(a[i]));
        any_split |= e3_any(split);
        any_dense |= e3_any(e3_not(split));
    }
    k->any_dense = any_dense;
    k->any_split = any_split;
    if (any_dense)
        e3_dense_values(n, a, w, k->cubic, k->roots);
    if (any_split || !any_dense) {
        e3_split_matrix m[E3_BATCH];
        e3_mask split[E3_BATCH];
        for (int i = 0; i < n; i++) {
            e3_index index = e3_last_of(e3_sym_decoupled(a[i]));
            split[i] = e3_marks_any(index);
            m[i] = e3_split_at(index, e3_full(a[i]));
            k->tangent[i] = e3_block_tangent(m[i]);
        }
        for (int i = 0; i < n; i++) {
            e3_vec x = e3_ascending(e3_symmetric_block(m[i], k->tangent[i]));
            x = e3_vec_or_nan(e3_sym_is_finite(a[i]), x);
            w[i] = any_dense ? e3_vec_select(split[i], x, w[i]) : x;
        }
    }
}

E3_KERNEL int e3_eigvalsh(int n, const e3_sym *a, e3_vec *w)
{
    n = e3_count(n);
    e3_symmetric_work work;
    e3_symmetric_values(n, a, w, &work);
    return 0;
}

#endif
