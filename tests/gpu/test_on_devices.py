"""The portable path in PyTorch and JAX, on a GPU and on the CPU, beside our own kernels."""

import functools
import warnings
from types import SimpleNamespace

import catalogue
import families
import numpy as np
import pytest
import sweep_portable
from support import DTYPES, parts

import eig3x3u

pytestmark = pytest.mark.parametrize("device", ["cpu", "cuda"])


def in_torch(device):
    torch = pytest.importorskip("torch", reason="NOT TESTED: needs the extra 'torch'")
    if device == "cuda" and not torch.cuda.is_available():
        pytest.skip("NOT TESTED: PyTorch finds no GPU")
    import eig3x3u.torch

    def run(f, a):
        return [x.detach().cpu().numpy() for x in parts(f(torch.tensor(a, device=device)))]

    return SimpleNamespace(ours=eig3x3u.torch, func=torch.func, run=run, xp=torch)


def in_jax(device):
    jax = pytest.importorskip("jax", reason="NOT TESTED: needs the extra 'jax'")
    if device == "cuda" and jax.default_backend() != "gpu":
        pytest.skip("NOT TESTED: JAX finds no GPU")
    import eig3x3u.jax

    jax.config.update("jax_enable_x64", True)

    def run(f, a):
        return [np.asarray(x) for x in parts(jax.jit(f)(jax.device_put(a, jax.devices(device)[0])))]

    return SimpleNamespace(ours=eig3x3u.jax, func=jax, run=run, xp=jax.numpy)


both_libraries = pytest.mark.parametrize("library", [in_torch, in_jax])


@both_libraries
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", ["eigh", "svd"])
def test_the_bounds(rng, device, library, name, dtype):
    lib, eps = library(device), np.finfo(dtype).eps
    kinds = [families.gaussian, catalogue.ties, catalogue.rank_one, catalogue.deformations]
    a = np.concatenate([make(rng, 2000) for make in [catalogue.diagonal, *kinds]]).astype(dtype)
    a = families.mirrored(a) if name == "eigh" else a
    found = lib.run(functools.partial(getattr(lib.ours, name), portable=True), a)
    values, true = found[name == "svd"], getattr(eig3x3u, name)(a)[name == "svd"]
    np.testing.assert_array_equal(values[:2000], true[:2000])
    wide = [x.astype(np.longdouble) for x in (a, *found)]
    residual, *excesses = sweep_portable.defects(name, wide[0], wide[1:])
    norm = np.linalg.norm(wide[0], axis=(1, 2))
    assert (abs(values - true).max(axis=1) <= 8 * eps * norm).all()
    assert (np.linalg.norm(residual, axis=(1, 2)) <= 8 * eps * norm).all()
    assert np.linalg.norm(excesses, axis=(2, 3)).max() <= 12 * eps


@both_libraries
@pytest.mark.parametrize("name", ["logmh", "polar"])
def test_derivatives_are_the_kernels_at_ties_too(rng, device, library, name):
    lib, host = library(device), library("cpu")
    a = np.concatenate([catalogue.ties(rng, 20), catalogue.covariances(rng, 20) + np.eye(3)])

    def derivatives(portable, a):
        def loss(a):
            x = parts(getattr(lib.ours, name)(a, portable=portable))[0]
            return (x[:, 0, 1] + x[:, 2, 2] ** 2 + x[:, 1, 0] * x[:, 0, 0]).sum()

        return tuple(lib.func.jvp(lib.func.grad(loss), (a,), (a * a,)))

    found = lib.run(functools.partial(derivatives, True), a)
    for x, y in zip(found, host.run(functools.partial(derivatives, False), a), strict=True):
        np.testing.assert_allclose(x, y, rtol=0, atol=1e-9, equal_nan=False)


@pytest.mark.filterwarnings("ignore:`torch.jit.trace")
@pytest.mark.parametrize("name", ["eigh", "svd", "polar", "logmh", "powmh"])
def test_a_captured_graph_replays_on_new_input(rng, device, name):
    """On the CPU a traced graph stands in: it too fails if the host reads a value."""
    lib = in_torch(device)
    torch, power = lib.xp, [0.3] * (name == "powmh")

    def f(a):
        return parts(getattr(lib.ours, name)(a, *power, portable=True))

    x, new = (torch.tensor(catalogue.covariances(rng, 100), device=device) for _ in range(2))
    if device == "cuda":
        graph = torch.cuda.CUDAGraph()
        f(x)
        with torch.cuda.graph(graph):
            found = f(x)
        x.copy_(new)
        graph.replay()
    else:
        warnings.simplefilter("ignore", torch.jit.TracerWarning)  # about the checks of shapes
        found = torch.jit.trace(f, x, check_trace=False)(new)
    torch.testing.assert_close(list(found), f(new), rtol=1e-9, atol=1e-12)
