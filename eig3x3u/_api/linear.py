"""Determinants, linear systems and products."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _table
from .._call import dispatch, pieces
from .._call.operation import Array, Operation
from .._kinds import dask, masks, subclasses, units
from .._table import SlogdetResult

_numpys_solve = np.linalg.solve
_NUMBERS = frozenset(np.typecodes["AllInteger"] + "?fdFD")


def _has_kernel(operation: Operation, a: Array, b: Array) -> bool:
    """The kernels of two operands take b only if it has as many rows as a."""
    kernel = {a.dtype.char, b.dtype.char} <= _NUMBERS and operation.kernel(a.shape, False)
    return bool(kernel) and b.shape[-2:][:1] == a.shape[-1:]


def is_system(a: Array, b: Array) -> bool:
    return _has_kernel(_table.SOLVE, a, b)


def _with_column(operation: Operation, a: Array, b: Array, workers: int, options: Any) -> Array:
    if b.ndim == 1:
        return dispatch.solve(operation, (a, b), workers, options)
    return dispatch.solve(operation, (a, b[..., 0]), workers, options)[..., None]


def solve_system(a: Array, b: Array, workers: int, options: tuple[Any, ...]) -> Array:
    if b.ndim == 1 or b.shape[-1] == 1:
        return _with_column(_table.SOLVE, a, b, workers, options)
    if b.shape[-1] == a.shape[-1] and b.size <= a.size:
        return dispatch.solve(_table.SOLVE_MATRIX, (a, b), workers, options)
    given = a[..., None, :, :], b.swapaxes(-1, -2)
    return dispatch.solve(_table.SOLVE_EACH, given, workers, options).swapaxes(-1, -2)


def _solution(a: Array, b: Array, workers: int) -> Array:
    if is_system(a, b):
        return solve_system(a, b, workers, ())
    pieces.count_workers(workers)
    return _numpys_solve(np.asarray(a), np.asarray(b))


def _product(a: Array, b: Array, workers: int) -> Array:
    """Multiply two arrays. Integers go to NumPy, which has its own rules, unless beside float64."""
    codes = (a.dtype.char + b.dtype.char).lower()  # which counts a complex dtype as its real one
    if _has_kernel(_table.MATMUL, a, b) and (codes == "ff" or "d" in codes):
        if b.shape[-2:] == a.shape[-2:]:
            return dispatch.solve(_table.MATMUL, (a, b), workers)
        if b.ndim == 1 or b.shape[-1] == 1:
            return _with_column(_table.MATMUL_COLUMN, a, b, workers, ())
    pieces.count_workers(workers)
    return np.matmul(a, b)


def _with_masks(function: Any, workers: int, *arrays: Array) -> list[Array]:
    cores = [min(x.ndim, 2) for x in arrays]
    if not any(map(dask.has_masks, arrays)):
        return [function(*arrays, workers)]
    if not any(map(dask.is_lazy, arrays)):
        return masks.around(lambda *x: [function(*x, workers)], arrays, cores, "")
    none = function(*[np.empty((0,) * (x.ndim > 1) + x.shape[-2:], x.dtype) for x in arrays], 1)
    step = functools.partial(_with_masks, function, workers)
    return dask.by_chunk(step, function.__name__, arrays, cores, [(none.dtype, none.shape[1:])])


def _of_two(function: Any, a: Any, b: Any, power: int, workers: int) -> Array:
    """Apply a function of two plain arrays. The result has the unit of ``a**power * b``."""
    if type(a) is np.ndarray and type(b) is np.ndarray:
        return function(a, b, workers)
    (x, of_a), (y, of_b) = units.split(a), units.split(b)
    (result,) = _with_masks(function, workers, dask.as_array(x), dask.as_array(y))
    if of_a or of_b:
        return units.attach(result, units.product(of_a, power, of_b), 1)
    like = a if power == 1 and type(a) is not np.ndarray else b
    return subclasses.wrap(result, like) if type(result) is np.ndarray else result


def det(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the determinant, as ``numpy.linalg.det`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real or complex matrices. One that holds a NaN or an infinity gets NaN. Other square sizes
        go to ``numpy.linalg``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (...) ndarray
        For real input, right to its own digits: it has the right sign, and is zero for a singular
        matrix.

    Examples
    --------
    >>> eig3x3u.det([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    np.float64(0.0)
    """
    return dispatch.solve(_table.DET, (a,), workers)


def slogdet(a: ArrayLike, *, workers: int = 1) -> SlogdetResult:
    """Compute the determinant's sign and logarithm, as ``numpy.linalg.slogdet`` does.

    Parameters
    ----------
    a, workers
        As for `det`.

    Returns
    -------
    sign : (...) ndarray
        Exact, and zero for a singular matrix.
    logabsdet : (...) ndarray
        Right even where the determinant is out of range.

    Examples
    --------
    >>> sign, log = eig3x3u.slogdet(-1e200 * np.eye(3))
    >>> float(sign), float(round(log / np.log(10), 9))
    (-1.0, 600.0)
    """
    return dispatch.solve(_table.SLOGDET, (a,), workers)


def inv(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the inverse, as ``numpy.linalg.inv`` does.

    Parameters
    ----------
    a, workers
        As for `det`.

    Returns
    -------
    ndarray
        For real input, each entry is within 8 eps of itself, at any condition number.

    Raises
    ------
    LinAlgError
        If a matrix is exactly singular. It names the first.

    Examples
    --------
    >>> eig3x3u.inv([[1, 2, 3], [0, 1, 4], [5, 6, 0]])[0]
    array([-24.,  18.,   5.])
    """
    return dispatch.solve(_table.INV, (a,), workers)


def solve(a: ArrayLike, b: ArrayLike, *, workers: int = 1) -> Array:
    """Solve ``a @ x = b``, as ``numpy.linalg.solve`` does.

    Parameters
    ----------
    a, workers
        As for `det`.
    b : (M,) or (..., M, K) array_like
        One vector, or matrices of any number of columns, broadcast against ``a``. A NaN or an
        infinity spoils its own column alone.

    Returns
    -------
    (..., M) or (..., M, K) ndarray
        For real input, each entry is within 8 eps of itself, at any condition number.

    Raises
    ------
    LinAlgError
        If a matrix is exactly singular. It names the first.

    Examples
    --------
    >>> eig3x3u.solve([[1, 2, 3], [4, 5, 6], [7, 8, 9 + 2**-40]], [3, 9, 15])
    array([1., 1., 0.])
    """
    return _of_two(_solution, a, b, -1, workers)


def cholesky(a: ArrayLike, /, *, upper: bool = False, workers: int = 1) -> Array:
    """Compute Cholesky's factor, as ``numpy.linalg.cholesky`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Positive definite matrices, real or complex. Other square sizes go to NumPy.
    upper : bool
        Whether to read the upper triangle and return U with ``a = U^H U``, in place of the lower
        one and L with ``a = L L^H``.
    workers
        As for `det`.

    Returns
    -------
    ndarray
        For real input, each entry is within 8 eps of itself, at any condition number.

    Raises
    ------
    LinAlgError
        If a matrix, as stored, is not positive definite. It names the first.

    Examples
    --------
    >>> eig3x3u.cholesky([[4, 2, 0], [2, 2, 3], [0, 3, 25]])[2]
    array([0., 3., 4.])
    """
    return dispatch.solve(
        _table.CHOLESKY, (a,), workers, ("auto", None, False, "U" if upper else "L")
    )


def matmul(x1: ArrayLike, x2: ArrayLike, /, *, workers: int = 1) -> Array:
    """Compute the matrix product, as ``numpy.matmul`` does.

    Parameters
    ----------
    x1 : (..., M, M) array_like
        Real or complex matrices, where M is 3 or 2.
    x2 : (..., M, M), (..., M, 1) or (M,) array_like
        They broadcast. Other shapes, and products of integers, go to NumPy.
    workers
        As for `det`.

    Returns
    -------
    ndarray
        NaN, infinity and warnings are as in NumPy, entry by entry.

    Examples
    --------
    >>> eig3x3u.matmul([np.eye(3), 2 * np.eye(3)], [1, 2, 3])
    array([[1., 2., 3.],
           [2., 4., 6.]])
    """
    return _of_two(_product, x1, x2, 1, workers)
