"""PyTorch as a library for the rules."""

import cmath
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch

from .._derivatives.elementwise import Rows, Tensor, Tensors
from .._derivatives.library import Library
from .._derivatives.rule import EXPOSED, TURNED, Rule, rule_at, when_differentiated
from .._table import OPERATIONS
from . import _operators, _recording, _refusals
from ._attach import Step
from ._recording import is_differentiated, is_wrapped


@functools.cache
def _rule(path: str, option: int, portable: bool) -> Rule:
    return rule_at(path)(Torch(portable, False), option)


@torch.compiler.allow_in_graph
def apply(path: str, option: int, portable: bool, *inputs: Tensor) -> Tensors:
    """The compiler's front end cannot follow a Function with a ``jvp``, and is told not to try."""
    if not _recording.is_on():
        turns = option & EXPOSED and _recording.has_gradient(inputs[0])
        try:
            return Step.apply(
                _rule(path, when_differentiated(option) if turns else option, portable), *inputs
            )
        except RuntimeError as error:
            _refusals.expect(error, _refusals.FUNCTIONALIZED)
    return _rule(path, option & ~EXPOSED, portable).recorded(_recording.whole, *inputs)


def _with_autograd(keys: Any, name: str, option: int, a: Tensor, p: Tensor) -> list[Tensor]:
    """The derivatives of the operator in a recorded graph."""
    inputs = [a] if p is None else [a, p]
    moving = [x for x in inputs if is_differentiated(x)]
    if any(map(is_wrapped, moving)):
        raise NotImplementedError(
            f"eig3x3u's {name} cannot be differentiated by torch.func once it is traced, exported "
            "or functionalized. Use backward, or call it directly."
        )
    if moving:
        turned = option | TURNED * (name in ("eigh", "svd"))
        return list(Step.apply(_rule(OPERATIONS[name].rule, turned, False), *inputs))
    return _below_autograd.call_boxed(keys, name, option, a, p)


_below_autograd = torch.library.get_kernel(_operators.solve, "AutogradCPU")
_operators.library.impl("solve", _with_autograd, "AutogradCPU", with_keyset=True)


@dataclass(frozen=True)
class Torch(Library):
    xp = torch
    has_matmul = True

    def kernel(self, name: str, option: int, elsewhere: Callable[..., Tensors], *x: Tensor) -> Any:
        if self.portable or not x[0].is_cpu:
            return elsewhere(*x)
        found = _operators.operator_for(name)(name, option, *x)
        return found if type(found) is tuple else (found,)

    def apply(self, rule: Any, *inputs: Tensor) -> Tensors:
        return apply(rule.path, rule.option, self.portable, *inputs)

    def constant(self, x: Tensor) -> Tensor:
        return x.detach()

    def cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x if x.dtype == dtype else x.to(dtype)

    def is_complex(self, x: Tensor) -> bool:
        return x.is_complex()

    def where(self, mask: Tensor, x: Tensor, y: Tensor) -> Tensor:
        if isinstance(x, float):  # torch.where would make a float64 tensor of the number
            return y.masked_fill(mask, x)
        return x.masked_fill(~mask, y) if isinstance(y, float) else torch.where(mask, x, y)

    def vjp(self, f: Callable[..., Any], *x: Tensor) -> tuple[Any, Callable[..., Tensors]]:
        try:
            return torch.func.vjp(f, *x)
        except RuntimeError as error:
            _refusals.expect(error, _refusals.IN_A_CHECKPOINT)
        with torch.enable_grad():
            x = tuple(z if z.requires_grad else z.detach().requires_grad_() for z in x)
            y = f(*x)
            y = y if isinstance(y, tuple) or y.requires_grad else y + 0 * x[0].sum()
        return y, lambda c: torch.autograd.grad(y, x, c, create_graph=True, materialize_grads=True)

    def jvp(self, f: Callable[..., Tensors], x: Tensors, tangents: Tensors) -> Tensors:
        try:
            return torch.func.jvp(f, tuple(z.contiguous() for z in x), tangents)[1]
        except RuntimeError as error:
            _refusals.expect(error, _refusals.AMONG_DUALS)
        y, pull_back = self.vjp(f, *x)  # transposing twice gives the same
        return self.vjp(lambda *c: pull_back(c), *map(torch.zeros_like, y))[1](tangents)

    def vmap(self, f: Callable[..., Tensors], axes: tuple[int | None, ...]) -> Any:
        return torch.func.vmap(f, axes)

    def over_stack(self, f: Callable[[Tensor], Tensor], w: Tensor) -> Tensor:
        def of_row(x: Tensor) -> Tensor:
            y = f(x)
            return y if isinstance(y, torch.Tensor) else torch.full_like(x[0], y)

        if w.ndim == 2 and w.shape[0] > 0:
            return torch.func.vmap(of_row)(w)
        rows = w.reshape(-1, w.shape[-1])
        if rows.shape[0] == 0:  # PyTorch cannot map most functions over no rows
            found = torch.func.vmap(of_row)(torch.cat([rows, rows.new_ones(1, w.shape[-1])]))[:0]
        else:
            found = torch.func.vmap(of_row)(rows)
        return found.reshape((*w.shape[:-1], *found.shape[1:]))

    def own(self, name: str, *x: Tensor) -> Tensor:
        if name == "expm":
            return torch.linalg.matrix_exp(*x)
        found, failed = getattr(torch.linalg, f"{name}_ex")(*x)
        return self.nan_where(failed != 0, found)

    def transposed_cotangent(self, x: Tensor) -> Tensor:
        return x.conj()

    def swapped(self, x: Tensor) -> Tensor:
        return x.transpose(-1, -2)  # the older exporter to ONNX lacks ``mT``

    def items(self, x: Tensor) -> list[Tensor]:
        return list(x.unbind(-1))

    def rows(self, x: Tensor) -> Rows:
        return [list(row.unbind(-1)) for row in x.unbind(-2)]

    def diagonal_matrix(self, w: Tensor) -> Tensor:
        if self._can_read(w):  # faster, but compilers and exporters lower it badly
            return torch.diag_embed(w)
        return super().diagonal_matrix(w)

    def _can_read(self, x: Tensor) -> bool:
        """Return False if a tensor's values are on another device, or must not decide a branch."""
        return not (
            self.portable
            or torch.compiler.is_compiling()
            or torch.jit.is_tracing()
            or type(x) is not torch.Tensor
            or not x.is_cpu
        )

    def _total(self, x: Tensor) -> Any:
        """Return the sum of a tensor as a Python number, or NaN if it cannot be read."""
        if not self._can_read(x):
            return cmath.nan
        try:
            return (_operators.grand_total(x.detach()) if is_wrapped(x) else x.sum()).item()
        except RuntimeError:  # make_fx does not give values
            return cmath.nan

    def may_move(self, x: Tensor) -> bool:
        return torch.compiler.is_compiling() or is_wrapped(x) or is_differentiated(x)

    def may_hold(self, mask: Tensor) -> bool:
        return self._total(mask) != 0

    def may_be_nan(self, x: Tensor) -> bool:
        return not cmath.isfinite(self._total(x))

    def only_for(
        self, mask: Tensor, f: Callable[..., Tensors], default: Tensors, *x: Tensor
    ) -> Tensors:
        if not self.may_hold(mask):
            return default
        if not self._total(~mask) > 0 or any(map(is_wrapped, (mask, *x))):
            return Library.only_for(self, mask, f, default, *x)
        found = zip(f(*[z[mask] for z in x]), default, strict=True)
        return tuple(z.index_put((mask,), y) for y, z in found)
