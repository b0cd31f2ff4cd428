"""Peak memory is the result plus a constant."""

import functools
import tracemalloc

import numpy as np
import pytest
from support import DTYPES, parts

import eig3x3u
from eig3x3u import matfun, mechanics

CONSTANT = 2**21
A = np.array([[4, 1, 2], [1, 3, 1], [2, 1, 5]])


def traced(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def overhead(function, *args, **options):
    result, peak = traced(functools.partial(function, *args, **options))
    return peak - sum(x.nbytes for x in parts(result))


@pytest.mark.parametrize("n", [10**6, 10**7])
@pytest.mark.parametrize("dtype", DTYPES)
def test_eigenvalues(n, dtype):
    a = np.tile(A.astype(dtype), (n, 1, 1))
    assert overhead(eig3x3u.eigvalsh, a, "U", check_finite=True) < CONSTANT
    assert overhead(eig3x3u.eigvals, a) < CONSTANT
    assert (
        overhead(eig3x3u.eigvalsh_packed, a.reshape(n, 9)[:, :6], "vtk", shear="mandel") < CONSTANT
    )
    a[-1, 0, 1] = -9
    assert overhead(eig3x3u.eigvals, a[::-1, ::-1, ::-1][::-1], workers=2) < CONSTANT


@pytest.mark.parametrize("dtype", ["f8", "f4", ">f8", "i2"])
def test_everything_else(dtype):
    n = 300_000
    a = np.broadcast_to(A.astype(dtype), (n, 3, 3))
    for function in (eig3x3u.eig, eig3x3u.eigh, eig3x3u.eigenprojectors, eig3x3u.j3, matfun.logmh):
        assert overhead(function, a) < CONSTANT
    for function in (eig3x3u.svd, eig3x3u.polar, eig3x3u.det, matfun.logm):
        assert overhead(function, a) < CONSTANT
    for function in (eig3x3u.inv, eig3x3u.cholesky, eig3x3u.slogdet):
        assert overhead(function, a) < CONSTANT
    for b in (np.ones(3), np.ones((3, 3)), np.broadcast_to(1.0, (n, 3, 1))):
        assert overhead(eig3x3u.solve, a, b) < CONSTANT
        assert overhead(eig3x3u.matmul, a, b) < CONSTANT
    assert overhead(eig3x3u.eigh, a.astype(">c16"), sort="abs_descending") < CONSTANT
    assert (
        overhead(eig3x3u.eigvals, a.copy().reshape(-1, 4, 3, 3)[:, :2], sort="descending")
        < CONSTANT
    )
    assert overhead(matfun.powmh_frechet, a[: n // 6, None], 0.3, np.ones((6, 3, 3))) < CONSTANT
    assert overhead(mechanics.mohr_coulomb_gradient, a, np.ones(n, "f4"), 2) < CONSTANT


def test_results_that_reuse_memory_are_their_own(rng):
    a = rng.standard_normal((8192, 3, 3))
    u, s, vh = eig3x3u.svd(a)
    kept, address = s.copy(), u.ctypes.data
    del u
    others = [eig3x3u.svd(2 * a[:n]) for n in (8192, 8192, 5000) * 5]
    assert address in [x.ctypes.data for x in others[0]]
    assert np._core.multiarray.get_handler_name(s) == "eig3x3u"
    assert (s == kept).all()
    assert all(x.flags.owndata and x.base is None for x in (s, vh))
    vh.resize((20000, 3, 3), refcheck=False)
    assert np._core.multiarray.get_handler_name() == "default_allocator"


@pytest.mark.parametrize(
    "call",
    [
        eig3x3u.eigvals,
        functools.partial(eig3x3u.eigh, check_finite=True),
        functools.partial(eig3x3u.eigvalsh, variant="best"),
        functools.partial(eig3x3u.eigvalsh, workers=0),
        lambda a: mechanics.mohr_coulomb_gradient(a, -1, 1),
    ],
)
def test_refusal_comes_before_any_large_allocation(call):
    a = np.ones((10**6, 3, 3), np.float32)
    a[-1] = np.nan
    assert traced(lambda: pytest.raises(ValueError, call, a))[1] < CONSTANT
