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
REFUSED: int
SORTS: int
REFUSES_DEFECTIVE: int

def rows() -> list[tuple[str, str, int, str, str, bool, int]]: ...
def make_ufunc(option: int, stops_at: int, row: int, complex_row: int = ..., /) -> np.ufunc: ...
def routes(ufunc: np.ufunc, /) -> dict[str, int]: ...
def attempt(ufunc: Any, arguments: tuple[Any, ...], /) -> Any: ...
def direct(ufuncs: tuple[Any, ...], arguments: tuple[Any, ...], check_finite: bool, /) -> Any: ...
def all_finite(a: object, /) -> bool: ...
def offer_loop(
    name: str, ufunc: np.ufunc, types: bytes, how: int, kernels: tuple[Any, ...], /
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
