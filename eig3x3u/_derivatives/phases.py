"""The phases of complex eigenvectors.

One component of each vector v, its *pivot* p, is real: the first largest of a 3x3 matrix's vector,
and the first of a 2x2 one's, or the last if the upper triangle is read. To keep it so, a change dv
gains the turn -i v Im(dp) / p.

The pivot of a 2x2 matrix's vector vanishes as the matrix becomes diagonal. A loss that ignores the
phase must then cancel a turn of the size 1 / p, and each order of derivative divides by p once.
"""

from .elementwise import Tensor, either, total
from .library import Library

_ROUNDINGS = 4  # what rounding leaves of a zero pivot, in eps
# What rounding leaves of Im(g^H v) for a loss that ignores the phase, in eps |g|. To drop a true
# value below it costs only that many times the error of keeping it.
_NOISE = 16


class Phases:
    """The turns that keep the pivots of the columns of V real."""

    def __init__(self, lib: Library, v: Tensor, is_upper: bool) -> None:
        self.lib, self.v = lib, v
        x, y, *rest = _rows(lib.constant(v).real)
        if rest:  # the pivot is positive, so it also has the first largest real part
            first, last = (x >= y) & (x >= rest[0]), (rest[0] > x) & (rest[0] > y)
            self.is_pivot = lib.xp.stack([first, ~(first | last), last], -2)
        else:
            first = lib.xp.full_like(x, not is_upper, dtype=bool)
            self.is_pivot = lib.xp.stack([first, ~first], -2)
        self.pivot = self._at_pivot(v.real)
        # At a zero pivot the phase jumps, and has no derivative. It is held fixed, as a sign is.
        self.is_held = abs(self.pivot) <= _ROUNDINGS * lib.eps(x)

    def _at_pivot(self, x: Tensor) -> Tensor:
        return total(_rows(self.lib.where(self.is_pivot, x, 0.0)))

    def _is_small(self, divisions: int) -> Tensor:
        """Mark the pivots that leave under a third of the digits after this many divisions."""
        return ~self.is_held & (abs(self.pivot) <= self.lib.eps(self.pivot) ** (2 / 3 / divisions))

    def _over_pivot(self, x: Tensor) -> Tensor:
        lib = self.lib
        found = lib.quotient(x, lib.where(self.is_held, 1.0, self.pivot))
        return lib.where(self._is_small(1), lib.nan(x), lib.where(self.is_held, 0.0, found))

    def lacks(self, order: int) -> Tensor:
        return either(self.lib.items(self._is_small(order)))

    def push(self, dv: Tensor) -> Tensor:
        return dv - self.v * (1j * self._over_pivot(self._at_pivot(dv.imag)))[..., None, :]

    def pull(self, g: Tensor) -> Tensor:
        """Return the cotangent of dV before the turn. It stands for Re(g^H dv), as g does."""
        lib = self.lib
        weight = total(_rows((g.conj() * self.v).imag))
        found = self._over_pivot(weight)
        if g.shape[-1] == 2 and not lib.differentiated:  # a small pivot must not magnify rounding
            is_noise = abs(weight) <= _NOISE * lib.eps(weight) * total(_rows(abs(g)))
            found = lib.where(is_noise & lib.xp.isfinite(weight), 0.0, found)
        return g + 1j * lib.where(self.is_pivot, found[..., None, :], 0.0)


def _rows(x: Tensor) -> list[Tensor]:
    return [x[..., k, :] for k in range(x.shape[-2])]
