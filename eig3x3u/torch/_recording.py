"""Rules inside a graph that will run without them: one that is exported or traced."""

from dataclasses import replace

import torch

from .._derivatives.eigen import Eigh
from .._derivatives.library import Tensor, Tensors, lifted, total
from .._derivatives.products import OfSymmetric, Product, Projectors, Symmetric
from .._derivatives.rule import MEAN, Rule
from .._derivatives.spectral import Frame
from . import _operators


def is_on() -> bool:
    return torch.compiler.is_exporting() or torch.jit.is_tracing()


def is_wrapped(x: Tensor) -> bool:
    """Return True for a tensor inside a transform of ``torch.func``."""
    return torch.func.debug_unwrap(x, recurse=False) is not x


def is_differentiated(x: Tensor) -> bool:
    """Return True if the innermost reverse or forward mode is following this tensor."""
    if x.requires_grad and torch.is_grad_enabled():
        return True
    return torch.autograd.forward_ad.unpack_dual(x).tangent is not None


def recorded(rule: Rule, a: Tensor, *others: Tensor) -> Tensors:
    """Return a rule's value, from operations that PyTorch can differentiate by itself."""
    is_onnx = torch.onnx.is_in_onnx_export()
    if isinstance(rule, Frame):  # `spectral` and `spectral_map` become their plain formulas
        w, v = recorded(Eigh(rule.lib, MEAN), a)
        return w, v, None
    if isinstance(rule, Symmetric):
        mean = a / 2 + a.mT / 2
        return (torch.where(a == a.mT, a.detach() + (mean - mean.detach()).nan_to_num(), mean),)
    if isinstance(rule, (Product, Projectors)):
        return rule.elsewhere(a, *others)
    if a.is_cpu and not (rule.lib.portable or is_onnx):
        if isinstance(rule, OfSymmetric) and rule.option & MEAN:
            (a,) = recorded(Symmetric(rule.lib), a)
        return tuple(_operators.solve(rule.name, rule.option & ~MEAN, a, *others or [None]))
    rule, inputs = replace(rule, lib=replace(rule.lib, portable=True)), (a, *others)
    fixed = tuple(x.detach() for x in inputs)
    values = rule.value(*fixed)
    if is_onnx:
        return values
    # The portable formulas must not be differentiated. Add the rule's tangent for a change that is
    # zero, which gives the graph a first derivative, and make the second NaN.
    tangents = rule.push(*fixed, *values, *[x - y for x, y in zip(inputs, fixed, strict=True)])
    sums = total(x for y in inputs for x in rule.lib.entries(y, a.ndim - 2))
    beyond = rule.lib.undefined(sums == sums, sums, 2)
    return tuple(
        x if d is None else x + d.nan_to_num(0, 0, 0) + lifted(beyond, x)
        for x, d in zip(values, tangents, strict=True)
    )
