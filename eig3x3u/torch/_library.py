"""PyTorch as a library for the rules."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives import native
from .._derivatives.library import Library, Tensor
from . import _frame, _later, _operator, _rows

force_native = False  # for the tests: take the path of other devices


class _Carry(torch.autograd.Function):
    """Its rules hold no arithmetic, which PyTorch would hide from an outer forward mode."""

    generate_vmap_rule = True

    @staticmethod
    def forward(value: Tensor, jet: Tensor) -> Tensor:
        return value.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensor) -> None:
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[None, Tensor]:
        return None, gradient

    @staticmethod
    def jvp(ctx: Any, of_value: Tensor, of_jet: Tensor) -> Tensor:
        return of_jet


@torch.compiler.allow_in_graph
def _carry(value: Tensor, jet: Tensor) -> Tensor:
    return _Carry.apply(value, jet)


class _Masked(torch.autograd.Function):
    """The sum of masked products of pairs. As a sum, its tangent is one more call of itself."""

    generate_vmap_rule = True

    @staticmethod
    def forward(*factors: Tensor) -> Tensor:
        pairs = zip(factors[::2], factors[1::2], strict=True)
        return sum(torch.where((x == 0) | (y == 0), 0, x * y) for x, y in pairs)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensor) -> None:
        ctx.save_for_backward(*inputs)
        ctx.save_for_forward(*inputs)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, ...]:
        factors = ctx.saved_tensors
        return tuple(
            _Masked.apply(gradient, factors[k ^ 1].conj()) if needed else None
            for k, needed in enumerate(ctx.needs_input_grad)
        )

    @staticmethod
    def jvp(ctx: Any, *tangents: Tensor) -> Tensor:
        factors = ctx.saved_tensors
        return _Masked.apply(*(x for k, t in enumerate(tangents) for x in (t, factors[k ^ 1])))


@torch.compiler.allow_in_graph
def _masked(x: Tensor, y: Tensor) -> Tensor:
    return _Masked.apply(x, y)


def _is_exact(a: Tensor) -> bool:
    """Say whether ``@`` keeps its digits. Autocast and a GPU's TF32 would take most of them."""
    return a.device.type == "cpu" and not torch.is_autocast_enabled("cpu")


def is_native(a: Tensor) -> bool:
    return force_native or not a.is_cpu


def is_direct(*operands: Tensor) -> bool:
    return not (force_native or _operator.is_watched()) and all(map(_operator.is_plain, operands))


def is_func_in_reverse(*operands: Tensor) -> bool:
    """Say whether these would be direct but for ``torch.func``, with no forward mode in it."""
    return (
        not (force_native or _operator.is_followed() or _operator.is_functionalized())
        and any(map(_operator.is_wrapped, operands))
        and all(_operator.is_plain(torch.func.debug_unwrap(x)) for x in operands)
    )


class Torch(Library):
    xp = torch
    grad = staticmethod(torch.func.grad)
    vjp = staticmethod(torch.func.vjp)

    def __init__(self, order: int) -> None:
        self.order = order

    def kernel(self, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
        if is_direct(a, *p):
            return _operator.on_views(name, option, a, *p)
        a, p = a.detach(), tuple(x.detach() for x in p)
        if is_native(a):
            return native.solve(self, name, option, a, *p)
        return tuple(_operator.solve(name, option, a, p[0] if p else None))

    def synthesise(self, v: Tensor, w: Tensor) -> Tensor:
        if is_direct(v, w) and not (w.requires_grad or v.requires_grad):
            return _operator.on_views("_synthesise", 0, v, w)[0]
        return super().synthesise(v, w)

    def change(self, a: Tensor) -> Tensor:
        return a - a.detach()

    def masked(self, x: Tensor, y: Tensor) -> Tensor:
        return _masked(x, y)

    def fixed(self, x: Tensor) -> Tensor:
        return x.detach()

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
        return a @ b if _is_exact(a) else super().matmul(a, b)

    def diagonal(self, x: Tensor) -> Tensor:
        """The compiler warns of a deprecation of its own when it lowers ``diagonal``."""
        return super().diagonal(x) if _operator.is_traced() else x.diagonal(0, -2, -1)

    def change_in_frame(self, v: Tensor, a: Tensor) -> tuple[Tensor, Tensor]:
        if is_native(v) or torch.compiler.is_compiling():
            return super().change_in_frame(v, a)
        return _frame.Change.apply(self, v, a)

    def out_of_frame(self, v: Tensor, on: Tensor, off: Tensor) -> Tensor:
        if is_native(v) or torch.compiler.is_compiling():
            return super().out_of_frame(v, on, off)
        return _frame.OutOf.apply(self, v, on, 2 * off)

    def later(self, f: Callable[..., Tensor], like: Tensor, *operands: Tensor) -> Tensor:
        return f(*operands) if _operator.is_followed() else _later.later(f, like, *operands)

    def quadratic(self, c: Tensor, y: Tensor, zero: Tensor) -> Tensor:
        """A NaN in c spoils the second derivative through one number for each matrix."""
        known, x = torch.isfinite(c), zero[..., 0]
        first, second, third = (torch.where(known, c, 0.0) * y * y).unbind(-1)  # a sum is slower
        return first + second + third + 0 * (x**2.5 + torch.where(known.all(-1), 1.0, x) ** 1.5)

    def over_stack(self, f: Callable[..., Tensor], *arrays: Tensor) -> Tensor:
        return _rows.over_stack(f, *arrays)


FIRST, SECOND = Torch(1), Torch(2)
