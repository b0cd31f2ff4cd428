"""Determinants, inverses, linear systems and Cholesky's factor.

The formulas are in Giles, "Collected matrix derivative results for forward and reverse mode
algorithmic differentiation" (2008), and Murray, "Differentiation of the Cholesky decomposition"
(2016).
"""

import itertools

from . import portable
from .library import Library, Tensor, Tensors, cross, dot, either, lifted, total
from .products import OfSymmetric, Symmetric, from_lower, product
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
        return (portable.det(self.lib, a),)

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
        identity = lib.diagonal_matrix(lib.xp.ones_like(a[..., 0]))
        return (finite_or_nan(lib, lib.own("solve", a, identity), a.ndim - 2),)

    def push(self, a: Tensor, x: Tensor, da: Tensor) -> Tensors:
        return (product(self.lib, x, -da, x),)

    def pull(self, a: Tensor, x: Tensor, g: Tensor) -> Tensors:
        return (product(self.lib, x.mT, -g, x.mT),)


class Solve(Rule):
    """For a vector b, A dx = db - dA x."""

    name = "solve"

    def elsewhere(self, a: Tensor, b: Tensor) -> Tensors:
        lib = self.lib
        return (finite_or_nan(lib, lib.own("solve", a, b[..., None])[..., 0], a.ndim - 2),)

    def _image(self, m: Tensor, x: Tensor) -> Tensors:
        lib = self.lib
        return (lib.vector([dot(row, lib.items(x)) for row in lib.rows(m)]),)

    def push(self, a: Tensor, b: Tensor, x: Tensor, da: Tensor, db: Tensor) -> Tensors:
        if da is not None:
            (image,) = self.lib.in_one_step("_matmul_column", self._image, da, x)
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
        return tuple(self.lib.xp.linalg.slogdet(finite_or_nan(self.lib, a, a.ndim - 2)))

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
        return (finite_or_nan(lib, lib.own("cholesky", from_lower(lib, a)), a.ndim - 2),)

    def push(self, a: Tensor, factor: Tensor, da: Tensor) -> Tensors:
        lib, f = self.lib, self.lib.rows(factor)
        d = lib.rows(Symmetric(lib)(da))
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
