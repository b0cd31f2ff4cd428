"""The CPU kernels of PyTorch's operators under the patch. Importing this imports PyTorch."""

import functools
import inspect
import operator
import time
import traceback
import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from torch.compiler import is_dynamo_compiling
from torch.library import Library, get_kernel

from .. import _core
from .._call import pieces
from .._call.operation import Array
from .._table import MATMUL, MATMUL_COLUMN
from . import report
from .torch_table import OPERATORS, Operator, Task

_DTYPES = {torch.float32: "f4", torch.float64: "f8", torch.complex64: "c8", torch.complex128: "c16"}
_PLAIN = torch.Tensor, torch.nn.Parameter
_library = Library("aten", "IMPL")
_is_on = False


def _view(x: Any) -> Array:
    """Share a tensor's memory. ``Tensor.numpy`` would forbid it ever to be resized."""
    size = x.element_size()
    interface = {
        "version": 3,
        "typestr": "=" + _DTYPES[x.dtype],
        "data": (x.data_ptr(), False),
        "shape": tuple(x.shape),
        "strides": tuple([size * k for k in x.stride()]),
    }
    return np.asarray(SimpleNamespace(__array_interface__=interface, owner=x))


def _dtype(kind: str, a: Any) -> Any:
    return torch.int32 if kind == "i" else a.dtype.to_real() if kind == "w" else a.dtype


def _allocate(kind: str, a: Any) -> Any:
    """Return one result, shaped like ``a``. See `Task.results` for the kinds."""
    if kind == "i":
        return a.new_zeros(a.shape[:-2], dtype=torch.int32)
    if kind == "F":  # and not a view, for which autograd has rules of its own
        x = a.new_empty(a.shape)
        return x.transpose_(-1, -2)
    shape = (0,) if kind == "-" else a.shape[:-1] if kind == "w" else a.shape
    return a.new_empty(shape, dtype=_dtype(kind, a))


def _is_checkpointed() -> bool:
    """A checkpoint repeats its calls in the backward pass, when the patch may have ended or begun.

    If vectors then had other signs, so would the gradient. Any last digit can flip a later sign.
    A compiled graph that has a backward pass may hold a checkpoint, which no longer shows.
    """
    frames = traceback.walk_stack(inspect.currentframe())
    callers = {str(frame.f_globals.get("__name__")) for frame, _ in frames}
    return "torch.utils.checkpoint" in callers or (
        "torch.autograd.function" in callers and any("aot_autograd" in x for x in callers)
    )


def _objection(task: Task, fewest: int, tensors: tuple[Any, ...]) -> str:
    """Return the reason why a stack is left to PyTorch, if there is one."""
    a, b = tensors[0], tensors[-1]
    shape = a.shape
    if shape[-2:] not in ((3, 3), (2, 2)):
        return "not 3x3 or 2x2"
    if a.numel() == shape[-1] ** 2:
        return "a lone matrix"
    if (entries := b.numel()) < fewest:
        return "too short a stack to gain"
    if a.dtype not in _DTYPES or b.dtype != a.dtype:
        return "its dtype"
    if task.operation is MATMUL:
        if len(shape) != 3 or b.shape not in (shape, (*shape[:2], 1)):
            return "not 3x3 or 2x2"
        # PyTorch shares a product among threads sooner than we do. One of ours matches two of its.
        threads = torch.get_num_threads()
        if entries < fewest * threads**2 or threads > 2 * pieces.count_threads(shape[:1], threads):
            return "PyTorch's threads are faster"
    if "wF" in task.results and shape[-1] == 2 and a.is_complex():
        return "complex 2x2 vectors keep PyTorch's phases"
    if _is_checkpointed():
        return "a checkpoint may repeat it"
    return ""


def _solve(task: Task, tensors: tuple[Any, ...]) -> tuple[list[Any], Array]:
    """Return PyTorch's results with our values, and mark the matrices that these answer."""
    results = [_allocate(kind, tensors[-1]) for kind in task.results]
    arrays = [_view(x.resolve_conj().resolve_neg()) for x in tensors]
    arrays += [_view(x) for x, kind in zip(results, task.results, strict=True) if kind in "wCF"]
    a, operation = arrays[0], task.operation
    if operation is MATMUL and arrays[1].shape[-1] == 1:
        operation, arrays = MATMUL_COLUMN, [a, *(x[..., 0] for x in arrays[1:])]
    kernel = operation.kernel(a.shape, a.dtype.kind == "c")
    assert kernel
    ufunc, answered = kernel.ufunc(task.option), np.ones(a.shape[:-2], bool)

    def work(index: pieces.Index) -> bool:
        parts = [x[index] for x in arrays]
        ufunc(*parts)
        if task.answers:
            answered[index] = task.answers(*parts)
        return True

    size = pieces.COPIED if task.answers else pieces.IN_PLACE  # a test reads it from the cache
    with np.errstate(all="ignore"):
        pieces.for_all(work, a.shape[:-2], size, torch.get_num_threads())
    return results, answered


class Kernel:
    """Stands in for one operator's kernel, and keeps that to call."""

    def __init__(self, row: Operator) -> None:
        self.original = get_kernel(f"aten::{row.name}", "CPU").call_boxed
        self.with_out = row.with_out and operator.attrgetter(row.with_out)(torch)
        self.label, self.task = f"torch.{row.label}", row.task
        self.operands, self.fewest = row.operands, row.fewest

    def __call__(self, keys: Any, *args: Any, **options: Any) -> Any:
        if is_dynamo_compiling():
            return torch.compiler.disable(_hide_from_compiler)(self)(keys, *args, **options)
        a, b = args[0], args[self.operands - 1]
        if not (self.task and type(a) in _PLAIN and type(b) in _PLAIN):
            reason = "a subclass" if self.task else "eig3x3u has no such operator"
            return self.leave(None, keys, args, options, reason)
        # For a small call, each step from here on would be a large share of its time.
        entries = a.numel() if a is b else max(a.numel(), b.numel())
        if not report.is_on and (
            entries < self.fewest or (entries < 4 * self.fewest and a.shape[-1] > 3)
        ):
            return self.original(keys, *args, **options)
        task = self.task(*args[self.operands :], **options)
        if task is None:
            return self.original(keys, *args, **options)  # which raises
        if reason := _objection(task, self.fewest, args[: self.operands]) if _is_on else "no patch":
            return self.leave(task, keys, args, options, reason)
        return self.serve(task, keys, args, options)

    def serve(self, task: Task, keys: Any, args: Any, options: Any) -> Any:
        results, answered = _solve(task, args[: self.operands])
        count, reason = np.count_nonzero(answered), "ties, or not finite, or nearly singular"
        if 2 * count < answered.size:
            return self.leave(task, keys, args, options, reason)
        if count < answered.size:
            index = tuple(map(torch.from_numpy, np.nonzero(~answered)))
            try:
                rest = self.leave(task, keys, (args[0][index], *args[1:]), options, reason)
            except torch.linalg.LinAlgError:  # which must name the place in the whole stack
                return self.leave(task, keys, args, options, reason)
            for whole, part in zip(results, rest if len(results) > 1 else [rest], strict=True):
                if whole.numel():
                    whole[index] = part
        if report.is_on:
            _core.tally(self.label, int(count))
        return tuple(results) if len(results) > 1 else results[0]

    def leave(self, task: Task | None, keys: Any, args: Any, options: Any, reason: str) -> Any:
        """Return PyTorch's own result."""
        a, start = args[self.operands - 1], report.is_on and time.perf_counter()
        if task and self.with_out:
            # The original holds the GIL when it is called from Python, and its out= form does not.
            out = [a.new_empty(0, dtype=_dtype(kind, a)) for kind in task.results]
            result = self.with_out(*args, **options, out=out if len(out) > 1 else out[0])
        else:
            result = self.original(keys, *args, **options)
        if start:
            shapes = " @ ".join(str(tuple(x.shape)) for x in args[: self.operands])
            dtype = str(a.dtype).removeprefix("torch.")
            reason = "a lone matrix" if a.ndim == 2 and not self.task else reason
            _core.tally(self.label, 1, shapes, dtype, reason, time.perf_counter() - start)
        return result


def _hide_from_compiler(kernel: Kernel) -> Kernel:
    """Where ``torch.compile`` falls back to eager code, it would go on to compile these kernels.

    They are hidden only once it tries, since importing the compiler takes a second.
    """
    Kernel.__call__ = torch.compiler.disable(Kernel.__call__)  # type: ignore[method-assign]
    return kernel


@functools.cache
def _register() -> None:
    """Replace every kernel, once. None is put back, since another thread may be running it."""
    for row in (x for x in OPERATORS if x.task or report.is_on):
        try:
            kernel = Kernel(row)
        except (AttributeError, RuntimeError):
            report.lacks(row.label)
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a kernel is overridden
            _library.impl(row.name, kernel, "CPU", with_keyset=True)


def use(on: bool) -> None:
    global _is_on
    _register()
    _is_on = on
