"""What is installed, and that a program written for any release keeps working."""

import ast
import importlib.metadata
import json
import pickle
import shutil
from pathlib import Path

import pytest
import released
from support import ROOT, python, succeeded

import eig3x3u
from eig3x3u import _core, ufuncs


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
    assert names == {x for x in vars(_core) if x[:2] != "__"} - set(eig3x3u.ufuncs.__all__)
    assert (folder / "py.typed").exists()


@pytest.mark.skipif(
    "site-packages" not in eig3x3u.__file__, reason="an editable install hides nothing"
)
def test_source_folder_says_why_it_cannot_be_imported(tmp_path):
    shutil.copytree(ROOT / "eig3x3u", tmp_path / "eig3x3u")
    message = python("-c", "import eig3x3u", PYTHONPATH=str(tmp_path)).stderr.splitlines()[-1]
    assert message.startswith("ImportError")
    assert "start Python elsewhere" in message


RECORDS = json.loads((ROOT / "tests" / "package" / "released.json").read_text("utf-8"))
every_release = pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)


@every_release
@pytest.mark.parametrize("part", ["header", "named_variants"])
def test_unchanged(record, part):
    today = released.PARTS[part]()
    assert {name: today.get(name) for name in record[part]} == record[part]


@every_release
def test_ufuncs_only_gain_loops(record):
    today = released.raw_ufuncs()
    for name, loops in record["raw_ufuncs"].items():
        assert today[name][: len(loops)] == loops


def only_gain_optional_keywords(today, then):
    for name, parameters in then.items():
        assert today[name][: len(parameters)] == parameters
        assert all("=" in p and "KEYWORD_ONLY" in p for p in today[name][len(parameters) :])


@every_release
def test_functions(record):
    only_gain_optional_keywords(released.functions(), record["functions"])


@pytest.mark.parametrize("name", ["jax", "torch"])
def test_functions_in_libraries(name):
    pytest.importorskip(name)
    for record in RECORDS.values():
        only_gain_optional_keywords(released.library(name), record.get(name, {}))


@every_release
def test_pickles_open(record):
    for name, text in record["pickles"].items():
        assert pickle.loads(text.encode()) is getattr(ufuncs, name)
