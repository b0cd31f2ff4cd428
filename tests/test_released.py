"""A program written for any release keeps working."""

import json
import pickle

import pytest
import released
from support import ROOT

from eig3x3u import ufuncs

RECORDS = json.loads((ROOT / "tests" / "released.json").read_text("utf-8"))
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
