"""What the public functions of both libraries share: their rules by name, and their checks."""

from typing import Any

from numpy.linalg import LinAlgError

from .. import _core
from .._call.plan import one_of
from . import functions, general, singular  # noqa: F401  (importing a rule enters it in RULES)
from .library import Tensor
from .rule import RULES as RULES

KERNEL_OPTIONS = 0xFF  # the bits of an option that a kernel reads


def ufunc_name(name: str, a: Tensor) -> str:
    """Return the name of the ufunc for matrices of this size."""
    return f"_planar_{name.lstrip('_')}" if a.shape[-1] == 2 else name


def check(xp: Any, name: str, a: Tensor) -> None:
    shape = tuple(a.shape)
    if shape[-2:] != (3, 3) and (shape[-2:] != (2, 2) or name == "eigvals"):
        sizes = "3x3" if name == "eigvals" else "3x3 or 2x2"
        raise LinAlgError(f"a has shape {shape}, but its last two dimensions must be {sizes}.")
    if a.dtype not in (xp.float32, xp.float64, xp.float16, xp.bfloat16):
        raise TypeError(
            f"a has the unsupported dtype {a.dtype}: use float64, float32, float16 or bfloat16"
        )


def check_right_side(a: Tensor, b: Tensor, rows: int) -> None:
    side = a.shape[-1]
    if rows != side:
        raise ValueError(f"b has shape {tuple(b.shape)}, which does not fit {side}x{side} matrices")


def is_upper(uplo: str) -> bool:
    one_of("UPLO", uplo, ("L", "U", "l", "u"))
    return uplo in "Uu"


def polar_option(side: str, proper: bool) -> int:
    one_of("side", side, ("right", "left"))
    return (_core.LEFT if side == "left" else 0) | (_core.PROPER if proper else 0)
