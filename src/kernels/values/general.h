/* Eigenvalues of any real matrix, in each variant. docs/accuracy.md records the
 * worst errors found, and tests/worst_cases.json the matrices that give them. */
#ifndef EIG3X3U_KERNELS_VALUES_GENERAL_H
#define EIG3X3U_KERNELS_VALUES_GENERAL_H

#include "compensated.h"
#include "structure.h"

typedef enum { E3_STABLE, E3_COMPENSATED } e3_variant;

/* The paper's algorithm, scaled into range. */
E3_KERNEL void e3_stable_spectra(int n, const e3_mat *a, e3_spectrum *s)
{
    n = e3_count(n);
    e3_cubic c[E3_BATCH];
    e3_roots r[E3_BATCH];
    e3_radicals root[E3_BATCH];
    for (int i = 0; i < n; i++) {
        c[i] = e3_stable_cubic(a[i]);
        root[i] = e3_any_radicals(c[i]);
    }
    e3_any_roots(n, c, root, r);
    for (int i = 0; i < n; i++)
        s[i] = e3_any_spectrum(c[i], r[i]);
}

E3_KERNEL void e3_compensated_spectra(int n, const e3_mat *a, e3_spectrum *s)
{
    n = e3_count(n);
    e3_mask dense[E3_BATCH], suspect = e3_is_zero(e3_one());
    for (int i = 0; i < n; i++) { /* every decoupled row or column holds one of these */
        suspect = suspect | e3_is_zero(a[i].a01) | e3_is_zero(a[i].a12) | e3_is_zero(a[i].a20);
        dense[i] = e3_is_zero(e3_zero());
    }
    int any_dense = !e3_any(suspect), any_split = 0;
    for (int i = 0; e3_any(suspect) && i < n; i++) {
        dense[i] = e3_not(e3_marks_any(e3_mat_decoupled(a[i])));
        any_dense |= e3_any(dense[i]);
        any_split |= e3_any(e3_not(dense[i]));
    }
    if (any_dense) {
        e3_cubic c[E3_BATCH];
        e3_roots r[E3_BATCH];
        e3_radicals root[E3_BATCH];
        e3_real noise[E3_BATCH];
        for (int i = 0; i < n; i++) { /* the square roots run one vector behind */
            c[i] = e3_cubic_of_cycles(e3_cycles_of(a[i]), &noise[i]);
            if (i)
                root[i - 1] = e3_any_radicals(c[i - 1]);
        }
        root[n - 1] = e3_any_radicals(c[n - 1]);
        for (int i = 0; i < n; i++)
            if (e3_bring_into_range(&a[i], dense[i], noise[i], &c[i]))
                root[i] = e3_any_radicals(c[i]);
        e3_any_roots(n, c, root, r);
        for (int i = 0; i < n; i++)
            s[i] = e3_any_spectrum(c[i], r[i]);
    }
    for (int i = 0; (any_split || !any_dense) && i < n; i++) {
        e3_spectrum block = e3_general_block(e3_split_at(e3_last_of(e3_mat_decoupled(a[i])), a[i]));
        s[i] = any_dense ? e3_spectrum_select(dense[i], s[i], block) : block;
    }
}

E3_KERNEL int e3_eigvals(int n, const e3_mat *a, e3_variant variant, e3_cvec *w)
{
    n = e3_count(n);
    e3_spectrum s[E3_BATCH];
    int status = 0;
    if (variant == E3_STABLE)
        e3_stable_spectra(n, a, s);
    else
        e3_compensated_spectra(n, a, s);
    for (int i = 0; i < n; i++) {
        e3_mask finite = e3_mat_is_finite(a[i]);
        e3_cvec x = e3_ordered(s[i]);
        if (e3_any(e3_not(finite))) {
            x.re = e3_vec_or_nan(finite, x.re);
            x.im = e3_vec_or_nan(finite, x.im);
            status |= E3_NOT_FINITE;
        }
        w[i] = x;
        status |= e3_report(finite & e3_is_positive(s[i].imag), E3_NOT_REAL);
    }
    return status;
}

/* The real parts are the result. An imaginary part above sqrt(eps) |A| makes them NaN. */
E3_KERNEL int e3_eigvals_real(int n, const e3_mat *a, e3_variant variant, double eps, e3_cvec *w)
{
    n = e3_count(n);
    int status = 0;
    if (!(e3_eigvals(n, a, variant, w) & E3_NOT_REAL))
        return 0;
    for (int i = 0; i < n; i++) {
        e3_real s = e3_per_unit(e3_unit(e3_mat_max(a[i], e3_zero()))), imag = w[i].im.y * s;
        e3_real norm_squared = e3_norm_squared(e3_basis_scale(e3_rows(a[i], e3_zero()), s));
        e3_mask too_large = e3_lt(eps * norm_squared, imag * imag);
        w[i].re = e3_vec_or_nan(e3_not(too_large), w[i].re);
        status |= e3_report(too_large, E3_INVALID);
    }
    return status;
}

#endif
