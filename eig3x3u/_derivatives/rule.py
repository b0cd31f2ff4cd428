"""What a rule is."""

import enum
import functools
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from .elementwise import Tensor, Tensors
from .library import Library

# Bits of a rule's option, above those that the kernels read.
RAISES = 1 << 8  # a matrix that has no answer is an error. Saved graphs hold this value
MEAN = 1 << 9  # read (A + A^H) / 2, and not the lower triangle
EXPOSED = 1 << 10  # a user gets the vectors. If the call is differentiated, this becomes the next
TURNED = 1 << 11  # tied vectors are turned away from the axes
ANY_PHASE = 1 << 12  # nothing that is made from these complex vectors depends on their phases
OF_RULES_ALONE = MEAN | EXPOSED | TURNED | ANY_PHASE


class Role(enum.Flag):
    """How an input or an output of a rule takes part in its derivatives."""

    PLAIN = 0
    PASSIVE = enum.auto()  # the first derivative ignores its tangent, though not its value
    INERT = enum.auto()  # higher derivatives ignore its tangent
    USAGE = enum.auto()  # it is zero, and its cotangent only says whether each matrix is used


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
    name: ClassVar[str] = ""  # the function whose kernel gives its value, if one does
    path: ClassVar[str]  # for `rule_at`
    # Whether, at a tie, a zero cotangent fails to prove that the matrix is unused.
    has_poles: ClassVar[bool] = False
    linear_in: ClassVar[tuple[int, ...]] = ()  # inputs, each on its own, for JAX to transpose
    roles: ClassVar[dict[str, Role]] = {}  # of the inputs and then the outputs, unless plain

    def __init_subclass__(cls) -> None:
        cls.path = f"{cls.__module__.rpartition('.')[2]}:{cls.__name__}"

    def places(self, role: Role) -> list[int]:
        return [k for k, own in enumerate(self.roles.values()) if role in own]

    def __hash__(self) -> int:
        """JAX needs a hash, and PyTorch 2.9's compiler asks for it before the fields are set."""
        return hash(type(self))

    def __call__(self, *inputs: Tensor) -> Any:
        found = self.lib.apply(self, *inputs) if self.lib.differentiated else self.value(*inputs)
        return found if len(found) > 1 else found[0]

    def value(self, *inputs: Tensor) -> Tensors:
        return self.lib.kernel(self.name, self.option & ~OF_RULES_ALONE, self.elsewhere, *inputs)

    # The value without our kernels: on other devices, and if the call is portable.
    elsewhere: ClassVar[Any]
    push: ClassVar[Any]
    pull: ClassVar[Any]

    def recorded(self, whole: Callable[..., Tensors], *inputs: Tensor) -> Tensors:
        """Return the value for a graph that will run without the rules.

        ``whole(rule, *inputs)`` is the library's way to record a rule as one step.
        """
        return whole(self, *inputs)

    def lacks(self, order: int, *point: Tensor) -> Tensor | None:
        """Mark the matrices at which the derivative of this order, from the second on, is NaN."""
        return None


@functools.cache
def rule_at(path: str) -> type[Rule]:
    return pkgutil.resolve_name(f"{__package__}.{path}")


def when_differentiated(option: int) -> int:
    return option ^ EXPOSED | TURNED if option & EXPOSED else option
