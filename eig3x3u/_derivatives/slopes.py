"""The divided differences (g_j - g_i) / (w_j - w_i) of a user's function g, at every gap.

g takes the eigenvalues to as many numbers, and permuting its input permutes its output. So the
quotient is also the mean slope of g_j - g_i along the segment that swaps the pair. The quotient is
right unless rounding swamps the difference. The mean is right unless g has a kink or bends within
the gap. Samples on the segment tell which of the two has failed.
"""

from collections.abc import Callable
from typing import NamedTuple

from .eigen import is_unresolved
from .library import Library, Tensor, Tensors, pairs, total, transposed

# The positive half of the four-point Gauss-Legendre rule. The slope is even about the midpoint.
_NODES = 0.3399810435848563, 0.8611363115940526
_WEIGHTS = 0.6521451548625461, 0.3478548451374539
# A kink moves that rule by at most a third of the slope's jump. It moves the second difference of
# the slopes at the nodes and the end, in the squared position, by 1.8 times that jump or more.
_RULE_ERROR = 1 / 4
# Allowances for rounding, in eps. They were set by trial on the families of the derivative sweep.
_ROUNDINGS = 8  # in g, at the scale of its values and of the pair
_HIDDEN_ROUNDINGS = 64  # the most in a g that cancels inside, at the scale of 1 or of the spectrum
_LUCK = 1024  # how far the noise that the samples show may be below the true one


class _Sample(NamedTuple):
    """One point on each pair's segment. The pairs lie along the first axis."""

    gap: Tensor  # w_j - w_i
    rise: Tensor  # g_j - g_i
    size: Tensor  # |g_j| + |g_i|
    slope: Tensor  # of the rise against the gap


def _ends(lib: Library, items: list[Tensor]) -> list[Tensor]:
    """Return the low and the high member of each pair, with the pairs on a first axis."""
    return [lib.xp.stack([items[k] for k in ks]) for ks in transposed(pairs(len(items)))]


def _samples(lib: Library, g: Callable[[Tensor], Tensor], w: Tensor) -> list[_Sample]:
    """Sample g at the two nodes and at the end. A tie is opened by a rounding, to show a jump."""
    xp, values, couples = lib.xp, lib.items(w), pairs(w.shape[-1])
    (low, high), one = _ends(lib, values), xp.ones_like(values[0])
    gap = high - low
    half = lib.where(gap == 0, lib.eps(w) * abs(low), gap / 2)
    swaps = xp.stack(
        [lib.vector([one * ((k == j) - (k == i)) for k in range(len(values))]) for i, j in couples]
    )
    points = w + xp.stack([t * half - gap / 2 for t in (*_NODES, 1)])[..., None] * swaps
    images, pull_back = lib.vjp(g, points)
    slope = total(lib.items(pull_back(swaps + xp.zeros_like(images))[0] * swaps)) / 2
    (x, y), (gx, gy) = (
        [xp.stack([z[:, k, ..., i] for k, i in enumerate(ks)], 1) for ks in transposed(couples)]
        for z in (points, images)
    )
    every = y - x, gy - gx, abs(gy) + abs(gx), slope
    return [_Sample(*[part[node] for part in every]) for node in range(3)]


def _median_noise(lib: Library, samples: list[_Sample]) -> Tensor:
    """Return how far the rises are from what their slopes predict. A kink spoils one of three."""
    first, second, end = samples
    x = abs(first.rise - first.slope * first.gap)
    y, z = (
        abs(b.rise - a.rise - (a.slope + b.slope) / 2 * (b.gap - a.gap))
        for a, b in [(first, second), (second, end)]
    )
    return lib.xp.maximum(lib.xp.minimum(x, y), lib.xp.minimum(lib.xp.maximum(x, y), z))


def differences(lib: Library, g: Callable[[Tensor], Tensor], w: Tensor, v: Tensor) -> Tensors:
    """Return each pair's difference, or NaN if neither way serves, and whether g bends within it.

    ``g`` takes a stack. The pairs lie along the last axis of both results.
    """
    xp, eps, (low, high) = lib.xp, lib.eps(w), _ends(lib, lib.items(lib.constant(w)))
    samples, own = _samples(lib, g, w), lib.largest([low, high])
    mean = _WEIGHTS[0] * samples[0].slope + _WEIGHTS[1] * samples[1].slope
    quotient = samples[2].rise / lib.where(samples[2].gap == 0, 1.0, samples[2].gap)

    samples = [_Sample(*[lib.constant(x) for x in sample]) for sample in samples]
    end = samples[2]
    (k0, k1, k2), (s0, s1) = (x.slope for x in samples), (t * t for t in _NODES)
    rule_error = _RULE_ERROR * abs((k2 - k1) / (1 - s1) - (k1 - k0) / (s1 - s0)) / (1 - s0)
    steepest, noise = lib.largest([k0, k1, k2]), _median_noise(lib, samples)
    scale = lib.largest(lib.items(lib.constant(w)))[None]
    most = _HIDDEN_ROUNDINGS * eps * (end.size + steepest * lib.where(scale < 1, 1.0, scale))
    # Where the gap is a few roundings, or g moves in steps, the samples cannot measure its noise.
    is_blind = (end.gap <= 16 * eps * own) | (32 * noise > steepest * end.gap)
    allowed = _ROUNDINGS * eps * (end.size + steepest * own)
    allowed = allowed + lib.where(is_blind, most, xp.minimum(most, _LUCK * noise))

    # The nodes are rounded, which matters if the slope varies and the gap is a few roundings.
    variation, is_tie = lib.largest([k2 - k0, k1 - k0]), high == low
    mean_error = rule_error * end.gap + 4 * variation * eps * own
    discrepancy = abs(lib.constant(mean) * end.gap - end.rise)
    is_smooth = (mean_error < discrepancy) & (16 * variation <= steepest)
    by_mean = (end.gap == 0) | ((discrepancy <= allowed) & (is_tie | is_smooth))

    # Where g jumps or bends within a gap, the quotient needs the gap's digits. An eigenvalue whose
    # vector is an axis is exact.
    nonzeros = [total(lib.cast(x != 0, w.dtype) for x in y) for y in transposed(lib.rows(v))]
    is_exact = (total(_ends(lib, nonzeros)) == 2) & ~is_tie
    is_straight = 64 * xp.maximum(discrepancy, variation * end.gap) <= abs(end.rise)
    is_known = is_exact | is_straight | ~is_unresolved(lib, low, high)
    found = lib.where(by_mean, mean, lib.nan_where(~is_known, quotient))
    bends = abs(k2 - lib.constant(found)) > _HIDDEN_ROUNDINGS * eps * steepest
    return tuple(lib.vector([x[k] for k in range(x.shape[0])]) for x in (found, bends))
