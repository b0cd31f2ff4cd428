"""Dense samples on both sides of each threshold at which one tier hands a matrix to the next.

A threshold that is too wide spoils only a narrow band of inputs, which the families rarely hit.
"""

from fractions import Fraction

import catalogue
import entries
import families
import numpy as np
import promised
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
    """Symmetric matrices whose determinant cancels by any number of bits from 0 to 110.

    The terms without the last entry cancel to a rounding. That entry then cancels what is left.
    """
    rng = np.random.default_rng(0)
    p, s, q, r = rng.uniform(0.5, 1, (4, 6000)) * [[1], [-1], [1], [1]]
    t = r * (q + np.sqrt(q * q - p * s)) / p
    a = np.transpose([[p, q, r], [q, s, t], [r, t, 0 * t]], (2, 0, 1))
    c = cofactors(exact(a))
    singular = -(exact(a[:, 2]) * c[:, 2]).sum(axis=1) / c[:, 2, 2]
    a[:, 2, 2] = singular.astype(float) + 2 ** -rng.uniform(0, 110, len(a))
    return a


@pytest.fixture(scope="module")
def deeply_cancelling():
    """Matrices of full entries whose first row is nearly normal to the others' cross product.

    Its last two entries are the best integers that Euclid's algorithm finds in some number of
    steps, so up to 106 bits cancel.
    """
    rng = np.random.default_rng(0)
    a = rng.uniform(0.5, 1, (3000, 3, 3))
    for m, (_, y, z), bits in zip(
        a, cofactors(exact(a))[:, 0], rng.uniform(20, 52, len(a)), strict=True
    ):
        ratio = (y / z).limit_denominator(int(2**bits / max(abs(y / z), 1)) + 1)
        m[0] = np.array([0, ratio.denominator, -ratio.numerator]) / 2 ** int(bits)
    return a[(cofactors(exact(a)) != 0).all(axis=(1, 2))]


@pytest.fixture(scope="module")
def rounded_low_rank():
    """Positive semidefinite but for rounding, with rank one or two."""
    x = np.random.default_rng(0).standard_normal((3000, 3, 2))
    x[::2, :, 1] = 0
    return families.mirrored(x @ x.mT)


@pytest.mark.parametrize("kind", ["cancelling", "deeply_cancelling", "rounded_low_rank"])
def test_determinants_inverses_and_systems(request, kind):
    a = request.getfixturevalue(kind)
    c = cofactors(exact(a))
    det, b = (exact(a[:, 0]) * c[:, 0]).sum(axis=1), a[::-1, :, :1]
    inverse = c.mT / det[:, None, None]
    assert worst(eig3x3u.det(a), det) <= promised.OWN
    assert worst(eig3x3u.inv(a), inverse) <= promised.LINEAR * EPS
    assert worst(eig3x3u.solve(a, b), inverse @ exact(b)) <= promised.LINEAR * EPS


def test_the_last_entry_of_a_factor(rounded_low_rank):
    a = rounded_low_rank
    c = cofactors(exact(a))
    det = (exact(a[:, 0]) * c[:, 0]).sum(axis=1)
    definite = (det > 0) & (c[:, 2, 2] > 0)
    with np.errstate(invalid="ignore"):
        last = eig3x3u.ufuncs.cholesky(a)[:, 2, 2]
    assert np.array_equal(np.isnan(last), ~definite)
    assert worst(last[definite] ** 2, (det / c[:, 2, 2])[definite]) <= 16 * EPS


def test_one_small_eigenvalue_beside_a_second_of_any_size(rng):
    w = 2 ** -rng.uniform([10, 6, 0], [60, 24, 0], (20000, 3)) * rng.choice([1, -1], (20000, 3))
    a = families.mirrored(families.rotated(rng, families.diagonal(w)))
    true = eig3x3u.eigvalsh(a, variant="exact")
    np.testing.assert_allclose(eig3x3u.eigvalsh(a), true, rtol=promised.OWN)


def test_equal_rows_give_a_zero_and_nearly_equal_ones_do_not(rng):
    a = catalogue.chamfers(rng, 3000)
    true = eig3x3u.eigvalsh(a, variant="exact")
    assert 0.3 < (true == 0).any(axis=1).mean() < 0.7
    np.testing.assert_allclose(eig3x3u.eigvalsh(a), true, rtol=promised.OWN)


def test_eigenvalues_and_singular_values(cancelling):
    a, true = cancelling, eig3x3u.eigvalsh(cancelling, variant="exact")
    np.testing.assert_allclose(eig3x3u.eigvalsh(a), true, rtol=promised.OWN)
    np.testing.assert_allclose(eig3x3u.eigvals(a), true, rtol=promised.OWN)
    np.testing.assert_allclose(eig3x3u.svdvals(a), -np.sort(-abs(true)), rtol=promised.OWN)


def test_an_entry_of_the_exponential_near_a_zero(rng):
    x = np.eye(3) + rng.uniform(-0.3, 0.3, (500, 3, 3))
    x[:, 0, 1] = 10 ** -rng.uniform(3, 10, len(x))
    a = matfun.logm(x)
    true = [float(entries.exponential(m)[1]) for m in a]
    np.testing.assert_allclose(matfun.expm(a)[:, 0, 1], true, rtol=promised.OWN)
