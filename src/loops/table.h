/* Every ufunc, once. rows.h reads this twice: for the kernels' entry points, and for their rows.
 *
 *     UFUNC(name, inputs, outputs, the kernel's call, the docstring, other fields of e3_ufunc)
 *
 * An OPERAND has a kind from operands.h, and a name by which the call knows its block of n vectors.
 * A COMPLEX_LOOP adds complex input to the ufunc before it. A name with a leading underscore serves
 * the Python layer alone. */

/* clang-format off */

/* Eigenvalues */

UFUNC(eigvals, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
      e3_as_complex(e3_ascending_eigvals(n, a, E3_AUTO, w, context), n, w, context),
      "Complex eigenvalues, by ascending real part.", .pipeline = pipe_eigvals, .skips_fillers = 1)
UFUNC(eigvals_stable, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
      e3_as_complex(e3_ascending_eigvals(n, a, E3_STABLE, w, context), n, w, context),
      "As eigvals, in working precision.")
UFUNC(eigvals_compensated, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
      e3_as_complex(e3_ascending_eigvals(n, a, E3_COMPENSATED, w, context), n, w, context),
      "As eigvals, by its first tier alone.")
UFUNC(eigvals_exact, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w),
      e3_as_complex(e3_rounded_eigvals(n, a, w, context), n, w, context),
      "As eigvals, correctly rounded.")
UFUNC(eigvals_real, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real(e3_ascending_eigvals(n, a, E3_AUTO, w, context), n, a, w, context),
      "Ascending eigenvalues of a matrix with a real spectrum.", .skips_fillers = 1)
UFUNC(eigvals_real_stable, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real(e3_ascending_eigvals(n, a, E3_STABLE, w, context), n, a, w, context),
      "As eigvals_real, in working precision.")
UFUNC(eigvals_real_compensated, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real(e3_ascending_eigvals(n, a, E3_COMPENSATED, w, context), n, a, w, context),
      "As eigvals_real, by its first tier alone.")
UFUNC(eigvals_real_exact, OPERAND(MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real(e3_rounded_eigvals(n, a, w, context), n, a, w, context),
      "As eigvals_real, correctly rounded.")
UFUNC(eigvalsh, OPERAND(LOWER, a), OPERAND(VALUES, w),
      e3_eigvalsh(n, a, w, context),
      "Ascending eigenvalues, from the lower triangle.", .pipeline = pipe_and_mend_eigvalsh,
      .skips_fillers = 1)
COMPLEX_LOOP(eigvalsh, OPERAND(COMPLEX_LOWER, a), OPERAND(VALUES, w),
      e3_hermitian_eigvalsh(n, a, w, context))
UFUNC(eigvalsh_stable, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real_parts(e3_ascending_eigvals(n, e3_mirrored(n, a), E3_STABLE, w, context), n, w, context),
      "As eigvalsh, by the sum of products.")
UFUNC(eigvalsh_compensated, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real_parts(e3_ascending_eigvals(n, e3_mirrored(n, a), E3_COMPENSATED, w, context), n, w, context),
      "As eigvalsh, in compensated arithmetic.")
UFUNC(eigvalsh_exact, OPERAND(LOWER_OF_MATRIX, a), OPERAND(REAL_PART_VALUES, w),
      e3_as_real_parts(e3_rounded_eigvals(n, e3_mirrored(n, a), w, context), n, w, context),
      "As eigvalsh, correctly rounded.")
UFUNC(eigvalsh_packed, OPERAND(PACKED, a) OPERAND(PARAMETER, factor), OPERAND(VALUES, w),
      e3_eigvalsh(n, e3_unsheared(n, a, factor), w, context),
      "As eigvalsh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry.")

/* Eigenvectors */

UFUNC(eig, OPERAND(MATRIX, a), OPERAND(COMPLEX_VALUES, w) OPERAND(COMPLEX_VECTORS, v),
      e3_eig(n, a, w, v, context),
      "Complex eigenvalues and right eigenvectors.", .skips_fillers = 1)
UFUNC(eigh, OPERAND(LOWER, a), OPERAND(VALUES, w) OPERAND(VECTORS, v),
      e3_eigh(n, a, w, v, context),
      "Eigenvalues and eigenvectors, from the lower triangle.", .pipeline = pipe_and_mend_eigh,
      .skips_fillers = 1)
COMPLEX_LOOP(eigh, OPERAND(COMPLEX_LOWER, a), OPERAND(VALUES, w) OPERAND(COMPLEX_VECTORS, v),
      e3_hermitian_eigh(n, a, w, v, context))
UFUNC(eigh_packed, OPERAND(PACKED, a) OPERAND(PARAMETER, factor),
      OPERAND(VALUES, w) OPERAND(VECTORS, v),
      e3_eigh(n, e3_unsheared(n, a, factor), w, v, context),
      "As eigh, from xx, yy, zz, xy, xz, yz and the factor that the last three carry.")
UFUNC(eigenprojectors, OPERAND(MATRIX, a), OPERAND(COMPLEX_PROJECTORS, e),
      e3_eigenprojectors(n, a, e, context),
      "Complex eigenprojectors.")
UFUNC(_hermitian_eigenprojectors, OPERAND(LOWER, a), OPERAND(SYMMETRIC_PROJECTORS, e),
      e3_symmetric_eigenprojectors(n, a, e, context),
      "Orthogonal eigenprojectors.")

/* Singular values */

UFUNC(svdvals, OPERAND(MATRIX, a), OPERAND(VALUES, s),
      e3_svdvals(n, a, s, context),
      "Descending singular values.", .skips_fillers = 1)
UFUNC(svd, OPERAND(MATRIX, a), OPERAND(VECTORS, u) OPERAND(VALUES, s) OPERAND(ROW_VECTORS, v),
      e3_svd(n, a, u, s, v, context),
      "U, the singular values, and V transposed.", .skips_fillers = 1)
UFUNC(_hermitian_svdvals, OPERAND(LOWER_OF_MATRIX, a), OPERAND(VALUES, s),
      e3_svdvals(n, e3_mirrored(n, a), s, context),
      "As svdvals, from the lower triangle.")
UFUNC(_hermitian_svd, OPERAND(LOWER_OF_MATRIX, a),
      OPERAND(VECTORS, u) OPERAND(VALUES, s) OPERAND(ROW_VECTORS, v),
      e3_svd(n, e3_mirrored(n, a), u, s, v, context),
      "As svd, from the lower triangle.")
UFUNC(polar, OPERAND(MATRIX, a), OPERAND(VECTORS, r) OPERAND(SYMMETRIC, p),
      e3_polar(n, a, r, p, context),
      "The orthogonal U and the symmetric P with A = U P.", .skips_fillers = 1)

/* Linear systems */

UFUNC(det, OPERAND(MATRIX, a), OPERAND(NUMBER, det),
      e3_det(n, a, det, context),
      "The determinant.")
UFUNC(slogdet, OPERAND(MATRIX, a), OPERAND(NUMBER, sign) OPERAND(NUMBER, log),
      e3_slogdet(n, a, sign, log, context),
      "The sign of the determinant, and the logarithm of its modulus.", .warnings = E3_NEVER_WARNS)
UFUNC(inv, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
      e3_inv(n, a, x, context),
      "The inverse.")
UFUNC(solve, OPERAND(MATRIX, a) OPERAND(VALUES, b), OPERAND(VALUES, x),
      e3_solve(n, a, b, x, context),
      "The vector x with A x = b.")
UFUNC(_solve_matrix, OPERAND(MATRIX, a) OPERAND(MATRIX, b), OPERAND(VECTORS, x),
      e3_solve_three(n, a, b, x, context),
      "As solve, for each column of a matrix.")
UFUNC(cholesky, OPERAND(LOWER, a), OPERAND(MATRIX, l),
      e3_cholesky(n, a, l, context),
      "The lower triangular L with A = L L^T, from the lower triangle.")
UFUNC(matmul, OPERAND(MATRIX, a) OPERAND(MATRIX, b), OPERAND(MATRIX, c),
      e3_matmul(n, a, b, c),
      "The product.", .warnings = E3_WARNS_BY_FLAGS)
UFUNC(_matmul_column, OPERAND(MATRIX, a) OPERAND(VALUES, b), OPERAND(VALUES, c),
      e3_matvec(n, a, b, c),
      "The product with one column.", .warnings = E3_WARNS_BY_FLAGS)
UFUNC(_hermitian_det, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, det),
      e3_det(n, e3_mirrored(n, a), det, context),
      "As det, from the lower triangle.")
COMPLEX_LOOP(_hermitian_det, OPERAND(COMPLEX_LOWER, a), OPERAND(NUMBER, det),
      e3_hermitian_det(n, a, det))

/* Invariants */

UFUNC(i1, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_traces(n, a, x),
      "The trace.")
UFUNC(j2, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_J2, x),
      "The second invariant of the deviator.")
UFUNC(j2_stable, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_STABLE, E3_J2, x),
      "As j2, in working precision.")
UFUNC(j2_compensated, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_J2, x),
      "As j2, in compensated arithmetic.")
UFUNC(_hermitian_j2, OPERAND(LOWER, a), OPERAND(NUMBER, x),
      e3_symmetric_invariants(n, a, E3_J2, x),
      "As j2, from the lower triangle.")
UFUNC(_hermitian_j2_stable, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_J2, x),
      "As j2_stable, from the lower triangle.")
UFUNC(_hermitian_j2_compensated, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_J2, x),
      "As j2_compensated, from the lower triangle.")
UFUNC(j3, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_J3, x),
      "The determinant of the deviator.")
UFUNC(j3_stable, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_STABLE, E3_J3, x),
      "As j3, in working precision.")
UFUNC(j3_compensated, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_J3, x),
      "As j3, in compensated arithmetic.")
UFUNC(_hermitian_j3, OPERAND(LOWER, a), OPERAND(NUMBER, x),
      e3_symmetric_invariants(n, a, E3_J3, x),
      "As j3, from the lower triangle.")
UFUNC(_hermitian_j3_stable, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_J3, x),
      "As j3_stable, from the lower triangle.")
UFUNC(_hermitian_j3_compensated, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_J3, x),
      "As j3_compensated, from the lower triangle.")
UFUNC(discriminant, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_DISCRIMINANT, x),
      "The discriminant of the characteristic polynomial.")
UFUNC(discriminant_stable, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_STABLE, E3_DISCRIMINANT, x),
      "As discriminant, in working precision.")
UFUNC(discriminant_compensated, OPERAND(MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, a, E3_COMPENSATED, E3_DISCRIMINANT, x),
      "As discriminant, in compensated arithmetic.")
UFUNC(_hermitian_discriminant, OPERAND(LOWER, a), OPERAND(NUMBER, x),
      e3_symmetric_invariants(n, a, E3_DISCRIMINANT, x),
      "As discriminant, from the lower triangle.")
UFUNC(_hermitian_discriminant_stable, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_STABLE, E3_DISCRIMINANT, x),
      "As discriminant_stable, from the lower triangle.")
UFUNC(_hermitian_discriminant_compensated, OPERAND(LOWER_OF_MATRIX, a), OPERAND(NUMBER, x),
      e3_invariants(n, e3_mirrored(n, a), E3_COMPENSATED, E3_DISCRIMINANT, x),
      "As discriminant_compensated, from the lower triangle.")

/* Matrix functions */

UFUNC(expm, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
      e3_expm(n, a, x, context),
      "The exponential of any real matrix.", .skips_fillers = 1)
UFUNC(logm, OPERAND(MATRIX, a), OPERAND(VECTORS, x),
      e3_logm(n, a, x, context),
      "The principal logarithm.", .skips_fillers = 1)
UFUNC(expmh, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
      e3_matfun(E3_EXP, n, a, NULL, x, context),
      "The exponential of a symmetric matrix.", .skips_fillers = 1)
UFUNC(expmh_frechet, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
      e3_frechet(E3_EXP, n, a, NULL, e, x, context),
      "The Frechet derivative of expmh.")
UFUNC(_expmh_slopes, OPERAND(LOWER, a), OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
      e3_through_system(E3_EXP, 1, n, a, NULL, v, g, context),
      "Eigenvectors and divided differences, for _along.")
UFUNC(logmh, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
      e3_matfun(E3_LOG, n, a, NULL, x, context),
      "The logarithm of a positive definite matrix.", .skips_fillers = 1)
UFUNC(logmh_frechet, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
      e3_frechet(E3_LOG, n, a, NULL, e, x, context),
      "The Frechet derivative of logmh.")
UFUNC(_logmh_slopes, OPERAND(LOWER, a), OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
      e3_through_system(E3_LOG, 1, n, a, NULL, v, g, context),
      "Eigenvectors and divided differences, for _along.")
UFUNC(sqrtmh, OPERAND(LOWER, a), OPERAND(SYMMETRIC, x),
      e3_matfun(E3_SQRT, n, a, NULL, x, context),
      "The square root of a positive semidefinite matrix.", .skips_fillers = 1)
UFUNC(sqrtmh_frechet, OPERAND(LOWER, a) OPERAND(LOWER, e), OPERAND(SYMMETRIC, x),
      e3_frechet(E3_SQRT, n, a, NULL, e, x, context),
      "The Frechet derivative of sqrtmh.")
UFUNC(_sqrtmh_slopes, OPERAND(LOWER, a), OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
      e3_through_system(E3_SQRT, 1, n, a, NULL, v, g, context),
      "Eigenvectors and divided differences, for _along.")
UFUNC(powmh, OPERAND(LOWER, a) OPERAND(PARAMETER, p), OPERAND(SYMMETRIC, x),
      e3_matfun(E3_POW, n, a, p, x, context),
      "A real power of a symmetric matrix.", .skips_fillers = 1)
UFUNC(powmh_frechet, OPERAND(LOWER, a) OPERAND(PARAMETER, p) OPERAND(LOWER, e),
      OPERAND(SYMMETRIC, x),
      e3_frechet(E3_POW, n, a, p, e, x, context),
      "The Frechet derivative of powmh.")
UFUNC(_powmh_slopes, OPERAND(LOWER, a) OPERAND(PARAMETER, p),
      OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_SYMMETRIC, g),
      e3_through_system(E3_POW, 1, n, a, p, v, g, context),
      "Eigenvectors and divided differences, for _along.")
UFUNC(_along, OPERAND(KEPT_VECTORS, v) OPERAND(KEPT_LOWER, g) OPERAND(LOWER, e),
      OPERAND(SYMMETRIC, x),
      e3_directional_derivative(n, v, g, e, x),
      "A derivative, from its slopes.")

/* For the derivatives in JAX and PyTorch */

UFUNC(_cofactors, OPERAND(MATRIX, a), OPERAND(ROW_VECTORS, c),
      e3_cofactors(n, a, c),
      "The cofactors, each to its own digits.")
UFUNC(_symmetric_part, OPERAND(MATRIX, a), OPERAND(MATRIX, x),
      e3_symmetrise(n, 3, a, x, context->single),
      "The mean of a matrix and its transpose.", .warnings = E3_NEVER_WARNS)
UFUNC(_symmetric_product, OPERAND(MATRIX, a) OPERAND(MATRIX, b) OPERAND(MATRIX, c), OPERAND(MATRIX, x),
      (e3_triple_product(n, a, b, c, x), e3_symmetrise(n, 3, x, x, 0)),
      "The symmetric part of the product of three matrices.", .warnings = E3_NEVER_WARNS)
UFUNC(_map_gradient, OPERAND(MATRIX, v) OPERAND(VALUES, g) OPERAND(MATRIX, c),
      OPERAND(SYMMETRIC, x) OPERAND(VALUES, diagonal) OPERAND(NUMBER, size),
      e3_map_gradient(n, v, g, c, x, diagonal, size),
      "The gradients of V diag(y) V^T, from divided differences and a cotangent.", .warnings = E3_NEVER_WARNS)
UFUNC(_solve_gradient, OPERAND(MATRIX, a) OPERAND(VALUES, x) OPERAND(VALUES, g),
      OPERAND(MATRIX, of_a) OPERAND(VALUES, of_b),
      e3_solve_gradient(n, a, x, g, of_a, of_b, context),
      "The gradients of solve, from its solution and a cotangent.", .warnings = E3_NEVER_WARNS)
UFUNC(_synthesise, OPERAND(MATRIX, v) OPERAND(VALUES, w), OPERAND(SYMMETRIC, x),
      e3_synthesise_each(n, v, w, x),
      "V diag(w) V^T.", .warnings = E3_NEVER_WARNS)
UFUNC(_mean_eigh, OPERAND(MATRIX, a), OPERAND(VALUES, w) OPERAND(VECTORS, v),
      e3_eigh(n, e3_symmetric_parts(n, a, context->single), w, v, context),
      "As eigh, for the mean of a matrix and its transpose.", .pipeline = pipe_and_mend_eigh,
      .skips_fillers = 1)
UFUNC(_triple_product, OPERAND(MATRIX, a) OPERAND(MATRIX, b) OPERAND(MATRIX, c), OPERAND(MATRIX, x),
      e3_triple_product(n, a, b, c, x),
      "The product of three matrices.", .warnings = E3_NEVER_WARNS)

/* Mechanics */

UFUNC(mohr_coulomb, OPERAND(LOWER, a) OPERAND(PARAMETER, compressive) OPERAND(PARAMETER, tensile),
      OPERAND(NUMBER, f),
      e3_mohr_coulomb(n, a, compressive, tensile, f),
      "The Mohr-Coulomb yield function, from a stress and its two strengths.")
UFUNC(mohr_coulomb_gradient, OPERAND(LOWER, a) OPERAND(PARAMETER, compressive) OPERAND(PARAMETER, tensile),
      OPERAND(SYMMETRIC, g),
      e3_mohr_coulomb_gradient(n, a, compressive, tensile, g, context),
      "The gradient of mohr_coulomb with respect to the stress.")
UFUNC(lode_angle, OPERAND(LOWER, a), OPERAND(NUMBER, theta),
      e3_lode_angle(n, a, theta),
      "The Lode angle, zero in uniaxial tension.")
UFUNC(von_mises, OPERAND(LOWER, a), OPERAND(NUMBER, x),
      e3_von_mises(n, a, x),
      "The von Mises stress.")
UFUNC(tresca, OPERAND(LOWER, a), OPERAND(NUMBER, x),
      e3_tresca(n, a, x),
      "The largest difference of principal stresses.")

/* The plane: each of these is the ufunc whose name follows `_planar_`, for 2x2 matrices. */

UFUNC(_planar_eigvalsh, OPERAND(LOWER2, a), OPERAND(VALUES2, w),
      e3_planar_eigvalsh(n, a, w, context),
      "As eigvalsh.")
UFUNC(_planar_eigh, OPERAND(LOWER2, a), OPERAND(VALUES2, w) OPERAND(MATRIX2, v),
      e3_planar_eigh(n, a, w, v, context),
      "As eigh.")
UFUNC(_planar_svdvals, OPERAND(MATRIX2, a), OPERAND(VALUES2, s),
      e3_planar_svdvals(n, a, s, context),
      "As svdvals.")
UFUNC(_planar_svd, OPERAND(MATRIX2, a),
      OPERAND(MATRIX2, u) OPERAND(VALUES2, s) OPERAND(MATRIX2, vh),
      e3_planar_svd(n, a, u, s, vh, context),
      "As svd.")
UFUNC(_planar_hermitian_svdvals, OPERAND(LOWER2, a), OPERAND(VALUES2, s),
      e3_planar_hermitian_svd(n, a, NULL, s, NULL, context),
      "As hermitian_svdvals.")
UFUNC(_planar_hermitian_svd, OPERAND(LOWER2, a),
      OPERAND(MATRIX2, u) OPERAND(VALUES2, s) OPERAND(MATRIX2, vh),
      e3_planar_hermitian_svd(n, a, u, s, vh, context),
      "As hermitian_svd.")
UFUNC(_planar_polar, OPERAND(MATRIX2, a), OPERAND(MATRIX2, r) OPERAND(SYMMETRIC2, p),
      e3_planar_polar(n, a, r, p, context),
      "As polar.")
UFUNC(_planar_det, OPERAND(MATRIX2, a), OPERAND(NUMBER, det),
      e3_planar_det(n, a, det, context),
      "As det.")
UFUNC(_planar_slogdet, OPERAND(MATRIX2, a), OPERAND(NUMBER, sign) OPERAND(NUMBER, log),
      e3_planar_slogdet(n, a, sign, log),
      "As slogdet.", .warnings = E3_NEVER_WARNS)
UFUNC(_planar_inv, OPERAND(MATRIX2, a), OPERAND(MATRIX2, x),
      e3_planar_inv(n, a, x),
      "As inv.")
UFUNC(_planar_solve, OPERAND(MATRIX2, a) OPERAND(VALUES2, b), OPERAND(VALUES2, x),
      e3_planar_solve(n, a, b, x),
      "As solve.")
UFUNC(_planar_solve_matrix, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b), OPERAND(MATRIX2, x),
      e3_planar_solve_two(n, a, b, x),
      "As _solve_matrix.")
UFUNC(_planar_cholesky, OPERAND(LOWER2, a), OPERAND(MATRIX2, l),
      e3_planar_cholesky(n, a, l, context),
      "As cholesky.")
UFUNC(_planar_matmul, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b), OPERAND(MATRIX2, c),
      e3_planar_matmul(n, a, b, c),
      "As matmul.", .warnings = E3_WARNS_BY_FLAGS)
UFUNC(_planar_matmul_column, OPERAND(MATRIX2, a) OPERAND(VALUES2, b), OPERAND(VALUES2, c),
      e3_planar_matvec(n, a, b, c),
      "As matmul_column.", .warnings = E3_WARNS_BY_FLAGS)
UFUNC(_planar_triple_product, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b) OPERAND(MATRIX2, c),
      OPERAND(MATRIX2, x),
      e3_planar_triple_product(n, a, b, c, x),
      "As _triple_product.", .warnings = E3_NEVER_WARNS)
UFUNC(_planar_symmetric_part, OPERAND(MATRIX2, a), OPERAND(MATRIX2, x),
      e3_symmetrise(n, 2, a, x, context->single),
      "As _symmetric_part.", .warnings = E3_NEVER_WARNS)
UFUNC(_planar_symmetric_product, OPERAND(MATRIX2, a) OPERAND(MATRIX2, b) OPERAND(MATRIX2, c),
      OPERAND(MATRIX2, x),
      (e3_planar_triple_product(n, a, b, c, x), e3_symmetrise(n, 2, x, x, 0)),
      "As _symmetric_product.", .warnings = E3_NEVER_WARNS)
UFUNC(_planar_synthesise, OPERAND(MATRIX2, v) OPERAND(VALUES2, w), OPERAND(SYMMETRIC2, x),
      e3_planar_synthesise(n, v, w, x),
      "As _synthesise.", .warnings = E3_NEVER_WARNS)
UFUNC(_planar_expmh, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_EXP, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
      "As expmh.")
UFUNC(_planar_expmh_frechet, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
      OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_EXP, n, a, NULL, e3_leading_blocks(n, e), x, context),
      "As expmh_frechet.")
UFUNC(_planar_logmh, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_LOG, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
      "As logmh.")
UFUNC(_planar_logmh_frechet, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
      OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_LOG, n, a, NULL, e3_leading_blocks(n, e), x, context),
      "As logmh_frechet.")
UFUNC(_planar_sqrtmh, OPERAND(LOWER_BLOCK, a), OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_SQRT, n, e3_leading_blocks(n, a), NULL, NULL, x, context),
      "As sqrtmh.")
UFUNC(_planar_sqrtmh_frechet, OPERAND(LOWER_BLOCK, a) OPERAND(LOWER_BLOCK, e),
      OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_SQRT, n, a, NULL, e3_leading_blocks(n, e), x, context),
      "As sqrtmh_frechet.")
UFUNC(_planar_powmh, OPERAND(LOWER_BLOCK, a) OPERAND(PARAMETER, p), OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_POW, n, e3_leading_blocks(n, a), p, NULL, x, context),
      "As powmh.")
UFUNC(_planar_powmh_frechet, OPERAND(LOWER_BLOCK, a) OPERAND(PARAMETER, p) OPERAND(LOWER_BLOCK, e),
      OPERAND(SYMMETRIC_BLOCK, x),
      e3_planar_matfun(E3_POW, n, a, p, e3_leading_blocks(n, e), x, context),
      "As powmh_frechet.")
