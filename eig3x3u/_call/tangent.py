"""Frechet derivatives, with one eigendecomposition for all the directions that a matrix gets."""

import math

import numpy as np

from .. import _core
from . import pieces
from .evaluate import outputs, stack_shape
from .operation import Array
from .plan import Plan

_FEWEST = 64  # with fewer matrices, a call for each direction does not pay
_PIECE = 2048  # matrices whose decompositions stay in the cache


def _shapes(arrays: list[Array]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the stack's shape without the directions, and with them."""
    a, *power, e = arrays
    own = stack_shape([a.shape[:-2], *(p.shape for p in power)])
    return own, stack_shape([own, e.shape[:-2]])


def pays(arrays: list[Array]) -> bool:
    own, shape = _shapes(arrays)
    return _FEWEST <= math.prod(own) < math.prod(shape)


def derivative(plan: Plan, arrays: list[Array], workers: int) -> Array:
    """Return what the plan's ufunc would, bit for bit."""
    (a, *power, e), (own, shape) = arrays, _shapes(arrays)
    dtype, slopes = outputs(plan, arrays)[0][0], plan.operation.slopes
    assert slopes
    own = (1,) * (len(shape) - len(own)) + own
    shared = [k for k in range(len(shape)) if own[k] == 1]

    def directions_first(x: Array) -> Array:
        return np.moveaxis(x, shared, range(len(shared)))

    result = np.empty((*shape, 3, 3), dtype)
    out, e = directions_first(result), directions_first(np.broadcast_to(e, result.shape))
    stack = out.shape[len(shared) : -2]
    a = np.broadcast_to(a, (*own, 3, 3)).squeeze(tuple(shared))
    power = [np.broadcast_to(p, own).squeeze(tuple(shared)) for p in power]

    def work(index: pieces.Index) -> bool:
        v, g = slopes(np.asarray(a[index], dtype), *(np.asarray(p[index], float) for p in power))
        for direction in np.ndindex(out.shape[: len(shared)]):
            _core._along(v, g, np.asarray(e[direction][index], dtype), out[direction][index])
        return True

    pieces.for_all(work, stack, _PIECE, workers)
    return result
