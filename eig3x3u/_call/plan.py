"""An operation with its options, checked once and then remembered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np

from .. import _core
from .operation import Array, Operation, Variant

# From NumPy 2.5, eigvals and eig are complex whatever the spectrum.
_ALWAYS_COMPLEX = np.linalg.eigvals(np.empty((0, 1, 1))).dtype.kind == "c"
_VARIANTS = get_args(Variant)
_ORDERS = {
    "ascending": 0,
    "descending": _core.DESCENDING,
    "abs_ascending": _core.BY_MODULUS,
    "abs_descending": _core.BY_MODULUS | _core.DESCENDING,
}


class Options(NamedTuple):
    variant: str = "auto"
    sort: str | None = None
    check_finite: bool = False
    uplo: str = "L"
    hermitian: bool = False  # whether a function of general matrices is to read one triangle
    form: int = 0  # option bits of a decomposition, such as PROPER
    numpys_arguments: tuple[Any, ...] = ()  # for numpy.linalg's function, if not just UPLO
    stops_at: int = 0  # the statuses at which the patch would rather have NumPy's answer


@dataclass(frozen=True, slots=True)
class Plan:
    operation: Operation
    options: Options
    # By core shape and whether it is complex, ufuncs to try in turn. All but the last give up at a
    # complex pair.
    by_shape: dict[tuple[Any, bool], tuple[np.ufunc, ...]]
    formula: Callable[..., Any] | None  # a kernel written in NumPy, used in their place
    direct: tuple[np.ufunc, ...]  # those for the fast path
    triangle: str  # the one that is read, or empty for all
    option: int  # for the kernel
    check_finite: bool

    def ufuncs(self, arrays: Sequence[Array]) -> tuple[np.ufunc, ...]:
        """Return those for these operands. If there are none, they have no kernel."""
        core = arrays[0].shape[-2:] if self.operation.operands[0].core else self.operation.shapes[0]
        return self.by_shape.get((core, any_complex(arrays)), ())

    def __reduce__(self) -> tuple[Any, ...]:
        return plan_for, (self.operation, tuple(self.options))

    def __dask_tokenize__(self) -> tuple[Any, ...]:
        return self.operation.name, tuple(self.options)


def any_complex(arrays: Sequence[Array]) -> bool:
    return any(x.dtype.kind == "c" for x in arrays)


def one_of(name: str, value: Any, known: Any) -> None:
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, not {value!r}")


def plan_for(operation: Operation, given: tuple[Any, ...]) -> Plan:
    options = Options(*given)
    one_of("variant", options.variant, _VARIANTS)
    if options.variant not in operation.variants:
        raise ValueError(
            f"{operation.name} has no correctly rounded form. Only eigvals, eigvalsh and "
            "eigvals_real take variant='exact'."
        )
    if options.sort is not None:
        one_of("sort", options.sort, _ORDERS)
    if not isinstance(options.uplo, str) or options.uplo.upper() not in ("L", "U"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', not {options.uplo!r}")
    triangle = options.uplo.upper() if operation.is_symmetric or options.hermitian else ""
    option = options.form | _ORDERS[options.sort or "ascending"] | _core.UPPER * (triangle == "U")
    option |= operation.refuses | _core.SORTS * bool(options.sort and operation.real_if_it_can)

    formula = operation.formulas.get(options.variant)
    # A formula has the dtypes of the default kernel, and takes real 3x3 matrices alone.
    kinds = [False] if options.form & _core.PROPER else [False, True]
    keys = [(shape, is_complex) for is_complex in kinds for shape in operation.shapes]
    variant = "auto" if formula else options.variant
    found = {key: operation.kernel(*key, variant, bool(triangle)) for key in keys}
    kernels = {key: x for key, x in found.items() if x and (key == keys[0] or not formula)}
    stop = options.stops_at | (_core.INVALID if operation.refusal else 0)
    tries_real = operation.real_if_it_can and not (_ALWAYS_COMPLEX or triangle)
    stops = [(stop | _core.NOT_REAL, stop) if tries_real else (stop,), (stop,)]  # real, complex
    by_shape = {key: tuple(x.ufunc(option, y) for y in stops[key[1]]) for key, x in kernels.items()}
    direct = () if formula else tuple(x for each in by_shape.values() for x in each)
    plan = Plan(
        operation, options, by_shape, formula, direct, triangle, option, options.check_finite
    )
    return operation.plans.setdefault(given, plan)
