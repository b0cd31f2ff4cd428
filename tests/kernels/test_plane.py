"""2x2 matrices: NumPy's signs, and the rules for every function. The sweep has the rest."""

import itertools

import families
import numpy as np
import pytest
from support import DTYPES, EPS, assert_same_bits, parts

import eig3x3u
from eig3x3u import matfun

LIKE_NUMPY = ["eigvalsh", "eigh", "svdvals", "svd", "det", "slogdet", "inv", "cholesky"]
FUNCTIONS = [getattr(eig3x3u, name) for name in [*LIKE_NUMPY, "polar"]]
FUNCTIONS += [matfun.expmh, matfun.logmh, matfun.sqrtmh]
every_function = pytest.mark.parametrize("f", FUNCTIONS, ids=lambda f: f.__name__)
INTEGERS = np.reshape(list(itertools.product(range(-3, 4), repeat=4)), (-1, 2, 2)).astype(float)


def definite(rng, n=40):
    g = rng.standard_normal((n, 2, 2))
    return families.mirrored(g @ g.mT + np.eye(2))


def kinds(rng):
    g = rng.standard_normal((20000, 2, 2))
    graded = g * 10.0 ** rng.integers(-3, 4, g.shape)
    sparse = [np.triu(g), np.tril(g), g * np.eye(2), g * (1 - np.eye(2))]
    return np.concatenate([g, graded, *sparse, 1e200 * g, g * [[1, 1e-19], [1e-19, 1]]])


@pytest.mark.parametrize("uplo", "LU")
def test_eigh_has_numpys_signs(rng, uplo):
    a = np.concatenate([kinds(rng), INTEGERS])
    np.testing.assert_allclose(eig3x3u.eigh(a, uplo)[1], np.linalg.eigh(a, uplo)[1], 0, 1e-9)


@pytest.mark.parametrize("hermitian", [False, True])
def test_svd_has_numpys_signs(rng, hermitian):
    """Rounding decides NumPy's at a tie, at a singular matrix, and where a^2 + c^2 = |det A|."""
    a = np.concatenate([kinds(rng), INTEGERS])
    a = families.mirrored(a) if hermitian else a
    s = np.linalg.svdvals(a)
    first = np.linalg.norm(a[..., 0] / np.maximum(s[:, :1], 1e-300), axis=1) ** 2
    a = a[
        (s[:, 1] > 1e-9 * s[:, 0])
        & (s[:, 1] < 0.999 * s[:, 0])
        & ~np.isclose(first * s[:, 0], s[:, 1], atol=0)
    ]
    assert len(a) > 130_000
    ours, theirs = (m.svd(a, hermitian=hermitian) for m in (eig3x3u, np.linalg))
    np.testing.assert_allclose(ours.U, theirs.U, 0, 1e-6)
    np.testing.assert_allclose(ours.Vh, theirs.Vh, 0, 1e-6)


@pytest.mark.parametrize("proper", [False, True])
def test_decompositions_hold_at_ties_and_at_every_rank(rng, proper):
    turns = np.linalg.qr(rng.standard_normal((3000, 2, 2))).Q
    turns[::2, 0] *= -1
    near = turns + rng.standard_normal(turns.shape) * families.small(rng, (3000, 1, 1), 20)
    a = np.concatenate(
        [INTEGERS, near, 1e-300 * near, [[[1, 1e-310], [0, 1]], [[1, 1e-200], [0, -1]]]]
    )
    size = 8 * EPS * abs(a).max(axis=(1, 2), keepdims=True)
    u, s, vh = eig3x3u.svd(a, proper=proper)
    (r, p), (left, q) = (eig3x3u.polar(a, side, proper=proper) for side in ("right", "left"))
    hu, hs, hvh = eig3x3u.svd(a, hermitian=True, proper=proper)
    for product in (u * s[:, None] @ vh, r @ p, q @ left):
        assert (abs(product - a) <= size).all()
    assert (abs(hu * hs[:, None] @ hvh - families.mirrored(a)) <= size).all()
    for x in (u, vh, r, left, hu, hvh):
        assert abs(x.mT @ x - np.eye(2)).max() <= 4 * EPS
        assert not proper or (eig3x3u.det(x) > 0).all()
    assert (s[:, 0] >= abs(s[:, 1])).all()
    assert_same_bits(abs(s), eig3x3u.svdvals(a))


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_diagonal_matrix_is_exact_at_any_sizes(rng, dtype):
    decades = np.finfo(dtype).maxexp // 4
    d = (rng.standard_normal((900, 2)) * 10.0 ** rng.integers(-decades, decades, (900, 2))).astype(
        dtype
    )
    a = d[..., None] * np.eye(2, dtype=dtype)
    w, v = eig3x3u.eigh(a)
    u, s, vh = eig3x3u.svd(a)
    r, p = eig3x3u.polar(a)
    for product in (v * w[:, None] @ v.mT, u * s[:, None] @ vh, r @ p):
        np.testing.assert_array_equal(product, a)


@pytest.mark.parametrize("sort", ["descending", "abs_ascending", "abs_descending"])
def test_sort(sort):
    w, v = eig3x3u.eigh(INTEGERS)
    key = abs(w) if "abs" in sort else w
    order = np.argsort(-key if "descending" in sort else key, kind="stable")
    expected = np.take_along_axis(w, order, 1), np.take_along_axis(v, order[:, None], 2)
    assert_same_bits(eig3x3u.eigh(INTEGERS, sort=sort), expected)
    assert_same_bits(eig3x3u.eigvalsh(INTEGERS, sort=sort), expected[0])


@every_function
def test_any_container_dtype_and_workers(rng, f):
    a = np.round(4 * definite(rng, 70_000)) + np.eye(2)
    expected = f(a)
    assert_same_bits(f(a, workers=2), expected)
    assert_same_bits(f(a.astype(">i4")), expected)
    assert_same_bits(f(a[:3].tolist()), tuple(x[:3] for x in parts(expected)))
    assert parts(f(a[:0].astype("f4")))[0].dtype == "f4"
    with pytest.raises(TypeError, match="float16"):
        f(a.astype("f2"))


@every_function
def test_dask_stays_lazy(rng, f):
    array, a = pytest.importorskip("dask.array"), definite(rng)
    found = parts(f(array.from_array(a, (7, 2, 2))))
    assert_same_bits(tuple(x.compute() for x in found), f(a))


def test_units(rng):
    metre, a = pytest.importorskip("astropy.units").m, definite(rng)
    assert eig3x3u.eigh(a * metre).eigenvalues.unit == eig3x3u.polar(a * metre)[1].unit == metre
    assert eig3x3u.cholesky(a * metre**2).unit == matfun.sqrtmh(a * metre**2).unit == metre
    assert eig3x3u.det(a * metre).unit == eig3x3u.matmul(a * metre, a * metre).unit == metre**2


def test_errors_name_their_cause(rng):
    a = definite(rng)
    a[5] = [[1, 2], [2, 4]]
    with pytest.raises(np.linalg.LinAlgError, match=r"not positive definite: a\[5\]"):
        eig3x3u.cholesky(a)
    with pytest.raises(np.linalg.LinAlgError, match=r"Singular matrix: a\[5\]"):
        eig3x3u.solve(a, a)
    with pytest.raises(np.linalg.LinAlgError, match=r"e has shape \(3, 3\).* 2x2"):
        matfun.expmh_frechet(a, np.eye(3))
    with pytest.raises(ValueError, match="variant='stable' takes real 3x3"):
        eig3x3u.eigvalsh(a, variant="stable")
    with pytest.warns(RuntimeWarning, match="invalid"):
        assert np.isnan(matfun.logmh(a)).all(axis=(1, 2)).nonzero()[0].tolist() == [5]
    a[9, 1, 0] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=r"a\[9\]"):
        eig3x3u.polar(a)
    assert np.isnan(eig3x3u.eigh(a)[1]).any(axis=(1, 2)).nonzero()[0].tolist() == [9]


@pytest.mark.parametrize("dtype", DTYPES)
def test_the_patch_serves_them(rng, dtype):
    a = definite(rng, 100).astype(dtype)
    with eig3x3u.patch_numpy():
        for name in LIKE_NUMPY:
            assert_same_bits(getattr(np.linalg, name)(a), getattr(eig3x3u, name)(a))
            through_loops = parts(getattr(np.linalg, name)(np.ma.array(a)))
            assert_same_bits(tuple(map(np.asarray, through_loops)), getattr(eig3x3u, name)(a))
        for b in (a[::-1], a[..., :1], a[0, 0], a[:5, None]):
            assert_same_bits(a @ b, eig3x3u.matmul(a, b))
