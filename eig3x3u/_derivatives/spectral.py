"""A user's function f of the eigenvalues, with derivatives at every gap.

The library itself differentiates f, so whatever f closes over gets derivatives too. The rules here
supply the rest. With E = V^T dA V:

- The map V diag(f(w)) V^T changes by df on the diagonal of that basis, and by G_ij E_ij off it,
  where G holds the divided differences of f (Lewis and Sendov, 2001).
- A symmetric f(w) is f(w + diag E) plus the sum of G_ij E_ij^2 over i < j, to second order, where
  G holds the divided differences of f's gradient.

Where eigenvalues are far apart, G is a plain quotient. Where they are near, slopes.py finds it.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from . import slopes
from .eigen import Eigh, closeness, is_unresolved, over
from .library import Library, Tensor, Tensors, either, lifted, pairs, total
from .linear import inner
from .products import OfSymmetric, Projectors, congruence, product
from .rule import MEAN, Rule

HOLDS_NEAR = 1 << 10  # an option of `Frame`
GIVEN, BLURRED = 1.0, 2.0  # see `Synthesis`


def is_near(lib: Library, w: Tensor) -> Tensor:
    """Mark the matrices in which rounding might leave a quotient less than 4/5 of its digits.

    An f is taken to cancel at the scale of the pair, or of 1, or of 1/64 of the whole spectrum.
    """
    low, *others = lib.items(w)
    gap, scale = others[0] - low, 1.0 + abs(others[0])
    if len(others) == 2:
        above = others[1] - others[0]
        gap, scale = lib.xp.minimum(gap, above), scale + (gap + above) / 64.0
    return gap <= closeness(lib, w) * scale


class Frame(OfSymmetric):
    """`Eigh` for a function that does not depend on how V turns within a tie.

    With the option HOLDS_NEAR, V has no derivative at all where eigenvalues are near. The third
    result is zero. Its cotangent says whether the matrix is used, which the values' cotangent
    cannot: it has come through f, where zero times infinity is NaN. In a graph that is recorded
    without the rules, it is None.
    """

    name, usage = "frame", 3

    def value(self, a: Tensor) -> Tensors:
        w, v = Eigh(self.lib, self.option & MEAN).value(a)
        return w, v, self.lib.xp.zeros_like(w[..., 0])

    def _quotients(self, w: Tensor, rises: list[Tensor]) -> list[Tensor]:
        lib, values = self.lib, self.lib.items(w)
        held = is_near(lib, w) if self.option & HOLDS_NEAR else False
        gaps = [values[j] - values[i] for i, j in pairs(len(values))]
        return [over(lib, x, gap, held | (gap == 0)) for x, gap in zip(rises, gaps, strict=True)]

    def push(self, a: Tensor, w: Tensor, v: Tensor, _: Tensor, da: Tensor) -> Tensors:
        lib = self.lib
        e = congruence(lib, v.mT, da)
        return lib.diagonal(e), product(lib, v, lib.skew(self._quotients(w, lib.above(e)))), None

    def pull(self, a: Tensor, w: Tensor, v: Tensor, _: Tensor, *cotangents: Tensor) -> Tensors:
        lib, (of_w, of_v, use) = self.lib, cotangents
        terms = [] if of_w is None else [Projectors(lib)(v, of_w)]
        if of_v is not None:
            m = product(lib, v.mT, of_v)
            terms.append(congruence(lib, v, lib.upper(self._quotients(w, lib.above(m - m.mT)))))
        gradient = total(terms) if terms else None
        if terms and use is not None and lib.may_be_nan(gradient):
            gradient = lib.where(lifted(use == 0, a) & ~lib.xp.isfinite(gradient), 0.0, gradient)
        return (gradient,)


def _turning(lib: Library, g: Tensor, e: Tensor) -> Tensor:
    """Return G o E off the diagonal, as one triangle whose symmetric part that is."""
    return lib.upper([2 * x * y for x, y in zip(lib.items(g), lib.above(e), strict=True)])


class Synthesis(Rule):
    """V diag(y) V^T, where V holds A's eigenvectors and y is a function of its eigenvalues w.

    Its first derivative takes the turning of V from dA and the divided differences G of y. The
    inputs after y are w, the G that slopes.py has found, the third result of `Frame`, and for each
    matrix its ``source``: 0 where G is the plain quotient, `GIVEN` where it is that input, and
    `BLURRED` where it is that input and its own derivatives would be noise.
    """

    name, passive, inert = "synthesis", (1, 3, 4, 6), (5, 6, 7)

    def value(self, a: Tensor, v: Tensor, y: Tensor, *_: Tensor) -> Tensors:
        return (Projectors(self.lib.fixed())(v, y),)

    def rough(self, *point: Tensor) -> Tensor | None:
        return point[6] == BLURRED

    def _differences(self, y: Tensor, w: Tensor, g: Tensor, _: Tensor, source: Tensor) -> Tensor:
        lib, images, values = self.lib, self.lib.items(y), self.lib.items(w)
        is_given = source != 0.0 if lib.may_hold(source) else None
        plain = lib.vector(
            [
                over(lib, images[j] - images[i], values[j] - values[i], is_given)
                for i, j in pairs(len(values))
            ]
        )
        return plain if is_given is None else lib.where(is_given[..., None], g, plain)

    def push(self, a: Tensor, v: Tensor, *rest: Tensor) -> Tensors:
        lib, (da, _, dy, *_) = self.lib, rest[6:]
        x = [] if dy is None else [lib.diagonal_matrix(dy)]
        if da is not None:
            x.append(_turning(lib, self._differences(*rest[:5]), congruence(lib, v.mT, da)))
        return (congruence(lib, v, total(x)) if x else None,)

    def _gradients(self, v: Tensor, g: Tensor, cotangent: Tensor) -> Tensors:
        lib, e = self.lib, congruence(self.lib, v.mT, cotangent)
        size = total(lib.entries(abs(cotangent), v.ndim - 2))
        return congruence(lib, v, _turning(lib, g, e)), lib.diagonal(e), size

    def pull(self, a: Tensor, v: Tensor, *rest: Tensor) -> Tensors:
        operands = v, self._differences(*rest[:5]), rest[-1]
        of_a, of_y, use = self.lib.in_one_step("_map_gradient", self._gradients, *operands)
        return of_a, None, of_y, None, None, use, None


class Curvature(Rule):
    """The sum of G_ij E_ij^2 over i < j, for constant V and G. It and its gradient are zero.

    That is right to second order only. So where the last input is not zero, the third derivative
    in the input before it is NaN.
    """

    name, inert = "curvature", (4, 5)

    def value(self, a: Tensor, v: Tensor, g: Tensor, x: Tensor, near: Tensor) -> Tensors:
        return (self.lib.xp.zeros_like(x),)

    def _gradients(self, a: Tensor, v: Tensor, g: Tensor, x: Tensor, near: Tensor) -> Tensors:
        lib = self.lib
        e = congruence(lib, v.mT, a - lib.constant(a))
        return congruence(lib, v, _turning(lib, g, e)), lib.undefined(near != 0, x, 2)

    def push(self, *given: Tensor) -> Tensors:
        if not self.lib.differentiated:
            return (None,)
        (of_a, of_x), (da, _, _, dx, _) = self._gradients(*given[:5]), given[6:]
        terms = [] if da is None else [inner(self.lib, of_a, da)]
        return (total(terms if dx is None else [*terms, of_x * dx]),)

    def pull(self, *given: Tensor) -> Tensors:
        if not self.lib.differentiated:
            return (None,) * 5
        (of_a, of_x), c = self._gradients(*given[:5]), given[-1]
        return lifted(c, of_a) * of_a, None, None, c * of_x, None


def _on_stack(lib: Library, f: Callable[[Tensor], Tensor], is_map: bool, w: Tensor) -> Tensor:
    """Apply f to each matrix's eigenvalues, and check what it returns."""
    count = "two" if w.shape[-1] == 2 else "three"

    def refuse(found: str) -> NoReturn:
        wanted = f"an array of {count} numbers" if is_map else "one number"
        raise ValueError(f"f must return {wanted} for {count} eigenvalues, not {found}")

    def checked(x: Tensor) -> Tensor:
        y = f(x)
        # A tuple of types, since not every PyTorch can compile a union.
        if not (hasattr(y, "ndim") or isinstance(y, (int, float))):
            refuse(type(y).__name__)
        return y

    y = lib.over_stack(checked, w)
    if y.ndim != w.ndim - 1 + is_map or (is_map and y.shape[-1] != w.shape[-1]):
        refuse(f"the shape {tuple(y.shape[w.ndim - 1 :])}")
    return lib.cast(y, w.dtype) if is_map else y


def spectral(lib: Library, f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    w, v, use = Frame(lib, MEAN | HOLDS_NEAR)(a)
    on_stack = partial(_on_stack, lib, f, False)
    if use is None:
        return on_stack(w)
    y = on_stack(w)
    if not lib.may_move(a) or not lib.may_hold(near := is_near(lib, lib.constant(w))):
        return y + use

    def gradient(x: Tensor) -> Tensor:
        values, pull_back = lib.vjp(on_stack, x)
        return pull_back(lib.xp.ones_like(values))[0]

    v = lib.constant(v)
    none = lib.vector([lib.xp.zeros_like(use)] * len(pairs(w.shape[-1])))
    (g,) = lib.only_for(
        near, lambda *x: slopes.differences(lib, gradient, *x)[:1], (none,), lib.constant(w), v
    )
    # y depends on all that f closes over, and w on A, even where the slope of f is zero.
    operands = lib.constant(g), lib.cast(y, w.dtype) + w[..., 0], lib.cast(near, w.dtype)
    return y + use + Curvature(lib)(a, v, *operands)


def spectral_map(lib: Library, f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    on_stack = partial(_on_stack, lib, f, True)
    w, v, use = Frame(lib, MEAN)(a)
    if use is None or not lib.may_move(a):
        return Projectors(lib)(v, on_stack(w))
    y = on_stack(w)
    images = lib.items(lib.constant(y))
    # The quotient also loses digits if f adds a large constant.
    rise = lib.largest(high - low for low, high in itertools.pairwise(images))
    near = is_near(lib, lib.constant(w)) | (rise < closeness(lib, w) * abs(images[0]))

    def sampled(w: Tensor, v: Tensor) -> Tensors:
        """Unless f bends within a gap, its own scale may be that of the whole spectrum."""
        (found, bends), x = slopes.differences(lib, on_stack, w, v), lib.items(lib.constant(w))
        unresolved = either(
            is_unresolved(lib, x[i], x[j], lib.where(bends[..., k], 0.0, lib.largest(x)))
            for k, (i, j) in enumerate(pairs(len(x)))
        )
        return found, GIVEN + (BLURRED - GIVEN) * lib.cast(unresolved, w.dtype)

    unread, zero = lib.constant(w)[..., : len(pairs(len(images)))], lib.constant(use)
    g, source = lib.only_for(lib.once(near), sampled, (unread, zero), w, v)
    return Synthesis(lib)(a, v, y, w, g, use, source)
