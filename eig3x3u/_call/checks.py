"""The errors for arguments of a wrong shape, dtype or value."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .. import _core
from . import pieces
from .operation import Array
from .plan import Plan


def _advice(shape: tuple[int, ...]) -> str:
    """Suggest the right call, if this shape comes from a common mistake."""
    if len(shape) > 2 and shape[:2] in ((3, 3), (2, 2)):
        return " For matrices along the first two axes, pass np.moveaxis(a, (0, 1), (-2, -1))."
    if shape[-1:] == (9,):
        return " For flattened matrices, pass a.reshape(*a.shape[:-1], 3, 3)."
    if 6 in shape[-1:] + shape[:1]:
        axis = "" if shape[-1] == 6 else ", axis=0"
        return (
            f" For packed symmetric tensors, call eigvalsh_packed(a, layout{axis})"
            f" or eigh_packed(a, layout{axis})."
        )
    return ""


def _shape_error(name: str, shape: tuple[int, ...], wanted: str) -> LinAlgError:
    return LinAlgError(
        f"{name} has shape {shape}, but its last two dimensions must be {wanted}.{_advice(shape)}"
    )


def has_kernel(plan: Plan, a: Array) -> bool:
    """Return True if a kernel takes this input, and False if ``numpy.linalg`` must."""
    takes_complex = plan.ufuncs[0].ntypes > 2 and not plan.formula
    fits = a.shape[-2:] == (plan.operation.side,) * 2 and (a.dtype.kind != "c" or takes_complex)
    return fits or not plan.operation.twin


def operands(plan: Plan, arrays: Sequence[Array]) -> None:
    operation, variant, side = plan.operation, plan.options.variant, plan.operation.side
    for x, (name, core, _, positive) in zip(arrays, operation.operands, strict=True):
        if not operation.twin:
            if core == 2 and x.shape[-2:] != (side, side):
                either = operation.planar and x is arrays[0]
                raise _shape_error(name, x.shape, "3x3 or 2x2" if either else f"{side}x{side}")
        elif x.ndim < 2 or (operation.square and x.shape[-1] != x.shape[-2]):
            raise _shape_error(name, x.shape, "square" if operation.square else "a matrix")
        if x.dtype.kind not in "biu" and x.dtype.char not in ("fdFD" if operation.twin else "fd"):
            advice = "use float64, float32, integers or bool"
            raise TypeError(f"{name} has the unsupported dtype {x.dtype}: {advice}")
        if positive and type(x) is np.ndarray and x.size and not x.min() > 0:
            raise ValueError(f"{name} must be positive, not {x.min()}")
    a = arrays[0]
    if (variant != "auto" or plan.options.form) and not has_kernel(plan, a):
        option, sizes = (
            ("proper=True", "3x3 or 2x2") if plan.options.form else (f"variant={variant!r}", "3x3")
        )
        raise ValueError(
            f"{option} takes real {sizes} matrices, but a has shape {a.shape} and dtype "
            f"{a.dtype}. The default takes those too."
        )


def flawed(a: Array, triangle: str) -> Any:
    """Mark the matrices that are not finite in the triangle ``"L"`` or ``"U"``, or anywhere."""
    bad = ~np.isfinite(a)
    if triangle:  # the diagonal's imaginary part is not read either
        bad = np.tril(bad, -1) if triangle == "L" else np.triu(bad, 1)
        return bad.any(axis=(-2, -1)) | ~np.isfinite(a.real.diagonal(0, -2, -1)).all(axis=-1)
    return bad.any(axis=(-2, -1))


def _first(a: Array, marks: Callable[[Array], Any]) -> str | None:
    """Name the first matrix that is marked, in constant memory."""
    shape, passed = a.shape[:-2], 0
    for index in pieces.pieces(shape, pieces.COPIED):
        bad = marks(a[index])
        if bad.any():
            place = ", ".join(map(str, np.unravel_index(passed + int(bad.argmax()), shape)))
            return f"a[{place}]" if shape else "a"
        passed += bad.size
    return None


def require_finite(a: Array, triangle: str, workers: int, of: str) -> None:
    if a.dtype.kind not in "fc" or pieces.for_all(
        lambda index: _core.all_finite(a[index]), a.shape[:-2], pieces.IN_PLACE, workers
    ):
        return
    if name := _first(a, lambda piece: flawed(piece, triangle)):
        raise LinAlgError(
            f"Array must not contain infs or NaNs, but {name}{of} "
            "does. With check_finite=False such a matrix gets NaN."
        )


def refusal(plan: Plan, a: Array, of: str) -> LinAlgError:
    """Return the error for a stack at which the kernel gave up."""
    if plan.options.stops_at or not plan.operation.refusal:
        return LinAlgError("a matrix is left to NumPy")
    message, test = plan.operation.refusal

    def unanswered(piece: Array) -> Any:
        with np.errstate(all="ignore"):
            x = test(piece.mT if plan.triangle == "U" else piece)
        return np.isnan(x[..., 0, 0]) & ~flawed(piece, plan.triangle)

    name = _first(a[..., 0, :, :] if plan.operation.by_columns else a, unanswered)
    return LinAlgError(message.format(f"{name}{of}"))
