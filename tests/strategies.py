"""Hypothesis strategies that aim at the hard places."""

import families
import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

numbers = st.floats(-4, 4).map(lambda x: x if abs(x) > 1e-30 else 0.0)
gaps = st.just(0.0) | st.floats(0, 18).map(lambda k: 10.0**-k)


def filled(elements, shape=(3, 3)):
    return arrays(float, shape, elements=elements, fill=st.nothing())


rotations = filled(numbers).map(lambda a: np.linalg.qr(a).Q)
permutations = st.permutations(range(3)).map(list)


@st.composite
def spectra(draw):
    x, y, g, h = draw(numbers), draw(numbers), draw(gaps), draw(gaps)
    double, triple, zero_j3 = [x, x + g, y], [x, x + g, x + g * h], [x - y, x + g, x + y]
    return np.array(draw(st.sampled_from([double, triple, zero_j3, [x, g, 0], [x, y, g]])))


@st.composite
def blocks(draw):
    """Diagonal matrices, Jordan blocks and barely complex pairs."""
    a = np.diag(draw(spectra()))
    kind = draw(st.sampled_from(["diagonal", "jordan", "complex"]))
    if kind != "diagonal":
        a[0, 1], a[1, 1] = draw(gaps), a[0, 0]
    if kind == "jordan" and draw(st.booleans()):
        a[1, 2], a[2, 2] = 1, a[0, 0]
    if kind == "complex":
        a[1, 0] = -draw(st.just(a[0, 1]) | gaps)
    return a


@st.composite
def similar(draw, cores, decades):
    """Change to a basis whose condition number is up to 10**decades."""
    s = 10.0 ** -(draw(st.floats(0, decades)) * np.array([0, draw(st.floats(0, 1)), 1]))
    p, q = draw(rotations), draw(rotations)
    return p @ (s[:, None] * (q @ draw(cores) @ q.T) / s) @ p.T


entrywise = st.one_of(
    filled(numbers),
    filled(st.just(0.0) | numbers),
    filled(st.integers(-3, 3).map(float)),
    st.builds(np.multiply, filled(numbers), filled(gaps)),
)
general = similar(blocks(), 8) | similar(blocks(), 0) | entrywise
symmetric = (similar(spectra().map(np.diag), 0) | entrywise).map(families.mirrored)


@st.composite
def at_any_scale(draw, matrices):
    """Either dtype, with the largest entry anywhere in the promised range."""
    a = draw(matrices)
    dtype, low, high = draw(st.sampled_from([(np.float64, -300, 306), (np.float32, -36, 37)]))
    if a.any() and (dtype == np.float32 or draw(st.booleans())):
        a = a / np.abs(a).max() * 10.0 ** draw(st.integers(low, high))
    return a.astype(dtype)


extremes = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e307, max_value=1e307)
powers_of_two = st.builds(np.ldexp, st.integers(-3, 3).map(float), st.integers(-1074, 1015))
wild = (
    filled(extremes)
    | filled(powers_of_two)
    | st.builds(np.multiply, filled(numbers), filled(gaps.map(lambda x: x**4)))
)
