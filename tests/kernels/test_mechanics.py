import families
import numpy as np
import pytest
import reference
import strategies
from hypothesis import given
from hypothesis import strategies as st
from reference import mp
from support import DTYPES, EPS

from eig3x3u import mechanics

pytestmark = pytest.mark.kernels

pressures = st.sampled_from([0, 0, -1e3, 1e8, -1e14])
strengths = st.sampled_from([(100, 10), (7, 7), (3, 3.0000001), (2, 5)])


def paper_yield(w, compressive, tensile):
    m = mp.mpf(compressive) / tensile
    k = (m - 1) / (m + 1)
    pairs = [abs(w[i] - w[i - 1]) + k * (w[i] + w[i - 1]) for i in range(3)]
    return (m + 1) / 2 * max(pairs) / compressive - 1


@given(strategies.symmetric, pressures, strengths)
def test_mohr_coulomb_is_the_papers(a, pressure, strength):
    a = a + pressure * np.eye(3)
    w = reference.eigenvalues(a)
    true = paper_yield(w, *strength)
    bound = 16 * EPS * ((w[2] - w[0]) / min(strength) + abs(true) + 1)
    assert abs(float(mechanics.mohr_coulomb(a, *strength)) - true) <= bound


@given(strategies.symmetric, pressures, st.integers(-250, 250))
def test_measures_are_accurate_under_pressure(a, pressure, decades):
    a = (a + pressure * np.eye(3)) * 10.0**decades
    w, (_, j2, j3, discriminant) = reference.eigenvalues(a), reference.invariants(a)
    mises, grain = mp.sqrt(3 * j2), 1e-323
    assert abs(float(mechanics.von_mises(a)) - mises) <= 3 * EPS * mises + grain
    assert abs(float(mechanics.tresca(a)) - (w[2] - w[0])) <= 12 * EPS * mises + grain
    angle = mp.atan2(mp.sqrt(27 * discriminant), 27 * j3) / 3
    assert abs(float(mechanics.lode_angle(a)) - angle) <= 12 * EPS


@pytest.mark.parametrize("variant", ["auto", "naive", "tensor", "stable", "compensated"])
def test_zero_at_both_uniaxial_strengths(variant):
    stress = np.array([np.diag([10, 0, 0]), np.diag([0, -100, 0])], np.float32)
    f = mechanics.mohr_coulomb(stress, 100, 10, variant=variant)
    assert f.dtype == np.float32
    np.testing.assert_allclose(f, 0, atol=1e-6)


def test_lode_convention():
    stress = families.diagonal(np.array([[1, 0, 0], [1, 0, -1], [0, 0, -1], [4, 4, 4]]))
    np.testing.assert_allclose(mechanics.lode_angle(stress), [0, np.pi / 6, np.pi / 3, 0], 3 * EPS)


@pytest.mark.parametrize("pressure", [0, -1e10])
def test_gradient_on_a_face(rng, pressure):
    for a in families.mirrored(families.gaussian(rng, 30)) + pressure * np.eye(3):
        e = reference.projectors(a, reference.eigenvalues(a))
        assert (
            reference.error(mechanics.mohr_coulomb_gradient(a, 8, 2), e[2] / 2 - e[0] / 8) < 1e-14
        )


@given(strategies.symmetric, strategies.symmetric, strengths)
def test_gradient_is_a_subgradient_everywhere(a, b, strength):
    f = mechanics.mohr_coulomb([a, b], *strength)
    assert f[1] >= f[0] + (mechanics.mohr_coulomb_gradient(a, *strength) * (b - a)).sum() - 1e-13


@pytest.mark.parametrize(
    ("w", "weights"),
    [([3, 0, 0], [4, -0.5, -0.5]), ([1, 1, -2], [2, 2, -1]), ([0, 0, 0], [1, 1, 1])],
)
@pytest.mark.parametrize("pressure", [0, -100, 1e4])
@pytest.mark.parametrize("dtype", DTYPES)
def test_gradient_shares_equally_at_edges_and_the_apex(rng, w, weights, pressure, dtype):
    q = families.rotations(rng, 200)
    stress = (q * w @ q.mT + pressure * np.eye(3)).astype(dtype)
    gradient = mechanics.mohr_coulomb_gradient(stress, 1, 0.25)
    tolerance = 32 * np.finfo(dtype).eps * (1 + abs(pressure) / 8)  # rounding turns the axes
    np.testing.assert_allclose(gradient, q * weights @ q.mT, rtol=0, atol=tolerance)


def test_gradient_at_an_edge_under_pressure():
    n = np.array([2, 3, 6]) / 7
    gradient = mechanics.mohr_coulomb_gradient(-100 * np.eye(3) - np.outer(n, n), 100, 10)
    np.testing.assert_allclose(np.linalg.eigvalsh(gradient), [-0.01, 0.05, 0.05], rtol=1e-13)


def test_strengths_broadcast_and_may_be_infinite():
    f = mechanics.mohr_coulomb(np.diag([4, 0, -6]), [[2], [3], [np.inf]], [1, 2])
    assert f.tolist() == [[6, 4], [5, 3], [3, 1]]
    assert mechanics.mohr_coulomb_gradient(np.eye(3), [[2], [3]], [1, 2]).shape == (2, 2, 3, 3)


@pytest.mark.parametrize("strength", [7, 2**53 + 1, 2**63 - 1, 2**63, True, np.int8(7)])
def test_a_strength_may_be_any_integer(strength):
    a = np.diag([4.0, 0, -6e18])
    assert mechanics.mohr_coulomb(a, strength, 4) == mechanics.mohr_coulomb(a, float(strength), 4.0)


@pytest.mark.parametrize("function", [mechanics.mohr_coulomb, mechanics.mohr_coulomb_gradient])
@pytest.mark.parametrize("bad", [0, -1, np.nan, [1, 0]])
def test_strengths_must_be_positive(function, bad):
    with pytest.raises(ValueError, match="compressive_strength must be positive"):
        function(np.eye(3), bad, 1)
    with pytest.raises(ValueError, match="tensile_strength must be positive"):
        function(np.eye(3), 1, bad)
