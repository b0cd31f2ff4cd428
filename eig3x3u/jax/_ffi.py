"""The kernels as a custom call of XLA's, on the CPU."""

import functools
import re
import warnings
from pathlib import Path

import jax
import numpy as np

from .. import _core
from .._call.evaluate import loop_for


def _version() -> tuple[int, ...]:
    """Read the version of the installed XLA's interface from its header, or return ()."""
    try:
        text = Path(jax.ffi.include_dir(), "xla/ffi/api/c_api.h").read_text("utf-8")
    except (AttributeError, OSError):
        return ()
    return tuple(map(int, re.findall(r"^#define XLA_FFI_API_M(?:AJ|IN)OR (\d+)", text, re.M)))


@functools.cache
def is_registered() -> bool:
    """Register the handler once, if that is safe.

    XLA's whole CPU backend can fail over a handler whose version it rejects. Minor versions only
    add fields to the interface, so the handler claims the installed one.
    """
    version = _version()
    if len(version) == 2 and version[0] == 0:
        jax.ffi.register_ffi_target("eig3x3u", _core.xla_handler(*version), platform="cpu")
        return True
    warnings.warn(
        f"eig3x3u does not know the foreign function interface of JAX {jax.__version__}, so it "
        "uses JAX's own, slower solvers. The derivatives are still right.",
        RuntimeWarning,
        stacklevel=2,
    )
    return False


def call(name: str, option: int, a: jax.Array, *p: jax.Array) -> tuple[jax.Array, ...]:
    """Each ``p`` has the stack's shape. A float64 may come as its two halves, on a last axis."""
    forms = loop_for(getattr(_core, name), a.dtype.char * (1 + len(p)))[1 + len(p) :]
    # Made from a, so that they lie on a mesh as it does. Only their types are used.
    results = [jax.numpy.zeros_like(a[(..., *[0] * (2 - len(core)))], t) for t, core in forms]
    function = jax.ffi.ffi_call("eig3x3u", results, vmap_method="broadcast_all")
    return tuple(function(a, *p, kernel=name, option=np.int32(option)))
