"""Masked arrays, NumPy's and astropy's. A matrix with a masked entry is masked in every result."""

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._call.operation import Array


def _classes() -> tuple[Any, Any]:
    numpys, astropys = sys.modules.get("numpy.ma"), sys.modules.get("astropy.utils.masked")
    return getattr(numpys, "MaskedArray", ()), getattr(astropys, "Masked", ())


def is_masked(x: object) -> bool:
    return type(x) is not np.ndarray and isinstance(x, _classes())


def as_array(x: Any) -> Array:
    """As ``np.asarray``, but keep a mask, and the masks of a list's items."""
    if isinstance(x, list | tuple) and any(issubclass(t, _classes()) for t in set(map(type, x))):
        return np.ma.array(
            [np.asarray(y) for y in x], mask=np.array([np.ma.getmaskarray(y) for y in x])
        )
    return x if is_masked(x) else np.asarray(x)


def _missing(x: Array, core: int, triangle: str) -> Any:
    mask = np.ma.getmaskarray(x)
    if triangle and core == 2:
        mask = np.tril(mask) if triangle == "L" else np.triu(mask)
    return mask.any(axis=tuple(range(-core, 0)))


def around(
    function: Callable[..., list[Array]], arrays: Sequence[Array], cores: Sequence[int], read: str
) -> list[Array]:
    """Apply a function of plain arrays. ``read`` is the triangle that it reads, or empty for all.

    It gets identities and ones in the masked places, since those have an answer. Beneath the mask
    its results become NaN, so that they do not pass for data if the mask is dropped.
    """
    operands = list(zip(arrays, cores, strict=True))
    marks = [_missing(x, core, read) for x, core in operands if is_masked(x)]
    missing = np.asarray(functools.reduce(np.logical_or, marks))

    def filled(x: Array, core: int) -> Array:
        data = np.asarray(x)
        if core == 2 and missing.any():
            return np.where(missing[..., None, None], np.eye(*x.shape[-2:], dtype=x.dtype), data)
        return np.where(np.ma.getmaskarray(x), True, data) if core < 2 and is_masked(x) else data

    stack, astropys = max(x.ndim - core for x, core in operands), _classes()[1]
    kind = astropys if any(isinstance(x, astropys) for x in arrays) else np.ma.MaskedArray
    results = []
    for x in map(np.asarray, function(*[filled(*operand) for operand in operands])):
        mask = np.broadcast_to(missing[(..., *[None] * (x.ndim - stack))], x.shape).copy()
        if x.dtype.kind in "fc":
            x[mask] = np.nan
        results.append(kind(x, mask=mask)[()])
    return results
