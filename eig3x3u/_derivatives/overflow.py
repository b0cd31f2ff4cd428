"""Sums whose terms overflow. Each entry gets its own sign, and its value if that fits."""

from collections.abc import Sequence

from .elementwise import Elementwise, Tensor


def outer(v: Tensor, i: int, j: int) -> Tensor:
    """Return the product of two columns, plus its transpose if they differ."""
    x = v[..., :, i, None] * v[..., None, :, j]
    return x if i == j else x + v[..., :, j, None] * v[..., None, :, i]


def wide_sum(lib: Elementwise, terms: Sequence[tuple[Tensor, Tensor, Tensor]]) -> Tensor:
    """Sum matrices times exp(exponent), over the terms (matrices, exponent, whether it counts).

    It takes logarithms, and so loses as many digits as a rounding of the exponent would.
    """
    xp = lib.xp
    weights = xp.stack([lib.where(counts[..., None, None], x, 0.0) for x, _, counts in terms])
    exponents = xp.stack([lib.where(counts, x, 0.0) for _, x, counts in terms])
    logarithms = xp.log(abs(weights)) + exponents[..., None, None]
    top = xp.amax(logarithms, 0)
    top = lib.where(xp.isfinite(top), top, 0.0)
    scaled = (xp.sign(weights) * xp.exp(logarithms - top)).sum(0)
    return xp.sign(scaled) * xp.exp(top + xp.log(abs(scaled)))
