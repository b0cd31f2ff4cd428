"""Each call's way to its jet, compiled."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp

from .._derivatives import jets, pairs, slopes, spectral
from .._derivatives.library import Tensor, check_right_side
from ._library import Jax, library, vanishing


@contextlib.contextmanager
def _promoting() -> Iterator[None]:
    """The rules broadcast and promote as NumPy does, which a caller may have turned off."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


_differentiable = jax.jit(_promoting()(jets.differentiable), static_argnums=(0, 1, 2))
_frame = jax.jit(_promoting()(spectral.frame), static_argnums=0)


def checked(a: Tensor) -> Tensor:
    a = jnp.asarray(a)
    library().check(a)
    return a


@jax.jit
def _symmetrised(a: Tensor) -> Tensor:
    mean = (a + a.mT) / 2  # which would flush subnormal numbers, or overflow
    return library().carry(jnp.where(a == a.mT, a, mean), mean)


def symmetrised(a: Tensor) -> Tensor:
    return _symmetrised(checked(a))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
@_promoting()
def _eigvalsh(lib: Jax, a: Tensor) -> Tensor:
    return lib.kernel("eigvalsh", 0, a)[0]


@_eigvalsh.defjvp
def _through_vectors(lib: Jax, primals: Any, tangents: Any) -> tuple[Tensor, Tensor]:
    """A gradient then holds no term of second order. Those are in the jet of the vectors."""
    with _promoting():
        w, v = _differentiable(lib, "eigh", 0, *primals)
        # A vector that has no derivative spoils only an eigenvalue that is used. At a tie, though,
        # a weight of zero does not show that it is unused.
        tie = pairs.gaps(lib, lib.fixed(w)).tie.sum((-2, -1))
        change = lib.change(*primals).sum((-2, -1))
        spoiled = vanishing(tie, change) * tangents[0].sum((-2, -1))
        slopes = []
        for k in range(3):
            projector = v[..., :, k, None] * v[..., None, :, k]
            turning = lib.masked(lib.change(projector), tangents[0])
            slopes.append((lib.fixed(projector) * tangents[0] + turning).sum((-2, -1)) + spoiled)
    return _eigvalsh(lib, *primals), jnp.stack(slopes, -1)


_compiled_eigvalsh = jax.jit(_eigvalsh, static_argnums=0)


def apply(name: str, option: int, a: Tensor) -> tuple[Tensor, ...]:
    if name == "eigvalsh":
        return (_compiled_eigvalsh(library(), a),)
    return _differentiable(library(), name, option, a)


def _on_one_stack(a: Tensor, x: Tensor) -> tuple[Tensor, Tensor]:
    """Broadcast matrices and vectors. Unlike broadcast_to, this lays them out alike on a mesh."""
    stack = jnp.ones_like(a[..., 0, :1], bool) & jnp.ones_like(x[..., :1], bool)
    return jnp.where(stack[..., None], a, 0), jnp.where(stack, x, 0)


@_promoting()
def power(a: Tensor, p: Any) -> Tensor:
    if jnp.iscomplexobj(p):
        raise TypeError("p must be real")
    lib = library(float(p) if isinstance(p, int | float) and a.dtype == jnp.float32 else None)
    p = jnp.asarray(p)
    p = p.astype(jnp.promote_types(p.dtype, a.dtype))
    a, p = _on_one_stack(a, p[..., None])
    return _differentiable(lib, "powmh", 0, a, p[..., 0])[0]


@_promoting()
def solution(a: Tensor, b: Tensor) -> Tensor:
    dtype = jnp.result_type(a, b)
    a, b = checked(a.astype(dtype)), b.astype(dtype)
    check_right_side(a, b, b.shape[-2:][0] if b.ndim else 0)
    if b.ndim == 1:
        return _differentiable(library(), "solve", 0, *_on_one_stack(a, b))[0]
    return _differentiable(library(), "solve", 0, *_on_one_stack(a[..., None, :, :], b.mT))[0].mT


@_promoting()
def of_eigenvalues(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral(library(), f, _frame(library(), a))


@_promoting()
def mapped(f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    return spectral.spectral_map(library(), f, _frame(library(), a), slopes.probe_of(library(), f))
