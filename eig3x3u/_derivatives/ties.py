"""Ties: values so close that a quotient over their gap has no right digit."""

import cmath
import functools
import math
from collections.abc import Sequence

from .elementwise import Tensor, either, pairs, transposed
from .library import Library

Pair = tuple[int, int]

_ROUNDINGS = 4  # what rounding leaves of a rotated tie, in eps
# Tied vectors are turned by multiples of this many radians. No loss should favour such a basis.
_ANGLE = 0.6180339887


def closeness(lib: Library, x: Tensor) -> float:
    """Return the relative gap below which dividing by it would take over a fifth of the digits."""
    return lib.eps(x) ** 0.21


def is_unresolved(lib: Library, low: Tensor, high: Tensor, scale: Tensor = 0.0) -> Tensor:
    """Mark where a gap has less than a third of its digits, against its pair or a given scale."""
    return high - low <= lib.eps(low) ** (2 / 3) * (lib.largest([low, high]) + scale)


def is_crowded(lib: Library, w: Tensor, divisions: int, scale: float = 0.0) -> Tensor:
    """Mark where this many divisions by a gap would leave less than a third of the digits."""
    values = lib.items(w)
    least = lib.eps(w) ** (2 / 3 / divisions) * (lib.largest(values) + scale)
    return either(abs(values[i] - values[j]) <= least for i, j in pairs(len(values)))


def _blur(lib: Library, a: Tensor, w: Tensor, is_singular: bool) -> Tensor:
    """Return the size of the entries whose roundings split a tie that is far below the norm.

    Less the tied value, such a matrix has rank one. What its largest row and column leave is of
    that size. The small values of a graded matrix are no smaller, and so they do not tie.
    """
    side, least, most = range(a.shape[-1]), lib.xp.minimum, lib.xp.maximum
    if is_singular:
        rows = lib.rows(abs(a))
        rest = [
            [rows[k][m] for k in side for m in side if k != i and m != j]
            for i in side
            for j in side
        ]
    else:
        rest = [[abs(a[..., k, k] - w[..., 1]) for k in side if k != i] for i in side]
    return functools.reduce(least, [functools.reduce(most, x) for x in rest])


class Ties:
    """The ties among the values w of the matrices a. It is false if there are known to be none."""

    def __init__(self, lib: Library, a: Tensor, w: Tensor, is_singular: bool = False) -> None:
        """Singular values tie by their moduli, since the last of a proper form may be negative."""
        self.lib, self.w, self.is_singular = lib, lib.constant(w), is_singular
        self.pairs: dict[Pair, Tensor] = {}
        self.values = lib.items(abs(self.w) if is_singular else self.w)
        gaps = {(i, j): abs(self.values[j] - self.values[i]) for i, j in pairs(w.shape[-1])}
        width = _ROUNDINGS * lib.eps(a)
        most = width * abs(self.w).sum(-1)
        if lib.may_hold(functools.reduce(lib.xp.minimum, gaps.values()) <= most):
            self.blur = lib.xp.minimum(
                width * _blur(lib, lib.real(lib.constant(a)), self.w, is_singular), most
            )
            for (i, j), gap in gaps.items():
                own = width * lib.largest([self.values[i], self.values[j]])
                is_tie = (gap <= lib.xp.maximum(own, self.blur)) & lib.xp.isfinite(gap)
                self.pairs[i, j] = lib.once(is_tie)

    def __bool__(self) -> bool:
        return bool(self.pairs)

    def any(self) -> Tensor | None:
        return either(self.pairs.values()) if self else None

    def columns(self) -> list[Tensor]:
        side = range(len(self.values))
        return [either(x for pair, x in self.pairs.items() if k in pair) for k in side]

    def without_derivative(self, change: Tensor) -> Tensor:
        """Give NaN to the tied columns of a change in the vectors."""
        if not self:
            return change
        lib = self.lib
        return lib.where(lib.vector(self.columns())[..., None, :], lib.nan(change), change)

    def _at_zero(self, i: int) -> Tensor:
        return self.values[i] <= self.blur

    def turned(self, vectors: Tensor, is_left: bool = False) -> Tensor:
        """Return another basis for the tied vectors, which is far from the axes.

        Where f is zero at a tie, V f(w) V^T gives the vectors no cotangent. Only the values'
        cotangents can show that the loss uses them, and in the axes those are often alike. A left
        singular vector follows its right one, except at a tie at zero, where the two are free.
        Complex vectors take a complex turn, since a real one would hide an imaginary cotangent.
        """
        lib, columns = self.lib, transposed(self.lib.rows(vectors))
        for k, i in enumerate([0, 1, 0] if len(columns) == 3 else [0], 1):
            tie, angle = self.pairs[i, i + 1], k * _ANGLE
            c, s = math.cos(angle), math.sin(angle)
            if is_left:
                at_zero, one = lib.once(self._at_zero(i)), lib.xp.ones_like(self.values[i])
                c = lib.where(at_zero, math.cos(2.5 * angle), c * one)
                s = lib.where(at_zero, math.sin(2.5 * angle), s * one)
                s = lib.where(self.w[..., i + 1] < 0, -s, s)
            phase = cmath.exp(1.5j * angle) if lib.is_complex(vectors) else None
            forth, back = (s * phase, s / phase) if phase else (s, s)
            both = list(zip(columns[i], columns[i + 1], strict=True))
            columns[i] = [lib.where(tie, c * x + forth * y, x) for x, y in both]
            columns[i + 1] = [lib.where(tie, c * y - back * x, y) for x, y in both]
        return lib.matrix(transposed(columns))

    def spoil(self, gradient: Tensor, of_w: Tensor, of_vectors: Sequence[Tensor]) -> Tensor:
        """Give NaN where a loss that uses vectors has no gradient that its cotangents determine.

        That is so if it uses a tied vector, or weighs two tied values differently, or gives weight
        to singular values that tie at zero. What is then missing from the gradient is about as
        large as the difference in the weights, so a tiny one passes.
        """
        if not self:
            return gradient
        lib, columns = self.lib, self.columns()
        flags = [
            tied & (x != 0)
            for vectors in of_vectors
            for row in lib.rows(vectors)
            for tied, x in zip(columns, row, strict=True)
        ]
        if of_w is not None:
            weights = lib.items(lib.where(self.w < 0, -of_w, of_w) if self.is_singular else of_w)
            slack = lib.eps(of_w) ** (2 / 3) * lib.largest(lib.entries(gradient, of_w.ndim - 1))
            for (i, j), tie in self.pairs.items():
                uneven = abs(weights[i] - weights[j]) > slack
                if self.is_singular:
                    uneven = uneven | (self._at_zero(i) & (abs(weights[i]) > slack))
                flags.append(tie & uneven)
        return lib.nan_where(either(flags), gradient)
