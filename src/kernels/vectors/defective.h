/* The matrices that `eig` leaves to NumPy, since they are defective, or nearly so.
 *
 * Our eigenvalues of such a matrix repeat, and so its vectors are parallel. LAPACK's rounding
 * splits them, which gives a basis in which V f(Lambda) V^-1 keeps half its digits. It does not
 * split those of a matrix that a permutation makes triangular.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_DEFECTIVE_H
#define EIG3X3U_KERNELS_VECTORS_DEFECTIVE_H

#include "../arithmetic/context.h"
#include "../arithmetic/matrix.h"
#include "../values/structure.h"

/* Two eigenvalues that each have their own digits may be equal if they are this close. */
E3_FUNCTION double e3_indistinct(const e3_context *context)
{
    return context->single ? 0x1p-22 : 0x1p-36;
}

/* A basis whose condition is above the inverse of this leaves under five digits. */
#define E3_NEARLY_SINGULAR 0x1p-38

/* The squared sine of the angle below which two vectors count as parallel. A defective pair is
 * turned apart by more only if its coupling is below 5000 eps |A|. */
#define E3_PARALLEL 0x1p-20

E3_FUNCTION e3_mask e3_is_triangular(e3_mat a)
{
    const e3_index k = e3_last_of(e3_mat_decoupled(a));
    const e3_blocks m = e3_blocks_at(k, a);
    return e3_marks_any(k) & (e3_is_zero(m.b) | e3_is_zero(m.c));
}

E3_FUNCTION e3_mask e3_are_indistinct(const e3_cvec *w, int i, int j, double share)
{
    const e3_real *const re = (const e3_real *)&w->re, *const im = (const e3_real *)&w->im;
    return e3_le(e3_max_abs(re[i] - re[j], im[i] - im[j]), share * e3_abs(re[i]));
}

E3_FUNCTION e3_mask e3_are_parallel(const e3_cbasis *v, int i, int j)
{
    const e3_vec *const re = (const e3_vec *)&v->re, *const im = (const e3_vec *)&v->im;
    const e3_real x = e3_dot(re[i], re[j]) + e3_dot(im[i], im[j]);
    const e3_real y = e3_dot(re[i], im[j]) - e3_dot(im[i], re[j]);
    return e3_lt(e3_set(1 - E3_PARALLEL), e3_fma(x, x, y * y));
}

/* The condition is the sum of |V_ij| |V^-1_ji|, which no scaling of rows or columns changes. So a
 * graded matrix keeps its own digits. A cofactor counts as at least 2^-12 of its terms, which
 * allows for the rounding of `volume`. */
E3_FUNCTION e3_mask e3_is_nearly_singular(e3_basis v, e3_real volume)
{
    const e3_basis moduli = e3_basis_abs(v);
    const e3_vec *const x = (const e3_vec *)&v, *const m = (const e3_vec *)&moduli;
    e3_real sum = e3_zero();
    for (int k = 0; k < 3; k++) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        const e3_vec terms = {m[i].y * m[j].z, m[i].z * m[j].x, m[i].x * m[j].y};
        const e3_vec cofactors = e3_vec_abs(e3_cross(x[i], x[j]));
        sum = sum + e3_dot(m[k], e3_vec_fma(e3_set(0x1p-12), terms, cofactors));
    }
    return e3_lt(volume, E3_NEARLY_SINGULAR * sum);
}

/* Give NaN eigenvalues to such matrices, from their unrounded, ascending systems. Three equal
 * eigenvalues can have vectors in one plane, no two of which are parallel. */
E3_FUNCTION int e3_refuse_defective(int n, const e3_mat *a, e3_cvec *w, e3_cbasis *v,
                                    const e3_context *context)
{
    const double share = e3_indistinct(context);
    int status = 0;
    for (int i = 0; i < n; i++) {
        const e3_basis real = e3_basis_fma(e3_one(), v[i].re, v[i].im); /* of the same span */
        const e3_real volume = e3_abs(e3_dot(real.v0, e3_cross(real.v1, real.v2)));
        const e3_mask low = e3_are_indistinct(&w[i], 0, 1, share),
                      high = e3_are_indistinct(&w[i], 1, 2, share);
        const e3_mask thin = e3_lt(volume, e3_set(16 * E3_NEARLY_SINGULAR));
        if (!e3_any(low | high | thin))
            continue;
        const e3_mask dependent = (low & e3_are_parallel(&v[i], 0, 1)) |
                                  (high & e3_are_parallel(&v[i], 1, 2)) |
                                  (low & high & e3_lt(volume * volume, e3_set(E3_PARALLEL))) |
                                  (thin & e3_is_nearly_singular(real, volume));
        const e3_mask kept = e3_not(dependent) | e3_is_triangular(a[i]) | e3_deferred(context, i);
        w[i].re = e3_vec_or_nan(kept, w[i].re);
        status |= e3_report(e3_not(kept), E3_REFUSED);
    }
    return status;
}

#endif
