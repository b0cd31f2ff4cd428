"""Patch NumPy as soon as it is imported. Nothing of ours is imported before that."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
else:
    Any = object

_path = list(sys.path)  # before the script's folder is added, where a checkout may hide the package


def _runner() -> Any:
    import importlib.machinery
    import importlib.util

    spec = importlib.machinery.PathFinder.find_spec("eig3x3u", _path)
    if "eig3x3u" not in sys.modules and spec and spec.loader and spec.origin:
        module = sys.modules["eig3x3u"] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules["eig3x3u"]
            raise
    return importlib.import_module("eig3x3u._runner")


def _patch() -> None:
    try:
        runner = _runner()
    except ImportError:  # this Python lacks the package, and runs as it would have
        return
    runner.patch_this_process()


class _Watcher:
    """Finds NumPy by the other finders, and stands in for its loader once."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "numpy":
            return None
        for finder in sys.meta_path:
            find = None if finder is self else getattr(finder, "find_spec", None)
            if find and (spec := find(name, path, target)):
                spec.loader = spec.loader and _Loader(spec.loader, self)
                return spec
        return None


class _Loader:
    def __init__(self, loader: Any, watcher: Any) -> None:
        self.loader, self.watcher = loader, watcher

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        if self.watcher in sys.meta_path:
            sys.meta_path.remove(self.watcher)
        _patch()


def _print_report() -> None:
    """Print it, unless this is a forked child or a subinterpreter that is closing."""
    import signal

    try:
        signal.set_wakeup_fd(-1)  # only the main interpreter may
    except ValueError:
        return
    if _owner == str(os.getpid()):
        _runner().print_report(_folder)


_owner, _, _folder = os.environ.get("EIG3X3U_REPORT", "").partition(":")
if _owner == str(os.getpid()):
    import atexit

    # Registered first, it runs last: after the program's own handlers, and its pools.
    atexit.register(_print_report)

if "numpy" in sys.modules:
    _patch()
else:
    sys.meta_path.insert(0, _Watcher())
