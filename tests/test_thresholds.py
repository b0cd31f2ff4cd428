"""Dense samples on both sides of each threshold at which one tier hands a matrix to the next.

A threshold that is too wide spoils only a narrow band of inputs, which the families rarely hit.
"""

from fractions import Fraction

import entries
import numpy as np
import pytest

import eig3x3u
from eig3x3u import matfun

pytestmark = pytest.mark.kernels
EPS = np.finfo(float).eps
exact = np.vectorize(Fraction, [object])


def cofactors(a):
    return np.stack([np.cross(a[:, k - 2], a[:, k - 1]) for k in range(3)], axis=1)


def worst(found, true):
    """Return the largest error of an entry over its own size. A NaN raises."""
    return float((abs(exact(found) - true) / abs(true)).max())


@pytest.fixture(scope="module")
def cancelling():
    """Symmetric matrices whose determinant cancels by any number of bits from 0 to 90.

    The terms without the last entry cancel to a rounding. That entry then cancels what is left.
    """
    rng = np.random.default_rng(0)
    p, s, q, r = rng.uniform(0.5, 1, (4, 6000)) * [[1], [-1], [1], [1]]
    t = r * (q + np.sqrt(q * q - p * s)) / p
    a = np.transpose([[p, q, r], [q, s, t], [r, t, 0 * t]], (2, 0, 1))
    c = cofactors(exact(a))
    singular = -(exact(a[:, 2]) * c[:, 2]).sum(axis=1) / c[:, 2, 2]
    a[:, 2, 2] = singular.astype(float) + 2 ** -rng.uniform(0, 90, len(a))
    return a


def test_determinants_inverses_and_systems(cancelling):
    a, c = cancelling, cofactors(exact(cancelling))
    det, b = (exact(a[:, 0]) * c[:, 0]).sum(axis=1), a[::-1, :, :1]
    inverse = c.mT / det[:, None, None]
    assert worst(eig3x3u.det(a), det) <= 1e-11
    assert worst(eig3x3u.inv(a), inverse) <= 8 * EPS
    assert worst(eig3x3u.solve(a, b), inverse @ exact(b)) <= 8 * EPS


def test_eigenvalues_and_singular_values(cancelling):
    a, true = cancelling, eig3x3u.eigvalsh(cancelling, variant="exact")
    np.testing.assert_allclose(eig3x3u.eigvalsh(a), true, rtol=1e-11)
    np.testing.assert_allclose(eig3x3u.eigvals(a), true, rtol=1e-11)
    np.testing.assert_allclose(eig3x3u.svdvals(a), -np.sort(-abs(true)), rtol=1e-11)


def test_an_entry_of_the_exponential_near_a_zero(rng):
    x = np.eye(3) + rng.uniform(-0.3, 0.3, (500, 3, 3))
    x[:, 0, 1] = 10 ** -rng.uniform(3, 10, len(x))
    a = matfun.logm(x)
    true = [float(entries.exponential(m)[1]) for m in a]
    np.testing.assert_allclose(matfun.expm(a)[:, 0, 1], true, rtol=1e-11)
