"""Comparison with the installed numpy.linalg."""

import families
import numpy as np
import pytest
from numpy.linalg import LinAlgError
from support import assert_same_bits, parts

import eig3x3u
from eig3x3u import matfun, mechanics

NAMES = ["eigvals", "eig", "eigvalsh", "eigh"]
every_function = pytest.mark.parametrize("name", NAMES)


def unaligned(a):
    view = np.zeros(a.nbytes + 1, np.uint8)[1:].view(a.dtype).reshape(a.shape)
    view[...] = a
    return view


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


class Subclass(np.ndarray):
    pass


class Convertible:
    def __init__(self, a):
        self.a = a

    def __array__(self, dtype=None, copy=None):
        return self.a


FORMS = {
    "stack": lambda a: a,
    "one": lambda a: a[0],
    "deep": lambda a: a.reshape(2, 1, 3, 4, 3, 3),
    "list": lambda a: a.tolist(),
    "tuple of arrays": tuple,
    **{
        f"dtype {t}": lambda a, t=t: (4 * a).astype(t)
        for t in ["f4", "i1", "i8", ">f8", ">f4", ">i4"]
    },
    "unsigned": lambda a: np.abs(4 * a).astype("u1"),
    "bool": lambda a: a > 0,
    "unaligned": unaligned,
    "read-only": read_only,
    "fortran": np.asfortranarray,
    "sliced": lambda a: np.pad(a, 1)[-2:0:-2, 1:4, 1:4],
    "broadcast": lambda a: np.broadcast_to(a[0], (5, 2, 3, 3)),
    "empty": lambda a: a[:0],
    "empty float32": lambda a: np.empty((2, 0, 3, 3), "f4"),
    "empty integers": lambda a: np.empty((0, 5000, 3, 3), int),
    "matrix": lambda a: a[0].view(np.matrix),
    "subclass": lambda a: a.view(Subclass),
    "convertible": Convertible,
    "0x0": lambda a: a[:, :0, :0],
    "1x1": lambda a: a[:, :1, :1],
    "2x2": lambda a: a[:, :2, :2].astype("f4"),
    "2x2 matrix": lambda a: a[0, :2, :2].view(np.matrix),
    "6x6": lambda a: np.kron(a, np.diag([1, 2])),
    "complex": lambda a: a + 1j * (a - a.mT),
    "complex64": lambda a: a.astype("c8"),
}
REFUSED = {
    "scalar": 1.0,
    "vector": np.ones(3),
    "empty list": [],
    "None": None,
    "not square": np.ones((5, 3, 2)),
    "ragged": [[1, 2, 3], [1, 2], [1]],
    **{f"dtype {t}": np.ones((3, 3), t) for t in ["f2", "O", "U1", "m8[s]"]},
    "float16 2x2": np.ones((2, 2), "f2"),
}
if np.finfo(np.longdouble).eps < np.finfo(float).eps:
    REFUSED |= {"longdouble": np.eye(3, dtype="g"), "clongdouble": np.eye(3, dtype="G")}


def compare(name, given):
    ours, theirs = getattr(eig3x3u, name)(given), getattr(np.linalg, name)(given)
    assert type(ours) is type(theirs)
    for x, y in zip(parts(ours), parts(theirs), strict=True):
        assert (type(x), x.dtype, x.shape) == (type(y), y.dtype, y.shape)
        assert x.flags.writeable
    w, tolerance = parts(ours)[0], 1e-5 if parts(ours)[0].dtype.char in "fF" else 1e-7
    gaps = np.abs(w[..., :, None] - parts(theirs)[0][..., None, :])
    assert (gaps.min(axis=-1, initial=9) < 2 * tolerance).all()
    np.testing.assert_allclose(w.sum(axis=-1), parts(theirs)[0].sum(axis=-1), atol=tolerance)
    if "vals" not in name and (name == "eig" or w.shape[-1] == 3 and ours[1].dtype.kind != "c"):
        a, v = np.asarray(given), np.asarray(ours.eigenvectors)
        a = families.mirrored(a) if name == "eigh" else a
        np.testing.assert_allclose(a @ v, v * w[..., None, :], atol=tolerance)


@every_function
@pytest.mark.parametrize("spectra", ["real", "mixed"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input(rng, name, spectra, form):
    a = families.gaussian(rng, 24)
    given = FORMS[form](families.mirrored(a) if spectra == "real" else a)
    before = np.array(np.asarray(given))
    compare(name, given)
    assert_same_bits(np.asarray(given), before)


@every_function
def test_memory_map(rng, tmp_path, name):
    np.save(tmp_path / "a.npy", families.gaussian(rng, 24))
    compare(name, np.load(tmp_path / "a.npy", mmap_mode="r"))


@every_function
@pytest.mark.parametrize("form", REFUSED)
def test_refusals_have_numpys_class(name, form):
    with pytest.raises((TypeError, ValueError)) as theirs:
        getattr(np.linalg, name)(REFUSED[form])
    public = next(
        kind for kind in (LinAlgError, ValueError, TypeError) if theirs.errisinstance(kind)
    )
    with pytest.raises(public) as ours:
        getattr(eig3x3u, name)(REFUSED[form])
    assert ours.type is public


@pytest.mark.parametrize("name", ["eigvals", "eig"])
@pytest.mark.parametrize("dtype", ["f8", "i8"])
def test_one_late_pair_makes_the_result_complex(name, dtype):
    a = np.tile(np.eye(3, dtype=dtype), (3000, 4, 1, 1))[:, :3]
    real = parts(getattr(eig3x3u, name)(a))[0]
    assert real.dtype == np.linalg.eigvals(np.eye(3)).dtype
    a[-1, 1] = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    w = parts(getattr(eig3x3u, name)(a))[0]
    assert w[-1, 1].tolist() == [1j, -1j, 1]
    assert (w[:-1] == 1).all()
    assert_same_bits(parts(getattr(eig3x3u, name)(a[:-1]))[0], real[:-1])


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((5, 6), r"eigvalsh_packed\(a, layout\)"),
        ((6, 50), "axis=0"),
        ((5, 9), r"reshape\("),
        ((3, 3, 50), "moveaxis"),
    ],
)
@pytest.mark.parametrize("function", [eig3x3u.eigvals, eig3x3u.eigh, eig3x3u.j2, matfun.expmh])
def test_usual_slips_name_the_remedy(function, shape, advice):
    with pytest.raises(LinAlgError, match=advice) as error:
        function(np.ones(shape))
    assert str(shape) in str(error.value)


@pytest.mark.parametrize(
    "function",
    [eig3x3u.eigvals_real, eig3x3u.eigenprojectors, eig3x3u.i1, mechanics.tresca],
)
def test_our_own_functions_take_real_3x3_only(function):
    with pytest.raises(LinAlgError, match="3x3"):
        function(np.eye(2))
    with pytest.raises(TypeError, match="complex128"):
        function(np.eye(3) + 0j)


@pytest.mark.parametrize("function", [eig3x3u.eigvals, eig3x3u.eigvalsh])
@pytest.mark.parametrize("a", [np.eye(2), np.eye(3) + 0j])
def test_named_variant_never_falls_back(function, a):
    with pytest.raises(ValueError, match="takes real 3x3"):
        function(a, variant="stable")


@pytest.mark.parametrize(
    "function", [eig3x3u.eigvals, eig3x3u.eigvalsh, eig3x3u.eigvals_real, eig3x3u.j3]
)
@pytest.mark.parametrize("variant", ["Stable", "", None, "if_real"])
def test_unknown_variant_lists_the_known(function, variant):
    with pytest.raises(ValueError, match="'auto', 'naive', 'tensor', 'stable', 'compensated'"):
        function(np.eye(3), variant=variant)


@pytest.mark.parametrize("name", ["eigvalsh", "eigh"])
@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("uplo", "LlUu")
def test_other_triangle_is_never_read(rng, name, size, uplo):
    a = families.mirrored(families.gaussian(rng, 40))[:, :size, :size]
    junk = np.triu(np.full((size, size), np.nan), 1)
    result = getattr(eig3x3u, name)(a + (junk if uplo in "Ll" else junk.T), uplo, check_finite=True)
    assert_same_bits(result, getattr(eig3x3u, name)(a, uplo))
    np.testing.assert_allclose(parts(result)[0], np.linalg.eigvalsh(a), atol=1e-14)


@pytest.mark.parametrize("uplo", ["lower", "", None, 0])
def test_bad_uplo(uplo):
    for function in (eig3x3u.eigvalsh, eig3x3u.eigh):
        with pytest.raises(ValueError, match="UPLO"):
            function(np.eye(3), uplo)


@every_function
@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("form", ["stack", "dtype f4", "dtype >f8", "fortran", "2x2", "complex"])
def test_check_finite(rng, name, value, form):
    function = getattr(eig3x3u, name)
    a = np.array(FORMS[form](families.mirrored(families.gaussian(rng, 6000))), order="K")
    a = a.reshape(3, 2000, *a.shape[1:])
    clean = function(a)
    a[2, 1500, 1, 0] = a[2, 1700, 0, 0] = value
    with pytest.raises(LinAlgError, match=r"a\[2, 1500\]"):
        function(a, check_finite=True)
    for x, y in zip(parts(function(a, check_finite=False)), parts(clean), strict=True):
        assert np.isnan(x[2, [1500, 1700]]).all()
        x[2, [1500, 1700]] = y[2, [1500, 1700]]
        assert_same_bits(x, y)


@pytest.mark.parametrize("length", [1, 70, 2**13, 2**13 + 1])
@pytest.mark.parametrize("spectrum", ["real", "complex", "overflowing"])
def test_eigvals_refuses_the_last_matrix_whatever_precedes_it(length, spectrum):
    first = {"real": np.eye(3), "complex": np.eye(3)[[1, 2, 0]], "overflowing": 1.7e308}
    a = np.ones((2, length + 1, 3, 3))[:, 1:]  # NumPy calls the loop once for each row
    a[0, 0] = first[spectrum]
    a[-1, -1, 0, 2] = np.inf
    with pytest.raises(LinAlgError, match=rf"a\[1, {length - 1}\]"):
        eig3x3u.eigvals(a)


def test_default_of_check_finite_is_numpys():
    a = np.full((3, 3), np.nan)
    for function in (eig3x3u.eigvals, eig3x3u.eig):
        with pytest.raises(LinAlgError, match="infs or NaNs"):
            function(a)
    assert np.isnan(eig3x3u.eigvalsh(a)).all()
    assert np.isnan(eig3x3u.eigh(a).eigenvectors).all()


def test_real_3x3_never_reaches_lapack(rng, monkeypatch):
    a = families.mixture(rng, 5)
    for name in NAMES:
        monkeypatch.delattr(np.linalg, name)
        assert np.isfinite(parts(getattr(eig3x3u, name)(a.tolist()))[-1]).all()
