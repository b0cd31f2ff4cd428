"""JAX as a library for the rules."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import jax.scipy.linalg
import numpy as np

from .._derivatives.elementwise import Tensor, Tensors, lifted
from .._derivatives.library import Library
from . import _attach, _ffi

# In a Jacobian or a Hessian, XLA fuses these with their neighbours. That is faster than a kernel,
# which needs a copy of each factor in memory for each direction.
_PRODUCTS = ("matmul", "_triple_product", "_symmetric_product", "_synthesise")


@jax.custom_batching.custom_vmap
def _any(mask: Tensor) -> Tensor:
    """Return whether any is True, in the whole batch if this is under a vmap."""
    return mask.any()


_any.def_vmap(lambda size, is_batched, mask: (_any(mask), False))


@jax.custom_jvp
def _quotient(x: Tensor, divisor: Tensor) -> Tensor:
    return x / divisor


@_quotient.defjvp
def _quotient_jvp(given: Tensors, tangents: Tensors) -> Tensors:
    found = _quotient(*given)
    return found, (tangents[0] - found * tangents[1]) / given[1]


@dataclass(frozen=True)
class Jax(Library):
    is_cpu: bool = True  # which is known only once a call is lowered
    fuses: bool = False  # whether this is a higher derivative, or one in many directions
    xp: ClassVar[Any] = jnp

    def kernel(self, name: str, option: int, elsewhere: Callable[..., Tensors], *x: Tensor) -> Any:
        is_fused = self.fuses and name in _PRODUCTS
        if self.portable or not self.is_cpu or is_fused or not _ffi.is_registered():
            return elsewhere(*x)
        return _ffi.call(name, option, *x)

    def apply(self, rule: Any, *inputs: Tensor) -> Tensors:
        if self.fuses and rule.name in _PRODUCTS:
            return rule.elsewhere(*inputs)
        return _attach.apply(replace(rule, lib=self.fixed()), *inputs)

    def only_for(
        self, mask: Tensor, f: Callable[..., Tensors], default: Tensors, *x: Tensor
    ) -> Tensors:
        @jax.debug_nans(False)  # what f discards may be NaN
        def everywhere() -> Tensors:
            return Library.only_for(self, mask, f, default, *x)

        if self.portable or not self.is_cpu:
            return everywhere()
        # If the mask is known, `cond` is not needed, and would compile f anew.
        with contextlib.suppress(jax.errors.ConcretizationTypeError):
            return everywhere() if _any(mask) else default
        # Other devices would wait for the answer, and so do not ask.
        is_elsewhere = jax.lax.platform_dependent(cpu=lambda: False, default=lambda: True)
        return jax.lax.cond(is_elsewhere | _any(mask), everywhere, lambda: default)

    def may_move(self, x: Tensor) -> bool:
        return isinstance(x, jax.core.Tracer)

    def varying_with(self, x: Tensor, like: Tensor) -> Tensor:
        return self.where(lifted(jnp.ones_like(like, bool), x), x, 0.0)

    def once(self, x: Tensor) -> Tensor:
        """XLA drops the barrier on the CPU, but there it does not copy a root or a division."""
        if x.dtype == bool:
            return jax.lax.optimization_barrier(jnp.sqrt(x.astype(np.float32))) > 0
        return jax.lax.optimization_barrier(x / (1 + jnp.isnan(x).astype(x.dtype)))

    def quotient(self, x: Tensor, divisor: Tensor) -> Tensor:
        return _quotient(x, divisor) if self.differentiated else x / divisor

    def constant(self, x: Tensor) -> Tensor:
        return jax.lax.stop_gradient(x)

    def cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x.astype(dtype)

    def is_complex(self, x: Tensor) -> bool:
        return x.dtype.kind == "c"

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
        return getattr(jax.scipy.linalg if name == "expm" else jnp.linalg, name)(*x)
