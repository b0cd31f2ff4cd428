"""A user's function f of the eigenvalues, with derivatives at every gap.

The library itself differentiates f, so whatever f closes over gets derivatives too. The rules here
supply the rest. With E = V^T dA V:

- The map V diag(f(w)) V^T changes by df on the diagonal of that basis, and by G_ij E_ij off it,
  where G holds the divided differences of f (Lewis and Sendov, 2001).
- A symmetric f(w) is f(w + diag E) plus the sum of G_ij E_ij^2 over i < j, to second order, where
  G holds the divided differences of f's gradient.

Where eigenvalues are far apart, G is a plain quotient. Where they are near, slopes.py finds it.
"""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

from . import slopes
from .eigen import Eigh, closeness, is_unresolved, over
from .library import Library, Tensor, Tensors, either, lifted, pairs, total
from .products import OfSymmetric, Projectors, congruence, product
from .rule import MEAN, Rule

HOLDS_NEAR = 1 << 10  # an option of `Frame`


def is_near(lib: Library, w: Tensor) -> Tensor:
    """Mark the matrices in which rounding might leave a quotient less than 4/5 of its digits.

    An f is taken to cancel at the scale of the pair, or of 1, or of 1/64 of the whole spectrum.
    """
    low, *others = lib.items(w)
    gap = others[0] - low
    scale = 1 + abs(others[0])
    if len(others) == 2:
        above = others[1] - others[0]
        gap, scale = lib.xp.minimum(gap, above), scale + (gap + above) / 64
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


class Synthesis(Rule):
    """V diag(y) V^T, where V holds A's eigenvectors and G the divided differences of y.

    Its first derivative takes the turning of V from G and dA. V and G are inputs only so that this
    formula has derivatives. The last two inputs are the third result of `Frame`, and a number
    that is 1 where those derivatives would be noise.
    """

    name, passive, inert = "synthesis", (1, 3, 5), (2, 4, 5, 6)

    def value(self, a: Tensor, v: Tensor, y: Tensor, *_: Tensor) -> Tensors:
        return (Projectors(self.lib.fixed())(v, y),)

    def rough(self, *point: Tensor) -> Tensor | None:
        return point[5] != 0

    def _turning(self, g: Tensor, e: Tensor) -> Tensor:
        """Return G o E off the diagonal, as one triangle whose symmetric part that is."""
        lib = self.lib
        return lib.upper([2 * x * y for x, y in zip(lib.items(g), lib.above(e), strict=True)])

    def push(self, a: Tensor, v: Tensor, y: Tensor, g: Tensor, *rest: Tensor) -> Tensors:
        lib, da, dy = self.lib, rest[3], rest[5]
        x = [] if dy is None else [lib.diagonal_matrix(dy)]
        x += [] if da is None else [self._turning(g, congruence(lib, v.mT, da))]
        return (congruence(lib, v, total(x)) if x else None,)

    def pull(self, a: Tensor, v: Tensor, y: Tensor, g: Tensor, *rest: Tensor) -> Tensors:
        lib, cotangent = self.lib, rest[-1]
        e = congruence(lib, v.mT, cotangent)
        use = lib.size(cotangent)
        return congruence(lib, v, self._turning(g, e)), None, lib.diagonal(e), None, use, None


class Curvature(Rule):
    """The sum of G_ij E_ij^2 over i < j, for constant V and G. It and its gradient are zero."""

    name, inert = "curvature", (3,)

    def value(self, a: Tensor, v: Tensor, g: Tensor) -> Tensors:
        return (self.lib.xp.zeros_like(a[..., 0, 0]),)

    def _gradient(self, a: Tensor, v: Tensor, g: Tensor) -> Tensor:
        lib = self.lib
        e = lib.above(congruence(lib, v.mT, a - lib.constant(a)))
        return congruence(
            lib, v, lib.upper([2 * x * y for x, y in zip(lib.items(g), e, strict=True)])
        )

    def push(self, a: Tensor, v: Tensor, g: Tensor, _: Tensor, da: Tensor, *__: Tensor) -> Tensors:
        if not self.lib.differentiated:
            return (None,)
        return (total(self.lib.entries(self._gradient(a, v, g) * da, a.ndim - 2)),)

    def pull(self, a: Tensor, v: Tensor, g: Tensor, _: Tensor, c: Tensor) -> Tensors:
        of_a = lifted(c, a) * self._gradient(a, v, g) if self.lib.differentiated else None
        return of_a, None, None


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
    # The curvature is right to second order only, in A and in what f closes over.
    beyond = lib.undefined(near, y + w[..., 0], 3)
    return y + use + Curvature(lib)(a, v, lib.constant(g)) + beyond


def spectral_map(lib: Library, f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    on_stack = partial(_on_stack, lib, f, True)
    w, v, use = Frame(lib, MEAN)(a)
    if use is None or not lib.may_move(a):
        return Projectors(lib)(v, on_stack(w))
    y, values = on_stack(w), lib.items(w)
    images, couples = lib.items(y), pairs(len(values))
    rises = [images[j] - images[i] for i, j in couples]
    # The quotient also loses digits if f adds a large constant.
    near = lib.once(is_near(lib, w) | (lib.largest(rises) < closeness(lib, w) * abs(images[0])))
    left_out = near if lib.may_hold(near) else None
    gaps = [values[j] - values[i] for i, j in couples]
    g = lib.vector([over(lib, x, gap, left_out) for x, gap in zip(rises, gaps, strict=True)])

    def careful(w: Tensor, v: Tensor) -> Tensors:
        """Unless f bends within a gap, its own scale may be that of the whole spectrum."""
        (found, bends), x = slopes.differences(lib, on_stack, w, v), lib.items(lib.constant(w))
        unresolved = either(
            is_unresolved(lib, x[i], x[j], lib.where(bends[..., k], 0.0, lib.largest(x)))
            for k, (i, j) in enumerate(couples)
        )
        return found, lib.cast(unresolved, w.dtype)

    blurred = lib.constant(use)  # zero
    if left_out is not None:
        g, blurred = lib.only_for(near, careful, (g, blurred), w, v)
    return Synthesis(lib)(a, v, y, g, use, blurred)
