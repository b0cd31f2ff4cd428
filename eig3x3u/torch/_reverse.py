"""Plain reverse mode, which learns only on its way back what order of derivative it needs."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch

from .. import _core
from .._derivatives import jets
from .._derivatives.library import Library, Tensor
from . import _operator
from ._gradients import GRADIENTS
from ._library import FIRST, SECOND, is_direct, is_func_in_reverse


class Call(NamedTuple):
    name: str
    option: int
    wanted: tuple[bool, ...]  # for each operand, whether its gradient is


@contextlib.contextmanager
def _recording() -> Iterator[None]:
    with torch.inference_mode(False), torch.enable_grad():
        yield


def pull_back(
    found: Sequence[Tensor], operands: Sequence[Tensor], gradients: Sequence[Tensor]
) -> tuple[Tensor, ...]:
    """Return the operands' gradients from those of their jets, any of which may be None."""
    used = [(jet, g) for jet, g in zip(found, gradients, strict=True) if g is not None]
    if not used:
        return (None,) * len(operands)
    (outputs, weights), wanted = zip(*used, strict=True), [x for x in operands if x.requires_grad]
    results = iter(
        torch.autograd.grad(
            outputs, wanted, weights, create_graph=torch.is_grad_enabled(), allow_unused=True
        )
    )
    return tuple(next(results) if x.requires_grad else None for x in operands)


# These take the operands and then the results' gradients, and return the operands' gradients.


def _by_autograd(lib: Library, call: Call, *tensors: Tensor) -> tuple[Tensor, ...]:
    count = len(call.wanted)
    with _recording():
        operands = [x.view_as(x) for x in tensors[:count]]
        found = jets.JETS[call.name](lib, call.option, *operands)
    return pull_back(found, operands, tensors[count:])


def _by_func(call: Call, *tensors: Tensor) -> tuple[Tensor, ...]:
    """Inside a transform, plain autograd does not see the operands."""
    count = len(call.wanted)
    gradients = tensors[count:]

    def used(*operands: Tensor) -> list[Tensor]:
        found = jets.JETS[call.name](SECOND, call.option, *operands)
        return [jet for jet, g in zip(found, gradients, strict=True) if g is not None]

    return torch.func.vjp(used, *tensors[:count])[1]([g for g in gradients if g is not None])


def _by_kernels(call: Call, *tensors: Tensor) -> tuple[Tensor, ...]:
    """A matrix that the kernels decline takes its jet."""
    count, stack = len(call.wanted), tensors[0].shape[:-2]
    arrays = [x if x is None else x.numpy(force=True) for x in tensors]
    if len(stack) != 1:
        n = math.prod(stack)
        arrays = [x if x is None else x.reshape(n, *x.shape[len(stack) :]) for x in arrays]
    with np.errstate(all="ignore"):
        found = GRADIENTS[call.name](call.option, *arrays)
    if len(found) < count and call.wanted[-1]:
        found = [np.full_like(x, np.nan, order="C") for x in arrays[:count]]
    if not _core.all_finite(found[0]):
        left = np.flatnonzero(~np.isfinite(found[0]).all((1, 2)))
        with torch.inference_mode(False):
            few: list[Tensor] = [x if x is None else torch.from_numpy(x[left]) for x in arrays]
            for x in few[: len(found)]:
                x.requires_grad_()
        for x, mended in zip(found, _by_autograd(FIRST, call, *few), strict=False):
            x[left] = mended.numpy(force=True)
    results = [torch.from_numpy(x.reshape((*stack, *x.shape[1:]))) for x in found]
    return (*results, None)[:count]


class _Gradient(torch.autograd.Function):
    """A gradient under ``torch.func``, which always allows for a second derivative."""

    @staticmethod
    def forward(call: Call, *tensors: Tensor) -> tuple[Tensor, ...]:
        return _by_kernels(call, *tensors)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.call = inputs[0]
        ctx.save_for_backward(*inputs[1:])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *weights: Tensor) -> tuple[Tensor, ...]:
        saved, used = _operator.saved_in(ctx), [x for x in weights if x is not None]
        if not used:
            return (None,) * (1 + len(saved))

        def gradients(*given: Tensor) -> list[Tensor]:
            found = _by_func(ctx.call, *_in_places_of(saved, given))
            return [x for x, weight in zip(found, weights, strict=True) if weight is not None]

        with torch.inference_mode(False):
            found = torch.func.vjp(gradients, *(x for x in saved if x is not None))[1](used)
        return None, *_in_places_of(saved, found)

    @staticmethod
    def vmap(info: Any, axes: Any, call: Call, *tensors: Tensor) -> Any:
        found = _Gradient.apply(call, *_operator.leading(info, axes[1:], tensors))
        return found, tuple(x if x is None else 0 for x in found)


def _in_places_of(pattern: Sequence[Tensor], tensors: Sequence[Tensor]) -> list[Tensor]:
    rest = iter(tensors)
    return [x if x is None else next(rest) for x in pattern]


class Direct(torch.autograd.Function):
    """A kernel, whose derivatives are found on the way back."""

    @staticmethod
    def forward(ctx: Any, name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
        Decomposition.setup_context(ctx, (name, option, *operands), None)
        return _operator.on_views(name, option, *operands)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, ...]:
        saved, used = _operator.saved_in(ctx), [g for g in gradients if g is not None]
        call = Call(ctx.kernel, ctx.option, ctx.needs_input_grad[2:])
        is_last = not (torch.is_grad_enabled() and any(x.requires_grad for x in (*saved, *used)))
        has_ended = call.wanted != tuple(x.requires_grad for x in saved)  # a transform, as vjp's
        if not used:
            found: tuple[Tensor, ...] = (None,) * len(saved)
        elif is_last and is_direct(*saved, *used):
            found = _by_kernels(call, *saved, *gradients)
        elif is_func_in_reverse(*saved, *used):
            found = _Gradient.apply(call, *saved, *gradients)
        elif has_ended or any(map(_operator.is_wrapped, (*saved, *used))):
            found = _by_func(call, *saved, *gradients)
        else:
            found = _by_autograd(FIRST if is_last else SECOND, call, *saved, *gradients)
        return None, None, *found


class Decomposition(Direct):
    """The same, in the slower form that tracers and ``torch.func`` can follow."""

    @staticmethod
    def forward(name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:  # type: ignore[override]
        return FIRST.kernel(name, option, *operands)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.kernel, ctx.option, *operands = inputs
        ctx.save_for_backward(*operands)
        ctx.set_materialize_grads(False)

    @staticmethod
    def vmap(info: Any, axes: Any, name: str, option: int, *operands: Tensor) -> Any:
        found = Decomposition.apply(name, option, *_operator.leading(info, axes[2:], operands))
        return found, (0,) * len(found)


class Mean(torch.autograd.Function):
    """(A + A^T) / 2, which is its own transpose."""

    @staticmethod
    def forward(ctx: Any, a: Tensor) -> Tensor:
        return _operator.on_views("_symmetric_part", 0, a)[0]

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> Tensor:
        return 0.5 * (gradient + gradient.mT)


def is_transformed(x: Tensor) -> bool:
    """Say whether torch.func or forward mode may be differentiating this."""
    return _operator.is_wrapped(x) or torch.autograd.forward_ad.unpack_dual(x).tangent is not None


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
