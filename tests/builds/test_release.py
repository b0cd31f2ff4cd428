"""Each way of installing runs the main job outside the checkout, with NumPy alone."""

import os
import sys

import pytest
from support import ROOT

JOB = """
import importlib.metadata, os, numpy as np, eig3x3u
a = np.random.default_rng(0).standard_normal((1000, 3, 3))
assert np.allclose(eig3x3u.eigvalsh(a), np.linalg.eigvalsh(a))
assert np.allclose(np.sort(eig3x3u.eigvals(a)), np.sort(np.linalg.eigvals(a)))
assert eig3x3u.__version__ == "0.5.0"
import subprocess, sys
served = "import numpy as np; assert np.linalg.eigvalsh(np.ones((2, 3, 3)))[0, 0] == 0"
subprocess.run([sys.executable, "-m", "eig3x3u", "-c", served], check=True)
for name in ("eig3x3u.h", "lanes/scalar.h", "kernels/status.h", "../py.typed", "../_core.pyi"):
    assert os.path.exists(os.path.join(eig3x3u.get_include(), name))
print(*sorted(package.name for package in importlib.metadata.distributions()))
"""


@pytest.fixture(scope="module")
def dist(shell, tmp_path_factory):
    """The sdist of the last commit, and a wheel built from that."""
    folder = tmp_path_factory.mktemp("dist")
    shell(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    return folder


@pytest.mark.parametrize(
    "pattern", ["*.tar.gz", "*-abi3-*.whl", None], ids=["sdist", "wheel", "git"]
)
def test_install(shell, tmp_path, dist, pattern):
    source = next(dist.glob(pattern)) if pattern else f"git+{ROOT.as_uri()}"
    shell(sys.executable, "-m", "venv", "--without-pip", tmp_path)
    interpreter = tmp_path / "bin" / "python"
    quick = os.environ | {"CFLAGS": "-O0"}  # the wheel covers the optimised build
    shell(sys.executable, "-m", "pip", "--python", interpreter, "install", source, env=quick)
    assert shell(interpreter, "-c", JOB).split() == ["eig3x3u", "numpy"]


def test_wheel_passes_auditwheel(shell, dist):
    report = shell(sys.executable, "-m", "auditwheel", "show", next(dist.glob("*.whl")))
    assert 'following platform tag: "manylinux_2_' in " ".join(report.split())


def test_editable_install_has_its_header(shell, tmp_path):
    shell("git", "clone", ROOT, tmp_path / "clone")
    shell(sys.executable, "-m", "venv", tmp_path / "venv")
    tools = tmp_path / "venv" / "bin"
    env = os.environ | {
        "CFLAGS": "-O0 -DE3_SCALAR_ONLY",
        "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}",
    }
    shell(tools / "pip", "install", "numpy", "meson-python", "ninja")
    shell(tools / "pip", "install", "--no-build-isolation", "-e", tmp_path / "clone", env=env)
    job = "import eig3x3u, os; print(*os.listdir(eig3x3u.get_include()))"
    assert "eig3x3u.h" in shell(tools / "python", "-c", job, env=env).split()
