import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import TARGETS, awkward_stack

HERE = Path(__file__).parent
FLAGS = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra", "-Werror"]
ARM = ["-O3", "-static"]
AVX2, AVX512 = ["-mavx2", "-mfma"], ["-mavx512f", "-mavx512dq", "-mfma"]
WINDOWS = [
    "clang",
    "--target=x86_64-w64-mingw32",
    "-fuse-ld=lld",
    "-O2",
    "-L",
    *Path("/usr/lib/gcc/x86_64-w64-mingw32").glob("*-win32"),
]
MUSL = ["musl-gcc", "-O2", "-static"]
BUILDS = {
    "avx512 on windows": ("avx512", WINDOWS + AVX512, ["wine"]),
    "avx2 on windows": ("avx2", WINDOWS + AVX2, ["wine"]),
    "scalar with fma on windows": ("scalar", WINDOWS + AVX2, ["wine"]),
    "avx512 with musl": ("avx512", MUSL + AVX512, []),
    "avx2 with musl": ("avx2", MUSL + AVX2, []),
    "scalar with musl": ("scalar", MUSL, []),
    "neon, gcc": ("neon", ["aarch64-linux-gnu-gcc", *ARM], ["qemu-aarch64"]),
    "neon, clang": ("neon", ["clang", "--target=aarch64-linux-gnu", *ARM], ["qemu-aarch64"]),
    "scalar on aarch64": ("scalar", ["aarch64-linux-gnu-gcc", *ARM], ["qemu-aarch64"]),
    "avx512 through simde": ("avx512", ["gcc", "-O0", "-Wno-psabi", "-I", HERE / "emulated"], []),
}


def results(shell, folder, target, compiler, emulator):
    program = folder / "run_table.exe"
    shell(*compiler, *FLAGS, f"-DE3_TARGET={target}", HERE / "run_table.c", "-o", program, "-lm")
    rng = np.random.default_rng(3)
    given = rng.standard_normal((600, 3, 3)).tobytes() + awkward_stack(rng, 20).tobytes()
    wine = os.environ | {"WINEPREFIX": str(folder.parent / "wine"), "WINEDEBUG": "-all"}
    with open(folder / "results", "wb") as output:  # Wine's helpers would hold a pipe open
        subprocess.run(
            [*emulator, program],
            input=given,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=wine,
            check=True,
        )
    return np.fromfile(folder / "results", np.uint8)


@pytest.fixture(scope="module")
def native(shell, tmp_path_factory):
    return results(shell, tmp_path_factory.mktemp("native"), "scalar", ["gcc", "-O1"], [])


@pytest.mark.parametrize("build", BUILDS)
def test_bits_match_x86_64(shell, tmp_path, native, build):
    if build.endswith(("windows", "musl")) and BUILDS[build][0] not in TARGETS:
        pytest.skip("this processor lacks the instructions")
    assert len(native) > 10**6
    assert np.array_equal(results(shell, tmp_path, *BUILDS[build]), native)


@pytest.mark.parametrize(
    ("cpu", "target"), [("Nehalem", "scalar"), ("SandyBridge", "scalar"), ("Haswell", "avx2")]
)
def test_installed_wheel_on_older_processors(compare_bits, cpu, target):
    interpreter = ["qemu-x86_64", "-cpu", cpu, sys.executable]
    assert compare_bits(interpreter=interpreter, each=10, EIG3X3U_SIMD="") == target
