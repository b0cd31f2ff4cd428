"""What the rules need of an array library beyond arithmetic: kernels, and its own derivatives."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from .elementwise import Elementwise, Tensor, Tensors, lifted


@dataclass(frozen=True)
class Library(Elementwise):
    """An array library, and the circumstances of one call."""

    portable: bool = False  # whether the caller asked for elementwise operations alone
    differentiated: bool = True  # False inside a formula that the library will not differentiate
    # Whether ``@`` beats elementwise operations for complex matrices, on the CPU.
    has_matmul: ClassVar[bool] = False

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
        """Return the library's own ``solve``, ``cholesky`` or ``expm``. It must not raise."""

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

    def varying_with(self, x: Tensor, like: Tensor) -> Tensor:
        """Return x, as an array that differs between devices wherever ``like`` may."""
        return x

    def quotient(self, x: Tensor, divisor: Tensor) -> Tensor:
        """Divide, with a derivative that does not square the divisor."""
        return x / divisor

    def transposed_cotangent(self, x: Tensor) -> Tensor:
        """Return the c for which a complex cotangent stands for the sum of Re(c dz)."""
        return x

    def conjugate_cotangent(self, x: Tensor) -> Tensor:
        """Convert a cotangent to or from the g for which it stands for the sum of Re(g* dz)."""
        return self.transposed_cotangent(x).conj() if self.is_complex(x) else x

    def undefined(self, mask: Tensor, x: Tensor, order: int) -> Tensor:
        """Return zero. Where marked, its derivatives in x of this order and above are NaN."""
        mask = mask & self.xp.isfinite(x)
        power = self.where(mask, x - self.constant(x), 1.0) ** (order - 0.5)
        return power - power
