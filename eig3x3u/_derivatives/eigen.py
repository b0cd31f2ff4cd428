"""Eigenvalues and eigenvectors of symmetric matrices.

With E = V^T dA V, first-order perturbation theory gives dw_i = E_ii and dV = V T, where
T_ij = E_ij / (w_j - w_i) off the diagonal. See Giles, "Collected matrix derivative results for
forward and reverse mode algorithmic differentiation" (2008).

At a tie, the pair's vectors have no derivative. The third vector does, and so does a symmetric
function of the values. Neither needs the pair's T_ij, which is left out.
"""

from collections.abc import Sequence

from . import portable
from .library import Library, Tensor, Tensors, dot, either, pairs
from .linear import Solve
from .products import OfSymmetric, Symmetric, congruence, product

# A pair is close if its gap is below this share of the other gap. Outside that, differentiating
# the quotients of the third vector loses at most six bits.
CLOSE = 2.0**-6
# Two cotangents are alike if they differ by less than this many eps of the largest.
_ALIKE = 16


def has_tie(lib: Library, w: Tensor) -> Tensor:
    values = lib.items(w)
    return either(x == y for x, y in zip(values, values[1:], strict=False))


def is_unresolved(lib: Library, low: Tensor, high: Tensor, scale: Tensor = 0.0) -> Tensor:
    """Mark where a gap has less than a third of its digits, against its pair or a given scale."""
    return high - low <= lib.eps(low) ** (2 / 3) * (lib.largest([low, high]) + scale)


def tied_columns(lib: Library, w: Tensor) -> list[Tensor]:
    values = lib.items(w)
    ties = [x == y for x, y in zip(values, values[1:], strict=False)]
    return [either(ties[max(k - 1, 0) : k + 1]) for k in range(len(values))]


def over(lib: Library, x: Tensor, divisor: Tensor, left_out: Tensor | None) -> Tensor:
    """Divide, but give zero for the matrices that are left out."""
    if left_out is None:
        return x / divisor
    return lib.where(left_out, 0.0, x / lib.where(left_out, 1.0, divisor))


def depends_on_a_tie(lib: Library, w: Tensor, of_w: Tensor, *of_vectors: Tensor) -> Tensor:
    """Mark where a loss that uses vectors has no gradient that can be found from its cotangents.

    That is so if it uses a tied vector. It is also so if it weighs two tied values differently, as
    V log(w) V^T does at the identity, where it gives the vectors a cotangent of zero.
    """
    flags = [
        tied & (x != 0)
        for vectors in of_vectors
        for row in lib.rows(vectors)
        for tied, x in zip(tied_columns(lib, w), row, strict=True)
    ]
    if of_w is not None:
        values, weights = lib.items(w), lib.items(of_w)
        slack = _ALIKE * lib.eps(w) * lib.largest(weights)
        for i, j in pairs(len(values)):
            flags.append((values[i] == values[j]) & (abs(weights[i] - weights[j]) > slack))
    return either(flags)


class ThirdVector:
    """The derivative of the eigenvector beside a close pair, in a form that avoids the pair.

    The pair's vectors turn at a rate of 1 / gap, which must cancel in the third vector's second
    derivative, and would take its digits. So where a rule is itself differentiated, the change of
    that vector v is found as S dA v, where S inverts w I - A on the plane normal to v.
    """

    def __init__(self, lib: Library, a: Tensor, w: Tensor, v: Tensor) -> None:
        first, middle, last = lib.items(w)
        below, above = lib.constant(abs(middle - first)), lib.constant(abs(last - middle))
        is_first, is_last = above < CLOSE * below, below < CLOSE * above
        self.lib, self.wanted = lib, lib.vector([is_first, is_first & is_last, is_last])
        self.v = [lib.where(is_first, row[0], row[2]) for row in lib.rows(v)]
        value, rows, serves = lib.where(is_first, first, last), lib.rows(a), is_first | is_last

        def entry(i: int, j: int) -> Tensor:
            shifted = value - rows[i][j] if i == j else -rows[i][j]
            return lib.where(
                serves, shifted + (below + above) * self.v[i] * self.v[j], float(i == j)
            )

        self.system = lib.matrix([[entry(i, j) for j in range(3)] for i in range(3)])

    @staticmethod
    def may_serve(lib: Library, w: Tensor) -> bool:
        if not lib.differentiated or w.shape[-1] == 2:
            return False
        first, middle, last = lib.items(w)
        below, above = abs(middle - first), abs(last - middle)
        return lib.may_hold((above < CLOSE * below) | (below < CLOSE * above))

    def _resolved(self, x: Sequence[Tensor]) -> list[Tensor]:
        along = dot(self.v, x)
        normal = self.lib.vector([y - along * z for y, z in zip(x, self.v, strict=True)])
        return self.lib.items(Solve(self.lib)(self.system, normal))

    def push(self, da: Tensor, dv: Tensor) -> Tensor:
        """Return dV with that vector's column replaced. ``da`` is symmetric."""
        column = self.lib.vector(self._resolved([dot(row, self.v) for row in self.lib.rows(da)]))
        return self.lib.where(self.wanted[..., None, :], column[..., None], dv)

    def pull(self, of_v: Tensor) -> tuple[Tensor, Tensor]:
        """Return the cotangent of the other columns, and that column's share of the gradient."""
        lib, wanted = self.lib, self.wanted[..., None, :]
        x = self._resolved([row[0] + row[2] for row in lib.rows(lib.where(wanted, of_v, 0.0))])
        outer = lib.matrix([[y * z for z in self.v] for y in x])
        return lib.where(wanted, 0.0, of_v), Symmetric(lib)(outer)


class Eigh(OfSymmetric):
    name, has_poles = "eigh", True

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.eigh(self.lib, a)

    def rough(self, a: Tensor, w: Tensor, *_: Tensor) -> Tensor | None:  # type: ignore[override]
        return has_tie(self.lib, w)

    def push(self, a: Tensor, w: Tensor, v: Tensor, da: Tensor) -> Tensors:
        lib, values = self.lib, self.lib.items(w)
        e, is_tied = lib.rows(congruence(lib, v.mT, da)), lib.may_hold(has_tie(lib, w))
        t = [[lib.xp.zeros_like(e[0][0])] * len(e) for _ in e]
        for i, j in pairs(len(e)):
            gap = values[j] - values[i]
            t[i][j] = over(lib, e[i][j], gap, gap == 0 if is_tied else None)
            t[j][i] = -t[i][j]
        dv = product(lib, v, lib.matrix(t))
        if ThirdVector.may_serve(lib, w):
            dv = ThirdVector(lib, self.read(a), w, v).push(Symmetric(lib)(da), dv)
        if is_tied:
            dv = lib.where(lib.vector(tied_columns(lib, w))[..., None, :], float("nan"), dv)
        return lib.vector([e[k][k] for k in range(len(e))]), dv

    def pull(self, a: Tensor, w: Tensor, v: Tensor, of_w: Tensor, of_v: Tensor) -> Tensors:
        lib, values, third = self.lib, self.lib.items(w), None
        if of_v is None:
            return (congruence(lib, v, lib.diagonal_matrix(of_w)),)
        is_tied = lib.may_hold(has_tie(lib, w))
        fails = depends_on_a_tie(lib, w, of_w, of_v) if is_tied else None
        if ThirdVector.may_serve(lib, w):
            of_v, third = ThirdVector(lib, self.read(a), w, v).pull(of_v)
        m = lib.rows(product(lib, v.mT, of_v))
        zero = lib.xp.zeros_like(m[0][0])
        x = [[zero] * len(m) for _ in m]  # one triangle, since `congruence` takes the mean of both
        for i, j in pairs(len(m)):
            gap = values[j] - values[i]
            x[i][j] = over(lib, m[i][j] - m[j][i], gap, gap == 0 if is_tied else None)
        for k, weight in enumerate([] if of_w is None else lib.items(of_w)):
            x[k][k] = weight
        gradient = congruence(lib, v, lib.matrix(x))
        gradient = gradient if third is None else gradient + third
        return (lib.nan_where(fails, gradient) if is_tied else gradient,)


class Eigvalsh(OfSymmetric):
    name, has_poles = "eigvalsh", True

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.eigh(self.lib, a)[:1]

    def rough(self, a: Tensor, w: Tensor) -> Tensor | None:  # type: ignore[override]
        return has_tie(self.lib, w)

    def push(self, a: Tensor, w: Tensor, da: Tensor) -> Tensors:
        v = Eigh(self.lib, self.option)(a)[1]
        return (self.lib.diagonal(congruence(self.lib, v.mT, da)),)

    def pull(self, a: Tensor, w: Tensor, of_w: Tensor) -> Tensors:
        v = Eigh(self.lib, self.option)(a)[1]
        return (congruence(self.lib, v, self.lib.diagonal_matrix(of_w)),)
