"""Run a Python program with its calls of numpy.linalg on stacks of 3x3 matrices sent to eig3x3u."""

import argparse
import atexit
import os
import runpy
import sys

from ._api.patch import STAND_INS, patch_numpy


def _report() -> None:
    rows = [("numpy.linalg", "matrices served by eig3x3u", "calls left to NumPy")]
    rows += [(f.name, str(f.served), str(f.left)) for f in STAND_INS]
    for name, served, left in rows:
        print(f"{name:<12}  {served:>26}  {left:>19}", file=sys.stderr)


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m eig3x3u",
        usage="%(prog)s [--report] (script.py | -m module) [args ...]",
        description=__doc__,
    )
    parser.add_argument(
        "--report", action="store_true", help="at the end, print what was served to standard error"
    )
    parser.add_argument("-m", action="store_true", help="run a module, as python -m does")
    # All from the program's name on is the program's own.
    start = next((k for k, x in enumerate(sys.argv) if k and x[:1] != "-"), len(sys.argv))
    options, program = parser.parse_args(sys.argv[1:start]), sys.argv[start:]
    if not program:
        parser.error("name a script, or a module after -m")
    if not options.m and not os.path.exists(program[0]):
        parser.error(f"there is no script {program[0]!r}")
    if options.report:
        atexit.register(_report)
    patch_numpy()
    sys.argv[:] = program
    if options.m:
        runpy.run_module(program[0], run_name="__main__", alter_sys=True)
        return
    if not sys.flags.safe_path:
        sys.path[0] = os.path.dirname(os.path.realpath(program[0]))
    runpy.run_path(program[0], run_name="__main__")


if __name__ == "__main__":
    _main()
