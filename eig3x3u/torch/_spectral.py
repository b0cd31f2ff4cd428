"""``spectral`` in reverse mode, where the curvature of f waits for a second derivative."""

from collections.abc import Callable
from typing import Any

import torch

from .._derivatives import slopes, spectral
from .._derivatives.library import Tensor
from . import _operator
from ._library import FIRST, SECOND
from ._reverse import pull_back
from ._tape import Tape


def probe_of(f: Callable[[Tensor], Tensor], order: int) -> slopes.Probe:
    """As `slopes.probe_of` for f or its gradient, but it works inside a checkpoint."""

    def gradient(y: Tensor, x: Tensor) -> Tensor:
        if not y.requires_grad:
            return torch.zeros_like(x)
        return torch.autograd.grad(y, x, create_graph=True, materialize_grads=True)[0]

    def probe(points: Tensor, directions: Tensor) -> tuple[Tensor, Tensor]:
        points = points.detach().requires_grad_()
        values = FIRST.over_stack(f, points)
        values = gradient(values.sum(), points) if order else values
        return values, (gradient((values * directions).sum(), points) * directions).sum(-1)

    return probe


class _Spectrum(torch.autograd.Function):
    """The eigenvalues for f, and a zero that carries the rest of the jet of ``spectral``."""

    @staticmethod
    def forward(ctx: Any, a: Tensor, probes: list[slopes.Probe]) -> tuple[Tensor, Tensor]:
        w, v = _operator.on_views("_mean_eigh", 0, a)
        ctx.probes = probes
        ctx.save_for_backward(a, v)
        ctx.set_materialize_grads(False)
        return w, a.new_zeros(a.shape[:-2])

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        a, v = ctx.saved_tensors
        if not torch.is_grad_enabled():
            return None if gradients[0] is None else FIRST.synthesise(v, gradients[0]), None
        frame = spectral.frame(SECOND, a := a.view_as(a))
        bend = spectral.bend(SECOND, frame, ctx.probes)
        return pull_back((frame.on, bend), [a], gradients)[0], None


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    """A gradient calls f at the eigenvalues alone, unless the tape cannot repeat it."""
    tape, probes = Tape(f), list[slopes.Probe]()
    w, zero = _Spectrum.apply(a, probes)
    value = FIRST.over_stack(spectral.checked(tape.record, ()), w)
    if tape.is_whole():
        probes += [probe_of(tape.replay, 1)] * 2
    else:
        found = [probe_of(f, 1)(*x) for x in slopes.segments(FIRST, w.detach())]
        probes += [lambda *_, x=x: x for x in found]
    return value + zero


def under_func(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    """The same for ``torch.func``, where what f closes over must travel with the matrices."""

    def bend(*tensors: Tensor) -> Tensor:
        probe = slopes.probe_of(SECOND, SECOND.grad(lambda x: tape.replay(x, tensors[4:])))
        return spectral.bend(SECOND, spectral.Frame(*tensors[:4]), [probe] * 2)

    frame, tape = spectral.frame(SECOND, a), Tape(f)
    value = SECOND.over_stack(spectral.checked(tape.record, ()), frame.w + frame.on)
    if not torch.is_grad_enabled():
        return value
    if tape.is_whole():
        return value + SECOND.later(bend, frame.w[..., 0], *frame, *tape.constants)
    return value + spectral.bend(SECOND, frame, [slopes.probe_of(SECOND, SECOND.grad(f))] * 2)
