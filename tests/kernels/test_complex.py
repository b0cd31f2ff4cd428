"""Complex matrices, and the general functions of the plane. The sweep judges their entries."""

import itertools

import numpy as np
import promised
import pytest
import reference
from catalogue import CATALOGUE
from complex_families import COMPLEX, adjoint, gaussian
from numpy.linalg import LinAlgError
from support import DTYPES, EPS, UFUNCS, assert_same_bits, first_largest, parts

import eig3x3u
from eig3x3u import matfun

pytestmark = pytest.mark.kernels
both_sides = pytest.mark.parametrize("side", [2, 3])
OF_ANY = ["eigvals", "eig", "svdvals", "svd", "polar", "det", "slogdet", "inv", "expm"]
OF_HERMITIAN = ["eigvalsh", "eigh", "cholesky", "expmh", "logmh", "sqrtmh"]
EVERY = OF_ANY + OF_HERMITIAN


def function(name):
    f = getattr(eig3x3u if name in eig3x3u.__all__ else matfun, name)
    return (lambda a, **x: f(a, check_finite=False, **x)) if name in OF_ANY[:5] else f


def stack(rng, side, *families, n=200):
    return np.concatenate([COMPLEX[x](rng, n) for x in families or COMPLEX])[:, :side, :side]


def norms(a):
    return np.linalg.norm(a, axis=(-2, -1))


def definite(rng, side, n=40):
    g = gaussian(rng, n)[:, :side]
    return g @ adjoint(g) / 4 + np.eye(side)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, a: x.eig(a),
        lambda x, a: x.eig(a.real),
        lambda x, a: x.eig(np.tril(a)),
        lambda x, a: x.eig(np.tril(a.real)),
        lambda x, a: x.eig(np.triu(a.real)),
        lambda x, a: x.eig(a.real * [[1, 1], [1e-30, 1]]),
        lambda x, a: (1e17 * (found := x.eig(1e-17 * a.real))[0], found[1]),
        lambda x, a: (1e15 * (found := x.eig(1e-15 * a.real))[0], found[1]),
        lambda x, a: [1e200 * x.eigvals(1e-200 * a.real)],
        lambda x, a: x.eigh(a),
        lambda x, a: x.eigh(a, "U"),
        lambda x, a: x.eigh(a.real + 0j),
        lambda x, a: x.svd(a),
        lambda x, a: x.svd(np.triu(a)),
        lambda x, a: x.svd(a.real + 0j),
        lambda x, a: x.svd(a, hermitian=True),
    ],
)
def test_the_plane_keeps_numpys_order_signs_and_phases(rng, call):
    a = gaussian(rng, 5000)[:, :2, :2] * 10 ** rng.uniform(-1, 1, (5000, 2, 2))
    for ours, theirs in zip(call(eig3x3u, a), call(np.linalg, a), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10, strict=True)


@pytest.mark.parametrize("dtype", DTYPES)
def test_real_eigenvalues_of_the_plane_have_their_own_digits(rng, dtype):
    top = np.log10(np.finfo(dtype).max) - 1
    wild = rng.choice([-1, 1], (300, 2, 2)) * 10 ** rng.uniform(-top - 8, top, (300, 2, 2))
    u = rng.standard_normal((300, 2, 1))
    nilpotent = u * u.mT[..., ::-1] * [1, -1] + np.eye(2) * rng.choice([0, 1e-16, 1], (300, 1, 1))
    usual = [make(rng, 6)[:, :2, :2] for make in CATALOGUE.values()]
    a = np.concatenate([wild, nilpotent, *usual]).astype(dtype)
    for x, w in zip(a, eig3x3u.eigvals(a), strict=True):
        true = reference.eigenvalues(x)
        assert reference.own_error(w, true) <= promised.PLANE * np.finfo(dtype).eps, x
        assert w[0] == w[1].conjugate() if true[0].imag else not w.imag.any()


def test_hermitian_eigenvalues_of_the_plane_have_their_own_digits(rng):
    k = np.round(1e7 * gaussian(rng, 60)[:, :2, :1])
    wild = gaussian(rng, 200)[:, :2, :2] * 10 ** rng.uniform(-300, 300, (200, 2, 2))
    a = np.concatenate([k @ adjoint(k), k @ adjoint(k) / 3, wild])
    for x, w in zip(a, eig3x3u.eigvalsh(a), strict=True):
        padded = np.pad(
            np.tril(x, -1) + adjoint(np.tril(x, -1)) + np.diag(x.real.diagonal()), (0, 1)
        )
        assert reference.own_error(np.append(w, 0), reference.eigenvalues(padded)) <= 1e-11, x


def test_a_defective_matrix_of_the_plane_gets_numpys_vectors():
    a = np.array(list(itertools.product(range(-2, 3), repeat=4)), float).reshape(-1, 2, 2)
    (p, b), (c, d) = a.transpose(1, 2, 0)
    a = a[((p - d) ** 2 + 4 * b * c == 0) & ((b != 0) | (c != 0))]
    assert_same_bits(eig3x3u.eig(a), np.linalg.eig(a))
    assert_same_bits(eig3x3u.eig(a * (1 + 1j)), np.linalg.eig(a * (1 + 1j)))
    np.testing.assert_array_equal(eig3x3u.eigvals(a), np.trace(a, 0, 1, 2)[:, None] / [2, 2])


@both_sides
def test_decompositions_are_stable_and_follow_the_rules(rng, side):
    a, identity = stack(rng, side), np.eye(side)
    w, v = eig3x3u.eig(a)
    theirs = np.linalg.eig(a)
    numpys = norms(a @ theirs[1] - theirs[1] * theirs[0][:, None])
    assert (norms(a @ v - v * w[:, None]) <= np.maximum(16 * EPS * norms(a), 2 * numpys)).all()
    assert side == 2 or (np.diff(w.real) >= 0).all()
    u, s, vh = eig3x3u.svd(a)
    r, p = eig3x3u.polar(a)
    left = eig3x3u.polar(a, "left")
    for product in (u * s[:, None] @ vh, r @ p, left[1] @ left[0]):
        assert (norms(product - a) <= 64 * EPS * norms(a)).all()  # which LAPACK's need
    for q in (u, vh, r):
        assert norms(adjoint(q) @ q - identity).max() <= 16 * EPS
    np.testing.assert_array_equal(p, adjoint(p))
    v, vh = v[:200], vh[:200]  # Gaussian, and so with no tie of components
    for pivots in [first_largest(v)] + [first_largest(vh.mT)] * (side == 3):
        assert (pivots.real > 0).all()
        assert not pivots.imag.any()


@both_sides
@pytest.mark.parametrize("name", ["eig", "svd", "inv", "det", "expm"])
def test_the_kernels_take_ordinary_matrices(rng, name, side):
    a = stack(rng, side, "gaussian", "hermitian", "nearly_hermitian", "reciprocal", "real")
    a = np.concatenate([a, [np.eye(side), 1j * np.diag(range(1, side + 1))]])
    found = parts(UFUNCS[f"{name} auto {side} complex"](a))
    assert np.isnan(found[0]).mean() < 0.002
    assert np.isfinite(found[0][-2:]).all()


@both_sides
@pytest.mark.parametrize("name", ["eigvals", "svdvals", "det", "slogdet", "inv", "cholesky"])
@pytest.mark.parametrize("n", [1, 70_000])
def test_numpy_gets_what_a_kernel_refuses_and_only_that(rng, name, side, n):
    a = np.tile(definite(rng, side, 1) + 0.5j * np.eye(side), (n, 1, 1))
    wanted = [x.copy() for x in parts(function(name)(a))]
    a[-1] *= 1e-90
    for x, y in zip(wanted, parts(getattr(np.linalg, name)(a[-1])), strict=True):
        x[-1] = np.sort(y) if (name, side) == ("eigvals", 3) else y
    assert_same_bits(function(name)(a, workers=2), tuple(wanted))
    assert_same_bits(function(name)(a[-1]), tuple(x[-1] for x in wanted))


@both_sides
@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("dtype", ["c16", "c8"])
def test_any_form_of_array_and_a_missing_matrix(rng, name, side, dtype):
    a = definite(rng, side).astype(dtype)
    f, given = function(name), a.copy()
    wanted = tuple(x.copy() for x in parts(f(a)))
    assert {np.finfo(x.dtype).dtype for x in wanted} == {np.finfo(dtype).dtype}
    for form in (np.asfortranarray(a), a.astype(a.dtype.newbyteorder()), list(a)):
        assert_same_bits(f(form), wanted)
    assert_same_bits(a, given)
    a[3, 1, 0], a[5, 1, 0] = complex(1, np.nan), np.inf
    for found in (f(a), f(np.ma.masked_invalid(a))):
        for x, y in zip(parts(found), wanted, strict=True):
            assert np.isnan(np.asarray(x)[[3, 5]]).all()
            assert_same_bits(np.asarray(x)[6:], y[6:])


@both_sides
def test_errors_name_the_cause(rng, side):
    a = definite(rng, side, 6).reshape(2, 3, side, side)
    a[0, 1] *= 1e-90  # which is refused, but has an answer
    a[1, 1] = 1 + 0j
    for call in (eig3x3u.inv, eig3x3u.cholesky, lambda a: eig3x3u.solve(a, np.ones((side, 5)))):
        with pytest.raises(LinAlgError, match=r"a\[1, 1\] has no"):
            call(a)
    with pytest.raises(LinAlgError, match=r"a\[1, 1\] has no"):
        eig3x3u.solve(a.real, 1j * np.ones(side))
    for call in (eig3x3u.svd, eig3x3u.polar):
        with pytest.raises(ValueError, match="proper=True takes real"):
            call(a, proper=True)
    for call in (matfun.logm, lambda a: matfun.expmh_frechet(a, a), lambda a: matfun.powmh(a, 1j)):
        with pytest.raises(TypeError, match="unsupported dtype complex128"):
            call(a)
    with pytest.warns(RuntimeWarning, match="invalid"):
        assert np.isnan(matfun.logmh(a)).all(axis=(2, 3)).tolist() == [[0, 0, 0], [0, 1, 0]]
    a[0, 2, 0, 1] = complex(0, np.inf)
    with pytest.raises(LinAlgError, match=r"a\[0, 2\] does"):
        eig3x3u.eig(a)


@both_sides
@pytest.mark.parametrize("scale", [1, 1e-90])
def test_a_missing_column_spoils_itself_alone(rng, side, scale):
    a, b = scale * definite(rng, side), definite(rng, side)
    wanted = eig3x3u.solve(a, b)
    b[4, 0, 1] = np.inf
    wanted[4, :, 1] = complex(np.nan, np.nan)
    assert_same_bits(eig3x3u.solve(a, b), wanted)


@both_sides
@pytest.mark.parametrize("step", [1e-20, 1e-40, 1e-200])
def test_differentiation_by_a_complex_step(rng, side, step):
    a, e = rng.standard_normal((2, 50, side, side))
    z, x = a + 1j * step * e, np.linalg.inv(a)
    slope = -x @ e @ x
    np.testing.assert_allclose(eig3x3u.inv(z).imag / step, slope, 1e-8)
    np.testing.assert_allclose(eig3x3u.solve(z, np.ones(side)).imag / step, slope.sum(2), 1e-8)
    np.testing.assert_allclose(
        eig3x3u.det(z).imag / step, np.linalg.det(a) * np.trace(x @ e, 0, 1, 2), 1e-8
    )
    central = (matfun.expm(a + 1e-6 * e) - matfun.expm(a - 1e-6 * e)) / 2e-6
    np.testing.assert_allclose(matfun.expm(z).imag / step, central, 1e-6, 1e-7)


def test_overflow_is_entry_by_entry():
    turn = np.array([[0, -1j], [1j, 0]])
    a = np.zeros((3, 3), complex)
    a[0, 0], a[1:, 1:] = 3000, turn
    small = np.cosh(1) * np.eye(2) + np.sinh(1) * turn
    for f, block in [
        (matfun.expm, small),
        (matfun.expmh, small),
        (lambda a: matfun.powmh(a, 101), turn),
    ]:
        with pytest.warns(RuntimeWarning, match="overflow"):
            x = f(a)
        assert x[0].tolist() == x[:, 0].tolist() == [np.inf, 0, 0]
        np.testing.assert_allclose(x[1:, 1:], block, rtol=0, atol=1e-13)
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert matfun.expm(np.diag([800 + 2j, 0]))[0, 0] == complex(-np.inf, np.inf)


@pytest.mark.parametrize(
    "a", [[[1e308, -1e8], [1e200, -1e-200]], [[1e170, -1], [1, 1e-170]], [[1e200, 1], [1, 2e-200]]]
)
def test_the_logarithm_of_a_block_whose_eigenvalues_span_the_range(a):
    true = [float(reference.mp.log(w)) for w in reference.eigenvalues(np.array(a))[::-1]]
    padded = np.pad(a, (0, 1)) + np.diag([0, 0, 1])
    np.testing.assert_allclose(matfun.logm(a).diagonal(), true, rtol=1e-14)
    np.testing.assert_allclose(matfun.logm(padded).diagonal(), [*true, 0], rtol=1e-14)


def test_exponentials_of_any_size():
    w = np.array([1e30j, -1e300, 2j])
    np.testing.assert_allclose(matfun.expm(np.diag(w)), np.diag(np.exp(w)), rtol=4 * EPS)
    x = matfun.expm([[-1e25, 1e25j], [0, 1j]])
    np.testing.assert_allclose(x, np.exp(1j) * np.array([[0, 1j], [0, 1]]), rtol=1e-13)
    np.testing.assert_array_equal(matfun.expm([[0, 1e300j], [0, 0]]), [[1, 1e300j], [0, 1]])


@both_sides
def test_a_product_with_the_adjoint_is_exactly_hermitian(rng, side):
    a = stack(rng, side, "gaussian")
    c = eig3x3u.matmul(a, adjoint(a))
    np.testing.assert_array_equal(c, adjoint(c))
    assert_same_bits(eig3x3u.matmul(a, adjoint(a).copy()), c)
    assert not eig3x3u.eigvals(c).imag.any()
    assert not eig3x3u.det(c).imag.any()


@both_sides
def test_dask_and_units(rng, side):
    da, pint = pytest.importorskip("dask.array"), pytest.importorskip("pint")
    a = definite(rng, side)
    a[7] *= 1e-90
    for name in EVERY:
        lazy = parts(function(name)(da.from_array(a, (16, side, side))))
        assert_same_bits(da.compute(*lazy, scheduler="sync"), function(name)(a))
        assert [x.dtype for x in lazy] == [x.dtype for x in parts(function(name)(a))]
    x = eig3x3u.inv(a * pint.UnitRegistry().ohm)
    assert str(x.units) == "1 / ohm"
    assert_same_bits(x.magnitude, eig3x3u.inv(a))


@pytest.mark.parametrize("scale", [1, 1e-280, 1e300, -1])
def test_functions_keep_their_digits_beside_two_small_eigenvalues(rng, scale):
    q = np.linalg.qr(gaussian(rng, 30))[0]
    w = 10.0 ** (rng.uniform(-15, -3, (30, 1, 3)) * [1, 1, 0]) * scale
    mp = reference.mp
    cases = [(lambda a: matfun.powmh(a, -1), lambda x: 1 / x)]
    cases += [(matfun.logmh, mp.log), (matfun.sqrtmh, mp.sqrt)] if scale > 0 else []
    for b in q * w @ adjoint(q):
        a = b / 2 + adjoint(b) / 2
        values, v = mp.eighe(mp.matrix(a.tolist()))
        for ours, f in cases:
            true = np.array((v * mp.diag([f(x) for x in values]) * v.H).tolist(), complex)
            assert abs(ours(a) - true).max() <= 1e-12 * abs(true).max()


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**-200, 1, 2.0**200, 2.0**900])
def test_functions_of_an_exact_outer_product(rng, scale):
    v = np.round(3 * gaussian(rng, 3000)[..., :1])
    a = v * adjoint(v) * scale
    norm = np.trace(a, axis1=1, axis2=2).real[:, None, None]
    for found, true in [(matfun.sqrtmh(a), a / np.sqrt(norm)), (matfun.powmh(a, 1), a)]:
        error, size = (abs(x).max(axis=(1, 2)) for x in (found - true, true))
        assert (error <= promised.SYMMETRIC_FUNCTIONS * EPS * size).all()


def test_functions_keep_a_weak_coupling_of_tied_eigenvalues(rng):
    for small in 10 ** rng.uniform(-3.5, -1, 100):
        lower = np.tril(gaussian(rng, 1)[0] * 10 ** rng.uniform(-20, -15, (3, 3)), -1)
        diagonal = rng.permutation([small, small, 1])
        a = np.diag(diagonal) + lower + adjoint(lower)
        true = np.array((reference.mp.matrix(a.tolist()) ** -2).tolist(), complex)
        error, pair = abs(matfun.powmh(a, -2) - true), tuple(np.flatnonzero(diagonal == small))
        assert error[pair] <= promised.OWN * abs(true[pair])
        assert np.tril(error, -1).max() <= promised.SMALL_ENTRY * EPS * np.linalg.norm(true)
