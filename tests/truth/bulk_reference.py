"""Errors of whole stacks, fast enough for a search: exact integer invariants, and then long double.

Every error is in units of eps, and NaN counts as infinite.
"""

import itertools

import numpy as np

LONG = np.longdouble
EPS = np.finfo(float).eps
AVAILABLE = np.finfo(LONG).eps < EPS / 1000

_bit_length = np.frompyfunc(int.bit_length, 1, 1)


def _rounded(x: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    """Round Python integers, times ``2**exponent``."""
    excess = np.maximum(_bit_length(x).astype(int) - 64, 0)
    size = (np.abs(x) >> excess.astype(object)).astype(np.uint64).astype(LONG)
    return np.ldexp(np.where(x < 0, -size, size), (excess + exponent).astype(np.intc))


def _integers(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Python integers, with the stack last, and the power of two that they count."""
    fraction, exponent = np.frexp(a)
    unit = exponent.min(axis=(1, 2)) - 53
    shift = (exponent - 53 - unit[:, None, None]).astype(object)
    return np.moveaxis(np.ldexp(fraction, 53).astype(np.int64).astype(object) << shift, 0, -1), unit


def _coefficients(m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    minors = sum(m[k, k] * m[k - 1, k - 1] - m[k, k - 1] * m[k - 1, k] for k in range(3))
    det = sum(m[0, k] * (m[1, k - 2] * m[2, k - 1] - m[1, k - 1] * m[2, k - 2]) for k in range(3))
    return m[0, 0] + m[1, 1] + m[2, 2], minors, det


def _roots(trace: np.ndarray, minors: np.ndarray, det: np.ndarray, unit: np.ndarray) -> np.ndarray:
    p, q = trace * trace - 3 * minors, trace * (2 * trace * trace - 9 * minors) + 27 * det
    d = _rounded(4 * p * p * p - q * q, 6 * unit)
    trace, p, q = _rounded(trace, unit), _rounded(p, 2 * unit), _rounded(q, 3 * unit)

    with np.errstate(all="ignore"):
        radical = np.sqrt(np.abs(d))
        u = np.cbrt((np.abs(q) + radical) / 2)
        y = np.where(d < 0, u + p / u, 2 * np.sqrt(p) * np.cos(np.arctan2(radical, np.abs(q)) / 3))
        h = np.where(d == 0, 0, np.sqrt(27 * np.abs(d)) / (6 * (y * y - p)))
    y, h = np.copysign(y, q), np.where(d < 0, 1j * h, h)
    return (trace[:, None] + np.stack([y, -y / 2 + h, -y / 2 - h], axis=-1)) / 3


def eigenvalues(a: np.ndarray) -> np.ndarray:
    m, unit = _integers(a)
    return _roots(*_coefficients(m), unit)


def hermitian_eigenvalues(a: np.ndarray) -> np.ndarray:
    m, unit = _integers(np.concatenate([a.real, a.imag], axis=1))
    (trace, minors, det), axial = _coefficients(m[:3]), np.array([m[5, 1], m[3, 2], m[4, 0]])
    form = (axial[:, None] * m[:3] * axial).sum(axis=(0, 1))
    return _roots(trace, minors - (axial * axial).sum(axis=0), det - form, unit).real


def determinant(a: np.ndarray) -> np.ndarray:
    m, unit = _integers(a)
    return _rounded(_coefficients(m)[2], 3 * unit)


def singular_values(a: np.ndarray) -> np.ndarray:
    """Each is right to its own digits, for entries from 1e-200 to 1e200."""
    m, unit = _integers(a)
    c1, c2, c3 = _coefficients((m[:, :, None] * m[:, None]).sum(axis=0))
    one = _roots(c1, c2, c3, 2 * unit).real.max(axis=1)
    two = _roots(c2, c1 * c3, c3 * c3, 4 * unit).real.max(axis=1)
    products = np.stack([np.ones_like(one), one, two, _rounded(c3, 6 * unit)], axis=-1)
    return np.sqrt(products[:, 1:] / np.where(products[:, :-1] > 0, products[:, :-1], 1))


def series(x: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Sum a power series of matrices, from the constant term up."""
    total = np.zeros(x.shape, LONG)
    for c in coefficients[::-1]:
        total = total @ x + c * np.eye(3)
    return total


def norm(a: np.ndarray) -> np.ndarray:
    return np.sqrt((np.abs(a).astype(LONG) ** 2).sum(axis=(-2, -1)))


def condition(a: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Bound the condition number of the eigenbasis from below.

    It is at least each projector's norm, and the deviator's norm over that of its eigenvalues.
    """
    mean, blur = w.mean(axis=1)[:, None, None], 8 * np.finfo(LONG).eps * norm(a)
    spread = norm(w[:, None, :] - mean) + blur + np.finfo(LONG).tiny
    kappa, noise = np.maximum(norm(a - mean * np.eye(3)) / spread, 1), 8 * blur * norm(a)
    for k in range(3):
        m = a - w[:, k, None, None] * np.eye(3)
        size = norm(np.cross(np.roll(m, 1, axis=1), np.roll(m, 2, axis=1))) - noise
        gaps = np.abs((w[:, k] - w[:, k - 1]) * (w[:, k] - w[:, k - 2]))
        kappa = np.maximum(kappa, size / np.where(gaps > 0, gaps, np.inf))
    return kappa


def in_eps(error: np.ndarray, scale: np.ndarray | float = 1.0) -> np.ndarray:
    ratio = error / (EPS * np.maximum(scale, np.finfo(float).tiny))
    return np.where(np.isnan(ratio), np.inf, ratio).astype(float)


def value_error(a: np.ndarray, computed: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Return the largest error of each matrix under the best pairing, over its norm."""
    gaps = np.abs(computed[:, :, None] - true[:, None, :])
    pairings = [gaps[:, range(3), p].max(axis=1) for p in itertools.permutations(range(3))]
    return in_eps(np.min(pairings, axis=0), norm(a))


def own_error(computed: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Return the largest error over the value's own modulus, less four subnormal spacings."""
    gaps = np.abs(computed[:, :, None] - true[:, None, :].astype(np.result_type(true, LONG)))
    with np.errstate(all="ignore"):
        excess = np.where(true[:, None] == 0, gaps, gaps - 2e-323)
        ratios = np.where(excess <= 0, 0, excess / np.abs(true[:, None]))
    count = range(true.shape[1])
    return in_eps(
        np.min([ratios[:, count, p].max(axis=1) for p in itertools.permutations(count)], axis=0)
    )


def residuals(a: np.ndarray, w: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Return ``A V - V diag(w)``."""
    v = v.astype(np.result_type(v, LONG))
    return a @ v - v * w[:, None, :]
