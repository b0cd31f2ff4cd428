"""Divided differences of the functions of ``matfun``, accurate as their nodes meet."""

import itertools
from typing import Any, NamedTuple

from .library import Tensor

_CLOSE = 1 / 16  # nodes within this share of the function's scale take Taylor's series
_TERMS = 11


class Function(NamedTuple):
    """The exponential if ``p`` is None. Otherwise the power ``p``, or the logarithm with p = 0."""

    xp: Any
    p: Any = None
    is_log: bool = False

    def taylor(self, k: int, x: Tensor) -> Tensor:
        """Return the k-th Taylor coefficient, for k up to 2."""
        xp, p = self.xp, self.p
        if p is None:
            return xp.exp(x) / max(k, 1)
        if self.is_log:
            return xp.log(x) if k == 0 else 1 / x if k == 1 else -0.5 / (x * x)
        factor = [xp.ones_like(x), p + 0 * x, p * (p - 1) / 2 + 0 * x][k]
        return factor * xp.where((x == 0) & (factor == 0), 1.0, x) ** (p - k)

    def series(self, nodes: list[Tensor]) -> tuple[Tensor, Tensor]:
        """Return where ascending nodes are close, and the divided difference there."""
        xp, order = self.xp, len(nodes) - 1
        centre = nodes[0] + sum(x - nodes[0] for x in nodes) / len(nodes)
        span = nodes[-1] - nodes[0]
        if self.p is None:
            close, unit = span <= _CLOSE, 1.0
        else:
            close = span * (1 + abs(self.p) / 4) <= _CLOSE * abs(centre)
            unit = xp.where(centre == 0, 1.0, centre)
        u = [xp.where(close, (x - centre) / unit, 0.0) for x in nodes]
        # h sums all products of k offsets. Since the offsets sum to zero, two terms give the next.
        e2 = sum(a * b for a, b in itertools.combinations(u, 2))
        e3 = u[0] * u[1] * u[2] if order == 2 else 0
        h, weight, total = [0, 0, 1], 1.0, 1.0
        for k in range(order, order + _TERMS):
            h.append(e3 * h[-3] - e2 * h[-2])
            weight = weight * (1 if self.p is None else self.p - k) / (k + 1)
            total = total + weight * h[-1]
        return close, self.taylor(order, xp.where(close, centre, 1.0)) * total

    def admitted(self, w: Tensor) -> Tensor:
        """As in the kernel, a rounding below zero counts as zero for a fractional power."""
        if self.p is None or self.is_log:
            return w
        rounding = (w < 0) & (w >= -16 * self.xp.finfo(w.dtype).eps * w[..., 2:])
        return self.xp.where(rounding & (self.p % 1 != 0), 0.0, w)

    def _difference(self, nodes: list[Tensor]) -> Tensor:
        if len(nodes) == 1:
            return self.taylor(0, nodes[0])
        close, series = self.series(nodes)
        rise = self._difference(nodes[1:]) - self._difference(nodes[:-1])
        return self.xp.where(close, series, rise / self.xp.where(close, 1.0, nodes[-1] - nodes[0]))

    def differences(self, w: Tensor, order: int) -> Tensor:
        """Return f[w_i, w_j] at ``[..., i, j]``, or f[w_i, w_j, w_k] likewise, for ascending w.

        A power's are found at the scale of their own nodes, where no step leaves the range.
        """
        xp, sets = self.xp, list(itertools.combinations_with_replacement(range(3), order + 1))
        nodes = [w[..., list(index)] for index in zip(*sets, strict=True)]
        if self.p is None:
            return _spread(self._difference(nodes), sets)
        unit = xp.maximum(abs(nodes[0]), abs(nodes[-1]))
        least = xp.minimum(xp.minimum(abs(nodes[0]), abs(nodes[1])), abs(nodes[-1]))
        unit = xp.where(self.p + 0 * unit < 0, least, unit)
        unit = xp.where(unit == 0, 1.0, unit)
        return _spread(self._difference([x / unit for x in nodes]) * unit ** (self.p - order), sets)


def function_named(xp: Any, name: str, p: Tensor = None) -> Function:
    """Return the scalar function beneath a ufunc of ``matfun``. ``p`` has the stack's shape."""
    if p is not None:
        return Function(xp, p[..., None])
    return Function(xp, {"expmh": None, "logmh": 0.0, "sqrtmh": 0.5}[name], name == "logmh")


def _spread(x: Tensor, sets: list[Any]) -> Tensor:
    """Fill a symmetric array from its entries at ascending indices."""
    order = len(sets[0])
    places = [sets.index(tuple(sorted(i))) for i in itertools.product(range(3), repeat=order)]
    return x[..., places].reshape(*x.shape[:-1], *[3] * order)
