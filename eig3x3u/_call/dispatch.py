"""The steps of every call: read the options, unwrap and check the arrays, solve, wrap again."""

import functools
from typing import Any

import numpy as np

from .. import _core
from .._kinds import dask, masks, subclasses, units
from . import checks, evaluate, fallback, pieces, tangent
from .operation import Array, Operation
from .plan import Plan, plan_for


def solve(
    operation: Operation, given: tuple[Any, ...], workers: Any = 1, options: tuple[Any, ...] = ()
) -> Any:
    """Apply an operation to what the caller gave. ``options`` are the fields of ``Options``."""
    try:
        plan = operation.plans[options]
    except (KeyError, TypeError):  # an option that cannot be hashed is refused there too
        plan = None
    plan = plan or plan_for(operation, options)
    if type(workers) is int and workers == 1:
        result = _core.direct(plan.direct, given, plan.check_finite)
        if type(result) is list:
            result = _mended(plan, given, *result)
        if result is not None:
            return tuple.__new__(operation.result, result) if type(result) is tuple else result
    return _in_full(plan, given, pieces.count_workers(workers))


def _mended(plan: Plan, given: tuple[Any, ...], result: Any) -> Any:
    found = [np.asarray(x) for x in (result if type(result) is tuple else [result])]
    if not fallback.mend(plan, given, found):
        return None
    return tuple(x[()] for x in found) if len(found) > 1 else found[0][()]


def _in_full(plan: Plan, given: tuple[Any, ...], workers: int) -> Any:
    operation = plan.operation
    magnitudes, unit = units.strip(given, operation.operands)
    arrays = [dask.as_array(x) for x in magnitudes]
    checks.operands(plan, arrays)
    powers = operation.powers(arrays, unit) if callable(operation.powers) else operation.powers
    if any(map(dask.is_lazy, arrays)):
        route = evaluate if plan.ufuncs(arrays) else fallback
        step = functools.partial(_compute, plan, workers, True)
        cores = [operand.core for operand in operation.operands]
        results = dask.by_chunk(step, operation.name, arrays, cores, route.outputs(plan, arrays))
    else:
        results = _compute(plan, workers, False, *arrays)
        if unit is None and operation.numpys and not masks.is_masked(arrays[0]):
            results = [
                subclasses.wrap(x, given[0]) if power == "vectors" or operation.keeps_type else x
                for x, power in zip(results, powers, strict=True)
            ]
    results = [units.attach(x, unit, power) for x, power in zip(results, powers, strict=True)]
    return tuple.__new__(operation.result, results) if len(results) > 1 else results[0]


def _compute(plan: Plan, workers: int, is_chunk: bool, *given: Array) -> list[Array]:
    """Return the results. For a Dask chunk, their dtype must not depend on the values."""
    if any(map(masks.is_masked, given)):
        plain = functools.partial(_compute, plan, workers, is_chunk)
        return masks.around(plain, given, [x.core for x in plan.operation.operands], plan.triangle)
    arrays, of = [np.asarray(x) for x in given], " of a chunk" * is_chunk
    if plan.check_finite:
        checks.require_finite(arrays[0], plan.triangle, workers, of)
    if not (ufuncs := plan.ufuncs(arrays)):
        return fallback.results(plan, arrays[0], is_chunk)
    if "slopes" in plan.operation.variants and (results := tangent.results(plan, arrays, workers)):
        return results
    for ufunc in ufuncs[-1:] if is_chunk else ufuncs:
        results = [np.asarray(x) for x in evaluate.results(plan, ufunc, arrays, workers)]
        if results and fallback.mend(plan, arrays, results):
            return [x[()] for x in results]
    raise checks.refusal(plan, arrays, of)
