"""The command line of ``python -m eig3x3u``."""

import atexit
import builtins
import os
import pkgutil
import shutil
import sys
from importlib import machinery, util
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NoReturn

from .._patch import loops, report
from . import REPORT, on_numpy, on_torch
from .startup._eig3x3u_watcher import after_import

Program = tuple[dict[str, Any], CodeType]  # its module's attributes, and its code

_USAGE = "usage: python -m eig3x3u [--report] (script.py | -m module | -c command) [args ...]"
_HELP = """
Run a Python program, and its worker processes, with NumPy's and PyTorch's calls on stacks of 3x3
and 2x2 matrices sent to eig3x3u. Everything after the program's name is passed to it as it is.

  --report  at the end, print what was served and what is still slow to standard error"""


def _refuse(message: str) -> NoReturn:
    print(f"{_USAGE}\npython -m eig3x3u: error: {message}", file=sys.stderr)
    sys.exit(2)


def _print_report(folder: str, pid: int) -> None:
    if pid == os.getpid():  # and not in a forked child
        print(report.text(folder, loops.names(), loops.refused()), file=sys.__stderr__)
        shutil.rmtree(folder, ignore_errors=True)


def _put_first(folder: str, is_needed: bool = False) -> None:
    """Replace the current folder, which ``-m`` put first on the path, by the program's.

    A module there hides one of the same name that we have loaded, as it would without us.
    """
    if is_needed or not sys.flags.safe_path:
        sys.path[: 0 if sys.flags.safe_path else 1] = [folder]
        for name in sys.stdlib_module_names & set(sys.modules):
            own = machinery.PathFinder.find_spec(name, [folder])
            if (
                own
                and own.has_location
                and getattr(sys.modules[name].__spec__, "has_location", False)
            ):
                del sys.modules[name]


def _of_spec(name: str, spec: Any) -> Program:
    if spec is None:
        sys.exit(f"{sys.executable}: No module named {name}")
    return vars(util.module_from_spec(spec)), spec.loader.get_code(spec.name)


def _module(name: str) -> Program:
    try:
        spec = util.find_spec(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # one that a package imports
        spec = None
    if spec and spec.submodule_search_locations is not None:
        return _module(f"{name}.__main__")
    sys.argv[0] = spec.origin or name if spec else name
    return _of_spec(name, spec)


def _command(text: str) -> Program:
    _put_first("")
    code = compile(text, "<string>", "exec", dont_inherit=True)
    return {"__loader__": machinery.BuiltinImporter}, code


def _script(name: str) -> Program:
    path = os.path.join(os.getcwd(), name) if name != "." else os.getcwd()
    if not os.path.exists(path):
        _refuse(f"there is no file {path!r}")
    if pkgutil.get_importer(path):  # a folder or an archive
        _put_first(path, is_needed=True)
        return _of_spec(f"__main__ in {path}", machinery.PathFinder.find_spec("__main__", [path]))
    _put_first(os.path.dirname(os.path.realpath(path)))
    loader: Any = machinery.SourcelessFileLoader("__main__", path)
    if path.endswith(".pyc"):
        code = loader.get_code("__main__")
    else:  # whose get_code would leave a cache
        loader = machinery.SourceFileLoader("__main__", path)
        code = compile(Path(path).read_bytes(), path, "exec", dont_inherit=True)
    return {"__file__": path, "__cached__": None, "__loader__": loader}, code


def main() -> None:
    words = sys.argv[1:]
    reports = words[:1] == ["--report"]
    first, *rest = words[reports:] or [""]
    if first in ("-h", "--help"):
        print(f"{_USAGE}\n{_HELP}")
        return
    if first[:2] in ("-m", "-c") and first[2:]:
        first, rest = first[:2], [first[2:], *rest]
    load = {"-m": _module, "-c": _command}.get(first)
    if not first or (load and not rest):
        _refuse("name a script, a module after -m, or a command after -c")
    if first[0] == "-" and not load:
        _refuse(f"{first} is not taken here. An option for Python goes before -m eig3x3u")
    if reports:  # registered first, it runs last: after the program's own handlers, and its pools
        os.environ[REPORT] = report.new_folder()
        atexit.register(_print_report, os.environ[REPORT], os.getpid())
    paths = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    on_numpy()
    after_import("torch", on_torch)
    sys.argv[:] = [first, *rest[bool(load) :]]
    # runpy would take the program's module away when its last line has run. But pending work and
    # exit handlers still pickle names from it.
    program = sys.modules["__main__"] = ModuleType("__main__")
    attributes, code = load(rest[0]) if load else _script(first)
    vars(program).update(attributes, __name__="__main__", __builtins__=builtins)
    exec(code, vars(program))
