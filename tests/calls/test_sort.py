import families
import numpy as np
import pytest
from support import DTYPES, assert_same_bits, awkward_stack, first_largest, parts, small_integers

import eig3x3u

pytestmark = pytest.mark.kernels
KEYS = {
    "ascending": np.real,
    "descending": lambda w: -w.real,
    "abs_ascending": np.abs,
    "abs_descending": lambda w: -np.abs(w),
}
every_order = pytest.mark.parametrize("sort", KEYS)
FUNCTIONS = {
    "eigvals": eig3x3u.eigvals,
    "eig": eig3x3u.eig,
    "eigvalsh": eig3x3u.eigvalsh,
    "eigh": eig3x3u.eigh,
    "complex eigh": lambda a, **k: eig3x3u.eigh(a + 1j * a[::-1], "U", **k),
    "eigvals_real": lambda a, **k: eig3x3u.eigvals_real(families.mirrored(a), **k),
    "packed": lambda a, **k: eig3x3u.eigvalsh_packed(a.reshape(-1, 9)[:, :6], "vtk", **k),
    "eigh_packed": lambda a, **k: eig3x3u.eigh_packed(a.reshape(-1, 9)[:, :6], "vtk", **k),
    **{
        v: lambda a, v=v, **k: eig3x3u.eigvals(a[:500], variant=v, **k) for v in ("exact", "stable")
    },
    "naive": lambda a, **k: eig3x3u.eigvalsh(a[:500], variant="naive", **k),
}


@every_order
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_stable_sort_of_the_default(rng, name, dtype, sort):
    hard = awkward_stack(rng, dtype=dtype)
    a = np.concatenate(
        [
            families.gaussian(rng, 1500),
            families.rotations(rng, 500),
            small_integers([-1, 0, 1])[::3],
        ]
    )
    a = np.concatenate([a.astype(dtype), hard[np.isfinite(hard).all(axis=(1, 2))]])
    default, found = parts(FUNCTIONS[name](a)), parts(FUNCTIONS[name](a, sort=sort))
    order = np.argsort(KEYS[sort](default[0]), axis=-1, stable=True)
    assert_same_bits(found[0], np.take_along_axis(default[0], order, -1))
    if len(found) > 1:
        v, expected = found[1], np.take_along_axis(default[1], order[:, None], -1)
        if name in ("eigh", "eigh_packed"):
            assert (first_largest(v)[:, :2] > 0).all()
            assert (np.linalg.det(v) > 0.99).all()
            expected = expected * np.sign((v * expected).sum(axis=1, keepdims=True))
        np.testing.assert_array_equal(v, expected)


@every_order
@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize("imag", [0, 1j])
def test_other_sizes(rng, sort, size, imag):
    a = rng.standard_normal((50, size, size)) + imag * rng.standard_normal((50, size, size))
    w, v = eig3x3u.eig(a, sort=sort)
    assert (np.diff(KEYS[sort](w)) >= 0).all()
    np.testing.assert_allclose(a @ v, v * w[:, None], atol=1e-12)
    if not imag:
        rows, columns = np.nonzero(w.imag > 0)
        assert (w[rows, columns + 1] == w[rows, columns].conj()).all()
    assert (np.diff(KEYS[sort](eig3x3u.eigvalsh(a, sort=sort))) >= 0).all()
    np.testing.assert_allclose(eig3x3u.eigvals(a), np.linalg.eigvals(a), rtol=1e-12 * (size == 2))


@pytest.mark.parametrize("sort", ["Descending", "", True, ["ascending"]])
def test_unknown_order_lists_the_known(sort):
    with pytest.raises(ValueError, match="'ascending', 'descending', 'abs_ascending', 'abs_desc"):
        eig3x3u.eigh(np.eye(3), sort=sort)
