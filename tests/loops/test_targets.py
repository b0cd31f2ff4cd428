import pytest
from support import TARGETS, python, succeeded

import eig3x3u

OTHERS = [name for name in TARGETS if name != eig3x3u.simd_target()]
SHOW = "import eig3x3u; print(eig3x3u.simd_target())"


@pytest.mark.parametrize("target", OTHERS)
def test_same_bits_on_every_target(compare_bits, target):
    assert compare_bits(EIG3X3U_SIMD=target) == target


@pytest.mark.parametrize("target", TARGETS)
def test_target_can_be_forced(target):
    assert succeeded(python("-c", SHOW, EIG3X3U_SIMD=target)).strip() == target


def test_default_is_the_fastest():
    assert succeeded(python("-c", SHOW, EIG3X3U_SIMD="")).strip() == TARGETS[0]
    assert TARGETS[-1] == "scalar"


@pytest.mark.parametrize("target", ["sse9", *sorted({"avx512", "avx2", "neon"} - set(TARGETS))])
def test_unavailable_target_lists_the_others(target):
    message = python("-c", SHOW, EIG3X3U_SIMD=target).stderr.splitlines()[-1]
    assert message.startswith(f"ImportError: EIG3X3U_SIMD is '{target}'")
    assert message.endswith(", ".join(TARGETS))
