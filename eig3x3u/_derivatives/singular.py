"""The singular value and polar decompositions."""

from .. import _core
from . import portable
from .eigen import Eigh, ThirdVector, over
from .elementwise import Tensor, Tensors, either, pairs, total, transposed
from .library import Library
from .products import Symmetric, product
from .rule import TURNED, Rule
from .ties import Ties, is_crowded

# A sum of two singular values counts as zero below this many eps of the entries that make it up.
_ROUNDINGS = 4


class Svd(Rule):
    """With E = U^T dA V: ds_i = E_ii, dU = U L and dV = V R, where L and R are skew, and

        L_ij = (s_j E_ij + s_i E_ji) / (s_j^2 - s_i^2),  R_ij = (s_i E_ij + s_j E_ji) / the same.

    See Townsend, "Differentiating the singular value decomposition" (2016). Ties are as in `Eigh`.
    The last value of the proper form may be negative, so a tie is two equal moduli.
    """

    name, has_poles = "svd", True

    def value(self, a: Tensor) -> Tensors:
        u, s, vh = super().value(a)
        if self.option & TURNED and (ties := Ties(self.lib, a, s, True)):
            u, vh = self.lib.only_for(ties.any(), self._turned, (u, vh), a, u, s, vh)
        return u, s, vh

    def _turned(self, a: Tensor, u: Tensor, s: Tensor, vh: Tensor) -> Tensors:
        ties = Ties(self.lib, a, s, True)
        return ties.turned(u, is_left=True), ties.turned(vh.mT).mT

    def _unturned(self, a: Tensor, u: Tensor, vh: Tensor) -> Tensors:
        if not self.option & TURNED:
            return u, vh
        return Svd(self.lib, self.option & _core.PROPER)(a)[::2]

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.svd(self.lib, a, bool(self.option & _core.PROPER))

    def lacks(self, order: int, a: Tensor, u: Tensor, s: Tensor, vh: Tensor) -> Tensor | None:
        lib = self.lib
        return Ties(lib, a, s, True).any() if order == 2 else is_crowded(lib, abs(s), order)

    def _mixed(self, s: Tensor, ties: Ties, i: int, j: int, x: Tensor, y: Tensor) -> Tensors:
        """Return (s_j x + s_i y) and (s_i x + s_j y) over s_j^2 - s_i^2, squaring nothing."""
        lib, low, high, tie = self.lib, s[..., j], s[..., i], ties.pairs.get((i, j))
        both = low + high
        p, q, gap = over(lib, low, both, tie), over(lib, high, both, tie), low - high
        return over(lib, p * x + q * y, gap, tie), over(lib, q * x + p * y, gap, tie)

    def _gaps(self, s: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the two gaps of the squares of s / unit, and that unit, which is near s_0."""
        lib, values = self.lib, self.lib.items(s)
        unit = lib.where(values[0] == 0, 1.0, lib.constant(values[0]))
        below, above = ((y - x) / unit * ((y + x) / unit) for x, y in (values[:2], values[1:]))
        return below, above, unit[..., None, None]

    def _third_push(self, a: Tensor, u: Tensor, s: Tensor, v: Tensor, *changes: Tensor) -> Tensors:
        """U and V are the eigenvectors of B B^T and B^T B, where B = A / unit."""
        lib, (*gaps, unit), (da, du, dv) = self.lib, self._gaps(s), changes
        b, twice_db = a / unit, 2 * da / unit
        return (
            ThirdVector(lib, gaps[0], gaps[1], u).push(product(lib, twice_db, b.mT), du),
            ThirdVector(lib, gaps[0], gaps[1], v).push(product(lib, b.mT, twice_db), dv),
        )

    def _pull_side(
        self, a: Tensor, u: Tensor, s: Tensor, of_u: Tensor
    ) -> tuple[list[Tensor], list[Tensor]]:
        """Return the cotangents of the entries of L, and any term of the gradient beside them.

        Given A^T and V, it does the same for R, with that term transposed.
        """
        lib = self.lib
        terms: list[Tensor] = []
        if of_u is None:
            return [0.0] * len(pairs(s.shape[-1])), terms
        if lib.differentiated and s.shape[-1] == 3:
            below, above, unit = self._gaps(s)
            of_u, of_square = ThirdVector(lib, below, above, u).pull(of_u)
            terms.append(2 * product(lib, of_square, a / unit) / unit)
        m = lib.rows(product(lib, u.mT, of_u))
        return [m[i][j] - m[j][i] for i, j in pairs(len(m))], terms

    def push(self, a: Tensor, u: Tensor, s: Tensor, vh: Tensor, da: Tensor) -> Tensors:
        lib, ties = self.lib, Ties(self.lib, a, s, True)
        u, vh = self._unturned(a, u, vh) if ties else (u, vh)
        e = lib.rows(product(lib, u.mT, da, v := vh.mT))
        turns = [self._mixed(s, ties, i, j, e[i][j], e[j][i]) for i, j in pairs(len(e))]
        du, dv = (
            product(lib, x, lib.skew(t)) for x, t in zip((u, v), transposed(turns), strict=True)
        )
        if lib.differentiated and s.shape[-1] == 3:
            du, dv = self._third_push(a, u, s, v, da, du, dv)
        du, dv = ties.without_derivative(du), ties.without_derivative(dv)
        return du, lib.vector([e[k][k] for k in range(len(e))]), dv.mT

    def pull(self, a: Tensor, u: Tensor, s: Tensor, vh: Tensor, *cotangents: Tensor) -> Tensors:
        lib, (of_u, of_s, of_vh) = self.lib, cotangents
        if of_u is None and of_vh is None:
            u, vh = self._unturned(a, u, vh)
            return (product(lib, u, lib.diagonal_matrix(of_s), vh),)
        of_v, side = None if of_vh is None else of_vh.mT, s.shape[-1]
        ties = Ties(lib, a, s, True)
        (of_l, left), (of_r, right) = (
            self._pull_side(a, u, s, of_u),
            self._pull_side(a.mT, vh.mT, s, of_v),
        )
        x = [[lib.xp.zeros_like(s[..., 0])] * side for _ in range(side)]
        for k, (i, j) in enumerate(pairs(side)):
            x[i][j], x[j][i] = self._mixed(s, ties, i, j, of_l[k], of_r[k])
        for k, weight in enumerate([] if of_s is None else lib.items(of_s)):
            x[k][k] = weight
        gradient = total([product(lib, u, lib.matrix(x), vh), *left, *[y.mT for y in right]])
        return (ties.spoil(gradient, of_s, [x for x in (of_u, of_v) if x is not None]),)


class Svdvals(Rule):
    name, has_poles = "svdvals", True

    def elsewhere(self, a: Tensor) -> Tensors:
        return portable.svd(self.lib, a, bool(self.option & _core.PROPER))[1:2]

    def lacks(self, order: int, a: Tensor, s: Tensor) -> Tensor | None:
        lib = self.lib
        return Ties(lib, a, s, True).any() if order == 2 else is_crowded(lib, abs(s), order - 1)

    def push(self, a: Tensor, s: Tensor, da: Tensor) -> Tensors:
        u, _, vh = Svd(self.lib, self.option)(a)
        return (self.lib.diagonal(product(self.lib, u.mT, da, vh.mT)),)

    def pull(self, a: Tensor, s: Tensor, g: Tensor) -> Tensors:
        u, _, vh = Svd(self.lib, self.option)(a)
        return (product(self.lib, u, self.lib.diagonal_matrix(g), vh),)


def _free_turns(lib: Library, p: Tensor, w: Tensor, v: Tensor) -> list[Tensor] | None:
    """Mark each pair of P's eigenvalues whose sum is zero but for rounding. None if none is.

    Entry jk of P carries a rounding of the shorter of the columns j and k, so a graded matrix can
    have a tiny sum that is still known.
    """
    values, tolerance = lib.items(w), _ROUNDINGS * lib.eps(w)
    if not lib.may_hold(values[0] + values[1] <= 64 * tolerance * values[-1]):
        return None
    sizes, side = [total(row) for row in lib.rows(abs(p))], range(len(values))
    noise = [
        total(x[j] * x[k] * lib.xp.minimum(sizes[j], sizes[k]) for j in side for k in side)
        for x in transposed(lib.rows(abs(v)))
    ]
    return [
        values[i] + values[j] <= tolerance * (noise[i] + noise[j]) for i, j in pairs(len(values))
    ]


class Turn(Rule):
    """The skew X with P X + X P = S - S^T, for a symmetric P. Its free turns are zero.

    Differentiating that equation gives one of the same form, so no gap enters at any order.
    """

    def value(self, p: Tensor, s: Tensor) -> Tensors:
        lib = self.lib.fixed()
        w, v = Eigh(lib)(p)
        e, values, free = (
            lib.rows(product(lib, v.mT, s, v)),
            lib.items(w),
            _free_turns(lib, p, w, v),
        )
        x = [
            over(lib, e[i][j] - e[j][i], values[i] + values[j], free and free[k])
            for k, (i, j) in enumerate(pairs(len(e)))
        ]
        return (product(lib, v, lib.skew(x), v.mT),)

    def push(self, p: Tensor, s: Tensor, x: Tensor, dp: Tensor, ds: Tensor) -> Tensors:
        if dp is not None:
            moved = product(self.lib, Symmetric(self.lib)(dp), x)
            ds = -moved if ds is None else ds - moved
        return (self(p, ds),)

    def pull(self, p: Tensor, s: Tensor, x: Tensor, g: Tensor) -> Tensors:
        of_s = self(p, g)
        return Symmetric(self.lib)(product(self.lib, of_s, x)), of_s


class Polar(Rule):
    """For A = R P: dR = R X and dP = R^T dA - X P, where X is the `Turn` of P and R^T dA.

    The left form is the right one of the transpose.
    """

    name = "polar"

    def elsewhere(self, a: Tensor) -> Tensors:
        r, p = portable.polar(self.lib, self._right(a), bool(self.option & _core.PROPER))
        return self._right(r), p

    def _right(self, x: Tensor) -> Tensor:
        return self.lib.swapped(x) if self.option & _core.LEFT else x

    def lacks(self, order: int, a: Tensor, r: Tensor, p: Tensor) -> Tensor | None:
        free = _free_turns(self.lib, p, *Eigh(self.lib)(p))
        return either(free) if free else None

    def push(self, a: Tensor, r: Tensor, p: Tensor, da: Tensor) -> Tensors:
        lib, r = self.lib, self._right(r)
        e = product(lib, r.mT, self._right(da))
        x = Turn(lib)(p, e)
        return self._right(product(lib, r, x)), Symmetric(lib)(e - product(lib, x, p))

    def pull(self, a: Tensor, r: Tensor, p: Tensor, of_r: Tensor, of_p: Tensor) -> Tensors:
        lib, r = self.lib, self._right(r)
        stretch = [] if of_p is None else [Symmetric(lib)(of_p)]
        torque = [] if of_r is None else [product(lib, r.mT, self._right(of_r))]
        torque += [-product(lib, x, p) for x in stretch]
        return (self._right(product(lib, r, total([Turn(lib)(p, total(torque)), *stretch]))),)
