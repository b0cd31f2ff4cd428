"""Products of matrices, from which the other rules are built.

No rule uses the library's matrix product, which is slow for small matrices and which autocast or
TF32 could round. The rules and their kernels are real. For complex factors, the functions `mean`,
`product`, `congruence` and `projectors` take plain formulas, which the library differentiates.
"""

import functools
import operator
from collections.abc import Callable
from dataclasses import replace

from .elementwise import Tensor, Tensors, dot, total
from .library import Library
from .rule import MEAN, Rule


def _by_outer_products(a: Tensor, b: Tensor) -> Tensor:
    return total(a[..., :, k, None] * b[..., None, k, :] for k in range(a.shape[-1]))


class Symmetric(Rule):
    """(A + A^H) / 2."""

    name = "_symmetric_part"

    def value(self, *inputs: Tensor) -> Tensors:
        return (self.elsewhere if self.lib.is_complex(inputs[0]) else super().value)(*inputs)

    def elsewhere(self, a: Tensor) -> Tensors:
        """Halving would round a subnormal number, and adding first could overflow."""
        other = self.lib.adjoint(a)
        return (self.lib.where(a == other, a, a / 2 + other / 2),)

    def recorded(self, whole: Callable[..., Tensors], *inputs: Tensor) -> Tensors:
        """Equal entries keep their bits, and still have the derivative of the mean."""
        lib, (a,) = self.lib, inputs
        other = lib.swapped(a)
        mean = a / 2 + other / 2
        kept = lib.constant(a) + lib.xp.nan_to_num(mean - lib.constant(mean))
        return (lib.where(a == other, kept, mean),)

    def push(self, a: Tensor, s: Tensor, da: Tensor) -> Tensors:
        return (self(da),)

    pull = push


class _Polynomial(Rule):
    """A rule whose plain formula the library can differentiate."""

    def recorded(self, whole: Callable[..., Tensors], *inputs: Tensor) -> Tensors:
        return self.elsewhere(*inputs)


class Product(_Polynomial):
    """A B, by the product rule. Subclasses take other factors."""

    name, linear_in = "matmul", (0, 1)

    def elsewhere(self, *factors: Tensor) -> Tensors:
        return (functools.reduce(_by_outer_products, factors),)

    def push(self, *given: Tensor) -> Tensors:
        count = len(given) // 2
        factors, tangents = given[:count], enumerate(given[count + 1 :])
        terms = [self(*factors[:k], d, *factors[k + 1 :]) for k, d in tangents if d is not None]
        return (total(terms),)

    def pull(self, a: Tensor, b: Tensor, _: Tensor, g: Tensor) -> Tensors:
        return lambda: self(g, b.mT), lambda: self(a.mT, g)


class Image(Product):
    """A b, for a vector b."""

    name = "_matmul_column"

    def elsewhere(self, *factors: Tensor) -> Tensors:
        lib, (a, b) = self.lib, factors
        return (lib.vector([dot(row, lib.items(b)) for row in lib.rows(a)]),)

    def pull(self, a: Tensor, b: Tensor, _: Tensor, g: Tensor) -> Tensors:
        return lambda: g[..., :, None] * b[..., None, :], lambda: self(a.mT, g)


class Triple(Product):
    """A B C."""

    name = "_triple_product"

    def pull(self, a: Tensor, b: Tensor, c: Tensor, _: Tensor, g: Tensor) -> Tensors:  # type: ignore[override]
        triple = Triple(self.lib)
        orders = (g, c.mT, b.mT), (a.mT, g, c.mT), (b.mT, a.mT, g)
        return tuple(functools.partial(triple, *factors) for factors in orders)


class SymmetricTriple(Triple):
    """The symmetric part of A B C."""

    name = "_symmetric_product"

    def elsewhere(self, *factors: Tensor) -> Tensors:
        (x,) = super().elsewhere(*factors)
        return (x / 2 + x.mT / 2,)

    def pull(self, a: Tensor, b: Tensor, c: Tensor, x: Tensor, g: Tensor) -> Tensors:  # type: ignore[override]
        return super().pull(a, b, c, x, Symmetric(self.lib)(g))


class Projectors(_Polynomial):
    """V diag(w) V^T: the sum of the columns' outer products, each with a weight."""

    name = "_synthesise"

    def elsewhere(self, v: Tensor, w: Tensor) -> Tensors:
        side = range(v.shape[-1])
        return (
            total(v[..., :, k, None] * v[..., None, :, k] * w[..., k, None, None] for k in side),
        )

    def push(self, v: Tensor, w: Tensor, _: Tensor, dv: Tensor, dw: Tensor) -> Tensors:
        terms = [] if dw is None else [self(v, dw)]
        if dv is not None:
            terms.append(SymmetricTriple(self.lib)(dv, self.lib.diagonal_matrix(2 * w), v.mT))
        return (total(terms),)

    def pull(self, v: Tensor, w: Tensor, _: Tensor, g: Tensor) -> Tensors:
        lib = self.lib
        return (
            lambda: product(lib, Symmetric(lib)(g), v, lib.diagonal_matrix(2 * w)),
            lambda: lib.diagonal(congruence(lib, v.mT, g)),
        )


def mean(lib: Library, x: Tensor) -> Tensor:
    """Return (X + X^H) / 2."""
    if lib.is_complex(x):
        half = x * 0.5
        return half + lib.adjoint(half)
    return Symmetric(lib)(x)


def product(lib: Library, *factors: Tensor) -> Tensor:
    if lib.is_complex(factors[0]):
        return functools.reduce(operator.matmul if lib.has_matmul else _by_outer_products, factors)
    return (Product if len(factors) == 2 else Triple)(lib)(*factors)


def congruence(lib: Library, v: Tensor, x: Tensor) -> Tensor:
    """Return V X V^H for the Hermitian part of X. The result is exactly Hermitian."""
    if lib.is_complex(v):
        return mean(lib, product(lib, v, x, lib.adjoint(v)))
    return SymmetricTriple(lib)(v, x, v.mT)


def projectors(lib: Library, v: Tensor, w: Tensor) -> Tensor:
    """Return V diag(w) V^H."""
    if lib.is_complex(v):
        return mean(lib, product(lib, v * w[..., None, :], lib.adjoint(v)))
    return Projectors(lib)(v, w)


class OfSymmetric(Rule):
    """A function of a symmetric matrix: its lower triangle, or with the option MEAN, the mean of
    the two. Either way a tangent counts by its symmetric part, and the gradient is symmetric.
    Only a complex matrix, which is Hermitian, may come with the kernels' option UPPER.
    """

    def value(self, a: Tensor, *others: Tensor) -> Tensors:
        return super().value(Symmetric(self.lib).value(a)[0] if self.option & MEAN else a, *others)

    def recorded(self, whole: Callable[..., Tensors], *inputs: Tensor) -> Tensors:
        if self.option & MEAN:
            inputs = *Symmetric(self.lib).recorded(whole, inputs[0]), *inputs[1:]
        return whole(replace(self, option=self.option & ~MEAN), *inputs)


def from_lower(lib: Library, a: Tensor) -> Tensor:
    rows, side = lib.rows(a), range(a.shape[-1])
    return lib.matrix([[rows[max(i, j)][min(i, j)] for j in side] for i in side])
