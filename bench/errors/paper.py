"""Repeat the experiments of Habera and Zilian against mpmath at 256 digits, and draw them."""

import argparse
import itertools
import sys
from pathlib import Path

import experiments
import figures
import numpy as np
from experiments import BASES, PATHS, QUANTITIES, VARIANTS
from matplotlib.figure import Figure

import eig3x3u

TITLES = {"j2": "$J_2$", "j3": "$J_3$", "discriminant": r"$\Delta$", "eigvals": "the eigenvalues"}
STYLES = {
    "naive": {"marker": "^", "color": "tab:red"},
    "tensor": {"marker": "s", "color": "tab:orange"},
    "stable": {"marker": "x", "color": "tab:blue"},
    "compensated": {"marker": "o", "color": "tab:green"},
    "LAPACK": {"marker": "+", "color": "tab:purple"},
}
CASES = list(itertools.product(PATHS, BASES))


def progress(label: str, done: int, total: int) -> None:
    bar = "#" * (30 * done // total)
    print(f"\r{label:13}[{bar:30}] {done}/{total}", end="\n" * (done == total), file=sys.stderr)


def measure(deltas: np.ndarray) -> dict:
    """Map each path and basis to the series of every error and bound."""
    series: dict = {case: {} for case in CASES}
    for done, (case, delta) in enumerate(itertools.product(CASES, deltas), 1):
        a = experiments.on_path(*case, delta)
        bounds = {(name, "bound"): x for name, x in experiments.bounds(a, case[1]).items()}
        for key, value in (experiments.errors(a) | bounds).items():
            series[case].setdefault(key, []).append(value)
        progress("paths", done, len(CASES) * len(deltas))
    return series


def draw_errors(name: str, deltas: np.ndarray, series: dict) -> Figure:
    figure = Figure((10, 5.8), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True, sharey="row")
    for axes, case in zip(grid.flat, CASES, strict=True):
        axes.set(xscale="log", yscale="log", title=", ".join(case))
        for method, style in STYLES.items():
            if (name, method) in series[case]:
                y = np.array(series[case][name, method])
                axes.plot(deltas[y > 0], y[y > 0], ls="", ms=4, mfc="none", label=method, **style)
        axes.plot(deltas, series[case][name, "bound"], "k", lw=1, label="the paper's bound")
    figure.supxlabel(r"$\delta$")
    figure.supylabel(f"absolute error of {TITLES[name]}")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure


def draw_paths(deltas: np.ndarray) -> Figure:
    figure = Figure((5, 3.8), layout="constrained")
    axes = figure.subplots()
    j3 = np.linspace(-1, 1, 401)
    edge = np.cbrt(27 * j3**2 / 4)
    axes.fill_between(j3, edge, 2.5, color="0.92", label="real spectra")
    axes.plot(j3, edge, "k", lw=1, label=r"$\Delta = 0$")
    for path in PATHS:
        a = [experiments.on_path(path, "U1", delta) for delta in deltas]
        axes.plot(eig3x3u.j3(a), eig3x3u.j2(a), "o-", ms=3, label=path)
    axes.set(xlabel="$J_3$", ylabel="$J_2$", xlim=(-1, 1), ylim=(-0.05, 2.5))
    axes.legend(loc="lower right")
    return figure


def draw_yield(count: int) -> Figure:
    near = np.geomspace(1e-10, 1e-2, count // 4)
    edges = np.arange(6)[:, None] * np.pi / 3 + np.concatenate([-near, [0], near])
    angles = np.sort(np.concatenate([np.linspace(0, 2 * np.pi, 6 * count), edges.ravel()]))
    stresses, found = [experiments.stress_at(angle) for angle in angles], []
    for stress in stresses:
        found.append(experiments.yield_errors(stress))
        progress("Mohr-Coulomb", len(found), len(angles))
    print("\nLargest error of the Mohr-Coulomb function:")
    for variant in found[0]:
        print(f"  {variant}: {max(errors[variant] for errors in found):.1e}")

    figure = Figure((10, 3.7), layout="constrained")
    surface, *others = figure.subplots(1, 3, subplot_kw={"projection": "polar"})
    f = eig3x3u.mechanics.mohr_coulomb(stresses, experiments.COMPRESSIVE, experiments.TENSILE)
    surface.plot(angles, np.sqrt(2 * experiments.STRESS_J2) / (f + 1), "k", label="yield surface")
    surface.plot(angles, np.full_like(angles, np.sqrt(2 * experiments.STRESS_J2)), label="stresses")
    surface.set(title=r"the $\pi$-plane, in MPa", rticks=[10, 20])
    surface.legend(loc="center", fontsize=7)
    for axes, variant in zip(others, ("naive", "stable"), strict=True):
        digits = np.log10([max(errors[variant], 1e-18) for errors in found])
        axes.plot(angles, digits, ls="", ms=3, mfc="none", **STYLES[variant])
        axes.set(title=f"{variant}: log10 of the error", rlim=(-18, -7), rticks=[-16, -12, -8])
    for axes in (surface, *others):
        axes.set_thetagrids(range(0, 360, 60))
    return figure


def print_table(series: dict) -> None:
    print("\nLargest error over the paper's bound, on either path:\n")
    print("| quantity | basis |", " | ".join(STYLES), "|\n|---|---|" + "---|" * len(STYLES))
    for name, basis in itertools.product(QUANTITIES, BASES):
        cells = []
        for method in (*VARIANTS, "LAPACK"):
            runs = [run for path in PATHS if (name, method) in (run := series[path, basis])]
            ratios = [
                error / bound
                for run in runs
                for error, bound in zip(run[name, method], run[name, "bound"], strict=True)
                if bound
            ]
            cells.append(f"{max(ratios):.2g}" if ratios else "")
        print(f"| `{name}` | {basis} |", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=49, help="values of delta on a path")
    parser.add_argument("--output", type=Path, default=figures.FOLDER, help="the pictures' folder")
    options = parser.parse_args()
    deltas = np.geomspace(1e-16, 1, options.points)
    series = measure(deltas)
    print_table(series)
    drawn = {name: draw_errors(name, deltas, series) for name in QUANTITIES}
    drawn |= {"paths": draw_paths(deltas), "mohr_coulomb": draw_yield(options.points)}
    for name, figure in drawn.items():
        figures.save(figure, options.output / f"{name}.png")
