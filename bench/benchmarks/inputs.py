"""The matrices that the benchmarks time."""

import numpy as np

N = 8192
DTYPES = ["float64", "float32"]
MESHES = ["airplane", "ant", "nut", "nut, subdivided twice"]


def covariances(mesh: str, neighbours: int = 12) -> np.ndarray:
    """Those of each vertex's nearest neighbours, on a mesh that PyVista ships."""
    from pyvista import examples
    from scipy.spatial import KDTree

    name, _, finer = mesh.partition(",")
    surface = getattr(examples, f"load_{name}")()
    points = np.array((surface.subdivide(2) if finer else surface).points, float)
    patches = points[KDTree(points).query(points, neighbours)[1]]
    patches -= patches.mean(axis=1, keepdims=True)
    return patches.mT @ patches / neighbours


def stack(kind: str, n: int = N, dtype: str = "float64") -> np.ndarray:
    rng = np.random.default_rng(0)
    a = rng.standard_normal((min(n, N), 3, 3))
    if kind == "symmetric":
        a = a @ a.mT + np.eye(3)
    elif kind == "real spectra":
        a = a * rng.standard_normal((len(a), 1, 3)) @ np.linalg.inv(a)
    elif kind == "paper":  # the one matrix that Habera and Zilian time
        u = np.array([[1.0, -1, 1], [1, 1, 1], [-1, -1, 1]])
        a[:] = u * [-1, 1, 1 + 1e-14] @ np.linalg.inv(u)
    elif kind in MESHES:
        a = covariances(kind)
    elif kind != "gaussian":
        raise ValueError(f"unknown kind {kind!r}")
    return np.resize(a.astype(dtype), (n, 3, 3))


def suited_to(function: str, n: int = N, dtype: str = "float64") -> np.ndarray:
    general = function in (
        "eigvals",
        "eig",
        "eigenprojectors",
        "svd",
        "svdvals",
        "polar",
        "det",
        "expm",
    )
    kind = "real spectra" if function == "eigvals_real" else "gaussian" if general else "symmetric"
    return stack(kind, n, dtype)
