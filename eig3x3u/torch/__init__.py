"""eig3x3u for PyTorch, with derivatives that are right where eigenvalues meet.

Each function takes real 3x3 or 2x2 matrices, and on the CPU `eigvalsh` and `eigh` take complex
Hermitian ones too. float16 and bfloat16 are computed in float32. On the CPU the values have the
bits of the NumPy functions.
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
from .._derivatives.rule import EXPOSED, MEAN, RAISES
from ._calls import also_as_input, call, checked, delivered, of_function, power, product, solution

__all__ = [
    "cholesky",
    "det",
    "eigh",
    "eigvals",
    "eigvalsh",
    "expm",
    "expmh",
    "inv",
    "logm",
    "logmh",
    "matmul",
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


def _read(name: str, a: torch.Tensor, uplo: str) -> tuple[int, torch.Tensor]:
    """Return the option and the matrix with which a rule reads that triangle."""
    if uplo == "L" or not is_upper(uplo):
        return 0, a
    return (_core.UPPER, a) if checked(a, name).is_complex() else (0, a.transpose(-1, -2))


@also_as_input
@_documented
def eigvalsh(
    A: torch.Tensor, UPLO: str = "L", *, out: Any = None, portable: bool = False
) -> torch.Tensor:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is Hermitian.
    """
    option, a = _read("eigvalsh", A, UPLO)
    return delivered(call("eigvalsh", option, portable, a), out)[0]


@also_as_input
@_documented
def eigh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None, portable: bool = False) -> Any:
    """
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is Hermitian.
    """
    option, a = _read("eigh", A, UPLO)
    results = call("eigh", option | EXPOSED, portable, a)
    return torch.return_types.linalg_eigh(delivered(results, out))


@also_as_input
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
    results = call("svd", EXPOSED | (_core.PROPER if proper else 0), portable, A)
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
def slogdet(A: torch.Tensor, *, out: Any = None, portable: bool = False) -> Any:
    """out : tuple of Tensor, optional"""
    return torch.return_types.linalg_slogdet(delivered(call("slogdet", 0, portable, A), out))


@also_as_input
@_documented
def cholesky(
    A: torch.Tensor, *, upper: bool = False, out: Any = None, portable: bool = False
) -> torch.Tensor:
    """
        One that is not positive definite is a ``torch.linalg.LinAlgError`` on the CPU, and gets
        NaN on other devices or with ``portable``.
    upper, out
        As for ``torch.linalg.cholesky``. As there, the gradient is symmetric.
    """
    (factor,) = call("cholesky", RAISES, portable, _read("cholesky", A, "U" if upper else "L")[1])
    return delivered((factor.transpose(-1, -2) if upper else factor,), out)[0]


@_documented
def inv(A: torch.Tensor, *, out: Any = None, portable: bool = False) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError`` on the CPU, and gets NaN on other devices
        or with ``portable``.
    out : Tensor, optional
    """
    return delivered(call("inv", RAISES, portable, A), out)[0]


@_documented
def solve(
    A: torch.Tensor, B: torch.Tensor, *, left: bool = True, out: Any = None, portable: bool = False
) -> torch.Tensor:
    """
        A singular one is a ``torch.linalg.LinAlgError`` on the CPU, and gets NaN on other devices
        or with ``portable``.
    B, left, out
        As for ``torch.linalg.solve``.
    """
    return delivered((solution(A, B, left, portable),), out)[0]


@_documented
def matmul(input: torch.Tensor, other: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """
    other : (..., M, M), (..., M, 1) or (M,) array
    out : Tensor, optional
    """
    return delivered((product(input, other),), out)[0]


@_documented
def expm(A: torch.Tensor, *, portable: bool = False) -> torch.Tensor:
    return call("expm", 0, portable, A)[0]


@_documented
def logm(a: torch.Tensor) -> torch.Tensor:
    return call("logm", 0, False, a)[0]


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
