/* Taking a symmetric matrix apart, and putting a function of it together. */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_SPECTRAL_H
#define EIG3X3U_KERNELS_FUNCTIONS_SPECTRAL_H

#include "../vectors/symmetric.h"

/* Gershgorin's discs reach at most the spread and twice the coupling from A00. They must stay this
 * many times nearer to it than zero is, so that origin + w cancels by no more than 11. */
#define E3_CLEARANCE 1.1

E3_FUNCTION e3_real e3_clear_origin(e3_real a00, e3_real spread, e3_real coupling)
{
    const e3_real reach = e3_fma(e3_set(E3_CLEARANCE / 2), spread, E3_CLEARANCE * coupling);
    return e3_origin(a00, e3_max(spread, reach));
}

/* The eigensystem of A - origin I, an exact shift. Its eigenvalues w are accurate relative to the
 * deviator, however large a multiple of the identity A holds. There is a shift only if Gershgorin's
 * discs stay clear of zero, so that origin + w keeps its digits. v may be null. */
E3_KERNEL int e3_centred_system(int n, const e3_sym *a, e3_real *origin, e3_vec *w, e3_basis *v,
                                e3_context *context)
{
    n = e3_count(n);
    e3_sym b[E3_BATCH];
    for (int i = 0; i < n; i++) {
        e3_real spread = e3_spread(a[i].a00, a[i].a11, a[i].a22);
        e3_real coupling = e3_vec_max(e3_vec_of(a[i].a01, a[i].a02, a[i].a12));
        origin[i] = e3_clear_origin(a[i].a00, spread, coupling);
        b[i] = e3_sym_affine(a[i], origin[i], e3_one());
    }
    return (v ? e3_decompose(n, b, w, v, context) : e3_rough_eigvalsh(n, b, w, context)) &
           E3_UNCERTAIN;
}

/* V diag(f) V^T */
E3_FUNCTION e3_sym e3_synthesise(e3_basis v, e3_vec f)
{
    e3_basis rows = e3_transposed(v);
    e3_basis scaled = e3_transposed(
        e3_basis_of(e3_vec_scale(v.v0, f.x), e3_vec_scale(v.v1, f.y), e3_vec_scale(v.v2, f.z)));
    return e3_symmetric_product(scaled, rows);
}

/* U^T S U */
E3_FUNCTION e3_sym e3_congruent(e3_basis u, e3_sym s)
{
    return e3_symmetric_product(u, e3_basis_product(e3_rows(e3_full(s), e3_zero()), u));
}

#endif
