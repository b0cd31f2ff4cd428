import platform

import numpy as np
import pytest
from support import DTYPES, UFUNCS, assert_same_bits, awkward_stack, python, succeeded

import eig3x3u
from eig3x3u import matfun

numba = pytest.importorskip("numba", reason="needs the extra 'numba'")


def everything(a):
    return (
        eig3x3u.eigvalsh(a),
        eig3x3u.eigvalsh(a, "U"),
        *eig3x3u.eigh(a)[:],
        eig3x3u.eigh(a, UPLO="u").eigenvectors,
        *eig3x3u.svd(a, check_finite=False)[:],
        eig3x3u.svd(a, True, True, False, check_finite=False).S,
        eig3x3u.svd(a, proper=True, check_finite=False).S,
        *eig3x3u.polar(a, check_finite=False),
        *eig3x3u.polar(a, "left", proper=True, check_finite=False),
        eig3x3u.svdvals(a, check_finite=False),
        np.array([eig3x3u.det(a)]),
        matfun.expm(a),
        matfun.logm(a),
        matfun.expmh(a),
        matfun.logmh(a),
        matfun.sqrtmh(a),
        matfun.powmh(a, -2),
        matfun.expmh_frechet(a, a.T),
        matfun.powmh_frechet(a, 0.3, a.T),
    )


@pytest.mark.parametrize("dtype", DTYPES)
def test_bits_are_numpys(rng, dtype):
    compiled, eigvals = (
        numba.njit(everything),
        numba.njit(lambda a: eig3x3u.eigvals(a, check_finite=False)),
    )
    for a in awkward_stack(rng, 6, dtype):
        with np.errstate(all="ignore"):
            assert_same_bits(compiled(a), everything(a))
            assert_same_bits(eigvals(a), eig3x3u.ufuncs.eigvals(a))
            block = a[:2, :2].copy()
            assert_same_bits(compiled(block), everything(block))
            assert_same_bits(eigvals(block), UFUNCS["eigvals auto 2 real"](block))


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or platform.machine() != "x86_64",
    reason="uses glibc's constants",
)
def test_the_callers_environment_changes_nothing():
    script = """
import ctypes, numba, numpy as np, eig3x3u, families
f, libm = numba.njit(lambda a: eig3x3u.eigh(a)), ctypes.CDLL(None)
a = families.mixture(np.random.default_rng(0), 50)
f(a[0]), libm.fesetround(0x800)
upwards = [f(x) for x in a]
libm.fesetround(0), libm.feenableexcept(1 | 4 | 8 | 16)
trapped = [f(x) for x in a]
libm.fedisableexcept(63)
print(*(np.array_equal([x[1] for x in found], eig3x3u.eigh(a)[1]) for found in (upwards, trapped)))
"""
    assert succeeded(python("-c", script)).split() == ["True", "True"]


def linear(a, b):
    return (
        eig3x3u.inv(a),
        eig3x3u.solve(a, b),
        eig3x3u.solve(a, b[:, 1]),
        eig3x3u.cholesky(a),
        eig3x3u.cholesky(a, upper=True),
    )


@pytest.mark.parametrize("dtype", DTYPES)
def test_linear_systems(rng, dtype):
    compiled, b = numba.njit(linear), rng.standard_normal((3, 4)).astype(dtype)
    for a in (rng.random((20, 3, 3)) + 3 * np.eye(3)).astype(dtype):
        assert_same_bits(compiled(a, b), linear(a, b))
        assert_same_bits(compiled(a[:2, :2].copy(), b[:2]), linear(a[:2, :2], b[:2]))
    assert all(np.isnan(x).all() for x in compiled(0 * a, b))
    assert [np.isnan(x).all() for x in compiled(-a, b)] == [False] * 3 + [True] * 2
    with pytest.raises(ValueError, match="as many rows"):
        compiled(a, b[:2])


def test_a_matrix_with_no_answer_leaves_no_row_of_prange_unwritten():
    @numba.njit(parallel=True)
    def corners(a):
        out = np.zeros((len(a), 7))
        for k in numba.prange(len(a)):
            out[k, 0] = eig3x3u.inv(a[k])[0, 0]
            out[k, 1] = eig3x3u.solve(a[k], a[k])[0, 0]
            out[k, 2] = eig3x3u.cholesky(a[k])[0, 0]
            out[k, 3] = eig3x3u.eigvals(a[k])[0].real
            out[k, 4] = eig3x3u.svd(a[k])[1][0]
            out[k, 5] = eig3x3u.svdvals(a[k])[0]
            out[k, 6] = eig3x3u.polar(a[k])[1][0, 0]
        return out

    a, wanted = np.tile(np.eye(3), (100, 1, 1)), np.ones((100, 7))
    a[3], a[60] = np.nan, 0
    wanted[3], wanted[60] = np.nan, [np.nan] * 3 + [0] * 4
    np.testing.assert_array_equal(corners(a), wanted)


def test_integers_and_views():
    a = np.arange(36).reshape(6, 6)[::2, ::-2]
    assert_same_bits(numba.njit(lambda a: eig3x3u.eigvalsh(a))(a), eig3x3u.eigvalsh(a))


def test_bad_input():
    f = numba.njit(lambda a: eig3x3u.eigvals(a))
    with pytest.raises(np.linalg.LinAlgError, match=r"shape \(3, 3\)"):
        f(np.eye(4))
    with pytest.raises(np.linalg.LinAlgError, match="infs or NaNs"):
        numba.njit(lambda a: eig3x3u.eigvals(a, check_finite=True))(np.full((3, 3), np.nan))
    with pytest.raises(numba.TypingError, match="one 3x3 or 2x2 array"):
        f(np.ones((4, 3, 3)))
    with pytest.raises(numba.TypingError, match="unsupported dtype"):
        f(np.eye(3) + 0j)
    for power in (lambda a, p: matfun.powmh(a, p), lambda a, p: matfun.powmh_frechet(a, p, a)):
        with pytest.raises(numba.TypingError, match="p must be one real number"):
            numba.njit(power)(np.eye(3), np.array([1.0, 2]))
    with pytest.raises(ValueError, match="UPLO"):
        numba.njit(lambda a: eig3x3u.eigh(a, "x"))(np.eye(3))
    for options in [(False, False), (True, True)]:
        with pytest.raises(ValueError, match="compute_uv=True and hermitian=False"):
            numba.njit(lambda a, uv, h: eig3x3u.svd(a, True, uv, h))(np.eye(3), *options)


CACHED = """
import numba, numpy as np, eig3x3u

@numba.njit(cache=True, parallel=True)
def least(a):
    w = np.empty(len(a))
    for k in numba.prange(len(a)):
        w[k] = eig3x3u.eigh(a[k])[0][0]
    return w

a = np.random.default_rng(0).standard_normal((200_000, 3, 3))
assert (least(a) == eig3x3u.eigvalsh(a)[:, 0]).all()
print(sum(least.stats.cache_hits.values()))
"""


def test_cached_and_parallel(tmp_path):
    (tmp_path / "job.py").write_text(CACHED)
    assert [succeeded(python("-W", "error", tmp_path / "job.py")).strip() for _ in range(2)] == [
        "0",
        "1",
    ]


@pytest.mark.parametrize("patch_first", [False, True])
def test_numpys_own_functions_compile_under_the_patch(patch_first):
    script = f"""
import numpy as np, eig3x3u
if {patch_first}:
    patch = eig3x3u.patch_numpy()
import numba
def check():
    assert numba.njit(lambda a: np.linalg.det(a))(2 * np.eye(2)) == 4
check()
with patch if {patch_first} else eig3x3u.patch_numpy():
    check()
check()
print("done")
"""
    pytest.importorskip("scipy")
    assert succeeded(python("-c", script)).strip() == "done"
