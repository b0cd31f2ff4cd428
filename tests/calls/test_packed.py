import itertools

import families
import numpy as np
import pytest
from numpy.linalg import LinAlgError
from support import DTYPES, assert_same_bits, awkward_stack

import eig3x3u

PRESETS = {
    "voigt": "00 11 22 12 02 01",
    **dict.fromkeys(["ansys", "vtk"], "00 11 22 01 12 02"),
    **dict.fromkeys(["abaqus", "mrtrix"], "00 11 22 01 02 12"),
    **dict.fromkeys(["upper", "skimage", "fsl", "openfoam"], "00 01 02 11 12 22"),
    **dict.fromkeys(["lower", "dipy", "nifti"], "00 01 11 02 12 22"),
}


def pack(a, order=PRESETS["voigt"], axis=-1):
    return np.stack([a[..., int(i), int(j)] for i, j in order.split()], axis)


@pytest.fixture
def stack(rng):
    return families.mirrored(awkward_stack(rng, 4))[:100]


@pytest.mark.parametrize("preset", PRESETS)
def test_presets(stack, preset):
    assert_same_bits(eig3x3u.eigh_packed(pack(stack, PRESETS[preset]), preset), eig3x3u.eigh(stack))


@pytest.mark.kernels
def test_every_spelled_order(stack):
    expected = eig3x3u.eigh(stack)
    for order in map(" ".join, itertools.permutations(PRESETS["voigt"].split())):
        layout = order.translate(str.maketrans("012", "xyz"))
        assert_same_bits(eig3x3u.eigh_packed(pack(stack, order), layout), expected)


@pytest.mark.parametrize("layout", ["Voigt", "XX,YY,ZZ,ZY,ZX,YX", " 11, 22, 33, 23, 31, 12 "])
def test_spellings(stack, layout):
    assert_same_bits(eig3x3u.eigh_packed(pack(stack), layout), eig3x3u.eigh(stack))


@pytest.mark.kernels
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3])
def test_axis_and_six_arrays(rng, dtype, axis):
    a = families.mirrored(awkward_stack(rng, 4, dtype))[:100].reshape(4, 25, 3, 3)
    packed = pack(a, axis=axis)
    six = list(np.moveaxis(packed, axis, 0))
    mixed = (*six[:3], *(np.asfortranarray(x) for x in six[3:]))
    for given, options in [(packed, {"axis": axis}), (six, {}), (mixed, {})]:
        assert_same_bits(eig3x3u.eigvalsh_packed(given, "voigt", **options), eig3x3u.eigvalsh(a))
        assert_same_bits(eig3x3u.eigh_packed(given, "voigt", **options), eig3x3u.eigh(a))


@pytest.mark.parametrize(("shear", "factor"), [("engineering", 2), ("mandel", np.sqrt(2))])
def test_shear(rng, shear, factor):
    a = families.mirrored(families.gaussian(rng, 50))
    w = eig3x3u.eigvalsh_packed(pack(a) * np.repeat([1, factor], 3), "voigt", shear=shear)
    np.testing.assert_allclose(w, np.linalg.eigvalsh(a), rtol=0, atol=1e-14)


def test_lists_integers_and_mixed_dtypes(rng):
    a = families.mirrored(families.integers(rng, 6))
    packed, expected = pack(a), eig3x3u.eigvalsh(a)
    shared = np.zeros(6)
    for given in (
        packed.tolist(),
        packed.astype(">i2"),
        [packed[:, 0].astype("f4"), *packed.T[1:]],
    ):
        assert_same_bits(eig3x3u.eigvalsh_packed(given, "voigt"), expected)
    assert_same_bits(eig3x3u.eigvalsh_packed(packed[0].tolist(), "voigt"), expected[0])
    assert not eig3x3u.eigvalsh_packed([shared] * 6, "voigt").any()
    assert eig3x3u.eigh_packed(packed[:0], "voigt").eigenvectors.shape == (0, 3, 3)


@pytest.mark.parametrize(
    ("a", "options", "error", "message"),
    [
        (np.ones(6), {"layout": "nastran"}, ValueError, "voigt, ansys"),
        (np.ones(6), {"layout": "xx yy zz xy yx xz"}, ValueError, "once"),
        (np.ones(6), {"layout": "00 11 22 01 02 12"}, ValueError, "from 1"),
        (np.ones(6), {"layout": None}, TypeError, "string"),
        (np.ones(6), {"shear": "voigt"}, ValueError, "engineering"),
        (np.ones(6), {"axis": 1}, np.exceptions.AxisError, "out of bounds"),
        (np.ones((6, 4)), {}, LinAlgError, "axis=0"),
        (np.ones((4, 3, 3)), {}, LinAlgError, "eigvalsh or eigh"),
        (1.0, {}, LinAlgError, "6 components"),
        ([np.ones(2)] * 5 + [np.ones(1)], {}, LinAlgError, "differ in shape"),
        ([np.ones((4, 6))] * 3, {}, LinAlgError, "3 arrays"),
        (np.ones(6, complex), {}, TypeError, "complex"),
    ],
)
def test_refusals(a, options, error, message):
    with pytest.raises(error, match=message):
        eig3x3u.eigvalsh_packed(a, **{"layout": "voigt"} | options)


def test_scikit_image_hessian(rng):
    feature = pytest.importorskip("skimage.feature")
    six = feature.hessian_matrix(rng.random((9, 10, 11)), use_gaussian_derivatives=False)
    expected = np.moveaxis(feature.hessian_matrix_eigvals(six)[::-1], 0, -1)
    np.testing.assert_allclose(eig3x3u.eigvalsh_packed(six, "skimage"), expected, atol=1e-15)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_dipy_lower_triangular(stack):
    dti = pytest.importorskip("dipy.reconst.dti")
    assert_same_bits(eig3x3u.eigh_packed(dti.lower_triangular(stack), "dipy"), eig3x3u.eigh(stack))
