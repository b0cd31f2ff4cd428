"""Complex input to eigvalsh and eigh."""

import itertools

import families
import numpy as np
import promised
import pytest
import reference
import strategies
from cases import WORST
from hypothesis import given
from reference import mp
from support import (
    DTYPES,
    assert_same_bits,
    awkward_stack,
    drawn,
    eps_of,
    first_largest,
    own_digits,
)

import eig3x3u

pytestmark = pytest.mark.kernels


def check(a):
    w, v = eig3x3u.eigh(a)
    assert (w.dtype, v.dtype) == (a.real.dtype, a.dtype)
    assert_same_bits(w, eig3x3u.eigvalsh(a))
    assert w[0] <= w[1] <= w[2]
    true, m = reference.eigenvalues(a), reference.matrix(v)
    rounding = eps_of(a) * reference.norm(a) + float(np.finfo(w.dtype).smallest_subnormal)
    assert reference.distance(w, true) <= promised.COMPLEX_EIGVALSH * rounding
    assert reference.own_error(w, true) <= own_digits(w.dtype)
    assert (
        reference.error(np.zeros((3, 3)), reference.matrix(a) * m - m * mp.diag(w.tolist()))
        <= promised.COMPLEX_EIGH * rounding
    )
    assert reference.error(np.eye(3), m.H * m) <= promised.COMPLEX_EIGH * eps_of(a)
    assert (first_largest(v).real > 0).all()
    assert not first_largest(v).imag.any()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("family", families.ALL_SYMMETRIC)
def test_families(rng, family, dtype):
    real, imag = drawn(rng, family, 12, dtype).reshape(2, 6, 3, 3)
    for a in np.concatenate(
        [families.hermitian(real, imag), families.unitarily_rotated(rng, real)]
    ):
        check(a.astype(np.result_type(dtype, np.complex64)))


@given(strategies.general | strategies.wild, strategies.general | strategies.wild)
def test_hard_matrices(real, imag):
    check(families.hermitian(real, imag))


@pytest.mark.parametrize("name", [name for name in WORST if name.startswith("complex")])
def test_worst_known_inputs(name):
    packed = np.array(WORST[name]["matrix"])
    check(families.hermitian(packed, packed.T))


def test_rank_one_has_exact_zeros(rng):
    x = rng.integers(-9, 10, (300, 3, 1)) + 1j * rng.integers(-9, 10, (300, 3, 1))
    w = eig3x3u.eigvalsh(x * x.conj().mT)
    assert_same_bits(w[:, :2], np.zeros((300, 2)))
    check((x * x.conj().mT)[0])


def test_diagonal_is_exact():
    w, v = eig3x3u.eigh(np.diag([1e300, 2e-300, 1e-300]) + 0j)
    assert w.tolist() == [1e-300, 2e-300, 1e300]
    assert (v == np.eye(3)[::-1]).all()


@pytest.mark.parametrize("uplo", "LU")
@pytest.mark.parametrize("check_finite", [False, True])
def test_the_other_triangle_and_the_imaginary_diagonal_are_not_read(rng, uplo, check_finite):
    a = families.hermitian(*rng.standard_normal((2, 20000, 3, 3)))
    junk = np.where(
        np.tri(3, k=-1, dtype=bool).T if uplo == "L" else np.tri(3, k=-1, dtype=bool), np.nan, a
    )
    junk.imag[:, range(3), range(3)] = np.inf
    for n in (1, 70, 20000):
        assert_same_bits(
            eig3x3u.eigh(junk[:n], uplo, check_finite=check_finite), eig3x3u.eigh(a[:n], uplo)
        )
    w, v = eig3x3u.eigh(junk, uplo)
    np.testing.assert_allclose(a @ v, v * w[:, None], atol=1e-13)


@pytest.mark.parametrize("dtype", DTYPES)
def test_bits_do_not_depend_on_place_or_strides(rng, dtype):
    a = awkward_stack(rng, dtype=dtype).astype(np.result_type(dtype, np.complex64))
    a.imag = a.real.mT
    w, v = eig3x3u.eigh(a)
    assert (np.isnan(w).all(axis=1) == ~np.isfinite(a).all(axis=(1, 2))).all()
    assert_same_bits(eig3x3u.eigh(np.asfortranarray(a)), (w, v))
    assert_same_bits(eig3x3u.eigh(a[::-3].astype(a.dtype.newbyteorder())), (w[::-3], v[::-3]))
    assert_same_bits(np.array([eig3x3u.eigh(x).eigenvectors for x in a]), v)


@pytest.mark.parametrize("uplo", "LU")
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
def test_a_huge_diagonal_entry_does_not_blur_the_other_vectors(order, uplo):
    lower = np.array([[-2e-39, 0, 0], [-2e-60 + 4e-61j, 4e-65, 0], [3e-62, 1e-48 + 1e-48j, -2e64]])
    for coupling in (1, 1e3, 1e8):
        a = lower * np.where(np.eye(3, k=-2), coupling, 1)
        a = families.hermitian(a.real, a.imag)[np.ix_(order, order)]
        true = np.array(mp.eighe(reference.matrix(a))[1].tolist(), complex)
        assert abs(abs(eig3x3u.eigh(a, uplo).eigenvectors) - abs(true)).max() <= eps_of(a)
