"""Quantities of pint, astropy and unyt. A library is used only if the caller has loaded it."""

import importlib
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._call.operation import Operand
from . import dask


class Unit(NamedTuple):
    """A library's unit, and the way to give it to an array without a copy."""

    unit: Any
    quantity: Callable[[Any, Any], Any]
    on_vectors: bool = False  # through numpy.linalg, only astropy's vectors are quantities


def _is_a(x: object, module: str, name: str) -> bool:
    return isinstance(x, getattr(sys.modules.get(module), name, ()))


def _pint(x: Any, unit: Any) -> Any:
    return type(1 * unit)(x, unit)


def _astropy(x: Any, unit: Any) -> Any:
    if dask.is_lazy(x):
        return x.map_blocks(_astropy, unit, meta=_astropy(dask.sample(x), unit))
    if _is_a(x, "astropy.utils.masked", "Masked"):
        return x << unit
    return sys.modules["astropy.units"].Quantity(x, unit, copy=None)


def _unyt(x: Any, unit: Any) -> Any:
    if dask.is_lazy(x):
        return importlib.import_module("unyt.dask_array").unyt_from_dask(x, unit)
    return getattr(sys.modules["unyt"], "unyt_array" if np.ndim(x) else "unyt_quantity")(x, unit)


def split(x: Any) -> tuple[Any, Unit | None]:
    """Return the magnitude, and the unit if there is one."""
    if type(x) in (np.ndarray, float, int):  # which spares most calls the search
        return x, None
    if _is_a(x, "pint", "Quantity"):
        return x.magnitude, Unit(x.units, _pint)
    if _is_a(x, "astropy.units", "Quantity"):
        return x.value, Unit(x.unit, _astropy, on_vectors=True)
    if _is_a(x, "unyt", "unyt_array"):
        return x.view(np.ndarray), Unit(x.units, _unyt)
    if _is_a(x, "unyt.dask_array", "unyt_dask_array"):
        return x.to_dask(), Unit(x.units, _unyt)
    if dask.is_lazy(x) and (unit := split(dask.sample(x))[1]):
        return x.map_blocks(_magnitude_in, unit, "a chunk", meta=split(dask.sample(x))[0]), unit
    if _is_a(x, "numpy.ma", "MaskedArray") and split(x.data)[1]:
        raise TypeError("numpy.ma does not keep units: use astropy's Masked, or a pint quantity")
    return x, None


def attach(x: Any, unit: Unit | None, power: float | str | None) -> Any:
    if unit is None or power is None or (power == "vectors" and not unit.on_vectors):
        return x
    power = 0 if power == "vectors" else power
    return unit.quantity(x, unit.unit if power == 1 else unit.unit**power)


def product(first: Unit | None, power: int, second: Unit | None) -> Unit | None:
    """Return the unit ``first**power * second``."""
    if first is None:
        return second
    return first._replace(unit=first.unit**power * second.unit if second else first.unit**power)


def _converted(x: Any, own: Unit, target: Any) -> Any:
    if dask.is_lazy(x):
        return x.map_blocks(_converted, own, target, meta=_converted(dask.sample(x), own, target))
    return split(own.quantity(x, own.unit).to(target))[0]


def _magnitude_in(x: Any, unit: Unit | None, name: str) -> Any:
    """Express ``x`` in ``unit``, or as a pure number if that is None."""
    magnitude, own = split(x)
    if own:
        target = unit.unit if unit else own.unit**0
        return magnitude if own.unit == target else _converted(magnitude, own, target)
    if unit is None:
        return x
    try:
        return _converted(x, unit._replace(unit=unit.unit**0), unit.unit)
    except Exception as error:  # the libraries' errors share no other base
        raise TypeError(f"{name} has no unit, but needs one like {unit.unit}") from error


def strip(given: Sequence[Any], operands: Sequence[Operand]) -> tuple[list[Any], Unit | None]:
    """Return every operand's magnitude, and the unit of those that may have one."""
    unit = None if operands[0].pure else split(given[0])[1]
    pairs = zip(given, operands, strict=True)
    return [_magnitude_in(x, None if o.pure else unit, o.name) for x, o in pairs], unit
