"""The divided differences (g_j - g_i) / (w_j - w_i) of a user's function g, at every gap.

g takes three eigenvalues to three numbers, and permuting its input permutes its output. So the
quotient is also the mean slope of g_j - g_i along the segment that swaps the pair. The quotient is
right unless rounding swamps the difference, and the mean is right unless g has a kink or bends
within the gap. Samples on the segment tell which of the two has failed.
"""

from collections.abc import Callable
from typing import NamedTuple

from .library import HIGH, LOW, Library, Tensor
from .pairs import resolution

_SWAPS = [[-1.0, 1, 0], [-1, 0, 1], [0, -1, 1]]  # e_j - e_i
# The positive half of the four-point rule of Gauss and Legendre. The slope is even.
_NODES = 0.3399810435848563, 0.8611363115940526
_WEIGHTS = 0.6521451548625461, 0.3478548451374539
# A kink moves that rule by at most a third of the slope's jump, and the second difference of the
# slopes at the nodes and the end, in the square of the position, by 1.8 times that jump or more.
_RULE_ERROR = 1 / 4
_ROUNDINGS = 8  # in g, at the scale of its values and of the pair
_HIDDEN_ROUNDINGS = 64  # the most in a g that cancels inside, at the scale of 1 or of the spectrum
_LUCK = 1024  # how far the noise that the samples show may be below the true one


class Samples(NamedTuple):
    gap: Tensor  # w_j - w_i at a point of each segment
    rise: Tensor  # g_j - g_i
    size: Tensor  # |g_j| + |g_i|
    slope: Tensor  # of the rise against the gap


# From points and directions: g there, and the derivative of g . d along d.
Probe = Callable[[Tensor, Tensor], tuple[Tensor, Tensor]]


def probe_of(lib: Library, g: Callable[[Tensor], Tensor]) -> Probe:
    def at_one_point(x: Tensor, d: Tensor) -> tuple[Tensor, Tensor]:
        values, pull_back = lib.vjp(g, x)
        terms = pull_back(lib.cast(d, values))[0] * d
        return values, terms[0] + terms[1] + terms[2]  # XLA's reductions of three are slow

    return lambda points, directions: lib.over_stack(at_one_point, points, directions)


def _by_pair(lib: Library, x: Tensor) -> list[Tensor]:
    """Return the low and the high member of each pair, with the pairs on a first axis.

    All here has them there, so that the libraries' loops run along the stack.
    """
    return [lib.xp.stack([x[..., i] for i in places]) for places in (LOW, HIGH)]


def segments(lib: Library, w: Tensor) -> list[tuple[Tensor, Tensor]]:
    """Return the points and directions at the nodes, and those at the ends.

    A tie is opened by a rounding, so that a jump of g shows there too.
    """
    xp, (low, high) = lib.xp, _by_pair(lib, w)
    gap, swaps = high - low, lib.constant(_SWAPS, w).reshape(3, *[1] * (w.ndim - 1), 3)
    half = xp.where(gap == 0, xp.finfo(w.dtype).eps * abs(low), gap / 2)
    steps = [xp.stack([t * half - gap / 2 for t in nodes]) for nodes in (_NODES, (1,))]
    points = [w + step[..., None] * swaps for step in steps]
    return [(x, swaps + xp.zeros_like(x)) for x in points]


def _samples(lib: Library, probe: Probe, points: Tensor, directions: Tensor) -> list[Samples]:
    def of_pairs(x: Tensor) -> list[Tensor]:
        return [lib.xp.stack([x[k, ..., i] for k, i in enumerate(at)]) for at in (LOW, HIGH)]

    def at_node(x: Tensor, values: Tensor, curvature: Tensor) -> Samples:
        (start, end), (low, high) = of_pairs(x), of_pairs(values)
        return Samples(end - start, high - low, abs(high) + abs(low), curvature / 2)

    values, curvature = probe(points, directions)
    return [at_node(points[k], values[k], curvature[k]) for k in range(points.shape[0])]


def _median_noise(lib: Library, samples: list[Samples]) -> Tensor:
    """Return how far the rises are from their slopes. A kink shows in one step of three."""
    first, second, end = samples
    x, y, z = (
        abs(first.rise - first.slope * first.gap),
        *(
            abs(b.rise - a.rise - (a.slope + b.slope) / 2 * (b.gap - a.gap))
            for a, b in [(first, second), (second, end)]
        ),
    )
    return lib.xp.maximum(lib.xp.minimum(x, y), lib.xp.minimum(lib.xp.maximum(x, y), z))


class Differences(NamedTuple):
    theta: Tensor
    bends: Tensor  # whether g's slope changes within the gap by more than its roundings


def differences(lib: Library, w: Tensor, v: Tensor, probes: list[Probe]) -> Differences:
    """Return one for each pair, from a probe for each of `segments`. NaN if neither way serves."""
    xp, eps, (low, high) = lib.xp, lib.xp.finfo(w.dtype).eps, _by_pair(lib, w)
    places, own = segments(lib, w), xp.maximum(abs(low), abs(high))
    samples = _samples(lib, probes[0], *places[0]) + _samples(lib, probes[1], *places[1])
    mean = _WEIGHTS[0] * samples[0].slope + _WEIGHTS[1] * samples[1].slope
    quotient = samples[2].rise / xp.where(samples[2].gap == 0, 1.0, samples[2].gap)

    samples = [Samples(*[lib.fixed(x) for x in sample]) for sample in samples]
    end = samples[2]
    (k0, k1, k2), (s0, s1) = (x.slope for x in samples), (t * t for t in _NODES)
    rule_error = _RULE_ERROR * abs((k2 - k1) / (1 - s1) - (k1 - k0) / (s1 - s0)) / (1 - s0)
    steepest = xp.maximum(xp.maximum(abs(k0), abs(k1)), abs(k2))
    noise, scale = _median_noise(lib, samples), own[1]
    most = _HIDDEN_ROUNDINGS * eps * (end.size + steepest * xp.where(scale < 1, 1.0, scale))
    # Where the gap is a few roundings, or g moves in steps, the samples cannot measure its noise.
    is_blind = (end.gap <= 16 * eps * own) | (32 * noise > steepest * end.gap)
    allowed = _ROUNDINGS * eps * (end.size + steepest * own)
    allowed = allowed + xp.where(is_blind, most, xp.minimum(most, _LUCK * noise))

    # The nodes are rounded, which matters if the slope varies and the gap is a few roundings.
    variation, is_tie = xp.maximum(abs(k2 - k0), abs(k1 - k0)), high == low
    mean_error = rule_error * end.gap + 4 * variation * eps * own
    discrepancy = abs(lib.fixed(mean) * end.gap - end.rise)
    is_smooth = (mean_error < discrepancy) & (16 * variation <= steepest)
    by_mean = (end.gap == 0) | ((discrepancy <= allowed) & (is_tie | is_smooth))

    # Where g jumps or bends within a gap, the quotient needs its digits. Those of axes are exact.
    x, y, z = (v[..., k, :] == 0 for k in range(3))
    low_is_axis, high_is_axis = _by_pair(lib, (x & y) | (x & z) | (y & z))
    is_exact = low_is_axis & high_is_axis & ~is_tie
    is_straight = 64 * xp.maximum(discrepancy, variation * end.gap) <= abs(end.rise)
    is_known = is_exact | is_straight | (end.gap > resolution(xp, w.dtype) * own)
    theta = xp.where(by_mean, mean, xp.where(is_known, quotient, xp.nan))
    bends = abs(k2 - lib.fixed(theta)) > _HIDDEN_ROUNDINGS * eps * steepest
    return Differences(*[xp.stack([x[0], x[1], x[2]], -1) for x in (theta, bends)])
