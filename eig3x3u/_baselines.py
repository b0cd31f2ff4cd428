"""The two baselines of Habera and Zilian, in NumPy. They lose digits, and are here to show it."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from ._call.dispatch import solve
from ._call.fallback import order_of
from ._call.operation import Array, named
from ._call.plan import Plan

Finish: TypeAlias = Callable[[Array, Array, Array, float], Array]  # from A, J2, J3 and eps


def naive_invariants(a: Array) -> tuple[Array, Array]:
    """Return J2 and J3 as sums of monomials."""
    (a00, a01, a02), (a10, a11, a12), (a20, a21, a22) = np.moveaxis(a, (-2, -1), (0, 1))
    j2 = (
        a00 * a00 - a00 * a11 - a00 * a22 + 3 * a01 * a10 + 3 * a02 * a20
        + a11 * a11 - a11 * a22 + 3 * a12 * a21 + a22 * a22
    ) / 3  # fmt: skip
    j3 = (
        2 * a00 * a00 * a00 - 3 * a00 * a00 * a11 - 3 * a00 * a00 * a22 + 9 * a00 * a01 * a10
        + 9 * a00 * a02 * a20 - 3 * a00 * a11 * a11 + 12 * a00 * a11 * a22 - 18 * a00 * a12 * a21
        - 3 * a00 * a22 * a22 + 9 * a01 * a10 * a11 - 18 * a01 * a10 * a22 + 27 * a01 * a12 * a20
        + 27 * a02 * a10 * a21 - 18 * a02 * a11 * a20 + 9 * a02 * a20 * a22 + 2 * a11 * a11 * a11
        - 3 * a11 * a11 * a22 + 9 * a11 * a12 * a21 - 3 * a11 * a22 * a22 + 9 * a12 * a21 * a22
        + 2 * a22 * a22 * a22
    ) / 27  # fmt: skip
    return j2, j3


def _trace(a: Array) -> Array:
    return np.trace(a, axis1=-2, axis2=-1)


def tensor_invariants(a: Array) -> tuple[Array, Array]:
    """Return J2 and J3 from the deviator."""
    deviator = a - (_trace(a) / 3)[..., None, None] * np.eye(3)
    return _trace(deviator @ deviator) / 2, np.linalg.det(deviator)


def _roots(i1: Array, j2: Array, j3: Array, discriminant: Array) -> Array:
    """Order the paper's trigonometric roots, or Cardano's for a negative discriminant."""
    radical = np.sqrt(27 * np.abs(discriminant))
    angles = (np.arctan2(radical, 27 * j3)[:, None] + 2 * np.pi * np.arange(1, 4)) / 3
    real = np.sort(2 * np.sqrt(3 * np.maximum(j2, 0))[:, None] * np.cos(angles))

    u = np.cbrt((27 * j3 + np.copysign(radical, j3)) / 2)
    v = 3 * j2 / u
    pair = -(u + v) / 2 + 1j * (np.sqrt(3) / 2 * np.abs(u - v))
    mixed = np.stack([u + v, pair, pair.conj()], axis=-1)
    mixed = np.where((u + v <= 0)[:, None], mixed, np.roll(mixed, -1, axis=-1))
    return (i1[:, None] + np.where((discriminant < 0)[:, None], mixed, real)) / 3


def discriminant(a: Array, j2: Array, j3: Array, eps: float) -> Array:
    return 4 * j2 * j2 * j2 - 27 * j3 * j3


def eigenvalues(a: Array, j2: Array, j3: Array, eps: float) -> Array:
    return _roots(_trace(a), j2, j3, discriminant(a, j2, j3, eps))


def real_eigenvalues(a: Array, j2: Array, j3: Array, eps: float) -> Array:
    w = eigenvalues(a, j2, j3, eps)
    w[np.abs(w[:, 1].imag) > np.sqrt(eps) * np.linalg.norm(a, axis=(1, 2))] = np.nan
    return w


def _fill(
    invariants: Callable[..., tuple[Array, Array]],
    finish: Finish,
    plan: Plan,
    stack: Array,
    out: Array,
) -> bool:
    a = stack.reshape(-1, 3, 3).astype(np.float64)
    if plan.triangle:
        a = np.where(np.tri(3, dtype=bool) == (plan.triangle == "L"), a, a.mT)
    missing = ~np.isfinite(a).all(axis=(1, 2))
    a[missing] = 0
    with np.errstate(all="ignore"):
        x = finish(a, *invariants(a), float(np.finfo(stack.dtype).eps))
    if plan.operation.real_if_it_can and out.dtype.kind != "c" and (np.abs(x.imag) > 0).any():
        return False
    if not np.isfinite(x).all():
        np.sqrt(-1.0)  # warn or raise, as np.errstate says
    x[missing] = complex(np.nan, np.nan) if x.dtype.kind == "c" else np.nan
    with np.errstate(under="ignore"):
        x = (x if out.dtype.kind == "c" else x.real).astype(out.dtype).reshape(out.shape)
        out[...] = np.take_along_axis(x, order_of(x, plan.option), -1) if plan.options.sort else x
    return True


def both(finish: Finish) -> dict[str, Callable[..., bool]]:
    return {
        "naive": partial(_fill, naive_invariants, finish),
        "tensor": partial(_fill, tensor_invariants, finish),
    }


def mohr_coulomb(plan: Plan, stress: Array, compressive: Array, tensile: Array, out: Array) -> bool:
    """The yield function, from any variant's eigenvalues."""
    w = solve(named("eigvalsh"), (stress,), 1, (plan.options.variant,))
    valid = (compressive > 0) & (tensile > 0)
    if (~valid & ~np.isnan(w[..., 0])).any():
        np.sqrt(-1.0)  # warn or raise, as np.errstate says
    out[...] = (
        w[..., 2] / np.where(valid, tensile, np.nan)
        - w[..., 0] / np.where(valid, compressive, np.nan)
        - 1
    )
    return True
