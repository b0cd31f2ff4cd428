"""Random matrices of the kinds that are hard for a closed form, for the tests and benchmarks."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

Family = Callable[[Generator, int], np.ndarray]


def mirrored(a: np.ndarray) -> np.ndarray:
    """Return the symmetric matrices with these lower triangles."""
    return np.where(np.tri(a.shape[-1], dtype=bool), a, a.mT)


def diagonal(w: np.ndarray) -> np.ndarray:
    return w[..., None] * np.eye(3)


def gaussian(rng: Generator, n: int) -> np.ndarray:
    return rng.standard_normal((n, 3, 3))


def rotations(rng: Generator, n: int) -> np.ndarray:
    return np.linalg.qr(gaussian(rng, n)).Q


def small(rng: Generator, shape: int | tuple[int, ...], decades: float = 18) -> np.ndarray:
    """Draw magnitudes from 1 down, evenly in the logarithm."""
    return 10.0 ** -rng.uniform(0, decades, shape)


def rotated(rng: Generator, core: np.ndarray) -> np.ndarray:
    q = rotations(rng, len(core))
    return q @ core @ q.mT


def skewed(rng: Generator, core: np.ndarray, decades: float = 8) -> np.ndarray:
    """Apply a similarity whose condition number is up to ``10**decades``."""
    n = len(core)
    s = small(rng, (n, 1), decades) ** np.stack([np.zeros(n), rng.random(n), np.ones(n)], axis=-1)
    return rotated(rng, s[:, :, None] * rotated(rng, core) / s[:, None, :])


def near_double(rng: Generator, n: int) -> np.ndarray:
    w = rng.standard_normal((n, 3))
    w[:, 1] = w[:, 0] + small(rng, n)
    return diagonal(w)


def near_triple(rng: Generator, n: int) -> np.ndarray:
    return rng.standard_normal((n, 1, 1)) * np.eye(3) + small(rng, (n, 1, 1)) * near_double(rng, n)


def near_zero_j3(rng: Generator, n: int) -> np.ndarray:
    return diagonal(rng.standard_normal((n, 1)) + [-1, 0, 1] + small(rng, (n, 3)) * [0, 1, 0])


def low_rank(rng: Generator, n: int) -> np.ndarray:
    return diagonal(rng.standard_normal((n, 3)) * (rng.random((n, 3)) < [1, 0.5, 0]))


def jordan(rng: Generator, n: int, size: int) -> np.ndarray:
    a = diagonal(rng.standard_normal((n, 3)))
    for k in range(1, size):
        a[:, k, k] = a[:, 0, 0]
        a[:, k - 1, k] = small(rng, n, 3)
    return a


def barely_complex(rng: Generator, n: int) -> np.ndarray:
    a = jordan(rng, n, 2)
    a[:, 0, 1] = small(rng, n)
    a[:, 1, 0] = -np.where(rng.random(n) < 0.5, a[:, 0, 1], small(rng, n))
    return a


def integers(rng: Generator, n: int) -> np.ndarray:
    return rng.integers(-2, 3, (n, 3, 3)).astype(float)


def sparse(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * (rng.random((n, 3, 3)) < 0.55)


def graded(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * small(rng, (n, 3, 3), 24)


def nearly_diagonal(rng: Generator, n: int) -> np.ndarray:
    return near_double(rng, n) + graded(rng, n) * small(rng, (n, 1, 1), 6)


def even_diagonal(rng: Generator, n: int) -> np.ndarray:
    level = rng.standard_normal((n, 1)) * small(rng, (n, 1), 2)
    return gaussian(rng, n) * (1 - np.eye(3)) + diagonal(level * rng.uniform(1, 1.2, (n, 3)))


def plane(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * np.outer([1, 1, 0], [1, 1, 0])


def exactly_similar(rng: Generator, core: np.ndarray) -> np.ndarray:
    """Apply integer shears, which change small integers without rounding."""
    a = core.copy()
    for i, j in [(0, 1), (1, 2), (2, 0), (1, 0), (0, 2)]:
        k = rng.integers(-3, 4, (len(a), 1))
        a[:, i, :] += k * a[:, j, :]
        a[:, :, j] -= k * a[:, :, i]
    return a


def exactly_repeated(rng: Generator, n: int) -> np.ndarray:
    return exactly_similar(rng, diagonal(rng.integers(-4, 5, (n, 2))[:, [0, 0, 1]]))


def exactly_defective(rng: Generator, n: int) -> np.ndarray:
    core = diagonal(rng.integers(-1, 2, (n, 2))[:, [0, 0, 1]])
    core[:, 0, 1] = 1
    core[:, 1, 2] = rng.integers(0, 2, n)
    return exactly_similar(rng, core)


def barely_perturbed(rng: Generator, n: int) -> np.ndarray:
    """Fill zeros of a matrix with a triple eigenvalue, by less than any rounding could."""
    a = integers(rng, 200 * n)
    a[::2] = a[::2, :, :1] * a[::2, :1, :]
    square = a @ a
    nilpotent = a[~(square @ a).any(axis=(1, 2)) & a.any(axis=(1, 2))]
    a = rng.choice(nilpotent, n) if len(nilpotent) else np.tile(np.eye(3, k=1), (n, 1, 1))
    a = np.where(rng.random((n, 1, 1)) < 0.5, a * rng.uniform(1, 2, (n, 1, 1)), a)
    return np.where(a == 0, sparse(rng, n) * small(rng, (n, 3, 3), 45), a)


def nearly_skew(rng: Generator, n: int) -> np.ndarray:
    a = gaussian(rng, n)
    return a - a.mT + small(rng, (n, 1, 1), 24) * gaussian(rng, n)


def graded_covariance(rng: Generator, n: int, decades: float = 8) -> np.ndarray:
    spreads = 10.0 ** (-decades * rng.permuted(np.tile([0, 0.5, 1], (n, 1)), axis=1))
    x = rng.standard_normal((n, 3, 12)) * spreads[:, :, None]
    return x @ x.mT


def cloud(rng: Generator, n: int, rank: int) -> np.ndarray:
    x = rng.standard_normal((n, 3, rank)) @ rng.standard_normal((n, rank, 12))
    return x @ x.mT


def flat_cloud(rng: Generator, n: int) -> np.ndarray:
    return cloud(rng, n, 2)


def collinear_cloud(rng: Generator, n: int) -> np.ndarray:
    return cloud(rng, n, 1)


def pure_shear(rng: Generator, n: int) -> np.ndarray:
    return rotated(rng, diagonal(rng.standard_normal((n, 1)) * [1, -1, 0]))


def singular_gram(rng: Generator, n: int) -> np.ndarray:
    x = rng.integers(-3, 4, (n, 3, 2)).astype(float)
    return x * rng.choice([-1, 1], (n, 1, 2)) @ x.mT


def singular_integers(rng: Generator, n: int) -> np.ndarray:
    return rng.integers(-3, 4, (n, 3, 2)).astype(float) @ rng.integers(-3, 4, (n, 2, 3))


def clamped(rng: Generator, n: int) -> np.ndarray:
    """Two small eigenvalues that nearly meet, or that nearly cancel."""
    w = small(rng, (n, 1)) * (1 + small(rng, (n, 3))) * rng.choice([1, 1, -1], (n, 3))
    w[:, 0] = 1
    return rotated(rng, diagonal(w))


def wild(rng: Generator, n: int, decades: float = 60) -> np.ndarray:
    return gaussian(rng, n) * 10.0 ** rng.uniform(-decades, decades, (n, 3, 3))


def repeated_row(rng: Generator, n: int) -> np.ndarray:
    a = np.where(rng.random((n, 1, 1)) < 0.5, gaussian(rng, n), graded(rng, n))
    return rng.permutation(a[:, [0, 0, 1]], axis=1)


def skew(rng: Generator, n: int) -> np.ndarray:
    a = gaussian(rng, n)
    return a - a.mT


def kinetics(rng: Generator, n: int) -> np.ndarray:
    """Rates over twelve decades, in columns that sum to zero but for rounding."""
    rates = 1e6 * small(rng, (n, 3, 3), 12) * (1 - np.eye(3))
    return rates - diagonal(rates.sum(axis=1))


def simple_shear(rng: Generator, n: int) -> np.ndarray:
    return rotated(rng, rng.standard_normal((n, 1, 1)) * np.eye(3, k=2))


def companion(rng: Generator, n: int) -> np.ndarray:
    a = np.tile(np.eye(3, k=-1), (n, 1, 1))
    a[:, 0] = rng.standard_normal((n, 3)) / small(rng, (n, 3))
    return a


def singular_block(rng: Generator, n: int) -> np.ndarray:
    """A 2x2 block of rank one but for rounding, half of them nearly nilpotent."""
    x, y = rng.standard_normal((2, n, 3)) * [1, 1, 0]
    y[::2] = x[::2, [1, 0, 2]] * [1, -1, 0] + small(rng, y[::2].shape) * y[::2]
    return x[:, :, None] * y[:, None] + diagonal(rng.integers(-1, 2, (n, 1)) * [0, 0, 1])


def outer_block(rng: Generator, n: int) -> np.ndarray:
    x = rng.standard_normal((n, 3)) * small(rng, (n, 3), 9) * [1, 0, 1]
    return x[:, :, None] * x[:, None] + diagonal(rng.integers(-1, 2, (n, 1)) * [0, 1, 0])


def _symmetric(make: Family) -> Family:
    return lambda rng, n: mirrored(make(rng, n))


def _rotated(make: Family) -> Family:
    return lambda rng, n: rotated(rng, make(rng, n))


def _skewed(make: Family, decades: float = 8) -> Family:
    return lambda rng, n: skewed(rng, make(rng, n), decades)


_ENTRYWISE = [gaussian, integers, sparse, graded, nearly_diagonal, even_diagonal, plane]
_SPECTRA = [near_double, near_triple, near_zero_j3, low_rank]

SYMMETRIC: dict[str, Family] = {
    **{f"symmetric {make.__name__}": _symmetric(make) for make in _ENTRYWISE},
    **{f"symmetric {make.__name__}": _symmetric(_rotated(make)) for make in _SPECTRA},
}
GENERAL: dict[str, Family] = {
    **{make.__name__: make for make in _ENTRYWISE},
    **{make.__name__: make for make in [exactly_repeated, exactly_defective, barely_perturbed]},
    "nearly_skew": nearly_skew,
    **{make.__name__: _skewed(make) for make in _SPECTRA},
    "barely_complex": _skewed(barely_complex, 2),
    "jordan2": _skewed(lambda rng, n: jordan(rng, n, 2), 2),
    "jordan3": _skewed(lambda rng, n: jordan(rng, n, 3), 2),
}


# Those whose small eigenvalues an error of eps times the norm would wipe out.
_SMALL = [graded_covariance, flat_cloud, collinear_cloud, pure_shear, singular_gram, clamped]
SMALL_SYMMETRIC: dict[str, Family] = {
    f"symmetric {make.__name__}": _symmetric(make) for make in [*_SMALL, outer_block, wild]
}
_SMALL = [singular_integers, repeated_row, skew, kinetics, simple_shear, companion, singular_block]
SMALL_GENERAL: dict[str, Family] = {make.__name__: make for make in [*_SMALL, wild]}


def near_rotation(rng: Generator, n: int) -> np.ndarray:
    """Half of them are reflections."""
    return rotations(rng, n) * rng.choice([-1, 1], (n, 1, 1)) + small(rng, (n, 1, 1)) * gaussian(
        rng, n
    )


def graded_columns(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * small(rng, (n, 1, 3), 30)


def _stretched(make: Family) -> Family:
    return lambda rng, n: rotations(rng, n) @ make(rng, n) @ rotations(rng, n)


def hermitian(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    """Return the Hermitian matrices with the lower triangles of these."""
    return mirrored(real) + 1j * (np.tril(imag, -1) - np.tril(imag, -1).mT)


def unitarily_rotated(rng: Generator, core: np.ndarray) -> np.ndarray:
    q = np.linalg.qr(gaussian(rng, len(core)) + 1j * gaussian(rng, len(core))).Q
    a = q @ core @ q.conj().mT
    return hermitian(a.real, a.imag)


# Those that break fast singular value decompositions.
STRETCHES: dict[str, Family] = {
    "near_rotation": near_rotation,
    "graded_columns": graded_columns,
    **{
        f"stretched {make.__name__}": _stretched(make)
        for make in [near_double, near_triple, low_rank, clamped]
    },
}
ALL_SYMMETRIC = SYMMETRIC | SMALL_SYMMETRIC
ALL = GENERAL | SMALL_GENERAL | STRETCHES | ALL_SYMMETRIC


def mixture(rng: Generator, each: int, *, symmetric: bool = False) -> np.ndarray:
    """Draw ``each`` matrices from every family, and shuffle them."""
    kinds = SYMMETRIC if symmetric else SYMMETRIC | GENERAL
    return rng.permutation(np.concatenate([make(rng, each) for make in kinds.values()]))
