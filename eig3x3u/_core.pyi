from typing import Any

import numpy as np

version: str
target: str
available: str
lacks_simd: int
INVALID: int
OVERFLOW: int
NOT_REAL: int
NOT_FINITE: int
DESCENDING: int
BY_MODULUS: int
PROPER: int
LEFT: int
UPPER: int
UNDERFLOW: int

def configured(ufunc: np.ufunc, option: int, stops_at: int, /) -> np.ufunc: ...
def attempt(ufunc: Any, arguments: tuple[Any, ...], /) -> Any: ...
def direct(ufuncs: tuple[Any, ...], arguments: tuple[Any, ...], check_finite: bool, /) -> Any: ...
def all_finite(a: object, /) -> bool: ...
def offer_loop(
    name: str, ufunc: np.ufunc, types: bytes, how: int, kernels: tuple[Any, Any, Any, Any], /
) -> bool: ...
def use_loops(on: bool, /) -> None: ...
def tally_into(memory: Any, /) -> None: ...
def tally(
    name: str,
    count: int,
    shape: str = ...,
    dtype: str = ...,
    reason: str = ...,
    seconds: float = ...,
    /,
) -> None: ...
def watch(step: int, /) -> float: ...
def xla_handler(major: int, minor: int, /) -> object: ...
def addresses(name: str, /) -> tuple[int, int]: ...
def __getattr__(name: str) -> np.ufunc: ...  # one for each row of src/loops/table.h
