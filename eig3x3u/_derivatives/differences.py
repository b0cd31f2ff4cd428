"""Divided differences of exp, log and powers, in forms that stay accurate as their nodes meet.

The first differences are those of Higham, "Functions of Matrices" (2008), sections 10.4 and 11.6.
"""

import itertools
from typing import Any, NamedTuple

from .elementwise import Tensor
from .library import Library


class Function(NamedTuple):
    """The exponential if ``p`` is None. Otherwise the power ``p``, or the logarithm with p = 0."""

    lib: Library
    p: Any = None  # a Python number, or one number for each matrix
    is_log: bool = False

    def admitted(self, w: list[Tensor]) -> list[Tensor]:
        """Return the ascending eigenvalues as the kernels see them, and NaN outside the domain.

        For a fractional power, one that is negative by less than 16 eps of the largest is zero.
        """
        lib, p = self.lib, self.p
        if p is None:
            return w
        if self.is_log:
            return [lib.nan_where(w[0] <= 0, x) for x in w]
        p = lib.constant(p + lib.xp.zeros_like(w[0]))
        is_fractional = p != lib.xp.floor(p)
        fails = is_fractional & (w[0] < -16 * lib.eps(w[0]) * w[-1])
        w = [lib.where(is_fractional & (x < 0), x - lib.constant(x), x) for x in w]
        for x in w:
            fails = fails | ((p < 0) & (x == 0))
        return [lib.nan_where(fails, x) for x in w]

    def taylor(self, k: int, x: Tensor) -> Tensor:
        """Return the k-th Taylor coefficient, for k up to 2."""
        lib, p = self.lib, self.p
        if p is None:
            return lib.xp.exp(x) / max(k, 1)
        if self.is_log:
            return lib.xp.log(x) if k == 0 else 1 / x if k == 1 else -0.5 / (x * x)
        if k == 0:
            return x**p
        factor = p if k == 1 else p * (p - 1) / 2
        return factor * lib.where(abs(x) + abs(factor) == 0, 1.0, x) ** (p - k)

    def _exprel(self, t: Tensor) -> Tensor:
        """Return (exp(t) - 1) / t."""
        lib = self.lib
        safe = lib.where(t == 0, 1.0, t)
        return lib.where(t == 0, 1 + t / 2, lib.xp.expm1(safe) / safe)

    def first(self, x: Tensor, y: Tensor) -> Tensor:
        """Return f[x, y], for x <= y."""
        lib, p, tie = self.lib, self.p, x == y
        if p is None:
            return lib.xp.exp(y) * self._exprel(x - y)
        # Where both have one sign, the difference of their logarithms comes from log1p.
        one_sign, gap = (x > 0) | (y < 0), lib.where(tie, 1.0, y - x)
        inner = lib.where(one_sign, lib.where(y < 0, y, x), 1.0)
        outer = lib.where(one_sign, lib.where(y < 0, x, y), 2.0)
        is_far = abs(inner) < lib.eps(x) * abs(outer)
        log_ratio = lib.where(
            is_far,
            lib.xp.log(abs(outer)) - lib.xp.log(abs(inner)),
            lib.xp.log1p((outer - inner) / lib.where(is_far, outer, inner)),
        )
        if self.is_log:
            return lib.where(tie, 1 / x, log_ratio / gap)
        exponent = p * log_ratio
        larger = lib.where(exponent < 0, inner, outer)
        slope = lib.where(tie, 1.0, abs(larger) / gap * log_ratio)
        beside = self.taylor(1, larger) * slope * self._exprel(-abs(exponent))
        # Across zero nothing cancels. The powers are scaled so that none underflows.
        low, high = (lib.where(z == 0, 1.0, z) ** (p - 1) * (z / gap) for z in (x, y))
        rise = lib.where(p + lib.xp.zeros_like(x) == 0, 0.0, high - low)
        across = lib.where(tie, self.taylor(1, lib.where(tie, x, 1.0)), rise)
        return lib.where(one_sign, beside, across)

    def wide(self, x: Tensor, y: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Return f(x), or f[x, y], as a factor of modest size and the logarithm of the rest."""
        lib, p, last = self.lib, self.p, x if y is None else y
        if p is None:
            x, last, exponent = x - last, last - last, last
        else:
            unit = lib.where((abs(x) < abs(last)) == (p > 0), abs(last), abs(x))
            x, last, exponent = (
                x / unit,
                last / unit,
                (p if y is None else p - 1) * lib.xp.log(unit),
            )
        return self.taylor(0, x) if y is None else self.first(x, last), exponent

    def second(self, x: Tensor, y: Tensor, z: Tensor, below: Tensor, above: Tensor) -> Tensor:
        """Return f[x, y, z], for x <= y <= z, given f[x, y] and f[y, z].

        Nodes within eps^(1/6) of f's scale take Taylor's series about their mean. Its error, and
        that of the quotient beyond, is about eps^(5/6).
        """
        lib, p, span = self.lib, self.p, z - x
        centre, reach = x + ((y - x) + span) / 3, lib.eps(x) ** (1 / 6)
        if p is None:
            close, unit = span <= reach, 1.0
        else:
            close = span * (1 + abs(p) / 4) <= reach * abs(centre)
            unit = lib.where(centre == 0, 1.0, centre)
        u = [lib.where(close, (node - centre) / unit, 0.0) for node in (x, y, z)]
        # The sums of all products of 1 to 4 offsets, which themselves sum to zero.
        e2 = sum(a * b for a, b in itertools.combinations(u, 2))
        weight, series = 1.0, 1.0
        for k, products in enumerate([0, -e2, u[0] * u[1] * u[2], e2 * e2], 2):
            weight = weight * (1 if p is None else p - k) / (k + 1)
            series = series + weight * products
        series = self.taylor(2, lib.where(close, centre, 1.0)) * series
        return lib.where(close, series, (above - below) / lib.where(close, 1.0, span))

    def table(self, w: list[Tensor], order: int) -> dict[tuple[int, ...], Tensor]:
        """Return the differences of order 1 or 2, by the ascending indices of their nodes."""
        stack, side = self.lib.xp.stack, range(len(w))
        couples = list(itertools.combinations(side, 2))
        slopes = self.first(*(stack([w[k] for k in ks]) for ks in zip(*couples, strict=True)))
        first: dict[tuple[int, ...], Tensor] = {(k, k): self.taylor(1, w[k]) for k in side}
        first |= {couple: slopes[k] for k, couple in enumerate(couples)}
        if order == 1:
            return first
        triples = [x for x in itertools.combinations_with_replacement(side, 3) if x[0] != x[2]]
        nodes = [stack([w[k] for k in ks]) for ks in zip(*triples, strict=True)]
        bends = self.second(
            *nodes, *(stack([first[x[k : k + 2]] for x in triples]) for k in (0, 1))
        )
        second: dict[tuple[int, ...], Tensor] = {(k, k, k): self.taylor(2, w[k]) for k in side}
        return second | {triple: bends[k] for k, triple in enumerate(triples)}
