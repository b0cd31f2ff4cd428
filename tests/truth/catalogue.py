"""The families that the sweep puts every function through: structure, and matrices in real use."""

import families as f
import numpy as np
from families import Family
from numpy.random import Generator
from numpy.typing import DTypeLike

OFF = 1 - np.eye(3)


def _sizes(rng: Generator, n: int, low: float, high: float) -> np.ndarray:
    return 10.0 ** rng.uniform(low, high, (n, 1, 1))


def permuted(rng: Generator, a: np.ndarray) -> np.ndarray:
    """Renumber the axes of each matrix."""
    p = np.eye(3)[rng.permuted(np.tile(np.arange(3), (len(a), 1)), axis=1)]
    return p @ a @ p.mT


def _positive_diagonal(rng: Generator, n: int, decades: float = 1) -> np.ndarray:
    return f.diagonal(10.0 ** rng.uniform(-decades, decades, (n, 3)))


def diagonal(rng: Generator, n: int) -> np.ndarray:
    return _positive_diagonal(rng, n, 2.5) * rng.choice([1, 1, 1, -1], (n, 1, 3))


def triangular(rng: Generator, n: int) -> np.ndarray:
    return permuted(rng, np.triu(f.sparse(rng, n), 1) + _positive_diagonal(rng, n, 2))


def tridiagonal(rng: Generator, n: int) -> np.ndarray:
    band = (np.eye(3, k=1) + np.eye(3, k=-1)) * f.gaussian(rng, n) * f.small(rng, (n, 1, 1), 9)
    return permuted(rng, band + _positive_diagonal(rng, n))


def blocks(rng: Generator, n: int) -> np.ndarray:
    """A 2x2 block, and beside it an entry of another size."""
    a = f.plane(rng, n) + rng.choice([0, 3], (n, 1, 1)) * np.diag([1, 1, 0])
    a[:, 2, 2] = 10.0 ** rng.uniform(-3, 2.5, n)
    return permuted(rng, a)


def block_triangular(rng: Generator, n: int) -> np.ndarray:
    a = f.gaussian(rng, n) + rng.choice([0, 3], (n, 1, 1)) * np.eye(3)
    a[:, 2] = 10.0 ** rng.uniform(-3, 2.5, (n, 1)) * [0, 0, 1]
    return permuted(rng, np.where(rng.random((n, 1, 1)) < 0.5, a, a.mT))


def weak_axis(rng: Generator, n: int) -> np.ndarray:
    """One index is coupled to the others only weakly."""
    weights = np.where(np.outer([1, 1, 0], [1, 1, 0]), 1, f.small(rng, (n, 1, 1), 20))
    return permuted(
        rng, 0.3 * f.gaussian(rng, n) * weights + np.eye(3) + _positive_diagonal(rng, n)
    )


def weakly_coupled(rng: Generator, n: int) -> np.ndarray:
    return _positive_diagonal(rng, n) + OFF * f.graded(rng, n)


def close_and_weakly_coupled(rng: Generator, n: int) -> np.ndarray:
    gap = f.small(rng, (n, 1, 1), 10)
    return permuted(rng, np.diag([1, 1, 3]) + gap * (np.diag([0, 1, 0]) + OFF * f.graded(rng, n)))


def uneven_near_identity(rng: Generator, n: int) -> np.ndarray:
    change = f.gaussian(rng, n) * np.where(OFF, f.small(rng, (n, 3, 3), 18), 1)
    return np.eye(3) + f.small(rng, (n, 1, 1), 8) / 4 * change


def scaled_axes(rng: Generator, n: int) -> np.ndarray:
    """D A D^-1, as when the unknowns have different units."""
    d = f.small(rng, (n, 3, 1), 10)
    return d * (f.gaussian(rng, n) + 2 * np.eye(3)) / d.mT


def heavy_corner(rng: Generator, n: int) -> np.ndarray:
    """One large eigenvalue beside two tiny ones, which only the grading keeps apart."""
    d = np.where([0, 1, 1], 10.0 ** -rng.uniform(3, 12, (n, 1)), 1)[:, None]
    rows, columns = rng.choice([(1, 1), (1, 1), (2, 0), (0, 2)], n).T[..., None, None]
    return permuted(rng, d.mT**rows * f.gaussian(rng, n) * d**columns)


def shifted(rng: Generator, n: int) -> np.ndarray:
    return f.gaussian(rng, n) + _sizes(rng, n, 1, 2.7) * rng.choice([1, -1], (n, 1, 1)) * np.eye(3)


def under_pressure(rng: Generator, n: int) -> np.ndarray:
    return f.mirrored(f.gaussian(rng, n)) + _sizes(rng, n, 2, 12) * np.eye(3)


def ties(rng: Generator, n: int) -> np.ndarray:
    core = f.diagonal(rng.integers(1, 4, (n, 2))[:, [0, 0, 1]])
    return np.where(rng.random((n, 1, 1)) < 0.3, permuted(rng, core), f.rotated(rng, core))


def rates(rng: Generator, n: int) -> np.ndarray:
    """Those of a Markov chain, some of which lose mass."""
    q = OFF * 10.0 ** rng.uniform(-4, 3.3, (n, 3, 3)) * (rng.random((n, 3, 3)) < 0.75)
    loss = 30 * rng.random((n, 3)) * (rng.random((n, 1)) < 0.3)
    return q - f.diagonal(q.sum(axis=2) + loss)


def positive(rng: Generator, n: int) -> np.ndarray:
    return 10.0 ** rng.uniform(-7, 1.6, (n, 3, 3))


def transitions(rng: Generator, n: int) -> np.ndarray:
    p = np.eye(3) + OFF * f.small(rng, (n, 3, 3), 8) / 2
    return p / p.sum(axis=2, keepdims=True)


def damped(rng: Generator, n: int) -> np.ndarray:
    """An oscillator with an input."""
    a = f.gaussian(rng, n) * [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    turn = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])
    return a + _sizes(rng, n, -1, 2) * turn - _sizes(rng, n, -2, 2) * np.diag([1, 1, 0])


def affine_generator(rng: Generator, n: int) -> np.ndarray:
    return f.gaussian(rng, n) * _sizes(rng, n, -1, 1.4) * [[1], [1], [0]]


def turns(angle: np.ndarray) -> np.ndarray:
    c, s = np.cos(angle), np.sin(angle)
    return np.moveaxis(np.array([[c, -s, 0 * c], [s, c, 0 * c], [0 * c, 0 * c, 1 + 0 * c]]), -1, 0)


def rotations(rng: Generator, n: int) -> np.ndarray:
    return f.rotated(rng, turns(rng.uniform(0, np.pi, n)))


def small_turns(rng: Generator, n: int) -> np.ndarray:
    return f.rotated(rng, turns(f.small(rng, n, 12)))


def half_turns(rng: Generator, n: int) -> np.ndarray:
    return f.rotated(rng, turns(np.pi - f.small(rng, n, 19)))


def rigid_motions(rng: Generator, n: int) -> np.ndarray:
    """Of the plane, as affine maps. Half are nearly half turns."""
    a = turns(np.where(rng.random(n) < 0.5, np.pi - f.small(rng, n, 19), rng.uniform(0, 3, n)))
    a[:, :2, 2] = rng.standard_normal((n, 2)) * 10.0 ** rng.uniform(-2, 3, (n, 1))
    return a


def deformations(rng: Generator, n: int) -> np.ndarray:
    return np.eye(3) + f.gaussian(rng, n) * _sizes(rng, n, -9, -0.5)


def plane_deformations(rng: Generator, n: int) -> np.ndarray:
    return permuted(rng, np.eye(3) + f.plane(rng, n) * _sizes(rng, n, -6, -0.5))


def strains(rng: Generator, n: int) -> np.ndarray:
    return f.mirrored(f.sparse(rng, n)) * _sizes(rng, n, -8, -2)


def covariances(rng: Generator, n: int) -> np.ndarray:
    return f.cloud(rng, n, 3) / 12


def walls(rng: Generator, n: int) -> np.ndarray:
    """Covariances of flat patches that lean a little from upright, and face no axis."""
    basis = turns(rng.uniform(0.1, 1.45, n)) @ turns(f.small(rng, n, 20))[:, ::-1, ::-1]
    w = np.column_stack([10.0 ** -rng.uniform(2, 18, n), rng.uniform(0.02, 1, (n, 2))])
    return f.mirrored(permuted(rng, basis * w[:, None] @ basis.mT))


def chamfers(rng: Generator, n: int) -> np.ndarray:
    """Covariances of facets at 45 degrees to two axes, and of some that miss by a rounding."""
    a = f.mirrored(f.cloud(rng, n, 3) / 12)[:, [0, 0, 2]][:, :, [0, 0, 2]]
    for i, j in [(1, 0), (1, 1), (2, 1)]:
        a[:, i, j] += np.spacing(a[:, i, j]) * (rng.random(n) < 0.25)
    signs = rng.choice([1, -1], (n, 3, 1))
    return permuted(rng, signs * signs.mT * f.mirrored(a))


def rank_one(rng: Generator, n: int) -> np.ndarray:
    """Exactly, for small integers, or but for rounding."""
    u, v = rng.standard_normal((2, n, 3, 1))
    u, v = (np.where(np.arange(n)[:, None, None] % 2, x, np.round(4 * x)) for x in (u, v))
    return u * np.where(rng.random((n, 1, 1)) < 0.5, u, v).mT


def torsion(rng: Generator, n: int) -> np.ndarray:
    return permuted(rng, f.mirrored(f.gaussian(rng, n) * [[0, 0, 0], [0, 0, 0], [1, 1, 0]]))


def at_the_ends(rng: Generator, n: int, dtype: DTypeLike) -> tuple[np.ndarray, np.ndarray]:
    """Return ordinary matrices, and scales near the ends of the documented range."""
    low, high = (-300, 306) if np.dtype(dtype) == np.float64 else (-36, 37)
    decades = np.where(np.arange(n) % 2, high - rng.uniform(0, 9, n), low + rng.uniform(0, 9, n))
    a = np.where(rng.random((n, 1, 1)) < 0.5, f.gaussian(rng, n), ties(rng, n))
    return a.astype(dtype), (10.0**decades).astype(dtype)


def very_stiff_rates(rng: Generator, n: int) -> np.ndarray:
    """Chains in which some rates are above 2^56. Powers of two keep each sum near zero."""
    q = OFF * 2.0 ** rng.integers(-8, 3, (n, 3, 3)) * (rng.random((n, 3, 3)) < 0.8)
    q = np.where(rng.random((n, 3, 3)) < 0.35, OFF * 2.0 ** rng.integers(55, 75, (n, 1, 1)), q)
    q = q - f.diagonal(np.nextafter(q.sum(axis=2), np.inf * (rng.random((n, 3)) - 0.3)).clip(0))
    return np.where(rng.random((n, 1, 1)) < 0.5, q, q.mT)


def underflowing_paths(rng: Generator, n: int) -> np.ndarray:
    """Two couplings whose product underflows, before a large exponential brings it back."""
    on = rng.choice([0, 1], (n, 3)) * rng.uniform(500, 700, (n, 3))
    return permuted(
        rng, f.diagonal(on) + np.eye(3, k=1) * 10.0 ** rng.uniform(-220, -150, (n, 3, 3))
    )


def overflowing_block(rng: Generator, n: int) -> np.ndarray:
    a = f.gaussian(rng, n) * np.where(rng.random((n, 1, 1)) < 0.5, np.eye(3), np.tri(3).T)
    a[:, 1, 0] = rng.standard_normal(n) * (rng.random(n) < 0.5)
    a[:, :2, 2] *= rng.random((n, 1)) < 0.5
    a[:, 2, 2] = rng.uniform(720, 2000, n)
    return permuted(rng, a)


_OWN = [diagonal, triangular, tridiagonal, blocks, block_triangular, weak_axis, weakly_coupled]
_OWN += [close_and_weakly_coupled, uneven_near_identity, scaled_axes, shifted, under_pressure, ties]
_OWN += [rates, positive, transitions, damped, affine_generator, rotations, small_turns, half_turns]
_OWN += [rigid_motions, deformations, plane_deformations, strains, covariances, rank_one, torsion]
_OWN += [walls, heavy_corner]
_SHARED = [f.gaussian, f.integers, f.sparse, f.skew, f.graded_covariance, f.flat_cloud]
_SHARED += [f.singular_integers, f.exactly_defective, f.kinetics]

CATALOGUE: dict[str, Family] = {make.__name__: make for make in _OWN + _SHARED}

# Only the exponential is defined for these, or finds them hard.
FOR_EXPM = CATALOGUE | {
    x.__name__: x for x in (very_stiff_rates, underflowing_paths, overflowing_block)
}
