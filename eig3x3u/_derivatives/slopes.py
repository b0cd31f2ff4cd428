"""The divided differences (g_j - g_i) / (w_j - w_i) of a user's function g, at every gap.

g takes the eigenvalues to as many numbers, and permuting its input permutes its output. So the
quotient is also the mean slope of g_j - g_i along the segment that swaps the pair. The quotient is
right unless rounding swamps the difference. The mean is right unless g has a kink or bends within
the gap. Samples on the segment tell which of the two has failed. Nothing here has a scale of its
own: each test compares the samples with one another.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from .elementwise import Tensor, pairs, total, transposed
from .library import Library
from .ties import closeness, is_unresolved

# The slope is even about the segment's midpoint. It is sampled just beside that, at the positive
# half of the four-point Gauss-Legendre rule, and at the end.
_PLACES = 2.0**-16, 0.3399810435848563, 0.8611363115940526, 1.0
_WEIGHTS = 0.6521451548625461, 0.3478548451374539
# A kink moves that rule by at most a third of the slope's jump. It moves a second difference of
# the slopes, in the squared position, by 1.8 times that jump or more.
_RULE_ERROR = 1 / 4
# A gap of a few roundings has no room for samples. They are of the whole spectrum, scaled up by
# this many roundings.
_SCALINGS = 5, 13, 22
# Allowances for rounding, in eps. They were set by trial on the families of the derivative sweep.
_ROUNDINGS = 8  # in g, at the scale of its values and of the pair
_HIDDEN_ROUNDINGS = 64  # in a g that cancels inside, at the scale of the spectrum
_LUCK = 1024  # how far the noise that the samples show may be below the true one


def may_be_noisy(lib: Library, f: Callable[[Tensor], Tensor], w: Tensor) -> tuple[Tensor, Tensor]:
    """Mark where the roundings of f may swamp a quotient, although the eigenvalues are apart.

    That happens to exp(w) - 1 at small strains. So step uphill by half of w's digits, and compare
    the rise with what the slope predicts. ``f`` takes a stack, and gives one number for each.
    Also mark where its gradient is so nearly constant that a quotient of that would cancel.
    """
    xp, eps, values = lib.xp, lib.eps(w), lib.items(w)
    height, pull_back = lib.vjp(f, w)
    height, slope = lib.constant(height), lib.constant(pull_back(xp.ones_like(height))[0])
    moved = w + eps**0.5 * abs(w) * xp.sign(slope)
    noise = abs(lib.constant(f(moved)) - height - total(lib.items(slope * (moved - w))))
    gap = xp.minimum(values[1] - values[0], values[-1] - values[-2])
    slopes, small = lib.items(slope), closeness(lib, w)
    rise = lib.largest(y - x for x, y in itertools.pairwise(slopes))
    return (
        small * (noise / eps + abs(height)) > gap * total(map(abs, slopes)),
        small * abs(slopes[0]) * (values[-1] - values[0]) > gap * rise,
    )


class _Sample(NamedTuple):
    """One point on each pair's segment. The pairs lie along the first axis."""

    gap: Tensor  # w_j - w_i
    rise: Tensor  # g_j - g_i
    size: Tensor  # |g_j| + |g_i|
    slope: Tensor  # of the rise against the gap
    tilt: Tensor  # of the rise against the pair's mean


class Differences(NamedTuple):
    """The pairs lie along the last axis."""

    found: Tensor  # NaN if neither way serves
    noise: Tensor  # the relative error that the quotient would have had, where it was not taken
    bends: Tensor  # whether g's slope changes within the gap by far more than any slope's rounding


def _ends(lib: Library, items: list[Tensor]) -> list[Tensor]:
    """Return the low and the high member of each pair, with the pairs on a first axis."""
    return [lib.xp.stack([items[k] for k in ks]) for ks in transposed(pairs(len(items)))]


def _samples(
    lib: Library, g: Callable[[Tensor], Tensor], w: Tensor, is_tight: Tensor, norm: Tensor
) -> list[_Sample]:
    """A tie is opened by a rounding. One at zero is opened upwards, where more g are defined."""
    xp, eps, values, couples = lib.xp, lib.eps(w), lib.items(w), pairs(w.shape[-1])
    (low, high), one = _ends(lib, values), xp.ones_like(values[0])
    gap, rounding = high - low, eps * lib.constant(lib.largest([low, high]))
    inward = [(1 - t) / 2 * gap for t in _PLACES[:3]]
    inward[0] = inward[0] - rounding  # so that it does not round to a tie
    opening = lib.where(gap == 0, rounding, 0.0)
    least = eps * eps * norm + float(xp.finfo(w.dtype).tiny) / eps
    lows, highs = (
        xp.stack([lib.vector([one * (k == i) for k in range(len(values))]) for i in ks])
        for ks in transposed(couples)
    )
    swaps = highs - lows
    end = w + opening[..., None] * swaps
    opened = end + lib.where(rounding == 0, least, 0.0)[..., None] * highs
    inner = [
        lib.where(is_tight[..., None], opened * (1 + k * eps), w - x[..., None] * swaps)
        for k, x in zip(_SCALINGS, inward, strict=True)
    ]
    points = xp.stack([*inner, end])
    images, pull_back = lib.vjp(g, points)
    (of_rise,) = pull_back(swaps + xp.zeros_like(images))
    slope, tilt = (total(lib.items(of_rise * x)) / 2 for x in (swaps, highs + lows))
    (x, y), (gx, gy) = (
        [xp.stack([z[:, k, ..., i] for k, i in enumerate(ks)], 1) for ks in transposed(couples)]
        for z in (points, images)
    )
    every = y - x, gy - gx, abs(gy) + abs(gx), slope, tilt
    return [_Sample(*[part[place] for part in every]) for place in range(len(_PLACES))]


def _noise(lib: Library, samples: list[_Sample]) -> Tensor:
    """Return how far the rises lie outside what their slopes allow. A step spoils one of three."""
    x, y, z = (
        abs(b.rise - a.rise - (a.slope + b.slope) / 2 * (b.gap - a.gap))
        - abs((b.slope - a.slope) / 2 * (b.gap - a.gap))
        for a, b in itertools.pairwise(samples)
    )
    median = lib.xp.maximum(lib.xp.minimum(x, y), lib.xp.minimum(lib.xp.maximum(x, y), z))
    return lib.where(median > 0, median, 0.0)


def _rule_error(lib: Library, slopes: list[Tensor]) -> Tensor:
    s = [t * t for t in _PLACES]
    first = [(slopes[k + 1] - slopes[k]) / (s[k + 1] - s[k]) for k in range(3)]
    return _RULE_ERROR * lib.largest((first[k + 1] - first[k]) / (s[k + 2] - s[k]) for k in (0, 1))


def _jumps(lib: Library, samples: list[_Sample], steepest: Tensor, most: Tensor) -> Tensor:
    """Mark where g jumps at every tie, as the gradient of a maximum does, or at this one alone.

    Rounding seldom gives all the samples one rise, or a large one to this gap and none to the rest.
    """
    last = samples[3]
    first, second, third, end = (
        lib.where(abs(x.rise) > most + 4 * steepest * x.gap, x.rise, 0.0) for x in samples
    )
    end = lib.where(last.gap == 0, first, end)  # a tie at zero
    spread = lib.largest(x - end for x in (first, second, third))
    is_alone = (lib.largest([first, second, third]) == 0) & (16 * abs(end) > last.size)
    return (8 * spread < abs(end)) | is_alone


def differences(lib: Library, g: Callable[[Tensor], Tensor], w: Tensor, v: Tensor) -> Differences:
    """``g`` takes a stack."""
    xp, eps, values = lib.xp, lib.eps(w), lib.items(lib.constant(w))
    (low, high), norm = _ends(lib, values), lib.largest(values)[None]
    own, is_tie = lib.largest([low, high]), high == low
    is_tight = high - low <= 16 * eps * own
    samples = _samples(lib, g, w, is_tight, norm)
    mean = _WEIGHTS[0] * samples[1].slope + _WEIGHTS[1] * samples[2].slope
    mean = lib.where(is_tight, samples[3].slope, mean)
    quotient = lib.quotient(samples[3].rise, lib.where(samples[3].gap == 0, 1.0, samples[3].gap))

    samples = [_Sample(*[lib.constant(x) for x in sample]) for sample in samples]
    end, slopes = samples[3], [x.slope for x in samples]
    steepest, variation = lib.largest(slopes), lib.largest(x - slopes[1] for x in slopes)
    discrepancy, noise = abs(lib.constant(mean) * end.gap - end.rise), _noise(lib, samples)

    # Rounding explains a discrepancy that is near the noise. Noise of more than one rounding of
    # the numbers in sight comes from larger ones inside g, and then nothing else bounds it.
    rounding = eps * (end.size + steepest * own)
    most = _HIDDEN_ROUNDINGS * eps * (end.size + steepest * norm)
    is_hidden = (noise > rounding) & (steepest > 0)
    allowed = lib.where(is_hidden, _LUCK * noise, xp.minimum(most, _LUCK * noise))
    is_explained = discrepancy <= _ROUNDINGS * rounding + allowed
    # Where the gap is a few roundings, or g moves in steps, the samples cannot measure its noise.
    # All is then put down to rounding, unless g jumps.
    is_blind = is_tight | ((32 * noise > steepest * end.gap) & (steepest > 0))
    jumps = _jumps(lib, samples, steepest, most)
    is_explained = (is_blind & ~jumps) | (~is_blind & is_explained)

    # The nodes are rounded, which matters if the slope varies and the gap is a few roundings.
    mean_error = _rule_error(lib, slopes) * end.gap + 4 * variation * eps * own
    # A kink at the midpoint leaves the slope constant, and shows only in the tilt.
    is_gentle = 16 * xp.maximum(variation, abs(samples[0].tilt)) <= steepest
    is_smooth = (mean_error < discrepancy) & is_gentle
    by_mean = is_explained & (is_tie | is_smooth)

    # Where g jumps or bends within a gap, the quotient needs the gap's digits. An eigenvalue whose
    # vector is an axis is exact.
    nonzeros = [total(lib.cast(x != 0, w.dtype) for x in y) for y in transposed(lib.rows(v))]
    is_exact = total(_ends(lib, nonzeros)) == 2
    is_straight = 64 * xp.maximum(discrepancy, variation * end.gap) <= abs(end.rise)
    is_known = ~is_tie & (is_exact | is_straight | ~is_unresolved(lib, low, high))
    found = lib.where(by_mean, mean, lib.nan_where(~is_known, quotient))
    spared = discrepancy / lib.where(steepest * end.gap == 0, 1.0, steepest * end.gap)
    greatest = lib.largest(steepest[k] for k in range(steepest.shape[0]))[None]
    bends = lib.largest([end.slope - lib.constant(found), end.tilt]) > eps ** (2 / 3) * greatest
    results = found, lib.where(by_mean, spared, 0.0), bends
    return Differences(*[lib.vector([x[k] for k in range(x.shape[0])]) for x in results])
