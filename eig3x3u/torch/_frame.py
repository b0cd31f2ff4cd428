"""The change into an eigenbasis and its transpose, as kernels that any mode can differentiate.

Both are linear, so the rules of each are a call of itself or of the other.
"""

from typing import Any

import numpy as np
import torch

from .. import _core
from .._derivatives.library import Library, Tensor
from ._operator import is_plain


def _is_viewable(*operands: Tensor) -> bool:
    return torch._C._len_torch_dispatch_stack() == 0 and all(map(is_plain, operands))


def _fused(ufunc: np.ufunc, cores: list[tuple[int, ...]], *operands: Tensor) -> tuple[Tensor, ...]:
    arrays = [x.numpy(force=True) for x in operands]
    rank = arrays[0].ndim - 2
    stack = np.broadcast_shapes(*(x.shape[:rank] for x in arrays))
    results = [np.empty(stack + core, arrays[0].dtype) for core in cores]
    views = [np.broadcast_to(x, stack + x.shape[rank:]) for x in arrays] + results
    if rank > 1:  # NumPy would take the last axis for its inner loop, however short
        views = [np.moveaxis(x, np.argmax(stack), rank - 1) for x in views]
    with np.errstate(all="ignore"):
        for index in np.ndindex(views[0].shape[: max(rank - 1, 0)]):
            ufunc(*(x[index] for x in views))
    return tuple(map(torch.from_numpy, results))


class _Linear(torch.autograd.Function):
    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.lib = inputs[0]
        ctx.set_materialize_grads(False)  # a tangent of zeros for V would cost as much as the work
        ctx.save_for_backward(inputs[1])
        ctx.save_for_forward(inputs[1])


def _leading(axes: Any, operands: Any) -> list[Tensor]:
    pairs = zip(operands, axes[1:], strict=True)
    return [x[None] if axis is None else x.movedim(axis, 0) for x, axis in pairs]


def _out_of(ctx: Any, on: Tensor, off: Tensor) -> Tensor:
    if on is None and off is None:
        return None
    (v,) = ctx.saved_tensors
    parts = (torch.zeros_like(v[..., 0]) if x is None else x for x in (on, off))
    return OutOf.apply(ctx.lib, v, *parts)


class Into(_Linear):
    @staticmethod
    def forward(lib: Library, v: Tensor, x: Tensor) -> tuple[Tensor, ...]:
        if _is_viewable(v, x):
            return _fused(_core._into_frame, [(3,), (3,)], v, x)
        return tuple(y.clone() for y in Library.into_frame(lib, v, x))

    @staticmethod
    def backward(ctx: Any, on: Tensor, off: Tensor) -> tuple[None, None, Tensor]:
        return None, None, _out_of(ctx, on, off)

    @staticmethod
    def jvp(ctx: Any, of_lib: None, of_v: Tensor, x: Tensor) -> tuple[Tensor, Tensor]:
        return Into.apply(ctx.lib, *ctx.saved_tensors, x)

    @staticmethod
    def vmap(info: Any, axes: Any, lib: Library, *operands: Tensor) -> Any:
        return Into.apply(lib, *_leading(axes, operands)), (0, 0)


class Change(Into):
    """As Into, for the change of a matrix, which is zero."""

    @staticmethod
    def forward(lib: Library, v: Tensor, x: Tensor) -> tuple[Tensor, ...]:
        return x.new_zeros(v.shape[:-1]), x.new_zeros(v.shape[:-1])

    @staticmethod
    def vmap(info: Any, axes: Any, lib: Library, *operands: Tensor) -> Any:
        return Change.apply(lib, *torch.broadcast_tensors(*_leading(axes, operands))), (0, 0)


class OutOf(_Linear):
    """The transpose of Into, so half of each of ``off`` goes to either side of the diagonal."""

    @staticmethod
    def forward(lib: Library, v: Tensor, on: Tensor, off: Tensor) -> Tensor:
        if _is_viewable(v, on, off):
            return _fused(_core._out_of_frame, [(3, 3)], v, on, off)[0]
        zero = torch.zeros_like(on + off)  # the older vmap has no rule for broadcast_tensors
        return Library.out_of_frame(lib, v, on + zero, off / 2 + zero)

    @staticmethod
    def backward(ctx: Any, x: Tensor) -> tuple[Tensor, ...]:
        return (
            (None,) * 4 if x is None else (None, None, *Into.apply(ctx.lib, *ctx.saved_tensors, x))
        )

    @staticmethod
    def jvp(ctx: Any, of_lib: None, of_v: Tensor, on: Tensor, off: Tensor) -> Tensor:
        return _out_of(ctx, on, off)

    @staticmethod
    def vmap(info: Any, axes: Any, lib: Library, *operands: Tensor) -> Any:
        return OutOf.apply(lib, *_leading(axes, operands)), 0
