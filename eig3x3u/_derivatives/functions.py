"""The functions of ``eig3x3u.matfun``.

The derivative of f(A) along E is V (G o V^T E V) V^T, where G_ij = f[w_i, w_j] is a divided
difference (Daleckii and Krein, 1965). It is its own transpose. The second derivative has the same
form, in f[w_i, w_k, w_j]. Neither divides by a gap, so eigenvalues may meet.
"""

from typing import Any, ClassVar

from .differences import Function
from .eigen import Eigh
from .elementwise import Rows, Tensor, Tensors, either, lifted, pairs, total
from .linear import inner
from .overflow import outer, wide_sum
from .products import OfSymmetric, Projectors, Symmetric, congruence
from .spectral import GIVEN, Frame, Synthesis
from .ties import is_crowded, is_unresolved

# A cotangent is zero on a null space if it is within this many eps of its largest entry there.
_ROUNDINGS = 16
_OVERFLOW = "expmh", "powmh"  # the functions that can


class _OfFunction(OfSymmetric):
    """A rule for one scalar function. The power p, if any, is its last input."""

    function: ClassVar[str]

    def scalar(self, a: Tensor, *p: Tensor) -> Function:
        if p:
            return Function(self.lib, self.lib.cast(p[0], a.dtype))
        exponent = {"expmh": None, "logmh": 0.0, "sqrtmh": 0.5}[self.function]
        return Function(self.lib, exponent, self.function == "logmh")

    def spectrum(self, a: Tensor, *p: Tensor) -> tuple[Function, list[Tensor], Tensor]:
        f, (w, v) = self.scalar(a, *p), Eigh(self.lib, self.option)(a)
        return f, f.admitted(self.lib.items(w)), v

    def slopes_in_p(self, f: Function, w: list[Tensor]) -> dict[tuple[int, ...], Tensor]:
        """Return the derivatives of the first differences with respect to the power."""
        keys = [(k, k) for k in range(len(w))] + pairs(len(w))

        def table(p: Tensor) -> Tensors:
            found = Function(f.lib, p).table(w, 1)
            return tuple(found[key] for key in keys)

        found = self.lib.jvp(table, (f.p,), (self.lib.xp.ones_like(f.p),))
        return dict(zip(keys, found, strict=True))

    def weighted(self, v: Tensor, g: dict[tuple[int, ...], Tensor], e: Tensor) -> Tensor:
        """Return V (G o V^T E V) V^T. An infinite G_ij counts only if E is not zero there."""
        lib = self.lib
        m = lib.rows(congruence(lib, v.mT, e))
        terms = {(i, j): slope * m[i][j] for (i, j), slope in g.items()}
        if self.function in ("sqrtmh", "powmh") and any(map(lib.may_be_nan, g.values())):
            noise = _ROUNDINGS * lib.eps(e) * lib.largest(m[i][j] for i, j in g)
            for (i, j), slope in g.items():
                is_null = lib.xp.isinf(slope) & (abs(m[i][j]) <= noise)
                terms[i, j] = lib.where(is_null, 0.0, terms[i, j])
        return congruence(lib, v, lib.matrix(_mirrored(terms, len(m))))


def _mirrored(upper: dict[Any, Tensor], side: int) -> Rows:
    return [[upper[min(i, j), max(i, j)] for j in range(side)] for i in range(side)]


class _Frechet(_OfFunction):
    """The derivative of f(A) along E."""

    def value(self, a: Tensor, e: Tensor, *p: Tensor) -> Tensors:
        rule = type(self)(self.lib.fixed(), self.option)
        if self.function in ("sqrtmh", "powmh"):  # their kernels refuse a singular matrix
            return rule.elsewhere(a, e, *p)
        return super().value(a, Symmetric(rule.lib)(e))

    def elsewhere(self, a: Tensor, e: Tensor, *p: Tensor) -> Tensors:
        rule = type(self)(self.lib.fixed(), self.option)
        f, w, v = rule.spectrum(a, *p)
        lib, g = rule.lib, f.table(w, 1)
        if self.function not in _OVERFLOW or not any(map(lib.may_be_nan, g.values())):
            return (rule.weighted(v, g, e),)
        # The infinite slope of a root at zero is no overflow.
        is_high: dict[tuple[int, ...], Tensor] = {
            (i, j): ~lib.xp.isfinite(x) & (abs(w[i]) + abs(w[j]) > 0) for (i, j), x in g.items()
        }

        def high(a: Tensor, e: Tensor, v: Tensor, w: Tensor, marks: Tensor, *p: Tensor) -> Tensors:
            f, m, terms = rule.scalar(a, *p), congruence(lib, v.mT, e), []
            for k, (i, j) in enumerate(g):
                factor, exponent = f.wide(w[..., i], w[..., j])
                matrix = lifted(factor * m[..., i, j], v) * outer(v, i, j)
                terms.append((matrix, exponent, marks[..., k]))
            return (wide_sum(lib, terms),)

        low = rule.weighted(v, {k: lib.where(is_high[k], 0.0, x) for k, x in g.items()}, e)
        operands = a, e, v, lib.vector(w), lib.vector([*is_high.values()]), *p
        return (
            low
            + lib.only_for(either(is_high.values()), high, (lib.xp.zeros_like(low),), *operands)[0],
        )

    def lacks(self, order: int, a: Tensor, *_: Tensor) -> Tensor | None:
        lib, values = self.lib, Eigh(self.lib, self.option)(a)[0]
        w, scale = lib.items(values), 1.0 if self.function == "expmh" else 0.0
        found = either(is_unresolved(lib, w[i], w[j], scale) for i, j in pairs(len(w)))
        return found if order == 2 else found | is_crowded(lib, values, order - 1, scale)

    def _second(self, f: Function, w: list[Tensor], v: Tensor, x: Tensor, y: Tensor) -> Tensor:
        lib, bends, side = self.lib, f.table(w, 2), range(len(w))
        m, n = (lib.rows(congruence(lib, v.mT, z)) for z in (x, y))
        terms = {
            (i, j): total(
                bends[tuple(sorted((i, k, j)))] * (m[i][k] * n[k][j] + n[i][k] * m[k][j])
                for k in side
            )
            for i in side
            for j in side[i:]
        }
        return congruence(lib, v, lib.matrix(_mirrored(terms, len(w))))

    def push(self, a: Tensor, e: Tensor, *rest: Tensor) -> Tensors:
        p, (da, de, *dp) = (rest[:1], rest[2:]) if self.function == "powmh" else ((), rest[1:])
        f, w, v = self.spectrum(a, *p)
        terms = [] if de is None else [self(a, de, *p)]
        terms += [] if da is None else [self._second(f, w, v, e, da)]
        if dp and dp[0] is not None:
            terms.append(lifted(dp[0], a) * self.weighted(v, self.slopes_in_p(f, w), e))
        return (total(terms),)

    def pull(self, a: Tensor, e: Tensor, *rest: Tensor) -> Tensors:
        *p, _, g = rest
        f, w, v = self.spectrum(a, *p)
        of_p = [lambda: inner(self.lib, g, self.weighted(v, self.slopes_in_p(f, w), e)) for _ in p]
        return lambda: self._second(f, w, v, e, g), lambda: self(a, g, *p), *of_p


class _MatrixFunction(_OfFunction):
    frechet: ClassVar[type[_Frechet]]

    def elsewhere(self, a: Tensor, *p: Tensor) -> Tensors:
        lib = self.lib.fixed()
        f, w, v = type(self)(lib).spectrum(a, *p)
        y = lib.vector([f.taylor(0, x) for x in w])
        if self.function not in _OVERFLOW:
            return (Projectors(lib)(v, y),)
        is_high, terms = abs(y) > float(lib.xp.finfo(y.dtype).max), []
        for k, (factor, exponent) in enumerate(map(f.wide, w)):
            terms.append((lifted(factor, v) * outer(v, k, k), exponent, is_high[..., k]))
        return (Projectors(lib)(v, lib.where(is_high, 0.0, y)) + wide_sum(lib, terms),)

    def lacks(self, order: int, a: Tensor, *rest: Tensor) -> Tensor | None:
        """A power below 1 has an infinite slope at zero."""
        if self.function not in ("sqrtmh", "powmh"):
            return None
        f, w, _ = self.spectrum(a, *rest[:-1])
        return (w[0] == 0) & (f.p < 1) & (f.p != 0)

    def _along(self, a: Tensor, e: Tensor, *p: Tensor) -> Tensor:
        return self.frechet(self.lib, self.option)(a, e, *p)

    def _in_p(self, a: Tensor, p: Tensor) -> Tensor:
        """Return the derivative of A^p in p, which is the matrix function x^p log x."""
        lib, f = self.lib, self.scalar(a, p)
        w, v, use = Frame(lib, self.option)(a)
        x = f.admitted(lib.items(w))
        values = [f.taylor(0, y) * lib.xp.log(lib.where(y == 0, 1.0, y)) for y in x]
        slopes = self.slopes_in_p(f, x)
        between = lib.vector([slopes[pair] for pair in pairs(len(x))])
        return Synthesis(lib)(a, v, lib.vector(values), w, between, use, lib.constant(use) + GIVEN)

    def push(self, a: Tensor, *rest: Tensor) -> Tensors:
        p, (da, *dp) = (rest[:1], rest[2:]) if self.function == "powmh" else ((), rest[1:])
        terms = [] if da is None else [self._along(a, da, *p)]
        return (total(terms + [lifted(d, a) * self._in_p(a, *p) for d in dp if d is not None]),)

    def pull(self, a: Tensor, *rest: Tensor) -> Tensors:
        *p, _, g = rest
        of_p = [lambda: inner(self.lib, g, self._in_p(a, *p)) for _ in p]
        return lambda: self._along(a, g, *p), *of_p


class ExpmhFrechet(_Frechet):
    name, function = "expmh_frechet", "expmh"


class Expmh(_MatrixFunction):
    name, function, frechet = "expmh", "expmh", ExpmhFrechet


class LogmhFrechet(_Frechet):
    name, function = "logmh_frechet", "logmh"


class Logmh(_MatrixFunction):
    name, function, frechet = "logmh", "logmh", LogmhFrechet


class SqrtmhFrechet(_Frechet):
    name, function = "sqrtmh_frechet", "sqrtmh"


class Sqrtmh(_MatrixFunction):
    name, function, frechet = "sqrtmh", "sqrtmh", SqrtmhFrechet


class PowmhFrechet(_Frechet):
    name, function = "powmh_frechet", "powmh"


class Powmh(_MatrixFunction):
    name, function, frechet = "powmh", "powmh", PowmhFrechet
