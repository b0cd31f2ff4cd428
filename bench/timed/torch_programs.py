"""PyTorch's functions and programs under the patch. Each must give what it gave without."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import families

import eig3x3u

from .rows import N, Row, rng


def _patched(call: Callable[[], Any]) -> Any:
    with eig3x3u.patch_torch():
        return call()


def _row(label: str, call: Callable[[], Any], gist: Callable[[Any], Any] = lambda x: x) -> Row:
    """``gist`` reduces a result to what does not depend on the signs of vectors."""
    import torch

    torch.testing.assert_close(gist(_patched(call)), gist(call()), rtol=1e-9, atol=1e-9)
    return Row(label, partial(_patched, call), call)


def _in_torch() -> Iterator[Row]:
    import torch

    g = torch.from_numpy(families.gaussian(rng, N))
    positive = g @ g.mT + torch.eye(3)
    for name in ("eigh", "svd", "inv", "cholesky", "matrix_exp", "pinv"):
        call = partial(getattr(torch.linalg, name), positive if name in ("eigh", "cholesky") else g)
        signless = (
            {"gist": lambda parts: [x.abs() for x in parts]} if name in ("eigh", "svd") else {}
        )
        yield _row(f"PyTorch, `{name}`", call, **signless)
    yield _row("PyTorch, `bmm`", partial(torch.bmm, g, positive))


def _in_kornia() -> Iterator[Row]:
    import torch
    from kornia.geometry import epipolar

    def poses(found: Any) -> Any:  # the two rotations come in either order, and t with either sign
        first, second, t = found
        return first + second, first * second, t * t.mT

    rotations = torch.linalg.qr(torch.from_numpy(families.gaussian(rng, N)))[0]
    exact = epipolar.cross_product_matrix(torch.from_numpy(rng.standard_normal((N, 3)))) @ rotations
    estimated = exact + 1e-3 * torch.from_numpy(families.gaussian(rng, N))
    for kind, e in [("estimated matrices", estimated), ("exact ones, which tie", exact)]:
        call = partial(epipolar.decompose_essential_matrix, e)
        yield _row(f"kornia, `decompose_essential_matrix` of {kind}", call, poses)


def _in_geoopt() -> Iterator[Row]:
    import geoopt
    import torch

    manifold = geoopt.SymmetricPositiveDefinite()
    start, target = torch.from_numpy(families.cloud(rng, 2 * N, 3) / 12).add(torch.eye(3)).split(N)

    def fit() -> Any:
        x = geoopt.ManifoldParameter(start.clone(), manifold=manifold)
        optimizer = geoopt.optim.RiemannianAdam([x], lr=0.01)
        for _ in range(3):
            optimizer.zero_grad()
            manifold.dist(x, target).square().sum().backward()
            optimizer.step()
        return x.detach()

    yield _row("geoopt, three steps of Adam on positive definite matrices", fit)


def programs() -> Iterator[Row]:
    for group in (_in_torch, _in_kornia, _in_geoopt):
        yield from group()
