"""Each solver that peers.py compares, set up on its own best layout and one thread.

A solver takes a stack, and returns the call to time and a function from its result to an (n, 3)
array. One that is not installed raises ImportError.
"""

import ctypes
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import eig3x3u

Prepared = tuple[Callable[[], Any], Callable[[Any], np.ndarray]]


def _plain(function: Callable, a: np.ndarray, **options: str) -> Prepared:
    return partial(function, a, **options), np.asarray


def _planes(a: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(a[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].T)


def _diplib(a: np.ndarray) -> Prepared:
    import diplib

    diplib.SetNumberOfThreads(1)
    image = diplib.Image(np.ascontiguousarray(_planes(a).T), 1)
    image.ReshapeTensor(diplib.Tensor("symmetric matrix", 3, 3))
    return partial(diplib.Eigenvalues, image, method="fast"), np.array


def _structure_tensor(a: np.ndarray) -> Prepared:
    from structure_tensor import eig_special_3d  # it always finds one eigenvector too

    return partial(eig_special_3d, _planes(a)), lambda result: result[0].T


def _eigen(a: np.ndarray) -> Prepared:
    include = Path(os.environ.get("EIGEN3_INCLUDE_DIR", "/usr/include/eigen3"))
    if not (include / "Eigen").exists() or not shutil.which("c++"):
        raise ImportError("it needs c++, and libeigen3-dev or EIGEN3_INCLUDE_DIR")
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("eigen_peer.cpp"), Path(folder, "peer.so")
        flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"]
        subprocess.run(["c++", *flags, "-I", include, source, "-o", library], check=True)
        function = ctypes.CDLL(str(library)).eigenvalues
    function.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_long]

    def call() -> np.ndarray:
        w = np.empty((len(a), 3))
        function(a.ctypes.data, w.ctypes.data, len(a))
        return w

    return call, np.asarray


def _torch(name: str, a: np.ndarray) -> Prepared:
    import torch

    torch.set_num_threads(1)
    return partial(getattr(torch.linalg, name), torch.from_numpy(a)), lambda w: w.numpy()


def _jax(name: str, a: np.ndarray) -> Prepared:
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cpu")
    function, x = jax.jit(getattr(jax.numpy.linalg, name)), jax.numpy.asarray(a)
    return lambda: function(x).block_until_ready(), np.asarray


def for_function(name: str) -> dict[str, Callable[[np.ndarray], Prepared]]:
    """Return the solvers that do what ``eigvalsh`` or ``eigvals`` does."""
    ours = partial(_plain, getattr(eig3x3u, name))
    closed_forms = {"Eigen": _eigen, "DIPlib": _diplib, "structure-tensor": _structure_tensor}
    return {
        "eig3x3u": ours,
        "eig3x3u stable": partial(ours, variant="stable"),
        "eig3x3u naive": partial(ours, variant="naive"),
        **(closed_forms if name == "eigvalsh" else {}),
        "NumPy": partial(_plain, getattr(np.linalg, name)),
        "PyTorch": partial(_torch, name),
        "JAX": partial(_jax, name),
    }


def _warp(name: str, a: np.ndarray) -> Prepared:
    from . import warp_peer

    return warp_peer.prepare(name, a)


def _svd(function: Callable, a: np.ndarray) -> Prepared:
    return partial(function, a), lambda x: (x.U, x.S[..., None] * x.Vh)


# Each unpacks its result into the orthogonal factor and the rest.
DECOMPOSITIONS: dict[str, Callable[[np.ndarray], Prepared]] = {
    "eig3x3u `svd`": partial(_svd, eig3x3u.svd),
    "Warp `svd3`": partial(_warp, "svd"),
    "NumPy `svd`": partial(_svd, np.linalg.svd),
    "eig3x3u `polar`": lambda a: (partial(eig3x3u.polar, a), tuple),
    "Warp, polar from `svd3`": partial(_warp, "polar"),
}
