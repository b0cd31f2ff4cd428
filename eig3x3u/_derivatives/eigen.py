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
from .products import OfSymmetric, Projectors, Symmetric, congruence, product
from .rule import MEAN

# Two cotangents are alike if they differ by less than this many eps of the largest.
_ALIKE = 16


def closeness(lib: Library, x: Tensor) -> float:
    """Return the relative gap below which dividing by it would take over a fifth of the digits."""
    return lib.eps(x) ** 0.21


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


def _over_gaps(lib: Library, above: list[Tensor], w: list[Tensor], is_tied: bool) -> list[Tensor]:
    """Divide the entry of each pair by its gap, and leave out a tie."""
    gaps = [w[j] - w[i] for i, j in pairs(len(w))]
    both = zip(above, gaps, strict=True)
    return [over(lib, x, gap, gap == 0 if is_tied else None) for x, gap in both]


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
    """The derivative of the eigenvector v beside a close pair, in a form to differentiate.

    That derivative is S dA v, where S sums u u^T / (w_v - w_u) over the pair's vectors u. Those
    turn at a rate of 1 / gap, which must cancel in the second derivative, and would take its
    digits. So S is written as (I - v v^T) over the middle value's divisor, plus a term in the far
    vector that has the pair's gap as a factor.
    """

    def __init__(self, lib: Library, below: Tensor, above: Tensor, vectors: Tensor) -> None:
        """``below`` is w_1 - w_0, and ``above`` is w_2 - w_1."""
        is_first, rows = abs(above) < abs(below), lib.rows(vectors)
        self.lib, self.column = lib, lib.vector([is_first, is_first & ~is_first, ~is_first])
        self.v = [lib.where(is_first, row[0], row[2]) for row in rows]
        self.far = [lib.where(is_first, row[2], row[0]) for row in rows]
        divisor, gap = lib.where(is_first, -below, above), lib.where(is_first, above, -below)
        self.divisor = lib.where(divisor == 0, 1.0, divisor)
        self.share = gap / (self.divisor - gap)

    def _resolved(self, x: Sequence[Tensor]) -> list[Tensor]:
        along, beside = dot(self.v, x), dot(self.far, x) * self.share
        terms = zip(x, self.v, self.far, strict=True)
        return [(y - along * v + beside * far) / self.divisor for y, v, far in terms]

    def push(self, da: Tensor, dv: Tensor) -> Tensor:
        """Return dV with that vector's column replaced."""
        lib = self.lib
        image = [dot(row, self.v) for row in lib.rows(Symmetric(lib)(da))]
        return lib.where(
            self.column[..., None, :], lib.vector(self._resolved(image))[..., None], dv
        )

    def pull(self, of_v: Tensor) -> Tensors:
        """Return the cotangent of the other columns, and that column's share of the gradient."""
        lib, column = self.lib, self.column[..., None, :]
        x = self._resolved([row[0] + row[2] for row in lib.rows(lib.where(column, of_v, 0.0))])
        outer = lib.vector(x)[..., :, None] * lib.vector(self.v)[..., None, :] / 2
        return lib.where(column, 0.0, of_v), outer + outer.mT


class Eigh(OfSymmetric):
    name, has_poles = "eigh", True

    def value(self, a: Tensor) -> Tensors:
        if not self.option & MEAN or a.shape[-1] == 2:
            return super().value(a)
        mean = Symmetric(self.lib).elsewhere  # one kernel does both steps
        return self.lib.kernel("_mean_eigh", 0, lambda a: self.elsewhere(*mean(a)), a)

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.eigh(self.lib, a)

    def rough(self, a: Tensor, w: Tensor, *_: Tensor) -> Tensor | None:
        return has_tie(self.lib, w)

    def push(self, a: Tensor, w: Tensor, v: Tensor, da: Tensor) -> Tensors:
        lib, values = self.lib, self.lib.items(w)
        e, is_tied = congruence(lib, v.mT, da), lib.may_hold(has_tie(lib, w))
        dv = product(lib, v, lib.skew(_over_gaps(lib, lib.above(e), values, is_tied)))
        if lib.differentiated and len(values) == 3:
            dv = ThirdVector(lib, values[1] - values[0], values[2] - values[1], v).push(da, dv)
        if is_tied:
            dv = lib.where(lib.vector(tied_columns(lib, w))[..., None, :], float("nan"), dv)
        return lib.diagonal(e), dv

    def pull(self, a: Tensor, w: Tensor, v: Tensor, of_w: Tensor, of_v: Tensor) -> Tensors:
        lib, values, third = self.lib, self.lib.items(w), None
        if of_v is None:
            return (Projectors(lib)(v, of_w),)
        is_tied = lib.may_hold(has_tie(lib, w))
        fails = depends_on_a_tie(lib, w, of_w, of_v) if is_tied else None
        if lib.differentiated and len(values) == 3:
            gaps = values[1] - values[0], values[2] - values[1]
            of_v, third = ThirdVector(lib, *gaps, v).pull(of_v)
        m = lib.rows(product(lib, v.mT, of_v))
        turns = _over_gaps(lib, [m[i][j] - m[j][i] for i, j in pairs(len(m))], values, is_tied)
        # One triangle is enough, since `congruence` takes the mean of both.
        gradient = congruence(lib, v, lib.upper(turns, of_w))
        gradient = gradient if third is None else gradient + third
        return (lib.nan_where(fails, gradient) if is_tied else gradient,)


class Eigvalsh(OfSymmetric):
    name, has_poles = "eigvalsh", True

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.eigh(self.lib, a)[:1]

    def rough(self, a: Tensor, w: Tensor) -> Tensor | None:
        return has_tie(self.lib, w)

    def push(self, a: Tensor, w: Tensor, da: Tensor) -> Tensors:
        v = Eigh(self.lib, self.option)(a)[1]
        return (self.lib.diagonal(congruence(self.lib, v.mT, da)),)

    def pull(self, a: Tensor, w: Tensor, of_w: Tensor) -> Tensors:
        v = Eigh(self.lib, self.option)(a)[1]
        return (Projectors(self.lib)(v, of_w),)
