"""The true entries of each kind of result, as flat lists. One that is not defined is None."""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import reference
from reference import mp

Entries = list[Any]
_NOISE = mp.mpf(10) ** -80  # of the norm: what the reference leaves of an exact zero


def remembered(function: Callable[[np.ndarray], Any]) -> Callable[[np.ndarray], Any]:
    @functools.lru_cache(maxsize=4096)
    def by_bytes(data: bytes, dtype: np.dtype, side: int) -> Any:
        return function(np.frombuffer(data, dtype).reshape(side, side))

    return lambda a: by_bytes(a.tobytes(), a.dtype, len(a))


eigenvalues = remembered(reference.eigenvalues)
singular_values = remembered(reference.singular_values)
projectors = remembered(lambda a: reference.projectors(a, eigenvalues(a)))


def flat(m: Any) -> Entries:
    floor = _NOISE * mp.mnorm(m, 1)
    return [x if abs(x) > floor else 0 for x in m]


def unit_vector(projector: Any, side: int) -> Entries:
    """Return the unit vector in a projector's range whose largest component is positive."""
    if projector is None:
        return [None] * side
    column = projector[:, max(range(side), key=lambda k: abs(projector[k, k]))]
    return flat(column / mp.norm(column) / mp.sign(max(column, key=abs)))


def phases(vectors: np.ndarray, true: Entries) -> np.ndarray:
    """Return for each row the factor that gives its largest true component the true phase.

    The rules for signs have tests of their own, which allow for a tie between two components.
    """
    true = np.array([x or 0 for x in true], complex).reshape(vectors.shape)
    places = np.arange(len(vectors)), abs(true).argmax(axis=1)
    ratios = vectors[places].conj() * true[places]
    return np.where(ratios == 0, 1, ratios / np.where(ratios == 0, 1, abs(ratios)))[:, None]


def eigenvectors(a: np.ndarray) -> Entries:
    return [x for e in projectors(a) for x in unit_vector(e, len(a))]


@remembered
def singular_vectors(a: np.ndarray) -> Entries:
    """The left ones, and then the right ones. A left one is A v / s, unless s is zero."""
    m, s = reference.matrix(a), singular_values(a)
    left, right = (
        [unit_vector(e, len(a)) for e in reference.projectors(x.T * x, [y * y for y in s])]
        for x in (m.T, m)
    )
    for k, (u, v) in enumerate(zip(left, right, strict=True)):
        if s[k] and v[0] is not None and (mp.matrix(u).T * m * mp.matrix(v))[0] < 0:
            left[k] = [-x for x in u]
    return [x for vector in left + right for x in vector]


def polar(a: np.ndarray) -> Entries | None:
    """The stretch is a polynomial in C = A^T A, by the theorem of Cayley and Hamilton."""
    m, s = reference.matrix(a), singular_values(a)
    if not s[-1]:
        return None
    c, i1 = m.T * m, sum(s)
    if len(a) == 2:
        p = (c + s[0] * s[1] * mp.eye(2)) / i1
    else:
        i2, i3 = s[0] * s[1] + s[0] * s[2] + s[1] * s[2], mp.fprod(s)
        p = (-c * c + (i1 * i1 - i2) * c + i1 * i3 * mp.eye(3)) / (i1 * i2 - i3)
    return flat(m * p**-1) + flat(p)


def function_of(f: Callable[[Any], Any], a: np.ndarray) -> Entries:
    return [mp.re(x) for x in flat(reference.function_of(f, a))]


def exponential(a: np.ndarray) -> Entries:
    """By scaling and squaring, which keeps the digits of an entry far below the norm."""
    # mpmath ends its series at a term that is small in the norm, though it may lead an entry.
    with mp.workdps(60 if abs(a).max() > 1e-15 else 400):
        return list(mp.expm(reference.matrix(a)))


def derivative_of(f: Callable[[Any], Any], a: np.ndarray, e: np.ndarray) -> Entries:
    def at(step: Any) -> Any:
        w, v = mp.eigsy(reference.matrix(a) + step * reference.matrix(e))
        return v * mp.diag([f(x) for x in w]) * v.T

    with mp.workdps(130):
        sizes = [abs(x) or 1 for x in eigenvalues(a)]
        step = mp.mpf(10) ** -40 * (1 if f is mp.exp else min(sizes))
        return list((at(step) - at(0)) / step)


def _real(values: Any) -> Entries:
    return [reference.real(Fraction(x)) for x in np.ravel(values)]


def determinant(a: np.ndarray) -> Fraction:
    """Of a matrix of two or three rows."""
    m = reference.rational(a)
    return reference.determinant(m) if len(m) == 3 else m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]


def solution(a: np.ndarray, b: np.ndarray) -> Entries | None:
    if not (det := determinant(a)):
        return None
    places = np.arange(len(a))
    return _real(
        [determinant(np.where(places == i, x[:, None], a)) / det for i in places for x in b.T]
    )


def cholesky(a: np.ndarray) -> Entries | None:
    m = reference.rational(a)
    minors = [1, m[0, 0], determinant(a[:2, :2]), determinant(a)]
    if min(minors) <= 0:
        return None
    if len(a) == 2:
        first, below, det = _real([m[0, 0], m[1, 0], minors[2]])
        return [mp.sqrt(first), 0, below / mp.sqrt(first), mp.sqrt(det / first)]
    beside = m[0, 0] * m[2, 1] - m[1, 0] * m[2, 0]
    tops = _real([m[0, 0], 0, 0, m[1, 0], minors[2], 0, m[2, 0], beside, minors[3]])
    roots = [mp.sqrt(x) for x in _real([minors[k] * minors[k + 1] for k in range(3)])]
    return [x / roots[k % 3] for k, x in enumerate(tops)]


def product(a: np.ndarray, b: np.ndarray) -> Entries:
    return _real(reference.rational(a) @ reference.rational(b))
