"""What a rule is, and how derivatives of every order follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from .library import Library, Tensor, Tensors, either, lifted, total

# Bits of a rule's option, above those that the kernels read.
RAISES = 1 << 8  # a matrix that has no answer is an error. Saved graphs hold this value
MEAN = 1 << 9  # read (A + A^T) / 2, and not the lower triangle

RULES: dict[str, type["Rule"]] = {}


@dataclass(unsafe_hash=True)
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

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            RULES[cls.name] = cls

    def __call__(self, *inputs: Tensor) -> Any:
        found = self.lib.apply(self, *inputs) if self.lib.differentiated else self.value(*inputs)
        return found if len(found) > 1 else found[0]

    def value(self, *inputs: Tensor) -> Tensors:
        return self.lib.kernel(self.name, self.option & ~MEAN, self.elsewhere, *inputs)

    # The value without our kernels: on other devices, and if the call is portable.
    elsewhere: ClassVar[Any]
    push: ClassVar[Any]
    pull: ClassVar[Any]

    def derivative(self, inputs: int, outputs: int, moving: Iterable[int]) -> "Derivative":
        """Return the first derivative in some of the inputs."""
        takes = tuple(k for k in moving if k not in self.passive)
        return Derivative(self, None, inputs, takes, tuple(range(inputs, inputs + outputs)))

    def rough(self, *point: Tensor) -> Tensor | None:
        """Mark the matrices at which ``push`` and ``pull`` must not be differentiated."""
        return None


@dataclass(unsafe_hash=True)
class Derivative:
    """A derivative of a rule, of any order, as a linear map.

    It is evaluated at a *point*, which is a tuple of arrays, on a tuple of *vectors*. The point of
    a first derivative is the rule's inputs and outputs. That of a higher one is its parent's point
    and its parent's vectors. Each vector and each result has the shape of one array of the point,
    and is known by that array's index.
    """

    rule: Rule
    parent: "Derivative | None"
    split: int  # how many arrays of the point are the rule's inputs, or the parent's point
    takes: tuple[int, ...]
    gives: tuple[int, ...]
    is_transposed: bool = False

    def transposed(self, takes: tuple[int, ...], gives: tuple[int, ...]) -> "Derivative":
        """Return the transpose, restricted to some of our results and some of our vectors."""
        return Derivative(self.rule, self.parent, self.split, takes, gives, not self.is_transposed)

    def derivative(self, split: int, moving: Iterable[int]) -> "Derivative":
        """Differentiate in some arrays of the point, which has ``split`` of them, and vectors."""
        takes = tuple(k for k in moving if k not in self.rule.inert)
        return Derivative(self.rule, self, split, takes, self.gives)

    def __call__(self, point: Tensors, vectors: Tensors, differentiated: bool = False) -> Tensors:
        """Evaluate the map. The library differentiates this only from inside `_in_the_point`."""
        rule = self.rule  # whose library is a fixed one
        if differentiated:
            rule = type(rule)(replace(rule.lib, differentiated=True), rule.option)
        lib, given = rule.lib, dict(zip(self.takes, vectors, strict=True))
        parts = (
            [self._in_the_point(lib, point, given), self._in_the_vectors(lib, point, given)]
            if self.parent
            else [self._of_rule(rule, point, given)]
        )
        terms = [[part[k] for part in parts if part.get(k) is not None] for k in self.gives]
        return tuple(
            lib.cast(total(x), point[k].dtype) if x else lib.xp.zeros_like(point[k])
            for k, x in zip(self.gives, terms, strict=True)
        )

    def _of_rule(self, rule: Rule, point: Tensors, given: dict[int, Tensor]) -> dict[int, Tensor]:
        lib, inputs, outputs = rule.lib, range(self.split), range(len(point))
        ends = inputs, outputs[self.split :]
        takes, gives = ends[::-1] if self.is_transposed else ends
        found = (rule.pull if self.is_transposed else rule.push)(*point, *map(given.get, takes))
        results = dict(zip(gives, found, strict=True))
        wanted = {k: x() if callable(x := results[k]) else x for k in self.gives}
        wanted = {k: x for k, x in wanted.items() if x is not None}
        return _cleared(lib, wanted, lambda: _are_zero(lib, point, given.values()))

    def _in_the_vectors(
        self, lib: Library, point: Tensors, given: dict[int, Tensor]
    ) -> dict[int, Tensor]:
        """The parent is linear in its vectors, and so is its own derivative in them."""
        assert self.parent
        known_as = dict(enumerate(self.parent.takes, self.split))
        moving = [k for k in (self.gives if self.is_transposed else self.takes) if k in known_as]
        if not moving:
            return {}
        theirs, at = tuple(known_as[k] for k in moving), point[: self.split]
        if self.is_transposed:
            same = self.parent.transposed(self.takes, theirs)
            found = same(at, tuple(given.values()), lib.differentiated)
            return dict(zip(moving, found, strict=True))
        same = replace(self.parent, takes=theirs, gives=self.gives)
        found = same(at, tuple(given[k] for k in moving), lib.differentiated)
        return dict(zip(self.gives, found, strict=True))

    def _in_the_point(
        self, lib: Library, point: Tensors, given: dict[int, Tensor]
    ) -> dict[int, Tensor]:
        """Have the library differentiate the parent's formula, with the parent's vectors fixed."""
        assert self.parent
        moving, ends = (self.gives, self.takes) if self.is_transposed else (self.takes, self.gives)
        moving = tuple(k for k in moving if k < self.split)
        if not moving:
            return {}
        parent, at, fixed = (
            replace(self.parent, gives=ends),
            point[: self.split],
            point[self.split :],
        )
        # Only a first derivative has rough points of its own. Those of later ones follow from it.
        rough = None if parent.parent else self.rule.rough(*map(lib.constant, at))

        def formula(*moved: Tensor) -> Tensors:
            new = dict(zip(moving, moved, strict=True))
            found = parent(tuple(new.get(k, x) for k, x in enumerate(at)), fixed, True)
            if rough is None or 0 not in new or not lib.may_hold(rough):
                return found
            spoiled = lib.undefined(rough, total(lib.entries(new[0], rough.ndim)), 1)
            return tuple(x + lifted(spoiled, x) for x in found)

        def is_unused() -> Tensor:
            unused = _are_zero(lib, point, fixed)
            if rough is not None and self.rule.has_poles:
                unused = unused & ~rough
            return unused | _are_zero(lib, point, vectors)

        start = tuple(at[k] for k in moving)
        vectors = tuple(given[k] for k in (ends if self.is_transposed else moving))
        if self.is_transposed:
            found = dict(zip(moving, lib.vjp(formula, *start)[1](vectors), strict=True))
        else:
            found = dict(zip(ends, lib.jvp(formula, start, vectors), strict=True))
        return _cleared(lib, found, is_unused)


def _are_zero(lib: Library, point: Tensors, vectors: Any) -> Tensor:
    """Mark the matrices for which every entry of every vector is zero."""
    return ~either(x != 0 for vector in vectors for x in lib.entries(vector, point[0].ndim - 2))


def _cleared(lib: Library, results: dict[int, Tensor], is_unused: Any) -> dict[int, Tensor]:
    """Make zero times anything zero: a matrix that nothing depends on gets zeros, and not NaN.

    A formula that is being differentiated is left alone, since a vector that is zero may still
    have a derivative. The map that differentiates it clears its own results.
    """
    if lib.differentiated or not any(map(lib.may_be_nan, results.values())):
        return results
    unused = is_unused()
    return {k: lib.where(lifted(unused, x), 0.0, x) for k, x in results.items()}
