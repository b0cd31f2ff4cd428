"""The bounds of docs/accuracy.md, stated once for the tests and the benchmarks.

All but OWN_DIGITS count eps: of the matrix's norm for a value or a residual, and of 1 for vectors.
"""

OWN_DIGITS = {"float64": 1e-11, "float32": 2.0**-23}
OWN = OWN_DIGITS["float64"]

EIGVALSH = 3
EIGVALS = 3  # times the root of the basis's condition
EIGH = 10  # the residual, and orthogonality
EIG = 16
COMPLEX_EIGVALSH = 4
COMPLEX_EIGH = 16
SVDVALS = 8
SVD = 16
POLAR_RESIDUAL = 32
POLAR_ORTHOGONALITY = 16
EXPM_AND_LOGM = 32  # of the result's norm
SYMMETRIC_FUNCTIONS = 16  # likewise
PROJECTORS = 8  # times the condition to the power 1.5, and the deviator's norm over the gap
LINEAR = 8  # of each entry of inv, solve and cholesky
PLANE = 4  # of each value of a 2x2 matrix
SMALL_ENTRY = 32  # of float64, times the norm over the gap
