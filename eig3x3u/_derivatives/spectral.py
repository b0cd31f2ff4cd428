"""A user's function f of the eigenvalues, with derivatives at every gap.

The library itself differentiates f, so whatever f closes over gets derivatives too. The rules here
supply the rest. With E = V^T dA V:

- The map V diag(f(w)) V^T changes by df on the diagonal of that basis, and by G_ij E_ij off it,
  where G holds the divided differences of f (Lewis and Sendov, 2001).
- A symmetric f(w) is f(w + diag E) plus the sum of G_ij E_ij^2 over i < j, to second order, where
  G holds the divided differences of f's gradient.

G is a plain quotient, unless eigenvalues are near or f is noisy. There slopes.py finds it.
"""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

from . import slopes
from .eigen import Eigh, over
from .elementwise import Tensor, Tensors, dot, either, lifted, pairs, total
from .library import Library
from .linear import inner
from .products import OfSymmetric, Projectors, congruence, product
from .rule import MEAN, Role, Rule
from .ties import closeness, is_crowded, is_unresolved

GIVEN, BLURRED = 1.0, 2.0  # see `Synthesis`
_PLAIN, _PASSIVE, _INERT = Role.PLAIN, Role.PASSIVE, Role.INERT
_FIXED = _PASSIVE | _INERT
_MIXTURE = 1.0, 0.7548776662, 0.5698402910  # weights with which no likely f's results cancel


def is_near(lib: Library, w: Tensor) -> Tensor:
    """Mark the matrices in which rounding might leave a quotient less than 4/5 of its digits.

    An f is taken to cancel at the scale of the pair, or of 1/64 of the whole spectrum.
    """
    low, *others = lib.items(w)
    gap, scale = others[0] - low, abs(others[0])
    if len(others) == 2:
        above = others[1] - others[0]
        gap, scale = lib.xp.minimum(gap, above), scale + (gap + above) / 64.0
    return gap <= closeness(lib, w) * scale


class Frame(OfSymmetric):
    """`Eigh` for a function that does not depend on how V turns within a tie.

    The third result is zero. Its cotangent says whether the matrix is used, which the values'
    cotangent cannot: it has come through f, where zero times infinity is NaN. In a graph that is
    recorded without the rules, it is None.
    """

    roles = dict(a=_PLAIN, w=_PLAIN, v=_PLAIN, use=Role.USAGE)

    def recorded(self, whole: Callable[..., Tensors], *inputs: Tensor) -> Tensors:
        """`spectral` and `spectral_map` become their plain formulas."""
        return *Eigh(self.lib, MEAN).recorded(whole, *inputs), None

    def value(self, a: Tensor) -> Tensors:
        w, v = Eigh(self.lib, self.option & MEAN).value(a)
        return w, v, self.lib.xp.zeros_like(w[..., 0])

    def lacks(self, order: int, *point: Tensor) -> Tensor | None:
        return is_crowded(self.lib, point[-3], order - 1) if order > 3 else None

    def _quotients(self, point: Tensors, rises: list[Tensor]) -> list[Tensor]:
        lib, values = self.lib, self.lib.items(point[-3])
        held = point[3] != 0 if isinstance(self, HeldFrame) else False
        gaps = [values[j] - values[i] for i, j in pairs(len(values))]
        return [over(lib, x, gap, held | (gap == 0)) for x, gap in zip(rises, gaps, strict=True)]

    def push(self, *given: Tensor) -> Tensors:
        count = (len(given) + 3) // 2
        lib, point, v, da = self.lib, given[:count], given[count - 2], given[count]
        e = congruence(lib, v.mT, da)
        turns = lib.skew(self._quotients(point, lib.above(e)))
        return lib.diagonal(e), product(lib, v, turns), None

    def pull(self, *given: Tensor) -> Tensors:
        lib, point, (v, _, of_w, of_v, use) = self.lib, given[:-3], given[-5:]
        terms = [] if of_w is None else [Projectors(lib)(v, of_w)]
        if of_v is not None:
            m = product(lib, v.mT, of_v)
            turns = self._quotients(point, lib.above(m - m.mT))
            terms.append(congruence(lib, v, lib.upper(turns)))
        gradient = total(terms) if terms else None
        if terms and use is not None and lib.may_be_nan(gradient):
            gradient = lib.where(lifted(use == 0, v) & ~lib.xp.isfinite(gradient), 0.0, gradient)
        return (gradient,)


class HeldFrame(Frame):
    """The same, given A and the constants w, V and ``held``. Where that is not zero, V is fixed."""

    roles = dict(a=_PLAIN, given_w=_FIXED, given_v=_FIXED, held=_FIXED) | Frame.roles

    def value(self, a: Tensor, *constants: Tensor) -> Tensors:
        w, v, held = constants
        return w, v, self.lib.xp.zeros_like(held)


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

    roles = dict(a=_PLAIN, v=_PASSIVE, y=_PLAIN, w=_PASSIVE, g=_PASSIVE, use=_INERT, source=_FIXED)
    roles |= dict(result=_INERT)

    def value(self, a: Tensor, v: Tensor, y: Tensor, *_: Tensor) -> Tensors:
        return (Projectors(self.lib.fixed())(v, y),)

    def lacks(self, order: int, *point: Tensor) -> Tensor | None:
        blurred = point[6] == BLURRED
        return blurred if order == 2 else blurred | is_crowded(self.lib, point[3], order)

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

    roles = dict(a=_PLAIN, v=_PLAIN, g=_PLAIN, x=_PLAIN, near=_INERT, result=_INERT)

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
    return lib.cast(y, w.dtype) if is_map and not lib.is_complex(y) else y


def _by_parts(
    function: Callable[..., Tensor], lib: Library, f: Callable[[Tensor], Tensor], a: Tensor
) -> Tensor:
    """The rules are real, and both functions are linear in f."""
    return function(lib, lambda w: f(w).real, a) + 1j * function(lib, lambda w: f(w).imag, a)


def spectral(lib: Library, f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    on_stack = partial(_on_stack, lib, f, False)
    w, v, use = Frame(lib, MEAN)(a)
    y = on_stack(w)
    if lib.is_complex(y):
        return _by_parts(spectral, lib, f, a)
    if use is None or not lib.may_move(a):
        return y
    a, w, v = (lib.varying_with(x, y) for x in (a, lib.constant(w), lib.constant(v)))
    near = is_near(lib, w)
    doubtful = near | either(slopes.may_be_noisy(lib, lambda x: lib.cast(on_stack(x), w.dtype), w))
    if not lib.may_hold(doubtful):
        return y + use

    def gradient(x: Tensor) -> Tensor:
        values, pull_back = lib.vjp(on_stack, x)
        return pull_back(lib.xp.ones_like(values))[0]

    none = lib.xp.zeros_like(w[..., : len(pairs(w.shape[-1]))])
    g, noise = lib.only_for(
        doubtful, lambda *x: slopes.differences(lib, gradient, *x)[:2], (none, none), w, v
    )
    held = lib.once(near | (lib.largest(lib.items(noise)) > lib.eps(w) / closeness(lib, w)))
    g, held = lib.where(held[..., None], lib.constant(g), 0.0), lib.cast(held, w.dtype)
    w, _, use = HeldFrame(lib)(a, w, v, held)
    y = on_stack(w)
    # y depends on all that f closes over, and w on A, even where the slope of f is zero.
    return y + use + Curvature(lib)(a, v, g, lib.cast(y, w.dtype) + w[..., 0], held)


def spectral_map(lib: Library, f: Callable[[Tensor], Tensor], a: Tensor) -> Tensor:
    on_stack = partial(_on_stack, lib, f, True)
    w, v, use = Frame(lib, MEAN)(a)
    y = on_stack(w)
    if lib.is_complex(y):
        return _by_parts(spectral_map, lib, f, a)
    if use is None or not lib.may_move(a):
        return Projectors(lib)(v, y)
    a, w, v, use = (lib.varying_with(x, y[..., 0]) for x in (a, w, v, use))
    fixed, mixture = lib.constant(w), _MIXTURE[: w.shape[-1]]
    noisy, _ = slopes.may_be_noisy(lib, lambda x: dot(lib.items(on_stack(x)), mixture), fixed)

    def sampled(w: Tensor, v: Tensor) -> Tensors:
        """Unless f bends within a gap, its own scale may be that of the whole spectrum."""
        (found, noise, bends), x = (
            slopes.differences(lib, on_stack, w, v),
            lib.items(lib.constant(w)),
        )
        unresolved = either(
            is_unresolved(lib, x[i], x[j], lib.where(bends[..., k], 0.0, lib.largest(x)))
            | (noise[..., k] > 4 * lib.eps(w) ** (1 / 3))
            for k, (i, j) in enumerate(pairs(len(x)))
        )
        return found, GIVEN + (BLURRED - GIVEN) * lib.cast(unresolved, w.dtype)

    unread, zero = fixed[..., : len(pairs(w.shape[-1]))], lib.constant(use)
    g, source = lib.only_for(lib.once(is_near(lib, fixed) | noisy), sampled, (unread, zero), w, v)
    return Synthesis(lib)(a, v, y, w, g, use, source)
