"""The bare loops, where no Python is at hand: musl, Clang for NEON, and emulated AVX-512."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import TARGETS, awkward_stack, python

HERE = Path(__file__).parent
FLAGS = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra", "-Werror"]
ARM = ["-O3", "-static"]
AVX2, AVX512 = ["-mavx2", "-mfma"], ["-mavx512f", "-mavx512dq", "-mfma"]
MUSL = ["musl-gcc", "-O2", "-static"]
BUILDS = {
    "avx512 with musl": ("avx512", MUSL + AVX512, []),
    "avx2 with musl": ("avx2", MUSL + AVX2, []),
    "scalar with musl": ("scalar", MUSL, []),
    "neon, clang": ("neon", ["clang", "--target=aarch64-linux-gnu", *ARM], ["qemu-aarch64"]),
    "avx512 through simde": ("avx512", ["gcc", "-O0", "-Wno-psabi", "-I", HERE / "emulated"], []),
}


def results(shell, folder, target, compiler, emulator):
    program = folder / "run_table"
    shell(*compiler, *FLAGS, f"-DE3_TARGET={target}", HERE / "run_table.c", "-o", program, "-lm")
    rng = np.random.default_rng(3)
    given = rng.standard_normal((600, 3, 3)).tobytes() + awkward_stack(rng, 20).tobytes()
    output = subprocess.run([*emulator, program], input=given, capture_output=True, check=True)
    return np.frombuffer(output.stdout, np.uint8)


@pytest.fixture(scope="module")
def native(shell, tmp_path_factory):
    return results(shell, tmp_path_factory.mktemp("native"), "scalar", ["gcc", "-O1"], [])


@pytest.mark.parametrize("build", BUILDS)
def test_bits_match_x86_64(shell, tmp_path, native, build):
    if build.endswith("musl") and BUILDS[build][0] not in TARGETS:
        pytest.skip("this processor lacks the instructions")
    assert len(native) > 10**6
    assert np.array_equal(results(shell, tmp_path, *BUILDS[build]), native)


@pytest.mark.parametrize(
    ("cpu", "target"), [("Nehalem", "scalar"), ("SandyBridge", "scalar"), ("Haswell", "avx2")]
)
def test_installed_wheel_on_older_processors(compare_bits, cpu, target):
    interpreter = ["qemu-x86_64", "-cpu", cpu, sys.executable]
    alone = python("-c", "import numpy", interpreter=interpreter)
    if alone.returncode == -signal.SIGILL:  # as when OPENBLAS_CORETYPE names a newer processor
        pytest.skip(f"NOT TESTED: NumPy itself does not start on {cpu} here")
    assert compare_bits(interpreter=interpreter, each=10, EIG3X3U_SIMD="") == target
