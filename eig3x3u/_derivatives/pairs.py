"""The divisors of perturbation theory, and what becomes of a derivative where one is too small.

A pair is *unresolved* if rounding leaves its gap less than a third of its digits. That makes NaN of
every derivative that depends on the pair, and of no other. At a *tie* the gap is zero, and reverse
mode cannot tell which do: a function of the matrix may give both vectors no weight, and yet change
with them. So there every derivative of the same order that goes through a divisor is NaN.
"""

from typing import Any, NamedTuple

from .library import Library, Tensor


def resolution(xp: Any, dtype: Any) -> float:
    return float(xp.finfo(dtype).eps) ** (2 / 3)


class Pairs(NamedTuple):
    inverse: Tensor  # of the divisor at [..., i, j]. Zero on the diagonal and at a tie
    unresolved: Tensor  # NaN there, and else zero
    tie: Tensor  # likewise

    def spoiled(self, lib: Library, x: Tensor) -> Tensor:
        """Return zero, with NaN for each derivative that goes through a bad pair of x."""
        first = lib.masked(self.unresolved, x)
        if lib.order < 2:
            return first + self.tie * x
        return first + self.tie * x + lib.masked(first, x) + lib.second_order(self.tie, x, x)

    def squares(self, lib: Library, x: Tensor, y: Tensor) -> Tensor:
        """Return the sum over i of x_ij y_ij over the divisor, where x and y are zero."""
        terms = lib.second_order(self.inverse + self.tie, x, y)
        return (terms + lib.masked(lib.masked(self.unresolved, x), y)).sum(-2)


def _pairs(lib: Library, divisors: Tensor, blur: Tensor) -> Pairs:
    xp, off = lib.xp, lib.eye(blur) == 0
    inverse = 1 / divisors
    known = xp.isfinite(inverse)
    marks = [off & (abs(divisors) <= blur), off & ~known]
    zero = xp.zeros_like(divisors)
    return Pairs(xp.where(off & known, inverse, zero), *(xp.where(x, xp.nan, zero) for x in marks))


def _blur(lib: Library, w: Tensor) -> Tensor:
    """Each value has its own digits, so a gap is measured against its pair."""
    sizes = abs(w)
    return resolution(lib.xp, w.dtype) * lib.xp.maximum(sizes[..., None, :], sizes[..., :, None])


def gaps(lib: Library, w: Tensor) -> Pairs:
    """Of w_j - w_i."""
    return _pairs(lib, w[..., None, :] - w[..., :, None], _blur(lib, w))


def sums(lib: Library, a: Tensor, u: Tensor, s: Tensor, vh: Tensor) -> Pairs:
    """Of singular values. Their vectors carry roundings of the entries that they mix."""
    mixed = (abs(u) * lib.matmul(abs(lib.fixed(a)), abs(vh.mT))).sum(-2)
    noise = resolution(lib.xp, lib.xp.float64) * (mixed[..., None, :] + mixed[..., :, None])
    return _pairs(lib, s[..., None, :] + s[..., :, None], _blur(lib, s) + noise)
