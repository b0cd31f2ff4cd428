"""First derivatives in reverse mode, on NumPy's views: the first term of each jet, transposed.

A jet costs PyTorch dozens of small operations, and these cost a few kernels. They serve the
ordinary matrix alone, and give NaN for one that needs the care of its jet.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._call.operation import Array
from .._call.plan import configured
from .._derivatives.library import HIGH, LOW
from .._derivatives.pairs import resolution

_AXES = [0, 1, 2]
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]
_LEAST_VOLUME = 2.0**-8  # of unit eigenvectors. Their inverse loses as many bits


def _between(left: Array, x: Array, right: Array) -> Array:
    return _core.matmul(_core.matmul(left, x), right)


def _skew(x: Array) -> Array:
    return x[:, LOW, HIGH] - x[:, HIGH, LOW]


def _resolved(divisors: Array, sizes: Array) -> Array:
    """These sizes must be at least those that `pairs` measures the divisors against."""
    return np.where(abs(divisors) > resolution(np, sizes.dtype) * sizes, divisors, np.nan)


def _gaps(w: Array) -> Array:
    low, high = w[:, LOW], w[:, HIGH]
    return _resolved(high - low, abs(high) + abs(low))


def _of_eigh(option: int, a: Array, of_w: Array | None, of_v: Array | None = None) -> list[Array]:
    w, v = _core.eigh(a)
    if of_v is None:
        return [_core._synthesise(v, of_w)]
    turns = _skew(_core.matmul(v.mT, of_v)) / _gaps(w)
    return [_core._out_of_frame(v, np.zeros_like(w) if of_w is None else of_w, turns)]


def _of_eigvals(option: int, a: Array, of_w: Array) -> list[Array]:
    """The left vectors are the cofactors of the right ones, over their determinant."""
    right = np.ascontiguousarray(_core.eig(a)[1].T)  # the vector, its component, the stack
    second, third = right[_NEXT], right[_LAST]
    left = second[:, _NEXT] * third[:, _LAST] - second[:, _LAST] * third[:, _NEXT]
    volume = (left[0] * right[0]).sum(0)
    left *= (of_w.T.conj() / np.where(abs(volume) > _LEAST_VOLUME, volume, np.nan))[:, None]
    parts = (
        _core.matmul(x.T, y.T.mT) for x, y in [(left.real, right.real), (left.imag, right.imag)]
    )
    return [np.subtract(*parts, order="C")]


def _singular_frame(option: int, a: Array) -> tuple[Array, Array, Array]:
    return configured(_core.svd, option & _core.PROPER, 0)(a)


def _from_factors(frame: Any, on: Any, turn: Any, left: Any, right: Any) -> list[Array]:
    """Each pair has a weight on its rotation, and one on its entry in either stretch."""
    u, s, vh = frame
    low, high, e = s[:, LOW], s[:, HIGH], np.empty((3, 3, len(s)), s.dtype).T
    sums = _resolved(low + high, 5 * s[:, :1])
    e[:, _AXES, _AXES] = on
    e[:, LOW, HIGH] = (low * right + high * left + turn) / sums
    e[:, HIGH, LOW] = (high * right + low * left - turn) / sums
    return [_between(u, e, vh)]


def _of_svd(
    option: int, a: Array, of_u: Array | None, of_s: Array | None, of_vh: Array | None
) -> list[Array]:
    u, s, vh = frame = _singular_frame(option, a)
    if of_u is None and of_vh is None and of_s is not None:
        return [_core.matmul(u * of_s[:, None], vh)]
    gaps = _gaps(s)
    left = 0 if of_u is None else _skew(_core.matmul(u.mT, of_u)) / gaps
    right = 0 if of_vh is None else _skew(_core.matmul(vh, of_vh.mT)) / gaps
    return _from_factors(frame, 0 if of_s is None else of_s, 0, left, right)


def _of_polar(option: int, a: Array, of_rotation: Array | None, of_p: Array | None) -> list[Array]:
    u, _, vh = frame = _singular_frame(option, a)
    turn = 0 if of_rotation is None else _skew(_between(u.mT, of_rotation, vh.mT))
    is_left = option & _core.LEFT
    on, off = (0, 0) if of_p is None else _core._into_frame(u if is_left else vh.mT, of_p)
    return _from_factors(frame, on, turn, *((2 * off, 0) if is_left else (0, 2 * off)))


def _of_det(option: int, a: Array, of_det: Array) -> list[Array]:
    return [_core._cofactors(a) * of_det[:, None, None]]


def _of_inv(option: int, a: Array, of_inverse: Array) -> list[Array]:
    x = _core.inv(a.mT)
    return [_between(x, -of_inverse, x)]


def _of_solve(option: int, a: Array, b: Array, of_x: Array) -> list[Array]:
    of_b = _core.solve(a.mT, of_x)
    outer = np.multiply(-of_b.T, _core.solve(a, b).T[:, None], order="C")  # along the stack
    return [outer.T, of_b]


def _of_matrix_function(name: str, option: int, *operands: Array) -> list[Array]:
    """The Frechet derivative is its own transpose. A power's gradient is left to the jet."""
    return [getattr(_core, f"{name}_frechet")(*operands[:-1], _core._symmetric_part(operands[-1]))]


# From the option, flat stacks of the operands, and the gradient of each result or None.
GRADIENTS: dict[str, Callable[..., list[Array]]] = {
    "eigvalsh": _of_eigh,
    "eigh": _of_eigh,
    "eigvals": _of_eigvals,
    "svdvals": lambda option, a, of_s: _of_svd(option, a, None, of_s, None),
    "svd": _of_svd,
    "polar": _of_polar,
    "det": _of_det,
    "inv": _of_inv,
    "solve": _of_solve,
    **{name: partial(_of_matrix_function, name) for name in ("expmh", "logmh", "sqrtmh", "powmh")},
}
