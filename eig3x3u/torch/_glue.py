"""Each call's way to its derivatives: none, plain reverse mode, or a jet for any mode."""

from collections.abc import Callable
from typing import Any

import torch
from torch.autograd import forward_ad

from .._derivatives import jets, spectral
from .._derivatives.library import Tensor
from . import _reverse
from ._library import FIRST, SECOND


def _is_transformed(x: Tensor) -> bool:
    """Say whether torch.func or forward mode may be differentiating this."""
    return (
        torch.func.debug_unwrap(x, recurse=False) is not x
        or forward_ad.unpack_dual(x).tangent is not None
    )


@torch.compiler.allow_in_graph
def apply(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    if any(map(_is_transformed, operands)):
        return jets.differentiable(SECOND, name, option, *operands)
    if torch.is_grad_enabled() and any(x.requires_grad for x in operands):
        return _reverse.Decomposition.apply(name, option, *operands)
    return FIRST.kernel(name, option, *operands)


def checked(a: Tensor) -> Tensor:
    if not isinstance(a, torch.Tensor):
        raise TypeError(f"a must be a Tensor, not {type(a).__name__}")
    FIRST.check(a)
    return a


def symmetrised(a: Tensor) -> Tensor:
    total, half = checked(a) + a.mT, a / 2  # halving first would round subnormal numbers
    return torch.where(total.isinf(), half + half.mT, total / 2)


def delivered(results: tuple[Tensor, ...], out: Any) -> tuple[Tensor, ...]:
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


def power(a: Tensor, p: Any) -> Tensor:
    if not isinstance(p, torch.Tensor):
        p = torch.tensor(
            p, dtype=torch.float64 if a.device.type == "cpu" else a.dtype, device=a.device
        )
    if p.is_complex():
        raise TypeError("p must be real")
    stack = torch.broadcast_shapes(a.shape[:-2], p.shape)
    return apply("powmh", 0, a.expand(*stack, 3, 3), p.to(a.device).expand(stack))[0]


@torch.compiler.allow_in_graph
def _frame(a: Tensor) -> tuple[Tensor, ...]:
    return spectral.frame(SECOND, a)


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    if not (torch.compiler.is_compiling() or _is_transformed(a)):
        w = FIRST.kernel("eigvalsh", 0, a)[0]
        if not a.requires_grad:
            return spectral.values_of(FIRST, f, w)
        probes = _reverse.probes(f, w)
        if not _is_transformed(probes[-1]):  # as it would be by a parameter of f
            w, zero = _reverse.Spectrum.apply(a, probes)
            return spectral.values_of(FIRST, f, w) + zero
    return spectral.spectral(SECOND, f, _frame(a))
