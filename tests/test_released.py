"""A program written for version 0.1.0 keeps working."""

import json
import pickle

import pytest
import released
from support import ROOT

from eig3x3u import ufuncs

RECORD = json.loads((ROOT / "tests" / "released.json").read_text())


@pytest.mark.parametrize("part", ["raw_ufuncs", "header", "named_variants"])
def test_unchanged(part):
    today = released.PARTS[part]()
    assert {name: today.get(name) for name in RECORD[part]} == RECORD[part]


def test_functions_only_gain_optional_keywords():
    today = released.functions()
    for name, parameters in RECORD["functions"].items():
        assert today[name][: len(parameters)] == parameters
        assert all("=" in p and "KEYWORD_ONLY" in p for p in today[name][len(parameters) :])


def test_pickles_open():
    for name, text in RECORD["pickles"].items():
        assert pickle.loads(text.encode()) is getattr(ufuncs, name)
