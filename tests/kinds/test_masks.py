"""A matrix with a masked entry that is read is masked, and raises nothing."""

import functools

import families
import numpy as np
import pytest
from support import DTYPES, assert_same_bits, parts

import eig3x3u
from eig3x3u import matfun, mechanics

GENERAL = ["eig", "eigvals", "eigvals_real", "eigenprojectors", "svd", "svdvals", "polar", "det"]
GENERAL += ["slogdet", "inv", "i1", "j2", "j3", "discriminant"]
READ_ALL = {name: getattr(eig3x3u, name) for name in GENERAL} | {
    "expm": matfun.expm,
    "logm": matfun.logm,
    "solve": lambda a: eig3x3u.solve(a, np.ones(3)),
    "right side": lambda b: eig3x3u.solve(np.eye(3), b),
    "matmul": lambda a: eig3x3u.matmul(a, np.eye(3)),
    "second factor": lambda a: eig3x3u.matmul(np.eye(3), a),
    "integers": lambda a: eig3x3u.matmul((a > 1).astype(int), np.eye(3, dtype=int)),
    "complex": lambda a: eig3x3u.inv(a.astype("c8")),
    "2x2": lambda a: eig3x3u.inv(a[..., :2, :2]),
    "2x3": lambda a: eig3x3u.svd(a[..., :2, :]),
    "packed": lambda a: eig3x3u.eigh_packed(a.reshape(-1, 9)[:, :6], "vtk"),
    "six": lambda a: eig3x3u.eigvalsh_packed([a[:, k // 3, k % 3] for k in range(6)], "vtk"),
}
READ_LOWER = {
    **{name: getattr(eig3x3u, name) for name in ["eigh", "eigvalsh", "cholesky"]},
    **{name: getattr(matfun, name) for name in ["expmh", "logmh", "sqrtmh"]},
    **{name: getattr(mechanics, name) for name in ["tresca", "von_mises", "lode_angle"]},
    "upper": lambda a: eig3x3u.cholesky(a.swapaxes(-1, -2), upper=True),
    "hermitian svd": functools.partial(eig3x3u.svd, hermitian=True),
    "hermitian j2": functools.partial(eig3x3u.j2, hermitian=True),
    "hermitian projectors": functools.partial(eig3x3u.eigenprojectors, hermitian=True),
    "powmh": lambda a: matfun.powmh(a, -1),
    "direction": lambda e: matfun.logmh_frechet(np.eye(3), e),
    "yield": lambda a: mechanics.mohr_coulomb(a, 2, 1),
    "flow": lambda a: mechanics.mohr_coulomb_gradient(a, 2, 1),
}
CALLS = READ_ALL | READ_LOWER


def stacks(rng, dtype=float):
    """Return clean matrices, and masked ones that hide data with no answer."""
    g = families.gaussian(rng, 6)
    clean = families.mirrored(g @ g.mT + np.eye(3)).astype(dtype)
    a = np.ma.array(clean, copy=True)
    a[1], a[2] = np.nan, 0
    a[1, 1, 0] = a[2] = a[3, 0, 1] = np.ma.masked
    return clean, a


def check(name, found, clean):
    missing = np.array([0, 1, 1, name in READ_ALL, 0, 0], bool)
    for x, y in zip(parts(found), parts(CALLS[name](clean)), strict=True):
        mask = np.ma.getmaskarray(x)
        assert mask[missing].all()
        assert not mask[~missing].any()
        assert_same_bits(np.asarray(x)[~missing], y[~missing])
        assert name == "integers" or np.isnan(np.asarray(x)[missing]).all()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", CALLS)
def test_masks_are_kept(rng, name, dtype):
    clean, a = stacks(rng, dtype)
    before = a.copy()
    check(name, CALLS[name](a), clean)
    assert_same_bits((a.data, a.mask), (before.data, before.mask))
    assert all(type(x) is np.ma.MaskedArray for x in parts(CALLS[name](np.ma.array(clean))))


@pytest.mark.parametrize("name", CALLS)
def test_in_the_chunks_of_a_dask_array(rng, name):
    da, (clean, a) = pytest.importorskip("dask.array"), stacks(rng)
    found = da.compute(*parts(CALLS[name](da.from_array(a, (4, 2, 3)))))
    is_real = parts(CALLS[name](clean))[0].dtype.kind != "c"  # a lazy `eig` is always complex
    check(name, tuple(x.real if is_real else x for x in found), clean)


@pytest.mark.parametrize("name", ["eigh", "inv", "matmul", "packed"])
def test_astropys_masks_and_units(rng, name):
    masked, (clean, a) = pytest.importorskip("astropy.utils.masked"), stacks(rng)
    given = masked.Masked(a.data, a.mask)
    check(name, CALLS[name](given), clean)
    found = CALLS[name](given << pytest.importorskip("astropy.units").m)
    check(name, found, clean)
    assert "m" in str(parts(found)[0].unit)


def test_other_forms(rng):
    clean, a = stacks(rng)
    check("inv", eig3x3u.inv(list(a)), clean)
    assert eig3x3u.det(a[2]) is np.ma.masked
    assert eig3x3u.det(a[0]) == eig3x3u.det(clean[0])
    assert eig3x3u.eigvalsh(a[:0]).shape == (0, 3)
    x = np.ma.array([2.0, -1], mask=[0, 1])
    assert mechanics.mohr_coulomb(np.eye(3), x, 1).tolist() == [-0.5, None]
    assert matfun.powmh(np.eye(3), x).mask.all(axis=(1, 2)).tolist() == [False, True]
    assert eig3x3u.solve(np.zeros((2, 2)), x).mask.all()


def test_an_unmasked_matrix_still_raises(rng):
    a = stacks(rng)[1]
    a[4] = 0
    with pytest.raises(np.linalg.LinAlgError, match=r"a\[4\]"):
        eig3x3u.inv(a)
