"""eig3x3u for PyTorch, with derivatives that are right where eigenvalues meet.

Each function takes real matrices of shape ``(..., 3, 3)``, in float32 or float64. On the CPU the
values have the bits of the NumPy functions. Derivatives beyond the second are right or NaN.
"""

from collections.abc import Callable
from typing import Any

try:
    import torch
except ImportError as _error:
    raise ImportError("eig3x3u.torch needs PyTorch: install the extra, eig3x3u[torch]") from _error

from .. import _core
from .._derivatives.docstrings import documenter
from .._derivatives.library import is_upper, polar_option
from ._glue import apply, checked, delivered, mapped, of_eigenvalues, power, solution, symmetrised
from ._operator import RAISES

__all__ = [
    "det",
    "eigh",
    "eigvals",
    "eigvalsh",
    "expmh",
    "inv",
    "logmh",
    "polar",
    "powmh",
    "solve",
    "spectral",
    "spectral_map",
    "sqrtmh",
    "svd",
    "svdvals",
]

_documented = documenter("torch", "torch", "tensor")


def _read(a: torch.Tensor, uplo: str) -> torch.Tensor:
    return checked(a).mT if uplo != "L" and is_upper(uplo) else checked(a)


@_documented
def eigvalsh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None) -> torch.Tensor:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.
    """
    return delivered(apply("eigvalsh", 0, _read(A, UPLO)), out)[0]


@_documented
def eigh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None) -> Any:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.
    """
    return torch.return_types.linalg_eigh(delivered(apply("eigh", 0, _read(A, UPLO)), out))


@_documented
def eigvals(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """out : Tensor, optional"""
    return delivered(apply("eigvals", 0, checked(A)), out)[0]


@_documented
def svdvals(A: torch.Tensor, *, driver: str | None = None, out: Any = None) -> torch.Tensor:
    """
    driver, out
        As for ``torch.linalg.svdvals``. The driver has no effect.
    """
    return delivered(apply("svdvals", 0, checked(A)), out)[0]


@_documented
def svd(
    A: torch.Tensor,
    full_matrices: bool = True,
    *,
    driver: str | None = None,
    out: Any = None,
    proper: bool = False,
) -> Any:
    """
    full_matrices, driver, out
        As for ``torch.linalg.svd``. The first two have no effect.
    proper : bool
        As for ``eig3x3u.svd``.
    """
    results = apply("svd", _core.PROPER if proper else 0, checked(A))
    return torch.return_types.linalg_svd(delivered(results, out))


@_documented
def polar(
    a: torch.Tensor, side: str = "right", *, proper: bool = False
) -> tuple[torch.Tensor, torch.Tensor]:
    """
    side, proper
        As for ``eig3x3u.polar``.
    """
    u, p = apply("polar", polar_option(side, proper), checked(a))
    return u, p


@_documented
def det(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """out : Tensor, optional"""
    return delivered(apply("det", 0, checked(A)), out)[0]


@_documented
def inv(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError``.
    out : Tensor, optional
    """
    return delivered(apply("inv", RAISES, checked(A)), out)[0]


@_documented
def solve(A: torch.Tensor, B: torch.Tensor, *, left: bool = True, out: Any = None) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError``.
    B, left, out
        As for ``torch.linalg.solve``.
    """
    return delivered((solution(checked(A), B, left),), out)[0]


@_documented
def expmh(a: torch.Tensor) -> torch.Tensor:
    return apply("expmh", 0, symmetrised(a))[0]


@_documented
def logmh(a: torch.Tensor) -> torch.Tensor:
    return apply("logmh", 0, symmetrised(a))[0]


@_documented
def sqrtmh(a: torch.Tensor) -> torch.Tensor:
    return apply("sqrtmh", 0, symmetrised(a))[0]


@_documented
def powmh(a: torch.Tensor, p: Any) -> torch.Tensor:
    return power(symmetrised(a), p)


@_documented
def spectral(f: Callable[[torch.Tensor], torch.Tensor], a: torch.Tensor) -> torch.Tensor:
    return of_eigenvalues(f, checked(a))


@_documented
def spectral_map(f: Callable[[torch.Tensor], torch.Tensor], a: torch.Tensor) -> torch.Tensor:
    return mapped(f, checked(a))
