"""The exponential on the portable path: Taylor's series, with scaling and squaring.

The remarks in `portable` apply. Here whole matrices are the operands, so a block matrix takes no
more operations than a small one.
"""

import math

from .elementwise import Elementwise, Tensor, pairs

# The eigenvalues are scaled to at most 3/2, where this many terms leave under a rounding. The keys
# are the bits of a dtype's fraction.
_TERMS = {23: 14, 52: 21}
# A squaring can double the error, so this many bits are left after the last one allowed.
_SPARE_BITS = 3


def _product(a: Tensor, b: Tensor) -> Tensor:
    return (a[..., :, :, None] * b[..., None, :, :]).sum(-2)


def halvings(lib: Elementwise, matrix: Tensor) -> Tensor:
    """Return how many bring the geometric mean along each of the matrix's cycles below 1/2.

    That bounds the eigenvalues, as a norm would, but is the same for A and a graded D A D^-1.
    """
    x, side = lib.rows(lib.log2(abs(matrix))), matrix.shape[-1]
    means = [x[k][k] for k in range(side)] + [(x[i][j] + x[j][i]) / 2 for i, j in pairs(side)]
    if side == 3:
        means += [(x[0][i] + x[i][j] + x[j][0]) / 3 for i, j in [(1, 2), (2, 1)]]
    most = lib.xp.amax(lib.vector(means), -1) + 2
    return lib.once(lib.truncated(lib.where(most < 0, 0.0, most)))[..., None, None]


def expm(lib: Elementwise, a: Tensor, halvings: Tensor) -> Tensor:
    """A matrix that needs too many squarings gets NaN, unless it has by then decayed to zero.

    The exponential is held as X + C, where the diagonal C has a 1 for each entry above 1/2. So a
    slow mode, whose entry is near 1, keeps its digits beside a fast one, whose entry is near 0.
    """
    xp, bits = lib.xp, round(-math.log2(lib.eps(a)))
    b = lib.once(a * lib.power_of_two(-halvings))
    x = b / _TERMS[bits]
    for k in range(_TERMS[bits] - 1, 0, -1):
        x = (b + _product(b, x)) / k  # the exporter to ONNX would round a reciprocal
    c = identity = xp.tril(xp.triu(xp.ones_like(a)))
    for k in range(bits - _SPARE_BITS):
        ones = c.sum(-1)
        squared = _product(x, x) + (ones[..., :, None] + ones[..., None, :]) * x
        x = lib.once(lib.where(halvings > k, squared, x))
        moved = identity * lib.cast(lib.once(x + c > 0.5), a.dtype)
        x, c = x + (c - moved), moved
    x = x + c
    is_left = abs(x).sum(-1).sum(-1) != 0
    return lib.nan_where((halvings[..., 0, 0] > bits - _SPARE_BITS) & is_left, x)
