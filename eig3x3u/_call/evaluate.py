"""Applying a kernel to checked arrays: at once, or in pieces and threads."""

import functools
import math
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from . import pieces
from .operation import Array
from .plan import Plan

Form: TypeAlias = tuple[np.dtype[Any], tuple[int, ...]]  # a dtype and a core shape

_SHORT = 32  # a loop over fewer matrices leaves the lanes idle
_FEW = 4  # a last axis no longer than this is best taken one index at a time


@functools.cache
def loop_for(ufunc: np.ufunc, codes: str) -> list[Form]:
    """Choose the loop for inputs of these dtypes. Parameters, always float64, do not count."""
    narrow = zip(codes, ufunc.types[1], strict=False)
    single = all(given in "fF" for given, code in narrow if code != "d")
    types = ufunc.types[single].replace("->", "")
    cores = [tuple(map(int, x[::2])) for x in re.findall(r"\((.*?)\)", ufunc.signature or "")]
    return [(np.dtype(t), core) for t, core in zip(types, cores, strict=True)]


def forms(ufunc: np.ufunc, arrays: Sequence[Array]) -> list[Form]:
    return loop_for(ufunc, "".join(x.dtype.char for x in arrays))


def outputs(plan: Plan, arrays: Sequence[Array]) -> list[Form]:
    return forms(plan.ufuncs(arrays)[-1], arrays)[len(arrays) :]


def stack_shape(stacks: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    distinct = set(stacks) - {()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        shapes = " and ".join(map(str, stacks))
        raise ValueError(
            f"the arguments are stacks of shapes {shapes}, which do not broadcast"
        ) from None


def results(plan: Plan, ufunc: np.ufunc, arrays: Sequence[Array], workers: int) -> list[Array]:
    """Return the kernel's results, or none if it stopped at a matrix that it refuses."""
    every = forms(ufunc, arrays)
    inputs = list(zip(arrays, every, strict=False))
    stacks = [x.shape[: x.ndim - len(core)] for x, (_, core) in inputs]
    shape = stack_shape(stacks)
    # NumPy would copy a whole operand to cast or align it. And where a short last axis is broadcast
    # or sliced, it would call the loop once for each run of that axis.
    short = (
        len(shape) > 1
        and shape[-1] < _SHORT
        and any(
            math.prod(stack) > 1 and (stack != shape or not x.flags.forc)
            for x, stack in zip(arrays, stacks, strict=True)
        )
    )
    cast = any(x.dtype != dtype or not x.flags.aligned for x, (dtype, _) in inputs)
    copy = cast or plan.formula is not None or (short and shape[-1] > _FEW)
    if (
        not (copy or short or plan.operation.by_columns)
        and pieces.count_threads(shape, workers) == 1
    ):
        found = _core.attempt(ufunc, tuple(arrays))
        return [] if found is None else list(found) if ufunc.nout > 1 else [found]

    sources = [
        (x if x.shape == shape + core else np.broadcast_to(x, shape + core), dtype)
        for x, (dtype, core) in inputs
    ]
    out = [
        np.empty(shape[:-1] + core + shape[-1:], dtype).mT
        if plan.operation.by_columns
        else np.empty(shape + core, dtype)
        for dtype, core in every[len(arrays) :]
    ]

    def work(index: pieces.Index) -> bool:
        given = [np.array(x[index], t, order="C") if copy else x[index] for x, t in sources]
        if plan.formula:
            return plan.formula(plan, *given, out=out[0][index])
        return _core.attempt(ufunc, (*given, *(x[index] for x in out))) is not None

    def across(index: pieces.Index) -> bool:
        whole = () if index == (...,) else index
        whole += (slice(None),) * (len(shape) - 1 - len(whole))
        return all(work((*whole, k)) for k in range(shape[-1]))

    if short and not copy:
        done = pieces.for_all(across, shape[:-1], pieces.COPIED, workers)
    else:
        done = pieces.for_all(work, shape, pieces.COPIED if copy else pieces.IN_PLACE, workers)
    return out if done else []
