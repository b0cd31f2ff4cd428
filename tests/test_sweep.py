"""No function is worse than the one that it replaces, in any entry."""

import numpy as np
import pytest
from cases import KNOWN_VALUES
from support import DTYPES

import eig3x3u
from eig3x3u import matfun, mechanics

pytest.importorskip("scipy")
import sweep

NOT_NUMERICAL = {"get_include", "patch_numpy", "simd_target"}


def test_every_public_function_has_a_row():
    public = {
        name
        for module in (eig3x3u, matfun, mechanics)
        for name in module.__all__
        if callable(getattr(module, name))
    }
    assert {name.split()[0] for name in sweep.ROWS} == public - NOT_NUMERICAL


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", sweep.ROWS)
def test_never_worse(name, dtype):
    verdicts = list(sweep.verdicts(name, dtype, 4))
    assert len(verdicts) >= 40
    assert [fault for faults in verdicts for fault in faults] == []


@pytest.mark.parametrize("wrong", [np.nan, 1e-30])
def test_the_judge_sees_one_bad_entry_far_below_the_norm(wrong):
    row = sweep.ROWS["expmh"]
    spoiled = row._replace(ours=lambda a: row.ours(a) + np.where(np.eye(3, k=2), wrong, 0))
    assert [fault.entry for fault in sweep.judge(spoiled, "", np.diag([1.0, 2, 3]))] == [2]


@pytest.mark.parametrize("case", KNOWN_VALUES, ids=lambda case: case["kind"])
def test_known_values(case):
    names = vars(matfun) | vars(eig3x3u) | {"a": np.array(case["matrix"], case["dtype"])}
    tolerance = 0 if "exactly" in case["kind"] else 1e-13
    np.testing.assert_allclose(eval(case["call"], names), case["right"], rtol=tolerance, atol=0)
