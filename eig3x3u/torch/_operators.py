"""The kernels as PyTorch operators on the CPU, so that tracers and the compiler can see them."""

import functools
import itertools
from operator import itemgetter
from typing import Any

import numpy as np
import torch

from .. import _core
from .._call.evaluate import loop_for
from .._call.plan import configured
from .._derivatives.calls import KERNEL_OPTIONS, ufunc_name
from .._derivatives.library import Tensor, Tensors
from .._derivatives.rule import RAISES

_DTYPES = {"f": torch.float32, "d": torch.float64, "F": torch.complex64, "D": torch.complex128}
library = torch.library.Library("eig3x3u", "DEF")


def _refuse(name: str, a: Any) -> None:
    """Raise PyTorch's error for the first matrix that has no answer."""
    test, message = (
        ("cholesky", "Matrix is not positive definite: A{} has no factor")
        if name == "cholesky"
        else ("inv", "Singular matrix: A{} has no inverse")
    )
    read = np.tril(a) if name == "cholesky" else a
    failed = np.isnan(getattr(_core, ufunc_name(test, a))(a)[..., 0, 0])
    index = np.argwhere(failed & np.isfinite(read).all(axis=(-2, -1)))[0]
    place = ", ".join(map(str, index[: -1 if name == "solve" else None]))
    raise torch.linalg.LinAlgError(message.format(place and f"[{place}]"))


@functools.cache
def _quick(name: str, option: int) -> tuple[np.ufunc]:
    """Return the ufunc in a form that declines any stack about which it would warn."""
    warnings = _core.INVALID | _core.OVERFLOW | _core.UNDERFLOW
    return (configured(getattr(_core, name), option & KERNEL_OPTIONS, warnings),)


def _run_on_any(name: str, option: int, arrays: tuple[Any, ...]) -> tuple[Any, ...]:
    ufunc, stack = getattr(_core, ufunc_name(name, arrays[0])), arrays[0].shape[:-2]
    ufunc = configured(ufunc, option & KERNEL_OPTIONS, _core.INVALID if option & RAISES else 0)
    forms = loop_for(ufunc, "".join(x.dtype.char for x in arrays))[ufunc.nin :]
    found = tuple(np.empty((*stack, *core), t) for t, core in forms)
    # NumPy would call the kernel once for each run of a short last axis, as vmap often makes.
    longest = int(np.argmax((1, *stack)))
    views = [np.moveaxis(x[None], longest, len(stack)) for x in arrays + found]
    with np.errstate(all="ignore"):
        for index in np.ndindex(views[0].shape[: len(stack)]):
            if _core.attempt(ufunc, tuple([x[index] for x in views])) is None:
                _refuse(name, arrays[0])
    return found


def run(name: str, option: int, *operands: Tensor) -> Tensors:
    """Run a kernel on NumPy views. One that would warn declines the fast path, and is run again."""
    arrays = tuple([x.numpy(force=True) for x in operands if x is not None])
    found = _core.direct(_quick(ufunc_name(name, arrays[0]), option), arrays, False)
    found = _run_on_any(name, option, arrays) if found is None else found
    if type(found) is tuple:
        return tuple([torch.from_numpy(np.asarray(x)) for x in found])
    return (torch.from_numpy(np.asarray(found)),)


def _allocate(name: str, option: int, a: Tensor, *_: Tensor) -> Tensors:
    ufunc = getattr(_core, ufunc_name(name, a))
    forms = loop_for(ufunc, ("f" if a.dtype == torch.float32 else "d") * ufunc.nin)[ufunc.nin :]
    return tuple(a.new_empty((*a.shape[:-2], *core), dtype=_DTYPES[t.char]) for t, core in forms)


def _define(name: str, schema: str, packed: Any) -> Any:
    """``packed`` gives a tuple of results the form that the schema has."""
    library.define(f"{name}(str name, int option, {schema}")
    operator = getattr(torch.ops.eig3x3u, name).default

    def batched(info: Any, axes: Any, kernel: str, option: int, *operands: Tensor) -> Any:
        leading = [
            x
            if x is None
            else x.expand(info.batch_size, *x.shape)
            if k is None
            else x.movedim(k, 0)
            for x, k in zip(operands, axes[2:], strict=True)
        ]
        return operator(kernel, option, *leading), 0

    library.impl(name, lambda *given: packed(run(*given)), "CPU")
    torch.library.register_fake(operator, lambda *given: packed(_allocate(*given)), lib=library)
    torch.library.register_vmap(operator, batched, lib=library)
    return operator


# What a recorded graph calls. It has derivatives, and saved graphs rely on its name and schema.
solve = _define("solve", "Tensor a, Tensor? p) -> Tensor[]", list)


def _define_kernel(operands: int, results: int) -> Any:
    given = ", ".join(f"Tensor {x}" for x in "abc"[:operands])
    schema = f"{given}) -> ({', '.join(['Tensor'] * results)})"
    return _define(f"kernel_{operands}_{results}", schema, tuple if results > 1 else itemgetter(0))


# What the rules call, for each count of operands and results. These have no derivatives. Their
# schemas hold no list, which the batching of torch.autograd.functional could not take.
_KERNELS = {counts: _define_kernel(*counts) for counts in itertools.product([1, 2, 3], repeat=2)}


@functools.cache
def _operator_for(name: str) -> Any:
    return _KERNELS[getattr(_core, name).nin, getattr(_core, name).nout]


def kernel(name: str, option: int, *operands: Tensor) -> Tensors:
    found = _operator_for(name)(name, option, *operands)
    return found if type(found) is tuple else (found,)


# The sum of a tensor and of every other that a vmap holds beside it, so that it can be read.
library.define("grand_total(Tensor x) -> Tensor")
library.impl("grand_total", torch.sum, "CPU")
grand_total = torch.ops.eig3x3u.grand_total.default
torch.library.register_vmap(grand_total, lambda info, axes, x: (grand_total(x), None), lib=library)
