"""eig3x3u for JAX, with derivatives that are right where eigenvalues meet.

Each function takes real 3x3 or 2x2 matrices, and on the CPU `eigvalsh` and `eigh` take complex
Hermitian ones too. float16 and bfloat16 are computed in float32. On the CPU the values have the
bits of the NumPy functions.
"""

from collections.abc import Callable
from typing import Any

try:
    import jax
except ImportError as _error:
    raise ImportError("eig3x3u.jax needs JAX: install the extra, eig3x3u[jax]") from _error

from .. import _core
from .._derivatives import spectral as _spectral
from .._derivatives.calls import polar_option
from .._derivatives.docstrings import documenter
from .._derivatives.rule import EXPOSED, MEAN
from . import _ffi
from ._calls import call, mirrored, of_function, power, product, read, solution, symmetrised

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

_ffi.is_registered()  # now, so that a saved graph can be loaded
_documented = documenter("jax", "jnp", "array")
_EighResult, _SVDResult, _SlogdetResult = (
    type(jax.eval_shape(f, jax.ShapeDtypeStruct((3, 3), "float32")))
    for f in (jax.numpy.linalg.eigh, jax.numpy.linalg.svd, jax.numpy.linalg.slogdet)
)


@_documented
def eigvalsh(
    a: jax.Array, UPLO: str | None = "L", *, symmetrize_input: bool = True, portable: bool = False
) -> jax.Array:
    """
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``. The gradient is Hermitian, whatever is read.
    """
    option, a = read(a, UPLO, symmetrize_input)
    return call("eigvalsh", option, portable, a)


@_documented
def eigh(
    a: jax.Array, UPLO: str | None = None, symmetrize_input: bool = True, *, portable: bool = False
) -> Any:
    """
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``. The gradient is Hermitian, whatever is read.
    """
    option, a = read(a, UPLO, symmetrize_input)
    return _EighResult(*call("eigh", option | EXPOSED, portable, a))


@_documented
def eigvals(a: jax.Array) -> jax.Array:
    return call("eigvals", 0, False, a)


@_documented
def svdvals(x: jax.Array, /, *, portable: bool = False) -> jax.Array:
    return call("svdvals", 0, portable, x)


@_documented
def svd(
    a: jax.Array,
    full_matrices: bool = True,
    compute_uv: bool = True,
    hermitian: bool = False,
    subset_by_index: tuple[int, int] | None = None,
    *,
    proper: bool = False,
    portable: bool = False,
) -> Any:
    """
    full_matrices, compute_uv, hermitian, subset_by_index
        As for ``jax.numpy.linalg.svd``. As there on the CPU, a subset must be the whole.
    proper : bool
        As for ``eig3x3u.svd``.
    """
    a = symmetrised(a, portable) if hermitian else jax.numpy.asarray(a)
    whole = (0, *a.shape[-1:])
    if subset_by_index is not None and tuple(subset_by_index) != whole:
        raise NotImplementedError(f"subset_by_index must be None or {whole}, not {subset_by_index}")
    form = _core.PROPER if proper else 0
    if not compute_uv:
        return call("svdvals", form, portable, a)
    return _SVDResult(*call("svd", form | EXPOSED, portable, a))


@_documented
def polar(
    a: jax.Array,
    side: str = "right",
    *,
    proper: bool = False,
    method: str = "qdwh",
    eps: float | None = None,
    max_iterations: int | None = None,
    portable: bool = False,
) -> tuple[jax.Array, jax.Array]:
    """
    side, proper
        As for ``eig3x3u.polar``.
    method, eps, max_iterations
        Those of ``jax.scipy.linalg.polar``. They have no effect.
    """
    return call("polar", polar_option(side, proper), portable, a)


@_documented
def det(a: jax.Array, *, portable: bool = False) -> jax.Array:
    return call("det", 0, portable, a)


@_documented
def slogdet(a: jax.Array, *, method: str | None = None, portable: bool = False) -> Any:
    """
    method
        That of ``jax.numpy.linalg.slogdet``. It has no effect.
    """
    if method not in (None, "lu", "qr"):
        raise ValueError(f"method must be None, 'lu' or 'qr', not {method!r}")
    return _SlogdetResult(*call("slogdet", 0, portable, a))


@_documented
def cholesky(
    a: jax.Array, *, upper: bool = False, symmetrize_input: bool = True, portable: bool = False
) -> jax.Array:
    """
        One that is not positive definite gets NaN.
    upper, symmetrize_input
        As for ``jax.numpy.linalg.cholesky``.
    """
    factor = call("cholesky", MEAN, portable, a if symmetrize_input else mirrored(a))
    return factor.mT if upper else factor


@_documented
def inv(a: jax.Array, *, portable: bool = False) -> jax.Array:
    """A singular one gets NaN."""
    return call("inv", 0, portable, a)


@_documented
def solve(a: jax.Array, b: jax.Array, *, portable: bool = False) -> jax.Array:
    """
        A singular one gets NaN.
    b : (M,) or (..., M, K) array
    """
    return solution(a, b, portable)


@_documented
def matmul(a: jax.Array, b: jax.Array) -> jax.Array:
    """b : (..., M, M), (..., M, 1) or (M,) array"""
    return product(a, b)


@_documented
def expm(A: jax.Array, *, portable: bool = False) -> jax.Array:
    return call("expm", 0, portable, A)


@_documented
def logm(a: jax.Array) -> jax.Array:
    return call("logm", 0, False, a)


@_documented
def expmh(a: jax.Array, *, portable: bool = False) -> jax.Array:
    return call("expmh", MEAN, portable, a)


@_documented
def logmh(a: jax.Array, *, portable: bool = False) -> jax.Array:
    return call("logmh", MEAN, portable, a)


@_documented
def sqrtmh(a: jax.Array, *, portable: bool = False) -> jax.Array:
    return call("sqrtmh", MEAN, portable, a)


@_documented
def powmh(a: jax.Array, p: Any, *, portable: bool = False) -> jax.Array:
    return power(a, p, portable)


@_documented
def spectral(
    f: Callable[[jax.Array], jax.Array], a: jax.Array, *, portable: bool = False
) -> jax.Array:
    return of_function(_spectral.spectral, f, a, portable)


@_documented
def spectral_map(
    f: Callable[[jax.Array], jax.Array], a: jax.Array, *, portable: bool = False
) -> jax.Array:
    return of_function(_spectral.spectral_map, f, a, portable)
