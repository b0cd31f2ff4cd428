"""Warp's singular value decomposition on the CPU, and the polar form that its users make of it."""

from collections.abc import Callable

import numpy as np
import warp as wp

wp.config.quiet = True
Matrices = wp.array(dtype=wp.mat33d)


@wp.kernel
def decompose(a: Matrices, polar: bool, first: Matrices, rest: Matrices):  # noqa: ANN201
    k = wp.tid()
    u, s, v = wp.svd3(a[k])
    first[k] = u
    rest[k] = wp.diag(s) * wp.transpose(v)
    if polar:
        first[k] = u * wp.transpose(v)
        rest[k] = v * rest[k]


def prepare(name: str, a: np.ndarray) -> tuple[Callable, Callable]:
    given = wp.array(a, dtype=wp.mat33d, device="cpu")
    results = [wp.empty_like(given), wp.empty_like(given)]

    def call() -> list:
        wp.launch(decompose, len(a), [given, name == "polar"], results, device="cpu")
        return results

    return call, lambda found: [x.numpy() for x in found]
