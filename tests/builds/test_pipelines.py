"""Other libraries' own tests pass under the patch."""

import re
import sys

import pytest
from support import python, succeeded


@pytest.fixture(scope="module")
def site(shell, tmp_path_factory):
    """The last scikit-image whose wheel holds its tests. Its corner tests need no download."""
    folder = tmp_path_factory.mktemp("skimage")
    shell(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--target",
        folder,
        "scikit-image==0.25.2",
    )
    return str(folder)


@pytest.mark.parametrize(
    "module", ["dipy.reconst.tests.test_dti", "skimage.feature.tests.test_corner"]
)
def test_under_the_patch(site, module):
    options = ["-q", "-p", "no:cacheprovider", "--pyargs", module]
    process = python("-m", "eig3x3u", "--report", "-m", "pytest", *options, PYTHONPATH=site)
    assert " passed" in succeeded(process)
    served = re.findall(r"^eig\w* +(\d+) +\d+$", process.stderr, re.M)
    assert sum(map(int, served)) > 1000


@pytest.mark.parametrize(
    ("module", "chosen"),
    [("numpy.linalg.tests.test_linalg", ""), ("numpy._core.tests.test_multiarray", "matmul")],
)
def test_numpys_own(module, chosen):
    options = ["-q", "-p", "no:cacheprovider", "-m", "not slow", "-k", chosen, "--pyargs", module]
    process = python("-m", "eig3x3u", "--report", "-m", "pytest", *options)
    assert " passed" in succeeded(process)
    assert sum(map(int, re.findall(r"^\w+ +(\d+) +\d+$", process.stderr, re.M))) > 0
