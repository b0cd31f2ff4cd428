"""Each call's way to its derivatives: none, plain reverse mode, or a jet for any mode."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives import jets, slopes, spectral
from .._derivatives.library import Tensor, check_right_side
from . import _operator, _reverse, _spectral, _spectral_map
from ._library import FIRST, SECOND, is_direct, is_func_in_reverse, is_native


def _is_recorded() -> bool:
    """Say whether a graph is kept without our rules, so that the operator must carry them."""
    if torch.compiler.is_exporting() or torch.jit.is_tracing():
        return True
    return not torch.compiler.is_compiling() and _operator.is_functionalized()


@torch.compiler.allow_in_graph
def _watched(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    if _is_recorded():
        if is_native(operands[0]):
            raise NotImplementedError(
                f"eig3x3u's {name} can be traced, exported or functionalized on the CPU alone"
            )
        return tuple(_operator.solve(name, option, *operands, *[None] * (2 - len(operands))))
    if is_func_in_reverse(*operands):
        return _reverse.Decomposition.apply(name, option, *operands)
    if any(map(_reverse.is_transformed, operands)):
        return jets.differentiable(SECOND, name, option, *operands)
    if torch.is_grad_enabled() and any(x.requires_grad for x in operands):
        return _reverse.Decomposition.apply(name, option, *operands)
    return FIRST.kernel(name, option, *operands)


def apply(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    if not is_direct(*operands):
        return _watched(name, option, *operands)
    if (operands[0].requires_grad or operands[-1].requires_grad) and torch.is_grad_enabled():
        return _reverse.Direct.apply(name, option, *operands)
    return _operator.on_views(name, option, *operands)


def checked(a: Tensor) -> Tensor:
    if not isinstance(a, torch.Tensor):
        raise TypeError(f"a must be a Tensor, not {type(a).__name__}")
    if a.layout != torch.strided:
        raise TypeError(f"a must be a dense Tensor, not one of the layout {a.layout}")
    FIRST.check(a)
    return a


def symmetrised(a: Tensor) -> Tensor:
    if is_direct(checked(a)):
        return _reverse.Mean.apply(a)
    total, half = a + a.mT, a / 2  # halving first would round subnormal numbers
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
    p = p.to(a.device, torch.float64 if a.is_cpu else a.dtype)
    stack = torch.broadcast_shapes(a.shape[:-2], p.shape)
    return apply("powmh", 0, a.expand(*stack, 3, 3), p.expand(stack))[0]


def solution(a: Tensor, b: Tensor, left: bool) -> Tensor:
    if not isinstance(b, torch.Tensor):
        raise TypeError(f"B must be a Tensor, not {type(b).__name__}")
    is_vector = b.ndim == 1 or b.shape == a.shape[:-1]
    if is_vector and not left:
        raise ValueError("with left=False, B must be a stack of matrices: use B.unsqueeze(-2)")
    rows = b[..., None, :] if is_vector else b.mT if left and b.ndim else b
    check_right_side(a, b, rows.shape[-1] if b.ndim else 0)
    if b.shape == a.shape[:-1]:
        return apply("solve", _operator.RAISES, a, b)[0]
    if left and b.shape == (*a.shape[:-1], 1):
        return apply("solve", _operator.RAISES, a, b.squeeze(-1))[0].unsqueeze(-1)
    a = (a if left else a.mT)[..., None, :, :]
    stack = torch.broadcast_shapes(a.shape[:-2], rows.shape[:-1])
    x = apply("solve", _operator.RAISES, a.expand(*stack, 3, 3), rows.expand(*stack, 3))[0]
    return x[..., 0, :] if is_vector else x.mT if left else x


@torch.compiler.allow_in_graph
def _frame(a: Tensor) -> tuple[Tensor, ...]:
    return tuple(spectral.frame(SECOND, a))


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    if is_direct(a) and a.requires_grad and torch.is_grad_enabled():
        return _spectral.of_eigenvalues(f, a)
    if is_direct(a):
        return FIRST.over_stack(spectral.checked(f, ()), _operator.on_views("_mean_eigh", 0, a)[0])
    if _is_recorded():
        return FIRST.over_stack(spectral.checked(f, ()), apply("eigvalsh", 0, symmetrised(a))[0])
    if is_func_in_reverse(a):
        return _spectral.under_func(f, a)
    return spectral.spectral(SECOND, f, spectral.Frame(*_frame(a)))


def mapped(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    if (is_direct(a) and not (a.requires_grad and torch.is_grad_enabled())) or _is_recorded():
        w, v = apply("eigh", 0, symmetrised(a))
        f = f if torch.jit.is_tracing() else spectral.checked(f, (3,))  # it cannot read the shape
        x = FIRST.synthesise(v, FIRST.over_stack(f, w).to(w.dtype))
        return 0.5 * (x + x.mT)
    if is_direct(a):
        return _spectral_map.mapped(f, a)
    return spectral.spectral_map(SECOND, f, spectral.Frame(*_frame(a)), slopes.probe_of(SECOND, f))
