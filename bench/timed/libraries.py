"""Inside JAX, PyTorch and Numba, against their own solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import families
import numpy as np

import eig3x3u

from .rows import N, Row, rng


def _stretches(n: int) -> np.ndarray:
    g = families.gaussian(rng, n)
    return g @ g.mT + np.eye(3)


def _routes(
    ours: Any, xp: Any, func: Any, expm: Callable
) -> Iterator[tuple[str, Callable, Callable]]:
    def hencky(w: Any) -> Any:
        return (xp.log(w) ** 2).sum(-1)

    yield "`eigvalsh`", ours.eigvalsh, xp.linalg.eigvalsh
    yield "`eigh`", ours.eigh, xp.linalg.eigh
    yield "`svd`", ours.svd, xp.linalg.svd
    yield "`inv`", ours.inv, xp.linalg.inv
    # A tenth of these matrices has a norm near 1, as a step of a flow has.
    exponentials = [lambda a, f=f: f(a / 10) for f in (ours.expm, expm)]
    products = [lambda a, f=f: f(a, a + 1) for f in (ours.matmul, xp.matmul)]
    for label, pair in [("`expm`", exponentials), ("`matmul`", products)]:
        yield label, *pair
        yield f"Jacobian of {label}", *map(func.jacobians, pair)
    energies = [partial(ours.spectral, hencky), lambda a: hencky(xp.linalg.eigvalsh(a))]

    def logarithm(a: Any) -> Any:
        w, v = xp.linalg.eigh(a)
        return (v * xp.log(w)[..., None, :]) @ v.mT

    def rotation(a: Any) -> Any:
        u, _, vh = xp.linalg.svd(a, False)
        return u @ vh

    pairs = {
        "`eigvalsh`": [m.eigvalsh for m in (ours, xp.linalg)],
        "`spectral`": energies,
        "a vector of `eigh`": [lambda a, m=m: m.eigh(a)[1][..., 0] for m in (ours, xp.linalg)],
        "a vector of `svd`": [lambda a, m=m: m.svd(a, False)[0][..., 0] for m in (ours, xp.linalg)],
        "`polar`": [lambda a: ours.polar(a)[0], rotation],
        "`logmh`": [ours.logmh, logarithm],
        "`spectral_map`": [partial(ours.spectral_map, xp.log), logarithm],
        "`inv`": [m.inv for m in (ours, xp.linalg)],
        "`solve`": [lambda a, m=m: m.solve(a, a[..., :1] + 1) for m in (ours, xp.linalg)],
        "`expm`": exponentials,
        "`matmul`": products,
    }
    for kind, transform in [("gradient", func.gradient), ("Hessian", func.hessians)]:
        for label, pair in pairs.items():
            losses = (lambda a, f=f: (f(a) ** 3).sum() for f in pair)
            yield f"{kind} through {label}", *map(transform, losses)


def _jax_call(f: Callable, a: Any) -> Callable:
    import jax

    compiled = jax.jit(f)
    return lambda: jax.block_until_ready(compiled(a))


def in_jax() -> Iterator[Row]:
    import jax
    from jax.scipy.linalg import expm

    import eig3x3u.jax

    jax.config.update("jax_enable_x64", True)
    func = SimpleNamespace(
        gradient=jax.value_and_grad,
        jacobians=lambda f: jax.vmap(jax.jacfwd(f)),
        hessians=lambda f: jax.vmap(jax.hessian(f)),
    )
    for n in (N, 1):
        a = jax.numpy.asarray(_stretches(n))
        routes = list(_routes(eig3x3u.jax, jax.numpy, func, expm))
        for label, *pair in routes[: None if n > 1 else 1]:
            calls = (_jax_call(f, a) for f in pair)
            yield Row(f"JAX, {label}" + ", one matrix" * (n == 1), *calls, n)


def in_torch() -> Iterator[Row]:
    import torch

    import eig3x3u.torch

    torch.set_num_threads(1)

    def gradient(f: Callable) -> Callable:
        return lambda a: torch.autograd.grad(f(x := a.detach().requires_grad_()), x)

    func = SimpleNamespace(
        gradient=gradient,
        jacobians=lambda f: torch.func.vmap(torch.func.jacfwd(f)),
        hessians=lambda f: torch.func.vmap(torch.func.hessian(f)),
    )
    routes = list(_routes(eig3x3u.torch, torch, func, torch.linalg.matrix_exp))
    gradients = [route for route in routes if "gradient" in route[0]]
    tied = [route for route in gradients if "spectral" in route[0]]
    for a, chosen, remark in [
        (_stretches(N), routes, ""),
        (_stretches(64), gradients, ", 64 matrices"),
        (np.eye(3) + 1e-6 * _stretches(N), tied, ", near the identity"),
    ]:
        for label, *pair in chosen:
            calls = (partial(f, torch.from_numpy(a)) for f in pair)
            yield Row(f"PyTorch, {label}{remark}", *calls, len(a))


def in_numba() -> Iterator[Row]:
    import numba

    def loop(function: Callable, with_vectors: bool) -> Callable:
        def values(a: np.ndarray) -> float:
            total = 0.0
            for k in range(len(a)):
                total += function(a[k])[0]
            return total

        def vectors(a: np.ndarray) -> float:
            total = 0.0
            for k in range(len(a)):
                total += function(a[k])[1][0, 0]
            return total

        return partial(numba.njit(vectors if with_vectors else values), _stretches(N))

    for name in ("eigvalsh", "eigh"):
        yield Row(
            f"Numba, `{name}`",
            *(loop(getattr(m, name), name == "eigh") for m in (eig3x3u, np.linalg)),
        )
