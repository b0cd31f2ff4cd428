"""Each function's jet, from ``(library, option, a, *p)``. The value of a jet is never used."""

from collections.abc import Callable
from functools import partial

from .. import _core
from .differences import Function
from .library import Library, Tensor


def diagonal(x: Tensor) -> Tensor:
    return x.diagonal(0, -2, -1)


def _cross(a: Tensor, b: Tensor) -> Tensor:
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def undefined_beyond(change: Tensor) -> Tensor:
    """Return zero, with two derivatives of zero and a third that is NaN."""
    return 0 * change.sum((-2, -1)) ** 2.5


def _eigenframe(lib: Library, a: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return w and V, and the symmetric change of A in that basis."""
    (w, v), change = lib.kernel("eigh", 0, a), lib.change(a)
    return w, v, lib.matmul(lib.matmul(v.mT, 0.5 * (change + change.mT)), v)


def _per_gap(lib: Library, w: Tensor, size: Tensor, sign: int = -1) -> Tensor:
    """Return 1 / (w_j - w_i) at ``[..., i, j]``, or the same of the sums, with a zero diagonal.

    It is NaN where rounding would leave a derivative less than a third of its digits.
    """
    xp, eye = lib.xp, lib.eye(size)
    gaps = w[..., None, :] + sign * w[..., :, None]
    resolved = abs(gaps) > xp.finfo(size.dtype).eps ** (2 / 3) * size[..., None, None]
    return xp.where(eye == 1, 0.0, 1 / xp.where(resolved, gaps, xp.nan))


def _largest(lib: Library, w: Tensor) -> Tensor:
    return lib.xp.amax(abs(w), -1)


def _values(lib: Library, w: Tensor, e: Tensor) -> Tensor:
    if lib.order < 2:
        return diagonal(e)
    bend = lib.second_order(_per_gap(lib, w, _largest(lib, w)), e, e).sum(-2)
    return diagonal(e) + bend + undefined_beyond(e)[..., None]


def eigvalsh(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    w, _, e = _eigenframe(lib, a)
    return (_values(lib, w, e),)


def gradient_of_values(lib: Library, v: Tensor, weights: Tensor) -> Tensor:
    """Return the gradient of a weighted sum of eigenvalues: their jet's first term, transposed.

    A library that can tell when it needs no more takes this short way.
    """
    return lib.matmul(v * weights[..., None, :], v.mT)


def eigh(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    w, v, e = _eigenframe(lib, a)
    per_gap = _per_gap(lib, w, _largest(lib, w))
    turn = per_gap * e
    if lib.order > 1:
        across = per_gap * (lib.matmul(e, turn) - turn * diagonal(e)[..., None, :])
        along = 0.5 * lib.eye(w) * (turn * turn).sum(-2)[..., None, :]
        turn = turn + across - along + undefined_beyond(e)[..., None, None]
    return _values(lib, w, e), lib.matmul(v, turn)


def eigvals(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    xp, (w, v), change = lib.xp, lib.kernel("eig", 0, a), lib.change(a)
    left = _cross(v.mT[..., [1, 2, 0], :], v.mT[..., [2, 0, 1], :])
    per_gap = _per_gap(lib, w, _largest(lib, w))
    distinct = xp.where(xp.isfinite(per_gap.sum((-2, -1))), 1.0, xp.nan)[..., None]
    left = left * lib.cast(distinct / (left * v.mT).sum(-1), v)[..., None]
    e = lib.matmul(lib.matmul(left, lib.cast(change, v)), v)
    if lib.order < 2:
        return (diagonal(e),)
    return (diagonal(e) + (per_gap * e * e.mT).sum(-2) + undefined_beyond(change)[..., None],)


def svdvals(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    u, s, vh = lib.kernel("svd", 0, a)
    e = lib.matmul(lib.matmul(u.mT, lib.change(a)), vh.mT)
    symmetric, skew = 0.5 * (e + e.mT), 0.5 * (e - e.mT)
    jet = _values(lib, s, symmetric)
    if lib.order > 1:
        per_sum = lib.xp.where(s[..., None, 2:] > 0, _per_gap(lib, s, s[..., 0], 1), lib.xp.nan)
        jet = jet + lib.second_order(per_sum, skew, skew).sum(-2)
    return (jet,)


def polar(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """With A = R S and a turn of R by the skew W, W S + S W is known. No gap enters W."""
    r, s = lib.kernel("polar", option & _core.PROPER, a)
    change = lib.change(a)
    d = lib.matmul(r.mT, change)
    trace = diagonal(s).sum(-1)[..., None, None]
    k = (trace * lib.eye(s) - s) / trace
    scale = trace * (k[..., 0, :] * _cross(k[..., 1, :], k[..., 2, :])).sum(-1)[..., None, None]

    def turn(x: Tensor) -> Tensor:  # the axis of W is inv(K) times that of X - X^T
        return lib.matmul(lib.matmul(k, x - x.mT), k) / scale

    w = turn(d)
    q, stretch = w, d - lib.matmul(w, s)
    if lib.order > 1:
        half_square = 0.5 * lib.matmul(w, w)
        x = lib.matmul(half_square, s) - lib.matmul(w, d)
        q = w + turn(x) + half_square + undefined_beyond(d)[..., None, None]
        stretch = d + lib.matmul(q.mT, s) - lib.matmul(w, d)
    jet = lib.matmul(r, q)
    if option & _core.LEFT:  # the change of A R^T
        stretch = lib.matmul(change, (r + jet).mT) + lib.matmul(lib.matmul(r, s), jet.mT)
    return jet, 0.5 * (stretch + stretch.mT)


def function_named(lib: Library, name: str, p: Tensor = None) -> Function:
    """Return the scalar function beneath a ufunc of ``matfun``. ``p`` has the stack's shape."""
    if p is not None:
        return Function(lib.xp, p[..., None])
    return Function(lib.xp, {"expmh": None, "logmh": 0.0, "sqrtmh": 0.5}[name], name == "logmh")


def _matrix_function(
    name: str, lib: Library, option: int, a: Tensor, *p: Tensor
) -> tuple[Tensor, ...]:
    """Daleckii and Krein's formula. A power is not held constant, so it has derivatives too."""
    w, v, e = _eigenframe(lib, a)
    f = function_named(lib, name, *(lib.cast(x, w) for x in p))
    values = f.taylor(0, w)
    first = f.first(w, values) + 0 * values.sum(-1)[..., None, None]  # NaN outside the domain
    inner = lib.eye(w) * values[..., None] + first * e
    if lib.order > 1:
        y, z = (lib.xp.broadcast_to(x, (*e.shape, 3)) for x in (e[..., None], e[..., None, :, :]))
        inner = (
            inner
            + lib.second_order(f.second(w, first), y, z).sum(-2)
            + undefined_beyond(e)[..., None, None]
        )
    return (lib.matmul(lib.matmul(v, inner), v.mT),)


JETS: dict[str, Callable[..., tuple[Tensor, ...]]] = {
    **{jet.__name__: jet for jet in (eigvalsh, eigh, eigvals, svdvals, polar)},
    **{name: partial(_matrix_function, name) for name in ("expmh", "logmh", "sqrtmh", "powmh")},
}


def differentiable(lib: Library, name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    values, jets = lib.kernel(name, option, *operands), JETS[name](lib, option, *operands)
    return tuple(lib.carry(value, jet) for value, jet in zip(values, jets, strict=True))
