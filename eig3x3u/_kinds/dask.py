"""Dask arrays, chunk by chunk. Dask is imported only by a caller who already holds one."""

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def is_lazy(x: object) -> bool:
    return type(x) is not np.ndarray and isinstance(
        x, getattr(sys.modules.get("dask.array"), "Array", ())
    )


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
    arguments: list[Any] = []
    for number, (x, core) in enumerate(inputs):
        x, outer = da.asarray(x), x.ndim - core
        if core:
            x = x.rechunk(dict.fromkeys(range(outer, x.ndim), -1))
        arguments += [x, stack[len(stack) - outer :] + [f"in{number}{k}" for k in range(core)]]

    def build(step: Callable[..., Any], args: list[Any], dtype: Any, core: tuple[int, ...]) -> Any:
        axes = {f"out{k}": size for k, size in enumerate(core)}
        meta = np.empty((0,) * (len(stack) + len(core)), dtype)
        return da.blockwise(
            step, [*stack, *axes], *args, new_axes=axes, meta=meta, concatenate=True, token=name
        )

    lists = build(function, arguments, outputs[0][0], ())
    return [build(operator.getitem, [lists, stack, k, None], *x) for k, x in enumerate(outputs)]
