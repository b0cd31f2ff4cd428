"""Functions of 3x3 and 2x2 matrices, and their Frechet derivatives.

All stay accurate where eigenvalues meet. Those with an ``h`` read only the lower triangles. All but
`logm` and the derivatives take complex matrices too. A matrix outside a function's domain gets NaN,
and NumPy's invalid-value warning. One that holds a NaN or an infinity gets NaN with no warning.
"""

from numpy.typing import ArrayLike

from . import _table
from ._call.dispatch import solve
from ._call.operation import Array

__all__ = [
    "expm",
    "expm_frechet",
    "expmh",
    "expmh_frechet",
    "logm",
    "logm_frechet",
    "logmh",
    "logmh_frechet",
    "powmh",
    "powmh_frechet",
    "sqrtmh",
    "sqrtmh_frechet",
]


def expm(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the exponential of general matrices, defective ones included.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real or complex matrices.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.expm([[0, 1, 0], [0, 0, 1], [0, 0, 0]])[0]
    array([1. , 1. , 0.5])
    """
    return solve(_table.EXPM, (a,), workers)


def logm(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the principal logarithm of general matrices, defective ones included.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real matrices with no eigenvalue that is zero or negative.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray
        Real.

    Examples
    --------
    >>> np.degrees(eig3x3u.matfun.logm([[0, -1, 0], [1, 0, 0], [0, 0, 1]])[1, 0]).round(9)
    np.float64(90.0)
    """
    return solve(_table.LOGM, (a,), workers)


def expmh(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the exponential.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Symmetric or Hermitian matrices.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.expmh(np.diag([0, 1, 2])).diagonal().round(3)
    array([1.   , 2.718, 7.389])
    """
    return solve(_table.EXPMH, (a,), workers)


def logmh(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the logarithm.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Positive definite matrices.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.logmh(np.diag([1, 2, 4])).diagonal().round(3)
    array([0.   , 0.693, 1.386])
    """
    return solve(_table.LOGMH, (a,), workers)


def sqrtmh(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the positive semidefinite square root.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Positive semidefinite matrices. An eigenvalue may be negative by rounding, down to
        ``-16 eps`` times the largest.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.sqrtmh([[5, 4, 0], [4, 5, 0], [0, 0, 0]])[0].round(3)
    array([2., 1., 0.])
    """
    return solve(_table.SQRTMH, (a,), workers)


def powmh(a: ArrayLike, p: ArrayLike, *, workers: int = 1) -> Array:
    """Compute a real power.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Symmetric or Hermitian matrices: semidefinite as for `sqrtmh` unless ``p`` is an integer,
        and not singular if it is negative.
    p : (...) array_like
        Real powers, broadcast against the stack.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.powmh(np.diag([4, 1, 1]), [-1, 0.5, 2])[:, 0, 0]
    array([ 0.25,  2.  , 16.  ])
    """
    return solve(_table.POWMH, (a, p), workers)


def expm_frechet(a: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``expm(a + t * e)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real matrices, defective ones included.
    e : (..., M, M) array_like
        Real directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray
        The derivative alone, where SciPy's function returns the exponential too.

    Examples
    --------
    >>> eig3x3u.matfun.expm_frechet([[0, 3], [0, 0]], [[0, 0], [2, 0]]).round(9)
    array([[3., 3.],
           [2., 3.]])
    """
    return solve(_table.EXPM_FRECHET, (a, e), workers)


def logm_frechet(a: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``logm(a + t * e)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        As for `logm`.
    e : (..., M, M) array_like
        Real directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray
        The derivative alone.

    Examples
    --------
    >>> eig3x3u.matfun.logm_frechet([[1, 3], [0, 1]], [[0, 0], [2, 0]]).round(9)
    array([[-3.,  6.],
           [ 2., -3.]])
    """
    return solve(_table.LOGM_FRECHET, (a, e), workers)


def expmh_frechet(a: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``expmh(a + t * e)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Symmetric matrices.
    e : (..., M, M) array_like
        Symmetric directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.expmh_frechet(np.zeros((3, 3)), np.ones((3, 3)))[0]
    array([1., 1., 1.])
    """
    return solve(_table.EXPMH_FRECHET, (a, e), workers)


def logmh_frechet(a: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``logmh(a + t * e)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Positive definite matrices.
    e : (..., M, M) array_like
        Symmetric directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.logmh_frechet(2 * np.eye(3), np.ones((3, 3)))[0]
    array([0.5, 0.5, 0.5])
    """
    return solve(_table.LOGMH_FRECHET, (a, e), workers)


def sqrtmh_frechet(a: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``sqrtmh(a + t * e)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Positive definite matrices.
    e : (..., M, M) array_like
        Symmetric directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.sqrtmh_frechet(4 * np.eye(3), np.ones((3, 3)))[0]
    array([0.25, 0.25, 0.25])
    """
    return solve(_table.SQRTMH_FRECHET, (a, e), workers)


def powmh_frechet(a: ArrayLike, p: ArrayLike, e: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the derivative of ``powmh(a + t * e, p)`` at ``t = 0``.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        As for `powmh`, and singular only if ``p`` is zero or at least 1.
    p : (...) array_like
        Real powers, broadcast against the stack.
    e : (..., M, M) array_like
        Symmetric directions, broadcast against ``a``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., M, M) ndarray

    Examples
    --------
    >>> eig3x3u.matfun.powmh_frechet(np.eye(3), 3, np.ones((3, 3)))[0]
    array([3., 3., 3.])
    """
    return solve(_table.POWMH_FRECHET, (a, p, e), workers)
