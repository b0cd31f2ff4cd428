"""A user's function of three numbers, applied to each row of a stack."""

import functools
from collections.abc import Callable
from typing import Any

import torch

from .._derivatives.library import Tensor
from ._operator import is_watched

_functorch = torch._C._functorch


@functools.cache
def _has_bare_vmap() -> bool:
    """The first call of ``vmap`` registers some of its rules."""
    torch.func.vmap(torch.neg)(torch.zeros(1, device="cpu"))
    names = "_vmap_increment_nesting _vmap_decrement_nesting _add_batch_dim _remove_batch_dim"
    return all(hasattr(_functorch, name) for name in names.split())


def _bare_vmap(f: Callable[[Tensor], Tensor], rows: Tensor) -> Tensor:
    """What ``vmap`` does once it has read its arguments, which takes as long as 50 eigensolves."""
    count = rows.shape[0]
    level = _functorch._vmap_increment_nesting(count, "error")
    try:
        y = f(_functorch._add_batch_dim(rows, 0, level))
        y = y if isinstance(y, torch.Tensor) else rows.new_tensor(y)
        return _functorch._remove_batch_dim(y, level, count, 0)
    finally:
        _functorch._vmap_decrement_nesting()


def over_stack(f: Callable[..., Any], *arrays: Tensor) -> Any:
    stack = arrays[0].shape[:-1]
    if len(stack) != 1:
        found = over_stack(f, *(x.reshape(-1, 3) for x in arrays))
        return _each(lambda x: x.reshape((*stack, *x.shape[1:])), found)
    if stack[0] == 0:  # PyTorch cannot map most functions over no rows
        found = over_stack(f, *(torch.cat([x, x.new_tensor([[1.0, 2, 3]])]) for x in arrays))
        return _each(lambda x: x[:0], found)
    if len(arrays) == 1 and not is_watched() and _has_bare_vmap():
        return _bare_vmap(f, *arrays)
    return torch.func.vmap(f)(*arrays)


def _each(change: Callable[[Tensor], Tensor], found: Any) -> Any:
    return tuple(map(change, found)) if isinstance(found, tuple) else change(found)
