"""Products of matrices, from which the other rules are built.

None uses the library's matrix product, which is slow for small matrices and which autocast or TF32
could round.
"""

import functools

from .library import Library, Tensor, Tensors, total
from .rule import MEAN, Rule


def _by_outer_products(a: Tensor, b: Tensor) -> Tensor:
    return total(a[..., :, k, None] * b[..., None, k, :] for k in range(a.shape[-1]))


class Symmetric(Rule):
    """(A + A^T) / 2."""

    name = "_symmetric_part"

    def elsewhere(self, a: Tensor) -> Tensors:
        """Halving would round a subnormal number, and adding first could overflow."""
        return (self.lib.where(a == a.mT, a, a / 2 + a.mT / 2),)

    def push(self, a: Tensor, s: Tensor, da: Tensor) -> Tensors:
        return (self(da),)

    pull = push


class Product(Rule):
    """A B, by the product rule. Subclasses take three factors."""

    name = "matmul"

    def elsewhere(self, *factors: Tensor) -> Tensors:
        return (functools.reduce(_by_outer_products, factors),)

    def push(self, *given: Tensor) -> Tensors:
        count = len(given) // 2
        factors, tangents = given[:count], enumerate(given[count + 1 :])
        terms = [self(*factors[:k], d, *factors[k + 1 :]) for k, d in tangents if d is not None]
        return (total(terms),)

    def pull(self, a: Tensor, b: Tensor, _: Tensor, g: Tensor) -> Tensors:
        return self(g, b.mT), self(a.mT, g)


class Triple(Product):
    """A B C."""

    name = "_triple_product"

    def pull(self, a: Tensor, b: Tensor, c: Tensor, _: Tensor, g: Tensor) -> Tensors:  # type: ignore[override]
        triple = Triple(self.lib)
        return triple(g, c.mT, b.mT), triple(a.mT, g, c.mT), triple(b.mT, a.mT, g)


class SymmetricTriple(Triple):
    """The symmetric part of A B C."""

    name = "_symmetric_product"

    def elsewhere(self, *factors: Tensor) -> Tensors:
        (x,) = super().elsewhere(*factors)
        return (x / 2 + x.mT / 2,)

    def pull(self, a: Tensor, b: Tensor, c: Tensor, x: Tensor, g: Tensor) -> Tensors:  # type: ignore[override]
        return super().pull(a, b, c, x, Symmetric(self.lib)(g))


def product(lib: Library, *factors: Tensor) -> Tensor:
    return (Product if len(factors) == 2 else Triple)(lib)(*factors)


def congruence(lib: Library, v: Tensor, x: Tensor) -> Tensor:
    """Return V X V^T for the symmetric part of X. The result is exactly symmetric."""
    return SymmetricTriple(lib)(v, x, v.mT)


class OfSymmetric(Rule):
    """A function of a symmetric matrix: its lower triangle, or with the option MEAN, the mean of
    the two. Either way a tangent counts by its symmetric part, and the gradient is symmetric.
    """

    def value(self, a: Tensor, *others: Tensor) -> Tensors:
        return super().value(Symmetric(self.lib).value(a)[0] if self.option & MEAN else a, *others)

    def read(self, a: Tensor) -> Tensor:
        """Return the symmetric matrix itself, with that derivative."""
        lib, mean = self.lib, Symmetric(self.lib)
        if self.option & MEAN:
            return mean(a)
        fixed = from_lower(lib, lib.constant(a))
        return fixed + mean(lib.where(lib.xp.isfinite(a), a - lib.constant(a), 0.0))


def from_lower(lib: Library, a: Tensor) -> Tensor:
    rows, side = lib.rows(a), range(a.shape[-1])
    return lib.matrix([[rows[max(i, j)][min(i, j)] for j in side] for i in side])
