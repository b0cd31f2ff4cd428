"""eig3x3u.h as CUDA device code: it compiles with no warning, and gives the package's bits."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, assert_same_bits, awkward_stack, parts, succeeded

import eig3x3u
from eig3x3u import ufuncs

SOURCE = Path(__file__).with_name("kernels.cu")
NAMES = re.findall(r"^ +X\((\w+),", SOURCE.read_text("utf-8"), re.M)
ROOM = 24


@pytest.fixture(scope="module")
def nvcc():
    if not shutil.which("nvcc"):
        pytest.skip("NOT TESTED: this needs nvcc, which is not installed")
    command = ["nvcc", "-arch=sm_90", "--fmad=false", "-Werror=all-warnings"]
    command += ["-Xcompiler=-ffp-contract=off,-Wall,-Werror", "-I", eig3x3u.get_include()]
    return lambda *words: subprocess.run([*command, *words], capture_output=True, text=True)


@pytest.fixture(scope="module")
def program(nvcc, tmp_path_factory):
    path = tmp_path_factory.mktemp("cuda") / "kernels"
    for_any_gpu = ["-gencode=arch=compute_75,code=compute_75"] * bool(shutil.which("nvidia-smi"))
    process = nvcc("--resource-usage", *for_any_gpu, "-o", path, SOURCE)
    succeeded(process)
    print("\n| function | registers | stack, bytes |\n|---|--:|--:|")
    pattern = r"entry function 'kernel_(\w+)'.*?Used (\d+) registers([^\n]*)"
    for name, registers, rest in sorted(re.findall(pattern, process.stderr, re.S)):
        print(
            f"| `{name}` | {registers} | {(re.findall('([0-9]+) bytes cumul', rest) or [0])[0]} |"
        )
    return path


def run(program, device, name, a):
    if device == "cuda" and (probe := subprocess.run(program, capture_output=True)).returncode:
        pytest.skip(f"NOT TESTED: there is no GPU: {probe.stderr.decode().strip()}")
    process = subprocess.run([program, device, name], input=a.tobytes(), capture_output=True)
    assert process.returncode == 0, process.stderr
    found = np.frombuffer(process.stdout)
    return found[:-1].reshape(-1, ROOM), found[-1]


def expected(name, a):
    operands = [a, *[-2.0] * name.startswith("powmh"), *[a.mT] * name.endswith("frechet")]
    if name == "solve":
        operands.append(a[..., 0])
    if name.endswith("complex"):
        operands[0] = a.astype(complex)
        operands[0].imag = a.mT
    with np.errstate(all="ignore"):
        results = parts(getattr(ufuncs, name.removesuffix("_complex"))(*operands))
    split = [y for x in results for y in ([x.real, x.imag] if x.dtype.kind == "c" else [x])]
    return np.hstack([x.reshape(len(a), -1) for x in split])


def test_every_function_of_the_header_has_a_kernel():
    header = (Path(eig3x3u.get_include()) / "eig3x3u.h").read_text("utf-8")
    assert set(NAMES) == set(re.findall(r"^E3_FUNCTION \w+ eig3x3u_(\w+)", header, re.M))


@pytest.mark.parametrize("device", ["cpu", "cuda"])
def test_the_bits_are_the_packages(program, rng, device):
    a = awkward_stack(rng, 12 if device == "cpu" else 200)
    for name in NAMES:
        wanted = expected(name, a)
        assert_same_bits(run(program, device, name, a)[0][:, : wanted.shape[1]].copy(), wanted)


@pytest.mark.parametrize("device", ["cpu", "cuda"])
def test_a_long_stack_and_its_time(program, rng, device):
    a = rng.standard_normal((10**6 if device == "cuda" else 10**3, 3, 3))
    for name in ("eigvalsh", "eigh", "svd", "inv"):
        (found, milliseconds), wanted = run(program, device, name, a), expected(name, a)
        assert_same_bits(found[:, : wanted.shape[1]].copy(), wanted)
        if device == "cuda":
            print(f"`{name}` in a CUDA kernel: {1e6 * milliseconds / len(a):.2g} ns per matrix")


def test_the_manuals_kernel_compiles(nvcc, tmp_path):
    page = (ROOT / "docs" / "usage.md").read_text("utf-8")
    (tmp_path / "kernel.cu").write_text(re.search(r"```cuda\n(.*?)```", page, re.S)[1], "utf-8")
    succeeded(nvcc("-c", tmp_path / "kernel.cu", "-o", tmp_path / "kernel.o"))


def test_nvrtc_compiles_it_with_no_warning():
    nvrtc = pytest.importorskip(
        "cuda.bindings.nvrtc", reason="NOT TESTED: needs the extra 'test-cuda'"
    )
    options = [b"-arch=compute_90", b"--fmad=false", f"-I{eig3x3u.get_include()}".encode()]
    users = b"typedef unsigned long uint64_t;\n#define INFINITY (1.0f / 0)\n"  # it has no headers
    _, unit = nvrtc.nvrtcCreateProgram(users + SOURCE.read_bytes(), b"kernels.cu", 0, [], [])
    (result,) = nvrtc.nvrtcCompileProgram(unit, len(options), options)
    log = b" " * nvrtc.nvrtcGetProgramLogSize(unit)[1]
    nvrtc.nvrtcGetProgramLog(unit, log)
    assert (result, log.strip(b"\0 \n").decode()) == (nvrtc.nvrtcResult.NVRTC_SUCCESS, "")
