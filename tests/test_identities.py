"""The polynomial identities, in exact rational arithmetic."""

import re
from pathlib import Path

import numpy as np
import reference
from hypothesis import given
from hypothesis import strategies as st

import eig3x3u
from eig3x3u import _baselines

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
