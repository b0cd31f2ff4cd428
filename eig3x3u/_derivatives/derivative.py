"""Derivatives of every order and in both modes, from a rule's first-order formulas."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from .elementwise import Tensor, Tensors, either, lifted, total
from .library import Library
from .rule import Role, Rule

Arrays = dict[int, Tensor]  # by index into a point


def first_derivative(rule: Rule, inputs: int, outputs: int, moving: Iterable[int]) -> "Derivative":
    takes = tuple(k for k in moving if k not in rule.places(Role.PASSIVE))
    return Derivative(rule, None, inputs, takes, tuple(range(inputs, inputs + outputs)))


@dataclass(frozen=True)
class Derivative:
    """A derivative of a rule, as a linear map.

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
    mapped: int = 0  # leading axes that come from vmap. An operand may have the length 1 there

    def parts(self, operands: Sequence[Tensor]) -> tuple[Tensors, Tensors]:
        """Split operands into the point and the vectors."""
        count = len(operands) - len(self.takes)
        return tuple(operands[:count]), tuple(operands[count:])

    def of(self, rule: Rule) -> "Derivative":
        return replace(self, rule=rule, parent=self.parent and self.parent.of(rule))

    def under_vmap(self) -> "Derivative":
        return replace(self, mapped=self.mapped + 1)

    def transposed(self, takes: tuple[int, ...], gives: tuple[int, ...]) -> "Derivative":
        """Return the transpose, restricted to some of our results and some of our vectors."""
        rest = takes, gives, not self.is_transposed, self.mapped
        return Derivative(self.rule, self.parent, self.split, *rest)

    def derivative(self, operands: int, moving: Iterable[int]) -> "Derivative":
        """Differentiate in some of this many operands."""
        split, rule = operands - len(self.takes), self.rule
        flags = [k for k, x in enumerate(self.takes, split) if x in rule.places(Role.USAGE)]
        takes = tuple(k for k in moving if k not in rule.places(Role.INERT) + flags)
        return Derivative(
            rule, replace(self, mapped=0), split, takes, self.gives, False, self.mapped
        )

    def __call__(self, *operands: Tensor) -> Tensors:
        if not self.mapped or len({x.shape[: self.mapped] for x in operands}) == 1:
            return self._evaluate(self.rule, *self.parts(operands))
        # An operand that is shared along an axis is not mapped over it. So what depends on the
        # point alone is found once, for all the directions of a Jacobian.
        inner = replace(self, mapped=self.mapped - 1)
        axes = tuple(None if x.shape[0] == 1 else 0 for x in operands)
        given = [x if axis == 0 else x[0] for x, axis in zip(operands, axes, strict=True)]
        if 0 not in axes:
            return tuple(x[None] for x in inner(*given))
        return self.rule.lib.vmap(inner, axes)(*given)

    def _evaluate(self, rule: Rule, point: Tensors, vectors: Tensors) -> Tensors:
        """``rule`` is our own, with a library that knows if it is differentiating this call."""
        lib, given = rule.lib, dict(zip(self.takes, vectors, strict=True))
        if self.parent:
            found = self._in_the_point(rule, point, given)
            for k, x in self._in_the_vectors(rule, point, given).items():
                found[k] = found[k] + x if k in found else x
        else:
            found = self._of_rule(rule, point, given)
        return tuple(
            [
                lib.cast(found[k], point[k].dtype) if k in found else lib.xp.zeros_like(point[k])
                for k in self.gives
            ]
        )

    def _of_rule(self, rule: Rule, point: Tensors, given: Arrays) -> Arrays:
        if self.is_transposed:
            first, found = 0, rule.pull(*point, *map(given.get, range(self.split, len(point))))
        else:
            first, found = self.split, rule.push(*point, *map(given.get, range(self.split)))
        results = {}
        for k in self.gives:
            if (x := found[k - first]) is not None:
                results[k] = x() if callable(x) else x
        return _cleared(rule.lib, results, lambda: _are_zero(rule.lib, point, given.values()))

    def _in_the_vectors(self, rule: Rule, point: Tensors, given: Arrays) -> Arrays:
        """The parent is linear in its vectors, and so is its own derivative in them."""
        assert self.parent
        known_as = dict(enumerate(self.parent.takes, self.split))
        moving = tuple(
            k for k in (self.gives if self.is_transposed else self.takes) if k in known_as
        )
        if not moving:
            return {}
        theirs = tuple(known_as[k] for k in moving)
        if self.is_transposed:
            same, takes, gives = self.parent.transposed(self.takes, theirs), self.takes, moving
        else:
            same = replace(self.parent, takes=theirs, gives=self.gives)
            takes, gives = moving, self.gives
        found = same._evaluate(rule, point[: self.split], tuple(given[k] for k in takes))
        return dict(zip(gives, found, strict=True))

    def _in_the_point(self, rule: Rule, point: Tensors, given: Arrays) -> Arrays:
        """Have the library differentiate the parent's formula, with the parent's vectors fixed."""
        assert self.parent
        lib, at, fixed = rule.lib, point[: self.split], point[self.split :]
        moving, ends = (self.gives, self.takes) if self.is_transposed else (self.takes, self.gives)
        flags = rule.places(Role.USAGE)
        moving = tuple(k for k in moving if k < self.split and k not in flags)
        if not moving:
            return {}
        parent = replace(self.parent, gives=ends)
        followed = replace(rule, lib=replace(lib, differentiated=True))
        order, second = 2, self
        while second.parent and second.parent.parent:
            order, second = order + 1, second.parent
        lacking = self.rule.lacks(order, *map(lib.constant, at[: second.split]))

        def formula(*moved: Tensor) -> Tensors:
            new = dict(zip(moving, moved, strict=True))
            found = parent._evaluate(
                followed, tuple(new.get(k, x) for k, x in enumerate(at)), fixed
            )
            if lacking is None or 0 not in new or not lib.may_hold(lacking):
                return found
            return _spoiled(lib, found, lacking, new[0])

        def is_unused() -> Tensor:
            unused = _are_zero(lib, point, fixed)
            if lacking is not None and rule.has_poles:
                unused = unused & ~lacking
            return unused | _are_zero(lib, point, vectors)

        start = tuple(at[k] for k in moving)
        vectors = tuple(given[k] for k in (ends if self.is_transposed else moving))
        if not self.is_transposed:
            found = dict(zip(ends, lib.jvp(formula, start, vectors), strict=True))
            return _cleared(lib, found, is_unused)
        found = dict(zip(moving, lib.vjp(formula, *start)[1](vectors), strict=True))
        for k in set(flags) & set(self.gives):
            found[k] = lib.cast(~_are_zero(lib, point, vectors), at[0].dtype)
        return _cleared(lib, found, is_unused)


def _spoiled(lib: Library, results: Tensors, mask: Tensor, a: Tensor) -> Tensors:
    """Return the same values. Where marked, every part of their derivatives in a is NaN."""
    parts = a.real + a.imag if lib.is_complex(a) else a
    zero = lib.undefined(mask, total(lib.entries(parts, mask.ndim)), 1)
    return tuple(x + lifted(zero * (1 + 1j) if lib.is_complex(x) else zero, x) for x in results)


def _are_zero(lib: Library, point: Tensors, vectors: Iterable[Tensor]) -> Tensor:
    """Mark the matrices for which every entry of every vector is zero."""
    return ~either(x != 0 for vector in vectors for x in lib.entries(vector, point[0].ndim - 2))


def _cleared(lib: Library, results: Arrays, is_unused: Callable[[], Tensor]) -> Arrays:
    """Make zero times anything zero: a matrix that nothing depends on gets zeros, and not NaN.

    A formula that is being differentiated is left alone, since a vector that is zero may still
    have a derivative. The map that differentiates it clears its own results.
    """
    if lib.differentiated or not any(map(lib.may_be_nan, results.values())):
        return results
    unused = lib.once(is_unused())
    return {k: lib.where(lifted(unused, x), 0.0, x) for k, x in results.items()}
