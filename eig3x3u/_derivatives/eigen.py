"""Eigenvalues and eigenvectors of symmetric and Hermitian matrices.

With E = V^H dA V, first-order perturbation theory gives dw_i = E_ii and dV = V T, where
T_ij = E_ij / (w_j - w_i) off the diagonal. See Giles, "Collected matrix derivative results for
forward and reverse mode algorithmic differentiation" (2008). For complex matrices, that dV is the
one that turns no vector's phase, and `Phases` adds the turn that our convention makes.

At a tie, the pair's vectors have no derivative. The third vector does, and so does a symmetric
function of the values. Neither needs the pair's T_ij, which is left out.
"""

from collections.abc import Sequence

from .._core import UPPER
from . import portable
from .elementwise import Tensor, Tensors, dot, pairs
from .library import Library
from .phases import Phases
from .products import OfSymmetric, Symmetric, congruence, mean, product, projectors
from .rule import ANY_PHASE, MEAN, TURNED
from .ties import Ties, is_crowded


def over(lib: Library, x: Tensor, divisor: Tensor, left_out: Tensor | None) -> Tensor:
    """Divide, but give zero for the matrices that are left out."""
    if left_out is None:
        return lib.quotient(x, divisor)
    return lib.where(left_out, 0.0, lib.quotient(x, lib.where(left_out, 1.0, divisor)))


def _over_gaps(lib: Library, above: list[Tensor], w: list[Tensor], ties: Ties) -> list[Tensor]:
    """Divide the entry of each pair by its gap, and leave out a tie."""
    both = zip(above, pairs(len(w)), strict=True)
    return [over(lib, x, w[j] - w[i], ties.pairs.get((i, j))) for x, (i, j) in both]


class ThirdVector:
    """The derivative of the eigenvector v beside a close pair, in a form to differentiate.

    That derivative is S dA v, where S sums u u^H / (w_v - w_u) over the pair's vectors u. Those
    turn at a rate of 1 / gap, which must cancel in the second derivative, and would take its
    digits. So S is written as (I - v v^H) over the middle value's divisor, plus a term in the far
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
        along, beside = (dot([self.lib.conj(y) for y in u], x) for u in (self.v, self.far))
        beside = beside * self.share
        terms = zip(x, self.v, self.far, strict=True)
        return [(y - along * v + beside * far) / self.divisor for y, v, far in terms]

    def push(self, da: Tensor, dv: Tensor) -> Tensor:
        """Return dV with that vector's column replaced."""
        lib = self.lib
        image = [dot(row, self.v) for row in lib.rows(mean(lib, da))]
        return lib.where(
            self.column[..., None, :], lib.vector(self._resolved(image))[..., None], dv
        )

    def pull(self, of_v: Tensor) -> Tensors:
        """Return the cotangent of the other columns, and that column's share of the gradient."""
        lib, column = self.lib, self.column[..., None, :]
        x = self._resolved([row[0] + row[2] for row in lib.rows(lib.where(column, of_v, 0.0))])
        outer = lib.vector(x)[..., :, None] * lib.conj(lib.vector(self.v))[..., None, :] / 2
        return lib.where(column, 0.0, of_v), outer + lib.adjoint(outer)


def _by_jacobi(lib: Library, a: Tensor) -> Tensors:
    if lib.is_complex(a):
        raise TypeError(
            f"a has the unsupported dtype {a.dtype}: complex matrices need the kernels, which run "
            "on the CPU and without portable=True, so not in ONNX"
        )
    return portable.eigh(lib, a)


class Eigh(OfSymmetric):
    name, has_poles = "eigh", True

    def value(self, a: Tensor) -> Tensors:
        part = Symmetric(self.lib)
        if self.option & MEAN and a.shape[-1] == 3 and not self.lib.is_complex(a):  # in one kernel
            w, v = self.lib.kernel("_mean_eigh", 0, lambda a: self.elsewhere(*part.elsewhere(a)), a)
        else:
            read = part.value(a)[0] if self.option & MEAN else a
            w, v = self.lib.kernel(self.name, self.option & UPPER, self.elsewhere, read)
        if self.option & TURNED and (ties := Ties(self.lib, a, w)):
            (v,) = self.lib.only_for(ties.any(), self._turned, (v,), a, w, v)
        return w, v

    def _turned(self, a: Tensor, w: Tensor, v: Tensor) -> Tensors:
        return (Ties(self.lib, a, w).turned(v),)

    def elsewhere(self, a: Tensor) -> Tensors:
        return _by_jacobi(self.lib, a)

    def _phases(self, v: Tensor) -> Phases | None:
        is_wanted = self.lib.is_complex(v) and not self.option & ANY_PHASE
        return Phases(self.lib, v, bool(self.option & UPPER)) if is_wanted else None

    def lacks(self, order: int, a: Tensor, w: Tensor, v: Tensor) -> Tensor | None:
        close = Ties(self.lib, a, w).any() if order == 2 else is_crowded(self.lib, w, order)
        if not (phases := self._phases(v)):
            return close
        return phases.lacks(order) if close is None else close | phases.lacks(order)

    def _unturned(self, a: Tensor, v: Tensor) -> Tensor:
        """The values' derivatives are taken in the usual basis, which keeps their zeros exact."""
        return Eigh(self.lib, self.option & (MEAN | UPPER))(a)[1] if self.option & TURNED else v

    def push(self, a: Tensor, w: Tensor, v: Tensor, da: Tensor) -> Tensors:
        lib, values, ties = self.lib, self.lib.items(w), Ties(self.lib, a, w)
        v = self._unturned(a, v) if ties else v
        e = congruence(lib, lib.adjoint(v), da)
        dv = product(lib, v, lib.skew(_over_gaps(lib, lib.above(e), values, ties)))
        if lib.differentiated and len(values) == 3:
            dv = ThirdVector(lib, values[1] - values[0], values[2] - values[1], v).push(da, dv)
        if phases := self._phases(v):
            dv = phases.push(dv)
        return lib.diagonal(lib.real(e)), ties.without_derivative(dv)

    def pull(self, a: Tensor, w: Tensor, v: Tensor, of_w: Tensor, of_v: Tensor) -> Tensors:
        lib, values, third = self.lib, self.lib.items(w), None
        if of_v is None:
            return (lib.conjugate_cotangent(projectors(lib, self._unturned(a, v), of_w)),)
        rest = lib.conjugate_cotangent(of_v)
        if phases := self._phases(v):
            rest = phases.pull(rest)
        if lib.differentiated and len(values) == 3:
            gaps = values[1] - values[0], values[2] - values[1]
            rest, third = ThirdVector(lib, *gaps, v).pull(rest)
        m, ties = lib.rows(product(lib, lib.adjoint(v), rest)), Ties(lib, a, w)
        above = [m[i][j] - lib.conj(m[j][i]) for i, j in pairs(len(m))]
        turns = _over_gaps(lib, above, values, ties)
        # One triangle is enough, since `congruence` takes the mean of both.
        gradient = congruence(lib, v, lib.upper(turns, of_w))
        gradient = lib.conjugate_cotangent(gradient if third is None else gradient + third)
        return (ties.spoil(gradient, of_w, [of_v]),)


class Eigvalsh(OfSymmetric):
    name, has_poles = "eigvalsh", True

    def elsewhere(self, a: Tensor) -> Tensors:
        return _by_jacobi(self.lib, a)[:1]

    def lacks(self, order: int, a: Tensor, w: Tensor) -> Tensor | None:
        return Ties(self.lib, a, w).any() if order == 2 else is_crowded(self.lib, w, order - 1)

    def _vectors(self, a: Tensor) -> Tensor:
        return Eigh(self.lib, self.option | ANY_PHASE * self.lib.is_complex(a))(a)[1]

    def push(self, a: Tensor, w: Tensor, da: Tensor) -> Tensors:
        lib, v = self.lib, self._vectors(a)
        return (lib.diagonal(lib.real(congruence(lib, lib.adjoint(v), da))),)

    def pull(self, a: Tensor, w: Tensor, of_w: Tensor) -> Tensors:
        return (self.lib.conjugate_cotangent(projectors(self.lib, self._vectors(a), of_w)),)
