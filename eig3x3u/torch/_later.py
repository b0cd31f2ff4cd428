"""Terms of second order, which reverse mode need not evaluate until its second pass."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives.library import Tensor
from ._operator import is_followed, saved_in


class _Later(torch.autograd.Function):
    """Zeros for the results of f, which vanish with their first ``order`` derivatives.

    There are ``count`` of them, shaped like the first tensors.
    """

    generate_vmap_rule = True

    @staticmethod
    def forward(f: Any, order: int, count: int, *tensors: Tensor) -> tuple[Tensor, ...]:
        # Each result lies along every axis that a vmap gives to any of the tensors.
        zero = sum(x.new_zeros((), dtype=torch.bool) for x in tensors)
        return tuple((torch.zeros_like(x) + zero).to(x.dtype) for x in tensors[:count])

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.f, ctx.order, _, *tensors = inputs
        ctx.save_for_backward(*tensors)

    @staticmethod
    def backward(ctx: Any, *weights: Tensor) -> tuple[Tensor, ...]:
        saved, f = saved_in(ctx), ctx.f
        if ctx.order and not torch.is_grad_enabled():
            return (None,) * (3 + len(saved))
        wanted = [k for k, needed in enumerate(ctx.needs_input_grad[3:]) if needed]
        size, count = len(saved), len(wanted)

        def transposed(*tensors: Tensor) -> tuple[Tensor, ...]:
            """From the tensors that are wanted, then all of them, and then the weights."""

            def of_wanted(*moving: Tensor) -> tuple[Tensor, ...]:
                given = dict(enumerate(tensors[count:][:size])) | dict(
                    zip(wanted, moving, strict=True)
                )
                return f(*given.values())

            return torch.func.vjp(of_wanted, *tensors[:count])[1](tensors[count + size :])

        tensors = (*(saved[k] for k in wanted), *saved, *weights)
        if ctx.order and not is_followed():
            found = _Later.apply(transposed, ctx.order - 1, count, *tensors)
        else:
            with torch.inference_mode(False):
                found = transposed(*tensors)
        return None, None, None, *map(dict(zip(wanted, found, strict=True)).get, range(size))


def later(f: Callable[..., Tensor], like: Tensor, *tensors: Tensor) -> Tensor:
    return _Later.apply(lambda _, *x: (f(*x),), 1, 1, like.detach(), *tensors)[0]
