"""The kernels as a custom call of XLA's, on the CPU."""

import functools
import re
import warnings
from pathlib import Path

import jax
import numpy as np

from .. import _core
from .._call.evaluate import loop_for
from .._derivatives.calls import ufunc_name

# The versions of XLA's interface that the tests have been run with: JAX 0.5.0 to 0.12.1.
_KNOWN = {(0, 1), (0, 2), (0, 3), (0, 4), (0, 5)}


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

    XLA's whole CPU backend can fail over a handler whose version it rejects, and a handler that
    claimed an unknown version could misread its arguments.
    """
    version = _version()
    if version in _KNOWN:
        jax.ffi.register_ffi_target("eig3x3u", _core.xla_handler(*version), platform="cpu")
        return True
    warnings.warn(
        f"eig3x3u does not know the foreign function interface of JAX {jax.__version__}, so it "
        "takes the slower path of other devices. The derivatives are still right.",
        RuntimeWarning,
        stacklevel=2,
    )
    return False


def call(name: str, option: int, a: jax.Array, *p: jax.Array) -> tuple[jax.Array, ...]:
    """All have one stack shape. A float64 power may come as its two halves, on a last axis."""
    name = ufunc_name(name, a)
    forms = loop_for(getattr(_core, name), a.dtype.char * (1 + len(p)))[1 + len(p) :]
    # Made from a, so that they lie on a mesh as it does. Only their types are used.
    results = [jax.numpy.zeros_like(a[(..., *[0] * (2 - len(core)))], t) for t, core in forms]
    function = jax.ffi.ffi_call("eig3x3u", results, vmap_method="broadcast_all")
    return tuple(function(a, *p, kernel=name, option=np.int32(option)))
