"""The functions of ``numpy.linalg`` under the patch."""

import functools
import math
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._api import eigen, linear, singular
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

    def __init__(
        self, name: str, ours: Callable[..., Any] | None, dtypes: str = "fd", least: int = 2
    ) -> None:
        self.original = getattr(getattr(np.linalg, "_linalg", np.linalg), name)
        self.name, self.ours, self.dtypes = name, ours, dtypes
        self.shapes = [(side, side) for side in range(least, 4)]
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
        if not self.ours:
            return "eig3x3u has no such function"
        if not isinstance(a, np.ndarray):
            return "not a NumPy array"
        if a.shape[-2:] not in self.shapes:
            return "not 3x3 or 2x2" if (2, 2) in self.shapes else "not 3x3"
        if a.ndim == 2:
            return "a lone matrix"
        if a.dtype.kind == "c" and a.shape[-1] == 3 and self.name in ("det", "eig", "eigvals"):
            return "not exactly Hermitian"  # the loops serve the matrices that are
        if a.dtype.kind == "c" and (a.shape[-1] == 2 or a.dtype.char not in self.dtypes):
            return "complex"
        return "" if a.dtype.char in self.dtypes or a.dtype.kind in "biu" else "its dtype"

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
def _options(uplo: str = "L") -> tuple[Any, ...]:
    return tuple(Options(uplo=uplo, stops_at=_STOPS_AT))


def _run(operation: Operation, a: Any, uplo: str = "L") -> Any:
    return solve(operation, (a,), 1, _options(uplo))


def _svd(a: Any, full_matrices: Any = True, compute_uv: Any = True, hermitian: Any = False) -> Any:
    return _run(singular.SVD[bool(compute_uv), bool(hermitian)], a)


def _solve(a: Any, b: Any) -> Any:
    if type(b) is not np.ndarray or not linear.is_system(a, b) or not b.size:
        raise TypeError("b is left to NumPy")
    return linear.solve_system(a, b, 1, _options())


# Each takes NumPy's arguments and no others.
STAND_INS = [
    StandIn("cholesky", lambda a, /, *, upper=False: _run(linear.CHOLESKY, a, "LU"[bool(upper)])),
    StandIn("det", lambda a: _run(linear.DET, a)),
    StandIn("eig", lambda a: _run(eigen.EIG, a), least=3),
    StandIn("eigh", lambda a, UPLO="L": _run(eigen.EIGH, a, UPLO), "fdFD"),
    StandIn("eigvals", lambda a: _run(eigen.EIGVALS, a), least=3),
    StandIn("eigvalsh", lambda a, UPLO="L": _run(eigen.EIGVALSH, a, UPLO), "fdFD"),
    StandIn("inv", lambda a: _run(linear.INV, a)),
    StandIn("slogdet", lambda a: _run(linear.SLOGDET, a)),
    StandIn("solve", _solve),
    StandIn("svd", _svd),
    StandIn("svdvals", lambda x, /: _svd(x, compute_uv=False)),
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
