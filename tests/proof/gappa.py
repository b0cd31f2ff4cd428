"""Write claims about recorded expressions in Gappa's language, and have it prove them."""

import subprocess
from fractions import Fraction
from functools import cache

from recording import Unproved, below, degree, fold, require

U = Fraction(1, 2**53)
TINY = Fraction(1, 2**100)  # the error of an underflow, in units of the scale
HUGE = 2**100  # no value is larger, in those units


def number(x):
    x = Fraction(x)
    shift = x.denominator.bit_length() - 1
    require(x.denominator == 2**shift, f"{x} is not a binary number")
    return f"{x.numerator}b{-shift}" if shift else str(x)


def within(text, radius):
    return between(text, -radius, radius)


def between(text, low, high):
    return f"{text} in [{number(low)}, {number(high)}]"


def _text(op, *args):
    if not args:
        return op if isinstance(op, str) else f"({number(op)})"
    forms = {"round": "{}", "neg": "(-{})", "sqrt": "sqrt({})"}
    return forms.get(op, f"({{}} {op} {{}})").format(*args)


def ideal(root, given=None):
    """Write an expression without its roundings."""
    return fold(root, given or {}, _text)


class Claim:
    """A statement about values that are divided by a scale, to the power of their degree.

    The scale is any number whose square lies in `scales`.
    """

    def __init__(self, what, scales):
        self.what, self.scales = what, scales
        self.rounded, self.model, self.in_range = {}, [], {}

    def computed(self, root, given=None, unbounded=False):
        """Write an expression in which each rounding of x is any x (1 + delta) + eta.

        Each value must then stay below HUGE, but for the root itself if that is `unbounded`.
        """
        values = dict(given or {})
        for x in below(root, values):
            if x in values:
                continue
            values[x] = _text(x.op, *(values[arg] for arg in x.args))
            if x.op == "round":
                values[x] = self._round(x, values[x])
            if x.args and not (unbounded and x is root):
                self._check_range(x, values[x])
        return values[root]

    def _round(self, x, text):
        if text not in self.rounded:
            r = result = f"r{len(self.rounded)}"
            self.model.append(within(f"{r} -/ {text}", U))
            operation = x.args[0]
            # A sum of two floats that underflows is exact.
            if operation.op not in "+-" or any(a.op == "*" for a in operation.args):
                result = f"x{len(self.rounded)}"
                self.model.append(within(f"{result} - {r}", TINY))
            self.rounded[text] = result
        return self.rounded[text]

    def _check_range(self, x, text):
        for square in self.scales:
            size = square ** degree(x)  # the square of this value's unit
            require(Fraction(1, 2**1075) ** 2 <= TINY**2 * size, "an underflow may count")
            require(HUGE**2 * size <= (2**1023) ** 2, "a value may overflow")
        self.in_range[within(text, HUGE)] = None

    def prove(self, hypotheses, goals, split="", ranges=True):
        given = "\n  /\\ ".join([*self.model, *hypotheses])
        wanted = "\n  /\\ ".join([*goals, *(self.in_range if ranges else ())])
        complaint = _run(f"{{ {given}\n  -> {wanted} }}\n{split}\n")
        if complaint:
            raise Unproved(f"Gappa cannot bound {self.what}\n{complaint[-2000:]}")


@cache
def _run(script):
    """Return all that Gappa says. It is silent if it has a proof and no warning."""
    command = ["gappa", "-Eprecision=100", "-Eno-auto-dichotomy"]
    done = subprocess.run(command, input=script, text=True, capture_output=True, timeout=120)
    return done.stdout + done.stderr + (f"status {done.returncode}" if done.returncode else "")
