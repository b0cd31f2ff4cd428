"""Each function keeps the manual's promises, and is no worse than the one that it replaces."""

import numpy as np
import pytest
from cases import KNOWN_VALUES
from support import DTYPES

import eig3x3u
from eig3x3u import matfun, mechanics

pytest.importorskip("scipy")
import judge
import sweep

NOT_NUMERICAL = {"get_include", "patch_numpy", "patch_torch", "simd_target"}
# Their zeros come from cancellation. No bound makes them exact, and the peer's are noise.
WITH_INEXACT_ZEROS = "discriminant", "solve complex", "slogdet complex"
PLANTED_IN = [
    "diagonal",
    "blocks",
    "integers",
    "graded_covariance",
    "weak_axis",
    "rank_one",
    "torsion",
    "gaussian",
    "reciprocal",
]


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
def test_never_worse(name, dtype, record_property):
    tally = judge.Tally()
    for seed in (0, 1):
        judge.run(sweep.ROWS[name], dtype, 3, seed, tally)
    record_property("sweep", str(tally))
    assert (tally.faults, tally.shortfalls()) == ([], []), str(tally)


def smallest(x):
    """Return the place of the entry of least modulus that is not zero."""
    return np.where(x == 0, np.inf, abs(x)).argmin()


def eighth_digit(x):
    x[smallest(x)] *= 1 + 1e-7


def tiny_for_zero(x):
    x[np.flatnonzero(x == 0)[:1]] = 1e-40


def wrong_sign(x):
    x[smallest(x)] *= -1


def not_a_number(x):
    x[smallest(x)] = np.nan


def swapped_pair(x):
    x[:2] = x[1::-1].copy()


@pytest.mark.parametrize(
    "plant", [eighth_digit, tiny_for_zero, wrong_sign, not_a_number, swapped_pair]
)
@pytest.mark.parametrize("name", sweep.ROWS)
def test_a_planted_fault_is_caught(name, plant):
    """Each must be caught wherever it breaks a bound, and in most places where it does not."""
    row, planted, caught = sweep.ROWS[name], 0, 0
    for family, a in judge.inputs(row, np.float64, 2, 0):
        if family not in PLANTED_IN:
            continue
        true, tally = row.truth(a), judge.Tally()
        if true is None or max(abs(x or 0) for x in true) > 1e300:
            continue
        right = np.ravel(row.ours(a))
        wrong = right.copy()
        plant(wrong)
        judge.judge(row._replace(ours=lambda a, wrong=wrong: wrong), family, a, tally)
        bounds = row.bounds(a, true) if row.bounds else [None] * len(true)
        for k in np.flatnonzero(wrong != right):
            breaks = (
                true[k] is not None
                and bounds[k] is not None
                and abs(wrong[k] - true[k]) > 2 * bounds[k]
            )
            if breaks or np.isnan(wrong[k]):
                assert k in [fault.entry for fault in tally.faults], (family, a, k)
        planted += (wrong != right).any()
        caught += bool(tally.faults)
    if not (plant is tiny_for_zero and name.startswith(WITH_INEXACT_ZEROS)):
        assert caught >= planted / 2
    assert planted >= 6 or plant in (tiny_for_zero, swapped_pair)  # not every result has those


def test_a_peer_that_fails_excuses_nothing():
    def refuses(a):
        raise np.linalg.LinAlgError

    a = np.array([[2.0, 1, 0.5], [1, 3, 0.25], [0.5, 0.25, 4]])
    for name in ("logm", "sqrtmh", "tresca", "eigh"):
        row, tally = sweep.ROWS[name], judge.Tally()
        wrong = row._replace(ours=lambda a, row=row: row.ours(a) * (1 + 1e-7), peer=refuses)
        judge.judge(wrong, "", a, tally)
        assert len(tally.faults) == np.size(row.ours(a)), name


def test_a_row_that_judges_too_little_fails():
    row = sweep.ROWS["eigvalsh"]
    for truth in (lambda a: None, lambda a: [None, *row.truth(a)[1:]]):
        assert judge.run(row._replace(truth=truth, bounds=None), np.float64, 1).shortfalls()


def numbers(x):
    return (
        numbers(x["real"]) + 1j * numbers(x["imag"]) if isinstance(x, dict) else np.array(x, float)
    )


@pytest.mark.parametrize("case", KNOWN_VALUES, ids=lambda case: case["kind"])
def test_known_values(case):
    names = vars(matfun) | vars(eig3x3u) | {"a": numbers(case["matrix"]).astype(case["dtype"])}
    tolerance = 0 if "exactly" in case["kind"] else 1e-13
    with np.errstate(over="ignore" if "overflows" in case["kind"] else "warn"):
        found = eval(case["call"], names)
    np.testing.assert_allclose(found, numbers(case["right"]), rtol=tolerance, atol=0)
