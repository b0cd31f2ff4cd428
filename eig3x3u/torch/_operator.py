"""The kernels as an operator of PyTorch's, through NumPy views. It has no derivative of its own."""

from typing import Any

import numpy as np
import torch

from .. import _core
from .._call.evaluate import loop_for
from .._call.plan import configured

_DTYPES = {"f": torch.float32, "d": torch.float64, "F": torch.complex64, "D": torch.complex128}
_library = torch.library.Library("eig3x3u", "DEF")
_library.define("solve(str name, int option, Tensor a, Tensor? p) -> Tensor[]")


@torch.library.register_fake("eig3x3u::solve", lib=_library)
def _allocate(name: str, option: int, a: torch.Tensor, p: Any) -> list[torch.Tensor]:
    ufunc = getattr(_core, name)
    forms = loop_for(ufunc, ("f" if a.dtype == torch.float32 else "d") + "d" * (p is not None))
    return [
        a.new_empty((*a.shape[:-2], *core), dtype=_DTYPES[t.char]) for t, core in forms[ufunc.nin :]
    ]


def _solve(name: str, option: int, a: torch.Tensor, p: Any) -> list[torch.Tensor]:
    results = _allocate(name, option, a, p)
    operands = [x.numpy(force=True) for x in (a, p, *results) if x is not None]
    with np.errstate(all="ignore"):
        configured(getattr(_core, name), option, 0)(*operands)
    return results


@torch.library.register_vmap("eig3x3u::solve", lib=_library)
def _batched(info: Any, axes: Any, name: str, option: int, a: torch.Tensor, p: Any) -> Any:
    def leading(x: torch.Tensor, axis: int | None) -> torch.Tensor:
        return x.expand(info.batch_size, *x.shape) if axis is None else x.movedim(axis, 0)

    results = solve(name, option, leading(a, axes[2]), p if p is None else leading(p, axes[3]))
    return results, [0] * len(results)


_library.impl("solve", _solve, "CPU")
solve = torch.ops.eig3x3u.solve
