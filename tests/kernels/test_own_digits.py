"""Small eigenvalues, correct rounding, and what depends on them."""

import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import SMALL, WORST
from hypothesis import given
from reference import mp
from support import DTYPES, EPS, assert_same_bits, drawn, own_digits, small_integers

import eig3x3u
from eig3x3u import matfun, mechanics, ufuncs

pytestmark = pytest.mark.kernels
both_dtypes = pytest.mark.parametrize("dtype", DTYPES)


def correctly_rounded(true, dtype):
    w = [complex(reference.rounded(x.real, dtype), reference.rounded(x.imag, dtype)) for x in true]
    w.sort(key=lambda x: (x.real, abs(x.imag), -x.imag))
    return np.array(w, np.result_type(dtype, np.complex64))


def check(a):
    true, symmetric = reference.eigenvalues(a), (a == a.T).all()
    found = [eig3x3u.eigvals(a), ufuncs.eig(a)[0]]
    exact = ufuncs.eigvals_exact(a)
    np.testing.assert_array_equal(exact, correctly_rounded(true, a.dtype))
    assert sorted(np.signbit(exact.real)) == sorted(x.real < 0 for x in true)
    if not any(x.imag for x in true):
        assert not found[0].imag.any()
        found.append(eig3x3u.eigvals_real(a))
        assert_same_bits(eig3x3u.eigvals_real(a, variant="exact"), exact.real)
    if symmetric:
        six = a[np.tril_indices(3)]
        found += [eig3x3u.eigvalsh(a), eig3x3u.eigh(a)[0], eig3x3u.eigvalsh_packed(six, "lower")]
        assert_same_bits(eig3x3u.eigvalsh(a, variant="exact"), exact.real)
    for w in found:
        assert reference.own_error(w, true) <= own_digits(a.dtype)


@pytest.mark.parametrize("kind", SMALL)
def test_known_cases(kind):
    a, expected = map(np.array, SMALL[kind])
    assert eig3x3u.eigvals(a, variant="exact").tolist() == expected.tolist()
    check(a)


@both_dtypes
@pytest.mark.parametrize("family", families.ALL)
def test_families(rng, family, dtype):
    for a in drawn(rng, family, 8, dtype):
        check(a)


@given(strategies.at_any_scale(strategies.general | strategies.symmetric))
def test_hard_matrices(a):
    check(a)


@given(strategies.wild)
def test_entries_of_any_size(a):
    check(a)
    check(families.mirrored(a))


def test_worst_known_input():
    check(np.array(WORST["own digits"]["matrix"]))
    check(np.array(WORST["own digits, symmetric"]["matrix"]))


def test_cancellation_that_only_exact_arithmetic_resolves():
    big, tiny = 2.0**500, 2.0**-500
    for a in (
        [[big, big, tiny], [big, big, 3 * tiny], [tiny, 3 * tiny, tiny]],
        [[3.0, 1, 0], [-1, 2, 1], [1, tiny, 1]],
    ):
        check(np.array(a))


def test_triple_roots_of_matrices_far_from_normal(rng):
    for a in [*families.barely_perturbed(rng, 40), *families.simple_shear(rng, 20)]:
        check(a + np.eye(3))
        check(2.0**-900 * (a - np.eye(3)))


def test_small_eigenvalues_beside_one_that_overflows():
    a = 2.0**1023 * np.array([[1.5, 1.5, 2**-60], [1.5, 1.5, 0], [2**-60, 0, 2**-900]])
    for function in (eig3x3u.eigvalsh, eig3x3u.eigvals, ufuncs.eigvalsh_exact):
        with pytest.warns(RuntimeWarning, match="overflow"):
            w = function(a)
        assert w[2] == np.inf
        assert reference.own_error(w[:2], reference.eigenvalues(a)[:2]) <= promised.OWN


@both_dtypes
def test_exact_ties_go_to_even(dtype):
    eps, grain = float(np.finfo(dtype).eps), float(np.finfo(dtype).smallest_subnormal)
    for odd in (0, 1):
        x, y = 1 + odd * eps, eps / 2
        block = np.array([[x, y, 0], [y, x, 0], [0, 0, 9]], dtype)
        assert eig3x3u.eigvalsh(block, variant="exact")[1] == 1 + 2 * odd * eps
        check(block)
        check(np.array([[x, y, y], [y, x, y], [y, y, x]], dtype))  # a double root at a tie
        check(np.array([[x, 1, 0], [-1, x + eps, 0], [0, 0, 9]], dtype))  # a real part
        check(np.array([[x, 4, 0], [-4, x, 0], [0, 0, x]], dtype))  # all three real parts
        check(np.array([[odd * grain, 1, 0], [-1, (odd + 1) * grain, 0], [0, 0, 9]], dtype))


def relative_difference(w, exact):
    """The most that an eigenvalue is from the nearest exact one, or the reverse, over the exact."""
    gaps = np.abs(w[:, :, None] - exact[:, None, :])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(gaps == 0, 0, gaps / np.abs(exact[:, None, :]))
    return np.maximum(ratios.min(axis=1), ratios.min(axis=2)).max()


def test_every_matrix_of_small_integers():
    for a in np.array_split(small_integers(range(-2, 3)), 25):
        w, exact = ufuncs.eigvals(a), ufuncs.eigvals_exact(a)
        assert relative_difference(w, exact) <= promised.OWN
        assert ((w == 0).sum(axis=1) == (exact == 0).sum(axis=1)).all()
        assert (w.imag.any(axis=1) == exact.imag.any(axis=1)).all()
        assert not np.signbit(w.real[w == 0]).any()
        a = a[(a == a.mT).all(axis=(1, 2))]
        assert relative_difference(eig3x3u.eigvalsh(a), ufuncs.eigvalsh_exact(a)) <= promised.OWN


@pytest.mark.parametrize("share", [0.01, 0.3, 0.8])
def test_a_few_or_many_hard_matrices_in_a_long_stack(rng, share):
    """The loop solves them later, or at once, and the bits are those of a matrix alone."""
    hard = rng.random((5000, 1, 1)) < share * (np.arange(5000)[:, None, None] % 2000 < 1500)
    a = families.mirrored(np.where(hard, families.clamped(rng, 5000), families.gaussian(rng, 5000)))
    for ufunc in (ufuncs.eigh, ufuncs.eigvals, ufuncs.svd, ufuncs.det):
        alone = [ufunc(x) for x in a]
        assert_same_bits(
            ufunc(a),
            tuple(map(np.array, zip(*alone, strict=True))) if ufunc.nout > 1 else np.array(alone),
        )


@both_dtypes
def test_no_zero_is_negative(dtype):
    for a in ([[1, 1, 1], [0, -1, 1], [0, 1, -1]], np.diag([-0.0, 1, -0.0]), -np.ones((3, 3))):
        a = np.array(a, dtype)
        for w in (eig3x3u.eigvals(a).real, eig3x3u.eigvalsh(a), ufuncs.eig(a)[0].real):
            assert (w == 0).any()
            assert not np.signbit(w[w == 0]).any()


@pytest.mark.parametrize(
    "function",
    [eig3x3u.j2, eig3x3u.discriminant, lambda a, **k: mechanics.mohr_coulomb(a, 1, 1, **k)],
)
def test_other_functions_refuse_exact(function):
    with pytest.raises(ValueError, match="no correctly rounded form"):
        function(np.eye(3), variant="exact")


@pytest.mark.parametrize("family", [*families.SMALL_SYMMETRIC, "symmetric graded", "extreme"])
def test_vectors_are_within_their_angle(rng, family):
    if family == "extreme":
        d = np.array([1e150, 1e-150, 1e-150])
        stack = families.mirrored(families.graded_covariance(rng, 10, 0) * d * d[:, None])
    else:
        stack = families.ALL[family](rng, 15)
    for a in stack:
        v, w = reference.matrix(eig3x3u.eigh(a).eigenvectors), reference.eigenvalues(a)
        with mp.workdps(2000 if family == "extreme" else 600):
            for k in range(3):
                others = (w[k - 1], w[k - 2])
                gap = min(abs(w[k] - x) / (max(abs(w[k]), abs(x)) or 1) for x in others)
                if gap:
                    left, right = (reference.matrix(a) - x * mp.eye(3) for x in others)
                    true = left * (right * v[:, k]) / ((w[k] - others[0]) * (w[k] - others[1]))
                    assert mp.norm(true - v[:, k]) <= 1e-10 / gap


@pytest.mark.parametrize("spreads", [[0, 4, 8], [0, 20, 40], [0, 0, 40], [0, 40, 40], [0, 1, 20]])
def test_functions_of_graded_matrices(rng, spreads):
    """A direction along one axis needs even the small components of the vectors."""
    for _ in range(3):
        d = 10.0 ** -rng.permutation(spreads)
        a = families.mirrored(families.graded_covariance(rng, 1, 0)[0] * d * d[:, None])
        directions = [
            *families.diagonal(np.eye(3)),
            families.mirrored(families.gaussian(rng, 1)[0]),
            a,
        ]
        w, v = mp.eigsy(reference.matrix(a))
        for name, p, f in [
            ("logmh", (), mp.log),
            ("sqrtmh", (), mp.sqrt),
            ("powmh", (-1,), lambda x: 1 / x),
        ]:
            true = v * mp.diag([f(x) for x in w]) * v.T
            assert reference.error(getattr(matfun, name)(a, *p), true) <= 1e-9 * mp.mnorm(true, "f")
            for e in directions:
                inner = v.T * reference.matrix(e) * v
                for i, j in np.ndindex(3, 3):
                    near = w[j] * (1 + mp.mpf(10) ** -60)
                    inner[i, j] *= (f(w[i]) - f(near)) / (w[i] - near)
                true = v * inner * v.T
                found = getattr(matfun, f"{name}_frechet")(a, *p, e)
                assert reference.error(found, true) <= 1e-9 * mp.mnorm(true, "f")


def test_singular_matrices_have_no_logarithm_or_inverse(rng):
    near_identity = (
        [[4, -2, -2], [-2, 4, -2], [-2, -2, 4]],
        [[64, 30, 30], [30, 34, -5.875], [30, -5.875, 34]],
    )
    a = np.array(
        [[[0, 0, 1], [0, 0, 1], [1, 1, 0]], *near_identity, *families.singular_gram(rng, 200)]
    )
    for function in (matfun.logmh, lambda a: matfun.powmh(a, -1)):
        with pytest.warns(RuntimeWarning, match="invalid value"):
            assert np.isnan(function(a)).all()


@pytest.mark.parametrize(
    ("shift", "name", "p", "f"),
    [
        (0, "expmh", (), mp.exp),
        (3, "expmh", (), mp.exp),
        (2, "logmh", (), mp.log),
        (2, "sqrtmh", (), mp.sqrt),
        (-2, "powmh", (3,), lambda x: x**3),
        (2, "powmh", (-0.25,), lambda x: x**-0.25),
    ],
)
def test_entries_off_the_diagonal_near_a_multiple_of_the_identity(rng, shift, name, p, f):
    for size in (1e-3, 1e-12, 1e-40):
        a = shift * np.eye(3) + size * families.mirrored(families.gaussian(rng, 1)[0])
        w, v = mp.eigsy(reference.matrix(a))
        true = np.array((v * mp.diag([f(x) for x in w]) * v.T).tolist(), float)[
            np.tril_indices(3, -1)
        ]
        found = getattr(matfun, name)(a, *p)[np.tril_indices(3, -1)]
        assert np.abs(found - true).max() <= 32 * EPS * np.abs(true).max()


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_spectrum_that_is_symmetric_about_zero_comes_out_so(rng, dtype):
    x, y, z = rng.standard_normal((3, 900)) * 10.0 ** rng.integers(-30, 30, 900)
    i, j = rng.integers(1, 99, (2, 900)) * rng.choice([1, -1], 900)
    o, k = 0 * x, i * i + j * j
    for rows in [
        [[o, o, x], [o, o, y], [x, y, o]],  # torsion
        [[x, y, o], [y, -x, o], [o, o, o]],  # plane shear
        [[i * i, i * j, o], [i * j, j * j, o], [o, o, -k]],
        [[o, x, o], [x, o, z], [o, z, o]],
        [[i, o, j], [o, -i, j], [j, j, o]],
    ]:
        a = np.moveaxis(rows, -1, 0).astype(dtype)
        for w in (
            eig3x3u.eigvalsh(a),
            eig3x3u.eigh(a)[0],
            eig3x3u.eigvalsh(a + 0j),
            eig3x3u.eigvals(a),
        ):
            assert (w == -w[:, ::-1]).all()
