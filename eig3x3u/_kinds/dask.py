"""Dask arrays, chunk by chunk. Dask is imported only by a caller who already holds one."""

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import masks, tensors


def is_lazy(x: object) -> bool:
    return type(x) is not np.ndarray and isinstance(
        x, getattr(sys.modules.get("dask.array"), "Array", ())
    )


def as_array(x: Any) -> Any:
    """As ``np.asarray``, but keep an array that is lazy or masked."""
    if type(x) in (np.ndarray, float, int):
        return np.asarray(x)
    if is_lazy(x):
        return x
    tensors.refuse_tracked(x)
    try:
        return masks.as_array(x)
    except (RuntimeError, TypeError):
        tensors.refuse_tracked(x, nested=True)  # only now, since walking a long list is slow
        raise


def sample(x: Any) -> Any:
    """Return an empty array of the chunks' type."""
    return sys.modules["dask.array.utils"].meta_from_array(x)


def has_masks(x: Any) -> bool:
    return masks.is_masked(sample(x) if is_lazy(x) else x)


def by_chunk(
    function: Callable[..., Any],
    name: str,
    arrays: Sequence[Any],
    cores: Sequence[int],
    outputs: Sequence[tuple[np.dtype[Any], tuple[int, ...]]],
) -> list[Any]:
    """Map ``function``, which returns a list, over whole matrices. The stacks broadcast."""
    da, inputs = sys.modules["dask.array"], list(zip(arrays, cores, strict=True))
    stack = [f"stack{k}" for k in range(max(x.ndim - core for x, core in inputs))]
    empty: Any = np.ma.empty if any(map(has_masks, arrays)) else np.empty
    arguments: list[Any] = []
    for number, (x, core) in enumerate(inputs):
        x, outer = da.asanyarray(x), x.ndim - core
        if core:
            x = x.rechunk(dict.fromkeys(range(outer, x.ndim), -1))
        arguments += [x, stack[len(stack) - outer :] + [f"in{number}{k}" for k in range(core)]]

    def build(step: Callable[..., Any], args: list[Any], dtype: Any, core: tuple[int, ...]) -> Any:
        axes = {f"out{k}": size for k, size in enumerate(core)}
        meta = empty((0,) * (len(stack) + len(core)), dtype)
        return da.blockwise(
            step, [*stack, *axes], *args, new_axes=axes, meta=meta, concatenate=True, token=name
        )

    lists = build(function, arguments, outputs[0][0], ())
    return [build(operator.getitem, [lists, stack, k, None], *x) for k, x in enumerate(outputs)]
