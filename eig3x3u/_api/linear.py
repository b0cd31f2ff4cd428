"""Determinants, linear systems and products."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._call import dispatch, pieces
from .._call.operation import Array, Operand, Operation, Refusal, in_both_sizes
from .._kinds import dask, subclasses, units

if TYPE_CHECKING:
    from numpy.linalg._linalg import SlogdetResult as SlogdetResult
else:  # NumPy's own class, which it does not export
    SlogdetResult = type(np.linalg.slogdet(np.empty((0, 1, 1))))

_SINGULAR = Refusal("Singular matrix: {} has no inverse", _core.inv)
_numpys_cholesky, _numpys_solve = np.linalg.cholesky, np.linalg.solve


def _operation(name: str, kernel: np.ufunc, **fields: Any) -> Operation:
    return in_both_sizes(Operation(name, {"auto": kernel}, **fields))


_COLUMN = (Operand("a"), Operand("b", 1))
DET = _operation("det", _core.det, powers=lambda x, _: x[0].shape[-1:], twin=np.linalg.det)
SLOGDET = _operation(
    "slogdet",
    _core.slogdet,
    powers=(None, None),
    operands=(Operand("a", pure=True),),
    result=SlogdetResult,
    twin=np.linalg.slogdet,
)
INV = _operation(
    "inv", _core.inv, powers=(-1,), twin=np.linalg.inv, keeps_type=True, refusal=_SINGULAR
)
_SOLVE = _operation("solve", _core.solve, operands=_COLUMN, refusal=_SINGULAR)
_SOLVE_MATRIX = _operation(
    "solve matrix", _core._solve_matrix, operands=(Operand("a"), Operand("b")), refusal=_SINGULAR
)
_SOLVE_EACH = _operation(
    "solve each", _core.solve, operands=_COLUMN, by_columns=True, refusal=_SINGULAR
)
CHOLESKY = _operation(
    "cholesky",
    _core.cholesky,
    powers=(0.5,),
    twin=lambda a, triangle: _numpys_cholesky(a, upper=triangle == "U"),
    symmetric=True,
    keeps_type=True,
    refusal=Refusal("Matrix is not positive definite: {} has no factor", _core.cholesky),
)
_MATMUL = _operation("matmul", _core.matmul, operands=(Operand("x1"), Operand("x2")))
_MATVEC = _operation("matmul column", _core._matmul_column, operands=_COLUMN)


def _is_real(x: Array) -> bool:
    return x.dtype.kind in "biu" or x.dtype.char in "fd"


def is_system(a: Array, b: Array) -> bool:
    """Return True if our kernels of `solve` take these shapes and dtypes."""
    fits = a.shape[-2:] in ((3, 3), (2, 2)) and b.shape[-2:][:1] == a.shape[-1:]
    return fits and _is_real(a) and _is_real(b)


def _with_column(operation: Operation, a: Array, b: Array, workers: int, options: Any) -> Array:
    if b.ndim == 1:
        return dispatch.solve(operation, (a, b), workers, options)
    return dispatch.solve(operation, (a, b[..., 0]), workers, options)[..., None]


def solve_system(a: Array, b: Array, workers: int, options: tuple[Any, ...]) -> Array:
    if b.ndim == 1 or b.shape[-1] == 1:
        return _with_column(_SOLVE, a, b, workers, options)
    if b.shape[-1] == a.shape[-1] and b.size <= a.size:
        return dispatch.solve(_SOLVE_MATRIX, (a, b), workers, options)
    given = a[..., None, :, :], b.swapaxes(-1, -2)
    return dispatch.solve(_SOLVE_EACH, given, workers, options).swapaxes(-1, -2)


def _solution(a: Array, b: Array, workers: int) -> Array:
    if is_system(a, b):
        return solve_system(a, b, workers, ())
    pieces.count_workers(workers)
    return _numpys_solve(np.asarray(a), np.asarray(b))


def _product(a: Array, b: Array, workers: int) -> Array:
    """Multiply two arrays. Integers and mixed dtypes go to NumPy, which has its own rules."""
    square = a.shape[-2:]
    fits = square in ((3, 3), (2, 2)) and b.shape[-2:] in (square, (square[0], 1), square[:1])
    codes = a.dtype.char + b.dtype.char
    if fits and _is_real(a) and _is_real(b) and (codes == "ff" or "d" in codes):
        if b.shape[-2:] == square:
            return dispatch.solve(_MATMUL, (a, b), workers)
        return _with_column(_MATVEC, a, b, workers, ())
    pieces.count_workers(workers)
    return np.matmul(a, b)


def _of_two(function: Any, a: Any, b: Any, power: int, workers: int) -> Array:
    """Apply a function of two plain arrays. The result has the unit of ``a**power * b``."""
    if type(a) is np.ndarray and type(b) is np.ndarray:
        return function(a, b, workers)
    (x, of_a), (y, of_b) = units.split(a), units.split(b)
    result = function(*(z if dask.is_lazy(z) else np.asarray(z) for z in (x, y)), workers)
    if of_a or of_b:
        return units.attach(result, units.product(of_a, power, of_b), 1)
    like = a if power == 1 and type(a) is not np.ndarray else b
    return subclasses.wrap(result, like) if type(result) is np.ndarray else result


def det(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the determinant, as ``numpy.linalg.det`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real matrices. One that holds a NaN or an infinity gets NaN. Other square sizes and complex
        input go to ``numpy.linalg``.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (...) ndarray
        Right to its own digits: it has the right sign, and is zero for a singular matrix.

    Examples
    --------
    >>> eig3x3u.det([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    np.float64(0.0)
    """
    return dispatch.solve(DET, (a,), workers)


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
    return dispatch.solve(SLOGDET, (a,), workers)


def inv(a: ArrayLike, *, workers: int = 1) -> Array:
    """Compute the inverse, as ``numpy.linalg.inv`` does.

    Parameters
    ----------
    a, workers
        As for `det`.

    Returns
    -------
    ndarray
        Each entry is within 8 eps of itself, at any condition number.

    Raises
    ------
    LinAlgError
        If a matrix is exactly singular. It names the first.

    Examples
    --------
    >>> eig3x3u.inv([[1, 2, 3], [0, 1, 4], [5, 6, 0]])[0]
    array([-24.,  18.,   5.])
    """
    return dispatch.solve(INV, (a,), workers)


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
        Each entry is within 8 eps of itself, at any condition number.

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
        Real, positive definite matrices. Other square sizes and complex input go to NumPy.
    upper : bool
        Whether to read the upper triangle and return U with ``a = U.mT @ U``, in place of the lower
        one and L with ``a = L @ L.mT``.
    workers
        As for `det`.

    Returns
    -------
    ndarray
        Each entry is within 8 eps of itself, at any condition number.

    Raises
    ------
    LinAlgError
        If a matrix, as stored, is not positive definite. It names the first.

    Examples
    --------
    >>> eig3x3u.cholesky([[4, 2, 0], [2, 2, 3], [0, 3, 25]])[2]
    array([0., 3., 4.])
    """
    return dispatch.solve(CHOLESKY, (a,), workers, ("auto", None, False, "U" if upper else "L"))


def matmul(x1: ArrayLike, x2: ArrayLike, /, *, workers: int = 1) -> Array:
    """Compute the matrix product, as ``numpy.matmul`` does.

    Parameters
    ----------
    x1 : (..., M, M) array_like
        Real matrices, where M is 3 or 2.
    x2 : (..., M, M), (..., M, 1) or (M,) array_like
        They broadcast. Other shapes, and products that are complex or of integers, go to NumPy.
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
