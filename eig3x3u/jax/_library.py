"""JAX as a library for the rules."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from .._derivatives.library import Library, Tensor, Tensors
from . import _attach, _ffi

# In a Jacobian or a Hessian, XLA fuses these with their neighbours. That is faster than a kernel,
# which needs a copy of each factor in memory for each direction.
_PRODUCTS = ("matmul", "_triple_product", "_symmetric_product", "_synthesise")


@jax.custom_batching.custom_vmap
def _any(mask: Tensor) -> Tensor:
    """Return whether any is True, in the whole batch if this is under a vmap."""
    return mask.any()


_any.def_vmap(lambda size, is_batched, mask: (_any(mask), False))


@dataclass(frozen=True)
class Jax(Library):
    power: float | None = None  # a constant p of powmh, which has more digits than float32 holds
    is_cpu: bool = True  # which is known only once a call is lowered
    fuses: bool = False  # whether this is a higher derivative, or one in many directions
    xp: ClassVar[Any] = jnp

    def kernel(self, name: str, option: int, elsewhere: Callable[..., Tensors], *x: Tensor) -> Any:
        is_fused = self.fuses and name in _PRODUCTS
        if self.portable or not self.is_cpu or is_fused or not _ffi.is_registered():
            return elsewhere(*x)
        if name == "powmh" and self.power is not None:
            halves = np.array([self.power]).view(np.uint32)
            x = x[0], jnp.zeros_like(x[0][..., 0, :2], np.uint32) + halves
        return _ffi.call(name, option, *x)

    def apply(self, rule: Any, *inputs: Tensor) -> Tensors:
        if self.fuses and rule.name in _PRODUCTS:
            return rule.elsewhere(*inputs)
        return _attach.apply(replace(rule, lib=self.fixed()), *inputs)

    def only_for(
        self, mask: Tensor, f: Callable[..., Tensors], default: Tensors, *x: Tensor
    ) -> Tensors:
        everywhere = functools.partial(super().only_for, mask, f, default, *x)
        if self.portable or not self.is_cpu:
            return everywhere()
        # Other devices would wait for the answer, and so do not ask.
        is_elsewhere = jax.lax.platform_dependent(cpu=lambda: False, default=lambda: True)
        return jax.lax.cond(is_elsewhere | _any(mask), everywhere, lambda: default)

    def once(self, x: Tensor) -> Tensor:
        """XLA drops the barrier on the CPU, but there it does not copy a root or a division."""
        if x.dtype == bool:
            return jax.lax.optimization_barrier(jnp.sqrt(x.astype(np.float32))) > 0
        return jax.lax.optimization_barrier(x / (1 + jnp.isnan(x).astype(x.dtype)))

    def constant(self, x: Tensor) -> Tensor:
        return jax.lax.stop_gradient(x)

    def cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x.astype(dtype)

    def where(self, mask: Tensor, x: Tensor, y: Tensor) -> Tensor:
        dtype = jnp.result_type(x, y)  # a Python number would otherwise pass through float64
        return jnp.where(mask, *(np.asarray(z, dtype) if type(z) is float else z for z in (x, y)))

    def vjp(self, f: Callable[..., Any], *x: Tensor) -> tuple[Any, Callable[..., Tensors]]:
        return jax.vjp(f, *x)

    def jvp(self, f: Callable[..., Tensors], x: Tensors, tangents: Tensors) -> Tensors:
        return jax.jvp(f, x, tangents)[1]

    def vmap(self, f: Callable[..., Tensors], axes: tuple[int | None, ...]) -> Any:
        return jax.vmap(f, axes)

    def over_stack(self, f: Callable[[Tensor], Tensor], w: Tensor) -> Tensor:
        """XLA vectorises along the last axis, so the eigenvalues go on the first."""
        for _ in range(w.ndim - 1):  # a stack on a mesh cannot be flattened
            f = jax.vmap(f, 1)
        return jnp.asarray(f(jnp.moveaxis(w, -1, 0)))

    def own(self, name: str, *x: Tensor) -> Tensor:
        return getattr(jnp.linalg, name)(*x)
