"""Plain reverse mode, which learns only on its way back what order of derivative it needs."""

from collections.abc import Callable, Sequence
from typing import Any

import torch

from .._derivatives import jets, spectral
from .._derivatives.library import Tensor
from ._library import FIRST, SECOND


def _pull_back(
    found: Sequence[Tensor], operands: Sequence[Tensor], gradients: Sequence[Tensor]
) -> tuple[Tensor, ...]:
    """Return the operands' gradients from those of their jets, any of which may be None."""
    used = [(jet, g) for jet, g in zip(found, gradients, strict=True) if g is not None]
    if not used:
        return (None,) * len(operands)
    (outputs, weights), wanted = zip(*used, strict=True), [x for x in operands if x.requires_grad]
    results = iter(
        torch.autograd.grad(outputs, wanted, weights, create_graph=torch.is_grad_enabled())
    )
    return tuple(next(results) if x.requires_grad else None for x in operands)


def _through_values(a: Tensor, gradient: Tensor) -> Tensor:
    if gradient is None:
        return None
    return jets.gradient_of_values(FIRST, FIRST.kernel("eigh", 0, a)[1], gradient)


class Decomposition(torch.autograd.Function):
    """A kernel, whose jet is built on the way back."""

    generate_vmap_rule = True

    @staticmethod
    def forward(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
        return FIRST.kernel(name, option, *operands)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.name, ctx.option, *operands = inputs
        ctx.save_for_backward(*operands)
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, ...]:
        lib = SECOND if torch.is_grad_enabled() else FIRST
        if ctx.name == "eigvalsh" and lib is FIRST:
            return None, None, _through_values(*ctx.saved_tensors, *gradients)
        with torch.enable_grad():
            operands = [x.view_as(x) for x in ctx.saved_tensors]
            found = jets.JETS[ctx.name](lib, ctx.option, *operands)
        return None, None, *_pull_back(found, operands, gradients)


def probes(f: Callable[[Tensor], Tensor], w: Tensor) -> tuple[Tensor, ...]:
    """Return w, points on its segments, their directions, and the sum of f at w and those points.

    This calls f now, since what it closes over may have changed by the time of the way back.
    """
    points, directions = spectral.segments(FIRST, w)
    w, points = (x + torch.zeros((), dtype=w.dtype, requires_grad=True) for x in (w, points))
    return w, points, directions, sum(spectral.values_of(FIRST, f, x).sum() for x in (w, points))


def _gradient(y: Tensor, x: Tensor) -> Tensor:
    if not y.requires_grad:
        return torch.zeros_like(x)
    return torch.autograd.grad(y, x, create_graph=True, materialize_grads=True)[0]


class Spectrum(torch.autograd.Function):
    """The eigenvalues for f, and a zero that carries the rest of the jet of ``spectral``."""

    generate_vmap_rule = True

    @staticmethod
    def forward(a: Tensor, probes: tuple[Tensor, ...]) -> tuple[Tensor, Tensor]:
        return probes[0].clone(), a.new_zeros(a.shape[:-2])

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.save_for_backward(inputs[0], *inputs[1])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        a, w, points, directions, total = ctx.saved_tensors
        if not torch.is_grad_enabled():
            return _through_values(a, gradients[0]), None
        along = (_gradient(total, points) * directions).sum()
        curvatures = (_gradient(along, points) * directions).sum(-1)
        frame = spectral.frame(SECOND, a := a.view_as(a))
        bend = spectral.bend(SECOND, frame, _gradient(total, w), curvatures)
        return _pull_back((frame[1], bend), [a], gradients)[0], None
