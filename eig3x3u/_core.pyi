from typing import Any

import numpy as np

version: str
target: str
available: str
lacks_simd: int
DESCENDING: int
BY_MODULUS: int
PROPER: int
LEFT: int
UPPER: int

def configured(ufunc: np.ufunc, option: int, if_real: bool, /) -> np.ufunc: ...
def attempt(ufunc: Any, arguments: tuple[Any, ...], /) -> Any: ...
def direct(ufuncs: tuple[Any, ...], arguments: tuple[Any, ...], check_finite: bool, /) -> Any: ...
def all_finite(a: object, /) -> bool: ...
def xla_handler(major: int, minor: int, /) -> object: ...
def addresses(name: str, /) -> tuple[int, int]: ...
def __getattr__(name: str) -> np.ufunc: ...  # one for each row of src/loops/table.h
