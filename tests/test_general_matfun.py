"""expm and logm."""

import families
import numpy as np
import pytest
import reference
import strategies
from cases import WORST
from hypothesis import given
from reference import mp
from support import DTYPES, EPS, eps_of

from eig3x3u import matfun

pytestmark = pytest.mark.kernels
FUNCTIONS = {"expm": mp.exp, "logm": mp.log}


def error(name, a, solver=matfun):
    """In eps of the result's norm."""
    true = reference.function_of(FUNCTIONS[name], a)
    wrong = reference.error(getattr(solver, name)(a), true)
    return wrong / (eps_of(a) * mp.mnorm(true, "f")) if wrong > 1e-150 else 0


def scaled(a, norm):
    return a * min(1, norm / max(np.linalg.norm(a), 1e-300))


@given(strategies.general)
def test_hard_matrices_that_are_well_conditioned(a):
    assert error("expm", scaled(a, 3)) <= 32
    assert error("logm", np.eye(3) + scaled(a, 0.9)) <= 32


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("family", families.GENERAL)
def test_families(rng, family, dtype):
    for a in families.GENERAL[family](rng, 5):
        assert error("expm", scaled(a, 4).astype(dtype)) <= 32
        assert error("logm", (3 * np.eye(3) + scaled(a, 2.5)).astype(dtype)) <= 32


@pytest.mark.parametrize("name", FUNCTIONS)
def test_worst_known_input(name):
    assert error(name, np.array(WORST[name]["matrix"])) <= 32


@pytest.mark.parametrize("size", [1e-2, 1e-8, 1e-15, 1e-30])
def test_logarithm_near_the_identity(rng, size):
    for x in [*families.gaussian(rng, 4), *families.skew(rng, 4), *families.simple_shear(rng, 2)]:
        assert error("logm", np.eye(3) + size * x) <= 32


def turned(rng, angle):
    c, s = np.cos(angle), np.sin(angle)
    return families.rotated(rng, np.array([[[c, -s, 0], [s, c, 0], [0, 0, 1]]] * 4))


@pytest.mark.parametrize("short", [3.14159, 3, 2, 1, 1e-2, 1e-6, 1e-11])
def test_logarithm_of_turns_up_to_half(rng, short):
    """The condition number is pi over what the turn falls short of pi."""
    for a in turned(rng, np.pi - short):
        assert error("logm", a) <= 8 * max(np.pi / short, 4)


@pytest.mark.filterwarnings("ignore:logm result may be inaccurate")
@pytest.mark.parametrize(
    "family", ["gaussian", "kinetics", "jordan2", "jordan3", "skew", "exactly_defective"]
)
def test_no_worse_than_scipy_where_ill_conditioned(rng, family):
    linalg, stack = pytest.importorskip("scipy.linalg"), 10 * families.ALL[family](rng, 12)
    for name, matrices in [("expm", stack), ("logm", [matfun.expm(scaled(a, 12)) for a in stack])]:
        ours, scipys = (
            max(error(name, a, solver) for a in matrices) for solver in (matfun, linalg)
        )
        assert ours <= max(32, 3 * scipys)


def test_stiff_and_extreme(rng):
    for a in [
        *families.kinetics(rng, 10),
        700 * np.eye(3) + families.gaussian(rng, 1)[0],
        np.diag([-1e200, 0, 1]),
    ]:
        assert error("expm", a) <= 32
    a = 3 * np.eye(3) + families.gaussian(rng, 1)[0]
    for x in (
        1e-300 * a,
        1e300 * a,
        np.diag([1e200, 1e-200, 2e-200]),
        families.graded_covariance(rng, 1, 30)[0],
    ):
        assert error("logm", x) <= 32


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
        assert np.isinf(matfun.expm(np.diag([0, 1, 800]))).all()
    with np.errstate(all="raise"):
        assert not matfun.expm(-800 * np.eye(3)).any()
