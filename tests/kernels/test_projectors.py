from fractions import Fraction

import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import CASES
from hypothesis import given
from reference import mp
from support import DTYPES, EPS, drawn, small_integers

import eig3x3u

pytestmark = pytest.mark.kernels


def check_resolution(a, hermitian=False):
    """Both sums hold to rounding in the projectors' own size."""
    e = eig3x3u.eigenprojectors(a, hermitian=hermitian)
    w = eig3x3u.eigvalsh(a) if hermitian else eig3x3u.eigvals(a)
    assert (e.dtype, e.shape) == (w.dtype, (*a.shape[:-2], 3, 3, 3))
    size = np.abs(e).max(axis=(-3, -2, -1))[..., None, None]
    tolerance = 32 * np.finfo(a.dtype).eps * size
    assert (np.abs(e.sum(axis=-3) - np.eye(3)) <= tolerance).all()
    rebuilt = np.einsum("...k,...kij->...ij", w, e)
    norm = np.hypot.reduce(np.hypot.reduce(a, axis=-1), axis=-1)[..., None, None]
    # Only a shared projector leaves the square of its size. And no size excuses a wrong sum.
    shared = (e == np.roll(e, 1, axis=-3)).all(axis=(-2, -1)).any(axis=-1)[..., None, None]
    growth = np.where(shared, size, np.minimum(size, np.sqrt(size)))
    assert (np.abs(rebuilt - a) <= np.minimum(tolerance * growth, 1e-2) * norm).all()
    return e


@given(strategies.at_any_scale(strategies.symmetric))
def test_symmetric_sums(a):
    check_resolution(a, hermitian=True)
    check_resolution(a)


@given(strategies.general)
def test_general_sums(a):
    check_rule(a)


def check_rule(a):
    """Projectors are missing only near a defective matrix. Distinct ones keep a bound."""
    with np.errstate(invalid="ignore"):
        e = eig3x3u.eigenprojectors(a)
    w, eps = reference.eigenvalues(a), float(np.finfo(a.dtype).eps)
    true, kappa = reference.projectors(a, w), reference.condition(a, w)
    gap = min(abs(w[k] - w[k - 1]) for k in range(3))
    if np.isnan(e).any():
        assert np.isnan(e).all()
        if gap or kappa > 64:
            assert kappa > 64
            assert gap <= 64 * eps * reference.norm(a) * kappa
        else:
            distinct = [reference.matrix(a) - x * mp.eye(3) for x in {*w}]
            assert mp.mnorm(mp.fprod(distinct), "f") > 1e-200 * reference.norm(a) ** len(distinct)
        return
    check_resolution(a)
    if gap > 12 * eps * reference.norm(a) * kappa:
        deviator = mp.mnorm(reference.matrix(a) - sum(w) / 3 * mp.eye(3), "f")
        for x in e:
            assert (
                min(reference.error(x, y) for y in true)
                <= promised.PROJECTORS * eps * kappa**1.5 * deviator / gap
            )


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "family", [*families.GENERAL, *families.SYMMETRIC, "simple_shear", "kinetics"]
)
def test_rule_and_bound(rng, family, dtype):
    for a in drawn(rng, family, 12, dtype):
        check_rule(a)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("scale", [1, 8, 2.0**40])
def test_diagonal_similarity_makes_nothing_defective(rng, dtype, scale):
    d, q = np.array([1, scale, 1 / scale]), families.rotations(rng, 50000)
    e = eig3x3u.eigenprojectors((d[:, None] * (q * [1, 1, -2] @ q.mT) / d).astype(dtype))
    pair = (e[:, 1] + e[:, 2]) / d[:, None] * d
    assert np.abs(pair - q * [1, 1, 0] @ q.mT).max() <= 32 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "block",
    [
        [[1, 1, 0], [0, 1, 0], [0, 0, -2]],
        [[1, 1, 0], [0, 1, 1], [0, 0, 1]],
        [[1, 1, 0], [0, 1, 0], [0, 0, 1]],
    ],
)
def test_rotated_jordan_blocks_have_none(rng, block, dtype):
    a = families.rotated(rng, np.tile(block, (20000, 1, 1))).astype(dtype)
    with pytest.warns(RuntimeWarning, match="invalid value"):
        assert np.isnan(eig3x3u.eigenprojectors(a)).all()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("pressure", [0, -100])
def test_values_equal_to_the_inputs_rounding_share_equally(rng, dtype, pressure):
    n = families.rotations(rng, 2000)[:, :, :1]
    n[::2] = np.array([[0.6], [0.8], [0]])
    e = eig3x3u.eigenprojectors((pressure * np.eye(3) - n * n.mT).astype(dtype))
    assert (e[:, 1] == e[:, 2]).all()


@pytest.mark.parametrize("family", [*families.SYMMETRIC, "gaussian", "plane", "exactly_repeated"])
def test_diagonalisable_families(rng, family):
    check_resolution((families.SYMMETRIC | families.GENERAL)[family](rng, 3000))


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "defective"])
def test_known_cases(kind):
    check_resolution(CASES[kind][0])


@pytest.mark.parametrize("shift", [0, 1e9])
@pytest.mark.parametrize("hermitian", [False, True])
def test_transposes_are_the_derivatives(rng, hermitian, shift):
    stack = np.concatenate([families.gaussian(rng, 8), families.plane(rng, 2)]) + shift * np.eye(3)
    step = Fraction(1, 10**60)
    for a in families.mirrored(stack) if hermitian else stack:
        e, w = eig3x3u.eigenprojectors(a, hermitian=hermitian), reference.eigenvalues(a)
        for i, j in np.ndindex(3, 3):
            moved = reference.rational(a)
            moved[i, j] += step
            slopes = [
                (x - y) * 10**60 for x, y in zip(reference.eigenvalues(moved), w, strict=True)
            ]
            np.testing.assert_allclose(e[:, j, i], np.array(slopes, complex), rtol=0, atol=1e-12)


def test_repeated_eigenvalue_sums_to_its_eigenspace(rng):
    for a in families.exactly_repeated(rng, 60):
        e = eig3x3u.eigenprojectors(a)
        true = reference.projectors(a, reference.eigenvalues(a))
        pair = [k for k in range(3) if true[k] is None]
        space = mp.eye(3) - sum((x for x in true if x is not None), mp.zeros(3))
        assert reference.error(e[pair].sum(axis=0), space) <= 64 * EPS * mp.mnorm(space, "f") ** 2


def test_rounding_does_not_make_a_repeated_eigenvalue_defective(rng):
    w = rng.integers(-2, 3, (20000, 2))[:, [0, 0, 1]]
    check_resolution(families.skewed(rng, families.diagonal(w), 1))
    u = families.gaussian(rng, 2000)
    check_resolution(u * [-1, 1, 1] @ np.linalg.inv(u))


def test_order_follows_eigvals_where_real_parts_tie(rng):
    check_resolution(families.nearly_skew(rng, 2000) + 100 * np.eye(3))


def test_graded_diagonal():
    e = eig3x3u.eigenprojectors(np.diag([1e20, 1, 2]))
    np.testing.assert_allclose(e, families.diagonal(np.eye(3)[[1, 2, 0]]), rtol=0, atol=2 * EPS)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "family", ["graded", "graded_covariance", "kinetics", "companion", "repeated_row", "triangular"]
)
def test_small_eigenvalues_of_a_graded_matrix_get_their_own_projectors(rng, family, dtype):
    if family == "triangular":
        stack = np.triu(families.graded(rng, 60))
    else:
        stack = getattr(families, family)(rng, 60)
    judged = 0
    for a in stack.astype(dtype):
        w = reference.eigenvalues(a)
        condition = reference.gap_condition(a, w)
        if condition > 1000:
            continue
        judged += 1
        e = eig3x3u.eigenprojectors(a)
        for k in range(3):
            true = reference.lagrange(reference.matrix(a), w, k)
            error = min(reference.error(x, true) for x in e)
            assert error <= promised.OWN_DIGITS[a.dtype.name] * condition * mp.mnorm(true, "f")
    assert judged >= 20


@pytest.mark.parametrize(
    "a",
    [
        np.float32([[1, 1e-3, -2e-6], [1, 0, 0], [0, 1, 0]]),
        *(np.array([[0, 0, 0], [1, 1, 0], [1, 1, last]]) for last in (1e-8, 1e-14, 1e-20)),
        np.array([[1, 0, 1e-8], [0, 1, 0], [1e-16, 0, 1]]),
    ],
)
def test_known_distinct_eigenvalues_get_their_own_projectors(a):
    e, w = check_resolution(a), reference.eigenvalues(a)
    for found, true in zip(e, reference.projectors(a, w), strict=True):
        assert reference.error(found, true) <= promised.OWN_DIGITS[a.dtype.name] * mp.mnorm(
            true, "f"
        )


def test_a_close_pair_of_small_eigenvalues_leaves_both_sums_whole(rng):
    split = families.gaussian(rng, 2000) + np.diag([0, 20, 0])
    a = np.eye(3) + split * 10.0 ** rng.uniform(-10, -7, (2000, 1, 1))
    a[:, 2] = rng.standard_normal((2000, 3)) * [10, 10, 1e12]
    e = check_resolution(a)
    assert (e[:, 0] != e[:, 1]).any(axis=(1, 2)).all()


def test_projectors_of_a_graded_singular_matrix_sum_to_the_identity():
    row = [0.0001571877155033252, 9.263998706047424e-06, -4.421633639334175e-10]
    first = [-2.9261506798965293e-21, -1.6044020015055362e-24, 7.616984511413519e-21]
    check_resolution(np.array([first, row, row]))


def test_defective_matrices_get_nan_and_a_warning(rng):
    a = families.exactly_defective(rng, 500)
    a = np.concatenate([a[eig3x3u.discriminant(a) == 0], [np.eye(3) + np.eye(3, k=1), np.eye(3)]])
    with pytest.warns(RuntimeWarning, match="invalid value"):
        e = eig3x3u.eigenprojectors(a)
    assert np.isnan(e[:-1]).all()
    assert np.isfinite(e[-1]).all()


def test_integer_matrices_are_defective_exactly_when_their_rank_says_so():
    a = small_integers([-1, 0, 1])
    w = eig3x3u.eigvals(a)
    multiplicity = (np.abs(w - w[:, 1:2]) < 1e-9).sum(axis=1)
    nullity = 3 - np.linalg.matrix_rank(a - w[:, 1, None, None] * np.eye(3), tol=1e-9)
    with np.errstate(invalid="ignore"):
        missing = np.isnan(eig3x3u.eigenprojectors(a)).all(axis=(1, 2, 3))
    np.testing.assert_array_equal(missing, nullity < multiplicity)
    check_resolution(a[~missing])
