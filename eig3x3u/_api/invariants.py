"""The four invariants from which the eigenvalues follow."""

from numpy.typing import ArrayLike

from .._call.dispatch import solve
from .._call.operation import Array, Variant
from .._table import DISCRIMINANT, I1, J2, J3


def i1(a: ArrayLike) -> Array:
    """Compute the trace.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices. One that holds a NaN or an infinity gets NaN.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.i1(np.diag([1, 2, 6]))
    np.float64(9.0)
    """
    return solve(I1, (a,))


def j2(a: ArrayLike, *, variant: Variant = "auto", hermitian: bool = False) -> Array:
    """Compute ``J2 = tr(S @ S) / 2``, where ``S = A - tr(A) I / 3`` is the deviator.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices. One that holds a NaN or an infinity gets NaN.
    variant : {"auto", "naive", "tensor", "stable", "compensated"}
        The formula. The default is compensated, or in working precision if ``hermitian``.
    hermitian : bool
        Whether the matrices are symmetric. Then only the lower triangle is read.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.j2(np.diag([1, 2, 6]))
    np.float64(7.0)
    """
    return solve(J2, (a,), 1, (variant, None, False, "L", bool(hermitian)))


def j3(a: ArrayLike, *, variant: Variant = "auto", hermitian: bool = False) -> Array:
    """Compute ``J3``, the determinant of the deviator.

    Parameters
    ----------
    a, variant, hermitian
        As for `j2`.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.j3(np.diag([1, 2, 6]))
    np.float64(6.0)
    """
    return solve(J3, (a,), 1, (variant, None, False, "L", bool(hermitian)))


def discriminant(a: ArrayLike, *, variant: Variant = "auto", hermitian: bool = False) -> Array:
    """Compute ``4 J2**3 - 27 J3**2``, the product of the squared gaps between the eigenvalues.

    Parameters
    ----------
    a, variant, hermitian
        As for `j2`.

    Returns
    -------
    (...) ndarray
        Zero at a repeated eigenvalue, and negative for a complex pair.

    Examples
    --------
    >>> eig3x3u.discriminant(np.diag([1, 2, 6]))
    np.float64(400.0)
    """
    return solve(DISCRIMINANT, (a,), 1, (variant, None, False, "L", bool(hermitian)))
