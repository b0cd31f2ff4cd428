"""Divided differences of the functions of ``matfun``, accurate as their nodes meet."""

import itertools
from typing import Any, NamedTuple

from .library import Tensor

_CLOSE = 1 / 16  # nodes within this share of the function's scale take Taylor's series
_TERMS = 11

_PAIRS = list(itertools.combinations_with_replacement(range(3), 2))
_TRIPLES = list(itertools.combinations_with_replacement(range(3), 3))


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

    def _difference(self, w: Tensor, sets: list[Any], low: Tensor, high: Tensor) -> Tensor:
        nodes = [w[..., list(index)] for index in zip(*sets, strict=True)]
        close, series = self.series(nodes)
        quotient = (high - low) / self.xp.where(close, 1.0, nodes[-1] - nodes[0])
        return self.xp.where(close, series, quotient)

    def first(self, w: Tensor, values: Tensor) -> Tensor:
        """Return f[w_i, w_j] at ``[..., i, j]``, for ascending w."""
        low, high = (values[..., list(index)] for index in zip(*_PAIRS, strict=True))
        return _spread(self._difference(w, _PAIRS, low, high), _PAIRS)

    def second(self, w: Tensor, first: Tensor) -> Tensor:
        """Return f[w_i, w_j, w_k] at ``[..., i, j, k]``."""
        i, j, k = (list(index) for index in zip(*_TRIPLES, strict=True))
        return _spread(self._difference(w, _TRIPLES, first[..., i, j], first[..., j, k]), _TRIPLES)


def _spread(x: Tensor, sets: list[Any]) -> Tensor:
    """Fill a symmetric array from its entries at ascending indices."""
    order = len(sets[0])
    places = [sets.index(tuple(sorted(i))) for i in itertools.product(range(3), repeat=order)]
    return x[..., places].reshape(*x.shape[:-1], *[3] * order)
