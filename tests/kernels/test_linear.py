"""inv, solve, cholesky, slogdet and matmul."""

import entries
import families
import numpy as np
import promised
import pytest
import reference
import strategies
from hypothesis import given
from numpy.linalg import LinAlgError
from reference import mp
from support import DTYPES, assert_same_bits, drawn, eps_of

import eig3x3u
from eig3x3u import ufuncs

kernels = pytest.mark.kernels


def assert_own_digits(found, true):
    """Within 8 eps of each entry. No answer is NaN, and one that is too large is infinite."""
    if true is None:
        assert np.isnan(found).all()
        return
    info = np.finfo(found.dtype)
    for x, w in zip(found.ravel().tolist(), true, strict=True):
        slack = promised.LINEAR * float(info.eps) * abs(w) + (
            2 * float(info.smallest_subnormal) if w else 0
        )
        assert abs(x - w) <= slack or (
            x == mp.sign(w) * mp.inf and abs(w) + slack > float(info.max)
        )


def check(a, b):
    with np.errstate(all="ignore"):
        assert_own_digits(ufuncs.inv(a), entries.solution(a, np.eye(3)))
        for column in (b, a[:, 1], a[:, 0] / 2 + a[:, 2] / 2):
            assert_own_digits(ufuncs.solve(a, column), entries.solution(a, column[:, None]))
        for s in (families.mirrored(a), families.mirrored(a @ a.T)):
            if np.isfinite(s).all():
                assert_own_digits(ufuncs.cholesky(s), entries.cholesky(s))
    for m in (a, a[:2, :2]):
        det, (sign, log) = reference.real(entries.determinant(m)), eig3x3u.slogdet(m)
        assert sign == mp.sign(det)
        true = mp.log(abs(det))
        assert log == true or abs(float(log) - true) <= max(2e-15, 2 * eps_of(a) * abs(true))


@kernels
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("family", families.ALL)
def test_families(rng, family, dtype):
    for a in drawn(rng, family, 6, dtype):
        check(a, rng.standard_normal(3).astype(dtype))


@kernels
@given(strategies.general)
def test_hard_matrices(a):
    check(a, a[0])


@kernels
def test_entries_of_any_size(rng):
    scales = 10.0 ** rng.uniform(-155, 150, (150, 3, 1))
    graded = scales * (np.eye(3) + 0.3 * families.sparse(rng, 150)) * scales.mT
    for a in [*families.wild(rng, 150, 307), *graded, *(1e-320 * families.gaussian(rng, 9))]:
        check(a, families.wild(rng, 1, 307)[0, 0])


@kernels
@pytest.mark.parametrize("scale", [1, 1e-101, 1e102])
def test_solutions_at_every_degree_of_cancellation(rng, scale):
    """The determinant cancels, an entry of the solution does, or both."""
    n = 400
    spectra = 10.0 ** -(rng.uniform(0, 1, (n, 3)) * rng.uniform(0, 12, (n, 1)))
    a = scale * (families.rotations(rng, n) * spectra[:, None]) @ families.rotations(rng, n)
    x = rng.standard_normal((n, 3, 1)) * 10.0 ** -(rng.uniform(0, 18, (n, 3, 1)) * (np.eye(3, 1)))
    b = a @ x * 10.0 ** rng.choice([0, 0, -110, -205, 100], (n, 1, 1))
    for found, *system in zip(eig3x3u.solve(a, b), a, b, strict=True):
        assert_own_digits(found, entries.solution(*system))


def test_the_first_matrix_with_no_answer_is_named(rng):
    a = np.tile(np.eye(3), (3, 30000, 1, 1))
    a[0, 5], a[1, 20007], a[2, 3] = np.nan, 1, 0
    for workers in (1, 2):
        for call in [
            lambda x, **k: eig3x3u.inv(x, **k),
            lambda x, **k: eig3x3u.inv(x[..., :2, :2].astype("f4"), **k),
            lambda x, **k: eig3x3u.solve(x, [1, 2, 3], **k),
            lambda x, **k: eig3x3u.solve(x, np.full((3, 2), np.nan), **k),
            lambda x, **k: eig3x3u.cholesky(x, **k),
            lambda x, **k: eig3x3u.cholesky(np.triu(x), upper=True, **k),
        ]:
            with pytest.raises(
                LinAlgError, match=r"(Singular|not positive).* a\[1, 20007\] has no"
            ):
                call(a, workers=workers)
    with pytest.raises(LinAlgError, match="Singular matrix: a has"):
        eig3x3u.inv(np.arange(9).reshape(3, 3))
    with pytest.warns(RuntimeWarning, match="invalid value"):
        assert np.isnan(ufuncs.inv(a[2, :5])).all(axis=(1, 2)).tolist() == [0, 0, 0, 1, 0]


def test_a_singular_matrix_has_a_quiet_slogdet():
    with np.errstate(all="raise"):
        sign, log = eig3x3u.slogdet([np.ones((3, 3)), 1e200 * np.eye(3)])
    assert (sign.tolist(), log[0]) == ([0, 1], -np.inf)


@kernels
@pytest.mark.parametrize("row", range(3))
def test_a_row_of_zeros_is_singular_unless_the_matrix_is_not_finite(rng, row):
    a = families.gaussian(rng, 200) * 10.0 ** rng.choice([0, 200, -200], (200, 1, 1))
    a[:, row] = rng.choice([0.0, -0.0], (200, 3))
    assert_same_bits(eig3x3u.det(a), np.zeros(200))
    assert_same_bits(eig3x3u.svdvals(a)[:, 2], np.zeros(200))
    for m in a[:20]:
        with pytest.raises(LinAlgError):
            eig3x3u.solve(m, np.ones(3))
    a[:, row - 1, 2] = np.inf
    with np.errstate(all="raise"):
        assert np.isnan(eig3x3u.det(a)).all()
        assert np.isnan(eig3x3u.solve(a, np.ones(3))).all()


@kernels
@pytest.mark.parametrize("pivot", [0.0, -0.0, -1e-300, -3.0])
def test_a_run_with_no_first_pivot_has_no_factors_but_spares_its_neighbour(pivot):
    a = np.tile(np.diag([pivot, 4, 9]), (150, 1, 1))
    with pytest.warns(RuntimeWarning, match="invalid value"):
        assert np.isnan(ufuncs.cholesky(a)).all()
    a[:, 2, 1] = np.inf  # what is not finite gets a quiet NaN
    for at in range(len(a)):
        mixed, expected = a.copy(), np.full_like(a, np.nan)
        mixed[at], expected[at] = np.diag([1, 4, 9]), np.diag([1, 2, 3])
        with np.errstate(all="raise"):
            assert_same_bits(ufuncs.cholesky(mixed), expected)


def test_a_missing_value_spoils_its_own_column(rng):
    a, b = families.gaussian(rng, 50), rng.standard_normal((50, 3, 4))
    expected = eig3x3u.solve(a, b)
    b[7, 1, 2], b[9, 0, 0], a[11, 2, 2] = np.nan, np.inf, np.inf
    expected[7, :, 2] = expected[9, :, 0] = expected[11] = np.nan
    with np.errstate(all="raise"):
        assert_same_bits(eig3x3u.solve(a, b), expected)


def like_numpy(name, *args, **kwargs):
    try:
        expected = getattr(np.linalg, name)(*args, **kwargs)
    except Exception as error:
        with pytest.raises(type(error)):
            getattr(eig3x3u, name)(*args, **kwargs)
        return
    found = getattr(eig3x3u, name)(*args, **kwargs)
    assert type(found) is type(expected)
    for x, y in zip(*(z if isinstance(z, tuple) else [z] for z in (found, expected)), strict=True):
        assert (type(x), x.flags.c_contiguous) == (type(y), True)
        np.testing.assert_allclose(x, y, rtol=1e-4, atol=1e-5, strict=True)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i2", ">f8", "c8", "f2"])
@pytest.mark.parametrize("side", [2, 3, 4])
def test_shapes_and_types_are_numpys(rng, side, dtype):
    for stack in [(), (1,), (0,), (40,), (5, 2)]:
        a = (rng.uniform(0, 3, (*stack, side, side)) + 9 * np.eye(side)).astype(dtype)
        for kind in (np.asarray, lambda x: x.view(np.recarray)):
            for name in ("inv", "slogdet", "det", "cholesky"):
                like_numpy(name, kind(a))
        like_numpy("cholesky", a, upper=True)
        like_numpy("inv", a[..., 1:])
        columns = [(*stack, side, k) for k in (0, 1, 2, 3, 7, 40)]
        for shape in [
            (),
            (side,),
            (side + 1,),
            (side, 2),
            (3, 1, 1, side, 1),
            (7, side, 2),
            *columns,
        ]:
            for other in {dtype, "f4"}:
                b = rng.uniform(0, 3, shape).astype(other)
                like_numpy("solve", a, b)
                like_numpy("matmul", a, b)


@kernels
@pytest.mark.parametrize("n", [3, 100])
def test_a_product_is_a_product_and_two_fused_steps(rng, n):
    a, b = families.gaussian(rng, n), families.gaussian(rng, n)
    found = eig3x3u.matmul(a, b)
    for at, i, j in np.ndindex(n, 3, 3):
        total = 0.0
        for x, y in zip(a[at, i].tolist(), b[at, :, j].tolist(), strict=True):
            total = reference.rounded(mp.mpf(x) * y + total, float)
        assert found[at, i, j] == total
    assert_same_bits(eig3x3u.matmul(a, b[..., 1:2]), found[..., 1:2].copy())


def test_units():
    m, s = (getattr(pytest.importorskip("astropy.units"), x) for x in "ms")
    a = 4 * np.eye(3)
    assert eig3x3u.inv(a * m).unit == m**-1
    assert eig3x3u.cholesky(a * m**2).unit == m
    assert eig3x3u.det(a[:2, :2] * m) == 16 * m**2
    assert eig3x3u.solve(a * m, a * s).unit == s / m
    assert eig3x3u.solve(a, a[0] * s).unit == s
    assert eig3x3u.matmul(a * m, a).unit == m
    with pytest.raises(Exception, match="dimensionless"):
        eig3x3u.slogdet(a * m)


def test_dask(rng):
    da, g = pytest.importorskip("dask.array"), families.gaussian(rng, 30)
    a = g @ g.mT
    for name, operands in [
        *((name, [a]) for name in ("inv", "slogdet", "cholesky")),
        ("inv", [a[:, :2, :2]]),
        *((name, [a, b]) for name in ("solve", "matmul") for b in (g, g[..., :1], g[0, 0])),
    ]:
        function = getattr(eig3x3u, name)
        lazy = function(da.from_array(operands[0], (7, 2, 1)), *operands[1:])
        lazy = lazy if isinstance(lazy, tuple) else (lazy,)
        assert_same_bits(da.compute(*lazy), function(*operands))
    with pytest.raises(LinAlgError, match=r"a\[0\] of a chunk"):
        eig3x3u.inv(da.zeros((4, 3, 3))).compute()
