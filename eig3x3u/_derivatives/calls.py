"""What the public functions of both libraries share: their checks and options."""

from typing import Any

from numpy.linalg import LinAlgError

from .. import _core
from .._call.kernels import USUAL, Kernel
from .._call.plan import one_of
from .._table import OPERATIONS
from .elementwise import Tensor

KERNEL_OPTIONS = 0xFF  # the bits of an option that a kernel reads
TAKE_COMPLEX = ("eigvalsh", "eigh")  # others may have a complex kernel, but have no rule for it


def kernel_for(name: str, side: int, is_complex: bool) -> Kernel:
    if not is_complex or name not in TAKE_COMPLEX:
        return USUAL[name, side]
    if kernel := OPERATIONS[name].kernel((side, side), True):
        return kernel
    raise TypeError(f"{name} has no kernel for complex {side}x{side} matrices")


def shapes_of(name: str) -> tuple[tuple[int, int], ...]:
    """The rule of ``eigvals`` is for 3x3 matrices alone, whatever kernels it has."""
    return ((3, 3),) if name == "eigvals" else OPERATIONS[name].shapes


def check(xp: Any, name: str, a: Tensor) -> None:
    shape = tuple(a.shape)
    if shape[-2:] not in shapes_of(name):
        sizes = " or ".join(f"{side}x{side}" for side, _ in shapes_of(name))
        raise LinAlgError(f"a has shape {shape}, but its last two dimensions must be {sizes}.")
    if a.dtype in (xp.float32, xp.float64, xp.float16, xp.bfloat16):
        return
    if name not in TAKE_COMPLEX or a.dtype not in (xp.complex64, xp.complex128):
        dtypes = "complex128, complex64, " * (name in TAKE_COMPLEX) + "float64, float32, float16"
        raise TypeError(f"a has the unsupported dtype {a.dtype}: use {dtypes} or bfloat16")


def check_right_side(a: Tensor, b: Tensor, rows: int) -> None:
    side = a.shape[-1]
    if rows != side:
        raise ValueError(f"b has shape {tuple(b.shape)}, which does not fit {side}x{side} matrices")


def check_factor(a: Tensor, b: Tensor) -> None:
    side = a.shape[-1]
    if tuple(b.shape[-2:]) not in ((side, side), (side, 1), (side,)):
        shapes = f"(..., {side}, {side}), (..., {side}, 1) or ({side},)"
        raise ValueError(f"the second factor has shape {tuple(b.shape)}, but must have {shapes}")


def is_upper(uplo: str) -> bool:
    one_of("UPLO", uplo, ("L", "U", "l", "u"))
    return uplo in "Uu"


def polar_option(side: str, proper: bool) -> int:
    one_of("side", side, ("right", "left"))
    return (_core.LEFT if side == "left" else 0) | (_core.PROPER if proper else 0)
