import os
import pickle
import threading
import tracemalloc
import types
import warnings
from unittest import mock

import families
import numpy as np
import pytest
from complex_families import graded, nearly_hermitian
from support import DTYPES, assert_same_bits, parts, python, succeeded

import eig3x3u

NAMES = "cholesky det eig eigh eigvals eigvalsh inv slogdet solve svd svdvals".split()  # noqa: SIM905
ORIGINALS = {name: getattr(np.linalg, name) for name in NAMES}
every_function = pytest.mark.parametrize("name", NAMES)


def definite(rng, n=40):
    g = families.gaussian(rng, n)
    return families.mirrored(g @ g.mT + np.eye(3))


def applied(module, name, a, *args, **kwargs):
    right = (np.arange(1.0, 1 + 2 * np.shape(a)[-1]).reshape(-1, 2),) * (name == "solve")
    return getattr(module, name)(
        a, *(x.astype(np.result_type(np.asarray(a).dtype, "f4")) for x in right), *args, **kwargs
    )


def outcome(function, *args, **kwargs):
    """All that a caller can see of a call."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = pickle.dumps(function(*args, **kwargs))
        except Exception as error:
            result = type(error), str(error)
    return result, {str(x.message) for x in caught}


def under_the_patch(function, *args, **kwargs):
    with eig3x3u.patch_numpy():
        return function(*args, **kwargs)


def assert_unchanged(function, *args, **kwargs):
    expected = outcome(function, *args, **kwargs)
    assert under_the_patch(outcome, function, *args, **kwargs) == expected


def test_covers_every_shared_name():
    assert {*NAMES, "matmul"} == set(eig3x3u.__all__) & set(np.linalg.__all__)


@every_function
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
@pytest.mark.parametrize("n", [1, 40])
def test_stacks_come_here(rng, name, dtype, n):
    a = (9 * definite(rng, n)).astype(dtype)
    assert_same_bits(under_the_patch(applied, np.linalg, name, a), applied(eig3x3u, name, a))


@pytest.mark.parametrize("name", ["det", "inv", "slogdet", "solve"])
@pytest.mark.parametrize("kind", [np.asarray, np.ma.array])
def test_stacks_of_the_plane_come_here(rng, name, kind):
    a = definite(rng)[:, :2, :2]
    assert_same_bits(under_the_patch(applied, np.linalg, name, kind(a)), applied(eig3x3u, name, a))


def test_numpys_arguments_are_passed_on(rng):
    a, s = families.gaussian(rng, 20), definite(rng) + np.tri(3, k=-1)
    for kind in (np.asarray, np.ma.array):
        with eig3x3u.patch_numpy():
            z = a + 1j * a.mT
            assert_same_bits(np.linalg.eigh(a=kind(z), UPLO="U"), eig3x3u.eigh(z, "U"))
            assert_same_bits(np.linalg.svd(kind(a), False), eig3x3u.svd(a))
            assert_same_bits(np.linalg.svd(kind(a), False, compute_uv=False), eig3x3u.svdvals(a))
            assert_same_bits(
                np.linalg.cholesky(kind(s), upper=True), eig3x3u.cholesky(s, upper=True)
            )
            for b in (a[0, 0], a[..., :1], rng.standard_normal((3, 50))):
                assert_same_bits(np.linalg.solve(kind(a), b), eig3x3u.solve(a, b))


@every_function
def test_all_else_gets_what_numpy_gives(rng, name):
    a = definite(rng)
    big = np.pad(a, [(0, 0), (0, 1), (0, 1)]) + np.eye(4)
    others = [a[0], a[0].tolist(), big, a[:, :2], a.astype("f2"), a[:0]]
    others += [a[0] + 1j * np.eye(3), big + 1j * np.eye(4)]
    for x in others:
        assert_unchanged(lambda x=x: applied(np.linalg, name, x))
    for args, kwargs in [((a,), {"workers": 2}), ((), {}), *[((a, "X"), {})] * (name != "svd")]:
        assert_unchanged(lambda args=args, kwargs=kwargs: getattr(np.linalg, name)(*args, **kwargs))


FLAWS = [(name, "nan") for name in NAMES]
FLAWS += [(name, "inf") for name in NAMES if not name.startswith("svd")]  # LAPACK's would hang
FLAWS += [(name, "singular") for name in ("inv", "solve", "cholesky")]
FLAWS += [(name, "tiny") for name in ("inv", "solve")]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("name", "flaw"), FLAWS)
def test_a_matrix_with_no_answer_gets_numpys_and_the_rest_get_ours(rng, name, dtype, flaw):
    a, bad = definite(rng, 5000).astype(dtype), [0, 7, 8, 4500]
    if flaw in ("nan", "inf"):
        a[bad, 1, 0] = float(flaw)
    else:
        a[bad] = np.diag([1, 0 if flaw == "singular" else np.finfo(dtype).smallest_subnormal, 1])
    theirs, ours = (
        f(outcome, applied, np.linalg, name, a) for f in (lambda g, *x: g(*x), under_the_patch)
    )
    assert ours[1] == theirs[1]
    if isinstance(theirs[0], tuple):
        assert ours == theirs
        return
    good = np.setdiff1d(np.arange(len(a)), bad)
    found, numpys = (parts(pickle.loads(x[0])) for x in (ours, theirs))
    for x, y, z in zip(found, numpys, parts(applied(eig3x3u, name, a[good])), strict=True):
        assert_same_bits(x[bad], y[bad])
        assert_same_bits(x[good], z)


class Tagged(np.ndarray):
    def __array_finalize__(self, source):
        self.tag = getattr(source, "tag", None)


@every_function
def test_subclasses_are_served_in_numpys_types(rng, name):
    a = definite(rng)
    tagged = a.view(Tagged)
    tagged.tag = "kept"
    for x in (tagged, np.ma.array(a)):
        found, numpys = under_the_patch(applied, np.linalg, name, x), applied(np.linalg, name, x)
        assert_same_bits(found, applied(eig3x3u, name, a))
        for ours, theirs in zip(parts(found), parts(numpys), strict=True):
            assert (type(ours), getattr(ours, "tag", 0)) == (
                type(theirs),
                getattr(theirs, "tag", 0),
            )


@every_function
def test_calls_through_array_api_compat(rng, name):
    compat, a = pytest.importorskip("array_api_compat.numpy.linalg"), definite(rng)
    found = under_the_patch(applied, compat, name, a)
    for x, y in zip(parts(found), parts(applied(eig3x3u, name, a)), strict=True):
        np.testing.assert_array_equal(x, y)


@pytest.mark.parametrize("dtype", ["c16", "c8"])
def test_hermitian_stacks(rng, dtype):
    g = families.gaussian(rng, 50)
    z = families.hermitian(g, g.mT).astype(dtype)
    z[0] = np.outer([1, 1j, 2], [1, -1j, 2])
    w, v = eig3x3u.eigh(z)
    with eig3x3u.patch_numpy():
        assert_same_bits(np.linalg.eig(z), (w.astype(dtype), v.astype(dtype)))
        assert_same_bits(np.linalg.eigvals(z), w.astype(dtype))
        det = np.linalg.det(z)
    assert det.dtype == dtype
    assert not det.imag.any()
    np.testing.assert_allclose(det, w.prod(axis=1), rtol=1e-11 if dtype == "c16" else 1e-6)
    spoiled = z.copy()
    spoiled[[7, -1], 0, 1] += 1e-6
    for name in ("eig", "eigvals", "det"):  # a matrix that is not Hermitian costs only itself
        found, ours = (parts(under_the_patch(applied, np.linalg, name, x)) for x in (spoiled, z))
        alone = parts(applied(eig3x3u, name, spoiled[[7, -1]]))
        for x, y, general in zip(found, ours, alone, strict=True):
            y[[7, -1]] = general
            assert_same_bits(x, y)


@every_function
@pytest.mark.parametrize("side", [2, 3])
def test_complex_stacks_come_here_by_the_functions_and_by_the_loops(rng, name, side):
    a = np.concatenate([make(rng, 8) for make in (graded, nearly_hermitian)])[:, :side, :side]
    a = a[8:] if name == "cholesky" else a
    a[::4] *= 1e-90  # which goes to NumPy, and keeps our order
    ours = applied(eig3x3u, name, a)
    assert_same_bits(under_the_patch(applied, np.linalg, name, a), ours)
    beneath = under_the_patch(applied, types.SimpleNamespace(**ORIGINALS), name, a)
    for x, y in zip(parts(beneath), parts(ours), strict=True):
        if name == "svd" and side == 3:  # where NumPy's own vectors keep their phases
            np.testing.assert_allclose(abs(x), abs(y), rtol=1e-14)
        else:
            assert_same_bits(x, y)


@pytest.mark.parametrize("side", [2, 3])
@pytest.mark.parametrize("codes", ["DD", "dD", "Dd", "FF", "fF", "Fd"])
def test_a_real_matrix_with_a_complex_one(rng, side, codes):
    z = rng.standard_normal((2, 50, side, 2 * side)).view(complex)
    a, b = ((x if t.isupper() else x.real).astype(t) for x, t in zip(z, codes, strict=True))
    for right in (b, b[..., :1], b[0, 0]):
        for name in ("matmul", "solve"):
            ours, theirs = (getattr(x, name)(a, right) for x in (eig3x3u, np.linalg))
            np.testing.assert_allclose(
                ours, theirs, rtol=1e3 * np.finfo(ours.dtype).eps, strict=True
            )
            assert_same_bits(
                under_the_patch(lambda *x, name=name: getattr(np.linalg, name)(*x), a, right), ours
            )


@pytest.mark.parametrize("name", ["det", "slogdet", "inv", "solve"])
def test_one_missing_matrix_costs_no_memory_for_the_rest(rng, name):
    a = (np.eye(3) + families.gaussian(rng, 200_000) / 9).astype("f4").reshape(4, -1, 3, 3)
    a[2, 777] = np.nan
    given = (a, a[0, :, :, :1]) if name == "solve" else (a,)
    with eig3x3u.patch_numpy(), np.errstate(invalid="ignore"):
        tracemalloc.start()
        found = parts(getattr(np.linalg, name)(*given))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < sum(x.nbytes for x in found) + a.nbytes / 4
    assert np.isnan(found[-1][2, 777]).any()
    np.testing.assert_allclose(found[-1], parts(getattr(eig3x3u, name)(*given))[-1], 1e-6, 1e-6)


@pytest.mark.parametrize("side", [2, 3])
@pytest.mark.parametrize(("dtype", "scale"), [("f8", 1e-200), ("f4", 1e-25)])
def test_a_determinant_that_underflows_says_so(side, dtype, scale):
    a = np.tile(scale * np.eye(side), (5, 1, 1)).astype(dtype)
    with eig3x3u.patch_numpy(), np.errstate(under="raise"):
        for given in (a, np.ma.array(a)):
            with pytest.raises(FloatingPointError, match="underflow"):
                np.linalg.det(given)
        assert not np.linalg.det(np.ones_like(a)).any()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_enters_the_patch():
    script = """
import os, signal, threading, time, eig3x3u
from eig3x3u._patch import stand_ins
inside, use = threading.Event(), stand_ins.use
stand_ins.use = lambda on: (inside.set(), time.sleep(0.3), use(on))
threading.Thread(target=eig3x3u.patch_numpy).start()
inside.wait()
if os.fork() == 0:
    signal.alarm(20)
    eig3x3u.patch_numpy()
    os._exit(0)
assert os.wait()[1] == 0
"""
    succeeded(python("-W", "ignore", "-c", script))


def test_an_earlier_patch_is_not_bypassed(rng):
    a = definite(rng)
    with mock.patch("numpy.linalg.eigh", return_value="mocked"), eig3x3u.patch_numpy():
        assert np.linalg.eigh(a) == "mocked"
    with mock.patch("numpy.linalg.inv", wraps=np.linalg.inv) as spy:
        assert_same_bits(under_the_patch(lambda: np.linalg.inv(a)), eig3x3u.inv(a))
        assert np.linalg.inv is spy
    spy.assert_called_once()
    assert all(getattr(np.linalg, name) is original for name, original in ORIGINALS.items())


# A product that is exact if float32 is widened, as only our loop does, and is 0 in NumPy's.
TELLTALE = np.tile(np.array([[2.0**30, 1, -(2.0**30)]] * 3, "f4"), (70, 1, 1))


def is_ours(product):
    return bool((product(TELLTALE, np.ones((3, 3), "f4")) == 1).all())


def test_the_operator_comes_here_and_goes_back():
    products = [np.matmul, np.linalg.matmul, lambda a, b: a @ b, lambda a, b: a[:2] @ b]
    products += [
        lambda a, b: a @ b[0],
        lambda a, b: a @ b[:, :1],
        lambda a, b: a.copy().__imatmul__(b),
    ]
    for product in products:
        assert under_the_patch(is_ours, product)
        assert not is_ours(product)
    assert not under_the_patch(is_ours, lambda a, b: a[0] @ b)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("n", [2, 7, 100])
def test_products_in_any_layout(rng, dtype, n):
    """Small integers have exact products, so these must equal NumPy's."""
    a, b = rng.integers(-9, 9, (2, n, 3, 3)).astype(dtype)

    def onto(x, out):
        return np.matmul(x, x.mT, out=out(x))

    for product in [
        lambda: a[::-1, ::-1] @ b.mT[:, :, ::-1],
        lambda: np.broadcast_to(a[:, :1], a.shape) @ np.broadcast_to(b[0], a.shape),
        lambda: a[:, None] @ b[:2],
        lambda: a @ b[..., 1:2],
        lambda: np.matmul(a.T, b.T, axes=[(0, 1), (1, 0), (2, 0)]),
        lambda: np.matmul(a, b, out=np.zeros((n, 6, 3), dtype)[:, ::-2]),
        lambda: np.matmul(
            a, b, out=np.lib.stride_tricks.as_strided(a[0] * 0, a.shape, (0, *a.strides[1:]))
        ),
        lambda: (x := a.copy()).__imatmul__(x),
        *(
            lambda out=out: onto(a.copy(), out)
            for out in (np.asarray, np.flip, np.matrix_transpose)
        ),
    ]:
        np.testing.assert_array_equal(under_the_patch(product), product(), strict=True)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16", "i8", "f2"])
def test_other_products_keep_numpys_bits(rng, dtype):
    shapes = [
        (3, 3),
        (3,),
        (9, 3),
        (3, 9),
        (9, 3, 2),
        (9, 2, 3),
        (9, 1, 3),
        (9, 2, 2),
        (9, 4, 4),
        (0, 3, 3),
    ]
    for first in [*shapes, (9, 3, 3)]:
        for second in shapes[2:] if len(first) == 3 and first[1:] == (3, 3) else shapes:
            if first[-2:] == second[-2:] == (2, 2):
                continue  # that one is ours
            a, b = ((9 * rng.standard_normal(x)).astype(dtype) for x in (first, second))
            assert_unchanged(np.matmul, a, b)


@pytest.mark.parametrize("n", [2, 100])
@pytest.mark.parametrize(
    ("x", "y"), [(np.inf, 0), (np.inf, 1), (np.nan, 1), (1e200, 1e200), (1e-200, 1e-200)]
)
def test_products_warn_as_numpys_do(n, x, y):
    a, b = np.zeros((2, n, 3, 3))
    a[n // 2, 0, 1], b[:, 1] = x, y
    for right in (b, b[..., :1]):
        with np.errstate(all="warn"):
            ours, theirs = (
                under_the_patch(outcome, np.matmul, a, right),
                outcome(np.matmul, a, right),
            )
        np.testing.assert_array_equal(pickle.loads(ours[0]), pickle.loads(theirs[0]))
        # BLAS pads with zeros, and so can raise the invalid flag for a lane that it drops.
        assert ours[1] == theirs[1] or (x, y, ours[1]) == (np.inf, 1, set())


def test_threads_may_be_inside_a_loop_as_the_patch_comes_off(rng):
    a = rng.integers(-9, 9, (20000, 3, 3)).astype(float)
    expected, failures, done = (a @ a, np.linalg.det(a).round()), [], threading.Event()

    def work():
        while not done.is_set():
            found = a @ a, np.linalg.det(np.ma.array(a)).round()
            failures.extend(x for x, y in zip(found, expected, strict=True) if (x != y).any())

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for _ in range(300):
        with eig3x3u.patch_numpy():
            done.wait(0.0005)
        done.wait(0.0005)
    done.set()
    for thread in threads:
        thread.join()
    assert not failures


def test_nests_and_is_undone(rng):
    a = families.gaussian(rng, 5)
    before = np.linalg.eigh(a)
    with eig3x3u.patch_numpy():
        with pytest.raises(KeyError), eig3x3u.patch_numpy():
            raise KeyError
        kept = np.linalg.eigh
        assert_same_bits(kept(a), eig3x3u.eigh(a))
        assert pickle.loads(pickle.dumps(kept)) is kept
    assert all(getattr(np.linalg, name) is original for name, original in ORIGINALS.items())
    assert_same_bits(kept(a), before)


def test_a_plain_call_lasts():
    script = """
import gc, numpy as np, eig3x3u
eig3x3u.patch_numpy(), eig3x3u.patch_numpy(), gc.collect()
with eig3x3u.patch_numpy():
    pass
print(np.linalg.eigvalsh(np.ones((1, 3, 3))).tolist())
"""
    assert succeeded(python("-c", script)).strip() == "[[0.0, 0.0, 3.0]]"


@pytest.mark.parametrize("patch_first", [False, True])
def test_other_libraries_keep_their_dispatch(patch_first):
    for module in ("astropy", "pint", "unyt", "dask.array"):
        pytest.importorskip(module)
    script = f"""
import numpy as np, eig3x3u
patch = eig3x3u.patch_numpy() if {patch_first} else None
import astropy.units, pint, unyt, dask.array
def check():
    a = np.ones((4, 3, 3))
    assert np.linalg.eigh(a * astropy.units.m)[0].unit == "m"
    assert np.linalg.det(a * astropy.units.m).unit == "m3"
    assert np.linalg.eigvalsh(pint.Quantity(a, "m")).units == "meter"
    assert np.linalg.eigvalsh(a * unyt.m).units == unyt.m
    assert np.linalg.svd(dask.array.ones((9, 3), chunks=3))[1].compute().shape == (3,)
    lazy = dask.array.from_array(a, (2, 3, 3))
    lazy = lazy.map_blocks(np.linalg.eigvalsh, drop_axis=2, dtype=float)
    assert lazy.compute().shape == (4, 3)
with patch or eig3x3u.patch_numpy():
    check()
check()
print("done")
"""
    assert succeeded(python("-c", script)).strip() == "done"
