"""Input that has no kernel, which ``numpy.linalg`` solves under our rules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from . import pieces
from .checks import flawed
from .evaluate import Form, stack_shape
from .operation import Array
from .plan import Plan, any_complex


def order_of(w: Array, option: int, *, real_input: bool = True) -> Array:
    """Return the indices that sort eigenvalues. Those of a real matrix must come in their pairs."""
    key = np.abs(w) if option & _core.BY_MODULUS else w.real
    ties = [np.abs(w.imag), w.real] if real_input else [-w.imag, np.abs(w.imag), w.real]
    return np.lexsort([*ties, -key if option & _core.DESCENDING else key], axis=-1)


def _in_order(option: int, a: Array, parts: Sequence[Array], by: Any = None) -> list[Array]:
    order = order_of(parts[0] if by is None else by, option, real_input=a.dtype.kind != "c")
    indices = zip(parts, [order, order[..., None, :]], strict=False)
    return [np.take_along_axis(x, index, axis=-1) for x, index in indices]


def mend(plan: Plan, arrays: Sequence[Array], found: Sequence[Array]) -> bool:
    """Fill in the finite matrices that a kernel refused, and so gave NaN.

    Return False if that needs a complex result where ``found`` is real, or if one has no answer.
    """
    operation, is_complex = plan.operation, any_complex(arrays)
    if not (operation.rest and (is_complex or operation.refuses)):
        return True
    cores = [x.shape[x.ndim - y.core :] for x, y in zip(arrays, operation.operands, strict=True)]
    shape = stack_shape([x.shape[: x.ndim - len(y)] for x, y in zip(arrays, cores, strict=True)])
    given = [np.broadcast_to(x, shape + core) for x, core in zip(arrays, cores, strict=True)]
    for index in pieces.pieces(shape, pieces.COPIED):
        marks = np.isnan(found[0][index].real)
        if not marks.any():
            continue
        a = given[0][index]
        refused = marks.reshape(*a.shape[:-2], -1).any(axis=-1) & ~flawed(a, plan.triangle)
        try:
            inputs = [x[index][refused].astype(complex if is_complex else float) for x in given]
            answer = operation.rest(*inputs, plan.option)
        except np.linalg.LinAlgError:
            if operation.refusal:
                return False
            raise
        parts = list(answer) if isinstance(answer, tuple) else [answer]
        if operation.real_if_it_can and found[0].dtype.kind != "c":
            if parts[0].imag.any():
                return False
            parts = [x.real for x in parts]
        with np.errstate(under="ignore"):
            rounded = [x.astype(whole.dtype) for x, whole in zip(parts, found, strict=True)]
        if operation.real_if_it_can and (a.shape[-1] == 3 or plan.options.sort):
            rounded = _in_order(0, inputs[0], _in_order(0, inputs[0], rounded, parts[0]))
            rounded = _in_order(plan.option, inputs[0], rounded)  # ties keep the default order
        for whole, part in zip(found, rounded, strict=True):
            ours = whole[index][refused]  # of which a column that solve certified stays
            whole[index][refused] = np.where(np.isnan(ours) | (len(found) > 1), part, ours)
    return True


def results(plan: Plan, a: Array, fixed_dtype: bool) -> list[Array]:
    operation, missing = plan.operation, flawed(a, plan.triangle)
    assert operation.numpys
    if missing.any():
        a = np.where(missing[..., None, None], np.eye(*a.shape[-2:], dtype=a.dtype), a)
    found = operation.numpys(a, *(plan.options.numpys_arguments or plan.triangle))
    parts = [np.asarray(x) for x in (found if isinstance(found, tuple) else [found])]
    if fixed_dtype and operation.real_if_it_can:
        parts = [x.astype(np.result_type(x, np.complex64), copy=False) for x in parts]
    if plan.options.sort:
        parts = _in_order(plan.option, a, parts)
    for x in parts:
        x[missing] = complex(np.nan, np.nan) if x.dtype.kind == "c" else np.nan
    return [x[()] for x in parts]


def outputs(plan: Plan, arrays: Sequence[Array]) -> list[Form]:
    none = np.empty((0, *arrays[0].shape[-2:]), arrays[0].dtype)
    return [(x.dtype, x.shape[1:]) for x in results(plan, none, True)]
