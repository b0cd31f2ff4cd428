"""The first tiers for float32, on both sides of each of their thresholds.

The kernels for float64 have four digits to spare at the same stored matrices, and share no first
tier with these. So they judge long stacks, and mpmath judges the entries that differ most.
"""

import families
import numpy as np
import pytest
import reference
from support import DTYPES, assert_same_bits

import eig3x3u
from eig3x3u import ufuncs

pytestmark = pytest.mark.kernels
N = 20_000
EPS = 2.0**-23


def stretched(rng, n):
    """The second singular value passes 2^-10.5 of the first, and their product 2^-20."""
    s = np.cumprod([np.ones(n), *2 ** -rng.uniform(0, 16, (2, n))], axis=0).T
    return families.rotations(rng, n) * s[:, None] @ families.rotations(rng, n)


def graded(rng, n):
    return (
        stretched(rng, n)
        * 2 ** rng.uniform(-20, 20, (n, 3, 1))
        * 2 ** -rng.uniform(0, 20, (n, 1, 3))
    )


def folded(rng, n):
    """Inverted, with the two small singular values nearly equal."""
    s = np.c_[np.ones(n), -np.ones(n), 1 + 2 ** -rng.uniform(0, 20, n)] * [4, 1, 1]
    return families.rotations(rng, n) * s[:, None] @ families.rotations(rng, n)


def cancelling(rng, n):
    """Integers of up to 24 bits with a determinant of 1, whose terms cancel by up to 2^60."""
    a = np.tile(np.eye(3), (n, 1, 1))
    most = 2 ** rng.uniform(4, 24, (n, 1))
    for k in range(24):
        row = a[:, k % 3] + rng.integers(-6, 7, (n, 1)) * a[:, (k + 1) % 3]
        a[:, k % 3] = np.where(abs(row).max(1, keepdims=True) < most, row, a[:, k % 3])
    return a * rng.choice([-1, 1], (n, 3, 1))


def near_pairs(rng, n):
    core = families.diagonal(np.c_[np.ones(n), np.ones(n), rng.normal(size=n)])
    core[:, 0, 1], core[:, 1, 0] = 1, rng.normal(size=n) * 2 ** -rng.uniform(0, 30, n)
    return families.rotated(rng, core)


@pytest.fixture(params=[stretched, graded, folded, cancelling, near_pairs, families.near_rotation])
def a(request, rng):
    scales = 2.0 ** rng.integers(-30, 30, (N, 1, 1))
    return (request.param(rng, N) * scales).astype(np.float32)


def assert_own_digits(found, true):
    assert (abs(found - true) <= EPS * abs(true) + 2.0**-148).all()


def test_singular_values(a):
    found, true = eig3x3u.svdvals(a), eig3x3u.svdvals(a.astype(float))
    assert_own_digits(found, true)
    k = (abs(found - true) / (true + 1e-30)).max(axis=1).argmax()
    exact = reference.mp.svd_r(reference.matrix(a[k]), compute_uv=False)
    assert_own_digits(found[k], np.array(exact.tolist(), float)[:, 0])


@pytest.mark.parametrize("proper", [False, True])
def test_singular_vectors(a, proper):
    (u, s, vh), true = (eig3x3u.svd(x, proper=proper) for x in (a, a.astype(float)))
    assert_own_digits(s, true.S)
    assert_same_bits(abs(s), eig3x3u.svdvals(a))
    squares = true.S**2
    is_apart = (squares[:, 1:] < 0.9999 * squares[:, :-1]).all(axis=1)
    for found, wanted in [(u.mT, true.U.mT), (vh, true.Vh)]:
        assert abs(found.astype(float) @ found.mT - np.eye(3)).max() <= 2 * EPS
        signs = np.sign((found * wanted).sum(axis=2, keepdims=True))
        assert abs(found * signs - wanted)[is_apart].max() <= EPS
    residual = u.astype(float) * s[:, None] @ vh - a
    assert (abs(residual).max(axis=(1, 2)) <= 2 * EPS * s[:, 0]).all()


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("proper", [False, True])
def test_polar(a, proper, side):
    (u, p), (true_u, true_p) = (eig3x3u.polar(x, side, proper=proper) for x in (a, a.astype(float)))
    s = eig3x3u.svd(a.astype(float), proper=proper).S
    is_determined = s[:, 1] + s[:, 2] > 1e-7 * s[:, 0]
    assert abs(u - true_u)[is_determined].max() <= EPS
    assert (np.linalg.det(u) * np.linalg.det(true_u) > 0).all()
    assert (abs(p - true_p).max(axis=(1, 2)) <= EPS * s[:, 0]).all()


def test_linear_systems(rng, a):
    """Half of the right sides are near a column, so that the numerators cancel."""
    a = a[eig3x3u.slogdet(a).sign != 0]
    noise = rng.normal(size=(len(a), 3, 1)) * 2 ** -rng.uniform(0, 50, (len(a), 1, 1))
    b = (a[..., :1] * (1 + noise)).astype(np.float32)
    assert_own_digits(eig3x3u.inv(a), eig3x3u.inv(a.astype(float)))
    for x in (b, a[::-1]):
        with np.errstate(over="ignore"):
            found, true = eig3x3u.solve(a, x), eig3x3u.solve(a.astype(float), x)
        fits = abs(true) < 3e38
        assert_own_digits(found[fits], true[fits])


def test_noise_in_a_solution_does_not_overflow(rng):
    a = np.float32([[0, 0, 1e35], [8e35, 0, 0], [2e35, 5e-35, 0]])
    assert eig3x3u.solve(a, a[:, 0]).tolist() == [1, 0, 0]
    a = rng.integers(-3, 4, (N, 3, 3)) * 10.0 ** (30 * rng.integers(-1, 2, (N, 3, 3)))
    a = a.astype(np.float32)
    a = a[eig3x3u.slogdet(a).sign != 0]
    b = np.stack([a[..., 0], a[..., 1], a.sum(-1)], -1)
    with np.errstate(over="ignore"):
        found, true = eig3x3u.solve(a, b), eig3x3u.solve(a.astype(float), b)
    fits = abs(true) < 3e38
    assert_own_digits(found[fits], true[fits])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("side", ["right", "left"])
def test_a_stretch_has_no_negative_diagonal(rng, side, dtype):
    a = np.triu(families.wild(rng, N, 15)).astype(dtype)
    assert (eig3x3u.polar(a, side)[1].diagonal(0, 1, 2) >= 0).all()


def test_eigenvalues_have_the_bits_of_the_other_tiers(a):
    """Only the pipeline, which needs C order, tries the cheaper tier."""
    assert_same_bits(ufuncs.eigvals(a), np.ascontiguousarray(ufuncs.eigvals(np.asfortranarray(a))))
