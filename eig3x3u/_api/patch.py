"""Routing other people's calls of ``numpy.linalg`` here."""

import functools
import pkgutil
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

import numpy as np

from .._call.dispatch import solve
from . import eigen, singular


class StandIn:
    """One function of ``numpy.linalg`` under the patch.

    Libraries look NumPy's functions up in tables, so this is equal to the original. Like it, this
    takes no weak reference, by which Numba would tell the two apart.
    """

    __slots__ = ("__dict__",)

    def __init__(self, name: str, ours: Callable[..., Any], dtypes: str = "fd") -> None:
        self.original, self.ours, self.dtypes = getattr(np.linalg, name), ours, dtypes
        self.name, self.served, self.left = name, 0, 0
        functools.update_wrapper(self, self.original)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        a = args[0] if args else kwargs.get("a")
        if _depth and type(a) is np.ndarray and self._serves(a):
            try:
                result = self.ours(*args, **kwargs)
            except (TypeError, ValueError):
                pass  # a bad argument, or a matrix that is not finite: NumPy says what follows
            else:
                self.served += a.size // 9
                return result
        self.left += 1
        return self.original(*args, **kwargs)

    def _serves(self, a: np.ndarray[Any, Any]) -> bool:
        known = a.dtype.char in self.dtypes or a.dtype.kind in "biu"
        return known and a.ndim > 2 and a.shape[-2:] == (3, 3)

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


# Each takes NumPy's arguments and no others, and refuses a matrix that is not finite.
STAND_INS = [
    StandIn("det", lambda a: solve(singular.DET, (a,), 1, ("auto", None, True))),
    StandIn("eig", lambda a: eigen.eig(a)),
    StandIn("eigh", lambda a, UPLO="L": eigen.eigh(a, UPLO, check_finite=True), "fdFD"),
    StandIn("eigvals", lambda a: eigen.eigvals(a)),
    StandIn("eigvalsh", lambda a, UPLO="L": eigen.eigvalsh(a, UPLO, check_finite=True), "fdFD"),
    StandIn(
        "svd",
        lambda a, full_matrices=True, compute_uv=True, hermitian=False: singular.svd(
            a, full_matrices, compute_uv, hermitian
        ),
    ),
    StandIn("svdvals", lambda x, /: singular.svdvals(x)),
]

_lock = threading.Lock()
_depth = 0  # patches in force
_replaced: dict[str, Any] = {}


def _change(step: int) -> None:
    global _depth
    with _lock:
        _depth += step
        for stand_in in STAND_INS:
            current = getattr(np.linalg, stand_in.name)
            if _depth == step and current is not stand_in:
                _replaced[stand_in.name] = current
                setattr(np.linalg, stand_in.name, stand_in)
            elif _depth == 0 and current is stand_in:
                setattr(np.linalg, stand_in.name, _replaced[stand_in.name])


def patch_numpy() -> AbstractContextManager[Any]:
    """Make ``numpy.linalg`` send stacks of 3x3 matrices here, in every thread.

    It covers ``det``, ``eig``, ``eigh``, ``eigvals``, ``eigvalsh``, ``svd`` and ``svdvals``,
    for plain arrays of three or more dimensions. All else goes to NumPy, and so does a stack that
    holds a NaN or an infinity. The signs of vectors and the order of ``eig`` become ours.

    Returns
    -------
    context manager
        Leaving it undoes this call. If it is not used, the patch lasts. Patches nest.

    Examples
    --------
    >>> with eig3x3u.patch_numpy():
    ...     np.linalg.eigvalsh(np.ones((2, 3, 3)))
    array([[0., 0., 3.],
           [0., 0., 3.]])
    """
    _change(1)
    undo = ExitStack()
    undo.callback(_change, -1)
    return undo
