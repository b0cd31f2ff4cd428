import families
import numpy as np
import promised
import pytest
import reference
import strategies
from hypothesis import given
from hypothesis import strategies as st
from reference import mp
from support import DTYPES, EPS, assert_same_bits, awkward_stack

from eig3x3u import matfun

pytestmark = pytest.mark.kernels

POWERS = [-2, -0.7, 0.25, 1.5, 3]
FUNCTIONS = [("exp", None), ("log", None), ("sqrt", None), *(("pow", p) for p in POWERS)]
DIRECTION = np.array([[0.3, -1.1, 0.6], [-1.1, 0.8, 0.4], [0.6, 0.4, -0.5]])


def ours(name, p, a, e=None):
    function = getattr(matfun, f"{name}mh" if e is None else f"{name}mh_frechet")
    return function(a, *([] if p is None else [p]), *([] if e is None else [e]))


def true(name, p, a, e):
    """The function by mpmath's Jacobi method, and its derivative by a difference of 1e-40."""
    f = getattr(mp, name) if p is None else lambda x: x ** mp.mpf(p)

    def apply(m):
        w, v = mp.eigsy(m)
        return v * mp.diag([f(x) for x in w]) * v.T

    with mp.workdps(90):
        m, step = (
            reference.matrix(a),
            mp.mpf(10) ** -40 * (1 if name == "exp" else reference.norm(a)),
        )
        value = apply(m)
        return value, (apply(m + step * reference.matrix(e)) - value) / step


def check(name, p, a, tolerance):
    """Errors are relative to the result, and include the problem's own conditioning."""
    e = DIRECTION.astype(a.dtype)
    value, slope = true(name, p, a, e)
    bound = tolerance * float(np.finfo(a.dtype).eps)
    x, dx = ours(name, p, a), ours(name, p, a, e)
    assert x.dtype == dx.dtype == a.dtype
    assert (x == x.T).all()
    assert (dx == dx.T).all()
    assert reference.error(x, value) <= bound * mp.mnorm(value, "f") + 1e-80
    assert reference.error(dx, slope) <= bound * mp.mnorm(slope, "f")


def spd(rng, w):
    return families.mirrored(families.rotated(rng, np.diag(w)[None]))[0]


@pytest.mark.parametrize(("name", "p"), FUNCTIONS)
def test_every_gap(rng, name, p):
    for gap in [*10.0 ** -np.arange(0, 18), 0.3, 0.5, 0.0]:
        for w in ([1, 1 + gap, 2], [0.7, 0.7 + gap, 0.7 + 2 * gap]):
            check(name, p, spd(rng, w), 16)
        check(name, p, np.diag([2, 2 + gap, 1]), 8)
    check(name, p, np.array([[2.0, 1, 1], [1, 2, 1], [1, 1, 2]]), 16)
    check(name, p, spd(rng, [1, 2, 2]).astype(np.float32), 1)


@given(strategies.symmetric, st.sampled_from(FUNCTIONS), st.sampled_from([14, 12, 9, 3]))
def test_hard_matrices(a, function, decades):
    """Well conditioned, and then shifted until the least eigenvalue is small."""
    a = a / max(np.linalg.norm(a), 1)
    check(*function, a + 2 * np.eye(3), 16)
    check(*function, a + (10.0**-decades - np.linalg.eigvalsh(a)[0]) * np.eye(3), 1e-9 / EPS)


@pytest.mark.parametrize(("name", "p"), FUNCTIONS[1:])
@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_wide_scales(rng, name, p, scale):
    check(name, p, scale * spd(rng, [1, 1 + 1e-9, 3]), 16)


@pytest.mark.parametrize(("name", "p"), FUNCTIONS)
def test_elementary_functions(rng, name, p):
    """On a diagonal matrix each entry is accurate relative to itself."""
    x = rng.uniform(-700, 700, (60, 3)) if name == "exp" else 10 ** rng.uniform(-70, 70, (60, 3))
    x[::2] = rng.uniform(0.5, 2, (30, 3))
    f = getattr(mp, name) if p is None else lambda x: x ** mp.mpf(p)
    values = ours(name, p, families.diagonal(x)).diagonal(axis1=1, axis2=2)
    expected = [[float(f(mp.mpf(v))) for v in row] for row in x]
    np.testing.assert_allclose(values, expected, rtol=3 * EPS)
    slopes = ours(name, p, families.diagonal(x), np.ones((3, 3)))[:, 0, 1]
    expected = [float((f(mp.mpf(a)) - f(mp.mpf(b))) / (mp.mpf(a) - b)) for a, b, _ in x]
    np.testing.assert_allclose(slopes, expected, rtol=6 * EPS)


def test_logarithm_of_a_small_strain_is_accurate_relative_to_itself():
    check("log", None, np.eye(3) + 1e-12 * DIRECTION, 16)


def test_exponential_loses_nothing_to_a_shift():
    check("exp", None, 600 * np.eye(3) + DIRECTION, 16)


@pytest.mark.parametrize("p", [-3, -1, 1, 2, 3, 4])
def test_integer_powers_of_indefinite_matrices(rng, p):
    for w in ([-2, -1, 1.5], [-1, -1, -2], [-1, 1, 1], [-1, -1 - 1e-9, 2]):
        check("pow", p, spd(rng, w), 32)


@pytest.mark.parametrize("p", [1, 2, 3])
def test_powers_of_singular_matrices(p):
    for a in (np.diag([0.0, 0, 2]), np.diag([-1.0, 0, 2]), np.ones((3, 3)), np.zeros((3, 3))):
        power = np.linalg.matrix_power
        slope = sum(power(a, k) @ DIRECTION @ power(a, p - 1 - k) for k in range(p))
        np.testing.assert_allclose(matfun.powmh(a, p), power(a, p), rtol=0, atol=1e-13)
        np.testing.assert_allclose(matfun.powmh_frechet(a, p, DIRECTION), slope, rtol=0, atol=1e-13)


def test_zeroth_power():
    a = np.diag([-1.0, 0, 2])
    assert (matfun.powmh(a, 0) == np.eye(3)).all()
    assert not matfun.powmh_frechet(a, 0, DIRECTION).any()


@pytest.mark.parametrize("dtype", DTYPES)
def test_square_root_of_semidefinite_matrices(rng, dtype):
    x = rng.standard_normal((4000, 3, 2)) * (rng.random((4000, 1, 2)) < 0.7)
    a = (x @ x.mT).astype(dtype)
    for root in (matfun.sqrtmh(a), matfun.powmh(a, 0.5)):
        error = np.linalg.norm(root @ root - a, axis=(1, 2))
        assert (
            error
            <= promised.SYMMETRIC_FUNCTIONS * np.finfo(dtype).eps * np.linalg.norm(a, axis=(1, 2))
        ).all()


@pytest.mark.parametrize(
    ("name", "p", "w", "e"),
    [
        ("log", None, [0, 1, 2], None),
        ("log", None, [-1, 1, 2], DIRECTION),
        ("sqrt", None, [-1e-12, 1, 2], None),
        ("sqrt", None, [-1, -1, -1], None),
        ("sqrt", None, [0, 1, 2], DIRECTION),
        ("pow", 1.5, [-1, 1, 2], None),
        ("pow", -1, [-1, 0, 2], None),
        ("pow", 0.5, [0, 1, 2], DIRECTION),
    ],
)
def test_outside_the_domain(name, p, w, e):
    with pytest.warns(RuntimeWarning, match="invalid value"):
        x = ours(name, p, [np.diag(w), np.eye(3)], e)
    assert np.isnan(x[0]).all()
    assert np.isfinite(x[1]).all()


@pytest.mark.parametrize(("name", "p"), FUNCTIONS[:4])
def test_missing_values_are_quiet_and_upper_triangles_unread(name, p):
    a, junk = 3 * np.eye(3) + DIRECTION, np.triu(np.full((3, 3), np.nan), 1)
    assert_same_bits(ours(name, p, a + junk, DIRECTION + junk), ours(name, p, a, DIRECTION))
    assert np.isnan(ours(name, p, a + junk.T)).all()
    assert np.isnan(ours(name, p, a, DIRECTION + junk.T)).all()


@pytest.mark.parametrize(("dtype", "x"), [(np.float64, 800), (np.float32, 100)])
def test_overflow_warns_and_underflow_does_not(dtype, x):
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf(matfun.expmh(x * np.eye(3, dtype=dtype)).diagonal()).all()
    with np.errstate(all="raise"):
        assert not matfun.expmh(-2 * x * np.eye(3, dtype=dtype)).any()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("name", "p"), FUNCTIONS[:4])
@pytest.mark.parametrize(
    ("own", "directions"),
    [((1500, 1, 1), (3, 3)), ((1500,), (2, 1)), ((30, 1, 50), (30, 4, 1)), ((1500, 1), (0,))],
)
def test_shared_decompositions_change_no_bit(rng, name, p, own, directions, dtype):
    a = np.resize(awkward_stack(rng, dtype=dtype), (*own, 3, 3))
    e = rng.standard_normal((*directions, 3, 3)).astype(dtype)
    with np.errstate(all="ignore"):
        assert_same_bits(ours(name, p, a, e), ours(name, p, *np.broadcast_arrays(a, e)))


@pytest.mark.parametrize("count", [5, 3000])
def test_directions_and_powers_broadcast(rng, count):
    a = families.gaussian(rng, count)
    a, e, p = a @ a.mT + np.eye(3), families.gaussian(rng, 6), rng.uniform(-2, 2, (count, 1))
    tangent = matfun.powmh_frechet(a[:, None], p, e)
    assert tangent.shape == (count, 6, 3, 3)
    for k in range(6):
        assert_same_bits(tangent[:, k], matfun.powmh_frechet(a, p[:, 0], e[k]))
    assert matfun.powmh(a.astype(np.float32), p[:, 0]).dtype == np.float32
    with pytest.raises(ValueError, match="do not broadcast"):
        matfun.expmh_frechet(a, e)


@pytest.mark.parametrize(
    "lower",
    [
        [68.88888888888889, -20.0, 36.0, -15.555555555555555, 28.0, 21.77777777777778],
        [
            1.2792931761027214e-08,
            1.332969894893469e-08,
            1.3888987871452825e-08,
            -1.3422485450115825e-08,
            -1.3985667518493338e-08,
            4.076493977391669e-08,
        ],
    ],
)
def test_a_null_vector_with_a_faint_entry(lower):
    a = np.zeros((3, 3))
    a[np.tril_indices(3)] = lower
    a += np.tril(a, -1).T
    true = reference.derivative_of(lambda x: x**-0.75, a, DIRECTION)
    true = np.array(true.apply(mp.re).tolist(), float)
    np.testing.assert_allclose(ours("pow", -0.75, a, DIRECTION), true, rtol=1e-9)
