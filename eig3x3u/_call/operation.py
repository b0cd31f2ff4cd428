"""The description of a public function: its kernels, operands, units and NumPy counterpart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core

Array: TypeAlias = NDArray[Any]
Variant: TypeAlias = Literal["auto", "naive", "tensor", "stable", "compensated", "exact"]
Sort: TypeAlias = Literal["ascending", "descending", "abs_ascending", "abs_descending"] | None

# The power of the unit on each result. A plain number has None.
Powers: TypeAlias = tuple[float | Literal["vectors"] | None, ...]


class Operand(NamedTuple):
    name: str
    core: int = 2  # dimensions
    pure: bool = False  # whether it is dimensionless. If not, it has the first operand's unit
    positive: bool = False


class Formula(NamedTuple):
    """A kernel in NumPy. ``function(plan, *inputs, out)`` is False if ``out`` must be complex."""

    like: np.ufunc
    function: Callable[..., bool]


class Refusal(NamedTuple):
    """The error for a matrix that has no answer, and a ufunc that gives such a matrix NaN."""

    message: str
    test: np.ufunc


@dataclass(frozen=True, eq=False)
class Operation:
    name: str
    kernels: Mapping[str, np.ufunc | Formula]  # by variant
    powers: Powers | Callable[[Sequence[Array], Any], Powers] = (None,)  # of the operands and unit
    operands: tuple[Operand, ...] = (Operand("a"),)
    result: type = tuple  # of several results
    twin: Callable[..., Any] | None = None  # numpy.linalg's function, for all other input
    square: bool = True  # whether the twin takes only square matrices
    symmetric: bool = False  # whether one triangle is read
    real_if_it_can: bool = False  # whether real spectra give a real dtype, as before NumPy 2.5
    slopes: np.ufunc | None = None  # the part of a derivative that all directions share
    planar: "Operation | None" = None  # the same for real 2x2 matrices
    side: int = 3  # of the matrices that its kernels take
    keeps_type: bool = False  # whether a subclass gets every result in its own type
    by_columns: bool = False  # whether the stack's last axis is that of a matrix's columns
    refusal: Refusal | None = None
    plans: dict[tuple[Any, ...], Any] = field(default_factory=dict)  # by their options

    def __post_init__(self) -> None:
        _BY_NAME[self.name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (self.name,)


_BY_NAME: dict[str, Operation] = {}


def named(name: str) -> Operation:
    return _BY_NAME[name]


def planar_kernel(ufunc: Any) -> np.ufunc:
    """Return the ufunc that does for 2x2 matrices what this one does for 3x3."""
    return getattr(_core, f"_planar_{ufunc.__name__.lstrip('_')}")


def in_both_sizes(operation: Operation) -> Operation:
    """Extend an operation to real 2x2 matrices, in its default variant."""
    refusal = operation.refusal
    planar = replace(
        operation,
        name=f"planar {operation.name}",
        kernels={"auto": planar_kernel(operation.kernels["auto"])},
        side=2,
        slopes=None,
        refusal=refusal and refusal._replace(test=planar_kernel(refusal.test)),
        plans={},
    )
    return replace(operation, planar=planar, plans={})
