"""What the rules need of an array library, and the checks that both share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.linalg import LinAlgError

from .. import _core
from .._call.plan import one_of

Tensor: TypeAlias = Any

LOW, HIGH = [0, 0, 1], [1, 2, 2]  # the indices of the three pairs


def by_outer_products(a: Tensor, b: Tensor) -> Tensor:
    """Return a @ b. No setting lowers the precision of this form, and XLA can fuse it."""
    first, second, third = (a[..., :, k, None] * b[..., None, k, :] for k in range(3))
    return first + second + third


class Library(ABC):
    xp: Any  # the module with where, exp, linalg and the like
    grad: Callable[..., Any]  # the library's own transforms
    vjp: Callable[..., Any]
    order = 2  # of the derivatives that may be taken

    @abstractmethod
    def kernel(self, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
        """Return the results of a ufunc, as constants."""

    @abstractmethod
    def carry(self, value: Tensor, jet: Tensor) -> Tensor:
        """Return the value, with the jet's derivatives."""

    @abstractmethod
    def second_order(self, c: Tensor, y: Tensor, z: Tensor) -> Tensor:
        """Return ``c y z``, where y and z are zero. A NaN in c spares the first derivatives."""

    @abstractmethod
    def masked(self, x: Tensor, y: Tensor) -> Tensor:
        """Return a product in which zero times NaN is zero, and so in all its derivatives."""

    @abstractmethod
    def fixed(self, x: Tensor) -> Tensor:
        """Return the value, with no derivative."""

    @abstractmethod
    def constant(self, values: Any, like: Tensor) -> Tensor: ...

    @abstractmethod
    def cast(self, x: Tensor, like: Tensor) -> Tensor: ...

    @abstractmethod
    def over_stack(self, f: Callable[..., Tensor], *arrays: Tensor) -> Tensor:
        """Apply a function of vectors of three to a stack of them."""

    def matmul(self, a: Tensor, b: Tensor) -> Tensor:
        return by_outer_products(a, b)

    def between(self, left: Tensor, x: Tensor, right: Tensor) -> Tensor:
        return self.matmul(self.matmul(left, x), right)

    def pick(self, x: Tensor, *places: list[int]) -> Tensor:
        """Return ``x[..., *places]``. By slices, neither it nor its transpose is a slow gather."""
        return self.xp.stack([x[(..., *index)] for index in zip(*places, strict=True)], -1)

    def diagonal(self, x: Tensor) -> Tensor:
        return self.pick(x, [0, 1, 2], [0, 1, 2])

    def into_frame(self, v: Tensor, x: Tensor) -> tuple[Tensor, Tensor]:
        """Return the diagonal of V^T X V, and its entries above that, for X's symmetric part."""
        e = self.between(v.mT, 0.5 * (x + x.mT), v)
        return self.diagonal(e), self.pick(e, LOW, HIGH)

    def change_in_frame(self, v: Tensor, a: Tensor) -> tuple[Tensor, Tensor]:
        return self.into_frame(v, self.change(a))

    def out_of_frame(self, v: Tensor, on: Tensor, off: Tensor) -> Tensor:
        """Return V E V^T, for the symmetric E with these entries."""
        return self.between(v, self.symmetric(on, off), v.mT)

    def later(self, f: Callable[..., Tensor], like: Tensor, *operands: Tensor) -> Tensor:
        """Return ``f(*operands)``, which is zero as its first derivatives are, and so may wait."""
        return f(*operands)

    def eye(self, like: Tensor) -> Tensor:
        return self.constant([[1.0, 0, 0], [0, 1, 0], [0, 0, 1]], like)

    def from_lower(self, a: Tensor) -> Tensor:
        return self.xp.where(self.xp.tril(self.xp.ones_like(a)) == 1, a, a.mT)

    def quadratic(self, c: Tensor, y: Tensor, zero: Tensor) -> Tensor:
        """Return the sum of ``c y y`` over three, as `second_order` does.

        ``zero`` changes with the matrix too, and makes the third derivative NaN.
        """
        terms = self.second_order(c, y, y)
        return terms[..., 0] + terms[..., 1] + terms[..., 2] + 0 * zero[..., 0] ** 2.5

    def symmetric(self, on: Tensor, off: Tensor) -> Tensor:
        """Return the matrices with this diagonal, and these entries for the pairs."""
        six = [x[..., k] for x in (on, off) for k in range(3)]
        nine = self.xp.stack([six[k] for k in (0, 3, 4, 3, 1, 5, 4, 5, 2)], -1)
        return nine.reshape(*on.shape[:-1], 3, 3)

    def synthesise(self, v: Tensor, w: Tensor) -> Tensor:
        return self.matmul(v * w[..., None, :], v.mT)

    def change(self, a: Tensor) -> Tensor:
        return self.carry(self.xp.zeros_like(a), a)

    def check(self, a: Tensor) -> None:
        if tuple(a.shape[-2:]) != (3, 3):
            raise LinAlgError(
                f"a has shape {tuple(a.shape)}, but its last two dimensions must be 3x3."
            )
        if a.dtype not in (self.xp.float32, self.xp.float64):
            raise TypeError(f"a has the unsupported dtype {a.dtype}: use float64 or float32")


def check_right_side(a: Tensor, b: Tensor, rows: int) -> None:
    if rows != 3:
        raise ValueError(f"b has shape {tuple(b.shape)}, which does not fit 3x3 matrices")
    if b.dtype != a.dtype:
        raise TypeError(f"b has the dtype {b.dtype}, but a has {a.dtype}")


def is_upper(uplo: str) -> bool:
    one_of("UPLO", uplo, ("L", "U", "l", "u"))
    return uplo in "Uu"


def polar_option(side: str, proper: bool) -> int:
    one_of("side", side, ("right", "left"))
    return (_core.LEFT if side == "left" else 0) | (_core.PROPER if proper else 0)
