"""JAX as a library for the rules."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._derivatives import native
from .._derivatives.library import Library, Tensor
from . import _ffi, _products

force_native = False  # for the tests: take the path of other devices


@jax.custom_jvp
def _carry(value: Tensor, jet: Tensor) -> Tensor:
    return value


_carry.defjvp(lambda primals, tangents: (_carry(*primals), tangents[1]))


@jax.custom_jvp
def vanishing(*factors: Tensor) -> Tensor:
    """Return a product whose factors after the first are zero. XLA drops a first one that no
    derivative needs."""
    return jnp.zeros_like(factors[-1])


@functools.partial(vanishing.defjvp, symbolic_zeros=True)
def _product_rule(factors: Any, tangents: Any) -> tuple[Tensor, Tensor]:
    total = jnp.zeros_like(factors[-1])
    for k, tangent in enumerate(tangents):
        if not isinstance(tangent, jax.custom_derivatives.SymbolicZero):
            others = factors[:k] + factors[k + 1 :]
            total += tangent * (vanishing(*others) if len(others) > 1 else others[0])
    return vanishing(*factors), total


@dataclass(frozen=True)
class Jax(Library):
    is_native: bool
    power: float | None = None  # a constant p, which has more digits than float32 holds
    xp = jnp
    grad = staticmethod(jax.grad)
    vjp = staticmethod(jax.vjp)

    def kernel(self, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
        def ours(a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
            if p and self.power is not None:
                halves = np.array([self.power]).view(np.uint32)
                p = (jnp.zeros_like(a[..., 0, :2], np.uint32) + halves,)
            return _ffi.call(name, option, a, *p)

        theirs = functools.partial(native.solve, self, name, option)
        operands = jax.lax.stop_gradient((a, *p))
        if self.is_native:
            return theirs(*operands)
        return jax.lax.platform_dependent(*operands, cpu=ours, default=theirs)

    def carry(self, value: Tensor, jet: Tensor) -> Tensor:
        return _carry(jax.lax.stop_gradient(value), jet)

    def second_order(self, c: Tensor, y: Tensor, z: Tensor) -> Tensor:
        return vanishing(c, y, z)

    def masked(self, x: Tensor, y: Tensor) -> Tensor:
        return _products.masked(x, y)

    def matmul(self, a: Tensor, b: Tensor) -> Tensor:
        return _products.matmul(a, b) if b.shape[-1] == 3 else super().matmul(a, b)

    def fixed(self, x: Tensor) -> Tensor:
        return jax.lax.stop_gradient(x)

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return jnp.asarray(values, like.dtype)

    def cast(self, x: Tensor, like: Tensor) -> Tensor:
        return x.astype(like.dtype)

    def over_stack(self, f: Callable[..., Tensor], *arrays: Tensor) -> Tensor:
        for _ in range(arrays[0].ndim - 1):  # a stack on a mesh cannot be flattened
            f = jax.vmap(f)
        return jax.tree.map(jnp.asarray, f(*arrays))


def library(power: float | None = None) -> Jax:
    return Jax(force_native or not _ffi.is_registered(), power)
