"""The kernels as PyTorch operators on the CPU, so that tracers and the compiler can see them."""

import functools
import itertools
from typing import Any

import numpy as np
import torch

from .. import _core
from .._call import pieces
from .._call.evaluate import loop_for
from .._call.kernels import USUAL
from .._derivatives.calls import KERNEL_OPTIONS, kernel_for
from .._derivatives.elementwise import Tensor
from .._derivatives.rule import RAISES
from .._table import OPERATIONS

_DTYPES = {"f": torch.float32, "d": torch.float64, "F": torch.complex64, "D": torch.complex128}
_CODES = {dtype: code for code, dtype in _DTYPES.items()}
library = torch.library.Library("eig3x3u", "DEF")


def _refuse(name: str, a: Any) -> None:
    """Raise PyTorch's error for the first matrix that has no answer."""
    refusal = OPERATIONS[name].refusal
    assert refusal
    read = np.tril(a) if name == "cholesky" else a
    failed = np.isnan(USUAL[refusal.test, a.shape[-1]].ufunc()(a)[..., 0, 0])
    index = np.argwhere(failed & np.isfinite(read).all(axis=(-2, -1)))[0]
    # A is repeated along the axes that only B has, such as that of its columns.
    place = ", ".join(
        str(k) for k, step in zip(index, a.strides, strict=False) if step or name != "solve"
    )
    raise torch.linalg.LinAlgError(refusal.message.format(f"A[{place}]" if place else "A"))


@functools.cache
def _quick(name: str, side: int, is_complex: bool, option: int) -> tuple[np.ufunc]:
    """Return the ufunc in a form that declines any stack about which it would warn."""
    warnings = _core.INVALID | _core.OVERFLOW | _core.UNDERFLOW
    return (kernel_for(name, side, is_complex).ufunc(option & KERNEL_OPTIONS, warnings),)


def _run_on_any(name: str, option: int, arrays: tuple[Any, ...]) -> tuple[Any, ...]:
    kernel = kernel_for(name, arrays[0].shape[-1], arrays[0].dtype.kind == "c")
    stack = arrays[0].shape[:-2]
    ufunc = kernel.ufunc(option & KERNEL_OPTIONS, _core.INVALID if option & RAISES else 0)
    forms = loop_for(ufunc, "".join(x.dtype.char for x in arrays))[ufunc.nin :]
    found = tuple(np.empty((*stack, *core), t) for t, core in forms)

    def work(piece: pieces.Index) -> bool:
        # NumPy would call the kernel once for each run of a short last axis, as vmap often makes.
        shape = arrays[0][piece].shape[:-2]
        longest = int(np.argmax((1, *shape)))
        views = [np.moveaxis(x[piece][None], longest, len(shape)) for x in arrays + found]
        return all(
            _core.attempt(ufunc, tuple([x[index] for x in views])) is not None
            for index in np.ndindex(views[0].shape[: len(shape)])
        )

    with np.errstate(all="ignore"):
        if not pieces.for_all(work, stack, pieces.IN_PLACE, torch.get_num_threads()):
            _refuse(name, arrays[0])
    return found


def _run(form: type, name: str, option: int, *operands: Tensor) -> Any:
    """Run a kernel on NumPy views. One that would warn declines the fast path, and is run again."""
    arrays = tuple([x.numpy(force=True) for x in operands if x is not None])
    shape, found = arrays[0].shape, None
    if pieces.count_threads(shape[:-2], torch.get_num_threads()) == 1:
        quick = _quick(name, shape[-1], operands[0].is_complex(), option)
        found = _core.direct(quick, arrays, False)
    found = _run_on_any(name, option, arrays) if found is None else found
    found = found if type(found) is tuple else (found,)
    return _packed(form, [torch.from_numpy(np.asarray(x)) for x in found])


def _allocate(form: type, name: str, option: int, a: Tensor, *_: Tensor) -> Any:
    ufunc = kernel_for(name, int(a.shape[-1]), a.is_complex()).ufunc()
    forms = loop_for(ufunc, _CODES.get(a.dtype, "d") * ufunc.nin)[ufunc.nin :]
    stack = a.shape[:-2]
    return _packed(form, [a.new_empty((*stack, *core), dtype=_DTYPES[t.char]) for t, core in forms])


def _packed(form: type, results: list[Tensor]) -> Any:
    """A schema has a list of results, or a tuple, or one."""
    return results[0] if form is tuple and len(results) == 1 else form(results)


def _define(name: str, schema: str, form: type) -> Any:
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

    library.impl(name, functools.partial(_run, form), "CPU")
    torch.library.register_fake(operator, lambda *given: _allocate(form, *given), lib=library)
    torch.library.register_vmap(operator, batched, lib=library)
    return operator


# What a recorded graph calls. It has derivatives, and saved graphs rely on its name and schema.
solve = _define("solve", "Tensor a, Tensor? p) -> Tensor[]", list)


def _define_kernel(operands: int, results: int) -> Any:
    given = ", ".join(f"Tensor {x}" for x in "abc"[:operands])
    schema = f"{given}) -> ({', '.join(['Tensor'] * results)})"
    return _define(f"kernel_{operands}_{results}", schema, tuple)


# What the rules call, for each count of operands and results. These have no derivatives. Their
# schemas hold no list, which the batching of torch.autograd.functional could not take.
_KERNELS = {counts: _define_kernel(*counts) for counts in itertools.product([1, 2, 3], repeat=2)}


@functools.cache
def operator_for(name: str) -> Any:
    ufunc = USUAL[name, 3].ufunc()
    return _KERNELS[ufunc.nin, ufunc.nout]


# The sum of a tensor and of every other that a vmap holds beside it, so that it can be read.
library.define("grand_total(Tensor x) -> Tensor")
library.impl("grand_total", torch.sum, "CPU")
grand_total = torch.ops.eig3x3u.grand_total.default
torch.library.register_vmap(grand_total, lambda info, axes, x: (grand_total(x), None), lib=library)
