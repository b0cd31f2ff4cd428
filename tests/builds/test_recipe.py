"""The release recipe, as far as it can be checked without running it."""

import importlib
import os
import sys
import sysconfig

import pytest
from support import ROOT, python


def test_the_workflow_passes_actionlint(shell, conda):
    linter = conda("actionlint") / "bin" / "actionlint"
    assert shell(linter, *(ROOT / ".github" / "workflows").iterdir()) == ""


@pytest.mark.parametrize(
    ("platform", "archs", "tags"),
    [
        ("linux", [], ["manylinux_x86_64", "musllinux_x86_64"]),
        ("linux", ["--archs=aarch64"], ["manylinux_aarch64", "musllinux_aarch64"]),
        ("macos", ["--archs=x86_64,arm64"], ["macosx_x86_64", "macosx_arm64"]),
        ("windows", [], ["win_amd64"]),
    ],
)
def test_cibuildwheel_lists_every_wheel(shell, platform, archs, tags):
    options = ["--print-build-identifiers", "--platform", platform, *archs]
    found = shell(sys.executable, "-m", "cibuildwheel", *options, cwd=ROOT).split()
    assert set(found) == {f"{python}-{tag}" for python in ("cp311", "cp314t") for tag in tags}


def test_a_scalar_wheel_fails_its_test():
    script = ROOT / "tests" / "builds" / "require_simd.py"
    assert "only the scalar target" in python(script, EIG3X3U_SIMD="scalar").stderr
    assert python(script, EIG3X3U_SIMD="").returncode == 0


def test_windows_takes_clang_cl_unless_told_otherwise(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "src")
    backend = importlib.import_module("build_backend")
    sysconfig.get_config_vars()
    environment = {"PATH": "", "ProgramFiles": str(tmp_path)}
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(
        backend, "sys", type("Windows", (), {"platform": "win32", "maxsize": 2**63})
    )
    assert backend.settings_for(None) == {"setup-args": []}
    folder = tmp_path / "Microsoft Visual Studio/2022/Community/VC/Tools/Llvm/x64/bin"
    folder.mkdir(parents=True)
    (folder / "clang-cl.exe").touch()
    assert backend.settings_for({"setup-args": "-Da=b"}) == {"setup-args": ["--vsenv", "-Da=b"]}
    assert (environment["CC"], environment["PATH"]) == ("clang-cl", f"{folder}{os.pathsep}")
    environment["CC"] = "cl"
    backend.settings_for(None)
    assert environment["CC"] == "cl"
