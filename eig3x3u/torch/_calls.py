"""From a public function's arguments to its rule: checks, precision, broadcasting and ``out``."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import torch

from .._derivatives.calls import check, check_factor, check_right_side
from .._derivatives.elementwise import Tensor, Tensors
from .._derivatives.rule import MEAN, RAISES
from .._table import OPERATIONS
from ._library import Torch, apply

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HALVES = (torch.float16, torch.bfloat16)
# PyTorch's own keep no input for the gradient, so a program may change it in place afterwards.
_KEEP_A_COPY = ("eigvalsh", "eigh", "eigvals", "svdvals", "svd", "inv", "cholesky")


def also_as_input(function: _Function) -> _Function:
    """PyTorch's manual calls the matrices ``A``, but some of its functions take only ``input``."""

    @functools.wraps(function)
    def either(*args: Any, **keywords: Any) -> Any:
        matrices = {"A": keywords.pop("input")} if "input" in keywords else {}
        return function(*args, **matrices, **keywords)

    return cast(_Function, either)


def checked(a: Tensor, name: str) -> Tensor:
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
        if name in _KEEP_A_COPY and a.requires_grad:
            a = a.clone()
        return apply(OPERATIONS[name].rule, option, bool(portable), a, *others)
    return tuple([_narrowed(x, a) for x in call(name, option, portable, a.float(), *others)])


def of_function(function: Callable[..., Tensor], f: Any, a: Tensor, portable: bool) -> Tensor:
    checked(a, "expmh")  # which takes the same matrices
    return _narrowed(function(Torch(bool(portable)), f, _widened(a)), a)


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
    is_kernel = checked(a, "powmh").is_cpu and not (portable or torch.onnx.is_in_onnx_export())
    dtype = torch.float64 if is_kernel or a.dtype == torch.float64 else torch.float32
    if isinstance(p, (int, float)):  # no copy from the host, which a CUDA graph could not hold
        return call("powmh", MEAN, portable, a, torch.full_like(a[..., 0, 0], p, dtype=dtype))[0]
    if not isinstance(p, torch.Tensor):
        p = torch.tensor(p, dtype=dtype, device=a.device)
    if p.is_complex():
        raise TypeError("p must be real")
    stack = torch.broadcast_shapes(a.shape[:-2], p.shape)
    p = p.to(a.device, dtype).expand(stack)
    return call("powmh", MEAN, portable, a.expand(*stack, -1, -1), p)[0]


def _of_two(name: str, option: int, portable: bool, a: Tensor, b: Tensor, core: int = 1) -> Tensor:
    """Broadcast matrices against vectors, or against matrices if ``core`` is 2."""
    if a.ndim - 2 != b.ndim - core or a.shape[:-2] != b.shape[:-core]:
        stack = torch.broadcast_shapes(a.shape[:-2], b.shape[:-core])
        a, b = a.expand(*stack, -1, -1), b.expand(*stack, *[-1] * core)
    return call(name, option, portable, a, _widened(b))[0]


def _check_second(a: Tensor, b: Tensor, names: tuple[str, str]) -> None:
    first, second = names
    if not isinstance(b, torch.Tensor):
        raise TypeError(f"{second} must be a Tensor, not {type(b).__name__}")
    if b.dtype != a.dtype and not (_is_autocast(a) and _widened(b).dtype == _widened(a).dtype):
        raise TypeError(f"{second} has the dtype {b.dtype}, but {first} has {a.dtype}")
    if b.device != a.device:
        raise RuntimeError(f"{second} is on the device {b.device}, but {first} is on {a.device}")


def product(a: Tensor, b: Tensor) -> Tensor:
    _check_second(checked(a, "matmul"), b, ("input", "other"))
    check_factor(a, b)
    if b.ndim == 1:
        return _of_two("_matmul_column", 0, False, a, b)
    if b.shape[-1] == 1:
        return _of_two("_matmul_column", 0, False, a, b.squeeze(-1)).unsqueeze(-1)
    return _of_two("matmul", 0, False, a, b, 2)


def solution(a: Tensor, b: Tensor, left: bool, portable: bool) -> Tensor:
    _check_second(checked(a, "solve"), b, ("A", "B"))
    # The ranks come first, so that an export compares no batch size with a side.
    is_vector = b.ndim == 1 or (b.ndim == a.ndim - 1 and b.shape == a.shape[:-1])
    if is_vector and not left:
        raise ValueError("with left=False, B must be a stack of matrices: use B.unsqueeze(-2)")
    check_right_side(a, b, b.shape[-2 if left and not is_vector else -1] if b.ndim else 0)
    if is_vector:
        return _of_two("solve", RAISES, portable, a, b)
    if left:
        return _of_columns(a, b, portable)
    return _of_columns(a.transpose(-1, -2), b.transpose(-1, -2), portable).transpose(-1, -2)


def _of_columns(a: Tensor, b: Tensor, portable: bool) -> Tensor:
    if b.shape[-1] == 1:
        return _of_two("solve", RAISES, portable, a, b.squeeze(-1)).unsqueeze(-1)
    found = _of_two("solve", RAISES, portable, a.unsqueeze(-3), b.transpose(-1, -2))
    return found.transpose(-1, -2)
