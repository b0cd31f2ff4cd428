"""Every public function and variant, on a stack that fits the cache."""

from functools import partial

import numpy as np

import eig3x3u

from .calls import CALLS, VARIANTS, call, operand
from .inputs import DTYPES, N, stack, suited_to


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


class Others:
    params = (list(CALLS), DTYPES)
    param_names = ("function", "dtype")

    def setup(self, function: str, dtype: str) -> None:
        self.call = call(eig3x3u, function, operand(function, N, dtype))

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
