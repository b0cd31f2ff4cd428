import os

import pytest
from support import ROOT, TARGETS, python, succeeded

WHERE = "import eig3x3u; print(eig3x3u.__file__)"


def test_clang_is_clean_and_gives_the_same_bits(compiled, compare_bits):
    site = compiled(env=os.environ | {"CC": "clang"})
    assert succeeded(python("-c", WHERE, PYTHONPATH=site)).startswith(site)
    for target in TARGETS:
        compare_bits(PYTHONPATH=site, EIG3X3U_SIMD=target)


def test_a_scalar_build_says_how_to_get_the_fast_one(compiled):
    site = compiled("-Doptimization=0", env=os.environ | {"CFLAGS": "-DE3_SCALAR_ONLY"})
    assert "CC=clang-cl" in python("-c", WHERE, PYTHONPATH=site, EIG3X3U_SIMD="").stderr
    assert not python("-c", WHERE, PYTHONPATH=site, EIG3X3U_SIMD="scalar").stderr


@pytest.fixture(scope="module")
def sanitized(compiled, shell):
    settings = ["-Db_sanitize=address,undefined", "-Db_lundef=false", "-Doptimization=1"]
    return {
        "PYTHONPATH": compiled(
            *settings, env=os.environ | {"CC": "clang", "LDFLAGS": "-shared-libsan"}
        ),
        "LD_PRELOAD": shell("clang", "-print-file-name=libclang_rt.asan-x86_64.so").strip(),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python leaks by design
        "UBSAN_OPTIONS": "halt_on_error=1",
    }


@pytest.mark.parametrize("target", TARGETS)
def test_loops_under_sanitizers(sanitized, target):
    assert succeeded(python("-c", WHERE, **sanitized)).startswith(sanitized["PYTHONPATH"])
    tests = [
        ROOT / "tests" / name
        for name in ("loops/test_loops.py", "calls/test_packed.py", "kernels/test_own_digits.py")
    ]
    options = [
        "-q",
        "-x",
        "-s",
        "-p",
        "no:cacheprovider",
        "-m",
        "kernels",
        "-k",
        "not every_matrix and not families",
    ]
    assert " passed" in succeeded(
        python("-m", "pytest", *options, *tests, EIG3X3U_SIMD=target, **sanitized)
    )
