"""The claims of Habera and Zilian. Their bounds leave a constant open, and we take it as 4."""

import functools

import experiments
import numpy as np
import pytest
from experiments import BASES, PATHS, QUANTITIES, ROUNDOFF

pytestmark = pytest.mark.kernels


@functools.cache
def runs(path, basis):
    matrices = [experiments.on_path(path, basis, d) for d in np.geomspace(1e-16, 1, 33)]
    return [(experiments.errors(a), experiments.bounds(a, basis)) for a in matrices]


def within(name, variant, path, basis):
    return all(errors[name, variant] <= 4 * bounds[name] for errors, bounds in runs(path, basis))


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("name", QUANTITIES)
def test_stable_keeps_its_bound_where_claimed_and_compensated_everywhere(name, path, basis):
    assert within(name, "stable", path, basis) == (name == "j2" or basis != "U2")
    assert within(name, "compensated", path, basis)


@pytest.mark.parametrize("basis", ["Usymm", "U1"])
@pytest.mark.parametrize(
    ("variant", "path", "root"), [("naive", "D1", 3), ("naive", "D2", 2), ("tensor", "D2", 2)]
)
def test_baselines_lose_the_digits_claimed(variant, path, root, basis):
    worst = max(errors["eigvals", variant] for errors, _ in runs(path, basis))
    assert 0.1 < worst / ROUNDOFF ** (1 / root) < 10


def test_mohr_coulomb_experiment():
    angles = np.arange(6)[:, None] * np.pi / 3 + [0, 1e-9, 1e-8, 0.3]
    found = [experiments.yield_errors(experiments.stress_at(angle)) for angle in angles.flat]
    assert 1e-9 < max(errors["naive"] for errors in found) < 1e-7
    for variant in ("stable", "compensated", "auto"):
        assert all(errors[variant] < 1e-15 for errors in found)
