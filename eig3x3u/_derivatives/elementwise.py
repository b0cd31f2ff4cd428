"""Stacks of small matrices in an array library's elementwise operations."""

import functools
import itertools
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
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


class Elementwise(ABC):
    """All that the portable formulas need of an array library."""

    xp: ClassVar[Any]  # the module with exp, stack, linalg and the like

    @abstractmethod
    def cast(self, x: Tensor, dtype: Any) -> Tensor: ...

    @abstractmethod
    def where(self, mask: Tensor, x: Tensor, y: Tensor) -> Tensor:
        """As NumPy's. One of the two may be a Python number, and takes the other's dtype."""

    @abstractmethod
    def is_complex(self, x: Tensor) -> bool: ...

    def selected(self, mask: Tensor, x: Sequence[Tensor], y: Sequence[Tensor]) -> list[Tensor]:
        return [self.where(mask, a, b) for a, b in zip(x, y, strict=True)]

    def conj(self, x: Tensor) -> Tensor:
        return x.conj() if self.is_complex(x) else x

    def real(self, x: Tensor) -> Tensor:
        return x.real if self.is_complex(x) else x

    def nan(self, like: Tensor) -> Tensor:
        """Return NaN, in both parts if complex: a zero imaginary part would pass for an answer."""
        if self.is_complex(like):  # an array, since PyTorch's compiler cannot write such a number
            return self.xp.full_like(like.real, math.nan) * (1 + 1j)
        return math.nan

    def once(self, x: Tensor) -> Tensor:
        """Return the same array, which a compiler must not compute in several copies."""
        return x

    def swapped(self, x: Tensor) -> Tensor:
        """Return the transposes, in a value that may be exported."""
        return x.mT

    def adjoint(self, x: Tensor) -> Tensor:
        """Return the conjugate transposes."""
        return self.conj(self.swapped(x))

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

    def identity(self, like: Tensor, side: int) -> Rows:
        one, zero = self.xp.ones_like(like), self.xp.zeros_like(like)
        return [[one if i == j else zero for j in range(side)] for i in range(side)]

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
        below = [-self.conj(x) for x in above]
        return self.matrix(
            [
                [zero if i == j else (above if i < j else below)[i + j - 1] for j in side]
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

    def log2(self, x: Tensor) -> Tensor:
        """Return it to the digits of float32, which is enough to choose a scale."""
        return self.xp.log(x) * (1 / math.log(2))

    def truncated(self, x: Tensor) -> Tensor:
        return self.cast(self.cast(x, self.xp.int32), x.dtype)

    def power_of_two(self, exponent: Tensor) -> Tensor:
        """Truncate the exponent, and limit it so that the result and its reciprocal are normal.

        An exponent that is not finite gives 1.
        """
        xp = self.xp
        limit = xp.full_like(exponent, -math.log2(xp.finfo(exponent.dtype).tiny))
        limited = xp.maximum(xp.minimum(exponent, limit), -limit)
        return self.once(2.0 ** self.truncated(self.where(xp.isfinite(exponent), limited, 0.0)))

    def nan_where(self, mask: Tensor, x: Tensor) -> Tensor:
        return self.where(lifted(self.once(mask), x), self.nan(x), x)
