"""eig3x3u for PyTorch, with derivatives that are right where eigenvalues meet.

Each function takes real 3x3 or 2x2 matrices. float16 and bfloat16 are computed in float32. On the
CPU the values have the bits of the NumPy functions.
"""

from collections.abc import Callable
from typing import Any

try:
    import torch
except ImportError as _error:
    raise ImportError("eig3x3u.torch needs PyTorch: install the extra, eig3x3u[torch]") from _error

from .. import _core
from .._derivatives import spectral as _spectral
from .._derivatives.calls import is_upper, polar_option
from .._derivatives.docstrings import documenter
from .._derivatives.rule import MEAN, RAISES
from ._calls import call, checked, delivered, of_function, power, solution

__all__ = [
    "cholesky",
    "det",
    "eigh",
    "eigvals",
    "eigvalsh",
    "expmh",
    "inv",
    "logmh",
    "polar",
    "powmh",
    "slogdet",
    "solve",
    "spectral",
    "spectral_map",
    "sqrtmh",
    "svd",
    "svdvals",
]

_documented = documenter("torch", "torch", "tensor")


def _read(a: torch.Tensor, uplo: str) -> torch.Tensor:
    return checked(a).mT if uplo != "L" and is_upper(uplo) else a


@_documented
def eigvalsh(
    A: torch.Tensor, UPLO: str = "L", *, out: Any = None, portable: bool = False
) -> torch.Tensor:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.
    """
    return delivered(call("eigvalsh", 0, portable, _read(A, UPLO)), out)[0]


@_documented
def eigh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None, portable: bool = False) -> Any:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.
    """
    return torch.return_types.linalg_eigh(delivered(call("eigh", 0, portable, _read(A, UPLO)), out))


@_documented
def eigvals(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """out : Tensor, optional"""
    return delivered(call("eigvals", 0, False, A), out)[0]


@_documented
def svdvals(
    A: torch.Tensor, *, driver: str | None = None, out: Any = None, portable: bool = False
) -> torch.Tensor:
    """
    driver, out
        As for ``torch.linalg.svdvals``. The driver has no effect.
    """
    return delivered(call("svdvals", 0, portable, A), out)[0]


@_documented
def svd(
    A: torch.Tensor,
    full_matrices: bool = True,
    *,
    driver: str | None = None,
    out: Any = None,
    proper: bool = False,
    portable: bool = False,
) -> Any:
    """
    full_matrices, driver, out
        As for ``torch.linalg.svd``. The first two have no effect.
    proper : bool
        As for ``eig3x3u.svd``.
    """
    results = call("svd", _core.PROPER if proper else 0, portable, A)
    return torch.return_types.linalg_svd(delivered(results, out))


@_documented
def polar(
    a: torch.Tensor, side: str = "right", *, proper: bool = False, portable: bool = False
) -> tuple[torch.Tensor, torch.Tensor]:
    """
    side, proper
        As for ``eig3x3u.polar``.
    """
    u, p = call("polar", polar_option(side, proper), portable, a)
    return u, p


@_documented
def det(A: torch.Tensor, *, out: Any = None, portable: bool = False) -> torch.Tensor:
    """out : Tensor, optional"""
    return delivered(call("det", 0, portable, A), out)[0]


@_documented
def slogdet(A: torch.Tensor, *, out: Any = None) -> Any:
    """out : tuple of Tensor, optional"""
    return torch.return_types.linalg_slogdet(delivered(call("slogdet", 0, False, A), out))


@_documented
def cholesky(A: torch.Tensor, *, upper: bool = False, out: Any = None) -> torch.Tensor:
    """
        One that is not positive definite is a ``torch.linalg.LinAlgError``.
    upper, out
        As for ``torch.linalg.cholesky``. As there, the gradient is symmetric.
    """
    (factor,) = call("cholesky", RAISES, False, _read(A, "U" if upper else "L"))
    return delivered((factor.mT if upper else factor,), out)[0]


@_documented
def inv(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError``.
    out : Tensor, optional
    """
    return delivered(call("inv", RAISES, False, A), out)[0]


@_documented
def solve(A: torch.Tensor, B: torch.Tensor, *, left: bool = True, out: Any = None) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError``.
    B, left, out
        As for ``torch.linalg.solve``.
    """
    return delivered((solution(A, B, left),), out)[0]


@_documented
def expmh(a: torch.Tensor, *, portable: bool = False) -> torch.Tensor:
    return call("expmh", MEAN, portable, a)[0]


@_documented
def logmh(a: torch.Tensor, *, portable: bool = False) -> torch.Tensor:
    return call("logmh", MEAN, portable, a)[0]


@_documented
def sqrtmh(a: torch.Tensor, *, portable: bool = False) -> torch.Tensor:
    return call("sqrtmh", MEAN, portable, a)[0]


@_documented
def powmh(a: torch.Tensor, p: Any, *, portable: bool = False) -> torch.Tensor:
    return power(a, p, portable)


@_documented
def spectral(
    f: Callable[[torch.Tensor], torch.Tensor], a: torch.Tensor, *, portable: bool = False
) -> torch.Tensor:
    return of_function(_spectral.spectral, f, a, portable)


@_documented
def spectral_map(
    f: Callable[[torch.Tensor], torch.Tensor], a: torch.Tensor, *, portable: bool = False
) -> torch.Tensor:
    return of_function(_spectral.spectral_map, f, a, portable)
