"""An operation with its options, checked once and then remembered."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np

from .. import _core
from .operation import Formula, Operation, Variant

# From NumPy 2.5, eigvals and eig are complex whatever the spectrum.
_ALWAYS_COMPLEX = np.linalg.eigvals(np.empty((0, 1, 1))).dtype.kind == "c"
_VARIANTS = get_args(Variant)
_ORDERS = {
    "ascending": 0,
    "descending": _core.DESCENDING,
    "abs_ascending": _core.BY_MODULUS,
    "abs_descending": _core.BY_MODULUS | _core.DESCENDING,
}
configured = functools.cache(_core.configured)


class Options(NamedTuple):
    variant: str = "auto"
    sort: str | None = None
    check_finite: bool = False
    uplo: str = "L"
    form: int = 0  # option bits of a decomposition, such as PROPER
    twin_arguments: tuple[Any, ...] = ()  # for numpy.linalg's function, if not just UPLO
    stops_at: int = 0  # the statuses at which the patch would rather have NumPy's answer


@dataclass(frozen=True, slots=True)
class Plan:
    operation: Operation
    options: Options
    ufuncs: tuple[np.ufunc, ...]  # to try in turn. All but the last give up at a complex pair
    formula: Callable[..., Any] | None  # a kernel written in NumPy, used in their place
    direct: tuple[np.ufunc, ...]  # those for the fast path
    triangle: str  # the one that is read, or empty for all
    option: int  # for the kernel
    check_finite: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return plan_for, (self.operation, tuple(self.options))


def one_of(name: str, value: Any, known: Any) -> None:
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, not {value!r}")


def plan_for(operation: Operation, given: tuple[Any, ...]) -> Plan:
    options = Options(*given)
    one_of("variant", options.variant, _VARIANTS)
    if options.variant not in operation.kernels:
        raise ValueError(
            f"{operation.name} has no correctly rounded form. Only eigvals, eigvalsh and "
            "eigvals_real take variant='exact'."
        )
    if options.sort is not None:
        one_of("sort", options.sort, _ORDERS)
    if not isinstance(options.uplo, str) or options.uplo.upper() not in ("L", "U"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', not {options.uplo!r}")
    triangle = options.uplo.upper() if operation.symmetric else ""
    option = options.form | _ORDERS[options.sort or "ascending"] | _core.UPPER * (triangle == "U")

    kernel = operation.kernels[options.variant]
    ufunc, formula = kernel if isinstance(kernel, Formula) else (kernel, None)
    stop = options.stops_at | (_core.INVALID if operation.refusal else 0)
    tries_real = operation.real_if_it_can and not _ALWAYS_COMPLEX
    stops = (stop | _core.NOT_REAL, stop) if tries_real else (stop,)
    ufuncs = tuple(configured(ufunc, option, stop) if option or stop else ufunc for stop in stops)
    direct, check = () if formula else ufuncs, options.check_finite
    if operation.planar and options.variant == "auto":
        direct += plan_for(operation.planar, given).direct
    plan = Plan(operation, options, ufuncs, formula, direct, triangle, option, check)
    return operation.plans.setdefault(given, plan)
