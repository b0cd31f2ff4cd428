"""The singular value and polar decompositions."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._call.dispatch import solve
from .._call.operation import Array, Operation, in_both_sizes
from .._call.plan import one_of

if TYPE_CHECKING:
    from numpy.linalg._linalg import SVDResult as SVDResult
else:  # NumPy's own class, which it does not export
    SVDResult = type(np.linalg.svd(np.empty((0, 1, 1))))


def _svd(ufunc: np.ufunc, symmetric: bool) -> Operation:
    operation = Operation(
        ufunc.__name__.lstrip("_"),
        {"auto": ufunc},
        ("vectors", 1, "vectors") if ufunc.nout > 1 else (1,),
        result=SVDResult,
        twin=np.linalg.svd,
        square=symmetric,
        symmetric=symmetric,
    )
    return in_both_sizes(operation)


SVD = {  # by compute_uv and hermitian
    (True, False): _svd(_core.svd, False),
    (True, True): _svd(_core._hermitian_svd, True),
    (False, False): _svd(_core.svdvals, False),
    (False, True): _svd(_core._hermitian_svdvals, True),
}
_POLAR = in_both_sizes(Operation("polar", {"auto": _core.polar}, ("vectors", 1)))
_SIDES = {"right": 0, "left": _core.LEFT}


def svd(
    a: ArrayLike,
    full_matrices: bool = True,
    compute_uv: bool = True,
    hermitian: bool = False,
    *,
    proper: bool = False,
    check_finite: bool = True,
    workers: int = 1,
) -> Any:
    """Compute the singular value decomposition, as ``numpy.linalg.svd`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real matrices. Other shapes and complex input go to ``numpy.linalg``.
    full_matrices : bool
        It has no effect on a square matrix.
    compute_uv : bool
        If false, only ``S`` is returned.
    hermitian : bool
        Whether the matrices are symmetric. Then only the lower triangle is read.
    proper : bool
        Whether ``U`` and ``Vh`` must be rotations. The last of ``S`` then has the sign of the
        determinant. For real 3x3 and 2x2 matrices alone.
    check_finite, workers
        As for `eigvals`.

    Returns
    -------
    U : (..., M, M) ndarray
    S : (..., M) ndarray
        The result of `svdvals`, bit for bit.
    Vh : (..., M, M) ndarray
        The largest component of each row is positive, but for the last row if ``proper``.
        The vectors of a 2x2 matrix have the signs that NumPy gives them instead.

    Examples
    --------
    >>> eig3x3u.svd(np.diag([1.0, -3.0, 2.0]), proper=True).S
    array([ 3.,  2., -1.])
    """
    numpys = bool(full_matrices), bool(compute_uv), bool(hermitian)
    form = _core.PROPER * bool(proper)
    options = "auto", None, bool(check_finite), "L", form, numpys
    return solve(SVD[numpys[1:]], (a,), workers, options)


def svdvals(x: ArrayLike, /, *, check_finite: bool = True, workers: int = 1) -> Array:
    """Compute the singular values, as ``numpy.linalg.svdvals`` does.

    Parameters
    ----------
    x, check_finite, workers
        As for `svd`.

    Returns
    -------
    (..., M) ndarray
        Descending, and each right to its own digits.

    Examples
    --------
    >>> eig3x3u.svdvals([[1, 2, 2], [2, 4, 4], [2, 4, 4]])
    array([9., 0., 0.])
    """
    options = "auto", None, bool(check_finite), "L", 0, (True, False, False)
    return solve(SVD[False, False], (x,), workers, options)


def polar(
    a: ArrayLike,
    side: Literal["right", "left"] = "right",
    *,
    proper: bool = False,
    check_finite: bool = True,
    workers: int = 1,
) -> tuple[Array, Array]:
    """Compute the polar decomposition, as ``scipy.linalg.polar`` does.

    Parameters
    ----------
    a : (..., 3, 3) or (..., 2, 2) array_like
        Real matrices.
    side : {"right", "left"}
        Whether ``a = u @ p`` or ``a = p @ u``.
    proper : bool
        Whether ``u`` must be a rotation. It is then the nearest one, and ``p`` has a negative
        eigenvalue where the determinant is negative.
    check_finite, workers
        As for `eigvals`.

    Returns
    -------
    u : (..., M, M) ndarray
        Orthogonal.
    p : (..., M, M) ndarray
        Exactly symmetric, and unless ``proper``, positive semidefinite to rounding.

    Examples
    --------
    >>> eig3x3u.polar([[0, -2, 0], [3, 0, 0], [0, 0, 1]])[1].diagonal()
    array([3., 2., 1.])
    """
    one_of("side", side, _SIDES)
    form = _SIDES[side] | _core.PROPER * bool(proper)
    return solve(_POLAR, (a,), workers, ("auto", None, bool(check_finite), "L", form))
