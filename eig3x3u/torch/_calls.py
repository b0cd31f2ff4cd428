"""From a public function's arguments to its rule: checks, precision, broadcasting and ``out``."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives.calls import check, check_right_side
from .._derivatives.library import Tensor, Tensors
from .._derivatives.rule import MEAN, RAISES
from ._library import Torch, apply

_HALVES = (torch.float16, torch.bfloat16)


def checked(a: Tensor, name: str = "") -> Tensor:
    if not isinstance(a, torch.Tensor):
        raise TypeError(f"a must be a Tensor, not {type(a).__name__}")
    if a.layout != torch.strided:
        raise TypeError(f"a must be a dense Tensor, not one of the layout {a.layout}")
    check(torch, name, a)
    return a


def _widened(x: Tensor) -> Tensor:
    return x.float() if x.dtype in _HALVES else x


def _is_autocast(x: Tensor) -> bool:
    return x.device.type != "meta" and torch.is_autocast_enabled(x.device.type)


def _narrowed(x: Tensor, like: Tensor) -> Tensor:
    """Give a real result the input's half precision, unless autocast wants float32."""
    is_half = like.dtype in _HALVES and not x.is_complex() and not _is_autocast(like)
    return x.to(like.dtype) if is_half else x


def call(name: str, option: int, portable: bool, a: Tensor, *others: Tensor) -> Tensors:
    if checked(a, name).dtype not in _HALVES:
        return apply(name, option, bool(portable), a, *others)
    return tuple([_narrowed(x, a) for x in call(name, option, portable, a.float(), *others)])


def of_function(function: Callable[..., Tensor], f: Any, a: Tensor, portable: bool) -> Tensor:
    return _narrowed(function(Torch(bool(portable)), f, _widened(checked(a))), a)


def delivered(results: Tensors, out: Any) -> Tensors:
    if out is None:
        return results
    targets = tuple(out) if isinstance(out, (tuple, list)) else (out,)
    if len(targets) != len(results) or not all(isinstance(x, torch.Tensor) for x in targets):
        wanted = "a Tensor" if len(results) == 1 else f"a tuple of {len(results)} Tensors"
        raise TypeError(f"out must be {wanted}")
    pairs = list(zip(results, targets, strict=True))
    for x, target in pairs:
        if not torch.can_cast(x.dtype, target.dtype):
            raise TypeError(f"out has the dtype {target.dtype}, which cannot hold {x.dtype}")
    return tuple(target.resize_(x.shape).copy_(x) for x, target in pairs)


def power(a: Tensor, p: Any, portable: bool) -> Tensor:
    """The kernel takes p in float64, whatever the matrices' dtype."""
    is_kernel = checked(a).is_cpu and not (portable or torch.onnx.is_in_onnx_export())
    dtype = torch.float64 if is_kernel or a.dtype == torch.float64 else torch.float32
    if not isinstance(p, torch.Tensor):
        p = torch.tensor(p, dtype=dtype, device=a.device)
    if p.is_complex():
        raise TypeError("p must be real")
    stack = torch.broadcast_shapes(a.shape[:-2], p.shape)
    p = p.to(a.device, dtype).expand(stack)
    return call("powmh", MEAN, portable, a.expand(*stack, -1, -1), p)[0]


def _of_vectors(a: Tensor, b: Tensor) -> Tensor:
    if a.shape[:-1] != b.shape:
        stack = torch.broadcast_shapes(a.shape[:-2], b.shape[:-1])
        a, b = a.expand(*stack, -1, -1), b.expand(*stack, -1)
    return call("solve", RAISES, False, a, _widened(b))[0]


def solution(a: Tensor, b: Tensor, left: bool) -> Tensor:
    if not isinstance(b, torch.Tensor):
        raise TypeError(f"B must be a Tensor, not {type(b).__name__}")
    is_vector = b.shape == checked(a).shape[:-1] or b.ndim == 1
    if is_vector and not left:
        raise ValueError("with left=False, B must be a stack of matrices: use B.unsqueeze(-2)")
    check_right_side(a, b, b.shape[-2 if left and not is_vector else -1] if b.ndim else 0)
    if b.dtype != a.dtype and not (_is_autocast(a) and _widened(b).dtype == _widened(a).dtype):
        raise TypeError(f"b has the dtype {b.dtype}, but a has {a.dtype}")
    if is_vector:
        return _of_vectors(a, b)
    if not left:
        return _of_vectors(a.mT.unsqueeze(-3), b)
    if b.shape[-1] == 1:
        return _of_vectors(a, b.squeeze(-1)).unsqueeze(-1)
    return _of_vectors(a.unsqueeze(-3), b.mT).mT
