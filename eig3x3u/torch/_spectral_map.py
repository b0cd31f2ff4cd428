"""``spectral_map`` in plain reverse mode, where a gradient samples f only at close pairs."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from .. import _core
from .._call.operation import Array
from .._derivatives import slopes, spectral
from .._derivatives.library import HIGH, LOW, Library, Tensor
from . import _operator
from ._library import FIRST, SECOND, is_direct
from ._reverse import pull_back
from ._spectral import probe_of
from ._tape import Tape

_APART = 0.2  # a quotient serves if cancellation takes less than this share of its digits


def _by_jet(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral_map(SECOND, f, spectral.frame(SECOND, a), probe_of(f, 0))


def _differences(f: Callable[[Tensor], Tensor], w: Tensor, v: Tensor, y: Tensor) -> Array:
    """As in `slopes`, f may cancel inside at the scale of 1 or of the spectrum."""
    values, images = w.numpy(force=True), y.numpy(force=True)
    share, low, high = np.finfo(values.dtype).eps ** _APART, images[..., LOW], images[..., HIGH]
    with np.errstate(all="ignore"):
        gaps, rise = values[..., HIGH] - values[..., LOW], high - low
        scale = np.maximum(np.maximum(-values[..., :1], values[..., 2:]), 1)
        theta = rise / gaps
        serves = (gaps > share * scale) & (abs(rise) >= share * (abs(high) + abs(low)))
    if not serves.all():
        rest = torch.from_numpy(np.asarray(~serves.all(-1)))
        found = slopes.differences(FIRST, w.detach()[rest], v[rest], [probe_of(f, 0)] * 2).theta
        theta[rest.numpy()] = found.numpy(force=True)
    return theta


class _Values(torch.autograd.Function):
    """The eigenvalues, for a first derivative alone, and the vectors."""

    @staticmethod
    def forward(ctx: Any, a: Tensor) -> tuple[Tensor, ...]:
        w, v = _operator.on_views("_mean_eigh", 0, a)
        ctx.mark_non_differentiable(v)
        ctx.save_for_backward(v)
        ctx.set_materialize_grads(False)
        return w, v

    @staticmethod
    def backward(ctx: Any, of_w: Tensor, of_v: None) -> Tensor:
        return None if of_w is None else FIRST.synthesise(ctx.saved_tensors[0], of_w)


class _Map(torch.autograd.Function):
    """V diag(y) V^T. A first derivative passes through y, and a second replays the tape."""

    @staticmethod
    def forward(ctx: Any, tape: Tape, theta: Array, v: Tensor, y: Tensor, *given: Tensor) -> Tensor:
        """The ``given`` are A and the tape's constants."""
        ctx.tape, ctx.theta = tape, theta
        ctx.save_for_backward(v, given[0])
        return _operator.on_views("_synthesise", 0, v, y)[0]

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, ...]:
        (v, a), tape = ctx.saved_tensors, ctx.tape
        if torch.is_grad_enabled():
            a, *constants = given = [x.view_as(x) for x in (a, *tape.constants)]
            jet = _by_jet(lambda w: tape.replay(w, constants), a)
            return None, None, None, None, *pull_back([jet], given, [gradient])
        if is_direct(gradient):
            with np.errstate(all="ignore"):
                on, off = _core._into_frame(v.numpy(), gradient.numpy(force=True))
                of_a = _core._out_of_frame(v.numpy(), np.zeros_like(on), 2 * ctx.theta * off)
            on, of_a = torch.from_numpy(on), torch.from_numpy(of_a)
        else:
            on, off = FIRST.into_frame(v, gradient)
            of_a = Library.out_of_frame(FIRST, v, 0 * on, torch.from_numpy(ctx.theta) * off)
        return None, None, None, on, of_a, *[None] * len(tape.constants)


def mapped(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    tape, (w, v) = Tape(f), _Values.apply(a)
    y = FIRST.over_stack(spectral.checked(tape.record, (3,)), w).to(w.dtype)
    if not tape.is_whole():
        return _by_jet(f, a)
    return _Map.apply(tape, _differences(f, w, v, y), v, y, a, *tape.constants)
