"""From a public function's arguments to its rule: checks, precision and broadcasting."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from .._derivatives.calls import RULES, check, check_right_side
from .._derivatives.library import Tensor
from .._derivatives.products import from_lower
from .._derivatives.rule import MEAN
from ._attach import promoting
from ._library import Jax


def _checked(name: str, a: Tensor) -> Tensor:
    a = jnp.asarray(a)
    check(jnp, name, a)
    return a


def _widened(x: Tensor) -> Tensor:
    return x.astype(jnp.float32) if x.dtype.itemsize == 2 else x


def _narrowed(results: Any, like: Tensor) -> Any:
    """Give real results the input's half precision, if it has that."""
    if like.dtype.itemsize > 2:
        return results
    return jax.tree.map(lambda x: x if jnp.iscomplexobj(x) else x.astype(like.dtype), results)


def _on_one_stack(a: Tensor, x: Tensor) -> tuple[Tensor, Tensor]:
    """Broadcast matrices and vectors. Unlike broadcast_to, this lays them out alike on a mesh."""
    stack, lib = jnp.ones_like(a[..., 0, :1], bool) & jnp.ones_like(x[..., :1], bool), Jax()
    return lib.where(stack[..., None], a, 0.0), lib.where(stack, x, 0.0)


def symmetric(a: Tensor, upper: bool, symmetrize: bool) -> Tensor:
    """Return a matrix whose symmetric part is what JAX's own function would read."""
    a = _checked("", a)
    return a if symmetrize else from_lower(Jax(), a.mT if upper else a)


def call(name: str, option: int, portable: bool, a: Tensor) -> Any:
    a = _checked(name, a)
    return _narrowed(RULES[name](Jax(bool(portable)), option)(_widened(a)), a)


@promoting()
def of_function(function: Callable[..., Tensor], f: Any, a: Tensor, portable: bool) -> Tensor:
    a = _checked("", a)
    return _narrowed(function(Jax(bool(portable)), f, _widened(a)), a)


@promoting()
def power(a: Tensor, p: Any, portable: bool) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    given = _checked("powmh", a)
    a, is_number = _widened(given), isinstance(p, int | float)
    lib = Jax(bool(portable), power=float(p) if is_number and a.dtype == jnp.float32 else None)
    p = jnp.asarray(p, a.dtype if is_number or portable else jnp.result_type(p, a))
    a, p = _on_one_stack(a, p[..., None])
    return _narrowed(RULES["powmh"](lib, MEAN)(a, p[..., 0]), given)


@promoting()
def solution(a: Tensor, b: Tensor) -> Tensor:
    a, b = _checked("solve", a), jnp.asarray(b)
    given = _checked("solve", a.astype(jnp.result_type(a, b)))
    check_right_side(a, b, b.shape[-2:][0] if b.ndim else 0)
    a, solve = _widened(given), RULES["solve"](Jax())
    b = b.astype(a.dtype)
    if b.ndim == 1:
        return _narrowed(solve(*_on_one_stack(a, b)), given)
    return _narrowed(solve(*_on_one_stack(a[..., None, :, :], b.mT)).mT, given)
