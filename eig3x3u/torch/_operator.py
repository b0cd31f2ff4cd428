"""The kernels on tensors: through NumPy views, and as an operator for tracers and transforms."""

from typing import Any

import numpy as np
import torch

from .. import _core
from .._call.evaluate import loop_for
from .._call.plan import configured

RAISES = 1 << 8  # an option: a singular matrix is an error

_DTYPES = {"f": torch.float32, "d": torch.float64, "F": torch.complex64, "D": torch.complex128}
_PLAIN = (torch.Tensor, torch.nn.Parameter)
library = torch.library.Library("eig3x3u", "DEF")
library.define("solve(str name, int option, Tensor a, Tensor? p) -> Tensor[]")


def is_traced() -> bool:
    """Say whether a tracer or a mode needs to see each operation."""
    return (
        torch.compiler.is_compiling()  # first, since the compiler cannot follow the rest
        or torch._C._len_torch_dispatch_stack() > 0
        or torch._C._is_tracing()
    )


def is_followed() -> bool:
    """Say whether one of those does, or forward differentiation."""
    return is_traced() or torch.autograd.forward_ad._current_level >= 0


def is_watched() -> bool:
    """Say whether one of those does, or a transform."""
    return is_followed() or torch._C._are_functorch_transforms_active()


def is_functionalized() -> bool:
    transforms = torch._C._functorch.get_interpreter_stack() or ()
    return any(x.key().name == "Functionalize" for x in transforms)


def is_wrapped(x: torch.Tensor) -> bool:
    """Say whether this belongs to a transform of ``torch.func``."""
    return torch.func.debug_unwrap(x, recurse=False) is not x


def saved_in(ctx: Any) -> list[Any]:
    """Return a Function's saved tensors, free of any transform that has ended since."""
    return [x if x is None else torch._C._functorch.unwrap_if_dead(x) for x in ctx.saved_tensors]


def is_plain(x: torch.Tensor) -> bool:
    """Say whether NumPy can view this tensor."""
    return type(x) in _PLAIN and x.is_cpu and torch._C._has_storage(x)


def _raise_for_singular(name: str, a: Any) -> None:
    singular = np.isnan(_core.inv(a)[..., 0, 0]) & np.isfinite(a).all(axis=(-2, -1))
    place = ", ".join(map(str, np.argwhere(singular)[0][: -1 if name == "solve" else None]))
    raise torch.linalg.LinAlgError(f"Singular matrix: A{place and f'[{place}]'} has no inverse")


def on_views(name: str, option: int, *operands: torch.Tensor) -> tuple[torch.Tensor, ...]:
    """A kernel that would warn declines the direct way, and is run again in silence."""
    ufunc, arrays = getattr(_core, name), tuple([x.numpy(force=True) for x in operands])
    stops_at = _core.INVALID | _core.OVERFLOW
    found = _core.direct((configured(ufunc, option & ~RAISES, stops_at),), arrays, False)
    if found is None:
        ufunc = configured(ufunc, option & ~RAISES, _core.INVALID if option & RAISES else 0)
        forms = loop_for(ufunc, "".join(x.dtype.char for x in arrays))[ufunc.nin :]
        found = tuple(np.empty((*arrays[0].shape[:-2], *core), t) for t, core in forms)
        with np.errstate(all="ignore"):
            if _core.attempt(ufunc, arrays + found) is None:
                _raise_for_singular(name, arrays[0])
    if type(found) is not tuple:
        return (torch.from_numpy(np.asarray(found)),)
    return tuple(map(torch.from_numpy, found))


@torch.library.register_fake("eig3x3u::solve", lib=library)
def _allocate(name: str, option: int, a: torch.Tensor, p: Any) -> list[torch.Tensor]:
    ufunc = getattr(_core, name)
    forms = loop_for(ufunc, ("f" if a.dtype == torch.float32 else "d") * ufunc.nin)
    return [
        a.new_empty((*a.shape[:-2], *core), dtype=_DTYPES[t.char]) for t, core in forms[ufunc.nin :]
    ]


def _solve(name: str, option: int, a: torch.Tensor, p: Any) -> list[torch.Tensor]:
    return list(on_views(name, option, *(x for x in (a, p) if x is not None)))


def leading(info: Any, axes: Any, tensors: Any) -> list[Any]:
    """Give each tensor the axis of a ``vmap`` as its first."""
    return [
        x if x is None else x.expand(info.batch_size, *x.shape) if k is None else x.movedim(k, 0)
        for x, k in zip(tensors, axes, strict=True)
    ]


@torch.library.register_vmap("eig3x3u::solve", lib=library)
def _batched(info: Any, axes: Any, name: str, option: int, a: torch.Tensor, p: Any) -> Any:
    results = solve(name, option, *leading(info, axes[2:], (a, p)))
    return results, [0] * len(results)


library.impl("solve", _solve, "CPU")
solve = torch.ops.eig3x3u.solve.default
