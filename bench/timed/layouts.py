"""One call against another of our own: layouts, orders, lengths and threads."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import families
import numpy as np

import eig3x3u

from .rows import N, Row, rng, symmetric


def layouts() -> Iterator[Row]:
    for name, a in [("eigvalsh", symmetric()), ("eigvals", families.gaussian(rng, N))]:
        function = partial(getattr(eig3x3u, name), check_finite=False)
        half = rng.random((N, 1, 1)) < 0.5
        forms = {
            "plane stress": a * np.outer([1, 1, 0], [1, 1, 0]),
            "half zero": np.where(half, 0, a),
            "half NaN": np.where(half, np.nan, a),
            "by entry": np.moveaxis(np.moveaxis(a, 0, -1).copy(), -1, 0),
            "`a[:, :2]` of four": np.tile(a.reshape(-1, 2, 3, 3), (1, 2, 1, 1))[:, :2],
        }
        calls = {kind: partial(function, x) for kind, x in forms.items()}
        calls |= {
            sort: partial(function, a, sort=sort) for sort in ("descending", "abs_descending")
        }
        if name == "eigvalsh":
            packed = rng.standard_normal((N, 6))
            calls["packed"] = partial(eig3x3u.eigvalsh_packed, packed, "voigt")
            calls["six arrays"] = partial(eig3x3u.eigvalsh_packed, list(packed.T.copy()), "voigt")
        for kind, call in calls.items():
            yield Row(f"`{name}`, {kind}", call, partial(function, a))
    for name in ("eigh", "eig"):
        function = partial(getattr(eig3x3u, name), a)
        yield Row(f"`{name}`, abs_descending", partial(function, sort="abs_descending"), function)


def single_precision() -> Iterator[Row]:
    g, b = families.gaussian(rng, N), rng.standard_normal((N, 3, 1))
    turned = families.rotations(rng, N) @ (np.eye(3) + g / 100)
    cases = [
        (name, "", (g,))
        for name in ("svd", "polar", "svdvals", "eigvals", "inv", "eigh", "eigvalsh")
    ]
    cases += [
        ("solve", "", (g, b)),
        *((name, ", near a rotation", (turned,)) for name in ("svd", "polar")),
    ]
    for name, kind, operands in cases:
        function, narrow = getattr(eig3x3u, name), [x.astype("f4") for x in operands]
        yield Row(f"`{name}`{kind}", partial(function, *narrow), partial(function, *operands))


_FRESH = """
import numpy as np, eig3x3u, timing
a = np.random.default_rng(0).standard_normal((8192, 3, 3))
out = tuple(np.empty_like(x) for x in (a, a[:, 0], a))
calls = {"fresh": lambda: eig3x3u.svd(a), "out": lambda: eig3x3u.ufuncs.svd(a, out=out)}
print(*timing.best_times(calls, %r).values())
"""


def in_a_new_process(seconds: float) -> list[float]:
    """Return the times of svd without and with ``out=``, where no large array was yet freed."""
    command = [sys.executable, "-c", _FRESH % seconds]
    return list(map(float, subprocess.check_output(command, cwd=Path(__file__).parents[1]).split()))


def read_and_write(a: np.ndarray) -> np.ndarray:
    """Read every byte once, at NumPy's fastest, and fill a new result."""
    np.bitwise_or.reduce(a.view(np.uint64), axis=None)
    return np.full(a.shape[:-1], 1.0)


def large_stacks() -> Iterator[Row]:
    n = 4_000_000
    a = np.resize(symmetric(10**5), (n, 3, 3))
    ours, out = partial(eig3x3u.eigvalsh, a), np.ones((n, 3))
    yield Row("`eigvalsh`, over reading and writing", ours, partial(read_and_write, a), n)
    yield Row(
        "`ufuncs.eigvalsh` with `out=`, over without",
        partial(eig3x3u.ufuncs.eigvalsh, a, out=out),
        ours,
        n,
    )
    one = partial(eig3x3u.eigvals, np.resize(families.gaussian(rng, 10**5), (n, 3, 3)))
    yield Row("`eigvals`, two workers over one", partial(one, workers=2), one, n)
    one = partial(eig3x3u.matfun.expmh, a)
    yield Row("`expmh`, two workers over one", partial(one, workers=2), one, n)
