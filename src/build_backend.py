"""meson-python's backend, with two choices made for a plain ``pip install``.

Free-threaded Python has no stable ABI. And on Windows only Clang builds the SIMD targets.
"""

import os
import shutil
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mesonpy
from mesonpy import (  # noqa: F401
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

_PLACES = ["LLVM/bin", "Microsoft Visual Studio/*/*/VC/Tools/Llvm/{machine}/bin"]


def find_clang_cl() -> Path | None:
    """Look on the path, and then where LLVM's and Visual Studio's installers put it."""
    if found := shutil.which("clang-cl"):
        return Path(found)
    machine = "ARM64" if sysconfig.get_platform() == "win-arm64" else "x64"
    roots = filter(None, map(os.environ.get, ["ProgramFiles", "ProgramFiles(x86)"]))
    every = (
        sorted(Path(root).glob(f"{place.format(machine=machine)}/clang-cl.exe"), reverse=True)
        for root in roots
        for place in _PLACES
    )
    return next((paths[0] for paths in every if paths), None)


def settings_for(given: dict[str, Any] | None) -> dict[str, Any]:
    """The caller's own settings come last, and so win. So does its choice of a compiler."""
    settings, ours = dict(given or {}), []
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        ours.append("-Dpython.allow_limited_api=false")
    is_windows = sys.platform == "win32" and sys.maxsize > 2**32
    if is_windows and "CC" not in os.environ and (compiler := find_clang_cl()):
        os.environ["PATH"] = f"{compiler.parent}{os.pathsep}{os.environ.get('PATH', '')}"
        os.environ["CC"] = "clang-cl"
        ours.append("--vsenv")  # for the system's headers and libraries
    theirs = settings.get("setup-args", [])
    return settings | {"setup-args": ours + ([theirs] if isinstance(theirs, str) else theirs)}


def _with_settings(build: Callable[..., str]) -> Callable[..., str]:
    def hook(
        wheel_directory: str, config_settings: Any = None, metadata_directory: Any = None
    ) -> str:
        return build(wheel_directory, settings_for(config_settings), metadata_directory)

    return hook


build_wheel = _with_settings(mesonpy.build_wheel)
build_editable = _with_settings(mesonpy.build_editable)
