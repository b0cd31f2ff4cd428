"""JAX and PyTorch behind one interface, so that each test is written once."""

import functools
import importlib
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
        library=importlib.import_module(f"eig3x3u.{name}._library"),
        array=lambda x: array(np.array(x)),
        compiled=compiled,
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


@pytest.fixture
def native(lib, monkeypatch):
    """Take the path of other devices."""
    monkeypatch.setattr(lib.library, "force_native", True)
