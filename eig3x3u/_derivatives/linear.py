"""Determinants, inverses, linear systems and Cholesky's factor.

The formulas are in Giles, "Collected matrix derivative results for forward and reverse mode
algorithmic differentiation" (2008), and Murray, "Differentiation of the Cholesky decomposition"
(2016).
"""

import itertools

from . import elimination
from .elementwise import Tensor, Tensors, cross, dot, either, lifted, total
from .library import Library
from .products import Image, OfSymmetric, Symmetric, from_lower, product
from .rule import Rule


def plain_cofactors(lib: Library, a: Tensor) -> Tensor:
    rows = lib.rows(a)
    if len(rows) == 2:
        return lib.matrix([[rows[1][1], -rows[1][0]], [-rows[0][1], rows[0][0]]])
    return lib.matrix([cross(rows[k - 2], rows[k - 1]) for k in range(3)])


def inner(lib: Library, x: Tensor, y: Tensor) -> Tensor:
    """Return the sum of the products of two matrices' entries."""
    return total(lib.entries(x * y, x.ndim - 2))


def finite_or_nan(lib: Library, x: Tensor, stack: int) -> Tensor:
    """Give NaN in every entry to a result that has one that is not finite, as the kernels do."""
    return lib.nan_where(either(~lib.xp.isfinite(y) for y in lib.entries(x, stack)), x)


class Det(Rule):
    """d det A = cof(A) : dA, for a singular matrix too."""

    name = "det"

    def elsewhere(self, a: Tensor) -> Tensors:
        """Elimination can overflow if the entries span most of the range. Few terms then cancel."""
        lib, found = self.lib, elimination.det(self.lib, a)
        expanded = dot(lib.rows(a)[0], lib.rows(plain_cofactors(lib, a))[0])
        taint = total(x - x for x in lib.entries(a, a.ndim - 2))
        return (lib.where(lib.xp.isnan(found), expanded, found) + taint,)

    def _cofactors(self, a: Tensor) -> Tensor:
        """The kernel gives each to its own digits. Their derivatives are entries of A."""
        return self.lib.in_one_step("_cofactors", lambda a: (plain_cofactors(self.lib, a),), a)[0]

    def push(self, a: Tensor, det: Tensor, da: Tensor) -> Tensors:
        return (inner(self.lib, self._cofactors(a), da),)

    def pull(self, a: Tensor, det: Tensor, g: Tensor) -> Tensors:
        return (lifted(g, a) * self._cofactors(a),)


class Inv(Rule):
    """dX = -X dA X."""

    name = "inv"

    def elsewhere(self, a: Tensor) -> Tensors:
        lib = self.lib
        if lib.portable:
            x = elimination.inv(lib, a)
        else:
            x = lib.own("solve", a, lib.diagonal_matrix(lib.xp.ones_like(a[..., 0])))
        return (finite_or_nan(lib, x, a.ndim - 2),)

    def push(self, a: Tensor, x: Tensor, da: Tensor) -> Tensors:
        return (product(self.lib, x, -da, x),)

    def pull(self, a: Tensor, x: Tensor, g: Tensor) -> Tensors:
        return (product(self.lib, x.mT, -g, x.mT),)


class Solve(Rule):
    """For a vector b, A dx = db - dA x."""

    name, linear_in = "solve", (1,)

    def elsewhere(self, a: Tensor, b: Tensor) -> Tensors:
        lib = self.lib
        if lib.portable:
            x = elimination.solve(lib, a, b)
        else:
            x = lib.own("solve", a, b[..., None])[..., 0]
        return (finite_or_nan(lib, x, a.ndim - 2),)

    def push(self, a: Tensor, b: Tensor, x: Tensor, da: Tensor, db: Tensor) -> Tensors:
        if da is not None:
            (image,) = self.lib.in_one_step(Image.name, Image(self.lib).elsewhere, da, x)
            db = -image if db is None else db - image
        return (Solve(self.lib)(a, db),)

    def _gradients(self, a: Tensor, x: Tensor, g: Tensor) -> Tensors:
        of_b = Solve(self.lib)(a.mT, g)
        return -of_b[..., :, None] * x[..., None, :], of_b

    def pull(self, a: Tensor, b: Tensor, x: Tensor, g: Tensor) -> Tensors:
        return self.lib.in_one_step("_solve_gradient", self._gradients, a, x, g)


class Slogdet(Rule):
    """d log |det A| = A^-T : dA. The sign is constant."""

    name = "slogdet"

    def elsewhere(self, a: Tensor) -> Tensors:
        lib, a = self.lib, finite_or_nan(self.lib, a, a.ndim - 2)
        return elimination.slogdet(lib, a) if lib.portable else tuple(lib.xp.linalg.slogdet(a))

    def push(self, a: Tensor, sign: Tensor, log: Tensor, da: Tensor) -> Tensors:
        return None, inner(self.lib, Inv(self.lib)(a).mT, da)

    def pull(self, a: Tensor, sign: Tensor, log: Tensor, _: Tensor, g: Tensor) -> Tensors:
        return (None if g is None else lifted(g, a) * Inv(self.lib)(a).mT,)


class Cholesky(OfSymmetric):
    """Entry ij of dA = dL L^T + L dL^T gives dL_ij from the entries before it.

    Unlike the formula in L^-1, this recurrence has no terms that must cancel.
    """

    name = "cholesky"

    def elsewhere(self, a: Tensor) -> Tensors:
        lib = self.lib
        if lib.portable:
            factor = elimination.cholesky(lib, a)
        else:
            factor = lib.own("cholesky", from_lower(lib, a))
        return (finite_or_nan(lib, factor, a.ndim - 2),)

    def push(self, a: Tensor, factor: Tensor, da: Tensor) -> Tensors:
        """The mean is written out, since an exported graph differentiates this at dA = 0."""
        lib, f, d = self.lib, self.lib.rows(factor), self.lib.rows(da / 2 + da.mT / 2)
        for j, i in itertools.combinations_with_replacement(range(len(f)), 2):
            known = [d[i][k] * f[j][k] + f[i][k] * d[j][k] for k in range(j)]
            known += [f[i][j] * d[j][j]] if i > j else []
            rest = d[i][j] - total(known) if known else d[i][j]
            d[i][j] = rest / (f[j][j] if i > j else 2 * f[j][j])
        return (lib.xp.tril(lib.matrix(d)),)

    def pull(self, a: Tensor, factor: Tensor, of_factor: Tensor) -> Tensors:
        """The same steps in reverse."""
        lib, f, g = self.lib, self.lib.rows(factor), self.lib.rows(of_factor)
        for j, i in reversed(list(itertools.combinations_with_replacement(range(len(f)), 2))):
            g[i][j] = g[i][j] / (f[j][j] if i > j else 2 * f[j][j])
            if i > j:
                g[j][j] = g[j][j] - g[i][j] * f[i][j]
            for k in range(j):
                g[i][k] = g[i][k] - g[i][j] * f[j][k]
                g[j][k] = g[j][k] - g[i][j] * f[i][k]
        return (Symmetric(lib)(lib.xp.tril(lib.matrix(g))),)
