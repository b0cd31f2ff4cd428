"""expm and logm."""

import itertools

import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import WORST
from catalogue import CATALOGUE
from hypothesis import given
from reference import mp
from support import DTYPES, EPS, eps_of

from eig3x3u import matfun

pytestmark = pytest.mark.kernels
FUNCTIONS = {"expm": mp.exp, "logm": mp.log}


def error(name, a):
    """In eps of the result's norm."""
    true = reference.function_of(FUNCTIONS[name], a)
    wrong = reference.error(getattr(matfun, name)(a), true)
    return wrong / (eps_of(a) * mp.mnorm(true, "f")) if wrong > 1e-150 else 0


def scaled(a, norm):
    return a * min(1, norm / max(np.linalg.norm(a), 1e-300))


@given(strategies.general)
def test_hard_matrices_that_are_well_conditioned(a):
    assert error("expm", scaled(a, 3)) <= promised.EXPM_AND_LOGM
    assert error("logm", np.eye(3) + scaled(a, 0.9)) <= promised.EXPM_AND_LOGM


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("family", families.GENERAL)
def test_families(rng, family, dtype):
    for a in families.GENERAL[family](rng, 5):
        assert error("expm", scaled(a, 4).astype(dtype)) <= promised.EXPM_AND_LOGM
        assert (
            error("logm", (3 * np.eye(3) + scaled(a, 2.5)).astype(dtype)) <= promised.EXPM_AND_LOGM
        )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_worst_known_input(name):
    assert error(name, np.array(WORST[name]["matrix"])) <= promised.EXPM_AND_LOGM


@pytest.mark.parametrize("size", [1e-2, 1e-8, 1e-15, 1e-30])
def test_logarithm_near_the_identity(rng, size):
    for x in [*families.gaussian(rng, 4), *families.skew(rng, 4), *families.simple_shear(rng, 2)]:
        assert error("logm", np.eye(3) + size * x) <= promised.EXPM_AND_LOGM


def turned(rng, angle):
    c, s = np.cos(angle), np.sin(angle)
    return families.rotated(rng, np.array([[[c, -s, 0], [s, c, 0], [0, 0, 1]]] * 4))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("family", ["rotations", "half_turns", "rigid_motions"])
def test_logarithm_of_turns_up_to_half(rng, family, dtype):
    """There is one exactly if the stored matrix has a pair, and it keeps all its digits."""
    for a in CATALOGUE[family](rng, 60).astype(dtype):
        with np.errstate(invalid="ignore"):
            x = matfun.logm(a)
        if all(w.imag or w > 0 for w in reference.eigenvalues(a)):
            assert error("logm", a) <= promised.EXPM_AND_LOGM
            back = mp.expm(reference.matrix(x))
            assert reference.error(a, back) <= 16 * eps_of(a) * reference.norm(x) * reference.norm(
                a
            )
        else:
            assert np.isnan(x).all()


def test_the_logarithm_has_a_derivative_wherever_it_has_a_value(rng):
    a = CATALOGUE["half_turns"](rng, 2000)
    with np.errstate(invalid="ignore"):
        value, derivative = matfun.logm(a), matfun.logm_frechet(a, a)
    np.testing.assert_array_equal(np.isnan(derivative), np.isnan(value))


@pytest.mark.parametrize("side", [2, 3])
def test_logarithm_of_a_block_near_the_identity(rng, side):
    change = families.plane(rng, 80) * families.small(rng, (80, 1, 1), 15) / 8
    for a in (np.eye(3) + change)[:, :side, :side]:
        assert error("logm", a) <= promised.EXPM_AND_LOGM


@pytest.mark.parametrize("side", [2, 3])
def test_derivative_of_the_logarithm_in_any_units(rng, side):
    """For D A D^-1 and D E D^-1 it is D L D^-1."""
    for _ in range(20):
        a, d = rng.standard_normal((side, side)) + 5 * np.eye(side), rng.integers(-480, 480, side)
        e, by = np.zeros((side, side)), 2.0 ** np.subtract.outer(d, d)
        i, j = rng.integers(side, size=2)
        e[i, j] = 1
        true = reference.derivative_of(mp.log, a, e)
        true = [[mp.re(true[p, q]) * by[p, q] / by[i, j] for q in range(side)] for p in range(side)]
        with np.errstate(over="ignore"):
            found = matfun.logm_frechet(a * by, e)
        np.testing.assert_allclose(found, np.array(true, float), rtol=1e-11, atol=1e-305)


def test_derivative_of_the_logarithm_across_310_decades():
    slope = 310 * np.log(10) * 1e-155
    found = matfun.logm_frechet(np.diag([1e-155, 1e155]), np.ones((2, 2)))
    np.testing.assert_allclose(found, [[1e155, slope], [slope, 1e-155]], rtol=1e-13)


def test_rates_give_no_negative_probability(rng):
    p = matfun.expm(CATALOGUE["rates"](rng, 20000))
    assert p.min() >= 0
    assert p.sum(axis=2).max() <= 1 + 1e-11


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_pattern_of_zeros(rng, name, dtype):
    """Each diagonal block is judged by its own norm, beside others of far different sizes."""
    for pattern in itertools.product([0, 1], repeat=6):
        links = np.eye(3)
        links[~np.eye(3, dtype=bool)] = pattern
        reached = links @ links > 0
        blocks = {tuple(np.flatnonzero(row)) for row in reached & reached.T}
        a = links * rng.uniform(-1, 1, (3, 3))
        for block in map(list, blocks):
            a[block, block] += 3 if name == "logm" else rng.choice([-60, 0, 60])
            a[np.ix_(block, block)] *= 10.0 ** rng.uniform(-9, 9) if name == "logm" else 1
        a = a.astype(dtype)
        x = getattr(matfun, name)(a)
        assert not x[~reached].any()
        for block in blocks:
            place, alone = np.ix_(block, block), np.eye(3)
            alone[place] = a[place]
            true = reference.function_of(FUNCTIONS[name], alone)
            true = np.array(true.tolist(), complex).real[place]
            share = promised.EXPM_AND_LOGM if len(block) == 3 else 8
            bound = share * eps_of(a) * np.linalg.norm(true)
            assert np.linalg.norm(x[place] - true) <= bound


def test_stiff_and_extreme(rng):
    for a in [
        *families.kinetics(rng, 10),
        700 * np.eye(3) + families.gaussian(rng, 1)[0],
        np.diag([-1e200, 0, 1]),
        2.0**600 * np.array([[-3, 1, 2], [1, -1, 0], [4, 1, -5]]),
        2.0**600 * np.array([[-3, 3, 0], [1, -1, 0], [0, 0, 0]]),
    ]:
        assert error("expm", a) <= promised.EXPM_AND_LOGM
    a = 3 * np.eye(3) + families.gaussian(rng, 1)[0]
    for x in (
        1e-300 * a,
        1e300 * a,
        np.diag([1e200, 1e-200, 2e-200]),
        families.graded_covariance(rng, 1, 30)[0],
    ):
        assert error("logm", x) <= promised.EXPM_AND_LOGM


def test_exact_cases():
    assert (matfun.expm(np.zeros((3, 3))) == np.eye(3)).all()
    assert not matfun.logm(np.eye(3)).any()
    np.testing.assert_allclose(
        matfun.logm(np.eye(3) + 5 * np.eye(3, k=2)), 5 * np.eye(3, k=2), rtol=2 * EPS
    )


def test_no_logarithm_at_a_zero_or_negative_eigenvalue(rng):
    bad = [
        np.diag([-1.0, -1, 1]),
        -np.eye(3),
        *families.singular_integers(rng, 100),
        *-turned(rng, 1),
    ]
    with pytest.warns(RuntimeWarning, match="invalid value"):
        x = matfun.logm([*bad, 2 * np.eye(3)])
    assert np.isnan(x[:-1]).all()
    np.testing.assert_allclose(x[-1], np.log(2) * np.eye(3), rtol=EPS)


def test_overflow_warns_and_underflow_does_not():
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert (matfun.expm(np.diag([0, 1, 800])) == np.diag([1, np.e, np.inf])).all()
    for scale in (300, 1e4, 1e30):
        with pytest.warns(RuntimeWarning, match="overflow"):
            assert np.isposinf(matfun.expm(scale * (np.ones((3, 3)) + np.eye(3, k=1)))).all()
    with np.errstate(all="raise"):
        assert not matfun.expm(-800 * np.eye(3)).any()
