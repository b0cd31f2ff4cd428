"""The eigenvalues of a general matrix.

Eigenvalue k changes by l_k dA r_k, where the rows l and the columns r are the left and the right
eigenvectors, and L = R^-1. See Magnus, "On differentiating eigenvalues and eigenvectors" (1985).
"""

from collections.abc import Callable

from .elementwise import Rows, Tensor, Tensors, dot, either, pairs, total, transposed
from .linear import finite_or_nan, plain_cofactors
from .rule import Rule
from .ties import Ties

# Two eigenvalues this much nearer each other than the third may have nearly parallel vectors.
_CLOSE = 2.0**-6
# Unit vectors with at least this determinant lose few digits, and keep those of small entries.
_SPREAD = 0.125


class Eigvals(Rule):
    name, has_poles = "eigvals", True

    def _own_eig(self, a: Tensor) -> Tensors:
        """Sort the library's own. LAPACK gives a pair in our order, which stable sorts keep."""
        lib = self.lib
        missing = lib.xp.isnan(finite_or_nan(lib, a, a.ndim - 2)[..., 0, 0])
        w, v = lib.xp.linalg.eig(lib.where(missing[..., None, None], 0.0, a))
        system = transposed([lib.items(w), *lib.rows(v)])
        keys: list[Callable[[Tensor], Tensor]] = [lambda x: abs(x.imag), lambda x: x.real]
        for key in keys:
            for k in (0, 1, 0):
                swap, both = key(system[k + 1][0]) < key(system[k][0]), system[k : k + 2]
                system[k : k + 2] = [
                    [lib.where(swap, y, x) for x, y in zip(*order, strict=True)]
                    for order in (both, both[::-1])
                ]
        values, *rows = transposed(system)
        return lib.nan_where(missing, lib.vector(values)), lib.nan_where(missing, lib.matrix(rows))

    def elsewhere(self, a: Tensor) -> Tensors:
        if self.lib.portable:
            raise NotImplementedError("eig3x3u's eigvals has no form for ONNX, though eigvalsh has")
        return self._own_eig(a)[:1]

    def lacks(self, order: int, a: Tensor, w: Tensor) -> Tensor | None:
        return Ties(self.lib, a, w).any()

    def _gradients(self, a: Tensor, w: Tensor) -> list[tuple[list[Tensor], Tensor]]:
        """Return each eigenvalue's gradient as nine entries, and where it is defective."""
        lib, values, fixed = self.lib, self.lib.items(w), self.lib.items(self.lib.constant(w))
        vectors = lib.kernel("eig", 0, self._own_eig, lib.constant(a))[1].mT
        right, cofactors = lib.rows(vectors), lib.rows(plain_cofactors(lib, vectors))
        volume = dot(right[0], cofactors[0])
        left = [[x / lib.where(volume == 0, 1.0, volume) for x in row] for row in cofactors]
        outer = [[x * y for x in left[k] for y in right[k]] for k in range(3)]
        if lib.differentiated:
            outer = self._expanded(a, fixed, left, right, outer)
        found = []
        for k in range(3):
            # Beside a close pair the vectors may be nearly parallel. The gradient is then taken
            # from the characteristic polynomial: it is cof(A - w I) over its trace.
            # That needs the digits of the gap, unless the vectors have even fewer.
            gap = abs(fixed[k - 1] - fixed[k])
            is_apart = abs(fixed[k - 1] - fixed[k - 2]) < _CLOSE * gap
            is_apart = is_apart & (_CLOSE * abs(fixed[k] * volume) < gap) & (abs(volume) < _SPREAD)
            shifted = a - lib.diagonal_matrix(lib.vector([values[k].real] * 3))
            unit = lib.largest(lib.entries(lib.constant(shifted), a.ndim - 2))[..., None, None]
            shifted = shifted / lib.where(unit == 0, 1.0, unit)  # so that no product overflows
            minors = [x for row in lib.rows(plain_cofactors(lib, shifted)) for x in row]
            trace = lib.where(is_apart, total(minors[::4]), 1.0)
            defective = ~is_apart & either(
                [volume == 0]
                + [
                    (fixed[k] == fixed[k - j]) & (lib.largest(cofactors[k + j - 3]) < _CLOSE)
                    for j in (1, 2)
                ]
            )
            entries = zip(minors, outer[k], strict=True)
            gradient = [lib.where(is_apart, lib.cast(x / trace, y.dtype), y) for x, y in entries]
            found.append((gradient, defective))
        return found

    def _expanded(self, a: Tensor, w: list[Tensor], left: Rows, right: Rows, outer: Rows) -> Rows:
        """Add the first-order change of each l_k r_k, whose own derivative is NaN."""
        lib = self.lib
        change = lib.rows(lib.cast(a - lib.constant(a), w[0].dtype))
        images = [[dot(row, r) for row in change] for r in right]
        beyond = lib.undefined(w[0] == w[0], total(lib.entries(a, a.ndim - 2)), 2)
        outer = [[x + beyond for x in row] for row in outer]
        for i, j in pairs(3):
            gap = lib.where(w[i] == w[j], 1.0, w[i] - w[j])
            ij, ji = dot(left[i], images[j]) / gap, dot(left[j], images[i]) / gap
            for k in range(9):
                term = (
                    ji * left[i][k // 3] * right[j][k % 3] + ij * left[j][k // 3] * right[i][k % 3]
                )
                outer[i][k], outer[j][k] = outer[i][k] + term, outer[j][k] - term
        return outer

    def push(self, a: Tensor, w: Tensor, da: Tensor) -> Tensors:
        lib, change = self.lib, [x for row in self.lib.rows(da) for x in row]
        return (
            lib.vector([lib.nan_where(bad, dot(x, change)) for x, bad in self._gradients(a, w)]),
        )

    def pull(self, a: Tensor, w: Tensor, g: Tensor) -> Tensors:
        lib, weights = self.lib, self.lib.items(self.lib.transposed_cotangent(g))
        gradients, defective = zip(*self._gradients(a, w), strict=True)
        flat = [dot(weights, entry).real for entry in zip(*gradients, strict=True)]
        fails = either(bad & (x != 0) for bad, x in zip(defective, weights, strict=True))
        return (lib.nan_where(fails, lib.matrix([flat[:3], flat[3:6], flat[6:]])),)
