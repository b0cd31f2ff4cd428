"""JAX as a library for the rules."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._derivatives import jets, native, spectral
from .._derivatives.library import Library, Tensor
from . import _ffi

force_native = False  # for the tests: take the path of other devices


@jax.custom_jvp
def _carry(value: Tensor, jet: Tensor) -> Tensor:
    return value


_carry.defjvp(lambda primals, tangents: (_carry(*primals), tangents[1]))


@jax.custom_jvp
def _vanishing(*factors: Tensor) -> Tensor:
    """Return a product whose factors after the first are zero. XLA drops a first one that no
    derivative needs."""
    return jnp.zeros_like(factors[-1])


@functools.partial(_vanishing.defjvp, symbolic_zeros=True)
def _product_rule(factors: Any, tangents: Any) -> tuple[Tensor, Tensor]:
    total = jnp.zeros_like(factors[-1])
    for k, tangent in enumerate(tangents):
        if not isinstance(tangent, jax.custom_derivatives.SymbolicZero):
            others = factors[:k] + factors[k + 1 :]
            total += tangent * (_vanishing(*others) if len(others) > 1 else others[0])
    return _vanishing(*factors), total


@dataclass(frozen=True)
class Jax(Library):
    is_native: bool
    power: float | None = None  # a constant p, which has more digits than float32 holds
    xp = jnp
    vmap, grad = staticmethod(jax.vmap), staticmethod(jax.grad)

    def kernel(self, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
        def ours(a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
            if p and self.power is not None:
                p = (jnp.broadcast_to(np.array([self.power]).view(np.uint32), (*a.shape[:-2], 2)),)
            return _ffi.call(name, option, a, *p)

        theirs = functools.partial(native.solve, self, name, option)
        operands = jax.lax.stop_gradient((a, *p))
        if self.is_native:
            return theirs(*operands)
        return jax.lax.platform_dependent(*operands, cpu=ours, default=theirs)

    def carry(self, value: Tensor, jet: Tensor) -> Tensor:
        return _carry(jax.lax.stop_gradient(value), jet)

    def second_order(self, c: Tensor, y: Tensor, z: Tensor) -> Tensor:
        return _vanishing(c, y, z)

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return jnp.asarray(values, like.dtype)

    def cast(self, x: Tensor, like: Tensor) -> Tensor:
        return x.astype(like.dtype)

    def matmul(self, a: Tensor, b: Tensor) -> Tensor:
        """XLA fuses this form with its neighbours, and never lowers its precision."""
        first, second, third = (a[..., :, k, None] * b[..., None, k, :] for k in range(3))
        return first + second + third

    def contract(self, x: Tensor, m: Tensor) -> Tensor:
        return jnp.einsum("...ik,...i->...k", m, x, precision="highest")


def _library(power: float | None = None) -> Jax:
    return Jax(force_native or not _ffi.is_registered(), power)


_differentiable = jax.jit(jets.differentiable, static_argnums=(0, 1, 2))
_frame = jax.jit(spectral.frame, static_argnums=0)


def checked(a: Tensor) -> Tensor:
    a = jnp.asarray(a)
    _library().check(a)
    return a


@jax.jit
def _symmetrised(a: Tensor) -> Tensor:
    mean = (a + a.mT) / 2  # which would flush subnormal numbers, or overflow
    return _carry(jax.lax.stop_gradient(jnp.where(a == a.mT, a, mean)), mean)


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
        return (_compiled_eigvalsh(_library(), a),)
    return _differentiable(_library(), name, option, a)


def power(a: Tensor, p: Any) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    lib = _library(float(p) if isinstance(p, int | float) and a.dtype == jnp.float32 else None)
    p = jnp.asarray(p)
    p = p.astype(jnp.promote_types(p.dtype, a.dtype))
    stack = jnp.broadcast_shapes(a.shape[:-2], p.shape)
    return _differentiable(
        lib, "powmh", 0, jnp.broadcast_to(a, (*stack, 3, 3)), jnp.broadcast_to(p, stack)
    )[0]


def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral(_library(), f, *_frame(_library(), a))
