"""Length, layout, threads and memory."""

import tracemalloc
from functools import partial

import numpy as np

import eig3x3u

from .inputs import DTYPES, N, stack, suited_to

VALUES = ["eigvalsh", "eigvals"]


class Length:
    params = (VALUES, [1, 10, 1000, 10**5, 10**6, 10**7], DTYPES)
    param_names = ("function", "matrices", "dtype")

    def setup(self, function: str, n: int, dtype: str) -> None:
        self.call = partial(getattr(eig3x3u, function), suited_to(function, n, dtype))

    def time_call(self, *_: object) -> None:
        self.call()


LAYOUTS = {
    "contiguous": lambda a: a,
    "by entry": lambda a: np.moveaxis(np.moveaxis(a, 0, -1).copy(), -1, 0),
    "sliced": lambda a: np.pad(a, [(0, 0), (0, 1), (0, 1)])[:, :3, :3],
    "short runs": lambda a: np.tile(a.reshape(-1, 2, 3, 3), (1, 2, 1, 1))[:, :2],
    "byte-swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "plane stress": lambda a: a * np.outer([1, 1, 0], [1, 1, 0]),
    "all zero": np.zeros_like,
    "half NaN": lambda a: np.where(a[:, 1:2, :1] > 0, np.nan, a),
}


class Layout:
    params = (VALUES, list(LAYOUTS))
    param_names = ("function", "layout")

    def setup(self, function: str, layout: str) -> None:
        a = LAYOUTS[layout](suited_to(function))
        self.call = partial(getattr(eig3x3u, function), a, check_finite=False)

    def time_call(self, *_: str) -> None:
        self.call()


class Packed:
    params = (["last axis", "six arrays"], ["tensor", "mandel"])
    param_names = ("form", "shear")

    def setup(self, form: str, _: str) -> None:
        a = stack("gaussian")[:, :2].reshape(N, 6).copy()
        self.a = a if form == "last axis" else list(a.T.copy())

    def time_eigvalsh_packed(self, _: str, shear: str) -> None:
        eig3x3u.eigvalsh_packed(self.a, "voigt", shear=shear)


class Workers:
    params = (VALUES, [1000, 4 * 10**6], [1, 2, -1])
    param_names = ("function", "matrices", "workers")

    def setup(self, function: str, n: int, workers: int) -> None:
        self.call = partial(getattr(eig3x3u, function), suited_to(function, n), workers=workers)

    def time_call(self, *_: object) -> None:
        self.call()


class Memory:
    params = ([*VALUES, "eigh"], [10**6, 10**7], DTYPES)
    param_names = ("function", "matrices", "dtype")

    def setup(self, function: str, n: int, dtype: str) -> None:
        self.call = partial(getattr(eig3x3u, function), suited_to(function, n, dtype))

    def peakmem_call(self, *_: object) -> None:
        self.call()

    def track_bytes_beyond_the_result(self, *_: object) -> int:
        tracemalloc.start()
        result = self.call()
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        del result
        return peak - held

    track_bytes_beyond_the_result.unit = "bytes"
