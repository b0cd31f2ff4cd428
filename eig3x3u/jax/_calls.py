"""From a public function's arguments to its rule: checks, precision and broadcasting."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._core import UPPER
from .._derivatives.calls import check, check_factor, check_right_side, is_upper
from .._derivatives.elementwise import Tensor, Tensors
from .._derivatives.functions import Powmh
from .._derivatives.linear import Solve
from .._derivatives.products import Image, Product, Symmetric, from_lower
from .._derivatives.rule import MEAN, Role, rule_at
from .._table import OPERATIONS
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


def read(a: Tensor, uplo: str | None, symmetrize: bool) -> tuple[int, Tensor]:
    """Return the option and the matrix with which a rule reads what JAX's ``eigh`` would."""
    upper = uplo is not None and is_upper(uplo)
    if upper and jnp.iscomplexobj(a := _checked("eigh", a)):  # UPLO also decides the phases
        return UPPER | (MEAN if symmetrize else 0), a
    return (MEAN, a) if symmetrize else (0, a.mT if upper else a)


def mirrored(a: Tensor) -> Tensor:
    return from_lower(Jax(), _checked("cholesky", a))


def symmetrised(a: Tensor, portable: bool) -> Tensor:
    a = _checked("svd", a)
    return _narrowed(Symmetric(Jax(bool(portable)))(_widened(a)), a)


def call(name: str, option: int, portable: bool, a: Tensor) -> Any:
    a = _checked(name, a)
    return _narrowed(rule_at(OPERATIONS[name].rule)(Jax(bool(portable)), option)(_widened(a)), a)


@promoting()
def of_function(function: Callable[..., Tensor], f: Any, a: Tensor, portable: bool) -> Tensor:
    a = _checked("expmh", a)  # which takes the same matrices
    return _narrowed(function(Jax(bool(portable)), f, _widened(a)), a)


class _PreciselyPowmh(Powmh):
    """A Python power has more digits than float32, which may be all that JAX has. So the kernel
    gets its bits as a third input, of two integers. A constant would be compiled for each power.
    """

    roles = dict(a=Role.PLAIN, p=Role.PLAIN, bits=Role.PASSIVE | Role.INERT)

    def value(self, a: Tensor, *p: Tensor) -> Tensors:
        (mean,) = Symmetric(self.lib).value(a)
        return self.lib.kernel(self.name, 0, lambda a, _: self.elsewhere(a, p[0]), mean, p[1])

    def lacks(self, order: int, a: Tensor, *rest: Tensor) -> Tensor | None:
        return super().lacks(order, a, *rest[::2])

    def push(self, a: Tensor, *rest: Tensor) -> Tensors:
        p, _, x, da, dp, _ = rest
        return super().push(a, p, x, da, dp)

    def pull(self, a: Tensor, *rest: Tensor) -> Tensors:
        p, _, x, g = rest
        return super().pull(a, p, x, g)


@promoting()
def power(a: Tensor, p: Any, portable: bool) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    given = _checked("powmh", a)
    a, is_number = _widened(given), isinstance(p, int | float)
    dtype, lib = a.dtype if is_number or portable else jnp.result_type(p, a), Jax(bool(portable))
    jnp.broadcast_shapes(a.shape[:-2], jnp.shape(p))  # for an error that names the stacks
    a, powers = _on_one_stack(a, jnp.asarray(p, dtype)[..., None])
    if is_number and dtype == jnp.float32:
        bits = jnp.zeros_like(powers, np.uint32) + np.array([p], float).view(np.uint32)
        return _narrowed(_PreciselyPowmh(lib, MEAN)(a, powers[..., 0], bits), given)
    return _narrowed(Powmh(lib, MEAN)(a, powers[..., 0]), given)


def _promoted(name: str, a: Tensor, b: Tensor) -> tuple[Tensor, Tensor]:
    a, b = _checked(name, a), jnp.asarray(b)
    if jnp.iscomplexobj(b):
        raise TypeError(f"b has the unsupported dtype {b.dtype}: it must be real")
    jnp.broadcast_shapes(a.shape[:-2], b.shape[:-2])  # for an error that names the stacks
    return _checked(name, a.astype(jnp.result_type(a, b))), b


@promoting()
def product(a: Tensor, b: Tensor) -> Tensor:
    given, b = _promoted("matmul", a, b)
    check_factor(given, b)
    a, lib = _widened(given), Jax()
    b = b.astype(a.dtype)
    if b.ndim == 1:
        return _narrowed(Image(lib)(*_on_one_stack(a, b)), given)
    if b.shape[-1] == 1:
        return _narrowed(Image(lib)(*_on_one_stack(a, b[..., 0]))[..., None], given)
    a, b = _on_one_stack(a, b[..., 0])[0], _on_one_stack(b, a[..., 0])[0]
    return _narrowed(Product(lib)(a, b), given)


@promoting()
def solution(a: Tensor, b: Tensor, portable: bool) -> Tensor:
    given, b = _promoted("solve", a, b)
    check_right_side(given, b, b.shape[-2:][0] if b.ndim else 0)
    a, solve = _widened(given), Solve(Jax(bool(portable)))
    b = b.astype(a.dtype)
    if b.ndim == 1:
        return _narrowed(solve(*_on_one_stack(a, b)), given)
    return _narrowed(solve(*_on_one_stack(a[..., None, :, :], b.mT)).mT, given)
