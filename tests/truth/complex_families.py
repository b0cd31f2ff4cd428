"""Families of complex 3x3 matrices. Their leading blocks serve for 2x2."""

import families as f
import numpy as np
from catalogue import permuted
from families import Family
from numpy.random import Generator


def adjoint(a: np.ndarray) -> np.ndarray:
    return a.conj().mT


def gaussian(rng: Generator, n: int) -> np.ndarray:
    return f.gaussian(rng, n) + 1j * f.gaussian(rng, n)


def unitary(rng: Generator, n: int) -> np.ndarray:
    """Half of them turn the leading plane alone."""
    plane = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    return np.linalg.qr(gaussian(rng, n) * np.where(rng.random((n, 1, 1)) < 0.5, plane, 1)).Q


def hermitian(rng: Generator, n: int) -> np.ndarray:
    return (a := gaussian(rng, n)) + adjoint(a)


def nearly_hermitian(rng: Generator, n: int) -> np.ndarray:
    """Covariances of nine looks, with channels of unequal power, that rounding has touched."""
    looks = rng.standard_normal((n, 3, 18)).view(complex) * f.small(rng, (n, 3, 1), 1.5)
    return looks @ adjoint(looks) * (1 + 1e-16 * gaussian(rng, n))


def reciprocal(rng: Generator, n: int) -> np.ndarray:
    """Symmetric, as the scattering matrix of a passive network is."""
    return (a := gaussian(rng, n)) / 4 + a.mT / 4


def _similar(rng: Generator, w: np.ndarray) -> np.ndarray:
    q = unitary(rng, len(w))
    return q * w[:, None] @ adjoint(q)


def tied(rng: Generator, n: int) -> np.ndarray:
    return _similar(rng, gaussian(rng, n)[:, 0, [0, 0, 1]])


def near_identity(rng: Generator, n: int) -> np.ndarray:
    return np.eye(3) + f.small(rng, (n, 1, 1), 12) * gaussian(rng, n)


def far_from_normal(rng: Generator, n: int) -> np.ndarray:
    """The basis has a condition of up to 1e4."""
    basis = unitary(rng, n) * f.small(rng, (n, 1, 3), 4) @ unitary(rng, n)
    return basis * gaussian(rng, n)[:, :1] @ np.linalg.inv(basis)


def defective(rng: Generator, n: int) -> np.ndarray:
    q = unitary(rng, n)
    return q @ (gaussian(rng, n)[:, 0, [0, 0, 1], None] * np.eye(3) + np.eye(3, k=1)) @ adjoint(q)


def rank_one(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n)[:, :, :1] * gaussian(rng, n)[:, :1]


def singular(rng: Generator, n: int) -> np.ndarray:
    """Exactly, with small integers."""
    a = np.round(2 * gaussian(rng, n))
    a[:, 1] = a[:, 0] * np.round(gaussian(rng, n)[:, 0, :1]) + a[:, 2] * rng.integers(0, 2, (n, 1))
    return a


def integers(rng: Generator, n: int) -> np.ndarray:
    return np.round(gaussian(rng, n))


def graded(rng: Generator, n: int) -> np.ndarray:
    d = f.small(rng, (n, 3, 1), 8)
    return d * gaussian(rng, n) * d.mT


def graded_entries(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * f.small(rng, (n, 3, 3), 10)


def scaled_axes(rng: Generator, n: int) -> np.ndarray:
    d = f.small(rng, (n, 3, 1), 8)
    return d * gaussian(rng, n) / d.mT


def weakly_coupled(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * np.where(np.eye(3), 1, f.small(rng, (n, 1, 1), 12))


def sparse(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) * ((rng.random((n, 3, 3)) < 0.5) | np.eye(3, dtype=bool))


def triangular(rng: Generator, n: int) -> np.ndarray:
    return permuted(rng, np.triu(gaussian(rng, n)) * f.small(rng, (n, 3, 1), 3))


def blocks(rng: Generator, n: int) -> np.ndarray:
    sizes = [[1, 1, 0], [1, 1, 0], [0, 0, 0]] + np.diag([0, 0, 1]) * f.small(rng, (n, 1, 1), 6)
    return permuted(rng, gaussian(rng, n) * sizes)


def real(rng: Generator, n: int) -> np.ndarray:
    return f.gaussian(rng, n) + 0j


def nearly_real(rng: Generator, n: int) -> np.ndarray:
    return f.gaussian(rng, n) + 1j * f.small(rng, (n, 1, 1), 25) * f.gaussian(rng, n)


def hamiltonians(rng: Generator, n: int) -> np.ndarray:
    """Times -i and a time, which may be short or long."""
    return -1j * hermitian(rng, n) * 10.0 ** rng.uniform(-4, 3, (n, 1, 1))


def decaying(rng: Generator, n: int) -> np.ndarray:
    return gaussian(rng, n) - f.diagonal(10.0 ** rng.uniform(0, 2.5, (n, 3)))


_ALL = [gaussian, unitary, hermitian, nearly_hermitian, reciprocal, tied, near_identity]
_ALL += [far_from_normal, defective, rank_one, singular, integers, graded, graded_entries]
_ALL += [scaled_axes, weakly_coupled, sparse, triangular, blocks, real, nearly_real]
_ALL += [hamiltonians, decaying]
COMPLEX: dict[str, Family] = {make.__name__: make for make in _ALL}
