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

from .._derivatives.library import is_upper, polar_option
from ._glue import apply, checked, delivered, of_eigenvalues, power, symmetrised

__all__ = [
    "eigh",
    "eigvals",
    "eigvalsh",
    "expmh",
    "logmh",
    "polar",
    "powmh",
    "spectral",
    "sqrtmh",
    "svdvals",
]


def _read(a: torch.Tensor, uplo: str) -> torch.Tensor:
    return checked(a).mT if is_upper(uplo) else checked(a)


def eigvalsh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None) -> torch.Tensor:
    """Compute the ascending eigenvalues of symmetric matrices.

    Parameters
    ----------
    A : (..., 3, 3) Tensor
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.

    Returns
    -------
    (..., 3) Tensor

    Notes
    -----
    A repeated eigenvalue has no derivative. The gradient of a symmetric function of all three is
    still right there, but second derivatives are NaN: use `spectral` for those.

    Examples
    --------
    >>> eig3x3u.torch.eigvalsh(torch.diag(torch.tensor([3.0, 1, 2]))).tolist()
    [1.0, 2.0, 3.0]
    """
    return delivered(apply("eigvalsh", 0, _read(A, UPLO)), out)[0]


def eigh(A: torch.Tensor, UPLO: str = "L", *, out: Any = None) -> Any:
    """Compute the eigenvalues and eigenvectors of symmetric matrices.

    Parameters
    ----------
    A : (..., 3, 3) Tensor
    UPLO, out
        As for ``torch.linalg.eigh``. As there, the gradient is symmetric.

    Returns
    -------
    eigenvalues : (..., 3) Tensor
    eigenvectors : (..., 3, 3) Tensor

    Notes
    -----
    At a repeated eigenvalue the vectors have no derivative, and get NaN. Use `spectral` for a
    function of the eigenvalues, and `logmh` and its like for one of the matrix.

    Examples
    --------
    >>> eig3x3u.torch.eigh(torch.diag(torch.tensor([3.0, 1, 2]))).eigenvectors[:, 0].tolist()
    [0.0, 1.0, 0.0]
    """
    return torch.return_types.linalg_eigh(delivered(apply("eigh", 0, _read(A, UPLO)), out))


def eigvals(A: torch.Tensor, *, out: Any = None) -> torch.Tensor:
    """Compute the complex eigenvalues of real matrices, by ascending real part.

    Parameters
    ----------
    A : (..., 3, 3) Tensor
    out : Tensor, optional

    Returns
    -------
    (..., 3) Tensor

    Notes
    -----
    A matrix with a repeated eigenvalue has no derivatives, and gets NaN for them. If it is
    symmetric, use `spectral`.

    Examples
    --------
    >>> eig3x3u.torch.eigvals(torch.diag(torch.tensor([3.0, 1, 2]))).real.tolist()
    [1.0, 2.0, 3.0]
    """
    return delivered(apply("eigvals", 0, checked(A)), out)[0]


def svdvals(A: torch.Tensor, *, driver: str | None = None, out: Any = None) -> torch.Tensor:
    """Compute the descending singular values.

    Parameters
    ----------
    A : (..., 3, 3) Tensor
    driver : str, optional
        It has no effect.
    out : Tensor, optional

    Returns
    -------
    (..., 3) Tensor

    Notes
    -----
    A repeated or zero singular value has no derivative. The gradient of a symmetric function of
    all three is still right at a repeated one, but second derivatives are NaN: use `spectral` of
    ``a.mT @ a`` for those.

    Examples
    --------
    >>> eig3x3u.torch.svdvals(torch.diag(torch.tensor([-4.0, 1, 2]))).tolist()
    [4.0, 2.0, 1.0]
    """
    return delivered(apply("svdvals", 0, checked(A)), out)[0]


def polar(
    a: torch.Tensor, side: str = "right", *, proper: bool = False
) -> tuple[torch.Tensor, torch.Tensor]:
    """Compute the polar decomposition, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Tensor
    side, proper
        As for ``eig3x3u.polar``.

    Returns
    -------
    u, p : (..., 3, 3) Tensor

    Examples
    --------
    >>> eig3x3u.torch.polar(torch.diag(torch.tensor([-4.0, 1, 2])))[1].diagonal().tolist()
    [4.0, 1.0, 2.0]
    """
    u, p = apply("polar", polar_option(side, proper), checked(a))
    return u, p


def expmh(a: torch.Tensor) -> torch.Tensor:
    """Compute the exponential of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Tensor
        Any matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Tensor

    Examples
    --------
    >>> eig3x3u.torch.expmh(torch.diag(torch.tensor([0.0, 0, 0]))).diagonal().tolist()
    [1.0, 1.0, 1.0]
    """
    return apply("expmh", 0, symmetrised(a))[0]


def logmh(a: torch.Tensor) -> torch.Tensor:
    """Compute the logarithm of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Tensor
        Positive definite matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Tensor

    Examples
    --------
    >>> eig3x3u.torch.logmh(torch.diag(torch.tensor([1.0, 1, 1]))).diagonal().tolist()
    [0.0, 0.0, 0.0]
    """
    return apply("logmh", 0, symmetrised(a))[0]


def sqrtmh(a: torch.Tensor) -> torch.Tensor:
    """Compute the square root of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Tensor
        Positive definite matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Tensor

    Examples
    --------
    >>> eig3x3u.torch.sqrtmh(torch.diag(torch.tensor([4.0, 1, 9]))).diagonal().tolist()
    [2.0, 1.0, 3.0]
    """
    return apply("sqrtmh", 0, symmetrised(a))[0]


def powmh(a: torch.Tensor, p: Any) -> torch.Tensor:
    """Compute a real power of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Tensor
        As for ``eig3x3u.matfun.powmh``. They are symmetrised.
    p : float or (...) Tensor
        It broadcasts against the stack, and has derivatives too.

    Returns
    -------
    (..., 3, 3) Tensor

    Examples
    --------
    >>> eig3x3u.torch.powmh(torch.diag(torch.tensor([4.0, 1, 2])), -1).diagonal().tolist()
    [0.25, 1.0, 0.5]
    """
    return power(symmetrised(a), p)


def spectral(f: Callable[[torch.Tensor], torch.Tensor], a: torch.Tensor) -> torch.Tensor:
    """Compute ``f(eigvalsh(a))`` for each matrix, with two derivatives at every gap.

    Parameters
    ----------
    f : callable
        A differentiable function from one array of three eigenvalues to a number. It must be
        symmetric in them, which is not checked. What it closes over gets derivatives too.
    a : (..., 3, 3) Tensor
        They are symmetrised.

    Returns
    -------
    (...) Tensor

    Examples
    --------
    >>> energy = lambda c: eig3x3u.torch.spectral(lambda w: (torch.log(w) ** 2).sum(), c)
    >>> float(torch.func.hessian(energy)(torch.eye(3))[0, 1, 0, 1])
    1.0
    """
    return of_eigenvalues(f, symmetrised(a))
