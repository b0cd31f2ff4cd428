"""The kernel that a function's ``variant`` stands for."""

from typing import Any, Literal, TypeAlias, get_args

from . import _core
from ._baselines import Baseline

Variant: TypeAlias = Literal["auto", "naive", "tensor", "stable", "compensated", "exact"]
_NAMES = get_args(Variant)


def check(variant: Variant) -> None:
    if not isinstance(variant, str) or variant not in _NAMES:
        raise ValueError(f"variant must be one of {', '.join(map(repr, _NAMES))}, not {variant!r}")


def kernel(function: str, variant: Variant) -> Any:
    check(variant)
    if variant in ("naive", "tensor"):
        return Baseline(function, variant)
    return getattr(_core, function if variant == "auto" else f"{function}_{variant}")
