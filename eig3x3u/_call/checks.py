"""The errors for arguments of a wrong shape, dtype or value."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .. import _core
from .._kinds import masks
from . import pieces
from .kernels import USUAL
from .operation import Array, Operation, named
from .plan import Plan, any_complex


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


def operands(plan: Plan, arrays: Sequence[Array]) -> None:
    operation, variant, a = plan.operation, plan.options.variant, arrays[0]
    square = operation.square or plan.triangle
    for x, (name, core, _, positive) in zip(arrays, operation.operands, strict=True):
        if not operation.numpys:
            if core == 2 and x.shape[-2:] not in (operation.shapes if x is a else [a.shape[-2:]]):
                sizes = operation.sizes if x is a else "x".join(map(str, a.shape[-2:]))
                raise _shape_error(name, x.shape, sizes)
        elif x.ndim < 2 or (square and x.shape[-1] != x.shape[-2]):
            raise _shape_error(name, x.shape, "square" if square else "a matrix")
        floats = "fdFD" if operation.takes_complex and core else "fd"
        if x.dtype.kind not in "biu" and x.dtype.char not in floats:
            advice = "use " + "complex128, complex64, " * ("F" in floats)
            advice += "float64, float32, integers or bool"
            raise TypeError(f"{name} has the unsupported dtype {x.dtype}: {advice}")
        if positive and isinstance(x, np.ndarray):
            known = np.asarray(x)[~np.ma.getmaskarray(x)] if masks.is_masked(x) else x
            if known.size and not known.min() > 0:
                raise ValueError(f"{name} must be positive, not {known.min()}")
    if (variant != "auto" or plan.options.form) and not plan.ufuncs(arrays):
        option, sizes = (
            ("proper=True", "3x3 or 2x2") if plan.options.form else (f"variant={variant!r}", "3x3")
        )
        raise ValueError(
            f"{option} takes real {sizes} matrices, but a has shape {a.shape} and dtype "
            f"{a.dtype}. Leave the option out for such input."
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


def _first_to_raise(plan: Plan, test: Operation, piece: Array) -> Any:
    """Mark the first matrix that a complex kernel leaves to NumPy, and for which NumPy raises."""
    kernel, a = test.kernel(piece.shape, True), piece.astype(complex)
    assert kernel
    assert test.rest
    marks = np.zeros(a.shape[:-2], bool)
    with np.errstate(all="ignore"):
        left = np.isnan(kernel.ufunc(plan.option)(a)[..., 0, 0]) & ~flawed(a, plan.triangle)
        for index in map(tuple, np.argwhere(left)):
            try:
                test.rest(a[index], plan.option)
            except LinAlgError:
                marks[index] = True
                break
    return marks


def refusal(plan: Plan, arrays: Sequence[Array], of: str) -> LinAlgError:
    """Return the error for a stack at which the kernel gave up."""
    if plan.options.stops_at or not plan.operation.refusal:
        return LinAlgError("a matrix is left to NumPy")
    (message, test), a = plan.operation.refusal, arrays[0]

    def unanswered(piece: Array) -> Any:
        if any_complex(arrays):
            return _first_to_raise(plan, named(test), piece)
        with np.errstate(all="ignore"):
            x = USUAL[test, a.shape[-1]].ufunc()(piece.mT if plan.triangle == "U" else piece)
        return np.isnan(x[..., 0, 0]) & ~flawed(piece, plan.triangle)

    name = _first(a[..., 0, :, :] if plan.operation.by_columns else a, unanswered)
    return LinAlgError(message.format(f"{name or 'a matrix'}{of}"))
