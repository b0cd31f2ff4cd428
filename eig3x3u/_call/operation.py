"""The record of one function. ``_table.py`` holds them all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from numpy.typing import NDArray

from .kernels import KERNELS, Kernel

Array: TypeAlias = NDArray[Any]
Variant: TypeAlias = Literal["auto", "naive", "tensor", "stable", "compensated", "exact"]
Sort: TypeAlias = Literal["ascending", "descending", "abs_ascending", "abs_descending"] | None

# The power of the unit on each result. A plain number has None.
Powers: TypeAlias = tuple[float | Literal["vectors"] | None, ...]

ALIKE, BY_COLUMNS, SORTED, PRODUCT = range(4)  # as `mapping` in src/binding/patch.c
OPERATIONS: dict[str, "Operation"] = {}
_KINDS = ("real", "complex"), ("symmetric", "hermitian")


class Operand(NamedTuple):
    name: str
    core: int = 2  # dimensions
    pure: bool = False  # whether it is dimensionless. If not, it has the first operand's unit
    positive: bool = False


class Refusal(NamedTuple):
    """The error for a matrix that has no answer, and a function whose kernel gives that NaN."""

    message: str
    test: str


class Loop(NamedTuple):
    """A ufunc of NumPy's, whose loops the patch replaces."""

    names: str  # version 2.0 may have another, after a slash
    option: int = 0
    how: int = ALIKE


@dataclass(eq=False)
class Operation:
    name: str
    powers: Powers | Callable[[Sequence[Array], Any], Powers] = (None,)  # of the operands and unit
    operands: tuple[Operand, ...] = (Operand("a"),)
    result: type = tuple  # of several results
    function: str = ""  # whose kernels it has, if that is not its name

    # Its place beside NumPy.
    numpys: Callable[..., Any] | None = None  # the function for all input that has no kernel
    loops: tuple[Loop, ...] = ()
    square: bool = True  # whether NumPy's function takes only square matrices
    real_if_it_can: bool = False  # whether real spectra give a real dtype, as before NumPy 2.5
    keeps_type: bool = False  # whether a subclass gets every result in its own type
    refusal: Refusal | None = None
    refuses: int = 0  # an option with which the real kernels leave some matrices to NumPy, as NaN
    # What solves those, and those that a complex kernel leaves. It takes the inputs and the option.
    rest: Callable[..., Any] | None = None

    # Variants in NumPy. Each takes a plan, inputs and ``out``. It is False if that must be complex.
    formulas: Mapping[str, Callable[..., bool]] = field(default_factory=dict)
    by_columns: bool = False  # whether the stack's last axis is that of a matrix's columns
    rule: str = ""  # its derivatives in JAX and PyTorch, as module:class in ``_derivatives``
    in_numba: bool = False

    def __post_init__(self) -> None:
        OPERATIONS[self.name], own = self, self.function or self.name
        self.kernels = {key[1:]: x for key, x in KERNELS.items() if x.function == own}
        self.variants = {*self.formulas, *(x.variant for x in self.kernels.values())}
        self.takes_complex = any(x.kind in ("complex", "hermitian") for x in self.kernels.values())
        self.is_symmetric = ("auto", 3, "real") not in self.kernels
        sides = sorted({x.side for x in self.kernels.values()}, reverse=True)
        self.shapes = tuple((side, side) for side in sides)
        self.sizes = " or ".join(f"{side}x{side}" for side in sides)
        self.plans: dict[tuple[Any, ...], Any] = {}  # by their options

    def kernel(
        self,
        shape: tuple[int, ...],
        is_complex: bool,
        variant: str = "auto",
        hermitian: bool = False,
    ) -> Kernel | None:
        """Return the kernel for matrices of this shape, if there is one."""
        core, kind = shape[-2:], _KINDS[hermitian or self.is_symmetric][is_complex]
        return self.kernels.get((variant, core[0], kind)) if core in self.shapes else None

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (self.name,)


def named(name: str) -> Operation:
    return OPERATIONS[name]
