"""The command line of ``python -m eig3x3u``."""

import atexit
import builtins
import os
import pkgutil
import runpy
import signal
import subprocess
import sys
import tempfile
import types
from pathlib import Path
from typing import NoReturn

from . import REPORT, patch_this_process, print_report

_USAGE = "usage: python -m eig3x3u [--report] (script.py | -m module | -c command) [args ...]"
_HELP = """
Run a Python program, and its worker processes, with NumPy's calls on stacks of 3x3 matrices sent to
eig3x3u. All from the program's name on is passed to python as it is.

  --report  at the end, print what was served and what is still slow to standard error"""
_STARTUP = str(Path(__file__).with_name("startup"))


def _refuse(message: str) -> NoReturn:
    print(f"{_USAGE}\npython -m eig3x3u: error: {message}", file=sys.stderr)
    sys.exit(2)


def _parse(arguments: list[str]) -> tuple[list[str], bool]:
    """Return python's arguments for the program, and whether a report is wanted."""
    ends = (k for k, x in enumerate(arguments) if x[:1] != "-" or x[:2] in ("-", "-c") or x == "--")
    start, kept, reports = next(ends, len(arguments)), list[str](), False
    for k, x in enumerate(arguments[:start]):
        if x[:2] == "-m" and x != "-m":
            start = k
            break
        if x in ("-h", "--help"):
            print(f"{_USAGE}\n{_HELP}")
            sys.exit(0)
        if len(x) > 2 and "--report".startswith(x):
            reports = True
        else:
            kept.append(x)
    if not arguments[start:]:
        _refuse("name a script, a module after -m, or a command after -c")
    return kept + arguments[start:], reports


def _own_options() -> list[str] | None:
    """Return the options of this interpreter, or None if it was not started for us alone."""
    before = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]
    if before[-1:] == ["eig3x3u"]:
        before[-2:] = ["".join(before[-2:])]
    if not before or not before[-1].startswith("-") or not before[-1].endswith("meig3x3u"):
        return None
    options = [*before[:-1], before[-1].removesuffix("meig3x3u")]
    values = {k + 1 for k, x in enumerate(options) if x[-1:] in "XW" or x.endswith("-pycs")}
    if any(x[:1] != "-" or x[:2] in ("-m", "-c") for k, x in enumerate(options) if k not in values):
        return None  # another tool, such as a profiler, is running us
    return [x for x in options if x != "-"]


def _run_here(program: list[str]) -> None:
    """Run the program in this interpreter, as its ``__main__`` until it exits."""
    first = program[0]
    if first[:2] in ("-m", "-c") and len(first) > 2:
        program[:1] = first[:2], first[2:]
    kind = program.pop(0) if program[0] in ("-m", "-c") else ""
    if not program or (not kind and first[:1] == "-"):
        _refuse(f"cannot pass {first} on from this interpreter")
    patch_this_process()
    main = types.ModuleType("__main__")
    vars(main).update(__builtins__=builtins, __annotations__={})
    sys.modules["__eig3x3u_main__"], sys.modules["__main__"] = sys.modules["__main__"], main
    sys.argv[:] = [kind or program[0], *program[1:]]
    as_main, own = vars(runpy)["_run_module_as_main"], slice(0 if sys.flags.safe_path else 1)
    path = os.path.abspath(program[0])
    if kind == "-m":
        as_main(program[0])
    elif kind == "-c":
        sys.path[own] = [""][own]
        exec(compile(program[0], "<string>", "exec", dont_inherit=True), vars(main))
    elif not os.path.exists(path):
        print(
            f"{sys.executable}: can't open file {path!r}: [Errno 2] No such file or directory",
            file=sys.stderr,
        )
        sys.exit(2)
    elif pkgutil.get_importer(path):  # a folder or an archive
        sys.path[own] = [path]
        as_main("__main__", False)
    else:
        sys.path[own] = [os.path.dirname(os.path.realpath(path))][own]
        vars(main).update(__file__=path, __cached__=None)
        exec(compile(Path(path).read_bytes(), path, "exec", dont_inherit=True), vars(main))


def _wait_for(command: list[str]) -> NoReturn:
    """Windows cannot replace a process. The console sends its interrupts to the child too."""
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    status = subprocess.call(command)
    sys.exit(status - (status >> 31 << 32))


def main() -> None:
    (program, reports), options = _parse(sys.argv[1:]), _own_options()
    is_deaf = sys.flags.ignore_environment or sys.flags.no_site  # to PYTHONPATH or sitecustomize
    replaces = options is not None and not is_deaf and os.name == "posix"
    if reports:
        folder = tempfile.mkdtemp(prefix="eig3x3u-")
        os.environ[REPORT] = f"{os.getpid() if replaces else ''}:{folder}"
        pid = os.getpid()
        atexit.register(lambda: print_report(folder) if pid == os.getpid() else None)
    paths = [x for x in [os.environ.get("PYTHONPATH")] if x]
    os.environ["PYTHONPATH"] = os.pathsep.join([_STARTUP, *paths])
    if options is None or is_deaf:
        return _run_here(program)
    if sys.flags.utf8_mode and os.environ.get("LC_CTYPE") in ("C.UTF-8", "C.utf8", "UTF-8"):
        del os.environ["LC_CTYPE"]  # Python set it on finding the C locale, and must find it again
    command = [sys.executable, *options, *program]
    if replaces:
        os.execv(sys.executable, command)
    _wait_for(command)
