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
        return lambda: self(g, b.mT), lambda: self(a.mT, g)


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


class Projectors(Rule):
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


def from_lower(lib: Library, a: Tensor) -> Tensor:
    rows, side = lib.rows(a), range(a.shape[-1])
    return lib.matrix([[rows[max(i, j)][min(i, j)] for j in side] for i in side])
