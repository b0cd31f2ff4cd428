"""Each kind of matrix takes the route that is meant for it. Equal bits do not show that."""

import catalogue
import families
import numpy as np
import pytest
from support import DTYPES

import eig3x3u
from eig3x3u import _core
from eig3x3u._call.kernels import USUAL

pytestmark = [
    pytest.mark.kernels,
    pytest.mark.skipif(eig3x3u.simd_target() == "scalar", reason="one lane has only blocks"),
]
N = 4096


def shares(name, a):
    ufunc = _core.make_ufunc(0, 0, USUAL[name, 3].row)
    _core.routes(ufunc)
    ufunc(a)
    return {route: count / len(a) for route, count in _core.routes(ufunc).items()}


def mixed(rng, others, dtype):
    """Every other matrix is Gaussian."""
    a = families.mirrored(families.gaussian(rng, N))
    a[::2] = others
    return a.astype(dtype)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", ["eigvalsh", "eigh", "eigvals", "_mean_eigh"])
def test_the_pipeline_finishes_ordinary_and_masked_data(rng, name, dtype):
    for filler in (families.mirrored(families.gaussian(rng, N // 2)), 0, np.eye(3), np.nan):
        found = shares(name, mixed(rng, filler, dtype))
        assert found["pipeline"] == 1
        assert found["unsure"] + found["flat"] + found["reducible"] < 0.01


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", ["eigvalsh", "eigh"])
@pytest.mark.parametrize(
    ("spectrum", "route"),
    [([1e-6, 1, 2], "flat"), ([1e-6, 1e-5, 2], "unsure"), (None, "reducible")],
)
def test_a_matrix_resumes_at_the_tier_that_it_needs(rng, name, dtype, spectrum, route):
    q = families.rotations(rng, N // 2)
    others = q * spectrum @ q.mT if spectrum else catalogue.blocks(rng, N // 2)
    found = shares(name, mixed(rng, families.mirrored(others), dtype))
    assert found["pipeline"] == 1
    assert found[route] == pytest.approx(0.5, abs=0.02)
    assert route == "unsure" or found["unsure"] < 0.05


def test_blocks_serve_other_layouts_and_put_off_the_few(rng):
    a = np.asfortranarray(mixed(rng, np.eye(3) + 1, float))
    a[::16] = 1
    found = shares("eigvalsh", a)
    assert (found["pipeline"], found["block"]) == (0, 1)
    assert found["unsure"] == pytest.approx(1 / 16, abs=0.01)


def test_the_pipeline_rests_where_it_would_do_nothing(rng):
    assert shares("eigvalsh", families.mirrored(catalogue.blocks(rng, 8 * N)))["pipeline"] < 0.05


def test_blocks_skip_fillers(rng):
    assert shares("svd", mixed(rng, 0, float))["fillers"] == 1
    assert shares("svd", families.gaussian(rng, N))["fillers"] == 0
