"""Eigenvalues and fractional anisotropy of diffusion tensors, beside numpy.linalg.

It also saves a slice, coloured by principal direction and anisotropy, as diffusion_mri.png.
The data is the small_64D scan that comes with DIPY (https://dipy.org).
"""

import timeit

import numpy as np
from dipy.core.gradients import gradient_table
from dipy.data import get_fnames
from dipy.io import read_bvals_bvecs
from dipy.io.image import load_nifti_data
from dipy.reconst.dti import TensorModel
from matplotlib.figure import Figure

import eig3x3u


def fit_tensors() -> np.ndarray:
    scan, bvals, bvecs = get_fnames(name="small_64D")
    values, directions = read_bvals_bvecs(bvals, bvecs)
    model = TensorModel(gradient_table(values, bvecs=directions))
    return model.fit(load_nifti_data(scan)).quadratic_form


def fractional_anisotropy(w: np.ndarray) -> np.ndarray:
    spread = np.linalg.norm(w - w.mean(axis=-1, keepdims=True), axis=-1)
    return np.sqrt(1.5) * spread / np.linalg.norm(w, axis=-1)


def save_slice(tensors: np.ndarray, path: str) -> None:
    """Red, green and blue are the three axes of the fibre, and brightness is its anisotropy."""
    w, v = eig3x3u.eigh(tensors, sort="descending")
    fibre, fa = v[..., 0], fractional_anisotropy(w)[..., None]
    figure = Figure((3.6, 3.6), layout="constrained")
    axes = figure.subplots(subplot_kw={"xticks": [], "yticks": []})
    axes.imshow(np.clip(np.abs(fibre) * fa, 0, 1).swapaxes(0, 1), origin="lower")
    style = {"headwidth": 1, "headlength": 0, "headaxislength": 0, "pivot": "middle"}
    axes.quiver(*(fibre * fa)[..., :2].T, color="white", scale=1.1, scale_units="x", **style)
    axes.set_title("principal direction and anisotropy", fontsize=10)
    figure.savefig(path, dpi=80)


def speed_up(tensors: np.ndarray) -> float:
    """Time the two in turn, and compare the best of each."""
    ours, numpys = [], []
    for _ in range(100):
        ours += timeit.repeat(lambda: eig3x3u.eigvalsh(tensors), number=1, repeat=10)
        numpys += timeit.repeat(lambda: np.linalg.eigvalsh(tensors), number=1, repeat=2)
    return min(numpys) / min(ours)


def main() -> None:
    tensors = fit_tensors()
    w, expected = eig3x3u.eigvalsh(tensors), np.linalg.eigvalsh(tensors)
    fa = fractional_anisotropy(w)
    w_gap = (np.abs(w - expected).max(axis=-1) / np.linalg.norm(expected, axis=-1)).max()
    fa_gap = np.abs(fa - fractional_anisotropy(expected)).max()
    print(f"{fa.size} diffusion tensors, mean fractional anisotropy {fa.mean():.3f}")
    print(f"eigenvalues, largest relative difference from NumPy: {w_gap:.1e}")
    print(f"fractional anisotropy, largest difference from NumPy: {fa_gap:.1e}")
    print(f"speed-up over numpy.linalg.eigvalsh: {speed_up(tensors):.0f}x")
    print(f"SIMD target: {eig3x3u.simd_target()}")
    save_slice(tensors[:, :, tensors.shape[2] // 2], "diffusion_mri.png")
    print("wrote diffusion_mri.png")


if __name__ == "__main__":
    main()
