"""Attaching a rule's derivatives to its value in JAX.

A `Rule` is one primitive, and a `Derivative` is another, which JAX transposes by the rule's own
``pull``. A ``custom_jvp`` would not do: it cannot be given a transpose, and ``scan`` can drop it.
See "JAX Internals: primitives" in JAX's manual.
"""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir, xla

from .._derivatives.derivative import Derivative, first_derivative
from .._derivatives.elementwise import Tensor, Tensors
from .._derivatives.rule import Rule, when_differentiated

_value, _linear = Primitive("eig3x3u_value"), Primitive("eig3x3u_derivative")


@contextlib.contextmanager
def promoting() -> Iterator[None]:
    """The rules broadcast and promote as NumPy does, which a caller may have turned off."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


def apply(rule: Rule, *inputs: Tensor) -> Tensors:
    return tuple(_value.bind(*inputs, step=rule))


def _bind(step: Derivative, point: Sequence[Tensor], vectors: Any) -> Tensors:
    return tuple(_linear.bind(*point, *vectors, step=step))


@functools.partial(jax.jit, static_argnames=("step", "is_cpu"))
@promoting()
def _evaluate(*operands: Tensor, step: Any, is_cpu: bool = True) -> Tensors:
    rule = step if isinstance(step, Rule) else step.rule
    fuses = isinstance(step, Derivative) and bool(step.parent or step.mapped)
    rule = replace(rule, lib=replace(rule.lib, is_cpu=is_cpu, fuses=fuses))
    if isinstance(step, Rule):
        return rule.value(*operands)
    found = step.of(rule)(*operands)
    return tuple(map(rule.lib.once, found)) if fuses else found


def _spread(x: Tensor, like: Tensor, axes: int) -> Tensor:
    shape = like.shape[:axes] + x.shape[axes:]
    return x if x.shape == shape else jnp.broadcast_to(x, shape)


def _moving(tangents: Any) -> list[int]:
    return [k for k, x in enumerate(tangents) if type(x) is not ad.Zero]


def _value_jvp(inputs: Any, tangents: Any, *, step: Rule) -> Any:
    step = replace(step, option=when_differentiated(step.option))
    outputs = apply(step, *inputs)
    first = first_derivative(step, len(inputs), len(outputs), _moving(tangents))
    if not first.takes:
        return outputs, [jnp.zeros_like(x) for x in outputs]
    return outputs, _bind(first, (*inputs, *outputs), [tangents[k] for k in first.takes])


def _linear_jvp(operands: Any, tangents: Any, *, step: Derivative) -> Any:
    higher, results = step.derivative(len(operands), _moving(tangents)), _bind(step, operands, ())
    if not higher.takes:
        return results, [jnp.zeros_like(x) for x in results]
    vectors = [_spread(tangents[k], operands[-1], step.mapped) for k in higher.takes]
    return results, _bind(higher, operands, vectors)


def _transpose(cotangents: Any, *operands: Any, step: Derivative) -> list[Any]:
    point, vectors = step.parts(operands)
    given = {step.gives[k]: cotangents[k] for k in _moving(cotangents)}
    wanted = [k for k, x in zip(step.takes, vectors, strict=True) if ad.is_undefined_primal(x)]
    found: dict[int, Tensor] = {}
    if given:
        results = _bind(step.transposed(tuple(given), tuple(wanted)), point, given.values())
        found = dict(zip(wanted, results, strict=True))
    return [None] * len(point) + [found.get(k) for k in step.takes]


def _value_transpose(cotangents: Any, *inputs: Any, step: Rule) -> list[Any]:
    """A linear function is its own derivative. Iterative solvers transpose what they are given."""
    k, *others = (k for k, x in enumerate(inputs) if ad.is_undefined_primal(x))
    if others or k not in step.linear_in:
        raise TypeError(f"eig3x3u's {step.name} is not linear here, and cannot be transposed")
    point = [*inputs[:k], ad.zeros_like_aval(inputs[k].aval), *inputs[k + 1 :]]
    point.append(jnp.zeros_like(ad.instantiate_zeros(cotangents[0])))
    first = first_derivative(step, len(inputs), 1, [k])
    *_, found = _transpose(cotangents, *point, inputs[k], step=first)
    return [found if j == k else None for j in range(len(inputs))]


def _batch(operands: Any, axes: Any, *, step: Any) -> Any:
    """The batch becomes a leading axis. Along it, a derivative's point may have the length 1."""
    both = list(zip(operands, axes, strict=True))
    moved = [x[None] if k is None else jnp.moveaxis(x, k, 0) for x, k in both]
    full = next(x for x, k in zip(moved, axes, strict=True) if k is not None)
    if isinstance(step, Rule):
        results = apply(step, *[_spread(x, full, 1) for x in moved])
    else:
        point, vectors = step.parts(moved)
        results = _bind(step.under_vmap(), point, [_spread(x, full, 1) for x in vectors])
    return results, [0] * len(results)


def _value_types(*inputs: Any, step: Rule) -> list[Any]:
    return jax.make_jaxpr(functools.partial(_evaluate, step=step))(*inputs).out_avals


def _linear_types(*operands: Any, step: Derivative) -> list[Any]:
    lengths = operands[-1].shape[: step.mapped]
    return [
        operands[k].update(shape=lengths + operands[k].shape[step.mapped :]) for k in step.gives
    ]


for _primitive, _types, _jvp in [
    (_value, _value_types, _value_jvp),
    (_linear, _linear_types, _linear_jvp),
]:
    _primitive.multiple_results = True
    _primitive.def_impl(functools.partial(xla.apply_primitive, _primitive))
    _primitive.def_abstract_eval(_types)
    ad.primitive_jvps[_primitive] = _jvp
    batching.primitive_batchers[_primitive] = _batch
    for _platform in ("cpu", None):
        _formula = functools.partial(_evaluate, is_cpu=_platform == "cpu")
        mlir.register_lowering(_primitive, mlir.lower_fun(_formula, True), platform=_platform)
ad.primitive_transposes[_value] = _value_transpose
ad.primitive_transposes[_linear] = _transpose
