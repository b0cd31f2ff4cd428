"""The Python package on other systems: real Pythons and NumPy's own wheels, under Wine and QEMU."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, TARGETS

import eig3x3u

FLAGS = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra", "-Werror"]
AVX2, AVX512 = ["-mavx2", "-mfma"], ["-mavx512f", "-mavx512dq", "-mfma"]
MINGW = ["clang", "--target=x86_64-w64-mingw32", "-O2", "-D_CRT_SECURE_NO_WARNINGS", "-DMS_WIN64"]
# The bindings, threads, the patch and the runner.
SUITE = ["calls/test_drop_in.py", "kernels/test_linear.py", "calls/test_workers.py", "patch"]
BRIEF = "not families and not hard and not any_size and not shapes_and_types and not utf8"
# QEMU's launcher is a script, which a virtual environment cannot stand in for.
BRIEF += " and not child_that_lacks"


def with_numpy(shell, site, *platforms):
    """Put the package's Python, the tests' needs and that system's NumPy into a folder."""
    options = [f"--platform={x}" for x in platforms] + [
        "--python-version=3.11",
        "--only-binary=:all:",
    ]
    needs = ["numpy", "pytest", "hypothesis", "mpmath", "colorama"]
    shell(
        sys.executable, "-m", "pip", "install", "--no-compile", "--target", site, *options, *needs
    )
    shutil.copytree(ROOT / "eig3x3u", site / "eig3x3u")


def build_core(shell, compiler, targets, headers, site, name, *libraries):
    """Compile what meson.build does. Meson itself would need to run that system's Python."""
    objects, defines = [], ["-DE3_LACKS_SIMD=0", f'-DE3_VERSION="{eig3x3u.__version__}"']
    for target, flags in targets.items():
        objects.append(site / f"{target}.o")
        names = [f"-DE3_TARGET={target.split('_')[0]}", f"-DE3_NAME={target}"]
        shell(
            *compiler, *FLAGS, *flags, *names, "-c", ROOT / "src/loops/target.c", "-o", objects[-1]
        )
        defines.append(f"-DE3_WITH_{target.upper()}")
    includes = [f"-isystem{x}" for x in (headers, site / "numpy/_core/include")]
    sources = [*(ROOT / "src/binding").glob("*.c"), *objects, *libraries]
    options = [*FLAGS, *defines, *includes, "-DPy_LIMITED_API=0x030b0000", "-shared"]
    shell(*compiler, *options, *sources, "-o", site / "eig3x3u" / name)


def launcher(path, command, **environment):
    """Write a script that runs a foreign Python."""
    settings = " ".join(f"{name}={shlex.quote(str(value))}" for name, value in environment.items())
    path.write_text(f"#!/bin/sh\nexport {settings}\n{command}\n")
    path.chmod(0o755)
    return [str(path)]


@pytest.fixture(scope="module")
def windows(shell, conda, tmp_path_factory):
    home = conda("--platform=win-64", "python=3.11")
    site, libraries = home / "Lib/site-packages", Path("/usr/lib/gcc/x86_64-w64-mingw32")
    with_numpy(shell, site, "win_amd64")
    targets = {
        "scalar": ["-O0", *AVX2],
        "scalar_fma": ["-O0", *AVX2],
        "avx2": AVX2,
        "avx512": AVX512,
    }
    links = [
        "-fuse-ld=lld",
        "-static-libgcc",
        "-L",
        *libraries.glob("*-win32"),
        home / "libs/python3.lib",
    ]
    build_core(shell, MINGW, targets, home / "include", site, "_core.pyd", *links)
    settings = {"WINEPREFIX": tmp_path_factory.mktemp("wine"), "WINEDEBUG": "-all"}
    quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    subprocess.run(["winecfg", "-v", "win10"], env=os.environ | settings, check=True, **quiet)
    # Python needs pipes for its streams. Wine's helpers would hold them open, so they start first.
    subprocess.run(["wineserver", "-w"], env=os.environ | settings, check=True)
    subprocess.run(["wineserver", "-p"], env=os.environ | settings, check=True, **quiet)
    subprocess.run(["wine", "cmd", "/c", "exit"], env=os.environ | settings, check=True, **quiet)
    command = f"""PYTHONPATH=$(echo "$PYTHONPATH" | tr : ';')
: | wine {home}/python.exe "$@\""""
    yield launcher(
        home / "run",
        command,
        WINEDLLOVERRIDES="ucrtbase=n,b",
        WINEPATH=f"{home};{home}/Library/bin",
        **settings,
    )
    subprocess.run(["wineserver", "-k"], env=os.environ | settings, check=False)


@pytest.fixture(scope="module")
def aarch64(shell, conda):
    home = conda("--platform=linux-aarch64", "python=3.11", "sysroot_linux-aarch64>=2.28")
    site, root = home / "lib/python3.11/site-packages", home / "aarch64-conda-linux-gnu/sysroot"
    with_numpy(shell, site, "manylinux_2_28_aarch64", "manylinux2014_aarch64")
    compiler, targets = ["aarch64-linux-gnu-gcc", "-O3", "-fPIC"], {"scalar": [], "neon": []}
    build_core(shell, compiler, targets, home / "include/python3.11", site, "_core.abi3.so", "-lm")
    # With its own name as sys.executable, the script starts each child under QEMU too.
    script = home / "bin/run"
    command = f'exec qemu-aarch64 -L {root} -0 {script} {home}/bin/python3.11 "$@"'
    # On QEMU's default processor OpenBLAS takes SME, and NumPy's own products then warn.
    return launcher(script, command, OPENBLAS_NUM_THREADS=1, QEMU_CPU="neoverse-n1")


@pytest.fixture(scope="module")
def free_threaded(shell, conda):
    python = conda("python-freethreading=3.14", "pip") / "bin/python"
    quick = os.environ | {"CFLAGS": "-O1"}
    shell(python, "-m", "pip", "install", ROOT, "pytest", "hypothesis", "mpmath", env=quick)
    assert (
        shell(python, "-c", "import eig3x3u, sys; print(sys._is_gil_enabled())").strip() == "False"
    )
    return [python]


@pytest.mark.parametrize(
    ("system", "target"),
    [
        ("windows", "avx2"),
        ("windows", "avx512"),
        ("aarch64", "neon"),
        ("aarch64", "scalar"),
        ("free_threaded", "scalar"),
    ],
)
def test_bits_are_those_of_linux(request, compare_bits, system, target):
    if system == "windows" and target not in TARGETS:
        pytest.skip("this processor lacks the instructions")
    interpreter = request.getfixturevalue(system)
    assert compare_bits(interpreter=interpreter, each=40, EIG3X3U_SIMD=target) == target


@pytest.mark.parametrize("system", ["windows", "aarch64", "free_threaded"])
def test_suite(request, shell, system):
    tests = [ROOT / "tests" / name for name in SUITE]
    # QEMU 7 aborts a forked child that starts a thread, if one of the parent's had not quite ended.
    chosen = f"{BRIEF} and not test_after_fork" if system == "aarch64" else BRIEF
    options = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, *tests]
    # Under Wine, pytest's sweep of its old folders can end in a warning, which we make an error.
    options.append(f"--basetemp={system}")
    summary = shell(*request.getfixturevalue(system), *options, timeout=1800).splitlines()[-1]
    print(system, summary)
    assert int(summary.split(" passed")[0]) > 500
