"""A product in which zero times NaN is zero. It is a primitive, so that JAX can transpose it."""

from typing import Any

import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._derivatives.library import Tensor

_product = Primitive("eig3x3u_masked_product")


def masked(x: Tensor, y: Tensor) -> Tensor:
    """Both factors first get one shape, dtype and layout on a mesh."""
    both = jnp.ones_like(x, bool) & jnp.ones_like(y, bool)
    dtype = jnp.promote_types(x.dtype, y.dtype)
    return _product.bind(*(jnp.where(both, z, jnp.zeros((), dtype)) for z in (x, y)))


def _evaluate(x: Tensor, y: Tensor) -> Tensor:
    return jnp.where((x == 0) | (y == 0), 0, x * y)


def _transpose(cotangent: Any, x: Tensor, y: Tensor) -> list[Any]:
    if type(cotangent) is ad.Zero:
        return [None, None]
    if ad.is_undefined_primal(x):
        return [masked(cotangent, y), None]
    return [None, masked(x, cotangent)]


def _batched(factors: Any, axes: Any) -> tuple[Tensor, int]:
    pairs = zip(factors, axes, strict=True)
    return masked(*(x[None] if axis is None else jnp.moveaxis(x, axis, 0) for x, axis in pairs)), 0


_product.def_impl(_evaluate)
_product.def_abstract_eval(lambda x, y: x)
ad.defjvp(_product, lambda t, x, y: masked(t, y), lambda t, x, y: masked(x, t))
ad.primitive_transposes[_product] = _transpose
batching.primitive_batchers[_product] = _batched
mlir.register_lowering(_product, mlir.lower_fun(_evaluate, multiple_results=False))
