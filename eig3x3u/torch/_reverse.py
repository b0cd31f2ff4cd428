"""Plain reverse mode, which learns only on its way back what order of derivative it needs."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import torch

from .._derivatives import jets, slopes, spectral
from .._derivatives.library import Tensor
from . import _operator
from ._library import FIRST, SECOND
from ._tape import Tape


@contextlib.contextmanager
def _recording() -> Iterator[None]:
    with torch.inference_mode(False), torch.enable_grad():
        yield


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


def _first_gradient(name: str, option: int, a: Tensor, gradients: Sequence[Tensor]) -> Tensor:
    """Return the commonest gradients by their jet's first term, transposed. Others get None."""
    used = [k for k, g in enumerate(gradients) if g is not None]
    if name in ("eigvalsh", "eigh") and used == [0]:
        return FIRST.synthesise(FIRST.kernel("eigh", 0, a)[1], gradients[0])
    if (name, used) in (("svdvals", [0]), ("svd", [1])):
        u, _, vh = FIRST.kernel("svd", option, a)
        return FIRST.matmul(u * gradients[used[0]][..., None, :], vh)
    if name == "det" and used:
        return FIRST.kernel("_cofactors", 0, a)[0] * gradients[0][..., None, None]
    return None


class Direct(torch.autograd.Function):
    """A kernel, whose jet is built on the way back."""

    @staticmethod
    def forward(ctx: Any, name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
        Decomposition.setup_context(ctx, (name, option, *operands), None)
        return _operator.on_views(name, option, *operands)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, ...]:
        lib, saved = SECOND if torch.is_grad_enabled() else FIRST, ctx.saved_tensors
        if (
            lib is FIRST
            and (x := _first_gradient(ctx.kernel, ctx.option, saved[0], gradients)) is not None
        ):
            return None, None, x
        with _recording():
            operands = [x.view_as(x) for x in saved]
            found = jets.JETS[ctx.kernel](lib, ctx.option, *operands)
        return None, None, *_pull_back(found, operands, gradients)


class Decomposition(Direct):
    """The same, in the slower form that tracers and ``torch.func`` can follow."""

    generate_vmap_rule = True

    @staticmethod
    def forward(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:  # type: ignore[override]
        return FIRST.kernel(name, option, *operands)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.kernel, ctx.option, *operands = inputs
        ctx.save_for_backward(*operands)
        ctx.set_materialize_grads(False)


def is_transformed(x: Tensor) -> bool:
    """Say whether torch.func or forward mode may be differentiating this."""
    return (
        torch.func.debug_unwrap(x, recurse=False) is not x
        or torch.autograd.forward_ad.unpack_dual(x).tangent is not None
    )


def _with_autograd(name: str, option: int, a: Tensor, p: Tensor) -> list[Tensor]:
    """The operator's own rule, for a graph that was traced or exported."""
    operands = [x for x in (a, p) if x is not None]
    needs_grad = torch.is_grad_enabled() and any(x.requires_grad for x in operands)
    is_dual = any(torch.autograd.forward_ad.unpack_dual(x).tangent is not None for x in operands)
    if is_dual or (needs_grad and torch._C._are_functorch_transforms_active()):
        raise NotImplementedError(
            f"eig3x3u's {name} cannot be differentiated by torch.func or in forward mode once it "
            "is traced, exported or functionalized. Use backward, or call it directly."
        )
    if needs_grad:
        return list(Decomposition.apply(name, option, *operands))
    with torch._C._AutoDispatchBelowAutograd():
        return _operator.solve(name, option, a, p)


_operator.library.impl("solve", _with_autograd, "Autograd")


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
        return _pull_back((frame.on, bend), [a], gradients)[0], None


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    """A gradient calls f at the eigenvalues alone, unless the tape cannot repeat it."""
    tape, probes = Tape(spectral.checked(f, ())), list[slopes.Probe]()
    w, zero = _Spectrum.apply(a, probes)
    value = FIRST.over_stack(tape.record, w)
    if tape.is_whole():
        probes += [probe_of(tape.replay, 1)] * 2
    else:
        found = [probe_of(f, 1)(*x) for x in slopes.segments(FIRST, w.detach())]
        probes += [lambda *_, x=x: x for x in found]
    return value + zero
