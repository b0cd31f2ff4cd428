"""eig3x3u for JAX, with derivatives that are right where eigenvalues meet.

Each function takes real matrices of shape ``(..., 3, 3)``, in float32 or float64. On the CPU the
values have the bits of the NumPy functions. Derivatives beyond the second are right or NaN.
"""

from collections.abc import Callable
from typing import Any

try:
    import jax
except ImportError as _error:
    raise ImportError("eig3x3u.jax needs JAX: install the extra, eig3x3u[jax]") from _error

from .._derivatives.library import is_upper, polar_option
from . import _library
from ._glue import apply, checked, of_eigenvalues, power, symmetrised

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

_EighResult = type(jax.eval_shape(jax.numpy.linalg.eigh, jax.ShapeDtypeStruct((3, 3), "float32")))


def _read(a: jax.Array, uplo: str | None, symmetrize: bool) -> jax.Array:
    a = checked(a).mT if is_upper("L" if uplo is None else uplo) else checked(a)
    return symmetrised(a) if symmetrize else _library.library().from_lower(a)


def eigvalsh(a: jax.Array, UPLO: str | None = "L", *, symmetrize_input: bool = True) -> jax.Array:
    """Compute the ascending eigenvalues of symmetric matrices.

    Parameters
    ----------
    a : (..., 3, 3) Array
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``.

    Returns
    -------
    (..., 3) Array

    Notes
    -----
    A repeated eigenvalue has no derivative. The gradient of a symmetric function of all three is
    still right there, but second derivatives are NaN: use `spectral` for those.

    Examples
    --------
    >>> eig3x3u.jax.eigvalsh(jnp.diag(jnp.array([3.0, 1, 2]))).tolist()
    [1.0, 2.0, 3.0]
    """
    return apply("eigvalsh", 0, _read(a, UPLO, symmetrize_input))[0]


def eigh(a: jax.Array, UPLO: str | None = None, symmetrize_input: bool = True) -> Any:
    """Compute the eigenvalues and eigenvectors of symmetric matrices.

    Parameters
    ----------
    a : (..., 3, 3) Array
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``.

    Returns
    -------
    eigenvalues : (..., 3) Array
    eigenvectors : (..., 3, 3) Array

    Notes
    -----
    At a repeated eigenvalue the vectors have no derivative, and get NaN. Use `spectral` for a
    function of the eigenvalues, and `logmh` and its like for one of the matrix.

    Examples
    --------
    >>> eig3x3u.jax.eigh(jnp.diag(jnp.array([3.0, 1, 2]))).eigenvectors[:, 0].tolist()
    [0.0, 1.0, 0.0]
    """
    return _EighResult(*apply("eigh", 0, _read(a, UPLO, symmetrize_input)))


def eigvals(a: jax.Array) -> jax.Array:
    """Compute the complex eigenvalues of real matrices, by ascending real part.

    Parameters
    ----------
    a : (..., 3, 3) Array

    Returns
    -------
    (..., 3) Array

    Notes
    -----
    A matrix with a repeated eigenvalue has no derivatives, and gets NaN for them. If it is
    symmetric, use `spectral`.

    Examples
    --------
    >>> eig3x3u.jax.eigvals(jnp.diag(jnp.array([3.0, 1, 2]))).real.tolist()
    [1.0, 2.0, 3.0]
    """
    return apply("eigvals", 0, checked(a))[0]


def svdvals(x: jax.Array, /) -> jax.Array:
    """Compute the descending singular values.

    Parameters
    ----------
    x : (..., 3, 3) Array

    Returns
    -------
    (..., 3) Array

    Notes
    -----
    A repeated or zero singular value has no derivative. The gradient of a symmetric function of
    all three is still right at a repeated one, but second derivatives are NaN: use `spectral` of
    ``a.mT @ a`` for those.

    Examples
    --------
    >>> eig3x3u.jax.svdvals(jnp.diag(jnp.array([-4.0, 1, 2]))).tolist()
    [4.0, 2.0, 1.0]
    """
    return apply("svdvals", 0, checked(x))[0]


def polar(
    a: jax.Array,
    side: str = "right",
    *,
    proper: bool = False,
    method: str = "qdwh",
    eps: float | None = None,
    max_iterations: int | None = None,
) -> tuple[jax.Array, jax.Array]:
    """Compute the polar decomposition, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Array
    side, proper
        As for ``eig3x3u.polar``.
    method, eps, max_iterations
        Those of ``jax.scipy.linalg.polar``. They have no effect.

    Returns
    -------
    u, p : (..., 3, 3) Array

    Examples
    --------
    >>> eig3x3u.jax.polar(jnp.diag(jnp.array([-4.0, 1, 2])))[1].diagonal().tolist()
    [4.0, 1.0, 2.0]
    """
    u, p = apply("polar", polar_option(side, proper), checked(a))
    return u, p


def expmh(a: jax.Array) -> jax.Array:
    """Compute the exponential of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Array
        Any matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Array

    Examples
    --------
    >>> eig3x3u.jax.expmh(jnp.diag(jnp.array([0.0, 0, 0]))).diagonal().tolist()
    [1.0, 1.0, 1.0]
    """
    return apply("expmh", 0, symmetrised(a))[0]


def logmh(a: jax.Array) -> jax.Array:
    """Compute the logarithm of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Array
        Positive definite matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Array

    Examples
    --------
    >>> eig3x3u.jax.logmh(jnp.diag(jnp.array([1.0, 1, 1]))).diagonal().tolist()
    [0.0, 0.0, 0.0]
    """
    return apply("logmh", 0, symmetrised(a))[0]


def sqrtmh(a: jax.Array) -> jax.Array:
    """Compute the square root of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Array
        Positive definite matrices. They are symmetrised.

    Returns
    -------
    (..., 3, 3) Array

    Examples
    --------
    >>> eig3x3u.jax.sqrtmh(jnp.diag(jnp.array([4.0, 1, 9]))).diagonal().tolist()
    [2.0, 1.0, 3.0]
    """
    return apply("sqrtmh", 0, symmetrised(a))[0]


def powmh(a: jax.Array, p: Any) -> jax.Array:
    """Compute a real power of symmetric matrices, with two derivatives at every gap.

    Parameters
    ----------
    a : (..., 3, 3) Array
        As for ``eig3x3u.matfun.powmh``. They are symmetrised.
    p : float or (...) Array
        It broadcasts against the stack, and has derivatives too.

    Returns
    -------
    (..., 3, 3) Array

    Examples
    --------
    >>> eig3x3u.jax.powmh(jnp.diag(jnp.array([4.0, 1, 2])), -1).diagonal().tolist()
    [0.25, 1.0, 0.5]
    """
    return power(symmetrised(a), p)


def spectral(f: Callable[[jax.Array], jax.Array], a: jax.Array) -> jax.Array:
    """Compute ``f(eigvalsh(a))`` for each matrix, with two derivatives at every gap.

    Parameters
    ----------
    f : callable
        A differentiable function from one array of three eigenvalues to a number. It must be
        symmetric in them, which is not checked. What it closes over gets derivatives too.
    a : (..., 3, 3) Array
        They are symmetrised.

    Returns
    -------
    (...) Array

    Examples
    --------
    >>> energy = lambda c: eig3x3u.jax.spectral(lambda w: (jnp.log(w) ** 2).sum(), c)
    >>> float(jax.hessian(energy)(jnp.eye(3))[0, 1, 0, 1])
    1.0
    """
    return of_eigenvalues(f, symmetrised(a))
