/* The invariants as results of their own, in each variant. */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_INVARIANTS_H
#define EIG3X3U_KERNELS_FUNCTIONS_INVARIANTS_H

#include "../values/general.h"

typedef enum { E3_J2, E3_J3, E3_DISCRIMINANT } e3_invariant;

E3_FUNCTION e3_real e3_invariant_of(e3_cubic c, e3_invariant which, e3_mask finite)
{
    return e3_select(finite,
                     which == E3_J2   ? e3_j2(c)
                     : which == E3_J3 ? e3_j3(c)
                                      : e3_discriminant(c),
                     e3_nan());
}

E3_KERNEL int e3_invariants(int n, const e3_mat *a, e3_variant variant, e3_invariant which,
                            e3_real *x)
{
    n = e3_count(n);
    for (int i = 0; i < n; i++) {
        e3_mask finite = e3_mat_is_finite(a[i]);
        e3_cubic c;
        if (variant == E3_COMPENSATED) {
            e3_bounds bounds;
            c = e3_cubic_of_cycles(e3_cycles_of(a[i]), &bounds);
            e3_bring_into_range(&a[i], finite, &c, &bounds);
        } else {
            c = e3_stable_cubic(a[i]);
        }
        x[i] = e3_invariant_of(c, which, finite);
    }
    return 0;
}

E3_KERNEL int e3_symmetric_invariants(int n, const e3_sym *a, e3_invariant which, e3_real *x)
{
    n = e3_count(n);
    for (int i = 0; i < n; i++)
        x[i] = e3_invariant_of(e3_scaled_symmetric_cubic(a[i]), which, e3_sym_is_finite(a[i]));
    return 0;
}

/* The sum is compensated. If it overflows on the way, a quarter of it is formed instead. */
E3_KERNEL int e3_traces(int n, const e3_mat *a, e3_real *x)
{
    n = e3_count(n);
    for (int i = 0; i < n; i++) {
        e3_dd head = e3_two_sum(a[i].a00, a[i].a11), all = e3_two_sum(head.hi, a[i].a22);
        e3_real sum = all.hi + (all.lo + head.lo);
        e3_real large = 4.0 * e3_i1(e3_mat_affine(a[i], e3_zero(), e3_set(0.25)));
        x[i] =
            e3_select(e3_mat_is_finite(a[i]), e3_select(e3_is_finite(sum), sum, large), e3_nan());
    }
    return 0;
}

#endif
