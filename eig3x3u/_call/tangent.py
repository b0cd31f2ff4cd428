"""Frechet derivatives, with one eigendecomposition for all the directions that a matrix gets."""

import math

import numpy as np

from .. import _core
from . import pieces
from .evaluate import outputs, stack_shape
from .kernels import USUAL
from .operation import Array
from .plan import Plan

_FEWEST = 64  # with fewer matrices, a call for each direction does not pay
_PIECE = 2048  # matrices whose decompositions stay in the cache


def _shapes(arrays: list[Array]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the stack's shape without the directions, and with them."""
    a, *power, e = arrays
    own = stack_shape([a.shape[:-2], *(p.shape for p in power)])
    return own, stack_shape([own, e.shape[:-2]])


def results(plan: Plan, arrays: list[Array], workers: int) -> list[Array]:
    """Return what the plan's ufunc would, bit for bit. Return none if that must do it after all:
    if sharing does not pay, or a term overflows.
    """
    if not (kernel := plan.operation.kernel(arrays[0].shape, False, "slopes")):
        return []
    (a, *power, e), (own, shape) = arrays, _shapes(arrays)
    if not _FEWEST <= math.prod(own) < math.prod(shape):
        return []
    dtype = outputs(plan, arrays)[0][0]
    slopes, along = (x.ufunc(0, _core.OVERFLOW) for x in (kernel, USUAL["_along", 3]))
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
        given = np.asarray(a[index], dtype), *(np.asarray(p[index], float) for p in power)
        kept = _core.attempt(slopes, given)
        return kept is not None and all(
            _core.attempt(along, (*kept, np.asarray(e[k][index], dtype), out[k][index])) is not None
            for k in np.ndindex(out.shape[: len(shared)])
        )

    return [result] if pieces.for_all(work, stack, _PIECE, workers) else []
