"""Every ufunc gives a matrix the same bits wherever it lies, and touches no other memory."""

import ctypes
import mmap
import pickle
import re
import sys

import catalogue
import families
import numpy as np
import pytest
from support import DTYPES, UFUNCS, arguments, assert_same_bits, awkward_stack, call, parts

import eig3x3u

pytestmark = pytest.mark.kernels
every_ufunc = pytest.mark.parametrize("ufunc", UFUNCS.values(), ids=UFUNCS)
both_dtypes = pytest.mark.parametrize("dtype", DTYPES)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect and sparse mappings")

STACKS = {dtype: awkward_stack(np.random.default_rng(1), 8, dtype) for dtype in DTYPES}
LENGTHS = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129, 300]


def take(result, index):
    return tuple(x[index] for x in parts(result))


def by_entry(x):
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(x, 0, -1)), -1, 0)


def embedded(x):
    """A view into an array that is longer in each core dimension, and holds 7 elsewhere."""
    return np.full([len(x)] + [4] * (x.ndim - 1), 7, x.dtype)[tuple(map(slice, x.shape))]


def filled(view, x):
    view[...] = x
    return view


LAYOUTS = {
    "by_entry": by_entry,
    "fortran": np.asfortranarray,
    "reversed": lambda x: np.flip(np.flip(x).copy()),
    "backwards": lambda x: x[::-1].copy()[::-1],
    "every other": lambda x: np.repeat(x, 2, axis=0)[::2],
    "spread": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "embedded": lambda x: filled(embedded(x), x),
    "column major": lambda x: x.mT.copy().mT if x.ndim > 2 else x,
}


@both_dtypes
@every_ufunc
def test_length_place_and_neighbours(rng, ufunc, dtype):
    a = STACKS[dtype]
    whole = call(ufunc, a)
    for n in LENGTHS:
        index = rng.permutation(len(a))[:n]
        assert_same_bits(call(ufunc, a[index]), take(whole, index))
    alone = [parts(call(ufunc, x)) for x in a]
    assert_same_bits(tuple(map(np.stack, zip(*alone, strict=True))), whole)


@both_dtypes
@every_ufunc
def test_strides(ufunc, dtype):
    a = STACKS[dtype]
    expected = call(ufunc, a)
    for layout in LAYOUTS.values():
        given, out = layout(a), tuple(layout(np.zeros_like(x)) for x in parts(expected))
        call(ufunc, given, out=out)
        assert_same_bits(out, expected)
        assert_same_bits(given, a)
    assert_same_bits(call(ufunc, np.broadcast_to(a[9], (40, 3, 3))), take(expected, [9] * 40))
    pairs = np.arange(200).reshape(50, 4)[:, :2]
    assert_same_bits(call(ufunc, a[:200].reshape(50, 4, 3, 3)[:, :2]), take(expected, pairs))


@every_ufunc
def test_gaps_in_the_output_are_left_alone(ufunc):
    a = STACKS[np.float64][:70]
    out = tuple(embedded(x) for x in parts(call(ufunc, a)))
    call(ufunc, a, out=out)
    for x in out:
        x[...] = 7
        assert (x.base == 7).all()


def test_overlapping_entries_of_an_input(rng):
    hankel = np.lib.stride_tricks.sliding_window_view(rng.standard_normal((99, 5)), 3, axis=1)
    for ufunc in (eig3x3u.ufuncs.eig, eig3x3u.ufuncs.eigh):
        assert_same_bits(ufunc(hankel), ufunc(hankel.copy()))


@both_dtypes
def test_output_may_overlap_the_input(dtype):
    original = STACKS[dtype]
    expected = eig3x3u.ufuncs.eigh(original)
    for target in (lambda a: a, lambda a: a.mT, lambda a: a[::-1]):
        a = original.copy()
        assert_same_bits(eig3x3u.ufuncs.eigh(a, out=(None, target(a))), expected)
    a = original.copy()
    assert_same_bits(eig3x3u.ufuncs.eigvalsh(a, out=a[:, 1]), expected[0])
    a = original.copy()
    assert_same_bits(eig3x3u.ufuncs.eigvalsh(a, out=a.reshape(-1, 3)[-len(a) :]), expected[0])
    a = original.copy()
    with np.errstate(all="ignore"):
        expected = eig3x3u.ufuncs.expmh_frechet(original, original)
        assert_same_bits(eig3x3u.ufuncs.expmh_frechet(a, a, out=a), expected)


def test_output_may_be_the_input_on_other_axes(rng):
    a, axes = rng.standard_normal((3, 3, 3, 500)), [(0, 1), (1, 2)]
    expected = eig3x3u.ufuncs.expmh(a, axes=axes)
    assert_same_bits(eig3x3u.ufuncs.expmh(a, out=a, axes=axes), expected)


def fenced(x, at_end):
    """A copy of `x` that ends, or starts, exactly at a page that cannot be touched."""
    page = mmap.PAGESIZE
    size = -(-x.nbytes // page) * page
    memory = np.frombuffer(mmap.mmap(-1, size + 2 * page), np.uint8)
    protect = ctypes.CDLL(None).mprotect
    for offset in (0, page + size):
        assert protect(ctypes.c_void_p(memory.ctypes.data + offset), ctypes.c_size_t(page), 0) == 0
    start = page + (size - x.nbytes if at_end else 0)
    return filled(memory[start : start + x.nbytes].view(x.dtype).reshape(x.shape), x)


@posix
@both_dtypes
@every_ufunc
def test_stacks_that_touch_an_unreadable_page(ufunc, dtype):
    for n in (1, 3, 8, 16, 17, 64, 71):
        a = STACKS[dtype][:n]
        expected = call(ufunc, a)
        for at_end in (False, True):
            out = tuple(fenced(np.zeros_like(x), at_end) for x in parts(expected))
            assert_same_bits(call(ufunc, fenced(a, at_end), out=out), expected)
            by_planes = np.moveaxis(fenced(np.moveaxis(a, 0, -1), at_end), -1, 0)
            assert_same_bits(call(ufunc, by_planes), expected)


@posix
@both_dtypes
@pytest.mark.parametrize("n", [1, 7, 8, 64, 65, 256])
def test_finite_check_stops_at_the_end(dtype, n):
    a = fenced(np.ones((n, 3, 3), dtype), at_end=True)
    assert eig3x3u.eigvals(a).shape == (n, 3)
    a[-1, -1, -1] = np.inf
    with pytest.raises(np.linalg.LinAlgError):
        eig3x3u.eigvals(a)


@posix
@pytest.mark.skipif(sys.maxsize < 2**32, reason="needs 64-bit addresses")
@pytest.mark.parametrize(
    ("strides", "n"), [((2**27, 24, 8), 70), ((8, 2**31, 2**29), 70), ((2**32 + 8, 24, 8), 3)]
)
def test_byte_offsets_past_32_bits(tmp_path, strides, n):
    a = STACKS[np.float64][:n]
    memory = np.memmap(tmp_path / "sparse", np.uint8, "w+", shape=10 * 2**30)
    far = filled(np.ndarray(a.shape, a.dtype, memory, 0, strides), a)
    out = np.ndarray(a.shape, a.dtype, memory, 2**16, strides)
    assert_same_bits(eig3x3u.ufuncs.eigh(far, out=(None, out)), eig3x3u.ufuncs.eigh(a))


@both_dtypes
@pytest.mark.parametrize(
    "name", [name for name in UFUNCS if not re.search("matmul|_product|_part", name)]
)
def test_missing_values_are_quiet_and_fill_their_result(name, dtype):
    ufunc = UFUNCS[name]
    side = 2 if "2" in ufunc.signature else 3
    read = [(min(i, side - 1), min(j, side - 1)) for i, j in np.ndindex(3, 3) if j <= i]
    for base in (np.eye(3), np.eye(3) + 1):
        a = np.tile(base.astype(dtype), (20, 1, 1))
        for row, (entry, value) in enumerate(
            (e, v) for e in read for v in (np.nan, np.inf, -np.inf)
        ):
            a[row][entry] = value
        with np.errstate(all="raise"):
            result = parts(ufunc(*arguments(ufunc, a)))
        for x in result:
            assert np.isnan(x[:18]).all()
            assert np.isfinite(x[18:]).all()


@pytest.mark.parametrize("name", eig3x3u.ufuncs.__all__)
def test_pickles_by_name(name):
    ufunc = getattr(eig3x3u.ufuncs, name)
    assert pickle.loads(pickle.dumps(ufunc)) is ufunc
    assert pickle.loads(pickle.dumps(np.add)) is np.add


def test_raw_interface():
    for name in ("eigvals", "eigvals_real", "eigvalsh"):
        ufunc = getattr(eig3x3u.ufuncs, name)
        assert isinstance(ufunc, np.ufunc)
        assert ufunc.signature == "(3,3)->(3)"
    assert eig3x3u.ufuncs.eig.signature == eig3x3u.ufuncs.eigh.signature == "(3,3)->(3),(3,3)"
    assert {x for x in vars(eig3x3u.ufuncs) if x[0] != "_"} == set(eig3x3u.ufuncs.__all__)
    assert eig3x3u.ufuncs.eigvalsh(np.eye(3, dtype=np.int8)).dtype == np.float64
    assert eig3x3u.ufuncs.eigvalsh(np.eye(3), dtype=np.float32).dtype == np.float32
    a = STACKS[np.float64]
    w = eig3x3u.ufuncs.eigvalsh(np.moveaxis(a, 0, -1), axes=[(0, 1), 0])
    assert_same_bits(w.T, eig3x3u.eigvalsh(a))


@both_dtypes
@pytest.mark.parametrize(
    "name", [x for x, u in UFUNCS.items() if u.nin == 1] + ["powmh auto 3 symmetric"]
)
def test_masked_data_gets_the_bits_that_it_gets_alone(rng, name, dtype):
    """Only a long stack takes shortcuts for zeros of either sign, identities and NaNs."""
    signs = np.where(np.arange(512)[:, None] >> np.arange(9) & 1, -1.0, 1).reshape(-1, 3, 3)
    fillers = [0 * signs, np.where(np.eye(3), 1, 0 * signs), np.full((200, 3, 3), np.nan)]
    fillers += [np.eye(3) * rng.standard_normal((50, 1, 1)), rng.standard_normal((1200, 3, 3))]
    a = np.concatenate(fillers).astype(dtype)
    a = np.concatenate([a, rng.permutation(a)])

    def solved(a):
        with np.errstate(all="ignore"):
            return parts(UFUNCS[name](a, 0.3) if "powmh" in name else call(UFUNCS[name], a))

    alone = [solved(a[k : k + 7]) for k in range(0, len(a), 7)]
    assert_same_bits(tuple(solved(a)), tuple(map(np.concatenate, zip(*alone, strict=True))))


@both_dtypes
@pytest.mark.parametrize("sort", ["ascending", "descending", "abs_descending"])
def test_a_long_stack_of_facets_gets_the_bits_of_the_block_kernel(rng, dtype, sort):
    """In C order, a pipeline mends them. Any other layout goes by blocks."""
    kinds = [families.gaussian, families.flat_cloud, families.singular_gram, catalogue.walls]
    kinds += [families.gaussian, families.flat_cloud, catalogue.chamfers, catalogue.diagonal]
    kinds += [families.collinear_cloud, families.pure_shear, catalogue.blocks, catalogue.torsion]
    a = np.concatenate([make(rng, 400) for make in kinds]) * rng.choice([1, -1], (4800, 1, 1))
    a = np.concatenate([rng.permutation(a), a])[:-3].astype(dtype)
    for f in (eig3x3u.eigvalsh, eig3x3u.eigh, eig3x3u.eigvals):
        assert_same_bits(f(a, sort=sort), f(by_entry(a), sort=sort))
    assert_same_bits(*map(UFUNCS["_mean_eigh auto 3 real"], [a, by_entry(a)]))


@pytest.mark.parametrize("f", [eig3x3u.eigvalsh, eig3x3u.eigh])
def test_runs_of_reducible_matrices_may_start_and_end_anywhere(rng, f):
    """Whole vectors of them never enter the pipeline, which may be filling or emptying."""
    dense, blocks = families.flat_cloud(rng, 300), catalogue.blocks(rng, 300)
    blocks[::37, 1, 1] = np.inf
    for _ in range(200):
        n, start, length = rng.integers(1, 300, 3)
        a = dense[:n].copy()
        a[start % n :][:length] = blocks[start % n : n][:length]
        with np.errstate(invalid="ignore"):
            assert_same_bits(f(a, check_finite=False), f(by_entry(a), check_finite=False))


@both_dtypes
@pytest.mark.parametrize("at", [0, 50, 100])
def test_one_overflow_in_a_stack_warns(rng, dtype, at):
    a = families.gaussian(rng, 101).astype(dtype)
    a[at] = np.finfo(dtype).max / 2
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf(eig3x3u.ufuncs.eigvalsh(a)).sum() == 1


@pytest.mark.parametrize("filler", [0.0, np.nan])
def test_masked_data_still_raises_and_warns(rng, filler):
    a = np.eye(3) + rng.standard_normal((3000, 3, 3)) / 99
    a[2000] = filler
    for f in (eig3x3u.inv, eig3x3u.cholesky) if filler == 0 else (eig3x3u.eigvals, eig3x3u.svd):
        with pytest.raises(np.linalg.LinAlgError, match=r"a\[2000\]"):
            f(a)
    if filler == 0:
        with pytest.warns(RuntimeWarning, match="invalid"):
            eig3x3u.matfun.logmh(a)
    else:
        with pytest.raises(np.linalg.LinAlgError, match=r"a\[2000\]"):
            eig3x3u.eigh(a, check_finite=True)
