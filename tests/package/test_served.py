"""The manual's table of what is served says what the code does."""

import ast
import re
from pathlib import Path

from support import ROOT

import eig3x3u
from eig3x3u import matfun, mechanics
from eig3x3u._table import OPERATIONS


def parameters(library):
    """Read from the source, since the library may not be installed."""
    source = (Path(eig3x3u.__file__).parent / library / "__init__.py").read_text("utf-8")
    return {
        node.name: [x.arg for x in node.args.kwonlyargs]
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_"
    }


def cells(name):
    operation = OPERATIONS[name]
    jax, torch = (parameters(library).get(name) for library in ("jax", "torch"))
    assert (jax is not None) == (torch is not None) == bool(operation.rule)
    assert ("portable" in (jax or [])) == ("portable" in (torch or []))
    complex_sizes = [f"{n}×{n}" for n, _ in operation.shapes if operation.kernel((n, n), True)]
    return [
        ", ".join(f"{n}×{n}" for n, _ in operation.shapes),
        ", ".join(complex_sizes),
        *("yes" * bool(x) for x in (operation.loops, operation.in_numba, operation.rule)),
        "yes" * ("portable" in (torch or [])),
    ]


def test_the_table_is_that_of_the_code():
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    lines = re.search(r"^\| function \| real \|.*?\n\n", text, re.S | re.M)[0].splitlines()[2:-1]
    found = {}
    for names, *rest in ([x.strip() for x in line.split("|")[1:-1]] for line in lines):
        found |= dict.fromkeys(re.findall(r"`(\w+)`", names), rest)
    public = {*eig3x3u.__all__, *matfun.__all__, *mechanics.__all__} & set(OPERATIONS)
    assert public == {name for name in OPERATIONS if name[0] != "_"}
    only_there = set(parameters("jax")) - public
    assert set(found) == public | only_there
    assert {name: found[name] for name in public} == {name: cells(name) for name in public}
    assert all(found[name][-2:] == ["yes", "yes"] for name in only_there)
