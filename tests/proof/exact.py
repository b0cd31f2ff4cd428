"""Rational functions with rational coefficients: identities, and bounds without any rounding."""

import operator
from collections import Counter
from fractions import Fraction
from math import comb, prod

from recording import fold, require

ONE = {(): 1}


# A polynomial maps each monomial, a sorted tuple of names, to a coefficient that is not zero.
def _sum(terms):
    total = Counter()
    for monomial, c in terms:
        total[monomial] += c
    return {monomial: c for monomial, c in total.items() if c}


def _product(f, g):
    return _sum((tuple(sorted(m + n)), c * d) for m, c in f.items() for n, d in g.items())


class Ratio:
    """A quotient of polynomials. Nothing is cancelled, so no zero of a divisor is lost."""

    def __init__(self, top, bottom=ONE):
        self.top, self.bottom = top, bottom

    def __add__(self, other):
        other = exact(other)
        left, right = _product(self.top, other.bottom), _product(other.top, self.bottom)
        return Ratio(_sum([*left.items(), *right.items()]), _product(self.bottom, other.bottom))

    def __mul__(self, other):
        other = exact(other)
        return Ratio(_product(self.top, other.top), _product(self.bottom, other.bottom))

    def __truediv__(self, other):
        other = exact(other)
        require(other.top, "a division by zero")
        return self * Ratio(other.bottom, other.top) * Ratio(other.bottom, other.bottom)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -exact(other)

    def __pow__(self, n):
        return prod([self] * n)

    def __eq__(self, other):
        return not (self - other).top

    __radd__, __rmul__ = __add__, __mul__


def exact(x):
    """Make a Ratio of a number, or of a variable's name."""
    if isinstance(x, Ratio):
        return x
    return Ratio({(x,): 1} if isinstance(x, str) else _sum([((), Fraction(x))]))


OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


def unrounded(root, given=None):
    """Give the value that an expression would have if nothing were rounded."""

    def rule(op, *args):
        if op == "sqrt":
            require(args[0] == 1, "a square root of anything but 1")
        if op in ("sqrt", "round"):
            return args[0]
        return OPERATIONS[op](*args) if args else exact(op)

    return fold(root, {x: exact(value) for x, value in (given or {}).items()}, rule)


def _about(f, centre, radius, radii):
    """Expand f about Y = centre. Return the constant term, and a bound on the sum of the others."""
    taylor = _sum(
        ((k, tuple(x for x in m if x != "Y")), c * comb(n, k) * centre ** (n - k))
        for m, c in f.items()
        for n in [m.count("Y")]
        for k in range(n + 1)
    )
    value = taylor.pop((0, ()), 0)
    return value, sum(
        abs(c) * radius**k * prod(radii[x] for x in m) for (k, m), c in taylor.items()
    )


def is_within(f, limit, low, high, radii, depth=10):
    """Try to show |f| <= limit, for low <= Y <= high and other variables within their `radii`."""
    centre, radius = (low + high) / 2, (high - low) / 2
    top, top_spread = _about(f.top, centre, radius, radii)
    bottom, bottom_spread = _about(f.bottom, centre, radius, radii)
    return abs(top) + top_spread < limit * (abs(bottom) - bottom_spread) or (
        depth > 0
        and is_within(f, limit, low, centre, radii, depth - 1)
        and is_within(f, limit, centre, high, radii, depth - 1)
    )
