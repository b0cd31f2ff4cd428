"""Compare the speed and the worst error of each solver on the same matrices, and draw both."""

import timing  # isort: skip
import borrowed  # noqa: F401  # isort: skip

import argparse
import os
from pathlib import Path
from typing import NamedTuple

import bulk_reference as bulk
import families
import figures
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from timed import solvers

COUNT = 8192
SPECTRA = ["gaussian", "near_double", "near_triple", "near_zero_j3"]
STYLES = {
    "eig3x3u": ("*", "tab:blue"),
    "eig3x3u stable": ("o", "tab:blue"),
    "eig3x3u naive": ("s", "tab:blue"),
    "Eigen": ("^", "tab:red"),
    "DIPlib": ("v", "tab:red"),
    "structure-tensor": ("D", "tab:red"),
    "NumPy": ("o", "black"),
    "PyTorch": ("x", "black"),
    "JAX": ("+", "black"),
}


class Score(NamedTuple):
    nanoseconds: float
    error: float  # in eps times the norm, over the matrices that got an answer
    failures: int


def matrices(name: str) -> np.ndarray:
    """Draw equal shares of easy matrices and of those whose eigenvalues meet."""
    rng, each = np.random.default_rng(0), COUNT // len(SPECTRA)
    if name == "eigvalsh":
        stacks = [families.SYMMETRIC[f"symmetric {kind}"](rng, each) for kind in SPECTRA]
    else:
        cores = [getattr(families, kind)(rng, each) for kind in SPECTRA]
        stacks = [families.skewed(rng, core, decades=3) for core in cores]
    return rng.permutation(np.concatenate(stacks))


def compare(name: str, seconds: float) -> dict[str, Score]:
    a = matrices(name)
    true, calls, errors, missing = bulk.eigenvalues(a), {}, {}, {}
    with np.errstate(all="ignore"):
        for solver, prepare in solvers.for_function(name).items():
            try:
                calls[solver], unpack = prepare(a)
            except ImportError as reason:
                missing[solver] = reason
                continue
            errors[solver] = bulk.value_error(a, unpack(calls[solver]()), true)
        times = timing.best_times(calls, seconds)
    print(f"\n| `{name}` | ns per matrix | worst error | not finite |\n|---|--:|--:|--:|")
    scores = {}
    for solver, error in errors.items():
        answered = np.isfinite(error)
        score = Score(times[solver] / COUNT * 1e9, error[answered].max(), int((~answered).sum()))
        print(f"| {solver} | {score.nanoseconds:.1f} | {score.error:.2g} | {score.failures} |")
        scores[solver] = score
    for solver, reason in missing.items():
        print(f"| {solver} | missing: {reason} | | |")
    return scores


def compare_decompositions(seconds: float) -> None:
    """Print the worst residual and loss of orthogonality, in eps."""
    rng = np.random.default_rng(0)
    kinds = [families.gaussian, *families.STRETCHES.values(), families.gaussian]
    a = np.concatenate([make(rng, COUNT // len(kinds)) for make in kinds])
    print("\n| decomposition | ns per matrix | worst residual | worst orthogonality |")
    print("|---|--:|--:|--:|")
    calls, errors = {}, {}
    for solver, prepare in solvers.DECOMPOSITIONS.items():
        try:
            calls[solver], unpack = prepare(a)
        except ImportError as reason:
            print(f"| {solver} | missing: {reason} | | |")
            continue
        u, rest = (x.astype(bulk.LONG) for x in unpack(calls[solver]()))
        residual = bulk.in_eps(bulk.norm(u @ rest - a), bulk.norm(a))
        errors[solver] = residual.max(), bulk.in_eps(bulk.norm(u.mT @ u - np.eye(3))).max()
    for solver, time in timing.best_times(calls, seconds).items():
        worst = " | ".join(f"{error:.2g}" for error in errors[solver])
        print(f"| {solver} | {time / len(a) * 1e9:.1f} | {worst} |")


def draw(axes: Axes, title: str, scores: dict[str, Score]) -> None:
    for solver, score in scores.items():
        marker, colour = STYLES[solver]
        filled = {"ms": 16} if solver == "eig3x3u" else {"ms": 8, "mfc": "none", "mew": 1.5}
        axes.plot(*score[:2], marker, color=colour, label=solver, **filled)
        if score.failures:
            axes.annotate(f"   {score.failures} NaN", score[:2], va="center")
    axes.set(xscale="log", yscale="log", title=title, xlabel="ns per matrix, one thread")
    axes.margins(0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="of timing, for each table")
    parser.add_argument("--output", type=Path, default=figures.FOLDER / "peers.png")
    options = parser.parse_args()
    if not bulk.AVAILABLE:
        parser.error("the errors need a long double that is wider than double")
    if hasattr(os, "sched_setaffinity"):  # JAX has no switch for its threads
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(timing.machine())
    figure = Figure((10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    draw(left, "symmetric (eigvalsh)", compare("eigvalsh", options.seconds))
    draw(right, "general (eigvals)", compare("eigvals", options.seconds))
    left.set_ylabel(r"worst error / (eps $\|A\|$)")
    figure.legend(*left.get_legend_handles_labels(), loc="outside right center")
    compare_decompositions(options.seconds)
    figures.save(figure, options.output)


if __name__ == "__main__":
    main()
