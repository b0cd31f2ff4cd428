"""Rules inside a graph that will run without them: one that is exported or traced."""

from dataclasses import replace

import torch

from .._derivatives.elementwise import Tensor, Tensors, lifted, total
from .._derivatives.rule import Rule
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


def has_gradient(x: Tensor) -> bool:
    """Return True if reverse mode is following this tensor, at any level of ``torch.func``."""
    while not x.requires_grad and is_wrapped(x):
        x = torch.func.debug_unwrap(x, recurse=False)
    return x.requires_grad and torch.is_grad_enabled()


def whole(rule: Rule, a: Tensor, *others: Tensor) -> Tensors:
    """Return a rule's value, from operations that PyTorch can differentiate by itself."""
    is_onnx = torch.onnx.is_in_onnx_export()
    portable = rule.lib.portable or is_onnx
    if a.is_cpu and not portable:
        return tuple(_operators.solve(rule.name, rule.option, a, *others or [None]))
    rule, inputs = replace(rule, lib=replace(rule.lib, portable=portable)), (a, *others)
    fixed = tuple(x.detach() for x in inputs)
    values = rule.value(*fixed)
    if is_onnx:
        return values
    # The portable formulas must not be differentiated. Add the rule's tangent for a change that is
    # zero, which gives the graph a first derivative. Make the second NaN, and the first too where
    # that tangent is not finite.
    tangents = rule.push(*fixed, *values, *[x - y for x, y in zip(inputs, fixed, strict=True)])
    sums = total(x for y in inputs for x in rule.lib.entries(y, a.ndim - 2))
    beyond = rule.lib.undefined(sums == sums, sums, 2)

    def moving(x: Tensor, d: Tensor) -> Tensor:
        missing = rule.lib.undefined(~d.isfinite(), lifted(sums, d), 1)
        return x + d.nan_to_num(0, 0, 0) + missing + lifted(beyond, x)

    return tuple(x if d is None else moving(x, d) for x, d in zip(values, tangents, strict=True))
