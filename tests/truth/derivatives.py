"""True derivatives of functions of a matrix, as differences in mpmath."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from reference import matrix, mp

DIGITS, STEP = 130, "1e-30"


def of_symmetric(f: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def function(m: Any) -> Any:
        w, v = mp.eigsy((m + m.T) / 2)
        return v * mp.diag([f(x) for x in w]) * v.T

    return function


def eigvalsh(m: Any) -> Any:
    return mp.eigsy((m + m.T) / 2, eigvals_only=True)


def polar(m: Any) -> tuple[Any, Any]:
    p = of_symmetric(mp.sqrt)(m.T * m)
    return m * p**-1, p


def hencky(w: Any, xp: Any = mp) -> Any:
    strains = [xp.log(x) / 2 for x in w]
    return sum(x * x for x in strains) + 0.7 * sum(strains) ** 2


def ogden(w: Any, xp: Any = mp) -> Any:
    j = xp.sqrt(math.prod(w))
    return sum(x**0.65 + 0.1 * x**-1.0 for x in w) - 1.1 * xp.log(j) + 5 * (j - 1) ** 2


def derivative(f: Callable[[Any], Any], a: np.ndarray, *directions: np.ndarray) -> float:
    """Differentiate a function with one real value, once along each direction."""

    def difference(m: Any, rest: tuple[np.ndarray, ...]) -> Any:
        if not rest:
            return f(m)
        step = mp.mpf(STEP) * matrix(rest[0])
        return (difference(m + step, rest[1:]) - difference(m - step, rest[1:])) / mp.mpf(STEP) / 2

    with mp.workdps(DIGITS):
        return float(difference(matrix(a), directions))
