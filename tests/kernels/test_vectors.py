import itertools

import entries
import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import CASES, WORST
from catalogue import heavy_corner, permuted
from hypothesis import given
from hypothesis import strategies as st
from reference import mp
from support import (
    DTYPES,
    EPS,
    assert_same_bits,
    awkward_stack,
    eps_of,
    first_largest,
    small_integers,
)

import eig3x3u
from eig3x3u import ufuncs

pytestmark = pytest.mark.kernels


def residual(a, w, v):
    assert np.isfinite(w).all()
    assert np.isfinite(v).all()
    return reference.matrix(a) * reference.matrix(v) - reference.matrix(v) * mp.diag(w.tolist())


def check_eigh(a, residual_bound=promised.EIGH, orthogonality_bound=promised.EIGH):
    w, v = eig3x3u.eigh(a)
    assert v.dtype == a.dtype
    assert mp.mnorm(residual(a, w, v), "f") <= residual_bound * eps_of(a) * reference.norm(a)
    m = reference.matrix(v)
    assert mp.mnorm(m.T * m - mp.eye(3), "f") <= orthogonality_bound * eps_of(a)
    assert np.linalg.det(v) > 0.99
    assert (first_largest(v)[:2] > 0).all()


def check_eig(a, bound=promised.EIG):
    """Of the kernel. test_defective.py has the matrices for which the function differs from it."""
    w, v = ufuncs.eig(a)
    assert v.dtype == w.dtype
    r, eps = residual(a, w, v), eps_of(a)
    for k, column in enumerate(v.T):
        assert mp.norm(r[:, k]) <= bound * eps * reference.norm(a)
        assert abs(reference.norm(column) - 1) <= 3 * eps
        assert column[column.imag == 0].real.max() >= np.abs(column).max() * (1 - 4 * eps)
        if w[k].imag > 0:
            assert (v[:, k + 1] == column.conj()).all()
    return v


@given(strategies.at_any_scale(strategies.symmetric))
def test_eigh_bounds(a):
    check_eigh(a)


@given(strategies.at_any_scale(strategies.general | strategies.symmetric))
def test_eig_bounds(a):
    check_eig(a)


@given(strategies.general, st.lists(st.integers(-400, 400), min_size=3, max_size=3))
def test_eig_under_diagonal_similarity(a, exponents):
    """The vector of a simple eigenvalue also has a small residual in the basis of A itself."""
    a = np.where(np.abs(a) < 1e-60, 0, a)
    scaled = np.ldexp(a, np.subtract.outer(exponents, exponents))
    v, w, true = check_eig(scaled), eig3x3u.eigvals(scaled), reference.eigenvalues(a)
    if min(abs(true[k] - true[k - 1]) for k in range(3)) > 1e-6 * reference.norm(a):
        bound = promised.EIG * reference.condition(a, true) ** 0.5 * EPS * reference.norm(a)
        for k in range(3):
            x = mp.diag([mp.ldexp(1, -e) for e in exponents]) * mp.matrix(v[:, k].tolist())
            assert mp.norm(reference.matrix(a) * x - complex(w[k]) * x) <= bound * mp.norm(x)


@pytest.mark.parametrize("dtype", DTYPES)
def test_signs_follow_the_numbers_returned(dtype):
    a = small_integers([-2, -1, 1]).astype(dtype)
    assert (first_largest(eig3x3u.eigh(a).eigenvectors)[:, :2] > 0).all()
    assert (first_largest(eig3x3u.svd(a).Vh.mT) > 0).all()
    for v in (ufuncs.eig(a)[1], eig3x3u.eigh(a + 1j * a[::-1].mT).eigenvectors):
        assert (first_largest(v).real > 0).all()
        assert not first_largest(v).imag.any()


@pytest.mark.parametrize("family", families.ALL)
def test_families(rng, family):
    for a in families.ALL[family](rng, 15):
        check_eig(a)
        check_eigh(families.mirrored(a))


@pytest.mark.parametrize("kind", CASES)
def test_known_cases(kind):
    a = CASES[kind][0]
    v = check_eig(a)
    assert kind == "defective" or np.linalg.cond(v) < 3
    check_eigh(families.mirrored(a))


def test_vectors_of_eigenvalues_that_underflow():
    check_eigh(np.array([[0, 0, 4.72e-55], [0, 0, 1.22e-217], [4.72e-55, 1.22e-217, 7.75e232]]))


@given(strategies.wild)
def test_entries_of_any_size(a):
    a[0, 0] = a[0, 0] if abs(a[0, 0]) > 1e-290 else 1  # the bounds are for a norm in range
    check_eigh(families.mirrored(a))
    check_eig(a)


def test_worst_known_inputs():
    def case(name):
        return np.array(WORST[name]["matrix"]), WORST[name]["error"] + 0.01

    check_eigh(*case("eigh residual"))
    a, bound = case("eigh orthogonality")
    check_eigh(a, orthogonality_bound=bound)
    check_eig(*case("eig residual"))


@pytest.mark.parametrize("dtype", DTYPES)
def test_eigenvalues_have_the_bits_of_the_value_functions(rng, dtype):
    a = awkward_stack(rng, 40, dtype)
    assert_same_bits(eig3x3u.eigh(a).eigenvalues, eig3x3u.eigvalsh(a))
    assert_same_bits(ufuncs.eig(a)[0], eig3x3u.eigvals(a, check_finite=False))


@pytest.mark.parametrize("function", [eig3x3u.eigh, eig3x3u.eig])
def test_diagonal_matrices_get_their_axes(function):
    values = [0, 1, 1 + EPS, 1 + 2 * EPS, -3, 1e300, 1e-300, 2e-300, 5e-324]
    d = np.array(list(itertools.product(values, repeat=3)))
    w, v = function(families.diagonal(d))
    assert np.isin(v, [-1, 0, 1]).all()
    assert (v.mT @ v == np.eye(3)).all()
    assert (np.take_along_axis(d, np.abs(v).argmax(axis=1), axis=1) == w).all()
    assert (function(7 * np.eye(3)).eigenvectors == np.eye(3)).all()


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize("function", [eig3x3u.eigh, eig3x3u.eig])
def test_decoupled_eigenvalue_gets_its_axis(rng, function, k):
    a = np.concatenate([families.mixture(rng, 300), families.barely_perturbed(rng, 9000)])
    a = np.concatenate([a, families.integers(rng, 5000)])
    a[:, np.arange(3) != k, k] = 0
    a[::2, k, np.arange(3) != k] = 0
    a = families.mirrored(a[::2]) if function is eig3x3u.eigh else a
    w, v = function(a)
    on_axis = (np.abs(v) == np.eye(3)[k][:, None]).all(axis=1)
    assert (on_axis & (w == a[:, k, k, None])).any(axis=1).all()


def test_repeated_eigenvalues_of_symmetric_matrices_get_independent_vectors(rng):
    w = rng.integers(-2, 3, (20000, 2))[:, [0, 0, 1]]
    a = families.rotated(rng, families.diagonal(w))
    flat = np.pad(np.linalg.qr(rng.standard_normal((len(w), 2, 2))).Q, [(0, 0), (0, 1), (0, 1)])
    flat[:, 2, 2] = 1
    a = np.concatenate(
        [a, flat @ families.diagonal(w[:, ::-1]) @ flat.mT, families.integers(rng, 9000)]
    )
    assert np.linalg.cond(eig3x3u.eig(families.mirrored(a)).eigenvectors).max() < 30


def test_repeated_eigenvalues_of_general_matrices_get_independent_vectors(rng):
    a = families.exactly_repeated(rng, 5000)
    w, v = eig3x3u.eig(a)
    rebuilt = v @ (w[:, :, None] * np.linalg.inv(v))
    assert (np.abs(rebuilt - a).max(axis=(1, 2)) <= 1e-9 * np.abs(a).max(axis=(1, 2))).all()


@pytest.mark.parametrize("w", [[1, 1, 2], [0, 0, 2], [-1, 1, 1], [1, 1, 1]])
def test_rounding_leaves_a_repeated_eigenvalue_independent_vectors(rng, w):
    a = families.skewed(rng, np.tile(np.diag(w), (20000, 1, 1)), 3)
    w, v = eig3x3u.eig(a)
    assert np.linalg.cond(v).max() < 1e9
    residuals = np.linalg.norm(a @ v - v * w[:, None], axis=1).max(axis=1)
    assert (residuals <= promised.EIG * EPS * np.linalg.norm(a, axis=(1, 2))).all()


def test_diagonalisable_integer_matrices_get_a_basis():
    a = small_integers([-1, 0, 1])
    w, v = ufuncs.eig(a)[0], eig3x3u.eig(a)[1]
    repeated = np.abs(w - np.roll(w, 1, axis=1)).min(axis=1) < 1e-9
    ranks = np.linalg.matrix_rank(a - w[:, 1, None, None] * np.eye(3), tol=1e-9)
    needed = np.where(np.abs(w[:, 0] - w[:, 2]) < 1e-9, 0, 1)
    assert np.linalg.cond(v[~repeated | (ranks == needed)]).max() < 30


def test_block_keeps_its_vectors_beside_a_huge_eigenvalue(rng):
    a = families.plane(rng, 200) + np.diag([0, 0, 1e25])
    w, v = eig3x3u.eig(a)
    assert np.abs(a @ v - v * w[:, None]).max() < 1e-14


@pytest.mark.parametrize("dtype", DTYPES)
def test_eig_tells_apart_the_tiny_pair_of_a_graded_matrix(rng, dtype):
    known = [[1, 1e-8, 2e-8], [1e-8, 3e-16, 1e-16], [2e-8, 1e-16, 6e-16]]
    for a in np.array([known, *heavy_corner(rng, 60)], dtype):
        found, true = eig3x3u.eig(a).eigenvectors.T, entries.eigenvectors(a)
        errors = found * entries.phases(found, true) - np.array(true, complex).reshape(3, 3)
        assert abs(errors).max() <= max(1e-11, eps_of(a))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("transposed", [False, True])
def test_eig_of_a_stiff_chain_keeps_its_slow_state(rng, transposed, dtype):
    """Two states mix fast, and the third leaks into one of them."""
    p, q, s = rng.uniform(0.1, 1, (3, 40)) * [[1], [1], [0]]
    s += 10 ** -rng.uniform(15, 30, 40)
    rates = np.array([[-p, p, 0 * p], [q, -q, 0 * p], [0 * p, s, -s]]).transpose(2, 0, 1)
    for a in permuted(rng, rates.mT if transposed else rates).astype(dtype):
        found, true = eig3x3u.eig(a).eigenvectors.T, entries.eigenvectors(a)
        errors = found * entries.phases(found, true) - np.array(true, complex).reshape(3, 3)
        assert abs(errors).max() <= max(1e-11, eps_of(a))


def test_eig_gives_a_graded_rank_one_matrix_its_null_vectors():
    a = np.outer(2.0 ** np.array([0, -6, -36]), 2.0 ** np.array([-24, -24, 33]))
    null = eig3x3u.eig(a).eigenvectors[:, :2]
    assert (abs(a @ null) <= 4 * EPS * abs(a) @ abs(null).max(1, keepdims=True)).all()


def test_a_faint_component_of_a_normal_is_within_a_rounding_of_its_terms():
    lower = [
        [0.9263953366295005, 0, 0],
        [2.1770572184823866e-17, 0.010683631891612075, 0],
        [-3.5529131286058786e-17, -0.01743547008624849, 0.02845433277864419],
    ]
    a = families.mirrored(np.array(lower))
    for stack in (a[None], np.array([a] * 100)):
        found = abs(eig3x3u.eigh(stack).eigenvectors[:, 0, 0])
        assert abs(found - abs(float(entries.eigenvectors(a)[0]))).max() <= EPS * abs(a[2, 0])
