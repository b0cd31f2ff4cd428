"""NumPy's answers for the matrices that a kernel refuses. Each takes a stack, and the option."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import solve as _solve  # before any patch
from numpy.linalg import svd as _svd

from ._call.operation import Array
from ._core import LEFT


def by(function: Callable[[Array], Any]) -> Callable[[Array, int], Any]:
    return lambda a, option: function(a)


def solve(a: Array, b: Array, option: int) -> Array:
    """A column of b that is not finite gets NaN, with no warning."""
    finite = np.isfinite(b).all(axis=-2, keepdims=True)
    return np.where(finite, _solve(a, np.where(finite, b, 0)), complex(np.nan, np.nan))


def solve_one(a: Array, b: Array, option: int) -> Array:
    return solve(a, b[..., None], option)[..., 0]


def svd(a: Array, option: int) -> tuple[Array, Array, Array]:
    """The phases of a 3x3 matrix's vectors follow our rule."""
    u, s, vh = _svd(a)
    if a.shape[-1] == 2:
        return u, s, vh
    largest = np.abs(vh).argmax(axis=-1)[..., None]
    pivots = np.take_along_axis(vh, largest, -1)
    with np.errstate(under="ignore"):
        u, vh = u * np.sign(pivots).mT, vh * np.sign(pivots).conj()
    np.put_along_axis(vh, largest, np.abs(vh).max(axis=-1, keepdims=True), -1)
    return u, s, vh


def polar(a: Array, option: int) -> tuple[Array, Array]:
    u, s, vh = _svd(a)
    v = u if option & LEFT else vh.mT.conj()
    with np.errstate(under="ignore"):
        half = np.einsum("nik,nk,njk->nij", v, s / 2, v.conj())
        return np.einsum("nik,nkj->nij", u, vh), half + half.mT.conj()


def expm(a: Array, option: int) -> Array:
    """Only a diagonal matrix is refused."""
    return np.where(np.eye(a.shape[-1], dtype=bool), np.exp(a), 0)
