"""Cover the symmetric matrices with p = 1 and a00 >= a11 by boxes, each small enough for Gappa.

With d = a00 - a11 and e = a11 - a22, p = d^2 + d e + e^2 + 3 (a01^2 + a02^2 + a12^2). A cell gives
a range to d, to e, and to the shares of a01^2 and of a02^2 in the last sum.
"""

from fractions import Fraction
from math import ceil, isqrt

from recording import OFF_DIAGONAL, fold, node, require

DIFFERENCE = Fraction(37, 32)  # no difference of the diagonal exceeds 2 / sqrt(3)
WHOLE = ((0, DIFFERENCE), (-DIFFERENCE, DIFFERENCE), (0, Fraction(1)), (0, Fraction(1)))
NARROWEST = 2**-7  # of the cells that are halved
BATCH = 48  # boxes for one run of Gappa, which is slow to start


def root_above(x):
    return Fraction(isqrt(ceil(x * 4**12)) + 1, 2**12)


def box_around(cell):
    """Give the ranges of the differences and the entries in a cell, or None if it is empty."""
    d, e, first, second = cell
    # The form in d and e is convex, so it is least at the origin or on an edge.
    edges = [
        (x, min(max(Fraction(-x, 2), low), high))
        for xs, (low, high) in [(d, e), (e, d)]
        for x in xs
    ]
    if d[0] <= 0 <= d[1] and e[0] <= 0 <= e[1]:
        edges.append((0, 0))
    rest = (1 - min(x * x + x * y + y * y for x, y in edges)) / Fraction(3)
    shares = min(first[1], 1 - second[0]), min(second[1], 1 - first[0]), 1 - first[0] - second[0]
    if rest < 0 or shares[2] < 0:
        return None
    a00, a11, a22 = node("a00"), node("a11"), node("a22")
    box = {node("-", a00, a11): d, node("-", a11, a22): e}
    box[node("-", a00, a22)] = max(d[0] + e[0], -DIFFERENCE), min(d[1] + e[1], DIFFERENCE)
    for name, share in zip(OFF_DIAGONAL, shares, strict=True):
        box[node(name)] = -root_above(rest * share), root_above(rest * share)
    return box


def _forecast(op, a=None, b=None):
    """Carry a range and a first-order error, in units of u, through one operation."""
    if a is None:
        require(not isinstance(op, str), "an invariant reads the diagonal, and not its differences")
        return float(op), float(op), 0.0
    low, high, error = a
    if op == "round":
        return low, high, error + max(-low, high)
    if op == "neg":
        return -high, -low, error
    if op == "+":
        return low + b[0], high + b[1], error + b[2]
    if op == "-":
        return low - b[1], high - b[0], error + b[2]
    ends = low * b[0], low * b[1], high * b[0], high * b[1]
    error = error * max(-b[0], b[1]) + b[2] * max(-low, high)
    return max(min(ends), 0) if a is b else min(ends), max(ends), error


def cover(terms, limit):
    """Yield lists of boxes, halving cells until a forecast of the error is below the limit.

    The boxes are a cover whatever the forecast says, so the proof does not rest on it.
    `terms` has a node, a weight and a bound on its size for each part of the error's 2-norm.
    """

    def forecast(box):
        given, total = {x: (float(low), float(high), 0.0) for x, (low, high) in box.items()}, 0
        for x, weight, size in terms:
            low, high, error = fold(x.args[0], given, _forecast)
            total += weight * (error + min(max(-low, high), size)) ** 2
        return total**0.5

    cells, batch = [WHOLE], []
    while cells:
        cell = cells.pop()
        box = box_around(cell)
        if box is None:
            continue
        widths = [(high - low) / (1, 1, 2, 2)[i] for i, (low, high) in enumerate(cell)]
        if forecast(box) < 0.999 * limit:
            batch.append(box)
        elif max(widths) < NARROWEST:
            yield [box]  # alone, since Gappa can take minutes to give up on a batch
        else:
            i = widths.index(max(widths))
            low, high = cell[i]
            for half in (low, (low + high) / 2), ((low + high) / 2, high):
                cells.append((*cell[:i], half, *cell[i + 1 :]))
        if len(batch) == BATCH:
            yield batch
            batch = []
    if batch:
        yield batch
