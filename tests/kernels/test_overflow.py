"""Matrix functions overflow entry by entry, with the right signs."""

import itertools

import families
import numpy as np
import pytest
import reference
from reference import mp
from support import DTYPES, assert_same_bits

from eig3x3u import matfun

pytestmark = pytest.mark.kernels

DIRECTION = np.array([[0.25, -1.1, 0.6], [-1.1, 0.7, 0], [0.6, 0, 0]])


def rounded(m, dtype):
    with np.errstate(over="ignore"):
        return np.array(m.tolist(), float).astype(dtype)


def true(f, a, e=None):
    """With digits enough for an entry of 1 beside one of e^3000."""
    with mp.workdps(1800):
        w, v = mp.eigsy(reference.matrix(a))
        if e is None:
            return rounded(v * mp.diag([f(x) for x in w]) * v.T, a.dtype)
        c, step = v.T * reference.matrix(e) * v, mp.mpf("1e-850")
        for i, j in np.ndindex(a.shape):
            y = w[j] + step * (abs(w[i] - w[j]) < step)
            c[i, j] *= (f(y) - f(w[i])) / (y - w[i])
        return rounded(v * c * v.T, a.dtype)


def assert_entries(call, wanted):
    """It warns exactly if an entry is infinite."""
    warned = []
    with np.errstate(over="call", call=lambda *_: warned.append(True)):
        found = call()
    np.testing.assert_allclose(found, wanted, rtol=1e-10 if found.dtype == float else 1e-6, atol=0)
    assert bool(warned) == np.isinf(wanted).any()


def in_every_order(matrices):
    for a in map(np.array, matrices):
        for order in itertools.permutations(range(len(a))):
            yield a[np.ix_(order, order)]


# Entries of a derivative cancel for these, and have only the absolute error of their terms.
NEAR_TIES = [
    [[720, 1e-30, 0], [1e-30, 720, 0], [0, 0, 2000]],
    [[720, 1e-20, 0], [1e-20, 720, -1e-20], [0, -1e-20, 720]],
]
GRADED = [[1e30, -3, 2], [-3, 2, 1], [2, 1, 3]]
EXPONENTS = [
    np.diag([710, 0, 1]),
    np.full((3, 3), 710 / 3),
    np.full((2, 2), 355),
    np.diag([3000, 0]),
    [[3000, 0, 0], [0, 1, -2], [0, -2, 1]],
    [[800, -1, 0], [-1, 790, 0], [0, 0, -3]],
    *NEAR_TIES,
    [[800, -1e-30, 1e-25], [-1e-30, 0, 1], [1e-25, 1, 2]],
    [[2000, -1, -1], [-1, 0, 1], [-1, 1, 0]],
    [[712, -30, 5], [-30, 3, 1], [5, 1, -2]],
]
POWERS = [
    (np.diag([1e30, 1, 2]), 11),
    (np.diag([1e-30, 1, 2]), -11.5),
    ([[-1e30, 1, 0], [1, 2, 0], [0, 0, 0]], 11),
    (GRADED, 11),
    ([[2, -1, 0], [-1, 2, 0], [0, 0, 1]], 646.5),
    ([[2, 1e-30], [1e-30, 2]], 1030),
]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("matrix", EXPONENTS, ids=range(len(EXPONENTS)))
def test_exponentials(matrix, dtype):
    for a in in_every_order([np.array(matrix, dtype)]):
        e = DIRECTION[: len(a), : len(a)].astype(dtype)
        assert_entries(lambda a=a: matfun.expmh(a), true(mp.exp, a))
        if np.array(matrix).tolist() not in NEAR_TIES:
            assert_entries(lambda a=a, e=e: matfun.expmh_frechet(a, e), true(mp.exp, a, e))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("matrix", "p"), POWERS, ids=range(len(POWERS)))
def test_powers(matrix, p, dtype):
    for a in in_every_order([np.array(matrix, dtype)]):
        e = DIRECTION[: len(a), : len(a)].astype(dtype)
        assert_entries(lambda a=a: matfun.powmh(a, p), true(lambda x: x**p, a))
        if matrix is not GRADED:
            assert_entries(
                lambda a=a, e=e: matfun.powmh_frechet(a, p, e), true(lambda x: x**p, a, e)
            )


@pytest.mark.parametrize(("name", "f"), [("logmh", mp.log), ("sqrtmh", mp.sqrt)])
def test_a_direction_that_makes_a_derivative_overflow(name, f):
    a, e = np.diag([1e-310, 1, 2]), -1e200 * DIRECTION
    assert_entries(lambda: getattr(matfun, f"{name}_frechet")(a, e), true(f, a, e))


def test_directions_that_share_a_decomposition(rng):
    a = families.mirrored(families.gaussian(rng, 100))[:, None]
    a[70], e = np.diag([710, 0, 1]), np.array([np.eye(3), np.diag([0, 1, 0])])
    with pytest.warns(RuntimeWarning, match="overflow"):
        found, wanted = (matfun.expmh_frechet(*x) for x in [(a, e), np.broadcast_arrays(a, e)])
    assert_same_bits(found, wanted)
    assert found[70, 1].tolist() == np.diag([0, 1, 0]).tolist()


def exponential(a):
    with mp.workdps(1000):
        w, v = mp.eig(reference.matrix(a))
        top = max(x.real for x in w)
        m = v * mp.diag([mp.exp(x - top) for x in w]) * v**-1
        return rounded(m.apply(mp.re) * mp.exp(top), float)


@pytest.mark.parametrize("scale", [1e3, 1e4, 1e10, 1e15, 1e30, 1e300])
def test_signs_of_a_large_overflow(rng, scale):
    g = families.gaussian(rng, 6) + 3 * np.eye(3)
    for a in [*(scale * g), *(scale * families.mirrored(g)), scale * np.diag([1, 0, 0]) + g[0]]:
        assert_entries(lambda a=a: matfun.expm(a), exponential(a))
        if (a == a.T).all():
            assert_entries(lambda a=a: matfun.expmh(a), exponential(a))
    for a in scale * (g * [1, 1, 0] + np.diag([0, 0, 9])):  # a block that grows more slowly
        wanted = exponential(a)
        wanted[:2] = np.pad(exponential(a[:2, :2]), [(0, 0), (0, 1)])
        assert_entries(lambda a=a: matfun.expm(a), wanted)
