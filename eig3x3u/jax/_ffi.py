"""The kernels as a custom call of XLA's, on the CPU."""

import functools
import re
import warnings
from pathlib import Path

import jax
import numpy as np

from .. import _core
from .._call.evaluate import loop_for
from .._derivatives.calls import kernel_for

# XLA changes the major version of its interface when a handler would break, and otherwise only
# appends to its structures.
_MAJOR = 0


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
    claimed another major version could misread its arguments.
    """
    version = _version()
    if len(version) == 2 and version[0] == _MAJOR:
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
    is_complex = a.dtype.kind == "c"
    kernel = kernel_for(name, a.shape[-1], is_complex)
    # A complex row may share its name with a real one. Saved graphs hold its key.
    known_as = " ".join(map(str, kernel[:4])) if is_complex else kernel.name
    forms = loop_for(kernel.ufunc(), a.dtype.char * (1 + len(p)))[1 + len(p) :]
    # Made from a, so that they lie on a mesh as it does. Only their types are used.
    results = [jax.numpy.zeros_like(a[(..., *[0] * (2 - len(core)))], t) for t, core in forms]
    function = jax.ffi.ffi_call("eig3x3u", results, vmap_method="broadcast_all")
    return tuple(function(a, *p, kernel=known_as, option=np.int32(option)))
