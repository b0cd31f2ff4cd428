"""The functions of ``numpy.linalg`` under the patch."""

import functools
import math
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core, _table
from .._api import linear
from .._call import pieces
from .._call.dispatch import solve
from .._call.operation import Operation
from .._call.plan import Options
from . import report

_STOPS_AT = _core.NOT_FINITE | _core.INVALID | _core.OVERFLOW
_is_on = False


class StandIn:
    """One function. What it does not serve goes to the original, and so to the patched loops.

    Libraries look NumPy's functions up in tables, so this is equal to the original. Like it, this
    takes no weak reference, by which Numba would tell the two apart.
    """

    __slots__ = ("__dict__",)

    def __init__(self, name: str, operation: Operation | None) -> None:
        self.original = getattr(getattr(np.linalg, "_linalg", np.linalg), name)
        self.name, self.operation = name, operation
        self.ours = operation and _WITH_ARGUMENTS.get(name, lambda a: _run(operation, a))
        functools.update_wrapper(self, self.original)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        a = args[0] if args else kwargs.get("a")
        if _is_on and self.ours and type(a) is np.ndarray and not self.objection(a):
            try:
                result = self.ours(*args, **kwargs)
            except np.linalg.LinAlgError:  # a matrix has no answer here, and gets NumPy's
                if math.prod(a.shape[:-2]) > pieces.COPIED and self.name not in ("eig", "eigvals"):
                    return self.by_pieces(args, kwargs)
            except (TypeError, ValueError):
                pass  # a bad argument: NumPy says what follows
            else:
                if report.is_on:
                    _core.tally(self.name, a.size // a.shape[-1] ** 2)
                return result
        if _is_on and report.is_on:
            with report.timed(self.name, a, self.objection):
                return self.original(*args, **kwargs)
        return self.original(*args, **kwargs)

    def by_pieces(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        """Serve a stack piece by piece, so that NumPy copies only the pieces that it must solve."""
        names = ("a", "b") if self.name == "solve" else ("a",)
        options = {key: x for key, x in kwargs.items() if key not in names}
        arrays = [*args[: len(names)], *(kwargs[key] for key in names[len(args) :])]
        shape = np.broadcast_shapes(*(x.shape[:-2] for x in arrays))
        arrays = [np.broadcast_to(x, shape + x.shape[-2:]) if x.ndim > 1 else x for x in arrays]
        results: list[Any] = []
        for index in pieces.pieces(shape, pieces.COPIED):
            given = [x[index] if x.ndim > 1 else x for x in arrays]
            found = self(*given, *args[len(names) :], **options)
            parts, stack = found if isinstance(found, tuple) else (found,), given[0].ndim - 2
            results = results or [np.empty(shape + x.shape[stack:], x.dtype) for x in parts]
            for whole, part in zip(results, parts, strict=True):
                whole[index] = part
        return type(found)(*results) if isinstance(found, tuple) else results[0]

    def objection(self, a: Any) -> str:
        """Return the reason why our kernels cannot take this argument, if there is one."""
        if not (operation := self.operation):
            return "a lone matrix" if getattr(a, "ndim", 0) == 2 else "eig3x3u has no such function"
        if not isinstance(a, np.ndarray):
            return "not a NumPy array"
        if a.shape[-2:] not in operation.shapes:
            return f"not {operation.sizes}"
        if a.ndim == 2:
            return "a lone matrix"
        return "" if a.dtype.char in "fdFD" or a.dtype.kind in "biu" else "its dtype"

    def __eq__(self, other: object) -> bool:
        return other is self or other is self.original

    def __hash__(self) -> int:
        return hash(self.original)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (f"numpy.linalg:{self.name}",)

    def __repr__(self) -> str:
        return f"<numpy.linalg.{self.name}, patched by eig3x3u>"


@functools.cache
def _options(uplo: str = "L", hermitian: bool = False) -> tuple[Any, ...]:
    return tuple(Options(uplo=uplo, hermitian=hermitian, stops_at=_STOPS_AT))


def _run(operation: Operation, a: Any, uplo: str = "L", hermitian: bool = False) -> Any:
    return solve(operation, (a,), 1, _options(uplo, hermitian))


def _svd(a: Any, full_matrices: Any = True, compute_uv: Any = True, hermitian: Any = False) -> Any:
    return _run(_table.SVD if compute_uv else _table.SVDVALS, a, "L", bool(hermitian))


def _solve(a: Any, b: Any) -> Any:
    if type(b) is not np.ndarray or not linear.is_system(a, b) or not b.size:
        raise TypeError("b is left to NumPy")
    return linear.solve_system(a, b, 1, _options())


# Those of NumPy's functions that take more than ``a``. Each takes its arguments and no others.
_WITH_ARGUMENTS: dict[str, Callable[..., Any]] = {
    "cholesky": lambda a, /, *, upper=False: _run(_table.CHOLESKY, a, "LU"[bool(upper)]),
    "eigh": lambda a, UPLO="L": _run(_table.EIGH, a, UPLO),
    "eigvalsh": lambda a, UPLO="L": _run(_table.EIGVALSH, a, UPLO),
    "solve": _solve,
    "svd": _svd,
    "svdvals": lambda x, /: _run(_table.SVDVALS, x),
}
STAND_INS = [
    StandIn(name, x) for name, x in _table.OPERATIONS.items() if x.loops and x is not _table.MATMUL
]
# These are only timed, for the report.
_TIMED = [StandIn(name, None) for name in ("cond", "lstsq", "matrix_rank", "pinv", "qr")]


def use(on: bool) -> None:
    """Another patch's function stays in its place. If it calls NumPy's, the loops serve that."""
    global _is_on
    _is_on = on
    for stand_in in STAND_INS + _TIMED * report.is_on:
        old, new = (stand_in.original, stand_in) if on else (stand_in, stand_in.original)
        if getattr(np.linalg, stand_in.name) is old:
            setattr(np.linalg, stand_in.name, new)
