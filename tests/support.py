"""What several test modules share."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import families
import numpy as np
import promised
from catalogue import CATALOGUE

from eig3x3u import _core
from eig3x3u._call.kernels import KERNELS

ROOT = Path(__file__).parent.parent
EPS = float(np.finfo(float).eps)
DTYPES = [np.float64, np.float32]
# On Windows a program's name has a suffix, and the C library holds the mathematical functions.
PROGRAM, MATH_LIBRARY = ("user.exe", []) if sys.platform == "win32" else ("user", ["-lm"])
TARGETS = _core.available.split(", ")
UFUNCS = {" ".join(map(str, key)): kernel.ufunc() for key, kernel in KERNELS.items()}


def eps_of(a):
    return float(np.finfo(a.dtype).eps)


def parts(result):
    return list(result) if isinstance(result, tuple) else [result]


def assert_same_bits(actual, expected):
    for x, y in zip(parts(actual), parts(expected), strict=True):
        x, y = np.asarray(x), np.asarray(y)
        assert (x.dtype, x.shape) == (y.dtype, y.shape)
        np.testing.assert_array_equal(x, y)
        assert x.tobytes() == y.tobytes()


def awkward_stack(rng, each=12, dtype=np.float64):
    """Every family, with missing values, zeros and extreme scales among them."""
    kinds = families.SMALL_SYMMETRIC | families.SMALL_GENERAL
    small = [make(rng, each // 2) for name, make in kinds.items() if "wild" not in name]
    small += [make(rng, each // 8) for make in CATALOGUE.values()]
    a = rng.permutation(np.concatenate([families.mixture(rng, each), *small]))
    a /= np.where(np.abs(a) > 1e5, 2.0**50, 1).max(axis=(1, 2), keepdims=True)
    decades = 300 if dtype == np.float64 else 28
    a[::5] *= 10.0 ** rng.uniform(-decades, decades - 9, (len(a[::5]), 1, 1))
    a[1::7] = a[1::7] + 3 * np.abs(a[1::7]).max(axis=(1, 2), keepdims=True) * np.eye(3)
    a[2::31] = 0
    a[3::31] = np.eye(3)
    for start, value in enumerate([np.nan, np.inf, -np.inf, -np.nan], 4):
        rows = np.arange(start, len(a), 41)
        a[rows, rng.integers(0, 3, len(rows)), rng.integers(0, 3, len(rows))] = value
    return a.astype(dtype)


def arguments(ufunc, a):
    """Operands for any ufunc, each a function of its own matrix in the stack `a`."""
    if ufunc.nin == 7:
        six = [a[..., i, j] for i, j in [(0, 0), (1, 1), (2, 2), (1, 0), (2, 0), (2, 1)]]
        return [*six, np.where(a[..., 0, 1] > 0, 2.0, 1.0)]
    cores = re.findall(r"\(.*?\)", ufunc.signature)[1 : ufunc.nin]
    numbers = iter([np.where(a[..., 0, 1] > 0, 2.0, 0.3), np.where(a[..., 0, 2] > 0, 1.0, 7.0)])
    if "2" in ufunc.signature:
        a = a[..., :2, :2]
    if ufunc.types[0][0] == "D":
        a, parts = a.astype(np.result_type(a, np.complex64)), np.ldexp(a.mT, -1)
        a.imag = parts
    return [a, *(next(numbers) if x == "()" else a.mT if "," in x else a[..., 0] for x in cores)]


def call(ufunc, a, **options):
    with np.errstate(all="ignore"):
        return ufunc(*arguments(ufunc, a), **options)


def python(
    *args, interpreter=(sys.executable,), PYTHONPATH="", timeout=900, cwd=None, **environment
):
    """Run a fresh interpreter outside the checkout."""
    paths = os.pathsep.join(filter(None, [PYTHONPATH, str(ROOT / "tests" / "truth")]))
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(
            [*interpreter, *map(str, args)],
            env=os.environ | {"PYTHONPATH": paths} | environment,
            cwd=cwd or folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
        )


def succeeded(process):
    assert process.returncode == 0, process.stdout[-6000:] + process.stderr[-6000:]
    return process.stdout


def drawn(rng, family, n, dtype):
    """Matrices of a family, brought within the range of float32 if that is the dtype."""
    a = families.ALL[family](rng, n)
    if dtype == np.float32:
        a = a / np.maximum(np.abs(a).max(axis=(1, 2), keepdims=True) / 2.0**100, 1)
    return a.astype(dtype)


def own_digits(dtype):
    return promised.OWN_DIGITS[np.finfo(dtype).dtype.name]


def first_largest(v):
    """That component of each column."""
    return np.take_along_axis(v, np.abs(v).argmax(axis=-2)[..., None, :], axis=-2)[..., 0, :]


def small_integers(values):
    """Every matrix with these entries."""
    digits = np.indices([len(values)] * 9, np.int8).reshape(3, 3, -1)
    return np.array(values, float)[np.moveaxis(digits, -1, 0)]
