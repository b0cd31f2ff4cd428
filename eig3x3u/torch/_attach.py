"""Attaching a rule's derivatives to its value in PyTorch.

A rule and each of its derivatives is one ``autograd.Function``, whose ``backward`` and ``jvp``
apply the next derivative. They do nothing else, because an outer forward mode would not see any
arithmetic in ``jvp``, and would silently drop its tangent.
"""

import functools
import inspect
import itertools
from dataclasses import replace
from typing import Any

import torch

from .._derivatives.derivative import Derivative, first_derivative
from .._derivatives.elementwise import Tensor, Tensors
from .._derivatives.rule import Rule

Flags = tuple[bool, ...]


@functools.cache
def _next(step: Rule | Derivative, count: int, moving: Flags) -> Derivative:
    """Return the derivative of a step in the marked inputs. Its point is ``count`` tensors."""
    marked = [k for k, x in enumerate(moving) if x]
    if isinstance(step, Rule):
        return first_derivative(step, len(moving), count - len(moving), marked)
    return step.derivative(count, marked)


@functools.cache
def _gradient(step: Rule | Derivative, count: int, moving: Flags, given: Flags) -> Derivative:
    """Return the transpose of that derivative, for the marked cotangents."""
    forward = _next(step, count, moving)
    return forward.transposed(tuple(itertools.compress(forward.gives, given)), forward.takes)


class Step(torch.autograd.Function):
    """Takes a `Rule` and its inputs, or a `Derivative`, its point and its vectors."""

    @staticmethod
    def forward(*given: Any) -> Tensors:
        step, *tensors = given
        if isinstance(step, Rule):  # a result that is a view could not be changed in place
            return tuple([x.detach() for x in step.value(*tensors)])
        if step.parent:
            # This runs autograd inside, which must not follow the operands' tangents. A copy has
            # none here, and the batches of torch.autograd.functional cannot be detached.
            point, vectors = step.parts(tensors)
            tensors = [x.detach() for x in point] + [x.clone() for x in vectors]
        found = step(*tensors)
        if step.mapped:  # forward mode could not give a tangent to a result that repeats its memory
            return tuple([x.contiguous() if 0 in x.stride() else x for x in found])
        return found

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensors) -> None:
        ctx.step = inputs[0]
        point = inputs[1:] + output if isinstance(ctx.step, Rule) else inputs[1:]
        ctx.save_for_backward(*point)
        ctx.save_for_forward(*point)
        ctx.set_materialize_grads(False)

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: Tensor) -> Tensors:
        point = ctx.saved_tensors
        step = _next(ctx.step, len(point), tuple([x is not None for x in tangents]))
        if not step.takes:
            return Step.apply(replace(step, takes=(0,)), *point, torch.zeros_like(point[0]))
        return Step.apply(step, *point, *[tangents[k] for k in step.takes])

    @staticmethod
    def backward(ctx: Any, *cotangents: Tensor) -> Tensors:
        point, moving = ctx.saved_tensors, ctx.needs_input_grad[1:]
        given = tuple([x is not None for x in cotangents])
        step = _gradient(ctx.step, len(point), moving, given)
        gradients: list[Tensor] = [None] * len(moving)
        if step.takes and step.gives:
            found = Step.apply(step, *point, *itertools.compress(cotangents, given))
            for k, x in zip(step.gives, found, strict=True):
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
