"""The singular value and polar decompositions."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from .. import _core
from .._call.dispatch import solve
from .._call.operation import Array
from .._call.plan import one_of
from .._table import POLAR, SVD, SVDVALS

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
        Real or complex matrices. Other shapes go to ``numpy.linalg``.
    full_matrices : bool
        It has no effect on a square matrix.
    compute_uv : bool
        If false, only ``S`` is returned.
    hermitian : bool
        Whether the matrices are Hermitian. Then only the lower triangle is read.
    proper : bool
        Whether ``U`` and ``Vh`` must be rotations. The last of ``S`` then has the sign of the
        determinant. For real 3x3 and 2x2 matrices alone.
    check_finite, workers
        As for `eigvals`.

    Returns
    -------
    U : (..., M, M) ndarray
    S : (..., M) ndarray
        The result of `svdvals`, bit for bit, unless the matrix goes to NumPy.
    Vh : (..., M, M) ndarray
        The largest component of each row is positive, but for the last row if ``proper``.
        The vectors of a 2x2 matrix have the signs and phases that NumPy gives them instead.

    Examples
    --------
    >>> eig3x3u.svd(np.diag([1.0, -3.0, 2.0]), proper=True).S
    array([ 3.,  2., -1.])
    """
    numpys = bool(full_matrices), bool(compute_uv), bool(hermitian)
    form = _core.PROPER * bool(proper)
    options = "auto", None, bool(check_finite), "L", numpys[2], form, numpys
    return solve(SVD if compute_uv else SVDVALS, (a,), workers, options)


def svdvals(x: ArrayLike, /, *, check_finite: bool = True, workers: int = 1) -> Array:
    """Compute the singular values, as ``numpy.linalg.svdvals`` does.

    Parameters
    ----------
    x, check_finite, workers
        As for `svd`.

    Returns
    -------
    (..., M) ndarray
        Descending. For real input, each is right to its own digits.

    Examples
    --------
    >>> eig3x3u.svdvals([[1, 2, 2], [2, 4, 4], [2, 4, 4]])
    array([9., 0., 0.])
    """
    options = "auto", None, bool(check_finite), "L", False, 0, (True, False, False)
    return solve(SVDVALS, (x,), workers, options)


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
        Real or complex matrices.
    side : {"right", "left"}
        Whether ``a = u @ p`` or ``a = p @ u``.
    proper : bool
        Whether ``u`` must be a rotation. It is then the nearest one, and ``p`` has a negative
        eigenvalue where the determinant is negative. For real matrices alone.
    check_finite, workers
        As for `eigvals`.

    Returns
    -------
    u : (..., M, M) ndarray
        Orthogonal, or unitary.
    p : (..., M, M) ndarray
        Exactly Hermitian, and unless ``proper``, positive semidefinite to rounding.

    Examples
    --------
    >>> eig3x3u.polar([[0, -2, 0], [3, 0, 0], [0, 0, 1]])[1].diagonal()
    array([3., 2., 1.])
    """
    one_of("side", side, _SIDES)
    form = _SIDES[side] | _core.PROPER * bool(proper)
    return solve(POLAR, (a,), workers, ("auto", None, bool(check_finite), "L", False, form))
