import ast
import importlib.metadata
import shutil
from pathlib import Path

import pytest
from support import ROOT, UFUNCS, python, succeeded

import eig3x3u
from eig3x3u import _core


def test_only_numpy_is_needed_or_imported():
    needs = [line for line in importlib.metadata.requires("eig3x3u") if "extra" not in line]
    assert needs == ["numpy>=2.0"]
    script = """
import sys, numpy.linalg
before = set(sys.modules)
import eig3x3u
eig3x3u.eig([[1, 2, 3]] * 3), eig3x3u.matfun.powmh(numpy.eye(3), 2)
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    assert set(succeeded(python("-c", script)).split()) <= {"eig3x3u", "numpy"}


def test_no_name_is_public_by_accident():
    names = {name for name in vars(eig3x3u) if name[0] != "_"}
    assert names - {"jax", "torch"} == set(eig3x3u.__all__)  # those two, once imported
    assert eig3x3u.__version__ == importlib.metadata.version("eig3x3u")


def test_stub_lists_the_extension():
    folder = Path(eig3x3u.__file__).parent
    body = ast.parse((folder / "_core.pyi").read_text("utf-8")).body
    names = {node.name for node in body if isinstance(node, ast.FunctionDef)}
    names |= {node.target.id for node in body if isinstance(node, ast.AnnAssign)}
    assert names - {"__getattr__"} == {x for x in vars(_core) if x[:2] != "__"} - set(UFUNCS)
    assert (folder / "py.typed").exists()


@pytest.mark.skipif(
    "site-packages" not in eig3x3u.__file__, reason="an editable install hides nothing"
)
def test_source_folder_says_why_it_cannot_be_imported(tmp_path):
    shutil.copytree(ROOT / "eig3x3u", tmp_path / "eig3x3u")
    message = python("-c", "import eig3x3u", PYTHONPATH=str(tmp_path)).stderr.splitlines()[-1]
    assert message.startswith("ImportError")
    assert "start Python elsewhere" in message
