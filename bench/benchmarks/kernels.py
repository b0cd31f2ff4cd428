"""Every public function and variant, on a stack that fits the cache."""

from functools import partial

import numpy as np

import eig3x3u
from eig3x3u import matfun, mechanics

from .inputs import DTYPES, MESHES, N, stack, suited_to

VARIANTS = ["auto", "stable", "compensated", "naive", "tensor"]


class Eigenvalues:
    params = (["eigvals", "eigvals_real", "eigvalsh"], [*VARIANTS, "exact"], DTYPES)
    param_names = ("function", "variant", "dtype")

    def setup(self, function: str, variant: str, dtype: str) -> None:
        a = suited_to(function, N, dtype)
        self.call = partial(getattr(eig3x3u, function), a, variant=variant)

    def time_call(self, *_: str) -> None:
        self.call()


class Invariants:
    params = (["j2", "j3", "discriminant"], VARIANTS, [False, True], DTYPES)
    param_names = ("function", "variant", "hermitian", "dtype")

    def setup(self, function: str, variant: str, hermitian: bool, dtype: str) -> None:
        a = stack("symmetric", N, dtype)
        self.call = partial(getattr(eig3x3u, function), a, variant=variant, hermitian=hermitian)

    def time_call(self, *_: object) -> None:
        self.call()


CALLS = {
    "i1": eig3x3u.i1,
    "eig": eig3x3u.eig,
    "eigh": eig3x3u.eigh,
    "eigvalsh_packed": lambda a: eig3x3u.eigvalsh_packed(a.reshape(-1, 6), "voigt"),
    "eigh_packed": lambda a: eig3x3u.eigh_packed(a.reshape(-1, 6), "voigt"),
    "eigenprojectors": eig3x3u.eigenprojectors,
    "eigenprojectors hermitian": partial(eig3x3u.eigenprojectors, hermitian=True),
    "eigvalsh sorted": partial(eig3x3u.eigvalsh, sort="abs_descending"),
    "eigvalsh complex": eig3x3u.eigvalsh,
    "eigh complex": eig3x3u.eigh,
    "svd": eig3x3u.svd,
    "svdvals": eig3x3u.svdvals,
    "polar": eig3x3u.polar,
    "det": eig3x3u.det,
    "slogdet": eig3x3u.slogdet,
    "inv": eig3x3u.inv,
    "solve": lambda a: eig3x3u.solve(a, a[::-1, :, :1]),
    "cholesky": eig3x3u.cholesky,
    "matmul": lambda a: eig3x3u.matmul(a, a),
    "expm": matfun.expm,
    "logm": matfun.logm,
    "expmh": matfun.expmh,
    "logmh": matfun.logmh,
    "sqrtmh": matfun.sqrtmh,
    "powmh": lambda a: matfun.powmh(a, 0.3),
    "expmh_frechet": lambda a: matfun.expmh_frechet(a, a),
    "logmh_frechet": lambda a: matfun.logmh_frechet(a, a),
    "sqrtmh_frechet": lambda a: matfun.sqrtmh_frechet(a, a),
    "powmh_frechet": lambda a: matfun.powmh_frechet(a, 0.3, a),
    "logmh_frechet tangent": lambda a: matfun.logmh_frechet(a[:, None], a[:6]),
    **{
        f"mohr_coulomb {v}": lambda a, v=v: mechanics.mohr_coulomb(a, 100, 10, variant=v)
        for v in VARIANTS
    },
    "mohr_coulomb_gradient": lambda a: mechanics.mohr_coulomb_gradient(a, 100, 10),
    "lode_angle": mechanics.lode_angle,
    "von_mises": mechanics.von_mises,
    "tresca": mechanics.tresca,
}


class Others:
    params = (list(CALLS), DTYPES)
    param_names = ("function", "dtype")

    def setup(self, function: str, dtype: str) -> None:
        self.a = suited_to(function, N, dtype)
        if function.endswith("packed"):
            self.a = self.a[:, :2].copy()
        if function.endswith("complex"):
            self.a = self.a + 1j * self.a[::-1]

    def time_call(self, function: str, _: str) -> None:
        CALLS[function](self.a)


class PointClouds:
    params = (["eigvalsh", "eigh"], MESHES, DTYPES)
    param_names = ("function", "mesh", "dtype")

    def setup(self, function: str, mesh: str, dtype: str) -> None:
        self.call = partial(getattr(eig3x3u, function), stack(mesh, N, dtype))

    def time_call(self, *_: str) -> None:
        self.call()


class PaperMatrix:
    params = (["numpy", "auto", "stable"], [1, N])
    param_names = ("solver", "matrices")

    def setup(self, solver: str, n: int) -> None:
        ours = partial(eig3x3u.eigvals, variant=solver)
        self.call = partial(np.linalg.eigvals if solver == "numpy" else ours, stack("paper", n))

    def time_eigvals(self, *_: object) -> None:
        self.call()


class NumPy:
    params = (["eigvals", "eig", "eigvalsh", "eigh", "svd", "svdvals", "det"], DTYPES)
    param_names = ("function", "dtype")

    def setup(self, function: str, dtype: str) -> None:
        self.call = partial(getattr(np.linalg, function), suited_to(function, N, dtype))

    def time_call(self, *_: str) -> None:
        self.call()
