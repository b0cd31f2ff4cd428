"""Input that has no kernel, which ``numpy.linalg`` solves under our rules."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .checks import flawed
from .evaluate import Form
from .operation import Array
from .plan import Plan


def order_of(w: Array, option: int, *, real_input: bool = True) -> Array:
    """Return the indices that sort eigenvalues. Those of a real matrix must come in their pairs."""
    key = np.abs(w) if option & _core.BY_MODULUS else w.real
    ties = [np.abs(w.imag), w.real] if real_input else [-w.imag, np.abs(w.imag), w.real]
    return np.lexsort([*ties, -key if option & _core.DESCENDING else key], axis=-1)


def results(plan: Plan, a: Array, fixed_dtype: bool) -> list[Array]:
    operation, missing = plan.operation, flawed(a, plan.triangle)
    assert operation.twin
    if missing.any():
        a = np.where(missing[..., None, None], np.eye(*a.shape[-2:], dtype=a.dtype), a)
    found = operation.twin(a, *(plan.options.twin_arguments or plan.triangle))
    parts = [np.asarray(x) for x in (found if isinstance(found, tuple) else [found])]
    if fixed_dtype and operation.real_if_it_can:
        parts = [x.astype(np.result_type(x, np.complex64), copy=False) for x in parts]
    if plan.options.sort:
        order = order_of(parts[0], plan.option, real_input=a.dtype.kind != "c")
        indices = zip(parts, [order, order[..., None, :]], strict=False)
        parts = [np.take_along_axis(x, index, axis=-1) for x, index in indices]
    for x in parts:
        x[missing] = complex(np.nan, np.nan) if x.dtype.kind == "c" else np.nan
    return [x[()] for x in parts]


def outputs(plan: Plan, arrays: Sequence[Array]) -> list[Form]:
    none = np.empty((0, *arrays[0].shape[-2:]), arrays[0].dtype)
    return [(x.dtype, x.shape[1:]) for x in results(plan, none, True)]
