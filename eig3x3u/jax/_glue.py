"""Each call's way to its jet, compiled."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp

from .._derivatives import jets, spectral
from .._derivatives.library import Tensor
from ._library import Jax, library


@contextlib.contextmanager
def _promoting() -> Iterator[None]:
    """The rules broadcast and promote as NumPy does, which a caller may have turned off."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


_differentiable = jax.jit(_promoting()(jets.differentiable), static_argnums=(0, 1, 2))
_frame = jax.jit(spectral.frame, static_argnums=0)


def checked(a: Tensor) -> Tensor:
    a = jnp.asarray(a)
    library().check(a)
    return a


@jax.jit
def _symmetrised(a: Tensor) -> Tensor:
    mean = (a + a.mT) / 2  # which would flush subnormal numbers, or overflow
    return library().carry(jnp.where(a == a.mT, a, mean), mean)


def symmetrised(a: Tensor) -> Tensor:
    return _symmetrised(checked(a))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
@_promoting()
def _eigvalsh(lib: Jax, a: Tensor) -> Tensor:
    return lib.kernel("eigvalsh", 0, a)[0]


@_eigvalsh.defjvp
def _through_vectors(lib: Jax, primals: Any, tangents: Any) -> tuple[Tensor, Tensor]:
    """A gradient then holds no term of second order. Those are in the jet of the vectors."""
    v = _differentiable(lib, "eigh", 0, *primals)[1]
    slopes = [
        (v[..., :, k, None] * v[..., None, :, k] * tangents[0]).sum((-2, -1)) for k in range(3)
    ]
    return _eigvalsh(lib, *primals), jnp.stack(slopes, -1)


_compiled_eigvalsh = jax.jit(_eigvalsh, static_argnums=0)


def apply(name: str, option: int, a: Tensor) -> tuple[Tensor, ...]:
    if name == "eigvalsh":
        return (_compiled_eigvalsh(library(), a),)
    return _differentiable(library(), name, option, a)


@_promoting()
def power(a: Tensor, p: Any) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    lib = library(float(p) if isinstance(p, int | float) and a.dtype == jnp.float32 else None)
    p = jnp.asarray(p)
    p = p.astype(jnp.promote_types(p.dtype, a.dtype))
    # Unlike broadcast_to, this also lays both out alike on a mesh.
    stack = jnp.ones_like(a[..., 0, 0], bool) & jnp.ones_like(p, bool)
    a, p = jnp.where(stack[..., None, None], a, 0), jnp.where(stack, p, 0)
    return _differentiable(lib, "powmh", 0, a, p)[0]


@_promoting()
def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral(library(), f, _frame(library(), a))
