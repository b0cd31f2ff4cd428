"""Two products as primitives, so that each is transposed into itself.

Left to JAX, the transpose of a broadcast is a reduction over three numbers, which XLA does slowly.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._derivatives.library import Tensor, by_outer_products

Product: TypeAlias = Callable[[Tensor, Tensor], Tensor]


def _bilinear(name: str, evaluate: Product, adjoint: Callable[[Tensor], Tensor]) -> Product:
    """The transpose multiplies by the ``adjoint`` of the other factor, on the same side."""
    primitive = Primitive(f"eig3x3u_{name}")

    def product(x: Tensor, y: Tensor) -> Tensor:
        """Both factors first get one shape, dtype and layout on a mesh."""
        both = jnp.ones_like(x, bool) & jnp.ones_like(y, bool)
        dtype = jnp.promote_types(x.dtype, y.dtype)
        return primitive.bind(*(jnp.where(both, z, jnp.zeros((), dtype)) for z in (x, y)))

    def transpose(cotangent: Any, x: Tensor, y: Tensor) -> list[Any]:
        if type(cotangent) is ad.Zero:
            return [None, None]
        if ad.is_undefined_primal(x):
            return [primitive.bind(cotangent, adjoint(y)), None]
        return [None, primitive.bind(adjoint(x), cotangent)]

    def batched(factors: Any, axes: Any) -> tuple[Tensor, int]:
        pairs = zip(factors, axes, strict=True)
        return product(*(x[None] if k is None else jnp.moveaxis(x, k, 0) for x, k in pairs)), 0

    primitive.def_impl(evaluate)
    primitive.def_abstract_eval(lambda x, y: x)
    ad.defjvp(primitive, lambda t, x, y: product(t, y), lambda t, x, y: product(x, t))
    ad.primitive_transposes[primitive] = transpose
    batching.primitive_batchers[primitive] = batched
    mlir.register_lowering(primitive, mlir.lower_fun(evaluate, multiple_results=False))
    return product


masked = _bilinear(
    "masked_product", lambda x, y: jnp.where((x == 0) | (y == 0), 0, x * y), lambda x: x
)
matmul = _bilinear("matmul", by_outer_products, lambda x: x.mT)
