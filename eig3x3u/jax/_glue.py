"""Each call's way to its jet, compiled."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from .._derivatives import jets, spectral
from .._derivatives.library import Tensor
from ._library import Jax, library

_differentiable = jax.jit(jets.differentiable, static_argnums=(0, 1, 2))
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


def power(a: Tensor, p: Any) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    lib = library(float(p) if isinstance(p, int | float) and a.dtype == jnp.float32 else None)
    p = jnp.asarray(p)
    p = p.astype(jnp.promote_types(p.dtype, a.dtype))
    stack = jnp.broadcast_shapes(a.shape[:-2], p.shape)
    return _differentiable(
        lib, "powmh", 0, jnp.broadcast_to(a, (*stack, 3, 3)), jnp.broadcast_to(p, stack)
    )[0]


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral(library(), f, _frame(library(), a))
