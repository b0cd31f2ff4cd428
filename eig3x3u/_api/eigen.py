"""Eigenvalues, eigenvectors and eigenprojectors of full matrices."""

from numpy.typing import ArrayLike

from .._call.dispatch import solve
from .._call.operation import Array, Sort, Variant
from .._table import (
    EIG,
    EIGENPROJECTORS,
    EIGH,
    EIGVALS,
    EIGVALS_REAL,
    EIGVALSH,
    EighResult,
    EigResult,
)


def eigvals(
    a: ArrayLike,
    *,
    variant: Variant = "auto",
    check_finite: bool = True,
    workers: int = 1,
    sort: Sort = None,
) -> Array:
    """Compute the eigenvalues of general matrices, as ``numpy.linalg.eigvals`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real or complex matrices. Other square sizes go to ``numpy.linalg``.
    variant : {"auto", "naive", "tensor", "stable", "compensated", "exact"}
        How the invariants are evaluated. The default finds each eigenvalue of a real matrix to its
        own digits, and ``"exact"`` rounds it correctly. A named one takes real 3x3 matrices alone.
    check_finite : bool
        Whether a NaN or an infinity raises ``LinAlgError``. If not, that matrix gets NaN.
    workers : int
        The most threads to use, or -1 for every available processor.
    sort : {None, "ascending", "descending", "abs_ascending", "abs_descending"}
        The order: by real part, or by modulus. A tie keeps the ascending order. None is ascending
        for 3x3 matrices, and NumPy's order for the rest.

    Returns
    -------
    (..., M) ndarray
        In a pair the positive imaginary part is first. Before NumPy 2.5 the dtype is real if the
        input and every spectrum in the stack are.

    Examples
    --------
    >>> eig3x3u.eigvals([[0, -2, 0], [2, 0, 0], [0, 0, 5]])
    array([0.+2.j, 0.-2.j, 5.+0.j])
    """
    return solve(EIGVALS, (a,), workers, (variant, sort, bool(check_finite)))


def eig(
    a: ArrayLike, *, check_finite: bool = True, workers: int = 1, sort: Sort = None
) -> EigResult:
    """Compute eigenvalues and right eigenvectors, as ``numpy.linalg.eig`` does.

    Parameters
    ----------
    a, check_finite, workers, sort
        As for `eigvals`.

    Returns
    -------
    eigenvalues : (..., M) ndarray
        The result of `eigvals`, bit for bit, unless the matrix goes to NumPy.
    eigenvectors : (..., M, M) ndarray
        Columns of length 1, whose largest component is real and positive. They are independent
        unless the matrix is defective. Those of a 2x2 matrix have NumPy's signs instead.

    Notes
    -----
    A defective matrix that no permutation makes triangular gets NumPy's values and vectors, in our
    order. Its rounding splits the repeated eigenvalue, so that the vectors can be inverted.

    Examples
    --------
    >>> w, v = eig3x3u.eig([[0, -2, 0], [2, 0, 0], [0, 0, 5]])
    >>> v[:, 2]
    array([0.+0.j, 0.+0.j, 1.+0.j])
    """
    return solve(EIG, (a,), workers, ("auto", sort, bool(check_finite)))


def eigvalsh(
    a: ArrayLike,
    UPLO: str = "L",
    *,
    variant: Variant = "auto",
    check_finite: bool = False,
    workers: int = 1,
    sort: Sort = None,
) -> Array:
    """Compute the eigenvalues of Hermitian matrices, as ``numpy.linalg.eigvalsh`` does.

    Parameters
    ----------
    a : (..., M, M) array_like
        Real or complex 3x3 or 2x2 matrices. Other square input goes to ``numpy.linalg``.
    UPLO : {"L", "U"}
        The triangle to read. The other one may hold anything.
    variant : {"auto", "naive", "tensor", "stable", "compensated", "exact"}
        As for `eigvals`.
    check_finite, workers, sort
        As for `eigvals`.

    Returns
    -------
    (..., M) ndarray
        Ascending.

    Examples
    --------
    >>> eig3x3u.eigvalsh(np.diag([1e20, 1.0, 2.0]))
    array([1.e+00, 2.e+00, 1.e+20])
    """
    return solve(EIGVALSH, (a,), workers, (variant, sort, bool(check_finite), UPLO))


def eigh(
    a: ArrayLike,
    UPLO: str = "L",
    *,
    check_finite: bool = False,
    workers: int = 1,
    sort: Sort = None,
) -> EighResult:
    """Compute Hermitian eigenvalues and eigenvectors, as ``numpy.linalg.eigh`` does.

    Parameters
    ----------
    a, UPLO, check_finite, workers, sort
        As for `eigvalsh`.

    Returns
    -------
    eigenvalues : (..., M) ndarray
        The result of `eigvalsh`, bit for bit.
    eigenvectors : (..., M, M) ndarray
        Orthonormal columns. The largest component of each of the first two is positive, and the
        third makes the determinant +1. For complex input, that of each is real and positive.
        The vectors of a 2x2 matrix have the signs and phases that NumPy gives them.

    Examples
    --------
    >>> eig3x3u.eigh(np.diag([2.0, 1.0, 3.0])).eigenvectors
    array([[ 0.,  1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0., -1.]])
    """
    return solve(EIGH, (a,), workers, ("auto", sort, bool(check_finite), UPLO))


def eigvals_real(
    a: ArrayLike, *, variant: Variant = "auto", workers: int = 1, sort: Sort = None
) -> Array:
    """Compute the eigenvalues of general matrices whose spectrum should be real.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices.
    variant, workers, sort
        As for `eigvals`.

    Returns
    -------
    (..., 3) ndarray
        Real and ascending. A pair counts as a double eigenvalue if a few roundings of the entries
        could make it real. Any other gives that matrix NaN, and NumPy's invalid-value warning.

    Examples
    --------
    >>> eig3x3u.eigvals_real([[3, 2, 6], [2, 2, 5], [-2, -1, -4]])
    array([-1.,  1.,  1.])
    """
    return solve(EIGVALS_REAL, (a,), workers, (variant, sort))


def eigenprojectors(a: ArrayLike, *, hermitian: bool = False) -> Array:
    """Compute the projectors ``E_k``, with ``A = sum(w_k E_k)`` and ``sum(E_k) = I``.

    For a simple eigenvalue, the transpose of ``E_k`` is the derivative of ``w_k`` with respect to
    ``A``. Those of a repeated one are finite, and sum to the projector onto its eigenspace. A
    matrix that is defective to rounding gets NaN, and NumPy's invalid-value warning.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices.
    hermitian : bool
        Whether they are symmetric. Then only the lower triangle is read.

    Returns
    -------
    (..., 3, 3, 3) ndarray
        ``[..., k, :, :]`` is ``E_k``. The order and the dtype are those of `eigvals`, or of
        `eigvalsh` if ``hermitian``.

    Examples
    --------
    >>> eig3x3u.eigenprojectors(np.diag([2.0, 1.0, 3.0]), hermitian=True)[0]
    array([[0., 0., 0.],
           [0., 1., 0.],
           [0., 0., 0.]])
    """
    return solve(EIGENPROJECTORS, (a,), 1, ("auto", None, False, "L", bool(hermitian)))
