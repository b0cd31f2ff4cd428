"""Which loops of NumPy's own ufuncs src/binding/patch.c stands in for."""

import functools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._call.operation import BY_COLUMNS, PRODUCT, Loop, Operation
from .._table import MATMUL_COLUMN, OPERATIONS, SOLVE_MATRIX

_MATMUL = np.matmul


def _cores(ufunc: np.ufunc) -> str:
    """Return a signature, with the names and lengths of the dimensions left out."""
    return re.sub(r"[\w? ]", "", ufunc.signature or "")


def _offers(operation: Operation, loop: Loop) -> Iterator[bool]:
    """Offer our kernels for each loop of one ufunc, and yield whether NumPy took them."""
    private = getattr(np.linalg, "_umath_linalg", None)
    found: list[Any] = [getattr(private, name, None) for name in loop.names.split("/")]
    theirs: Any = _MATMUL if loop.how == PRODUCT else next(filter(None, found), None)
    like = (SOLVE_MATRIX if loop.how == BY_COLUMNS else operation).kernel((3, 3), False)
    if not (like and isinstance(theirs, np.ufunc) and _cores(theirs) == _cores(like.ufunc())):
        yield False
        return
    for is_complex in (False, True):
        kernels = [
            x.kernel(shape, is_complex)
            for x in (operation, MATMUL_COLUMN if loop.how == PRODUCT else operation)
            for shape in [(3, 3), (2, 2)]
        ]
        ours = tuple(x.ufunc(loop.option) for x in kernels if x)
        # numpy.linalg widens float32 before it calls a loop, and matmul does not.
        for types in ours[0].types[: 2 if loop.how == PRODUCT else 1]:
            numbers = bytes(np.dtype(x).num for x in types.replace("->", ""))
            yield _core.offer_loop(operation.name, theirs, numbers, loop.how, ours)


def names() -> set[str]:
    return {name for name, operation in OPERATIONS.items() if operation.loops}


@functools.cache
def refused() -> list[str]:
    """Replace every loop, once, and return the functions for which NumPy lacks or refuses one."""
    loops = [(operation, loop) for operation in OPERATIONS.values() for loop in operation.loops]
    return sorted({x.name for x, loop in loops for taken in _offers(x, loop) if not taken})


def use(on: bool) -> None:
    refused()
    _core.use_loops(on)
