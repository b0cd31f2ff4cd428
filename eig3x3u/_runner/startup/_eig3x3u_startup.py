"""Patch NumPy and PyTorch as soon as each is imported. Nothing of ours is imported before that."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._eig3x3u_watcher import after_import
else:
    from _eig3x3u_watcher import after_import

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


def _patch(name: str) -> None:
    try:
        runner = _runner()
    except ImportError:  # this Python lacks the package, and runs as it would have
        return
    getattr(runner, f"on_{name}")()


after_import("numpy", lambda: _patch("numpy"))
after_import("torch", lambda: _patch("torch"))
