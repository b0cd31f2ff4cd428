"""The command line of ``python -m eig3x3u``."""

import atexit
import builtins
import os
import pkgutil
import re
import runpy
import sys
import types
from pathlib import Path
from typing import NoReturn

from .._patch import report
from . import REPORT, patch_this_process, print_report, windows

_USAGE = "usage: python -m eig3x3u [--report] (script.py | -m module | -c command) [args ...]"
_HELP = """
Run a Python program, and its worker processes, with NumPy's calls on stacks of 3x3 and 2x2 matrices
sent to eig3x3u. Everything from the program's name on is passed to python as it is.

  --report  at the end, print what was served and what is still slow to standard error"""
_STARTUP = str(Path(__file__).with_name("startup"))


def _refuse(message: str) -> NoReturn:
    print(f"{_USAGE}\npython -m eig3x3u: error: {message}", file=sys.stderr)
    sys.exit(2)


def _parse(arguments: list[str]) -> tuple[list[str], list[str], bool]:
    """Return python's options, the program with its arguments, and whether a report is wanted.

    Each option is one word, with its value if it takes one.
    """
    rest, options, reports = list(arguments), list[str](), False
    while rest and rest[0][:1] == "-" and rest[0][:2] not in ("-", "-c", "-m") and rest[0] != "--":
        word = rest.pop(0)
        if word in ("-h", "--help"):
            print(f"{_USAGE}\n{_HELP}")
            sys.exit(0)
        if word[1] != "-" and len(word) > 2 and word[1] not in "WX":
            rest[:0] = word[:2], f"-{word[2:]}"  # single letters, written together
        elif word in ("-W", "-X") and rest:
            options.append(word + rest.pop(0))
        elif word == "--check-hash-based-pycs" and rest:
            options += word, rest.pop(0)
        elif len(word) > 2 and "--report".startswith(word):
            reports = True
        else:
            options.append(word)
    if rest in ([], ["--"], ["-c"], ["-m"]):
        _refuse("name a script, a module after -m, or a command after -c")
    return options, rest, reports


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
    program = program[1:] if program[0] == "--" else program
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


def _restore_locale(options: list[str]) -> None:
    """Let the next interpreter find the C locale, if this one did.

    On finding it, Python turns UTF-8 mode on and overwrites LC_CTYPE (PEPs 538 and 540). An
    interpreter that inherited that LC_CTYPE would leave the mode off.
    """
    get = os.environ.get
    is_asked_for = (get("PYTHONUTF8") and not sys.flags.ignore_environment) or any(
        re.fullmatch(r"(-\w*X)?utf8(=1)?", x) for x in options
    )
    may_coerce = not get("LC_ALL") and get("PYTHONCOERCECLOCALE") != "0"
    is_automatic = sys.flags.utf8_mode and not is_asked_for and sys.version_info < (3, 15)
    if is_automatic and may_coerce and os.name == "posix":
        os.environ["LC_CTYPE"] = "C"


def _start(own: list[str], arguments: list[str]) -> NoReturn:
    """Become a new interpreter, or on Windows, wait for one."""
    _restore_locale(own)
    command = [sys.executable, *own, *arguments]
    if os.name == "posix":
        os.execv(sys.executable, command)
    sys.exit(windows.run(command))


def main() -> None:
    (options, program, reports), own = _parse(sys.argv[1:]), _own_options()
    # These options keep an interpreter from reading PYTHONPATH or importing sitecustomize. The
    # runner must then be inside that interpreter, and run the program there.
    is_isolated = sys.flags.ignore_environment or sys.flags.no_site
    if own is not None and options and (is_isolated or {"-I", "-E", "-S"} & set(options)):
        _start(own, [*options, "-m", "eig3x3u", *["--report"] * reports, *program])
    replaces = own is not None and not is_isolated and os.name == "posix"
    if reports:
        folder, pid = report.new_folder(), os.getpid()
        os.environ[REPORT] = f"{pid if replaces else ''}:{folder}"
        atexit.register(lambda: print_report(folder) if pid == os.getpid() else None)
    paths = [x for x in [os.environ.get("PYTHONPATH")] if x]
    os.environ["PYTHONPATH"] = os.pathsep.join([_STARTUP, *paths])
    if own is None or is_isolated:
        return _run_here([*options, *program])
    _start(own, [*options, *program])
