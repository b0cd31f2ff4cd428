"""True derivatives of functions of a matrix, as differences in mpmath."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from reference import determinant, matrix, mp

DIGITS, STEP = 130, "1e-30"


def of_symmetric(f: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def function(m: Any) -> Any:
        w, v = mp.eigsy((m + m.T) / 2)
        return v * mp.diag([f(x) for x in w]) * v.T

    return function


def _spectrum(m: Any) -> list[Any]:
    """Return the roots of the characteristic polynomial, by the quadratic formula or Cardano's."""
    mean = sum(m[k, k] for k in range(m.rows)) / m.rows
    b = m - mean * mp.eye(m.rows)
    j2 = mp.fsum(b[i, j] * b[j, i] for i in range(m.rows) for j in range(m.rows)) / 2
    if m.rows == 2:
        return [mean - mp.sqrt(j2), mean + mp.sqrt(j2)]
    half = determinant(b) / 2
    u = mp.cbrt(half + (-1 if half < 0 else 1) * mp.sqrt(half**2 - j2**3 / 27))
    return [mean + (x + j2 / 3 / x if u else 0) for x in (u * z for z in mp.unitroots(3))]


def of_general(f: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Interpolate f at the eigenvalues, which is many times faster than mpmath's expm and logm.

    Moving the nodes apart by the caller's precision serves ties and defective matrices. Their
    divided differences then cancel twice that many digits.
    """

    def function(m: Any) -> Any:
        apart = +mp.eps
        with mp.workdps(3 * mp.dps + 30):
            nodes = [x + k * apart for k, x in enumerate(_spectrum(m))]
            table, term, found = [f(x) for x in nodes], mp.eye(m.rows), mp.zeros(m.rows)
            for k, node in enumerate(nodes, 1):
                found += table[0] * term
                steps = zip(table, table[1:], nodes, nodes[k:], strict=False)
                table = [(y - x) / (high - low) for x, y, low, high in steps]
                term = term * (m - node * mp.eye(m.rows)) if table else term
            return found.apply(mp.re)

    return function


expm, logm = of_general(mp.exp), of_general(mp.log)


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

    with mp.workdps(DIGITS + 30 * max(len(directions) - 3, 0)):
        return float(difference(matrix(a), directions))
