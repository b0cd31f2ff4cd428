"""V f(w) V^-1 from `eig` keeps as many digits as NumPy's, for a defective matrix too."""

import itertools

import families
import numpy as np
import pytest
from numpy.linalg import eig as taken_earlier
from support import DTYPES, assert_same_bits, awkward_stack, small_integers

import eig3x3u
from eig3x3u import matfun, ufuncs

CHAIN = np.array([[-1.0, 1, 0], [0, -1, 1], [4, 0, -4]])


def patched(function):
    def call(a):
        with eig3x3u.patch_numpy():
            return function(a)

    return call


ROUTES = {
    "direct": eig3x3u.eig,
    "threads": lambda a: eig3x3u.eig(np.asfortranarray(a), workers=2),
    "patch": patched(lambda a: np.linalg.eig(a)),
    "patched loop": patched(taken_earlier),
    "direct, under the patch": patched(eig3x3u.eig),
}


def rate_matrices():
    a = np.zeros((5**6, 3, 3))
    a[:, ~np.eye(3, dtype=bool)] = list(itertools.product(range(5), repeat=6))
    return a - families.diagonal(a.sum(axis=2))


def nearly_defective():
    """Two or three eigenvalues from 2^-8 to 2^-47 apart, in a basis that keeps them exact."""
    basis = np.array([[1.0, 0, 0], [1, 1, 0], [0, -1, 1]]) @ [[1, 1, -1], [0, 1, 1], [0, 0, 1]]
    cores = [
        np.array([[0, 1, 0], [0, gap, triple], [0, 0, -gap if triple else 1]]) + centre * np.eye(3)
        for gap, triple, centre in itertools.product(2.0 ** -np.arange(8, 48), [0, 1], [-1, 0, 1])
    ]
    return basis @ cores @ np.linalg.inv(basis).round()


def errors(solver, a):
    w, v = solver(a)
    found = np.full(a.shape, np.inf, complex)
    ok = np.linalg.det(v) != 0
    found[ok] = (v * np.exp(w)[:, None])[ok] @ np.linalg.inv(v[ok])
    wanted = matfun.expm(a)
    return abs(found - wanted).max(axis=(1, 2)) / abs(wanted).max(axis=(1, 2))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("scale", [1, 0.1, 1 / 3])
@pytest.mark.parametrize("make", [rate_matrices, lambda: small_integers([-1, 0, 1])])
def test_an_exponential_from_the_vectors(route, scale, make):
    a = scale * make()
    ours, numpys = errors(ROUTES[route], a), errors(np.linalg.eig, a)
    assert (numpys < 1e-6).mean() > 0.8
    assert (ours[numpys < 1e-6] < 1e-3).all()


@pytest.mark.parametrize("route", ROUTES)
def test_an_exponential_close_to_a_defective_matrix(route):
    a = np.array([*nearly_defective(), [[-1, 0, 1], [1, 0, -1], [1, 1, 1e-17]]])
    ours, numpys = errors(ROUTES[route], a), errors(np.linalg.eig, a)
    assert (numpys < 1e-5).mean() > 0.8
    assert (ours[numpys < 1e-5] < 1e-3).all()


def test_eigenvalues_that_meet_in_float32():
    a = np.array([[-0.4, 0, 0.4], [0.4, -0.8, 0.4], [0.1, 0.3, -0.4]], np.float32)
    assert sorted(eig3x3u.eig(a)[0], key=np.imag) == sorted(np.linalg.eig(a)[0], key=np.imag)


def test_a_graded_basis_is_not_taken_for_a_singular_one(rng):
    grades = 2.0 ** rng.integers(-100, 100, (5000, 3, 1))
    a = grades * families.gaussian(rng, 5000) / grades.mT
    assert_same_bits(tuple(eig3x3u.eig(a)), ufuncs.eig(a))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("route", ROUTES)
def test_it_gets_numpys_in_our_order_and_the_rest_get_ours(rng, route, dtype):
    a = families.mirrored(families.gaussian(rng, 70_000)).astype(dtype)
    places = [0, 5, 6, 69_999]
    a[places] = CHAIN, CHAIN.T, CHAIN[::-1, ::-1], [[0, 1, 0], [0, 0, 1], [-2, -5, -4]]
    w, v = ROUTES[route](a)
    wanted = ufuncs.eig(a)
    for k in places:
        x, u = np.linalg.eig(a[k].astype(float))
        order = np.lexsort([-x.imag, abs(x.imag), x.real])
        wanted[0][k], wanted[1][k] = x[order], u[:, order]
    assert (w == wanted[0]).all()
    assert (v == wanted[1]).all()


def test_a_lone_matrix_in_a_named_order():
    w, v = eig3x3u.eig(CHAIN, sort="descending")
    assert (np.diff(w.real) <= 0).all()
    np.testing.assert_allclose(v * np.exp(w) @ np.linalg.inv(v), matfun.expm(CHAIN), atol=1e-7)


def test_what_stays_exact(rng):
    assert eig3x3u.eigvals(CHAIN).tolist() == ufuncs.eig(CHAIN)[0].tolist() == [-3, -3, 0]
    triangular = np.array([[2.0, 0, 1], [1, 2, 1], [0, 0, 2]])
    missing = np.full((3, 3), np.nan)
    a = np.array(
        [triangular, missing, *families.exactly_repeated(rng, 500), CHAIN * 1e-3 + np.eye(3, k=1)]
    )
    found = eig3x3u.eig(a, check_finite=False)
    assert_same_bits(tuple(x + 0j for x in found), tuple(x + 0j for x in ufuncs.eig(a)))


@pytest.mark.parametrize("dtype", DTYPES)
def test_only_a_matrix_with_no_basis_differs_from_the_kernel(rng, dtype):
    a = awkward_stack(rng, 100, dtype)
    a = a[np.isfinite(a).all(axis=(1, 2))]
    found, (w, v) = eig3x3u.eig(a), ufuncs.eig(a)
    differs = (found[0] != w).any(axis=1) | (found[1] != v).any(axis=(1, 2))
    assert 10 < differs.sum() < len(a) / 10
    w, v = w[differs], v[differs]
    meet = abs(np.diff(w)).min(axis=1) <= max(1e-10, 4 * np.finfo(dtype).eps) * abs(w).max(axis=1)
    assert (abs(np.linalg.det(v)) < 1e-3).all()
    assert (meet | (np.linalg.cond(v) > min(1e9, 0.1 / np.finfo(dtype).eps))).all()
