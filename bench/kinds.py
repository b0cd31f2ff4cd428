"""Time every function on every ordinary kind of input, and print the worst cells first.

A cell's cost is its time over that of Gaussian input. The two are timed in turn with NumPy's own
function, where there is one and it takes that input. We call the raw ufuncs, which never raise.
"""

import timing  # isort: skip
import borrowed  # noqa: F401  # isort: skip

import argparse
import contextlib
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import families
import numpy as np
from benchmarks import inputs

from eig3x3u._call.kernels import USUAL

N = inputs.N
MASKED, ORDINARY, LEAST_GAIN = (
    1.25,
    2.0,
    5.0,
)  # the costs and the gain beyond which a cell is marked
GENERAL = ["eigvals", "eig", "svdvals", "svd", "polar", "det", "slogdet", "inv", "solve", "matmul"]
GENERAL += ["expm", "logm"]
SYMMETRIC, DEFINITE = ["eigvalsh", "eigh", "expmh"], ["cholesky", "logmh", "sqrtmh", "powmh"]


class Kind(NamedTuple):
    name: str
    a: np.ndarray
    is_masked: bool = False
    gram: np.ndarray | None = None  # its semidefinite form, if that is not A A^T
    keeps_rank: bool = False  # whether its symmetric form is the semidefinite one


def kinds(side: int) -> Iterator[Kind]:
    rng, eye = np.random.default_rng(0), np.eye(side)
    g = rng.standard_normal((N, side, side))
    turns = np.linalg.qr(g).Q
    turns[:, 0] *= np.linalg.det(turns)[:, None].round()
    yield Kind("Gaussian", g)
    masks = {
        "all": np.ones(N),
        "in runs": np.arange(N) // 512 % 2,
        "scattered": rng.random(N) < 0.5,
    }
    for name, filler in [("zeros", 0 * eye), ("NaNs", np.nan * eye), ("identities", eye)]:
        for where, mask in masks.items():
            yield Kind(f"{name}, {where}", np.where(mask[:, None, None], filler, g), True)
    yield Kind("diagonal", g * eye)
    yield Kind("small integers", rng.integers(-3, 4, g.shape).astype(float))
    yield Kind("rotations", turns)
    yield Kind("simple shear", eye + np.eye(side, k=1) * g)
    yield Kind("rank one", g[:, :, :1] * g[:, :1], keeps_rank=True)
    yield Kind("SI units", g * 10.0 ** rng.uniform(-30, 30, (N, 1, 1)))
    if side == 2:
        return
    yield Kind("blocks", g * [[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    yield Kind("rank two", g[:, :, :2] @ g[:, :2], keeps_rank=True)
    axes = rng.integers(1, 4, (N, 3, 1)) * rng.choice([1.0, -1], (N, 3, 1))
    ties = axes * axes.mT + 5 * eye
    yield Kind("exact ties", ties, gram=ties)
    with contextlib.suppress(ModuleNotFoundError):
        for mesh in inputs.MESHES:
            yield Kind(f"cloud, {mesh}", inputs.stack(mesh), gram=inputs.stack(mesh))


def operands(name: str, kind: Kind) -> list[Any]:
    a = kind.a
    if name in DEFINITE or (name in SYMMETRIC and kind.keeps_rank):
        a = a @ a.mT if kind.gram is None else kind.gram
    elif name in SYMMETRIC:
        a = families.mirrored(a)
    elif name == "logm":
        a = a @ a
    b = np.random.default_rng(1).standard_normal(a.shape[:-1])
    if kind.name == "a solution with zeros":
        b = a[..., 0].copy()
    return [a, *{"solve": [b], "matmul": [a[::-1].copy()], "powmh": [0.3]}.get(name, [])]


def _numpys(name: str, given: list[Any]) -> Callable[[], None] | None:
    function = np.linalg.svd if name == "polar" else getattr(np.linalg, name, None)
    if function is None or not np.isfinite(given[0]).all():
        return None
    given = [given[0], given[1][..., None]] if name == "solve" else given

    def call() -> None:
        with contextlib.suppress(np.linalg.LinAlgError):  # it solves the whole stack first
            function(*given)

    return call


def cells(only: str, seconds: float) -> Iterator[tuple[float, str]]:
    """Yield how far each cell is towards its limit, and its line."""
    for side in (3, 2):
        gaussian, *others = kinds(side)
        for name in GENERAL + SYMMETRIC + DEFINITE:
            ufunc = USUAL[name, side].ufunc() if (name, side) in USUAL else None
            extra = [gaussian._replace(name="a solution with zeros")] * (name == "solve")
            for kind in others + extra if ufunc else []:
                label = f"`{name}`{', 2×2' * (side == 2)} | {kind.name}"
                if not re.search(only, label):
                    continue
                given = operands(name, kind)
                calls = {"kind": partial(ufunc, *given), "NumPy": _numpys(name, given)}
                calls["Gaussian"] = partial(ufunc, *operands(name, gaussian))
                times = timing.best_times({k: f for k, f in calls.items() if f}, seconds)
                cost, gain = (
                    times["kind"] / times["Gaussian"],
                    times.get("NumPy", np.inf) / times["kind"],
                )
                strain = max(cost / (MASKED if kind.is_masked else ORDINARY), LEAST_GAIN / gain)
                figures = (
                    f"{times['kind'] / N * 1e9:.1f}",
                    f"{cost:.2f}",
                    f"{gain:.0f}" * bool(gain < np.inf),
                )
                yield strain, f"| {label} | {' | '.join(figures)} | {'slow' * (strain > 1)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern for the cells to measure")
    parser.add_argument("--seconds", type=float, default=0.2, help="for each cell")
    options = parser.parse_args()
    print(timing.machine())
    with np.errstate(all="ignore"):
        found = sorted(cells(options.only, options.seconds), reverse=True)
    print(f"\n{sum(strain > 1 for strain, _ in found)} of {len(found)} cells are slow.\n")
    print(
        "| function | input | ns per matrix | cost | gain over NumPy | |\n|---|---|--:|--:|--:|---|"
    )
    print(*(line for _, line in found), sep="\n")


if __name__ == "__main__":
    main()
