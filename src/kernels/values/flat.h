/* The commonest small eigenvalue of a symmetric matrix is that of a flat cloud of points: one,
 * beside two that the first tier certified. It is det A over their product.
 *
 * The error is that of the lesser of those two, 7e-12 at most, and 1.8e-12 from the determinant.
 */
#ifndef EIG3X3U_KERNELS_VALUES_FLAT_H
#define EIG3X3U_KERNELS_VALUES_FLAT_H

#include "../arithmetic/fine_minors.h"
#include "../arithmetic/sums.h"
#include "structure.h"
#include "tiers.h"

/* 2^-100 / E3_FLAT_CANCELLATION = 1.8e-12 */
#define E3_FLAT_CANCELLATION 0x1p-61

typedef struct {
    e3_real low, high, unit, per_product; /* the other two eigenvalues */
    e3_cofactored_row terms;
    e3_real det;
    e3_mask suits;
} e3_flat;

/* The four steps. This one takes the first tier's eigenvalues. */
E3_FUNCTION void e3_begin_flat(e3_vec w, e3_flat *f)
{
    const e3_vec size = e3_vec_abs(w);
    const e3_real largest = e3_max(size.x, size.z);
    f->low = e3_select(e3_lt(size.x, size.y), w.y, w.x);
    f->high = e3_select(e3_lt(size.z, size.y), w.y, w.z);
    f->unit = e3_unit(largest);
    const e3_real per = e3_per_unit(f->unit);
    f->per_product = 1.0 / ((f->low * per) * (f->high * per));
    f->suits = e3_lt(E3_SMALL * largest, e3_min_abs(f->low, f->high));
}

E3_FUNCTION void e3_expand_flat(e3_sym a, e3_flat *f)
{
    const e3_sym b = e3_sym_affine(a, e3_zero(), e3_per_unit(f->unit));
    f->terms = e3_cofactored(e3_rows_of(e3_full(b)));
}

E3_FUNCTION void e3_sum_flat(e3_flat *f) { f->det = e3_row_sum(f->terms).hi; }

/* Whether [[a, b, x], [b, d, y], [x, y, .]] has first rows that are equal or opposite, as a facet
 * at 45 degrees to two axes gives. */
E3_FUNCTION e3_mask e3_are_twins(e3_real a, e3_real b, e3_real d, e3_real x, e3_real y)
{
    return e3_eq(a, d) & ((e3_eq(a, b) & e3_eq(x, y)) | (e3_eq(a, -b) & e3_eq(x, -y)));
}

/* The lanes `wanted` to trust although the determinant cancels or is tiny. An underflow adds less
 * than 2^-1070 to it, and there is none unless an entry is tiny. In torsion, where the spectrum is
 * -t, 0 and t, this also makes the ends of *w equal: t^2 is half the sum of the entries' squares.
 */
E3_KERNEL e3_mask e3_settle_flat(const e3_sym *a, const e3_flat *f, e3_mask wanted, e3_vec *w)
{
    const e3_mask singular = wanted & (e3_are_twins(a->a00, a->a01, a->a11, a->a02, a->a12) |
                                       e3_are_twins(a->a00, a->a02, a->a22, a->a01, a->a12) |
                                       e3_are_twins(a->a11, a->a12, a->a22, a->a01, a->a02));
    if (!e3_any(singular | (wanted & e3_lt(e3_abs(f->det), e3_set(E3_LEAST_PRODUCT)))))
        return singular;
    const e3_spectrum s = {e3_zero(), f->low, f->high, e3_zero()};
    *w = e3_vec_select(singular, e3_ascending(s), *w);
    const e3_real per = e3_per_unit(f->unit);
    const e3_sym b = e3_sym_affine(*a, e3_zero(), per);
    e3_mask certain = e3_le(E3_FLAT_CANCELLATION * f->terms.size, e3_abs(f->det)) |
                      (e3_is_zero(f->det) & e3_are_coarse(6, (const e3_real *)&b));
    certain =
        singular | (wanted & certain &
                    e3_lt(e3_set(1 / E3_MODERATE), e3_least_entry(6, (const e3_real *)a) * per));
    const e3_vec on = {b.a00, b.a11, b.a22}, off = {b.a01, b.a02, b.a12};
    const e3_real t = f->unit * e3_sqrt(e3_fma(e3_set(0.5), e3_dot(on, on), e3_dot(off, off)));
    *w = e3_with_equal_ends(*w, e3_vec_of(a->a00, a->a11, a->a22), t, certain);
    return certain;
}

/* Return the lanes in which *w is certain. */
E3_FUNCTION e3_mask e3_flat_values(const e3_sym *a, const e3_flat *f, e3_vec *w)
{
    const e3_spectrum s = {f->det * f->per_product * f->unit + 0.0, f->low, f->high, e3_zero()};
    *w = e3_ascending(s);
    const e3_real least = e3_max(E3_FLAT_CANCELLATION * f->terms.size, e3_set(E3_LEAST_PRODUCT));
    const e3_mask doubtful = f->suits & e3_lt(e3_abs(f->det), least);
    if (!e3_any(doubtful))
        return f->suits;
    e3_vec copy = *w; /* so that *w can stay in registers */
    const e3_mask settled = e3_settle_flat(a, f, doubtful, &copy);
    *w = copy;
    return (f->suits & e3_not(doubtful)) | settled;
}

/* Mend the dense lanes `wanted` that it can, and leave the others wanted. */
E3_TIER void e3_mend_flat(int n, const e3_sym *a, e3_mask *wanted, e3_vec *w)
{
    n = e3_count(n);
    e3_flat f[E3_BATCH];
    e3_list vectors = {0, {0}};
    for (int i = 0; i < n; i++) {
        e3_begin_flat(w[i], &f[i]);
        f[i].suits = f[i].suits & wanted[i];
        e3_enlist(&vectors, i, f[i].suits);
    }
    E3_EACH (i, vectors)
        e3_expand_flat(a[i], &f[i]);
    E3_EACH (i, vectors)
        e3_sum_flat(&f[i]);
    E3_EACH (i, vectors) {
        e3_vec found;
        const e3_mask certain = e3_flat_values(&a[i], &f[i], &found);
        w[i] = e3_vec_select(certain, found, w[i]);
        wanted[i] = wanted[i] & e3_not(certain);
    }
}

#endif
