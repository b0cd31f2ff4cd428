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

from .. import _core
from .._derivatives.docstrings import documenter
from .._derivatives.library import is_upper, polar_option
from . import _library
from ._glue import apply, checked, mapped, of_eigenvalues, power, solution, symmetrised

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

_documented = documenter("jax", "jnp", "array")
_EighResult, _SVDResult = (
    type(jax.eval_shape(f, jax.ShapeDtypeStruct((3, 3), "float32")))
    for f in (jax.numpy.linalg.eigh, jax.numpy.linalg.svd)
)


def _read(a: jax.Array, uplo: str | None, symmetrize: bool) -> jax.Array:
    a = checked(a).mT if is_upper("L" if uplo is None else uplo) else checked(a)
    return symmetrised(a) if symmetrize else _library.library().from_lower(a)


@_documented
def eigvalsh(a: jax.Array, UPLO: str | None = "L", *, symmetrize_input: bool = True) -> jax.Array:
    """
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``.
    """
    return apply("eigvalsh", 0, _read(a, UPLO, symmetrize_input))[0]


@_documented
def eigh(a: jax.Array, UPLO: str | None = None, symmetrize_input: bool = True) -> Any:
    """
    UPLO, symmetrize_input
        As for ``jax.numpy.linalg.eigh``.
    """
    return _EighResult(*apply("eigh", 0, _read(a, UPLO, symmetrize_input)))


@_documented
def eigvals(a: jax.Array) -> jax.Array:
    return apply("eigvals", 0, checked(a))[0]


@_documented
def svdvals(x: jax.Array, /) -> jax.Array:
    return apply("svdvals", 0, checked(x))[0]


@_documented
def svd(
    a: jax.Array,
    full_matrices: bool = True,
    compute_uv: bool = True,
    hermitian: bool = False,
    subset_by_index: tuple[int, int] | None = None,
    *,
    proper: bool = False,
) -> Any:
    """
    full_matrices, compute_uv, hermitian, subset_by_index
        As for ``jax.numpy.linalg.svd``. As there on the CPU, a subset must be the whole.
    proper : bool
        As for ``eig3x3u.svd``.
    """
    if subset_by_index is not None and tuple(subset_by_index) != (0, 3):
        raise NotImplementedError(f"subset_by_index must be None or (0, 3), not {subset_by_index}")
    a, option = symmetrised(a) if hermitian else checked(a), _core.PROPER * bool(proper)
    return _SVDResult(*apply("svd", option, a)) if compute_uv else apply("svdvals", option, a)[0]


@_documented
def polar(
    a: jax.Array,
    side: str = "right",
    *,
    proper: bool = False,
    method: str = "qdwh",
    eps: float | None = None,
    max_iterations: int | None = None,
) -> tuple[jax.Array, jax.Array]:
    """
    side, proper
        As for ``eig3x3u.polar``.
    method, eps, max_iterations
        Those of ``jax.scipy.linalg.polar``. They have no effect.
    """
    u, p = apply("polar", polar_option(side, proper), checked(a))
    return u, p


@_documented
def det(a: jax.Array) -> jax.Array:
    return apply("det", 0, checked(a))[0]


@_documented
def inv(a: jax.Array) -> jax.Array:
    """A singular one gets NaN."""
    return apply("inv", 0, checked(a))[0]


@_documented
def solve(a: jax.Array, b: jax.Array) -> jax.Array:
    """
        A singular one gets NaN.
    b : (3,) or (..., 3, K) array
    """
    return solution(checked(a), jax.numpy.asarray(b))


@_documented
def expmh(a: jax.Array) -> jax.Array:
    return apply("expmh", 0, symmetrised(a))[0]


@_documented
def logmh(a: jax.Array) -> jax.Array:
    return apply("logmh", 0, symmetrised(a))[0]


@_documented
def sqrtmh(a: jax.Array) -> jax.Array:
    return apply("sqrtmh", 0, symmetrised(a))[0]


@_documented
def powmh(a: jax.Array, p: Any) -> jax.Array:
    return power(symmetrised(a), p)


@_documented
def spectral(f: Callable[[jax.Array], jax.Array], a: jax.Array) -> jax.Array:
    return of_eigenvalues(f, checked(a))


@_documented
def spectral_map(f: Callable[[jax.Array], jax.Array], a: jax.Array) -> jax.Array:
    return mapped(f, checked(a))
