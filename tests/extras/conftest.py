"""JAX and PyTorch behind one interface, so that each test is written once."""

import functools
import importlib
import inspect
from types import SimpleNamespace

import numpy as np
import pytest


@functools.cache
def load(name):
    if name == "jax":
        import jax

        jax.config.update("jax_enable_x64", True)
        xp, func, array, compiled = jax.numpy, jax, jax.numpy.asarray, jax.jit
    else:
        import torch

        xp, func, array, compiled = torch, torch.func, torch.tensor, lambda f: f
    return SimpleNamespace(
        name=name,
        xp=xp,
        func=func,
        ours=importlib.import_module(f"eig3x3u.{name}"),
        array=lambda x: array(np.array(x)),
        compiled=compiled,
        is_portable=False,
    )


def library(name):
    pytest.importorskip(name, reason=f"needs the extra '{name}'")
    return load(name)


@pytest.fixture(params=["jax", "torch"])
def lib(request):
    return library(request.param)


@pytest.fixture
def jax():
    return library("jax")


@pytest.fixture
def torch():
    return library("torch")


def portable(lib):
    """The same library, in which each function that takes ``portable`` is given it."""
    ours = {name: getattr(lib.ours, name) for name in lib.ours.__all__}
    for name, f in ours.items():
        if "portable" in inspect.signature(f).parameters:
            ours[name] = functools.partial(f, portable=True)
    return SimpleNamespace(**vars(lib) | {"ours": SimpleNamespace(**ours), "is_portable": True})


@pytest.fixture(params=["kernels", "portable"])
def either_path(request, lib):
    return portable(lib) if request.param == "portable" else lib


@pytest.fixture
def portable_lib(lib):
    return portable(lib)
