"""Time each call beside its peer in one run, and print the tables of docs/performance.md."""

import timing  # isort: skip
import borrowed  # noqa: F401  # isort: skip

import argparse
import os
import warnings
from functools import partial

from timed import functions, layouts, libraries, programs, torch_programs
from timed.rows import N

# The rows, the peer's name, and whether the ratio is our time over the peer's.
GROUPS = {
    "numpy": (functions.easy_input, "`numpy.linalg`", False),
    "linear": (functions.linear_systems, "`numpy.linalg`", False),
    "plane": (functions.the_plane, "`numpy.linalg`", False),
    "complex3": (partial(functions.complex_matrices, 3), "`numpy.linalg`, or SciPy", False),
    "complex2": (partial(functions.complex_matrices, 2), "`numpy.linalg`, or SciPy", False),
    "clouds": (functions.point_clouds, "`numpy.linalg`", False),
    "hard": (functions.hard_input, "`numpy.linalg`", False),
    "one": (functions.one_matrix, "`numpy.linalg`", False),
    "matfun": (functions.matrix_functions, "SciPy, or through `eigh`", False),
    "layouts": (layouts.layouts, "dense and contiguous", True),
    "large": (layouts.large_stacks, "the other", True),
    "float32": (layouts.single_precision, "float64", False),
    "patch": (programs.programs, "unpatched", False),
    "patch_torch": (torch_programs.programs, "unpatched", False),
    "numba": (libraries.in_numba, "the library's own", False),
    "torch": (libraries.in_torch, "the library's own", False),
    "jax": (libraries.in_jax, "the library's own", False),
}


def two_digits(x: float) -> str:
    rounded = float(f"{x:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def line(label: str, ours: float, peer: float, is_cost: bool) -> None:
    figures = 1e9 * ours, 1e9 * peer, ours / peer if is_cost else peer / ours
    print(f"| {label} | {' | '.join(map(two_digits, figures))} |", flush=True)


def table(group: str, seconds: float) -> None:
    rows, peer_name, is_cost = GROUPS[group]
    print(f"\n| work | ns per matrix | {peer_name} | ratio |\n|---|--:|--:|--:|")
    for row in rows():
        ours, peer = timing.best_times({"ours": row.ours, "peer": row.peer}, seconds).values()
        line(row.label, ours / row.count, peer / (row.peer_count or row.count), is_cost)
    if group == "large":
        fresh, kept = layouts.in_a_new_process(seconds)
        line("`svd` of 8192 in a new process, over with `out=`", fresh / N, kept / N, is_cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=GROUPS, action="append", help="a group to measure")
    parser.add_argument("--seconds", type=float, default=2, help="for each row")
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # some families have matrices with no answer
    print(timing.machine())
    for group in (name for name in GROUPS if name in (options.only or GROUPS)):
        if group == "jax" and hasattr(os, "sched_setaffinity"):  # it has no switch for its threads
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        try:
            table(group, options.seconds)
        except ModuleNotFoundError as reason:
            print(f"| missing: {reason} | | | |")


if __name__ == "__main__":
    main()
