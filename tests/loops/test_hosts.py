"""Running inside other programs: their floating-point environments, and their small stacks."""

import platform

import pytest
from support import ROOT, python, succeeded

pytestmark = pytest.mark.kernels
glibc = pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or platform.machine() != "x86_64",
    reason="sets the environment as glibc does on x86-64",
)
PRELUDE = """
import ctypes, threading, numpy as np, eig3x3u, families
from support import UFUNCS, arguments, assert_same_bits, awkward_stack
rng, libm = np.random.default_rng(0), ctypes.CDLL(None)
"""


def run(script):
    assert (
        succeeded(
            python("-c", PRELUDE + script + "print('done')", PYTHONPATH=str(ROOT / "tests"))
        ).strip()
        == "done"
    )


@glibc
def test_no_trap_is_tripped():
    run("""
a = [np.eye(3), np.ones((3, 3)) + np.eye(3), np.diag([1e-30, 1, 2]), np.eye(3) * np.nan]
a = np.array(a * 40)
calls = [(u, arguments(u, a)) for u in UFUNCS.values()]
singular, z = np.array([np.zeros((3, 3)), np.ones((3, 3))]), a + 0j
libm.feenableexcept(1 | 4 | 8 | 16)  # invalid, division by zero, overflow and underflow
for ufunc, operands in calls:
    ufunc(*operands)
for f in (eig3x3u.eigvalsh, eig3x3u.eigh, eig3x3u.eig, eig3x3u.svd, eig3x3u.polar, eig3x3u.det):
    f(a[:3]), f(singular), f(singular.repeat(20000, axis=0))
eig3x3u.eigh(z)
assert libm.fegetexcept() == 1 | 4 | 8 | 16
libm.fedisableexcept(63)
""")


@glibc
@pytest.mark.parametrize(
    "bits", [0x2000, 0x4000, 0x6000, 0x8040], ids=["down", "up", "to zero", "flush"]
)
def test_bits_do_not_depend_on_the_mode(bits):
    run(f"""
np.seterr(all="ignore")
stacks = [awkward_stack(rng), awkward_stack(rng, dtype=np.float32)]
stacks += [1e-310 * families.gaussian(rng, 9)]
del UFUNCS["_along auto 3 real"]  # NumPy would widen its float32 operands, in the caller's mode
calls = [(u, arguments(u, a)) for a in stacks for u in UFUNCS.values()]
expected = [ufunc(*operands) for ufunc, operands in calls]
default, changed, after = [(ctypes.c_uint32 * 8)() for _ in range(3)]
libm.fegetenv(default), libm.fegetenv(changed)
changed[7] |= {bits}  # MXCSR
libm.fesetenv(changed)
found = [ufunc(*operands) for ufunc, operands in calls]
libm.fegetenv(after), libm.fesetenv(default)
assert after[7] & {bits} == {bits}
for x, y in zip(found, expected):
    assert_same_bits(x, y)
""")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="other systems allow no such thread")
def test_a_stack_of_64_kib_is_enough():
    run("""
a = np.concatenate([families.gaussian(rng, 500), awkward_stack(rng), families.wild(rng, 20, 300)])
a[-1] = [[3.0, 1, 0], [-1, 2, 1], [1, 2.0**-500, 1]]  # for the last tier
finished = []
def work():
    np.seterr(all="ignore")
    for ufunc in UFUNCS.values():
        ufunc(*arguments(ufunc, a))
    for x in (a, a.astype(">f8"), a + 1j * a.mT):
        eig3x3u.eigh(x, sort="descending")
    for f in (eig3x3u.eig, eig3x3u.eigvals, eig3x3u.svd, eig3x3u.polar):
        f(a, check_finite=False), f(a.astype(">f8"), check_finite=False)
    finished.append(eig3x3u.eigenprojectors(a.tolist()))
threading.stack_size(64 * 1024)
thread = threading.Thread(target=work)
thread.start(), thread.join()
assert finished
""")
