import functools

import families
import numpy as np
import pytest
from support import assert_same_bits, parts, python, succeeded

import eig3x3u
from eig3x3u import matfun, mechanics, ufuncs

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

# Each lazy call, with the eager one that it must equal if that is another.
CALLS = {
    "eigvals": (eig3x3u.eigvals, ufuncs.eigvals),
    "eig": (eig3x3u.eig, ufuncs.eig),
    "projectors": (eig3x3u.eigenprojectors, ufuncs.eigenprojectors),
    "eigvalsh": (functools.partial(eig3x3u.eigvalsh, UPLO="U"),),
    "naive": (functools.partial(eig3x3u.eigvalsh, variant="naive"),),
    "eigh": (eig3x3u.eigh,),
    "eigvals_real": (eig3x3u.eigvals_real,),
    "j3": (eig3x3u.j3,),
    "packed": (lambda a: eig3x3u.eigh_packed(a.reshape(*a.shape[:-2], 9)[..., 2:8], "vtk"),),
    "six": (lambda a: eig3x3u.eigvalsh_packed([a[..., k % 3, k // 3] for k in range(6)], "vtk"),),
    "tangent": (lambda a: matfun.powmh_frechet(a[..., None, :, :], [2, 3], np.eye(3, dtype="f4")),),
    "yield": (lambda a: mechanics.mohr_coulomb(a, 1 + abs(a[..., 0, 0]), 2),),
    "svd": (functools.partial(eig3x3u.svd, proper=True),),
    "2x3": (lambda a: eig3x3u.svd(a[..., :2, :]),),
    "polar": (eig3x3u.polar,),
    "det": (eig3x3u.det,),
    "expm": (matfun.expm,),
    "sorted": (lambda a: eig3x3u.eigh(a * (1 + 1j), "U", sort="abs_descending"),),
    "2x2": (lambda a: eig3x3u.eigh(a[..., :2, :2]),),
    "complex": (lambda a: eig3x3u.eigvals(a * 1j),),
}


def refuse(*args, **kwargs):
    raise AssertionError("the array was computed")


def check(name, a, lazy):
    with dask.config.set(scheduler=refuse):
        promised = parts(CALLS[name][0](lazy))
    expected = parts(CALLS[name][-1](a))
    for x, y in zip(promised, expected, strict=True):
        assert isinstance(x, da.Array)
        assert (x.dtype, x.ndim) == (y.dtype, y.ndim)
        assert np.isnan(x.size) or x.shape == y.shape
    assert_same_bits(dask.compute(*promised), tuple(expected))


@pytest.fixture
def stack(rng):
    return families.mirrored(families.gaussian(rng, 24)).reshape(4, 6, 3, 3)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("chunks", [-1, (3, 4, 3, 3), (4, 5, 1, 2)])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
def test_lazy_however_it_is_chunked(stack, name, chunks, dtype):
    a = (3 * stack).astype(dtype)
    check(name, a, da.from_array(a, chunks))


@pytest.mark.parametrize("name", ["eigvals", "eigh", "j3", "six"])
def test_one_matrix_no_matrix_and_unknown_lengths(stack, name):
    check(name, stack[0, 0], da.from_array(stack[0, 0], 2))
    check(name, stack[:0], da.from_array(stack[:0]))
    lazy = da.from_array(stack[0], (2, 2, 3))
    check(name, stack[0][stack[0, :, 0, 0] > 0], lazy[lazy[:, 0, 0] > 0])


def test_shape_errors_come_at_once_and_value_errors_on_compute():
    with pytest.raises(np.linalg.LinAlgError, match="eigvalsh_packed"):
        eig3x3u.eigvalsh(da.ones((5, 6)))
    w = eig3x3u.eigvals(da.full((5, 3, 3), np.nan))
    with pytest.raises(np.linalg.LinAlgError, match="of a chunk"):
        w.compute()


@pytest.mark.parametrize("variant", ["auto", "stable", "naive"])
def test_a_lazy_strength_that_is_not_positive_gives_nan(variant):
    f = mechanics.mohr_coulomb(np.eye(3), da.from_array([1.0, -1, 0]), 1, variant=variant)
    with pytest.warns(RuntimeWarning, match="invalid value"):
        assert np.isnan(f.compute(scheduler="sync")).tolist() == [False, True, True]


def test_different_options_make_different_graphs(stack):
    a = da.from_array(stack)
    names = {eig3x3u.eigvalsh(a, variant=v).name for v in ("auto", "naive", "tensor", "stable")}
    assert len(names) == 4


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_on_worker_processes(stack):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        distributed.LocalCluster(
            host="127.0.0.1", dashboard_address="127.0.0.1:0", **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        for name in CALLS:
            check(name, stack, da.from_array(stack, (2, 3, 2, 3)))
        assert_same_bits(client.submit(ufuncs.eigh, stack).result(), ufuncs.eigh(stack))


def test_task_names_are_stable():
    script = """
import dask.array as da, eig3x3u
a = da.ones((4, 3, 3))
first = eig3x3u.eigh(a)[0].name
eig3x3u.eigh(a, "U"), eig3x3u.eigvalsh(a).compute()
print(first, eig3x3u.eigh(a)[0].name, eig3x3u.solve(a, a).name, eig3x3u.j2(a, variant="naive").name)
"""
    one, other = (succeeded(python("-c", script, PYTHONHASHSEED=x)).split() for x in "12")
    assert one == other
    assert one[0] == one[1]


def test_a_defective_matrix_gets_what_it_gets_eagerly():
    a = np.array([np.eye(3), [[-1, 1, 0], [0, -1, 1], [4, 0, -4]]])
    for x, y in zip(eig3x3u.eig(da.from_array(a)), eig3x3u.eig(a), strict=True):
        assert (x.compute() == y).all()
