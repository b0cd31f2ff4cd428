"""Quantities of pint, astropy and unyt. None of them is imported here."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._call.operation import Operand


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
    return sys.modules["astropy.units"].Quantity(x, unit, copy=None)


def _unyt(x: Any, unit: Any) -> Any:
    return getattr(sys.modules["unyt"], "unyt_array" if np.ndim(x) else "unyt_quantity")(x, unit)


def split(x: Any) -> tuple[Any, Unit | None]:
    """Return the magnitude, and the unit if there is one."""
    if _is_a(x, "pint", "Quantity"):
        return x.magnitude, Unit(x.units, _pint)
    if _is_a(x, "astropy.units", "Quantity"):
        return x.value, Unit(x.unit, _astropy, on_vectors=True)
    if _is_a(x, "unyt", "unyt_array"):
        return x.view(np.ndarray), Unit(x.units, _unyt)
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


def _magnitude_in(x: Any, unit: Unit | None, name: str) -> Any:
    """Express ``x`` in ``unit``, or as a pure number if that is None."""
    if own := split(x)[1]:
        target = unit.unit if unit else own.unit**0
        return split(x if own.unit == target else x.to(target))[0]
    if unit is None:
        return x
    try:
        return split(unit.quantity(x, unit.unit**0).to(unit.unit))[0]
    except Exception as error:  # the libraries' errors share no other base
        raise TypeError(f"{name} has no unit, but needs one like {unit.unit}") from error


def strip(given: Sequence[Any], operands: Sequence[Operand]) -> tuple[list[Any], Unit | None]:
    """Return every operand's magnitude, and the unit of those that may have one."""
    unit = None if operands[0].pure else split(given[0])[1]
    pairs = zip(given, operands, strict=True)
    return [_magnitude_in(x, None if o.pure else unit, o.name) for x, o in pairs], unit
