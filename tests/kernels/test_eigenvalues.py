import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import CASES, WORST
from catalogue import CATALOGUE
from hypothesis import given
from hypothesis import strategies as st
from support import DTYPES, EPS, assert_same_bits, eps_of, small_integers

import eig3x3u

pytestmark = pytest.mark.kernels

VARIANTS = ["auto", "naive", "tensor", "stable", "compensated", "exact"]


def check_order(w):
    assert w[0].real <= w[1].real <= w[2].real
    if w.imag.any():
        first = 0 if w[0].imag else 1
        assert w[first].imag > 0
        assert w[first + 1] == w[first].conjugate()
        assert w[(first + 2) % 3].imag == 0


def check_symmetric(a):
    w = eig3x3u.eigvalsh(a)
    assert w.dtype == a.dtype
    check_order(w)
    assert reference.distance(w, reference.eigenvalues(a)) <= promised.EIGVALSH * eps_of(
        a
    ) * reference.norm(a)


def check_general(a, balanced=None):
    """The bound is that of `balanced`, where `a` is a diagonal similarity of it."""
    balanced = a if balanced is None else balanced
    w, true = eig3x3u.eigvals(a), reference.eigenvalues(a)
    assert w.real.dtype == a.dtype
    check_order(w)
    if not any(x.imag for x in true):
        assert not w.imag.any()
    kappa = reference.condition(balanced, true)
    assert reference.distance(w, true) <= promised.EIGVALS * kappa**0.5 * eps_of(
        a
    ) * reference.norm(balanced)


@given(strategies.at_any_scale(strategies.symmetric))
def test_symmetric_accuracy(a):
    check_symmetric(a)
    check_general(a)


@given(strategies.at_any_scale(strategies.general))
def test_general_accuracy(a):
    check_general(a)


@pytest.mark.parametrize("family", families.ALL_SYMMETRIC)
def test_symmetric_families(rng, family):
    for a in families.ALL[family](rng, 40):
        check_symmetric(a)


@pytest.mark.parametrize("family", families.GENERAL | families.SMALL_GENERAL)
def test_general_families(rng, family):
    for a in families.ALL[family](rng, 30):
        check_general(a)


@pytest.mark.parametrize("kind", CASES)
def test_known_cases(kind):
    a, expected = CASES[kind]
    tolerance = promised.EIGVALS * eps_of(a) * np.linalg.norm(a)
    np.testing.assert_allclose(eig3x3u.eigvals(a), expected, rtol=0, atol=tolerance)
    check_general(a)
    if (a == a.T).all():
        check_symmetric(a)


@pytest.mark.parametrize(
    ("name", "check"), [("eigvalsh", check_symmetric), ("eigvals", check_general)]
)
def test_worst_known_input(name, check):
    a = np.array(WORST[name]["matrix"])
    check(a)
    true = reference.eigenvalues(a)
    scale = EPS * reference.norm(a) * reference.condition(a, true) ** 0.5
    assert (
        reference.distance(getattr(eig3x3u, name)(a), true) / scale <= WORST[name]["error"] + 0.01
    )


@pytest.mark.parametrize("family", ["jordan2", "jordan3", "exactly_defective"])
def test_defective_is_no_worse_than_lapack(rng, family):
    """In the values, and in how far each vector is from belonging to a true eigenvalue."""

    def miss(a, v, true):
        images = reference.matrix(a) * reference.matrix(v), reference.matrix(v)
        return max(
            min(reference.mp.norm((images[0] - w * images[1])[:, k]) for w in true)
            for k in range(3)
        )

    for a in families.GENERAL[family](rng, 60):
        true = reference.eigenvalues(a)
        allowed = max(
            reference.distance(np.linalg.eigvals(a), true),
            promised.EIGVALS * EPS * reference.norm(a),
        )
        assert reference.distance(eig3x3u.eigvals(a), true) <= allowed
        allowed = max(
            miss(a, np.linalg.eig(a).eigenvectors, true), promised.EIG * EPS * reference.norm(a)
        )
        assert miss(a, eig3x3u.eig(a).eigenvectors, true) <= allowed


def test_ties_are_those_of_the_rounded_values(rng):
    a = (families.nearly_skew(rng, 3000) + np.eye(3)).astype(np.float32)
    w = eig3x3u.eigvals(a)
    tied = w[:, 0].real == w[:, 2].real
    assert tied.sum() > 1000
    assert not w[tied, 0].imag.any()
    values, v = eig3x3u.eig(a)
    assert_same_bits(values, w)
    assert np.abs(a @ v - v * w[:, None]).max() < 1e-5


def test_exact_triple_eigenvalue_with_full_significands(rng):
    """The products round here, and a residue in J3 would show as its cube root."""
    nilpotent = np.array([[1.0, 1, 0], [-1, 0, 1], [1, 0, -1]])
    assert not np.linalg.matrix_power(nilpotent, 3).any()
    assert not eig3x3u.eigvals(rng.uniform(1, 2, (100, 1, 1)) * nilpotent).any()


@given(strategies.general, st.lists(st.integers(-400, 400), min_size=3, max_size=3))
def test_diagonal_similarity_keeps_the_bound(a, exponents):
    a = np.where(np.abs(a) < 1e-60, 0, a)
    check_general(np.ldexp(a, np.subtract.outer(exponents, exponents)), a)


@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
def test_diagonal_similarity_at_the_ends_of_the_range(rng, scale):
    for a in scale * families.mixture(rng, 2):
        d = np.ldexp(1.0, rng.permutation([-150, rng.integers(-150, 150), 150]))
        check_general(d[:, None] * a / d, a)


def test_top_of_the_range(rng):
    """Diagonal differences overflow here, but the eigenvalues do not."""
    w = np.stack(
        [np.full(40, -1.7e308), rng.uniform(-1, 1, 40) * 1.7e308, np.full(40, 1.7e308)], -1
    )
    w[::2] = np.abs(w[::2]) * rng.uniform(0.3, 1, (20, 3))
    for a in 4 * families.mirrored(families.rotated(rng, families.diagonal(w / 4))):
        check_symmetric(a)
        check_general(a)
    check_symmetric(np.array([[1.5e308, 5e307, 0], [5e307, -1.5e308, 0], [0, 0, 1]]))


@pytest.mark.parametrize(("dtype", "scale"), [(np.float64, 1e-318), (np.float32, 1e-41)])
def test_subnormal_input(rng, dtype, scale):
    grain = float(np.finfo(dtype).smallest_subnormal)
    for a in (
        scale * np.concatenate([families.gaussian(rng, 20), families.sparse(rng, 20)])
    ).astype(dtype):
        assert reference.distance(eig3x3u.eigvals(a), reference.eigenvalues(a)) <= 2 * grain
        a = families.mirrored(a)
        assert reference.distance(eig3x3u.eigvalsh(a), reference.eigenvalues(a)) <= 2 * grain


@given(strategies.filled(st.floats(allow_nan=False, allow_infinity=False)), strategies.permutations)
def test_triangular_returns_its_diagonal(a, p):
    expected = np.sort(np.diag(a)).tolist()
    assert eig3x3u.eigvals(np.triu(a)[np.ix_(p, p)]).tolist() == expected
    assert eig3x3u.eigvals_real(np.tril(a)[np.ix_(p, p)]).tolist() == expected
    assert eig3x3u.eigvalsh(np.triu(a)).tolist() == expected


@given(strategies.general, st.integers(-250, 250), st.integers(-250, 250), strategies.permutations)
def test_decoupled_eigenvalue_is_exact_and_leaves_the_block_alone(a, inner, outer, p):
    block = np.pad(a[:2, :2], (0, 1)) * 10.0**inner
    full = block.copy()
    full[:, 2] = (a[:, 2] + [0, 0, 5]) * 10.0**outer
    cases = [
        (eig3x3u.eigvals, full, block),
        (eig3x3u.eigvals, full.T, block),
        (eig3x3u.eigvalsh, families.mirrored(full), families.mirrored(block)),
    ]
    for function, whole, part in cases:
        w = function(whole[np.ix_(p, p)]).tolist()
        w[w.index(full[2, 2])] = 0
        bound = promised.EIGVALS * EPS * reference.norm(part) + 1e-323
        assert reference.distance(np.array(w), reference.eigenvalues(part)) <= bound


@given(strategies.general, strategies.permutations)
def test_transposition_and_permutation(a, p):
    w = eig3x3u.eigvals(a)
    bound = 6 * EPS * reference.norm(a) * reference.condition(a, reference.eigenvalues(a)) ** 0.5
    for b in (a.T, a[np.ix_(p, p)]):
        assert reference.distance(eig3x3u.eigvals(b), w.tolist()) <= bound


@given(strategies.symmetric, st.integers(-600, 600))
def test_symmetric_scaling_by_two_is_exact(a, exponent):
    a = np.where(np.abs(a) < 1e-40, 0, a)
    assert_same_bits(
        eig3x3u.eigvalsh(np.ldexp(a, exponent)), np.ldexp(eig3x3u.eigvalsh(a), exponent)
    )


@pytest.mark.parametrize("exponent", [-600, -248, 248, 600])
@pytest.mark.parametrize("family", ["flat_cloud", "torsion", "singular_integers", "triangular"])
def test_scaling_by_two_is_exact_with_a_small_eigenvalue(rng, family, exponent):
    a = families.mirrored(CATALOGUE[family](rng, 2000))
    assert_same_bits(
        eig3x3u.eigvalsh(np.ldexp(a, exponent)), np.ldexp(eig3x3u.eigvalsh(a), exponent)
    )


@given(strategies.general, st.integers(-600, 600))
def test_general_scaling_by_two(a, exponent):
    """Only the estimate of a cube root depends on the exponent, so only a last bit can."""
    w = eig3x3u.eigvals(np.ldexp(a, exponent)) * 2.0**-exponent
    assert reference.distance(
        w, eig3x3u.eigvals(a).tolist()
    ) <= promised.EIGVALS * EPS * reference.norm(a)


@pytest.mark.parametrize("dtype", DTYPES)
def test_real_spectra_stay_real(rng, dtype):
    symmetric = families.mixture(rng, 5000, symmetric=True).astype(dtype)
    d = np.ldexp(1.0, rng.integers(-9, 9, (len(symmetric), 3)))
    assert not eig3x3u.ufuncs.eigvals(symmetric).imag.any()
    assert not eig3x3u.ufuncs.eigvals(d[:, :, None] * symmetric / d[:, None, :]).imag.any()
    for make in (families.exactly_repeated, families.exactly_defective):
        assert not eig3x3u.ufuncs.eigvals(make(rng, 5000).astype(dtype)).imag.any()


def test_every_matrix_of_minus_one_zero_and_one():
    a = small_integers([-1, 0, 1])
    w = eig3x3u.eigvals(a)
    for power in (1, 2, 3):
        traces = np.linalg.matrix_power(a, power).trace(axis1=1, axis2=2)
        np.testing.assert_allclose((w**power).sum(axis=1), traces, rtol=0, atol=100 * EPS)
    np.testing.assert_array_equal(w.imag.any(axis=1), eig3x3u.discriminant(a, variant="stable") < 0)


@pytest.mark.parametrize("dtype", DTYPES)
def test_quiet(rng, dtype):
    a = families.mixture(rng, 50)
    a = np.concatenate(
        [a, a * float(np.finfo(dtype).tiny), a * (float(np.finfo(dtype).max) / 1e10)]
    )
    a = a.astype(dtype)
    with np.errstate(all="raise"):
        for function in (eig3x3u.eigvals, eig3x3u.eigvalsh, eig3x3u.eig, eig3x3u.eigh):
            assert np.isfinite(function(a)[-1]).all()


@pytest.mark.parametrize("dtype", DTYPES)
def test_unrepresentable_eigenvalue_warns(dtype):
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert eig3x3u.eigvalsh(np.full((3, 3), np.finfo(dtype).max))[2] == np.inf


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_variants_agree_on_easy_input(rng, variant, dtype):
    a = families.gaussian(rng, 200).astype(dtype)
    tolerance = 1e-9 + 8 * eps_of(a)
    w = eig3x3u.eigvals(a, variant=variant)
    assert w.real.dtype == dtype
    np.testing.assert_allclose(w, eig3x3u.eigvals(a), rtol=0, atol=tolerance)
    true = np.linalg.eigvalsh(a)
    for x in (
        eig3x3u.eigvalsh(a, variant=variant),
        eig3x3u.eigvals(families.mirrored(a), variant=variant),
        eig3x3u.eigvals_real(families.mirrored(a), variant=variant),
    ):
        assert x.dtype in (dtype, np.linalg.eigvals(np.eye(3, dtype=dtype)).dtype)
        np.testing.assert_allclose(x, true, rtol=0, atol=tolerance)
    assert eig3x3u.eigvals(2 * np.eye(3), variant=variant).tolist() == [2, 2, 2]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("decades", [-0.8, 0, 0.8])
def test_eigvals_real_drops_only_a_pair_that_rounding_explains(rng, dtype, decades):
    scale, eps = float(np.finfo(dtype).max) ** decades, float(np.finfo(dtype).eps)

    def solved(core, turn=families.rotated):
        a = (scale * turn(rng, np.tile(np.array(core, float), (2000, 1, 1)))).astype(dtype)
        return eig3x3u.eigvals_real(a) / dtype(scale)

    def rounded_once(rng, cores):
        """A product in float64 would give a small entry the roundings of large ones."""
        core = reference.matrix(cores[0])
        bases = map(reference.matrix, families.rotations(rng, 300))
        return np.array([(q * core * q**-1).tolist() for q in bases], float)

    jordan = [[1, 1, 0], [0, 1, 0], [0, 0, 2]]
    assert abs(solved(jordan, rounded_once) - [1, 1, 2]).max() <= 4 * eps**0.5
    for core, tolerance in [
        (np.diag([1, 1, 2]), 16 * eps),
        (np.diag([0, 0, 2]), 16 * eps),
        ([[1, eps, 0], [-eps, 1, 0], [0, 0, 2]], 16 * eps),
    ]:
        assert abs(solved(core) - np.diagonal(core)).max() <= tolerance
    for core, turn in [
        ([[1, 200 * eps, 0], [-200 * eps, 1, 0], [0, 0, 2]], families.rotated),
        ([[1, 200 * eps, 0], [-200 * eps, 1, 0], [0, 0, 1]], families.rotated),
        ([[0, 1e-3, 0], [-1e-3, 0, 0], [0, 0, 3]], families.rotated),
        ([[0, eps**2, 0], [-(eps**2), 0, 0], [0, 0, 3]], lambda rng, a: a),
    ][: 3 if decades < 0 else 4]:  # the last would underflow
        with pytest.warns(RuntimeWarning, match="invalid value"):
            assert np.isnan(solved(core, turn)).all()


@pytest.mark.parametrize("variant", VARIANTS)
def test_eigvals_real_obeys_errstate(variant):
    rotation = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        eig3x3u.eigvals_real(rotation, variant=variant)
    with np.errstate(invalid="ignore"):
        assert np.isnan(eig3x3u.eigvals_real(rotation, variant=variant)).all()
