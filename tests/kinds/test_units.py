import numpy as np
import pytest
from support import assert_same_bits, parts

import eig3x3u
from eig3x3u import matfun, mechanics

A = np.array([[4.0, 1, 0.5], [1, 3, 0.2], [0.5, 0.2, 5]])
POWERS = {
    "eigvals": (eig3x3u.eigvals, 1),
    "eig": (eig3x3u.eig, 1),
    "eigvalsh": (eig3x3u.eigvalsh, 1),
    "eigh": (eig3x3u.eigh, 1),
    "2x2": (lambda a: eig3x3u.eigvalsh(a[:2, :2]), 1),
    "eigvals_real": (eig3x3u.eigvals_real, 1),
    "packed": (lambda a: eig3x3u.eigh_packed(a.reshape(9)[:6], "vtk"), 1),
    "six": (lambda a: eig3x3u.eigvalsh_packed([*a, *a], "vtk"), 1),
    "i1": (eig3x3u.i1, 1),
    "j2": (eig3x3u.j2, 2),
    "j3": (eig3x3u.j3, 3),
    "discriminant": (eig3x3u.discriminant, 6),
    "sqrtmh": (matfun.sqrtmh, 0.5),
    "powmh_frechet": (lambda a: matfun.powmh_frechet(a, -2, a), -2),
    "svdvals": (eig3x3u.svdvals, 1),
    "svd": (lambda a: eig3x3u.svd(a).S, 1),
    "polar": (lambda a: eig3x3u.polar(a)[1], 1),
    "det": (eig3x3u.det, 3),
    "2x2 det": (lambda a: eig3x3u.det(a[:2, :2]), 2),
    "complex": (lambda a: eig3x3u.eigh(a * (1 + 0j)), 1),
    "von_mises": (mechanics.von_mises, 1),
    "tresca": (mechanics.tresca, 1),
    "gradient": (lambda a: mechanics.mohr_coulomb_gradient(a, a[0, 0], a[0, 1]), -1),
}


@pytest.fixture(scope="module", params=["pint", "astropy.units", "unyt"])
def quantity(request):
    module = pytest.importorskip(request.param)
    return module.unyt_array if request.param == "unyt" else module.Quantity


@pytest.mark.parametrize("name", POWERS)
def test_results_carry_the_right_unit(quantity, name):
    function, power = POWERS[name]
    ours, plain = parts(function(quantity(A, "MPa")))[0], parts(function(A))[0]
    assert isinstance(ours, quantity)
    assert np.all(ours == plain * quantity(1.0, "MPa") ** power)


def test_types_are_numpys(quantity):
    a = quantity(A, "m")
    assert type(eig3x3u.eigvalsh(a)) is type(np.linalg.eigvalsh(a))
    if hasattr(a, "unit"):
        assert eig3x3u.eigh(a).eigenvectors.unit == np.linalg.eigh(a).eigenvectors.unit
    assert_same_bits(np.asarray(eig3x3u.eigh(a).eigenvectors), eig3x3u.eigh(A).eigenvectors)


def test_vectors_have_no_unit(quantity):
    a = quantity(A, "m")
    for v in (eig3x3u.eigh(a)[1], eig3x3u.eig(a)[1], *eig3x3u.svd(a)[::2], eig3x3u.polar(a)[0]):
        assert type(v) is np.ndarray or v.unit == ""


def test_an_unknown_subclass_hands_nothing_to_the_vectors():
    class Measured(np.ndarray):
        def __array_finalize__(self, parent):
            self.unit = getattr(parent, "unit", None)

    a = A.view(Measured)
    a.unit = "m"
    for v in (eig3x3u.eigh(a)[1], eig3x3u.eig(a)[1], eig3x3u.svd(a).U):
        assert v.unit is None


def test_other_arguments_are_converted(quantity):
    stress = quantity(A, "MPa")
    f = mechanics.mohr_coulomb(stress, quantity(0.1, "GPa"), quantity(1e4, "kPa"))
    assert f == pytest.approx(mechanics.mohr_coulomb(A, 100, 10))
    np.testing.assert_allclose(
        matfun.logmh(quantity(A, "km/m")), matfun.logmh(1000 * A), atol=1e-14
    )
    assert mechanics.lode_angle(stress) == mechanics.lode_angle(A)


def test_units_that_do_not_fit_are_refused(quantity):
    stress = quantity(A, "MPa")
    with pytest.raises(TypeError, match="compressive_strength has no unit"):
        mechanics.mohr_coulomb(stress, 100, 10)
    for function in (matfun.expmh, matfun.expm, matfun.logm):
        with pytest.raises(Exception, match="convert"):  # each library has its own class
            function(stress)
    with pytest.raises(ValueError, match="single number"):
        matfun.powmh(stress, [1, 2])


def test_pint_around_dask_stays_lazy():
    da, pint = pytest.importorskip("dask.array"), pytest.importorskip("pint")
    w = eig3x3u.eigvalsh(pint.Quantity(da.from_array(A), "m"))
    assert isinstance(w.magnitude, da.Array)
    assert_same_bits(w.magnitude.compute(), eig3x3u.eigvalsh(A))


def test_a_dask_array_is_converted_chunk_by_chunk(quantity):
    da = pytest.importorskip("dask.array")

    def lazy(x, unit):
        if "pint" in quantity.__module__:
            return quantity(da.from_array(x), unit)
        return da.from_array(quantity(x, unit))

    np.testing.assert_allclose(
        matfun.logmh(lazy(A, "km/m")).compute(), matfun.logmh(1000 * A), atol=1e-14
    )
    found = mechanics.mohr_coulomb(lazy(A, "MPa"), lazy(np.ones(1), "GPa"), quantity(10.0, "MPa"))
    assert found.compute() == pytest.approx(mechanics.mohr_coulomb(A, 1000, 10))
    with pytest.raises(Exception, match="convert"):
        matfun.expm(lazy(A, "m"))


def test_a_mask_that_would_lose_the_unit_is_refused():
    with pytest.raises(TypeError, match="does not keep units"):
        eig3x3u.eigvalsh(np.ma.array(A * pytest.importorskip("astropy.units").m))


@pytest.mark.parametrize(
    "name", ["eigvalsh", "eigh", "det", "polar", "packed", "gradient", "solve"]
)
@pytest.mark.parametrize("form", ["unyt around Dask", "Dask around unyt", "Dask around astropy"])
def test_dask_arrays_keep_their_units(form, name):
    da, unyt = pytest.importorskip("dask.array"), pytest.importorskip("unyt")
    make = pytest.importorskip("astropy.units").Quantity if "astropy" in form else unyt.unyt_array
    if form == "unyt around Dask":
        lazy = pytest.importorskip("unyt.dask_array").unyt_from_dask(da.from_array(A), "MPa")
    else:
        lazy = da.from_array(make(A, "MPa"))
    function, power = POWERS.get(name, (lambda a: eig3x3u.solve(a, np.ones(3)), -1))
    found = parts(function(lazy))[0]
    assert isinstance(found, da.Array)
    assert isinstance(found.compute(), make)
    assert np.all(found.compute() == parts(function(A))[0] * make(1.0, "MPa") ** power)
