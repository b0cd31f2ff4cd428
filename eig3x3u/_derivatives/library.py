"""What the rules need of an array library, and small helpers that are built on it."""

import functools
import itertools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeAlias

Tensor: TypeAlias = Any
Tensors: TypeAlias = tuple[Tensor, ...]
Rows: TypeAlias = list[list[Tensor]]  # a stack of matrices, as one array for each entry


def total(terms: Iterable[Tensor]) -> Tensor:
    return functools.reduce(operator.add, terms)


def either(masks: Iterable[Tensor]) -> Tensor:
    return functools.reduce(operator.or_, masks)


def dot(x: Sequence[Tensor], y: Sequence[Tensor]) -> Tensor:
    return total(a * b for a, b in zip(x, y, strict=True))


def cross(x: Sequence[Tensor], y: Sequence[Tensor]) -> list[Tensor]:
    return [x[k - 2] * y[k - 1] - x[k - 1] * y[k - 2] for k in range(3)]


def transposed(rows: Sequence[Sequence[Tensor]]) -> Rows:
    return [[row[k] for row in rows] for k in range(len(rows[0]))]


def pairs(side: int) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(side), 2))


def lifted(x: Tensor, like: Tensor) -> Tensor:
    """Append axes to one number for each matrix, so that it broadcasts against ``like``."""
    return x if x.ndim == like.ndim else x[(..., *[None] * (like.ndim - x.ndim))]


@dataclass(frozen=True)
class Library(ABC):
    """An array library, and the circumstances of one call."""

    portable: bool = False  # whether the caller asked for elementwise operations alone
    differentiated: bool = True  # False inside a formula that the library will not differentiate
    xp: ClassVar[Any]  # the module with exp, stack, linalg and the like

    @abstractmethod
    def kernel(self, name: str, option: int, elsewhere: Callable[..., Tensors], *x: Tensor) -> Any:
        """Return the results of our ufunc on the CPU, and ``elsewhere(*x)`` on other devices."""

    @abstractmethod
    def apply(self, rule: Any, *inputs: Tensor) -> Tensors:
        """Return a rule's value, with its derivatives attached."""

    @abstractmethod
    def constant(self, x: Tensor) -> Tensor:
        """Return the value, with no derivative."""

    @abstractmethod
    def cast(self, x: Tensor, dtype: Any) -> Tensor: ...

    @abstractmethod
    def where(self, mask: Tensor, x: Tensor, y: Tensor) -> Tensor:
        """As NumPy's. One of the two may be a Python number, and takes the other's dtype."""

    @abstractmethod
    def vjp(self, f: Callable[..., Any], *x: Tensor) -> tuple[Any, Callable[..., Tensors]]: ...

    @abstractmethod
    def jvp(self, f: Callable[..., Tensors], x: Tensors, tangents: Tensors) -> Tensors:
        """Return the tangents of f's results."""

    @abstractmethod
    def vmap(self, f: Callable[..., Tensors], axes: tuple[int | None, ...]) -> Any:
        """Map over these axes of the arguments."""

    @abstractmethod
    def over_stack(self, f: Callable[[Tensor], Tensor], w: Tensor) -> Tensor:
        """Apply a user's function of one vector to a stack of them."""

    @abstractmethod
    def own(self, name: str, *x: Tensor) -> Tensor:
        """Return the library's own ``solve`` or ``cholesky``, which must not raise."""

    def in_one_step(self, name: str, formula: Callable[..., Tensors], *x: Tensor) -> Tensors:
        """Return ``formula(*x)``, from a kernel if it is 3x3 and will not be differentiated."""
        if self.differentiated or x[0].shape[-1] == 2:
            return formula(*x)
        return self.kernel(name, 0, formula, *x)

    def fixed(self) -> "Library":
        """Return this library for a formula that will not be differentiated."""
        return replace(self, differentiated=False) if self.differentiated else self

    # A library that can read its arrays may override these four to skip work. What is skipped
    # would have been discarded, so the results are the same.

    def may_move(self, x: Tensor) -> bool:
        """Return False only if no derivative can be taken with respect to this array."""
        return True

    def may_hold(self, mask: Tensor) -> bool:
        """Return False only if the mask is known to be False, or 0, throughout."""
        return True

    def may_be_nan(self, x: Tensor) -> bool:
        """Return False only if the array is known to be finite throughout."""
        return True

    def only_for(
        self, mask: Tensor, f: Callable[..., Tensors], default: Tensors, *x: Tensor
    ) -> Tensors:
        """Return ``f(*x)`` for the marked matrices, and the default for the rest."""
        return tuple(self.where(lifted(mask, y), y, z) for y, z in zip(f(*x), default, strict=True))

    def once(self, x: Tensor) -> Tensor:
        """Return the same array, which a compiler must not compute in several copies."""
        return x

    def transposed_cotangent(self, x: Tensor) -> Tensor:
        """Return the c for which a complex cotangent stands for the sum of Re(c dz)."""
        return x

    def items(self, x: Tensor) -> list[Tensor]:
        """Split the last axis."""
        return [x[..., k] for k in range(x.shape[-1])]

    def vector(self, items: Sequence[Tensor]) -> Tensor:
        return self.xp.stack(list(items), -1)

    def rows(self, x: Tensor) -> Rows:
        return [self.items(x[..., k, :]) for k in range(x.shape[-2])]

    def matrix(self, rows: Sequence[Sequence[Tensor]]) -> Tensor:
        flat = self.vector([x for row in rows for x in row])
        return flat.reshape(*flat.shape[:-1], len(rows), len(rows))

    def diagonal(self, x: Tensor) -> Tensor:
        return self.vector([x[..., k, k] for k in range(x.shape[-1])])

    def diagonal_matrix(self, w: Tensor) -> Tensor:
        on, side = self.items(w), range(w.shape[-1])
        zero = self.xp.zeros_like(on[0])
        return self.matrix([[on[i] if i == j else zero for j in side] for i in side])

    def above(self, x: Tensor) -> list[Tensor]:
        """List the entries above the diagonal, in the order of `pairs`."""
        return [x[..., i, j] for i, j in pairs(x.shape[-1])]

    def upper(self, above: Sequence[Tensor], diagonal: Tensor = None) -> Tensor:
        """Return the upper triangular matrices with these entries, and with zeros by default."""
        side, zero = range(2 if len(above) == 1 else 3), self.xp.zeros_like(above[0])
        on = [zero for _ in side] if diagonal is None else self.items(diagonal)
        return self.matrix(
            [[above[i + j - 1] if i < j else on[i] if i == j else zero for j in side] for i in side]
        )

    def skew(self, above: Sequence[Tensor]) -> Tensor:
        side, zero = range(2 if len(above) == 1 else 3), self.xp.zeros_like(above[0])
        return self.matrix(
            [
                [zero if i == j else above[i + j - 1] if i < j else -above[i + j - 1] for j in side]
                for i in side
            ]
        )

    def entries(self, x: Tensor, stack: int) -> list[Tensor]:
        """List the entries of an array whose first ``stack`` axes are those of the stack."""
        return (
            [x] if x.ndim == stack else [z for y in self.items(x) for z in self.entries(y, stack)]
        )

    def largest(self, numbers: Iterable[Tensor]) -> Tensor:
        """Return the largest modulus."""
        return functools.reduce(self.xp.maximum, [abs(x) for x in numbers])

    def eps(self, x: Tensor) -> float:
        return float(self.xp.finfo(x.dtype).eps)

    def nan_where(self, mask: Tensor, x: Tensor) -> Tensor:
        return self.where(lifted(self.once(mask), x), float("nan"), x)

    def undefined(self, mask: Tensor, x: Tensor, order: int) -> Tensor:
        """Return zero. Where marked, its derivatives in x of this order and above are NaN."""
        mask = mask & self.xp.isfinite(x)
        power = self.where(mask, x - self.constant(x), 1.0) ** (order - 0.5)
        return power - power
