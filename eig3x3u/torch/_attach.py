"""Attaching a rule's derivatives to its value in PyTorch.

A rule and each of its derivatives is one ``autograd.Function``, whose ``backward`` and ``jvp``
apply the next derivative. They do nothing else, because an outer forward mode would not see any
arithmetic in ``jvp``, and would silently drop its tangent.
"""

import inspect
from typing import Any

import torch

from .._derivatives.derivative import Derivative, first_derivative
from .._derivatives.library import Tensor, Tensors
from .._derivatives.rule import Rule


def _next(ctx: Any, count: int, moving: list[int]) -> Derivative:
    """Return the derivative of what was applied. Its point is the ``count`` saved tensors."""
    if isinstance(ctx.step, Rule):
        return first_derivative(ctx.step, ctx.inputs, count - ctx.inputs, moving)
    return ctx.step.derivative(count, moving)


class Step(torch.autograd.Function):
    """Takes a `Rule` and its inputs, or a `Derivative`, its point and its vectors."""

    @staticmethod
    def forward(*given: Any) -> Tensors:
        step, *tensors = given
        if isinstance(step, Rule):  # a result that is a view could not be changed in place
            return tuple([x.detach() for x in step.value(*tensors)])
        # A higher derivative runs autograd inside, which must not follow the operands' tangents.
        return step(*([x.detach() for x in tensors] if step.parent else tensors))

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensors) -> None:
        ctx.step, ctx.inputs = inputs[0], len(inputs) - 1
        point = inputs[1:] + output if isinstance(ctx.step, Rule) else inputs[1:]
        ctx.save_for_backward(*point)
        ctx.save_for_forward(*point)
        ctx.set_materialize_grads(False)

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: Tensor) -> Tensors:
        point = ctx.saved_tensors
        step = _next(ctx, len(point), [k for k, x in enumerate(tangents) if x is not None])
        if not step.takes:
            step.takes, tangents = (0,), (torch.zeros_like(point[0]),)
        return Step.apply(step, *point, *[tangents[k] for k in step.takes])

    @staticmethod
    def backward(ctx: Any, *cotangents: Tensor) -> Tensors:
        point = ctx.saved_tensors
        step = _next(ctx, len(point), [k for k, x in enumerate(ctx.needs_input_grad[1:]) if x])
        given = {k: x for k, x in zip(step.gives, cotangents, strict=True) if x is not None}
        gradients: list[Tensor] = [None] * ctx.inputs
        if given and step.takes:
            found = Step.apply(step.transposed(tuple(given), step.takes), *point, *given.values())
            for k, x in zip(step.takes, found, strict=True):
                gradients[k] = x  # PyTorch sums it over any axis along which the input was shared
        return None, *gradients

    @staticmethod
    def vmap(info: Any, axes: Any, step: Any, *tensors: Tensor) -> tuple[Tensors, int]:
        both = zip(tensors, axes[1:], strict=True)
        moved = [x[None] if k is None else x.movedim(k, 0) for x, k in both]
        if isinstance(step, Rule):
            return Step.apply(step, *[x.expand(info.batch_size, *x.shape[1:]) for x in moved]), 0
        return Step.apply(step.under_vmap(), *moved), 0


# PyTorch reads this signature on every call, which takes longer than solving 1000 matrices.
Step.forward.__signature__ = inspect.signature(Step.forward)  # type: ignore[attr-defined]
