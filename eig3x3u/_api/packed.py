"""Symmetric tensors stored as six components."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from .._call.dispatch import solve
from .._call.operation import Array, Sort
from .._call.plan import one_of
from .._kinds import dask, units
from .._table import EIGH_PACKED, EIGVALSH_PACKED, EighResult

Shear: TypeAlias = Literal["tensor", "engineering", "mandel"]

_PRESETS = {
    name: order
    for names, order in [
        ("voigt", "xx yy zz yz xz xy"),
        ("ansys vtk", "xx yy zz xy yz xz"),
        ("abaqus mrtrix", "xx yy zz xy xz yz"),
        ("upper skimage fsl openfoam", "xx xy xz yy yz zz"),
        ("lower dipy nifti", "xx xy yy xz yz zz"),
    ]
    for name in names.split()
}
_KERNEL_ORDER = ("xx", "yy", "zz", "xy", "xz", "yz")
_FACTORS = {"tensor": 1.0, "engineering": 2.0, "mandel": math.sqrt(2)}


@functools.lru_cache(maxsize=64)
def _positions(layout: str) -> tuple[int, ...]:
    """Return where each of the kernel's components stands in the layout."""
    text = layout.strip().lower()
    text = _PRESETS.get(text, text).translate(str.maketrans("123,", "xyz "))
    names = ["".join(sorted(name)) for name in text.split()]
    if sorted(names) != sorted(_KERNEL_ORDER):
        raise ValueError(
            f"layout must name each of {' '.join(_KERNEL_ORDER)} once (digits count from 1), "
            f"or be one of {', '.join(_PRESETS)}; got {layout!r}"
        )
    return tuple(map(names.index, _KERNEL_ORDER))


def _components(a: Any, axis: int) -> Sequence[Any]:
    """Return six views. Nested lists count as one array."""
    if isinstance(a, list | tuple) and not all(isinstance(x, list | tuple) for x in a):
        if len(a) != 6:
            raise LinAlgError(
                f"a is a sequence of {len(a)} arrays or numbers, not of 6 components. "
                "To stack whole tensors, pass np.array(a)."
            )
        shapes = [x.shape if hasattr(x, "shape") else np.shape(x) for x in a]
        if len(set(map(str, map(tuple, shapes)))) > 1:  # an unknown length is NaN
            raise LinAlgError(f"the six components differ in shape: {shapes}")
        return a
    x, unit = units.split(a)
    x = dask.as_array(x)
    if x.ndim == 0 or x.shape[normalize_axis_index(axis, x.ndim)] != 6:
        advice = " For full matrices, call eigvalsh or eigh." if x.shape[-2:] == (3, 3) else ""
        if 6 in x.shape:
            advice = f" Did you mean axis={x.shape.index(6)}?"
        raise LinAlgError(
            f"a has shape {x.shape}, but needs 6 components along axis {axis}.{advice}"
        )
    x = x.transpose(axis % x.ndim, *(k for k in range(x.ndim) if k != axis % x.ndim))
    return [units.attach(x[k, ...], unit, 1) for k in range(6)]


def _operands(a: Any, layout: str, shear: Shear, axis: int) -> tuple[Any, ...]:
    if not isinstance(layout, str):
        raise TypeError(f"layout must be a string such as 'voigt', not {layout!r}")
    one_of("shear", shear, _FACTORS)
    positions, six = _positions(layout), _components(a, axis)
    return (*[six[k] for k in positions], _FACTORS[shear])


def eigvalsh_packed(
    a: ArrayLike | Sequence[ArrayLike],
    layout: str,
    *,
    shear: Shear = "tensor",
    axis: int = -1,
    workers: int = 1,
    sort: Sort = None,
) -> Array:
    """Compute the eigenvalues of symmetric tensors given by six components, with no 3x3 copy.

    Parameters
    ----------
    a : array_like, or list or tuple of six arrays
        An array with six components along ``axis``, or six arrays of one shape.
    layout : str
        The order of the components, such as ``"xx yy zz xy yz xz"`` or ``"11,22,33,12,13,23"``,
        or a preset: voigt, ansys, vtk, abaqus, mrtrix, upper, skimage, fsl, openfoam, lower,
        dipy or nifti.
    shear : {"tensor", "engineering", "mandel"}
        Whether the off-diagonal components are stored as they are, doubled, or times sqrt(2).
    axis : int
        The axis of the components, if ``a`` is one array.
    workers : int
        The most threads to use, or -1 for every available processor.
    sort : str or None
        As for `eigvals`.

    Returns
    -------
    (..., 3) ndarray
        Ascending. A tensor that holds a NaN or an infinity gets NaN.

    Examples
    --------
    >>> eig3x3u.eigvalsh_packed([1, 1, 5, 0, 0, 4], "voigt", shear="engineering")
    array([-1.,  3.,  5.])
    """
    return solve(EIGVALSH_PACKED, _operands(a, layout, shear, axis), workers, ("auto", sort))


def eigh_packed(
    a: ArrayLike | Sequence[ArrayLike],
    layout: str,
    *,
    shear: Shear = "tensor",
    axis: int = -1,
    workers: int = 1,
    sort: Sort = None,
) -> EighResult:
    """Compute the eigenvalues and eigenvectors of symmetric tensors given by six components.

    Parameters
    ----------
    a, layout, shear, axis, workers, sort
        As for `eigvalsh_packed`.

    Returns
    -------
    eigenvalues : (..., 3) ndarray
    eigenvectors : (..., 3, 3) ndarray
        As from `eigh`.

    Examples
    --------
    >>> eig3x3u.eigh_packed([1, 2, 1, 0, 0, 5], "dipy").eigenvectors[:, 2]
    array([0., 0., 1.])
    """
    return solve(EIGH_PACKED, _operands(a, layout, shear, axis), workers, ("auto", sort))
