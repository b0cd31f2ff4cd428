"""svd, svdvals, polar and det."""

import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import WORST
from hypothesis import given
from reference import mp
from support import (
    DTYPES,
    assert_same_bits,
    awkward_stack,
    drawn,
    eps_of,
    first_largest,
    own_digits,
    parts,
)

import eig3x3u

pytestmark = pytest.mark.kernels
both_dtypes = pytest.mark.parametrize("dtype", DTYPES)


def check_orthogonal(q, sign):
    m = reference.matrix(q)
    assert reference.error(np.eye(3), m.T * m) <= promised.SVD * eps_of(q)
    assert sign == 0 or np.linalg.det(q) * sign > 0.99


def check(a):
    eps, norm, true = eps_of(a), reference.norm(a), reference.singular_values(a)
    grain = 4 * float(np.finfo(a.dtype).smallest_subnormal)
    det = reference.real(reference.determinant(reference.rational(a)))
    if abs(det) < float(np.finfo(a.dtype).max):
        assert reference.own_error(eig3x3u.det(a[None]), [det]) <= own_digits(a.dtype)
    values = eig3x3u.svdvals(a)
    assert values[0] >= values[1] >= values[2]
    assert reference.distance(values, true) <= promised.SVDVALS * eps * norm + grain
    assert reference.own_error(values, true) <= own_digits(a.dtype)
    for proper in (False, True):
        u, s, vh = eig3x3u.svd(a, proper=proper)
        assert_same_bits(np.abs(s), values)
        assert (s[2] < 0) == (proper and det < 0 and values[2] > 0)
        assert (first_largest(vh.T)[: 3 - proper] > 0).all()
        product = reference.matrix(u) * mp.diag(s.tolist()) * reference.matrix(vh)
        assert reference.error(a, product) <= promised.SVD * eps * norm + grain
        check_orthogonal(u, proper)
        check_orthogonal(vh, proper)
        for side in ("right", "left"):
            r, p = eig3x3u.polar(a, side, proper=proper)
            check_orthogonal(r, 1 if proper or det >= 0 else -1)
            assert (p == p.T).all()
            factors = [reference.matrix(x) for x in ((r, p) if side == "right" else (p, r))]
            assert (
                reference.error(a, factors[0] * factors[1])
                <= promised.POLAR_RESIDUAL * eps * norm + 2 * grain
            )
            stretches = [true[0], true[1], -true[2] if proper and det < 0 else true[2]]
            assert (
                reference.distance(eig3x3u.eigvalsh(p), stretches)
                <= promised.POLAR_RESIDUAL * eps * norm + 2 * grain
            )


@both_dtypes
@pytest.mark.parametrize(
    "family",
    [
        "gaussian",
        "integers",
        "graded",
        "singular_integers",
        "repeated_row",
        "skew",
        "simple_shear",
        "wild",
        "symmetric collinear_cloud",
        *families.STRETCHES,
    ],
)
def test_families(rng, family, dtype):
    for a in drawn(rng, family, 10, dtype):
        check(a)


@given(strategies.at_any_scale(strategies.general | strategies.symmetric | strategies.rotations))
def test_hard_matrices(a):
    check(a)


@given(strategies.wild)
def test_entries_of_any_size(a):
    check(a)


@pytest.mark.parametrize(
    "name", [name for name in WORST if name.startswith(("svd", "polar", "det"))]
)
def test_worst_known_inputs(name):
    check(np.array(WORST[name]["matrix"]))


def test_plain_matrices_get_plain_answers():
    check(np.zeros((3, 3)))
    for x in eig3x3u.polar(np.eye(3)):
        assert (x == np.eye(3)).all()
    assert eig3x3u.svdvals(np.diag([2, -3, 0])).tolist() == [3, 2, 0]


def test_determinant_is_in_range_when_its_terms_are_not():
    for a in (
        [[1e300, 1e300, 0], [1e300, 1e300, 1e-300], [0, 1, 1]],
        np.diag([1e-300, 1e300, 1e300]),
        np.diag([1e300, 1e-300, 1e-300]),
    ):
        check(np.array(a))
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert eig3x3u.det(-1e200 * np.eye(3)) == -np.inf


@pytest.mark.parametrize("dtype", DTYPES)
def test_diagonal_matrices_are_exact(rng, dtype):
    decades = np.log10(np.finfo(dtype).max) * rng.choice([0.01, 0.9], (500, 1))
    d = (rng.standard_normal((500, 3)) * 10 ** rng.uniform(-decades, decades, (500, 3))).astype(
        dtype
    )
    a = families.diagonal(d).astype(dtype)
    for s in (eig3x3u.svdvals(a), eig3x3u.svd(a[:, [1, 2, 0]]).S):
        assert (s == np.sort(abs(d))[:, ::-1]).all()
    u, p = eig3x3u.polar(a)
    assert (u == np.sign(a)).all()
    assert (p == abs(a)).all()
    u, p = eig3x3u.polar(a, proper=True)
    assert (u @ p == a).all()
    assert (eig3x3u.det(u) == 1).all()
    assert (np.sort(p.diagonal(0, 1, 2))[:, 1:] == np.sort(abs(d))[:, 1:]).all()


def test_polar_is_scipys(rng):
    linalg = pytest.importorskip("scipy.linalg")
    for a in families.gaussian(rng, 20):
        for side in ("right", "left"):
            np.testing.assert_allclose(eig3x3u.polar(a, side), linalg.polar(a, side), atol=1e-13)


@pytest.mark.parametrize("shape", [(3, 3), (5, 3, 3), (0, 3, 3), (5, 2, 2), (5, 3, 4), (4, 2)])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2", "c8"])
def test_arguments_and_types_are_numpys(rng, shape, dtype):
    a = (4 * rng.standard_normal(shape)).astype(dtype)
    calls = [("svd", ()), ("svd", (False,)), ("svd", (True, False)), ("svdvals", ())]
    calls += [("det", ()), ("svd", (True, True, True)), ("svd", (True, False, True))] * (
        shape[-1] == shape[-2]
    )
    for name, arguments in calls:
        ours, theirs = (getattr(module, name)(a, *arguments) for module in (eig3x3u, np.linalg))
        assert type(ours) is type(theirs)
        for x, y in zip(parts(ours), parts(theirs), strict=True):
            assert (x.dtype, x.shape) == (y.dtype, y.shape)
            np.testing.assert_allclose(np.abs(x), np.abs(y), atol=1e-4, rtol=1e-5)


@pytest.mark.parametrize("function", [eig3x3u.svd, eig3x3u.svdvals, eig3x3u.polar])
def test_missing_values_and_workers(rng, function):
    a = np.resize(awkward_stack(rng), (70000, 3, 3))
    assert_same_bits(function(a, check_finite=False, workers=2), function(a, check_finite=False))
    for stack in (a, a[:50]):
        with pytest.raises(np.linalg.LinAlgError, match=r"a\[4\]"):
            function(stack)


def test_bad_input():
    with pytest.raises(ValueError, match="proper=True takes real 3x3"):
        eig3x3u.svd(np.eye(4), proper=True)
    with pytest.raises(ValueError, match="'right', 'left'"):
        eig3x3u.polar(np.eye(3), "up")
    with pytest.raises(np.linalg.LinAlgError, match="3x3"):
        eig3x3u.polar(np.eye(4))
    with pytest.raises(np.linalg.LinAlgError, match="square"):
        eig3x3u.det(np.ones((3, 2)))
    with pytest.raises(np.linalg.LinAlgError, match="a matrix"):
        eig3x3u.svd(np.ones(3))
