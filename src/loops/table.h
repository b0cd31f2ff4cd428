/* Every ufunc: its name, its documentation, its kernel and its operands.
 * A name with a leading underscore serves the Python layer alone. A second row of a name is for
 * complex input. */
#ifndef EIG3X3U_LOOPS_TABLE_H
#define EIG3X3U_LOOPS_TABLE_H

#include "../kernels/functions/expm.h"
#include "../kernels/functions/invariants.h"
#include "../kernels/functions/logm.h"
#include "../kernels/functions/mechanics.h"
#include "../kernels/functions/symmetric.h"
#include "../kernels/values/rounded.h"
#include "../kernels/vectors/general.h"
#include "../kernels/vectors/hermitian.h"
#include "../kernels/vectors/polar.h"
#include "pipeline.h"

/* clang-format off */

/* A kernel, given the arrays x of its operands. A `full` one reads a lower triangle mirrored. */
#define CALL(name, expression) \
    E3_KERNEL int run_##name(int n, void *const *x, e3_job *job) { (void)job; return expression; }
#define FULL_CALL(name, expression)                                  \
    E3_KERNEL int run_##name(int n, void *const *x, e3_job *job) {   \
        e3_mat full[E3_BATCH];                                       \
        e3_mirror(n = e3_count(n), x[0], full);                      \
        (void)job;                                                   \
        return expression;                                           \
    }

/* A variant's three functions, from the expression that finds the eigenvalues of `a`. */
#define VARIANT_CALLS(suffix, expression)                                                           \
    static inline int find##suffix(int n, const e3_mat *a, e3_cvec *w, e3_job *job) { return expression; } \
    CALL(eigvals##suffix, e3_as_complex(find##suffix(n, x[0], x[1], job), n, x[1], job))      \
    CALL(eigvals_real##suffix, e3_as_real(find##suffix(n, x[0], x[1], job), n, x[0], x[1], job))
#define NAMED_CALLS(suffix, expression) \
    VARIANT_CALLS(suffix, expression)   \
    FULL_CALL(eigvalsh##suffix, e3_as_real_parts(find##suffix(n, full, x[1], job), n, x[1], job))
VARIANT_CALLS(, e3_ascending_eigvals(n, a, E3_AUTO, w, job))
NAMED_CALLS(_stable, e3_ascending_eigvals(n, a, E3_STABLE, w, job))
NAMED_CALLS(_compensated, e3_ascending_eigvals(n, a, E3_COMPENSATED, w, job))
NAMED_CALLS(_exact, e3_rounded_eigvals(n, a, w, job))
CALL(eigvalsh, e3_eigvalsh(n, x[0], x[1], job))
CALL(eigvalsh_packed, (e3_unshear(n, x[0], x[1]), e3_eigvalsh(n, x[0], x[2], job)))
CALL(eig, e3_eig(n, x[0], x[1], x[2], job))
CALL(eigh, e3_eigh(n, x[0], x[1], x[2], job))
CALL(eigh_packed, (e3_unshear(n, x[0], x[1]), e3_eigh(n, x[0], x[2], x[3], job)))
CALL(eigvalsh_complex, e3_hermitian_eigvalsh(n, x[0], x[1], job))
CALL(eigh_complex, e3_hermitian_eigh(n, x[0], x[1], x[2], job))
CALL(projectors, e3_eigenprojectors(n, x[0], x[1], job))
CALL(projectors_h, e3_symmetric_eigenprojectors(n, x[0], x[1], job))

CALL(det, e3_det(n, x[0], x[1], job))
CALL(svdvals, e3_svdvals(n, x[0], x[1], job))
CALL(svd, e3_svd(n, x[0], x[1], x[2], x[3], job))
FULL_CALL(svdvals_h, e3_svdvals(n, full, x[1], job))
FULL_CALL(svd_h, e3_svd(n, full, x[1], x[2], x[3], job))
CALL(polar, e3_polar(n, x[0], x[1], x[2], job))
CALL(expm, e3_expm(n, x[0], x[1], job))
CALL(logm, e3_logm(n, x[0], x[1], job))

CALL(i1, e3_traces(n, x[0], x[1]))
#define INVARIANT_CALLS(name, which)                                                \
    CALL(name, e3_invariants(n, x[0], E3_COMPENSATED, which, x[1]))                 \
    CALL(name##_stable, e3_invariants(n, x[0], E3_STABLE, which, x[1]))             \
    CALL(name##_h, e3_symmetric_invariants(n, x[0], which, x[1]))                   \
    FULL_CALL(name##_h_stable, e3_invariants(n, full, E3_STABLE, which, x[1]))      \
    FULL_CALL(name##_h_compensated, e3_invariants(n, full, E3_COMPENSATED, which, x[1]))
INVARIANT_CALLS(j2, E3_J2)
INVARIANT_CALLS(j3, E3_J3)
INVARIANT_CALLS(discriminant, E3_DISCRIMINANT)

/* x[k] is the first operand after the matrix and any power. */
#define MATFUN_CALLS(name, f, k)                                                       \
    CALL(name, e3_matfun(f, n, x[0], x[1], x[k], job))                         \
    CALL(name##_slopes, e3_through_system(f, 1, n, x[0], x[1], x[k], x[k + 1], job))      \
    CALL(name##_frechet, e3_frechet(f, n, x[0], x[1], x[k], x[k + 1], job))
MATFUN_CALLS(expmh, E3_EXP, 1)
MATFUN_CALLS(logmh, E3_LOG, 1)
MATFUN_CALLS(sqrtmh, E3_SQRT, 1)
MATFUN_CALLS(powmh, E3_POW, 2)
CALL(along, e3_along(n, x[0], x[1], x[2], x[3]))

CALL(mohr_coulomb, e3_mohr_coulomb(n, x[0], x[1], x[2], x[3]))
CALL(mohr_coulomb_gradient, e3_mohr_coulomb_gradient(n, x[0], x[1], x[2], x[3], job))
CALL(lode_angle, e3_lode_angle(n, x[0], x[1]))
CALL(von_mises, e3_von_mises(n, x[0], x[1]))
CALL(tresca, e3_tresca(n, x[0], x[1]))

#define LIST(...) {__VA_ARGS__}
#define ROW(name, kernel, inputs, outputs, doc) {name, doc, run_##kernel, LIST inputs, LIST outputs, 0, 0, NULL}
#define PIPED_ROW(name, inputs, outputs, doc) {#name, doc, run_##name, LIST inputs, LIST outputs, 0, 0, pipe_##name}

#define VARIANT_ROWS(name, automatic, stable, compensated, input, output, doc)             \
    ROW(name, automatic, (input), (output), doc "."),                                      \
    ROW(name "_stable", stable, (input), (output), doc ", in working precision."),         \
    ROW(name "_compensated", compensated, (input), (output), doc ", in compensated arithmetic.")

#define INVARIANT_ROWS(name, doc)                                                                   \
    VARIANT_ROWS(#name, name, name##_stable, name, &MATRIX, &NUMBER, doc),                          \
    VARIANT_ROWS("_hermitian_" #name, name##_h, name##_h_stable, name##_h_compensated, &LOWER, &NUMBER, doc)

#define MATFUN_ROWS(name, doc, ...)                                                                \
    ROW(#name, name, (__VA_ARGS__), (&SYMMETRIC), doc),                                            \
    ROW(#name "_frechet", name##_frechet, (__VA_ARGS__, &LOWER), (&SYMMETRIC),                 \
        "The Frechet derivative of " #name "."),                                                   \
    ROW("_" #name "_slopes", name##_slopes, (__VA_ARGS__), (&KEPT_VECTORS, &KEPT_SYMMETRIC),       \
        "Eigenvectors and divided differences, for _along.")

static const e3_ufunc table[] = {
    PIPED_ROW(eigvals, (&MATRIX), (&COMPLEX_VALUES), "Complex eigenvalues, by ascending real part."),
    ROW("eigvals_stable", eigvals_stable, (&MATRIX), (&COMPLEX_VALUES), "As eigvals, in working precision."),
    ROW("eigvals_compensated", eigvals_compensated, (&MATRIX), (&COMPLEX_VALUES), "As eigvals, by its first tier alone."),
    VARIANT_ROWS("eigvals_real", eigvals_real, eigvals_real_stable, eigvals_real_compensated, &MATRIX, &REAL_PART_VALUES,
                 "Ascending eigenvalues of a matrix with a real spectrum"),
    PIPED_ROW(eigvalsh, (&LOWER), (&VALUES), "Ascending eigenvalues, from the lower triangle."),
    ROW("eigvalsh", eigvalsh_complex, (&COMPLEX_LOWER), (&VALUES), NULL),
    ROW("eigvalsh_stable", eigvalsh_stable, (&LOWER), (&REAL_PART_VALUES), "As eigvalsh, by the sum of products."),
    ROW("eigvalsh_compensated", eigvalsh_compensated, (&LOWER), (&REAL_PART_VALUES),
        "As eigvalsh, in compensated arithmetic."),
    ROW("eigvals_exact", eigvals_exact, (&MATRIX), (&COMPLEX_VALUES), "As eigvals, correctly rounded."),
    ROW("eigvals_real_exact", eigvals_real_exact, (&MATRIX), (&REAL_PART_VALUES), "As eigvals_real, correctly rounded."),
    ROW("eigvalsh_exact", eigvalsh_exact, (&LOWER), (&REAL_PART_VALUES), "As eigvalsh, correctly rounded."),
    ROW("eigvalsh_packed", eigvalsh_packed, (&PACKED, &PARAMETER), (&VALUES),
        "As eigvalsh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry."),
    ROW("eig", eig, (&MATRIX), (&COMPLEX_VALUES, &COMPLEX_VECTORS), "Complex eigenvalues and right eigenvectors."),
    PIPED_ROW(eigh, (&LOWER), (&VALUES, &VECTORS), "Eigenvalues and eigenvectors, from the lower triangle."),
    ROW("eigh", eigh_complex, (&COMPLEX_LOWER), (&VALUES, &COMPLEX_VECTORS), NULL),
    ROW("eigh_packed", eigh_packed, (&PACKED, &PARAMETER), (&VALUES, &VECTORS),
        "As eigh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry."),
    ROW("eigenprojectors", projectors, (&MATRIX), (&COMPLEX_PROJECTORS), "Complex eigenprojectors."),
    ROW("_hermitian_eigenprojectors", projectors_h, (&LOWER), (&SYMMETRIC_PROJECTORS), "Orthogonal eigenprojectors."),

    ROW("det", det, (&MATRIX), (&NUMBER), "The determinant."),
    ROW("svdvals", svdvals, (&MATRIX), (&VALUES), "Descending singular values."),
    ROW("svd", svd, (&MATRIX), (&VECTORS, &VALUES, &ROW_VECTORS), "U, the singular values, and V transposed."),
    ROW("_hermitian_svdvals", svdvals_h, (&LOWER), (&VALUES), "As svdvals, from the lower triangle."),
    ROW("_hermitian_svd", svd_h, (&LOWER), (&VECTORS, &VALUES, &ROW_VECTORS), "As svd, from the lower triangle."),
    ROW("polar", polar, (&MATRIX), (&VECTORS, &SYMMETRIC), "The orthogonal U and the symmetric P with A = U P."),
    ROW("expm", expm, (&MATRIX), (&VECTORS), "The exponential of any real matrix."),
    ROW("logm", logm, (&MATRIX), (&VECTORS), "The principal logarithm."),

    ROW("i1", i1, (&MATRIX), (&NUMBER), "The trace."),
    INVARIANT_ROWS(j2, "The second invariant of the deviator"),
    INVARIANT_ROWS(j3, "The determinant of the deviator"),
    INVARIANT_ROWS(discriminant, "The discriminant of the characteristic polynomial"),

    MATFUN_ROWS(expmh, "The exponential of a symmetric matrix.", &LOWER),
    MATFUN_ROWS(logmh, "The logarithm of a positive definite matrix.", &LOWER),
    MATFUN_ROWS(sqrtmh, "The square root of a positive semidefinite matrix.", &LOWER),
    MATFUN_ROWS(powmh, "A real power of a symmetric matrix.", &LOWER, &PARAMETER),
    ROW("_along", along, (&KEPT_VECTORS, &KEPT_LOWER, &LOWER), (&SYMMETRIC), "A derivative, from its slopes."),

    ROW("mohr_coulomb", mohr_coulomb, (&LOWER, &PARAMETER, &PARAMETER), (&NUMBER),
        "The Mohr-Coulomb yield function, from a stress and the compressive and tensile strengths."),
    ROW("mohr_coulomb_gradient", mohr_coulomb_gradient, (&LOWER, &PARAMETER, &PARAMETER), (&SYMMETRIC),
        "The gradient of mohr_coulomb with respect to the stress."),
    ROW("lode_angle", lode_angle, (&LOWER), (&NUMBER), "The Lode angle, zero in uniaxial tension."),
    ROW("von_mises", von_mises, (&LOWER), (&NUMBER), "The von Mises stress."),
    ROW("tresca", tresca, (&LOWER), (&NUMBER), "The largest difference of principal stresses."),
};

#endif
