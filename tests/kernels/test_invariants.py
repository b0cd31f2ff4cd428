"""The invariants, and their polynomial identities in exact rational arithmetic."""

import re
from fractions import Fraction
from pathlib import Path

import families
import numpy as np
import pytest
import reference
import strategies
from hypothesis import given
from hypothesis import strategies as st
from support import EPS

import eig3x3u
from eig3x3u import _baselines

pytestmark = pytest.mark.kernels

DEGREES = {"j2": 2, "j3": 3, "discriminant": 6}
VARIANTS = ["auto", "naive", "tensor", "stable", "compensated"]


@pytest.mark.parametrize("hermitian", [False, True])
@pytest.mark.parametrize("variant", ["auto", "stable", "compensated"])
def test_kernels_are_exact_on_integers(rng, variant, hermitian):
    """Nothing rounds before the last division, so this tests each identity as compiled."""
    a = rng.integers(-30, 31, (300, 3, 3))
    full = families.mirrored(a) if hermitian else a
    exact = [reference.exact_invariants(reference.rational(x)) for x in full]
    for name in DEGREES:
        x = getattr(eig3x3u, name)(a, variant=variant, hermitian=hermitian)
        assert x.tolist() == [float(getattr(true, name)) for true in exact]


@pytest.mark.parametrize("hermitian", [False, True])
@pytest.mark.parametrize("variant", ["naive", "tensor"])
@pytest.mark.parametrize("name", DEGREES)
def test_baselines_are_right_on_easy_input(rng, name, variant, hermitian):
    a = families.gaussian(rng, 50)
    full = families.mirrored(a) if hermitian else a
    true = [float(getattr(reference.invariants(x), name)) for x in full]
    x = getattr(eig3x3u, name)(a, variant=variant, hermitian=hermitian)
    np.testing.assert_allclose(x, true, rtol=1e-9, atol=1e-12)


def deviator_norm(a):
    m = reference.matrix(a)
    return reference.mp.mnorm(m - reference.invariants(a).i1 / 3 * reference.mp.eye(3), "f")


@given(strategies.general, st.integers(-100, 100))
def test_general_invariants_are_compensated(a, exponent):
    a, size = np.ldexp(a, exponent), deviator_norm(np.ldexp(a, exponent))
    for name, degree in DEGREES.items():
        true = getattr(reference.invariants(a), name)
        bound = 2 * EPS * abs(true) + 64 * EPS**2 * size**degree + 5e-324
        assert abs(float(getattr(eig3x3u, name)(a)) - true) <= bound


@given(strategies.symmetric)
def test_symmetric_invariants_are_relative_to_the_deviator(a):
    true, size = reference.invariants(a), deviator_norm(a)
    assert abs(float(eig3x3u.j2(a, hermitian=True)) - true.j2) <= 2 * EPS * size**2
    assert abs(float(eig3x3u.j3(a, hermitian=True)) - true.j3) <= 2 * EPS * size**3
    root = reference.mp.sqrt(float(eig3x3u.discriminant(a, hermitian=True)))
    assert abs(root - reference.mp.sqrt(true.discriminant)) <= 4 * EPS * size**3 + 1e-161


@pytest.mark.parametrize("diagonal", [[1e20, 1, -1e20], [1.5e308, 1.5e308, -1.5e308], [5e-324] * 3])
def test_trace_neither_cancels_nor_overflows(diagonal):
    assert eig3x3u.i1(np.diag(diagonal)) == float(sum(map(Fraction, diagonal)))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", DEGREES)
def test_missing_values_stay_in_their_matrix(name, variant):
    a = np.tile(np.diag([1, 2, 6]).astype(np.float32), (3, 1, 1))
    a[0, 2, 1], a[2, 0, 1] = np.nan, np.inf
    function = getattr(eig3x3u, name)
    assert function(a, variant=variant).dtype == np.float32
    assert np.isnan(function(a, variant=variant)).tolist() == [True, False, True]
    assert np.isnan(function(a, variant=variant, hermitian=True)).tolist() == [True, False, False]


def test_overflow_warns():
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert eig3x3u.discriminant(1e60 * np.diag([1, 2, 6])) == np.inf


rationals = st.lists(st.fractions(-9, 9, max_denominator=50), min_size=9, max_size=9).map(
    lambda entries: np.reshape(entries, (3, 3))
)


def sum_of_products(a, edit=lambda line: line):
    """Evaluate the kernel's own lines on fractions."""
    source = (Path(eig3x3u.get_include()) / "kernels/values/invariants.h").read_text("utf-8")
    lines = [edit(line) for line in re.findall(r"^ +r\[\d+\] = (.*);$", source, re.MULTILINE)]
    weights = eval(re.search(r"w\[14\] = \{(.*?)\}", source).group(1))

    def dx(m):
        names = {f"m{i}{j}": m[i, j] for i, j in np.ndindex(3, 3)}
        names |= {"d0": m[0, 0] - m[1, 1], "d1": m[0, 0] - m[2, 2], "d2": m[1, 1] - m[2, 2]}
        return [eval(line, names) for line in lines]

    return sum(w * u * v for w, u, v in zip(weights, dx(a), dx(a.T), strict=True))


@given(rationals)
def test_sum_of_products_is_the_discriminant(a):
    assert sum_of_products(a) == reference.exact_invariants(a).discriminant


def test_printed_sign_of_r10_is_wrong():
    a = reference.rational(np.array([[1, 2, 3], [5, 7, 11], [13, 17, 19]]))
    printed = sum_of_products(a, lambda line: line.replace("+ m02 * m21 * d2", "- m02 * m21 * d2"))
    assert printed != reference.exact_invariants(a).discriminant


@given(rationals)
def test_monomial_sums_are_the_invariants(a):
    assert _baselines.naive_invariants(a) == reference.exact_invariants(a)[1:3]


@given(rationals, st.fractions(-9, 9, max_denominator=50))
def test_depressed_cubic_is_the_characteristic_polynomial(a, x):
    i1, j2, j3, _ = reference.exact_invariants(a)
    y = 3 * x - i1
    assert y**3 - 9 * j2 * y - 27 * j3 == 27 * reference.determinant(x * np.eye(3, dtype=int) - a)
