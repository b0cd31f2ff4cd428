"""PyTorch as a library for the rules."""

from collections.abc import Callable
from typing import Any

import torch
from torch.autograd import forward_ad

from .._derivatives import jets, native, spectral
from .._derivatives.library import Library, Tensor
from . import _operator

force_native = False  # for the tests: take the path of other devices


class _Carry(torch.autograd.Function):
    """Its rules hold no arithmetic, which PyTorch would hide from an outer forward mode."""

    generate_vmap_rule = True

    @staticmethod
    def forward(value: Tensor, jet: Tensor) -> Tensor:
        return value.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensor) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[None, Tensor]:
        return None, gradient

    @staticmethod
    def jvp(ctx: Any, of_value: Tensor, of_jet: Tensor) -> Tensor:
        return of_jet


@torch.compiler.allow_in_graph
def _carry(value: Tensor, jet: Tensor) -> Tensor:
    return _Carry.apply(value, jet)


class Torch(Library):
    xp = torch
    vmap, grad = staticmethod(torch.func.vmap), staticmethod(torch.func.grad)

    def __init__(self, order: int) -> None:
        self.order = order

    def kernel(self, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
        a, p = a.detach(), tuple(x.detach() for x in p)
        if force_native or a.device.type != "cpu":
            return native.solve(self, name, option, a, *p)
        return tuple(_operator.solve(name, option, a, p[0].double() if p else None))

    def carry(self, value: Tensor, jet: Tensor) -> Tensor:
        return _carry(value, jet)

    def second_order(self, c: Tensor, y: Tensor, z: Tensor) -> Tensor:
        known = torch.isfinite(c)
        return torch.where(known, c, 0.0) * y * z + 0 * torch.where(known, 1.0, y + z) ** 1.5

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return torch.tensor(values, dtype=like.dtype, device=like.device)

    def cast(self, x: Tensor, like: Tensor) -> Tensor:
        return x.to(like.dtype)

    def matmul(self, a: Tensor, b: Tensor) -> Tensor:
        return a @ b

    def contract(self, x: Tensor, m: Tensor) -> Tensor:
        return (x[..., None, :] @ m)[..., 0, :]


_FIRST, _SECOND = Torch(1), Torch(2)


class _Lazy(torch.autograd.Function):
    """For plain reverse mode, which learns only on its way back what order it needs."""

    @staticmethod
    def forward(ctx: Any, name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
        ctx.name, ctx.option = name, option
        ctx.save_for_backward(*operands)
        ctx.set_materialize_grads(False)
        return _FIRST.kernel(name, option, *operands)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, ...]:
        again, operands = torch.is_grad_enabled(), ctx.saved_tensors
        if ctx.name == "eigvalsh" and not again and gradients[0] is not None:
            v = _FIRST.kernel("eigh", 0, *operands)[1]
            return None, None, jets.gradient_of_values(_FIRST, v, gradients[0])
        with torch.enable_grad():
            pairs = zip(operands, ctx.needs_input_grad[2:], strict=True)
            operands = [
                x.view_as(x) if again else x.detach().requires_grad_(need) for x, need in pairs
            ]
            found = jets.JETS[ctx.name](_SECOND if again else _FIRST, ctx.option, *operands)
        used = [(jet, g) for jet, g in zip(found, gradients, strict=True) if g is not None]
        if not used:
            return (None,) * (2 + len(operands))
        outputs, weights = zip(*used, strict=True)
        wanted = [x for x in operands if x.requires_grad]
        results = iter(torch.autograd.grad(outputs, wanted, weights, create_graph=again))
        return None, None, *(next(results) if x.requires_grad else None for x in operands)


def _is_transformed(x: Tensor) -> bool:
    """Say whether torch.func or forward mode may be differentiating this."""
    return (
        torch.func.debug_unwrap(x, recurse=False) is not x
        or forward_ad.unpack_dual(x).tangent is not None
    )


@torch.compiler.allow_in_graph
def apply(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    if any(map(_is_transformed, operands)):
        return jets.differentiable(_SECOND, name, option, *operands)
    if torch.is_grad_enabled() and any(x.requires_grad for x in operands):
        return _Lazy.apply(name, option, *operands)
    return _FIRST.kernel(name, option, *operands)


def checked(a: Tensor) -> Tensor:
    if not isinstance(a, torch.Tensor):
        raise TypeError(f"a must be a Tensor, not {type(a).__name__}")
    _FIRST.check(a)
    return a


def symmetrised(a: Tensor) -> Tensor:
    return (checked(a) + a.mT) / 2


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
    return spectral.frame(_SECOND, a)


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    if not (torch.compiler.is_compiling() or a.requires_grad or _is_transformed(a)):
        return spectral.values_of(_FIRST, f, apply("eigvalsh", 0, a)[0])
    return spectral.spectral(_SECOND, f, *_frame(a))
