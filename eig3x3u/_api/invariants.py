"""The four invariants from which the eigenvalues follow."""

from numpy.typing import ArrayLike

from .. import _core
from .._baselines import Finish, variants
from .._baselines import discriminant as _discriminant
from .._call.dispatch import solve
from .._call.operation import Array, Operation, Variant


def _both(name: str, degree: int, finish: Finish) -> list[Operation]:
    """Return the operation for general input, and the one for symmetric input."""
    return [
        Operation(label, variants(getattr(_core, kernel), finish), (degree,), symmetric=symmetric)
        for label, kernel, symmetric in [
            (name, name, False),
            (f"symmetric {name}", f"_hermitian_{name}", True),
        ]
    ]


_I1 = Operation("i1", {"auto": _core.i1}, (1,))
_J2 = _both("j2", 2, lambda a, j2, j3, eps: j2)
_J3 = _both("j3", 3, lambda a, j2, j3, eps: j3)
_DISCRIMINANT = _both("discriminant", 6, _discriminant)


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
    return solve(_I1, (a,))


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
    return solve(_J2[bool(hermitian)], (a,), 1, (variant,))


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
    return solve(_J3[bool(hermitian)], (a,), 1, (variant,))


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
    return solve(_DISCRIMINANT[bool(hermitian)], (a,), 1, (variant,))
