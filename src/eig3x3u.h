/* eig3x3u: spectral algebra of one 3x3 matrix, for C11, C++17 and CUDA.
 *
 * Header only: link with the maths library. A matrix is nine doubles in row-major order, and an
 * eigenvector is a column. An output may overlap the input. A matrix with a NaN or an infinity
 * gets NaN in every output.
 *
 * The floating-point environment is the caller's. It must round to nearest, keep subnormals and
 * have no trap enabled. The floating-point flags and errno mean nothing after a call.
 *
 * With -ffp-contract=off the results have the bits of the Python package. Without, they keep its
 * accuracy. Compile for a processor with FMA (-mfma on x86-64), or each fma() is a library call.
 * Under nvcc and NVRTC each function is device code too, and --fmad=false gives those bits.
 * Names that start with e3_ or E3_ are internal.
 */
#ifndef EIG3X3U_H
#define EIG3X3U_H

#include "lanes/scalar.h"

#include "kernels/functions/expm_frechet.h"
#include "kernels/functions/invariants.h"
#include "kernels/functions/logm_frechet.h"
#include "kernels/functions/symmetric.h"
#include "kernels/linear/cholesky.h"
#include "kernels/linear/solve.h"
#include "kernels/values/correct_rounding.h"
#include "kernels/vectors/general.h"
#include "kernels/vectors/hermitian.h"
#include "kernels/vectors/polar.h"

E3_FUNCTION e3_mat e3_read_matrix(const double a[9])
{
    e3_mat m = {a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]};
    return m;
}

E3_FUNCTION e3_sym e3_read_lower(const double a[9])
{
    e3_sym s = {a[0], a[4], a[8], a[3], a[6], a[7]};
    return s;
}

E3_FUNCTION void e3_write_vector(e3_vec v, double x[3])
{
    x[0] = v.x;
    x[1] = v.y;
    x[2] = v.z;
}

E3_FUNCTION void e3_write_columns(e3_basis v, double x[9])
{
    e3_basis rows = e3_transposed(v);
    e3_write_vector(rows.v0, x);
    e3_write_vector(rows.v1, x + 3);
    e3_write_vector(rows.v2, x + 6);
}

E3_FUNCTION double e3_read_invariant(const double a[9], e3_invariant which)
{
    e3_mat m = e3_read_matrix(a);
    double x;
    e3_invariants(1, &m, E3_COMPENSATED, which, &x);
    return x;
}

E3_FUNCTION e3_hermitian e3_read_hermitian(const double re[9], const double im[9])
{
    e3_hermitian m = {e3_read_lower(re), {im[3], im[6], im[7]}};
    return m;
}

E3_FUNCTION void e3_write_symmetric(e3_sym s, double x[9])
{
    e3_write_columns(e3_rows(e3_full(s), 0), x);
}

E3_FUNCTION int e3_read_general(int (*kernel)(int, const e3_mat *, e3_basis *, e3_context *),
                                const double a[9], double x[9])
{
    e3_mat m = e3_read_matrix(a);
    e3_basis result = e3_basis_fill(0);
    e3_context context = e3_context_of(0, 0, 0);
    int status = kernel(1, &m, &result, &context);
    e3_write_columns(result, x);
    return (status & E3_INVALID) != 0;
}

/* The function itself if e is null. */
E3_FUNCTION int e3_read_function(e3_function f, const double a[9], double p, const double *e,
                                 double x[9])
{
    e3_sym s = e3_read_lower(a), direction = e3_read_lower(e ? e : a), result;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_matfun(f, 1, &s, &p, e ? &direction : NULL, &result, &context);
    e3_write_symmetric(result, x);
    return (status & E3_INVALID) != 0;
}

/* Ascending eigenvalues of a symmetric matrix. Only the lower triangle is read. */
E3_FUNCTION void eig3x3u_eigvalsh(const double a[9], double w[3])
{
    e3_sym s = e3_read_lower(a);
    e3_vec values;
    e3_context context = e3_context_of(0, 0, 0);
    e3_eigvalsh(1, &s, &values, &context);
    e3_write_vector(values, w);
}

/* The same, with orthonormal eigenvectors of determinant +1. */
E3_FUNCTION void eig3x3u_eigh(const double a[9], double w[3], double v[9])
{
    e3_sym s = e3_read_lower(a);
    e3_vec values;
    e3_basis vectors;
    e3_context context = e3_context_of(0, 0, 0);
    e3_eigh(1, &s, &values, &vectors, &context);
    e3_write_vector(values, w);
    e3_write_columns(vectors, v);
}

/* Eigenvalues by ascending real part, the positive imaginary part first in a pair.
 * Returns 1 if there is a complex pair, else 0. */
E3_FUNCTION int eig3x3u_eigvals(const double a[9], double re[3], double im[3])
{
    e3_mat m = e3_read_matrix(a);
    e3_cvec values;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_ascending_eigvals(1, &m, E3_AUTO, &values, &context);
    e3_write_vector(values.re, re);
    e3_write_vector(values.im, im);
    return (status & E3_NOT_REAL) != 0;
}

/* The same, with right eigenvectors of length 1. */
E3_FUNCTION int eig3x3u_eig(const double a[9], double re[3], double im[3], double v_re[9],
                            double v_im[9])
{
    e3_mat m = e3_read_matrix(a);
    e3_cvec values;
    e3_cbasis vectors;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_eig(1, &m, &values, &vectors, &context);
    e3_write_vector(values.re, re);
    e3_write_vector(values.im, im);
    e3_write_columns(vectors.re, v_re);
    e3_write_columns(vectors.im, v_im);
    return (status & E3_NOT_REAL) != 0;
}

/* Ascending eigenvalues of a matrix with a real spectrum. If it has a pair that a few roundings of
 * its entries could not make real, they are NaN and this returns 1, else 0. */
E3_FUNCTION int eig3x3u_eigvals_real(const double a[9], double w[3])
{
    e3_mat m = e3_read_matrix(a);
    e3_cvec values;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_ascending_eigvals(1, &m, E3_AUTO, &values, &context);
    status = e3_as_real(status, 1, &m, E3_AUTO, &values, &context);
    e3_write_vector(values.re, w);
    return (status & E3_INVALID) != 0;
}

/* As eig3x3u_eigvals, with the real and the imaginary part of each correctly rounded. */
E3_FUNCTION int eig3x3u_eigvals_exact(const double a[9], double re[3], double im[3])
{
    e3_mat m = e3_read_matrix(a);
    e3_cvec values;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_rounded_eigvals(1, &m, &values, &context);
    e3_write_vector(values.re, re);
    e3_write_vector(values.im, im);
    return (status & E3_NOT_REAL) != 0;
}

/* As eig3x3u_eigvalsh, with each correctly rounded. */
E3_FUNCTION void eig3x3u_eigvalsh_exact(const double a[9], double w[3])
{
    const double full[9] = {a[0], a[3], a[6], a[3], a[4], a[7], a[6], a[7], a[8]};
    double im[3];
    eig3x3u_eigvals_exact(full, w, im);
}

/* As eig3x3u_eigvalsh, for the Hermitian matrix re + i im. The diagonal of im is not read. */
E3_FUNCTION void eig3x3u_eigvalsh_complex(const double re[9], const double im[9], double w[3])
{
    e3_hermitian m = e3_read_hermitian(re, im);
    e3_vec values;
    e3_context context = e3_context_of(0, 0, 0);
    e3_hermitian_eigvalsh(1, &m, &values, &context);
    e3_write_vector(values, w);
}

/* The same, with orthonormal eigenvectors whose first largest component is real and positive. */
E3_FUNCTION void eig3x3u_eigh_complex(const double re[9], const double im[9], double w[3],
                                      double v_re[9], double v_im[9])
{
    e3_hermitian m = e3_read_hermitian(re, im);
    e3_vec values;
    e3_cbasis vectors;
    e3_context context = e3_context_of(0, 0, 0);
    e3_hermitian_eigh(1, &m, &values, &vectors, &context);
    e3_write_vector(values, w);
    e3_write_columns(vectors.re, v_re);
    e3_write_columns(vectors.im, v_im);
}

E3_FUNCTION double eig3x3u_det(const double a[9])
{
    e3_mat m = e3_read_matrix(a);
    double x;
    e3_context context = e3_context_of(0, 0, 0);
    e3_det(1, &m, &x, &context);
    return x;
}

/* Descending singular values. */
E3_FUNCTION void eig3x3u_svdvals(const double a[9], double s[3])
{
    e3_mat m = e3_read_matrix(a);
    e3_vec values;
    e3_context context = e3_context_of(0, 0, 0);
    e3_svdvals(1, &m, &values, &context);
    e3_write_vector(values, s);
}

/* A = U diag(s) Vh. If `proper`, U and Vh are rotations, and s[2] has the sign of det A. */
E3_FUNCTION void eig3x3u_svd(const double a[9], int proper, double u[9], double s[3], double vh[9])
{
    e3_mat m = e3_read_matrix(a);
    e3_vec values;
    e3_basis left, right;
    e3_context context = e3_context_of(0, proper ? E3_PROPER : 0, 0);
    e3_svd(1, &m, &left, &values, &right, &context);
    e3_write_columns(left, u);
    e3_write_vector(values, s);
    e3_write_columns(e3_transposed(right), vh);
}

/* A = U P, with U orthogonal and P symmetric. If `proper`, U is the nearest rotation. */
E3_FUNCTION void eig3x3u_polar(const double a[9], int proper, double u[9], double p[9])
{
    e3_mat m = e3_read_matrix(a);
    e3_basis orthogonal;
    e3_sym stretch;
    e3_context context = e3_context_of(0, proper ? E3_PROPER : 0, 0);
    e3_polar(1, &m, &orthogonal, &stretch, &context);
    e3_write_columns(orthogonal, u);
    e3_write_symmetric(stretch, p);
}

/* Each entry of these three is right to its own digits. They return 1 if a finite matrix is
 * singular, or not positive definite, and so gets NaN, else 0. */

E3_FUNCTION int eig3x3u_inv(const double a[9], double x[9])
{
    return e3_read_general(e3_inv, a, x);
}

/* The x with A x = b. */
E3_FUNCTION int eig3x3u_solve(const double a[9], const double b[3], double x[3])
{
    e3_mat m = e3_read_matrix(a);
    e3_vec right = {b[0], b[1], b[2]}, result;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_solve(1, &m, &right, &result, &context);
    e3_write_vector(result, x);
    return (status & E3_INVALID) != 0;
}

/* The lower triangular L with A = L L^T. Only the lower triangle is read. */
E3_FUNCTION int eig3x3u_cholesky(const double a[9], double l[9])
{
    e3_sym s = e3_read_lower(a);
    e3_mat factor;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_cholesky(1, &s, &factor, &context);
    e3_write_columns(e3_transposed(e3_rows_of(factor)), l);
    return (status & E3_INVALID) != 0;
}

/* The matrix functions return 1 if a finite matrix has no answer, and so gets NaN, else 0. */

/* The exponential, and the principal logarithm, of any matrix. */
E3_FUNCTION int eig3x3u_expm(const double a[9], double x[9])
{
    return e3_read_general(e3_expm, a, x);
}
E3_FUNCTION int eig3x3u_logm(const double a[9], double x[9])
{
    return e3_read_general(e3_logm, a, x);
}

/* Their derivatives in any direction e. */
E3_FUNCTION int eig3x3u_expm_frechet(const double a[9], const double e[9], double x[9])
{
    e3_mat m = e3_read_matrix(a), direction = e3_read_matrix(e), result;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_expm_frechet(1, &m, &direction, NULL, &result, &context);
    memcpy(x, &result, sizeof result);
    return (status & E3_INVALID) != 0;
}
E3_FUNCTION int eig3x3u_logm_frechet(const double a[9], const double e[9], double x[9])
{
    e3_mat m = e3_read_matrix(a), direction = e3_read_matrix(e), result;
    e3_context context = e3_context_of(0, 0, 0);
    int status = e3_logm_frechet(1, &m, &direction, &result, &context);
    memcpy(x, &result, sizeof result);
    return (status & E3_INVALID) != 0;
}

/* Functions of a symmetric matrix, and their derivatives in the symmetric direction e. Only the
 * lower triangles are read. */
E3_FUNCTION int eig3x3u_expmh(const double a[9], double x[9])
{
    return e3_read_function(E3_EXP, a, 0, NULL, x);
}
E3_FUNCTION int eig3x3u_expmh_frechet(const double a[9], const double e[9], double x[9])
{
    return e3_read_function(E3_EXP, a, 0, e, x);
}
E3_FUNCTION int eig3x3u_logmh(const double a[9], double x[9])
{
    return e3_read_function(E3_LOG, a, 0, NULL, x);
}
E3_FUNCTION int eig3x3u_logmh_frechet(const double a[9], const double e[9], double x[9])
{
    return e3_read_function(E3_LOG, a, 0, e, x);
}
E3_FUNCTION int eig3x3u_sqrtmh(const double a[9], double x[9])
{
    return e3_read_function(E3_SQRT, a, 0, NULL, x);
}
E3_FUNCTION int eig3x3u_sqrtmh_frechet(const double a[9], const double e[9], double x[9])
{
    return e3_read_function(E3_SQRT, a, 0, e, x);
}
E3_FUNCTION int eig3x3u_powmh(const double a[9], double p, double x[9])
{
    return e3_read_function(E3_POW, a, p, NULL, x);
}
E3_FUNCTION int eig3x3u_powmh_frechet(const double a[9], double p, const double e[9], double x[9])
{
    return e3_read_function(E3_POW, a, p, e, x);
}

/* tr A */
E3_FUNCTION double eig3x3u_i1(const double a[9])
{
    e3_mat m = e3_read_matrix(a);
    double x;
    e3_traces(1, &m, &x);
    return x;
}

/* tr((dev A)^2) / 2, det(dev A), and 4 J2^3 - 27 J3^2 */
E3_FUNCTION double eig3x3u_j2(const double a[9]) { return e3_read_invariant(a, E3_J2); }
E3_FUNCTION double eig3x3u_j3(const double a[9]) { return e3_read_invariant(a, E3_J3); }
E3_FUNCTION double eig3x3u_discriminant(const double a[9])
{
    return e3_read_invariant(a, E3_DISCRIMINANT);
}

#endif
