"""PyTorch as a library for the rules."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives import native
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


def _is_exact(a: Tensor) -> bool:
    """Say whether ``@`` keeps its digits. Autocast and a GPU's TF32 would take most of them."""
    return a.device.type == "cpu" and not torch.is_autocast_enabled("cpu")


class Torch(Library):
    xp = torch
    grad = staticmethod(torch.func.grad)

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
        return a @ b if _is_exact(a) else super().matmul(a, b)

    def contract(self, x: Tensor, m: Tensor) -> Tensor:
        return (x[..., None, :] @ m)[..., 0, :] if _is_exact(x) else (x[..., None] * m).sum(-2)

    def over_stack(self, f: Callable[..., Tensor], *arrays: Tensor) -> Tensor:
        rows = [x.reshape(-1, 3) for x in arrays]
        if rows[0].shape[0]:
            result = torch.func.vmap(f)(*rows)
        else:  # PyTorch cannot map most functions over no rows
            one = self.constant([[1.0, 2, 3]], rows[0])
            result = torch.func.vmap(f)(*(torch.cat([x, one]) for x in rows))[:0]
        return result.reshape((*arrays[0].shape[:-1], *result.shape[1:]))


FIRST, SECOND = Torch(1), Torch(2)
