"""True values at a stored matrix: exact rational invariants, and roots from mpmath."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 256


class Invariants(NamedTuple):
    i1: Any
    j2: Any
    j3: Any
    discriminant: Any


def rational(a: np.ndarray) -> np.ndarray:
    return np.array([[Fraction(x) for x in row] for row in a.tolist()])


def determinant(a: np.ndarray) -> Any:
    cycles = (0, 1, 2), (1, 2, 0), (2, 0, 1)
    return sum(a[0, i] * (a[1, j] * a[2, k] - a[1, k] * a[2, j]) for i, j, k in cycles)


def exact_invariants(a: np.ndarray) -> Invariants:
    """Apply the definitions to a matrix of fractions."""
    deviator = a - np.eye(3, dtype=int) * (a.trace() / 3)
    j2, j3 = (deviator * deviator.T).sum() / 2, determinant(deviator)
    return Invariants(a.trace(), j2, j3, 4 * j2**3 - 27 * j3**2)


def real(x: Fraction) -> Any:
    return mp.mpf(x.numerator) / x.denominator


def invariants(a: np.ndarray) -> Invariants:
    return Invariants(*map(real, exact_invariants(rational(a))))


def _roots(i1: Any, j2: Any, j3: Any, discriminant: Any) -> list[Any]:
    radical = mp.sqrt(27 * abs(discriminant))
    if discriminant >= 0:
        angle = mp.atan2(radical, 27 * j3)
        y = [2 * mp.sqrt(3 * j2) * mp.cos((angle + 2 * mp.pi * k) / 3) for k in (1, 2, 3)]
    else:
        u = mp.cbrt((27 * abs(j3) + radical) / 2) * (-1 if j3 < 0 else 1)
        v = 3 * j2 / u
        y = [u + v, *(mp.mpc(-(u + v), sign * mp.sqrt(3) * abs(u - v)) / 2 for sign in (1, -1))]
    return [(i1 + root) / 3 for root in y]


def exact_form(a: np.ndarray) -> tuple[Invariants, list[Fraction]]:
    """Return the invariants of a real or Hermitian matrix, and the fractions that it holds."""
    if a.dtype.kind != "c":
        return exact_invariants(rational(a)), list(rational(a).flat)
    x, y = rational(a.real), rational(a.imag)
    i1, j2, j3, _ = exact_invariants(x)
    axial = np.array([y[2, 1], y[0, 2], y[1, 0]])
    j2, j3 = j2 + axial @ axial, j3 - axial @ x @ axial + i1 / 3 * (axial @ axial)
    return Invariants(i1, j2, j3, 4 * j2**3 - 27 * j3**2), [*x.flat, *y.flat]


def spectrum(exact: Invariants, entries: Sequence[Fraction]) -> list[Any]:
    """Solve the cubic, and round to a grid finer than any part that is not zero can be."""
    top = max(int(mp.mag(real(x))) if x else -5000 for x in entries)
    bits = 3 * max(top + max(x.denominator.bit_length() for x in entries), 0) + 900
    with mp.workprec(bits + 100):

        def snapped(x: Any) -> Any:
            return mp.ldexp(mp.nint(mp.ldexp(x, bits - top)), top - bits)

        roots = _roots(*map(real, exact))
        roots = [mp.mpc(snapped(w.real), snapped(w.imag)) if w.imag else snapped(w) for w in roots]
    return sorted(roots, key=lambda w: w.real)


def eigenvalues(a: np.ndarray) -> list[Any]:
    """Return the eigenvalues by ascending real part. They are complex only if they must be.

    Each is right to 200 digits of its own, and zeros and ties between floats are exact.
    """
    return spectrum(*exact_form(a)) if len(a) == 3 else _pair(rational(a))


def _pair(a: np.ndarray) -> list[Any]:
    """Return the eigenvalues of a 2x2 matrix of fractions, with no cancellation."""
    mean, det = a.trace() / 2, a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]
    with mp.workprec(4400):  # every sum of two floats is exact
        radius = mp.sqrt(real(mean**2 - det))
        if mean**2 < det:
            return [real(mean) + radius, real(mean) - radius]
        large = real(mean) + (-radius if mean < 0 else radius)
        return sorted([large, real(det) / large if radius else large])


def singular_values(a: np.ndarray) -> list[Any]:
    gram = rational(a).T @ rational(a)
    squares = spectrum(exact_invariants(gram), list(gram.flat)) if len(a) == 3 else _pair(gram)
    return [mp.sqrt(x) for x in reversed(squares)]


def rounded(x: Any, dtype: Any) -> float:
    """Round once, with ties to even."""
    info = np.finfo(dtype)
    sign, digits, exponent, length = x._mpf_
    grain = Fraction(2) ** (max(int(exponent + length) - 1, info.minexp) - info.nmant)
    size = round(int(digits) * Fraction(2) ** int(exponent) / grain) * grain
    return (-1) ** sign * (float(size) if size <= float(info.max) else np.inf)


def own_error(computed: np.ndarray, true: Sequence[Any]) -> Any:
    """Return the largest error over its own eigenvalue's modulus, under the best pairing.

    Four subnormal spacings are allowed to any but a zero, and NaN counts as infinite.
    """
    grain = 4 * mp.mpf(float(np.finfo(computed.dtype).smallest_subnormal))

    def one(x: complex, w: Any) -> Any:
        if not np.isfinite(x) or (w == 0 and (x != 0 or np.signbit(x.real))):
            return mp.inf
        return max(abs(x - w) - grain, 0) / abs(w) if w else 0

    errors = [[one(x, w) for w in true] for x in computed.tolist()]
    orders = itertools.permutations(range(len(true)))
    return min(max(errors[i][k] for i, k in enumerate(p)) for p in orders)


def matrix(a: np.ndarray) -> Any:
    return mp.matrix(a.tolist())


def norm(a: np.ndarray) -> Any:
    """Return the Frobenius norm, which cannot overflow here."""
    return mp.norm(a.ravel().tolist())


def distance(computed: np.ndarray, true: Sequence[Any]) -> Any:
    """Return the largest error under the best pairing. NaN counts as infinite."""
    if not np.isfinite(computed).all():
        return mp.inf
    gaps = [[abs(x - w) for w in true] for x in computed.tolist()]
    return min(max(gaps[i][k] for i, k in enumerate(p)) for p in itertools.permutations(range(3)))


def error(computed: np.ndarray, true: Any) -> Any:
    """Return the Frobenius norm of a matrix's error. NaN counts as infinite."""
    return mp.mnorm(matrix(computed) - true, "f") if np.isfinite(computed).all() else mp.inf


def lagrange(m: Any, w: Sequence[Any], k: int) -> Any:
    """Evaluate at a matrix the polynomial that is 1 at w[k], and 0 at the other nodes."""
    product = mp.eye(len(w))
    for x in (*w[:k], *w[k + 1 :]):
        product = product * (m - x * mp.eye(len(w))) / (w[k] - x)
    return product


def projectors(a: Any, w: Sequence[Any]) -> list[Any]:
    """Return the projector of each simple eigenvalue in ``w``, and None for a repeated one."""
    m = matrix(a) if isinstance(a, np.ndarray) else a
    tiny = max(abs(value) for value in w) ** (len(w) - 1) * mp.mpf(10) ** -160
    gaps = [mp.fprod(x - y for j, y in enumerate(w) if j != k) for k, x in enumerate(w)]
    return [lagrange(m, w, k) if abs(gap) > tiny else None for k, gap in enumerate(gaps)]


def condition(a: np.ndarray, w: Sequence[Any]) -> Any:
    """Bound the condition number of every eigenbasis from below, by the projectors' norms."""
    return max([1, *(mp.mnorm(e, "f") for e in projectors(a, w) if e is not None)])


def gap_condition(a: np.ndarray, w: Sequence[Any]) -> Any:
    """Return the most that a gap can change, over itself, per relative change of the entries."""
    if len({*w}) < 3:
        return mp.inf
    m = matrix(a)
    e = [lagrange(m, w, k) for k in range(3)]
    moves = [sum(abs(x[i, j] * m[j, i]) for i, j in np.ndindex(3, 3)) for x in e]
    return max((moves[k] + moves[k - 1]) / abs(w[k] - w[k - 1]) for k in range(3))


def function_of(f: Any, a: np.ndarray) -> Any:
    """Apply a scalar function to any matrix, by Lagrange's form at nodes that are moved apart."""
    w = eigenvalues(a)
    least = min(abs(x) or 1 for x in w)
    with mp.workdps(400 + 2 * int(mp.log10(1 + norm(a) / least))):
        w = [x + k * mp.mpf(10) ** -90 * least for k, x in enumerate(w)]
        return sum((f(x) * lagrange(matrix(a), w, k) for k, x in enumerate(w)), mp.zeros(len(w)))


def derivative_of(f: Any, a: np.ndarray, e: np.ndarray) -> Any:
    """Daleckii and Krein's formula for any matrix, at nodes that are moved apart."""
    w = eigenvalues(a)
    least = min(abs(x) or 1 for x in w)
    with mp.workdps(400 + 4 * int(mp.log10(1 + norm(a) / least))):
        left, right = (
            [x + (k + shift) * mp.mpf(10) ** -40 * least for k, x in enumerate(w)]
            for shift in (0, 0.5)
        )
        ps, qs = (
            [(x, f(x), lagrange(matrix(a), nodes, k)) for k, x in enumerate(nodes)]
            for nodes in (left, right)
        )
        terms = ((u - v) / (x - y) * p * matrix(e) * q for x, u, p in ps for y, v, q in qs)
        return sum(terms, mp.zeros(len(w)))
