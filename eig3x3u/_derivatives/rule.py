"""What a rule is."""

from dataclasses import dataclass
from typing import Any, ClassVar

from .library import Library, Tensor, Tensors

# Bits of a rule's option, above those that the kernels read.
RAISES = 1 << 8  # a matrix that has no answer is an error. Saved graphs hold this value
MEAN = 1 << 9  # read (A + A^T) / 2, and not the lower triangle

RULES: dict[str, type["Rule"]] = {}


@dataclass
class Rule:
    """A function of stacked matrices, with its first derivative in both modes.

    All inputs have one stack shape, and the first is a matrix. ``push`` and ``pull`` take the
    inputs and the outputs, and then a tangent for each input or a cotangent for each output. One
    that is known to be zero comes as None, and may be returned as None. A costly result may be
    returned as a function of no arguments, which is called only if that result is wanted.
    """

    lib: Library
    option: int = 0
    name: ClassVar[str]  # also that of its ufunc, if it has one
    # Whether a cotangent can be zero at a rough point only because it cancels a pole there.
    has_poles: ClassVar[bool] = False
    passive: ClassVar[tuple[int, ...]] = ()  # inputs on which only the formulas depend
    inert: ClassVar[tuple[int, ...]] = ()  # inputs and outputs on which the formulas do not
    # An output that is zero, and whose cotangent only says whether each matrix is used.
    usage: ClassVar[int | None] = None

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            RULES[cls.name] = cls

    def __hash__(self) -> int:
        """JAX needs a hash, and PyTorch 2.9's compiler asks for it before the fields are set."""
        return hash(type(self))

    def __call__(self, *inputs: Tensor) -> Any:
        found = self.lib.apply(self, *inputs) if self.lib.differentiated else self.value(*inputs)
        return found if len(found) > 1 else found[0]

    def value(self, *inputs: Tensor) -> Tensors:
        return self.lib.kernel(self.name, self.option & ~MEAN, self.elsewhere, *inputs)

    # The value without our kernels: on other devices, and if the call is portable.
    elsewhere: ClassVar[Any]
    push: ClassVar[Any]
    pull: ClassVar[Any]

    def rough(self, *point: Tensor) -> Tensor | None:
        """Mark the matrices at which ``push`` and ``pull`` must not be differentiated."""
        return None
