"""Attaching a rule's derivatives to its value in JAX.

The value is a ``custom_jvp``. Its tangent is a primitive that holds a `Derivative`, so that JAX
transposes it by the rule's own ``pull``, and not operation by operation. See "JAX Internals:
primitives" in JAX's manual.
"""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._derivatives.library import Tensor, Tensors
from .._derivatives.rule import Derivative, Rule

_linear = Primitive("eig3x3u_derivative")
_linear.multiple_results = True


@contextlib.contextmanager
def promoting() -> Iterator[None]:
    """The rules broadcast and promote as NumPy does, which a caller may have turned off."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


def _bind(derivative: Derivative, mapped: int, point: Sequence[Tensor], vectors: Any) -> Tensors:
    """The first ``mapped`` axes come from ``vmap``. Along them the point may have the length 1."""
    return tuple(_linear.bind(*point, *vectors, derivative=derivative, mapped=mapped))


def _split(operands: Sequence[Any], derivative: Derivative) -> tuple[Tensors, Tensors]:
    count = len(operands) - len(derivative.takes)
    return tuple(operands[:count]), tuple(operands[count:])


@promoting()
def _evaluate(*operands: Tensor, derivative: Derivative, mapped: int) -> Tensors:
    point, vectors = _split(operands, derivative)
    if not mapped:
        return derivative(point, vectors)
    # What depends on the point alone is found once for all the directions of a Jacobian.
    is_shared = all(x.shape[0] == 1 for x in point)
    point = tuple(x[0] if is_shared else _spread(x, vectors[0], 1) for x in point)
    each = functools.partial(_evaluate, derivative=derivative, mapped=mapped - 1)
    axes = (None if is_shared else 0,) * len(point) + (0,) * len(vectors)
    return jax.vmap(each, axes)(*point, *vectors)


def _spread(x: Tensor, like: Tensor, axes: int) -> Tensor:
    shape = like.shape[:axes] + x.shape[axes:]
    return x if x.shape == shape else jnp.broadcast_to(x, shape)


def _types(*operands: Any, derivative: Derivative, mapped: int) -> list[Any]:
    found, lengths = [operands[k] for k in derivative.gives], operands[-1].shape[:mapped]
    return [x.update(shape=lengths + x.shape[mapped:]) for x in found]


def _jvp(operands: Any, tangents: Any, *, derivative: Derivative, mapped: int) -> Any:
    moving = [k for k, x in enumerate(tangents) if type(x) is not ad.Zero]
    higher = derivative.derivative(len(operands) - len(derivative.takes), moving)
    results = _bind(derivative, mapped, *_split(operands, derivative))
    if not higher.takes:
        return results, [jnp.zeros_like(x) for x in results]
    vectors = [_spread(tangents[k], operands[-1], mapped) for k in higher.takes]
    return results, _bind(higher, mapped, operands, vectors)


def _transpose(cotangents: Any, *operands: Any, derivative: Derivative, mapped: int) -> list[Any]:
    point, vectors = _split(operands, derivative)
    given = {
        k: x for k, x in zip(derivative.gives, cotangents, strict=True) if type(x) is not ad.Zero
    }
    wanted = [
        k for k, x in zip(derivative.takes, vectors, strict=True) if ad.is_undefined_primal(x)
    ]
    transposed = derivative.transposed(tuple(given), tuple(wanted))
    found = (
        dict(zip(wanted, _bind(transposed, mapped, point, given.values()), strict=True))
        if given
        else {}
    )
    return [None] * len(point) + [found.get(k) for k in derivative.takes]


def _batch(operands: Any, axes: Any, *, derivative: Derivative, mapped: int) -> Any:
    moved = [
        x[None] if k is None else jnp.moveaxis(x, k, 0) for x, k in zip(operands, axes, strict=True)
    ]
    full = next(x for x, k in zip(moved, axes, strict=True) if k is not None)
    point, vectors = _split(moved, derivative)
    results = _bind(derivative, mapped + 1, point, [_spread(x, full, 1) for x in vectors])
    return results, [0] * len(results)


_linear.def_impl(jax.jit(_evaluate, static_argnames=("derivative", "mapped")))
_linear.def_abstract_eval(_types)
ad.primitive_jvps[_linear] = _jvp
ad.primitive_transposes[_linear] = _transpose
batching.primitive_batchers[_linear] = _batch
mlir.register_lowering(_linear, mlir.lower_fun(_evaluate, multiple_results=True))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
@promoting()
def _value(rule: Rule, *inputs: Tensor) -> Tensors:
    return rule.value(*inputs)


@functools.partial(_value.defjvp, symbolic_zeros=True)
def _tangent(rule: Rule, inputs: Tensors, tangents: Tensors) -> tuple[Tensors, Tensors]:
    outputs, zero = apply(rule, *inputs), jax.custom_derivatives.SymbolicZero
    moving = [k for k, x in enumerate(tangents) if not isinstance(x, zero)]
    first = rule.derivative(len(inputs), len(outputs), moving)
    if not first.takes:
        return outputs, tuple(map(jnp.zeros_like, outputs))
    return outputs, _bind(first, 0, inputs + outputs, [tangents[k] for k in first.takes])


apply = jax.jit(_value, static_argnums=0)
