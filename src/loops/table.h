/* Every kernel, once. rows.h reads this for the entry points, the rows and the capacities.
 *
 *     ROW(function, variant, size, kind, inputs, outputs, the kernel's call, its name, other
 * fields)
 *
 * The first four are the key by which Python finds it. The kind is what the matrices are: real,
 * symmetric (one real triangle), hermitian (one complex triangle) or complex. A function's first
 * row of each size is the one that JAX, PyTorch and Numba call for real input. An OPERAND has a
 * form from operands.h, and a name by which the call knows its block of n vectors.
 *
 * Stored data holds some names, so those must never change:
 *
 *     PUBLIC(name, docstring)  a ufunc in eig3x3u.ufuncs. Pickles hold it, and graphs of JAX may.
 *                              Two rows with one name are its real and its complex loops.
 *     FROZEN(name)             graphs of JAX hold this name, and those of PyTorch the function's.
 *     PRIVATE                  JAX calls it by its key, which must not change once a rule uses it.
 */

/* clang-format off */

/* These have a cheaper first tier for float32, in kernels/single/. */
#define BY_PRECISION(name) (context->single ? e3_single_##name : e3_##name)

/* Eigenvalues */

ROW(eigvals, auto, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
    e3_as_complex(e3_ascending_eigvals(n, a, E3_AUTO, w, context), n, w, context),
    PUBLIC("eigvals", "Complex eigenvalues, by ascending real part."), .pipeline = pipe_eigvals,
    .skips_fillers = 1)
ROW(eigvals, stable, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
    e3_as_complex(e3_ascending_eigvals(n, a, E3_STABLE, w, context), n, w, context),
    PUBLIC("eigvals_stable", "As eigvals, in working precision."))
ROW(eigvals, compensated, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
    e3_as_complex(e3_ascending_eigvals(n, a, E3_COMPENSATED, w, context), n, w, context),
    PUBLIC("eigvals_compensated", "As eigvals, by its first tier alone."))
ROW(eigvals, exact, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
    e3_as_complex(e3_rounded_eigvals(n, a, w, context), n, w, context),
    PUBLIC("eigvals_exact", "As eigvals, correctly rounded."))
ROW(eigvals, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(Z_VALUES2, w),
    e3_planar_eig(n, a, w, NULL, context), PRIVATE)

ROW(eigvals_real, auto, 3, real, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real(e3_ascending_eigvals(n, a, E3_AUTO, w, context), n, a, E3_AUTO, w, context),
    PUBLIC("eigvals_real", "Ascending eigenvalues of a matrix with a real spectrum."),
    .skips_fillers = 1)
ROW(eigvals_real, stable, 3, real, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real(e3_ascending_eigvals(n, a, E3_STABLE, w, context), n, a, E3_STABLE, w, context),
    PUBLIC("eigvals_real_stable", "As eigvals_real, in working precision."))
ROW(eigvals_real, compensated, 3, real, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real(e3_ascending_eigvals(n, a, E3_COMPENSATED, w, context), n, a, E3_COMPENSATED, w, context),
    PUBLIC("eigvals_real_compensated", "As eigvals_real, by its first tier alone."))
ROW(eigvals_real, exact, 3, real, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real(e3_rounded_eigvals(n, a, w, context), n, a, E3_AUTO, w, context),
    PUBLIC("eigvals_real_exact", "As eigvals_real, correctly rounded."))

ROW(eigvalsh, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(VALUES, w),
    e3_eigvalsh(n, a, w, context),
    PUBLIC("eigvalsh", "Ascending eigenvalues, from the lower triangle."),
    .pipeline = pipe_eigvalsh, .resume = resume_eigvalsh, .skips_fillers = 1)
ROW(eigvalsh, auto, 3, hermitian, OPERAND(COMPLEX_LOWER, a), OPERAND(VALUES, w),
    e3_hermitian_eigvalsh(n, a, w, context), PUBLIC("eigvalsh", ""))
ROW(eigvalsh, stable, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real_parts(e3_ascending_eigvals(n, e3_mirrored(n, a), E3_STABLE, w, context), n, w, context),
    PUBLIC("eigvalsh_stable", "As eigvalsh, by the sum of products."))
ROW(eigvalsh, compensated, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real_parts(e3_ascending_eigvals(n, e3_mirrored(n, a), E3_COMPENSATED, w, context), n, w, context),
    PUBLIC("eigvalsh_compensated", "As eigvalsh, in compensated arithmetic."))
ROW(eigvalsh, exact, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
    e3_as_real_parts(e3_rounded_eigvals(n, e3_mirrored(n, a), w, context), n, w, context),
    PUBLIC("eigvalsh_exact", "As eigvalsh, correctly rounded."))
ROW(eigvalsh, auto, 2, symmetric, OPERAND(LOWER2, a), OPERAND(VALUES2, w),
    e3_planar_eigvalsh(n, a, w, context), FROZEN("_planar_eigvalsh"))

ROW(eigvalsh_packed, auto, 3, symmetric, OPERAND(PACKED, a) OPERAND(PARAMETER, factor),
    OPERAND(VALUES, w),
    e3_eigvalsh(n, e3_unsheared(n, a, factor), w, context),
    PUBLIC("eigvalsh_packed", "As eigvalsh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry."))

/* Eigenvectors */

ROW(eig, auto, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w) OPERAND(COMPLEX_VECTORS, v),
    e3_eig(n, a, w, v, context), PUBLIC("eig", "Complex eigenvalues and right eigenvectors."),
    .skips_fillers = 1)
ROW(eig, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(Z_VALUES2, w) OPERAND(Z_MATRIX2, v),
    e3_planar_eig(n, a, w, v, context), PRIVATE)

ROW(eigh, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(VALUES, w) OPERAND(VECTORS, v),
    e3_eigh(n, a, w, v, context),
    PUBLIC("eigh", "Eigenvalues and eigenvectors, from the lower triangle."),
    .pipeline = pipe_eigh, .resume = resume_eigh, .skips_fillers = 1)
ROW(eigh, auto, 3, hermitian, OPERAND(COMPLEX_LOWER, a),
    OPERAND(VALUES, w) OPERAND(COMPLEX_VECTORS, v),
    e3_hermitian_eigh(n, a, w, v, context), PUBLIC("eigh", ""))
ROW(eigh, auto, 2, symmetric, OPERAND(LOWER2, a), OPERAND(VALUES2, w) OPERAND(MATRIX2, v),
    e3_planar_eigh(n, a, w, v, context), FROZEN("_planar_eigh"))

ROW(eigh_packed, auto, 3, symmetric, OPERAND(PACKED, a) OPERAND(PARAMETER, factor),
    OPERAND(VALUES, w) OPERAND(VECTORS, v),
    e3_eigh(n, e3_unsheared(n, a, factor), w, v, context),
    PUBLIC("eigh_packed", "As eigh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry."))

ROW(eigenprojectors, auto, 3, real, OPERAND(MATRIX, a), OPERAND(COMPLEX_PROJECTORS, e),
    e3_eigenprojectors(n, a, e, context), PUBLIC("eigenprojectors", "Complex eigenprojectors."))
ROW(eigenprojectors, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(SYMMETRIC_PROJECTORS, e),
    e3_symmetric_eigenprojectors(n, a, e, context), PRIVATE)

/* Singular values */

ROW(svdvals, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VALUES, s),
    BY_PRECISION(svdvals)(n, a, s, context), PUBLIC("svdvals", "Descending singular values."),
    .skips_fillers = 1)
ROW(svdvals, auto, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(VALUES, s),
    BY_PRECISION(svdvals)(n, e3_mirrored(n, a), s, context), PRIVATE)
ROW(svdvals, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(VALUES2, s),
    e3_planar_svdvals(n, a, s, context), FROZEN("_planar_svdvals"))
ROW(svdvals, auto, 2, symmetric, OPERAND(LOWER2, a), OPERAND(VALUES2, s),
    e3_planar_hermitian_svd(n, a, NULL, s, NULL, context), PRIVATE)

ROW(svd, auto, 3, real, OPERAND(MATRIX, a),
    OPERAND(VECTORS, u) OPERAND(VALUES, s) OPERAND(ROW_VECTORS, v),
    BY_PRECISION(svd)(n, a, u, s, v, context), PUBLIC("svd", "U, the singular values, and V transposed."),
    .skips_fillers = 1)
ROW(svd, auto, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a),
    OPERAND(VECTORS, u) OPERAND(VALUES, s) OPERAND(ROW_VECTORS, v),
    BY_PRECISION(svd)(n, e3_mirrored(n, a), u, s, v, context), PRIVATE)
ROW(svd, auto, 2, real, OPERAND(MATRIX2, a),
    OPERAND(MATRIX2, u) OPERAND(VALUES2, s) OPERAND(MATRIX2, vh),
    e3_planar_svd(n, a, u, s, vh, context), FROZEN("_planar_svd"))
ROW(svd, auto, 2, symmetric, OPERAND(LOWER2, a),
    OPERAND(MATRIX2, u) OPERAND(VALUES2, s) OPERAND(MATRIX2, vh),
    e3_planar_hermitian_svd(n, a, u, s, vh, context), PRIVATE)

ROW(polar, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VECTORS, r) OPERAND(SYMMETRIC, p),
    BY_PRECISION(polar)(n, a, r, p, context),
    PUBLIC("polar", "The orthogonal U and the symmetric P with A = U P."), .skips_fillers = 1)
ROW(polar, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(MATRIX2, r) OPERAND(SYMMETRIC2, p),
    e3_planar_polar(n, a, r, p, context), FROZEN("_planar_polar"))

/* Linear systems */

ROW(det, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, det),
    e3_det(n, a, det, context), PUBLIC("det", "The determinant."))
ROW(det, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(NUMBER, det),
    e3_planar_det(n, a, det, context), FROZEN("_planar_det"))

ROW(slogdet, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, sign) OPERAND(NUMBER, log),
    e3_slogdet(n, a, sign, log, context),
    PUBLIC("slogdet", "The sign of the determinant, and the logarithm of its modulus."),
    .warnings = E3_NEVER_WARNS)
ROW(slogdet, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(NUMBER, sign) OPERAND(NUMBER, log),
    e3_planar_slogdet(n, a, sign, log), FROZEN("_planar_slogdet"), .warnings = E3_NEVER_WARNS)

ROW(inv, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
    e3_inv(n, a, x, context), PUBLIC("inv", "The inverse."))
ROW(inv, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(MATRIX2, x),
    e3_planar_inv(n, a, x), FROZEN("_planar_inv"))

ROW(solve, auto, 3, real, OPERAND(MATRIX, a) OPERAND(VALUES, b), OPERAND(VALUES, x),
    e3_solve(n, a, b, x, context), PUBLIC("solve", "The vector x with A x = b."))
ROW(solve, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(VALUES2, b), OPERAND(VALUES2, x),
    e3_planar_solve(n, a, b, x), FROZEN("_planar_solve"))

/* As solve, for each column of a matrix. */
ROW(_solve_matrix, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, b), OPERAND(VECTORS, x),
    e3_solve_three(n, a, b, x, context), PRIVATE)
ROW(_solve_matrix, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b), OPERAND(MATRIX2, x),
    e3_planar_solve_two(n, a, b, x), PRIVATE)

ROW(cholesky, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(MATRIX, l),
    e3_cholesky(n, a, l, context),
    PUBLIC("cholesky", "The lower triangular L with A = L L^T, from the lower triangle."))
ROW(cholesky, auto, 2, symmetric, OPERAND(LOWER2, a), OPERAND(MATRIX2, l),
    e3_planar_cholesky(n, a, l, context), FROZEN("_planar_cholesky"))

ROW(matmul, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, b), OPERAND(MATRIX, c),
    e3_matmul(n, a, b, c), PUBLIC("matmul", "The product."), .warnings = E3_WARNS_BY_FLAGS)
ROW(matmul, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b), OPERAND(MATRIX2, c),
    e3_planar_matmul(n, a, b, c), FROZEN("_planar_matmul"), .warnings = E3_WARNS_BY_FLAGS)

/* The product with one column. */
ROW(_matmul_column, auto, 3, real, OPERAND(MATRIX, a) OPERAND(VALUES, b), OPERAND(VALUES, c),
    e3_matvec(n, a, b, c), FROZEN("_matmul_column"), .warnings = E3_WARNS_BY_FLAGS)
ROW(_matmul_column, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(VALUES2, b), OPERAND(VALUES2, c),
    e3_planar_matvec(n, a, b, c), PRIVATE, .warnings = E3_WARNS_BY_FLAGS)

/* Invariants */

ROW(i1, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_traces(n, a, x), PUBLIC("i1", "The trace."))

ROW(j2, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_J2, x),
    PUBLIC("j2", "The second invariant of the deviator."))
ROW(j2, stable, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_STABLE, E3_J2, x), PUBLIC("j2_stable", "As j2, in working precision."))
ROW(j2, compensated, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_J2, x),
    PUBLIC("j2_compensated", "As j2, in compensated arithmetic."))
ROW(j2, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, x),
    e3_symmetric_invariants(n, a, E3_J2, x), PRIVATE)
ROW(j2, stable, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_J2, x), PRIVATE)
ROW(j2, compensated, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_J2, x), PRIVATE)

ROW(j3, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_J3, x), PUBLIC("j3", "The determinant of the deviator."))
ROW(j3, stable, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_STABLE, E3_J3, x), PUBLIC("j3_stable", "As j3, in working precision."))
ROW(j3, compensated, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_J3, x),
    PUBLIC("j3_compensated", "As j3, in compensated arithmetic."))
ROW(j3, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, x),
    e3_symmetric_invariants(n, a, E3_J3, x), PRIVATE)
ROW(j3, stable, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_J3, x), PRIVATE)
ROW(j3, compensated, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_J3, x), PRIVATE)

ROW(discriminant, auto, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_DISCRIMINANT, x),
    PUBLIC("discriminant", "The discriminant of the characteristic polynomial."))
ROW(discriminant, stable, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_STABLE, E3_DISCRIMINANT, x),
    PUBLIC("discriminant_stable", "As discriminant, in working precision."))
ROW(discriminant, compensated, 3, real, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, a, E3_COMPENSATED, E3_DISCRIMINANT, x),
    PUBLIC("discriminant_compensated", "As discriminant, in compensated arithmetic."))
ROW(discriminant, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, x),
    e3_symmetric_invariants(n, a, E3_DISCRIMINANT, x), PRIVATE)
ROW(discriminant, stable, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_DISCRIMINANT, x), PRIVATE)
ROW(discriminant, compensated, 3, symmetric, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
    e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_DISCRIMINANT, x), PRIVATE)

/* Matrix functions */

ROW(expm, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
    e3_expm(n, a, x, context), PUBLIC("expm", "The exponential of any real matrix."),
    .skips_fillers = 1)
ROW(expm, auto, 2, real, OPERAND(BLOCK, a), OPERAND(BLOCK_OF_VECTORS, x),
    e3_expm(n, e3_padded(E3_EXP, n, a), x, context), PRIVATE)

ROW(expm_frechet, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, e), OPERAND(MATRIX, x),
    e3_expm_frechet(n, a, e, NULL, x, context),
    PUBLIC("expm_frechet", "The Frechet derivative of expm."))
ROW(expm_frechet, auto, 2, real, OPERAND(BLOCK, a) OPERAND(BLOCK, e), OPERAND(BLOCK, x),
    e3_expm_frechet(n, e3_padded_within(E3_EXP, n, a), e3_padded_directions(n, e), NULL, x, context),
    PRIVATE)

/* The second derivative of expm, along e and f. */
ROW(_expm_hessian, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, e) OPERAND(MATRIX, f),
    OPERAND(MATRIX, x), e3_expm_frechet(n, a, e, f, x, context), PRIVATE)
ROW(_expm_hessian, auto, 2, real, OPERAND(BLOCK, a) OPERAND(BLOCK, e) OPERAND(BLOCK, f),
    OPERAND(BLOCK, x),
    e3_expm_frechet(n, e3_padded_within(E3_EXP, n, a), e3_padded_directions(n, e),
                    e3_padded_directions(n, f), x, context), PRIVATE)

ROW(logm, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
    e3_logm(n, a, x, context), PUBLIC("logm", "The principal logarithm."), .skips_fillers = 1)
ROW(logm, auto, 2, real, OPERAND(BLOCK, a), OPERAND(BLOCK_OF_VECTORS, x),
    e3_logm(n, e3_padded(E3_LOG, n, a), x, context), PRIVATE)

ROW(logm_frechet, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, e), OPERAND(MATRIX, x),
    e3_logm_frechet(n, a, e, x, context), PUBLIC("logm_frechet", "The Frechet derivative of logm."))
ROW(logm_frechet, auto, 2, real, OPERAND(BLOCK, a) OPERAND(BLOCK, e), OPERAND(BLOCK, x),
    e3_logm_frechet(n, e3_padded_within(E3_LOG, n, a), e3_padded_directions(n, e), x, context),
    PRIVATE)

ROW(expmh, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_EXP, n, a, NULL, NULL, x, context),
    PUBLIC("expmh", "The exponential of a symmetric matrix."), .skips_fillers = 1)
ROW(expmh, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_EXP, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
    FROZEN("_planar_expmh"))

ROW(expmh_frechet, auto, 3, symmetric, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_EXP, n, a, NULL, e, x, context),
    PUBLIC("expmh_frechet", "The Frechet derivative of expmh."))
ROW(expmh_frechet, slopes, 3, symmetric, OPERAND(LOWER, a),
    OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
    e3_shared_slopes(E3_EXP, n, a, NULL, v, g, context), PRIVATE)
ROW(expmh_frechet, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
    OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_EXP, n, a, NULL, e3_leading_blocks(n, e), x, context),
    FROZEN("_planar_expmh_frechet"))

ROW(logmh, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_LOG, n, a, NULL, NULL, x, context),
    PUBLIC("logmh", "The logarithm of a positive definite matrix."), .skips_fillers = 1)
ROW(logmh, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_LOG, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
    FROZEN("_planar_logmh"))

ROW(logmh_frechet, auto, 3, symmetric, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_LOG, n, a, NULL, e, x, context),
    PUBLIC("logmh_frechet", "The Frechet derivative of logmh."))
ROW(logmh_frechet, slopes, 3, symmetric, OPERAND(LOWER, a),
    OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
    e3_shared_slopes(E3_LOG, n, a, NULL, v, g, context), PRIVATE)
ROW(logmh_frechet, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
    OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_LOG, n, a, NULL, e3_leading_blocks(n, e), x, context),
    FROZEN("_planar_logmh_frechet"))

ROW(sqrtmh, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_SQRT, n, a, NULL, NULL, x, context),
    PUBLIC("sqrtmh", "The square root of a positive semidefinite matrix."), .skips_fillers = 1)
ROW(sqrtmh, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_SQRT, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
    FROZEN("_planar_sqrtmh"))

ROW(sqrtmh_frechet, auto, 3, symmetric, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_SQRT, n, a, NULL, e, x, context),
    PUBLIC("sqrtmh_frechet", "The Frechet derivative of sqrtmh."))
ROW(sqrtmh_frechet, slopes, 3, symmetric, OPERAND(LOWER, a),
    OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
    e3_shared_slopes(E3_SQRT, n, a, NULL, v, g, context), PRIVATE)
ROW(sqrtmh_frechet, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
    OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_SQRT, n, a, NULL, e3_leading_blocks(n, e), x, context), PRIVATE)

ROW(powmh, auto, 3, symmetric, OPERAND(LOWER, a) OPERAND(PARAMETER, p), OPERAND(SYMMETRIC, x),
    e3_matfun(E3_POW, n, a, p, NULL, x, context),
    PUBLIC("powmh", "A real power of a symmetric matrix."), .skips_fillers = 1)
ROW(powmh, auto, 2, symmetric, OPERAND(LOWER_BLOCK, a) OPERAND(PARAMETER, p),
    OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_POW, n, e3_leading_blocks(n, a), p, NULL, x, context),
    FROZEN("_planar_powmh"))

ROW(powmh_frechet, auto, 3, symmetric, OPERAND(LOWER, a) OPERAND(PARAMETER, p) OPERAND(LOWER, e),
    OPERAND(SYMMETRIC, x),
    e3_matfun(E3_POW, n, a, p, e, x, context),
    PUBLIC("powmh_frechet", "The Frechet derivative of powmh."))
ROW(powmh_frechet, slopes, 3, symmetric, OPERAND(LOWER, a) OPERAND(PARAMETER, p),
    OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
    e3_shared_slopes(E3_POW, n, a, p, v, g, context), PRIVATE)
ROW(powmh_frechet, auto, 2, symmetric,
    OPERAND(LOWER_BLOCK, a) OPERAND(PARAMETER, p) OPERAND(LOWER_BLOCK, e),
    OPERAND(SYMMETRIC_BLOCK, x),
    e3_planar_matfun(E3_POW, n, a, p, e3_leading_blocks(n, e), x, context), PRIVATE)

/* A derivative, from its slopes. */
ROW(_along, auto, 3, real, OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_LOWER, g) OPERAND(LOWER, e),
    OPERAND(SYMMETRIC, x),
    e3_directional_derivative(n, v, g, e, x), PRIVATE)

/* For the derivatives in JAX and PyTorch */

/* The cofactors, each to its own digits. */
ROW(_cofactors, auto, 3, real, OPERAND(MATRIX, a), OPERAND(ROW_VECTORS, c),
    e3_cofactors(n, a, c), FROZEN("_cofactors"))

/* The mean of a matrix and its transpose. */
ROW(_symmetric_part, auto, 3, real, OPERAND(MATRIX, a), OPERAND(MATRIX, x),
    e3_symmetrise(n, 3, a, x, context->single), FROZEN("_symmetric_part"),
    .warnings = E3_NEVER_WARNS)
ROW(_symmetric_part, auto, 2, real, OPERAND(MATRIX2, a), OPERAND(MATRIX2, x),
    e3_symmetrise(n, 2, a, x, context->single), FROZEN("_planar_symmetric_part"),
    .warnings = E3_NEVER_WARNS)

/* The symmetric part of the product of three matrices. */
ROW(_symmetric_product, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, b) OPERAND(MATRIX, c),
    OPERAND(MATRIX, x),
    (e3_triple_product(n, a, b, c, x), e3_symmetrise(n, 3, x, x, 0)), FROZEN("_symmetric_product"),
    .warnings = E3_NEVER_WARNS)
ROW(_symmetric_product, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b) OPERAND(MATRIX2, c),
    OPERAND(MATRIX2, x),
    (e3_planar_triple_product(n, a, b, c, x), e3_symmetrise(n, 2, x, x, 0)),
    FROZEN("_planar_symmetric_product"), .warnings = E3_NEVER_WARNS)

/* The gradients of V diag(y) V^T, from divided differences and a cotangent. */
ROW(_map_gradient, auto, 3, real, OPERAND(MATRIX, v) OPERAND(VALUES, g) OPERAND(MATRIX, c),
    OPERAND(SYMMETRIC, x) OPERAND(VALUES, diagonal) OPERAND(NUMBER, size),
    e3_map_gradient(n, v, g, c, x, diagonal, size), FROZEN("_map_gradient"),
    .warnings = E3_NEVER_WARNS)

/* The gradients of solve, from its solution and a cotangent. */
ROW(_solve_gradient, auto, 3, real, OPERAND(MATRIX, a) OPERAND(VALUES, x) OPERAND(VALUES, g),
    OPERAND(MATRIX, of_a) OPERAND(VALUES, of_b),
    e3_solve_gradient(n, a, x, g, of_a, of_b, context), FROZEN("_solve_gradient"),
    .warnings = E3_NEVER_WARNS)

/* V diag(w) V^T. */
ROW(_synthesise, auto, 3, real, OPERAND(MATRIX, v) OPERAND(VALUES, w), OPERAND(SYMMETRIC, x),
    e3_synthesise_each(n, v, w, x), FROZEN("_synthesise"), .warnings = E3_NEVER_WARNS)
ROW(_synthesise, auto, 2, real, OPERAND(MATRIX2, v) OPERAND(VALUES2, w), OPERAND(SYMMETRIC2, x),
    e3_planar_synthesise(n, v, w, x), FROZEN("_planar_synthesise"), .warnings = E3_NEVER_WARNS)

/* As eigh, for the mean of a matrix and its transpose. */
ROW(_mean_eigh, auto, 3, real, OPERAND(MATRIX, a), OPERAND(VALUES, w) OPERAND(VECTORS, v),
    e3_eigh(n, e3_symmetric_parts(n, a, context->single), w, v, context), FROZEN("_mean_eigh"),
    .pipeline = pipe_eigh, .resume = resume_eigh, .skips_fillers = 1)

/* The product of three matrices. */
ROW(_triple_product, auto, 3, real, OPERAND(MATRIX, a) OPERAND(MATRIX, b) OPERAND(MATRIX, c),
    OPERAND(MATRIX, x),
    e3_triple_product(n, a, b, c, x), FROZEN("_triple_product"), .warnings = E3_NEVER_WARNS)
ROW(_triple_product, auto, 2, real, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b) OPERAND(MATRIX2, c),
    OPERAND(MATRIX2, x),
    e3_planar_triple_product(n, a, b, c, x), FROZEN("_planar_triple_product"),
    .warnings = E3_NEVER_WARNS)

/* Mechanics */

ROW(mohr_coulomb, auto, 3, symmetric,
    OPERAND(LOWER, a) OPERAND(PARAMETER, compressive) OPERAND(PARAMETER, tensile),
    OPERAND(NUMBER, f),
    e3_mohr_coulomb(n, a, compressive, tensile, f),
    PUBLIC("mohr_coulomb", "The Mohr-Coulomb yield function, from a stress and its two strengths."))

ROW(mohr_coulomb_gradient, auto, 3, symmetric,
    OPERAND(LOWER, a) OPERAND(PARAMETER, compressive) OPERAND(PARAMETER, tensile),
    OPERAND(SYMMETRIC, g),
    e3_mohr_coulomb_gradient(n, a, compressive, tensile, g, context),
    PUBLIC("mohr_coulomb_gradient", "The gradient of mohr_coulomb with respect to the stress."))

ROW(lode_angle, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, theta),
    e3_lode_angle(n, a, theta), PUBLIC("lode_angle", "The Lode angle, zero in uniaxial tension."))

ROW(von_mises, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, x),
    e3_von_mises(n, a, x), PUBLIC("von_mises", "The von Mises stress."))

ROW(tresca, auto, 3, symmetric, OPERAND(LOWER, a), OPERAND(NUMBER, x),
    e3_tresca(n, a, x), PUBLIC("tresca", "The largest difference of principal stresses."))

/* Complex matrices. Those of a 3x3 eigvalsh and eigh are above, since they are public. */

ROW(eigvals, auto, 3, complex, OPERAND(Z_MATRIX3, a), OPERAND(Z_VALUES3, w),
    e3_complex_eig(n, a, w, NULL, context), PRIVATE)
ROW(eigvals, auto, 2, complex, OPERAND(Z_MATRIX2, a), OPERAND(Z_VALUES2, w),
    e3_planar_complex_eig(n, a, w, NULL, context), PRIVATE)
ROW(eig, auto, 3, complex, OPERAND(Z_MATRIX3, a), OPERAND(Z_VALUES3, w) OPERAND(Z_MATRIX3, v),
    e3_complex_eig(n, a, w, v, context), PRIVATE)
ROW(eig, auto, 2, complex, OPERAND(Z_MATRIX2, a), OPERAND(Z_VALUES2, w) OPERAND(Z_MATRIX2, v),
    e3_planar_complex_eig(n, a, w, v, context), PRIVATE)
ROW(eigvalsh, auto, 2, hermitian, OPERAND(Z_LOWER2, a), OPERAND(VALUES2, w),
    e3_planar_hermitian_eigh(n, a, w, NULL, context), PRIVATE)
ROW(eigh, auto, 2, hermitian, OPERAND(Z_LOWER2, a), OPERAND(VALUES2, w) OPERAND(Z_MATRIX2, v),
    e3_planar_hermitian_eigh(n, a, w, v, context), PRIVATE)

/* These have one kernel for both sides. The operands are a matrix, its lower triangle, a vector,
 * and a real vector. */
#define COMPLEX_ROWS(side, M, L, V, R) \
    ROW(svdvals, auto, side, complex, OPERAND(M, a), OPERAND(R, s), \
        e3_complex_svd(n, side, a, NULL, s, NULL, context), PRIVATE) \
    ROW(svdvals, auto, side, hermitian, OPERAND(L, a), OPERAND(R, s), \
        e3_hermitian_svd(n, side, a, NULL, s, NULL, context), PRIVATE) \
    ROW(svd, auto, side, complex, OPERAND(M, a), OPERAND(M, u) OPERAND(R, s) OPERAND(M, vh), \
        e3_complex_svd(n, side, a, u, s, vh, context), PRIVATE) \
    ROW(svd, auto, side, hermitian, OPERAND(L, a), OPERAND(M, u) OPERAND(R, s) OPERAND(M, vh), \
        e3_hermitian_svd(n, side, a, u, s, vh, context), PRIVATE) \
    ROW(polar, auto, side, complex, OPERAND(M, a), OPERAND(M, r) OPERAND(M, p), \
        e3_complex_polar(n, side, a, r, p, context), PRIVATE) \
    ROW(det, auto, side, complex, OPERAND(M, a), OPERAND(Z, det), \
        e3_complex_det(n, side, a, det), PRIVATE) \
    ROW(slogdet, auto, side, complex, OPERAND(M, a), OPERAND(Z, sign) OPERAND(NUMBER, log), \
        e3_complex_slogdet(n, side, a, sign, log), PRIVATE, .warnings = E3_NEVER_WARNS) \
    ROW(inv, auto, side, complex, OPERAND(M, a), OPERAND(M, x), \
        e3_complex_inv(n, side, a, x), PRIVATE) \
    ROW(solve, auto, side, complex, OPERAND(M, a) OPERAND(V, b), OPERAND(V, x), \
        e3_complex_solve(n, side, 1, a, b, x), PRIVATE) \
    ROW(_solve_matrix, auto, side, complex, OPERAND(M, a) OPERAND(M, b), OPERAND(M, x), \
        e3_complex_solve(n, side, side, a, b, x), PRIVATE) \
    ROW(cholesky, auto, side, hermitian, OPERAND(L, a), OPERAND(M, l), \
        e3_complex_cholesky(n, side, a, l, context), PRIVATE) \
    ROW(matmul, auto, side, complex, OPERAND(M, a) OPERAND(M, b), OPERAND(M, c), \
        e3_complex_matmul(n, side, side, a, b, c), PRIVATE, .warnings = E3_WARNS_BY_FLAGS) \
    ROW(_matmul_column, auto, side, complex, OPERAND(M, a) OPERAND(V, b), OPERAND(V, c), \
        e3_complex_matmul(n, side, 1, a, b, c), PRIVATE, .warnings = E3_WARNS_BY_FLAGS) \
    ROW(expm, auto, side, complex, OPERAND(M, a), OPERAND(M, x), \
        e3_complex_expm(n, side, 0, a, x, context), PRIVATE) \
    ROW(expmh, auto, side, hermitian, OPERAND(L, a), OPERAND(M, x), \
        e3_complex_expm(n, side, 1, a, x, context), PRIVATE) \
    ROW(logmh, auto, side, hermitian, OPERAND(L, a), OPERAND(M, x), \
        e3_hermitian_function(E3_LOG, n, side, a, NULL, x, context), PRIVATE) \
    ROW(sqrtmh, auto, side, hermitian, OPERAND(L, a), OPERAND(M, x), \
        e3_hermitian_function(E3_SQRT, n, side, a, NULL, x, context), PRIVATE) \
    ROW(powmh, auto, side, hermitian, OPERAND(L, a) OPERAND(PARAMETER, p), OPERAND(M, x), \
        e3_hermitian_function(E3_POW, n, side, a, p, x, context), PRIVATE)

COMPLEX_ROWS(3, Z_MATRIX3, Z_LOWER3, Z_VALUES3, VALUES)
COMPLEX_ROWS(2, Z_MATRIX2, Z_LOWER2, Z_VALUES2, VALUES2)
