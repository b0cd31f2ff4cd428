"""Arrays of PyTorch and JAX that a NumPy array cannot stand for. Neither library is imported."""

import sys
from typing import Any


def _trouble_in_torch(torch: Any, x: Any) -> str:
    if x.device.type != "cpu":
        return f"is on the device {x.device}"
    try:
        x.untyped_storage()
    except RuntimeError:  # torch.func's tensors have none
        return "is being traced"
    # NumPy would take some of these without an error, and lose the tangent or the graph.
    is_dual = torch.autograd.forward_ad.unpack_dual(x).tangent is not None
    if is_dual or (x.requires_grad and torch.is_grad_enabled()):
        return "needs a gradient"
    is_fake = x.untyped_storage().device != x.device  # as in torch.export
    return "is being traced" if is_fake or torch.jit.is_tracing() else ""


def refuse_tracked(x: Any, *, nested: bool = False) -> None:
    """Raise an error that names the module to use. With ``nested``, search lists and tuples."""
    torch, jax = sys.modules.get("torch"), sys.modules.get("jax.core")
    if isinstance(x, getattr(jax, "Tracer", ())):
        library, trouble = "jax", "is being traced or differentiated"
    elif isinstance(x, getattr(torch, "Tensor", ())):
        library, trouble = "torch", _trouble_in_torch(torch, x)
    else:
        for item in x if nested and isinstance(x, list | tuple) else ():
            refuse_tracked(item, nested=True)
        return
    if trouble:
        raise TypeError(
            f"This function computes in NumPy, but its argument {trouble}. "
            f"Use eig3x3u.{library}, whose functions keep derivatives, graphs and devices."
        ) from None
