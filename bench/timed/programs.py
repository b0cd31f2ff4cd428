"""Whole programs under the patch, with no line changed. Each must give what it gave without."""

from collections.abc import Callable, Iterator
from functools import partial

import families
import numpy as np

import eig3x3u

from .functions import through_eigh
from .rows import N, Row, rng


def _patched(call: Callable[[], object]) -> object:
    with eig3x3u.patch_numpy():
        return call()


def _row(label: str, call: Callable[[], object], count: int, tolerance: float = 1e-10) -> Row:
    ours, theirs = np.asarray(_patched(call)), np.asarray(call())
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * np.nanmax(abs(theirs)))
    return Row(label, partial(_patched, call), call, count)


def _in_numpy() -> Iterator[Row]:
    g = families.gaussian(rng, N)
    logarithm = partial(through_eigh, g @ g.mT + np.eye(3), np.log)
    yield _row("NumPy, `eigh` and then V log(Λ) Vᵀ by `@`", logarithm, N)
    z = families.hermitian(g, g.mT)
    w, v = _patched(partial(np.linalg.eig, z))
    np.testing.assert_allclose(z @ v, v * w[:, None], atol=1e-13)
    np.testing.assert_allclose(w, np.sort(np.linalg.eig(z)[0]), atol=1e-13)
    system = partial(lambda z: np.linalg.eig(z), z)  # looked up under the patch
    yield Row("NumPy, `eig` of complex Hermitian matrices", partial(_patched, system), system)
    for name in ("pinv", "cond", "matrix_rank"):
        yield _row(f"NumPy, `{name}`", partial(getattr(np.linalg, name), g), N)


def _in_radar() -> Iterator[Row]:
    """Covariances of nine looks in two polarisations, and Jones matrices, as users write them."""
    looks = rng.standard_normal((N, 2, 18)).view(complex)
    c = looks @ looks.conj().mT / 9

    def entropy_and_alpha() -> object:
        w, v = np.linalg.eig(c)
        p = abs(w) / abs(w).sum(axis=1, keepdims=True)
        return -(p * np.log2(p)).sum(axis=1), (p * np.arccos(abs(v[:, 0]))).sum(axis=1)

    yield _row("NumPy, entropy and alpha of dual-polarisation radar", entropy_and_alpha, N)
    jones = np.eye(2) + looks[..., :2] / 4

    def calibrated() -> object:
        u, s, vh = np.linalg.svd(jones)
        inverse = np.linalg.inv(u @ vh)
        return (inverse @ c @ inverse.conj().mT)[:, 0, 1] * s[:, 1] / s[:, 0]

    yield _row("NumPy, calibration by Jones matrices", calibrated, N)


def _in_scikit_rf() -> Iterator[Row]:
    import skrf

    s = rng.standard_normal((N, 3, 6)).view(complex) / 8
    frequency = skrf.Frequency(1, 10, N, "GHz")

    def renormalised() -> object:
        network = skrf.Network(frequency=frequency, s=s + s.mT, z0=50)
        network.renormalize(75)
        return network.s, network.z / 50, network.y * 50

    yield _row("scikit-rf, a three-port renormalised, with its Z and Y", renormalised, N)


def _in_pyriemann() -> Iterator[Row]:
    from pyriemann.classification import MDM
    from pyriemann.geometry.mean import mean_riemann

    n = 10_000
    c, labels = families.cloud(rng, n, 3) / 12 + np.eye(3), rng.integers(0, 2, n)
    yield _row("pyRiemann, `mean_riemann`", partial(mean_riemann, c), n)
    planar = c[:, :2, :2].copy()
    yield _row("pyRiemann, `mean_riemann` of 2×2 covariances", partial(mean_riemann, planar), n)
    fit = MDM(metric="logdet").fit
    yield _row('pyRiemann, `MDM(metric="logdet").fit`', lambda: fit(c, labels).covmeans_, n)


def _in_scikit_image() -> Iterator[Row]:
    from scipy import ndimage
    from skimage import feature, filters, registration

    volume = rng.random((64, 64, 64))
    yield _row(
        "scikit-image, a structure tensor and its eigenvalues",
        lambda: feature.structure_tensor_eigenvalues(feature.structure_tensor(volume, order="rc")),
        volume.size,
    )
    yield _row("scikit-image, `frangi`", partial(filters.frangi, volume, sigmas=[1.0]), volume.size)
    holed = volume.copy()
    holed[9, 9, 9] = np.nan
    det = partial(feature.hessian_matrix_det, holed)
    yield _row("scikit-image, `hessian_matrix_det` with one NaN", det, volume.size)
    for shape in [(48, 48, 48), (384, 384)]:
        image = ndimage.gaussian_filter(rng.random(shape), 1.5)
        image = (image - image.min()) / np.ptp(image)
        flow = partial(
            registration.optical_flow_ilk, image, ndimage.shift(image, 0.7, mode="reflect")
        )
        yield _row(f"scikit-image, `optical_flow_ilk`, {len(shape)}-D", flow, image.size, 1e-3)


def _in_dipy() -> Iterator[Row]:
    from dipy.core.gradients import gradient_table
    from dipy.data import get_fnames
    from dipy.io import read_bvals_bvecs
    from dipy.io.image import load_nifti_data
    from dipy.reconst.dti import TensorModel

    scan, bvals, bvecs = get_fnames(name="small_64D")
    values, directions = read_bvals_bvecs(bvals, bvecs)
    signal = np.tile(load_nifti_data(scan), (4, 4, 2, 1))
    for label, method in [("an ordinary least-squares", "OLS"), ("the default", "WLS")]:
        model = TensorModel(gradient_table(values, bvecs=directions), fit_method=method)
        fit = partial(lambda model: model.fit(signal).fa, model)
        yield _row(f"DIPY, {label} tensor fit", fit, signal[..., 0].size)


def _in_pylife() -> Iterator[Row]:
    from pylife.stress import equistress

    for name in ("tresca", "abs_max_principal"):
        call = partial(getattr(equistress, name), *rng.standard_normal((6, 100_000)))
        yield _row(f"pyLife, `{name}`", call, 100_000)


def programs() -> Iterator[Row]:
    for group in (
        _in_numpy,
        _in_radar,
        _in_scikit_rf,
        _in_scikit_image,
        _in_pyriemann,
        _in_dipy,
        _in_pylife,
    ):
        yield from group()
