"""Linear systems and determinants on the portable path: elimination, and Cholesky's factor.

The remarks in `portable` apply. Where there is no answer, a result has an entry that is not finite.
"""

import functools
import itertools
import math
from collections.abc import Sequence

from .elementwise import Elementwise, Rows, Tensor, Tensors, dot, total


def _scales(lib: Elementwise, a: Tensor) -> Tensor:
    """Return for each row the power of two that moves its range of moduli just as far as 1.

    So no entry leaves the dtype's range, and the ratio of two rows is unlikely to.
    """
    xp, sizes = lib.xp, abs(a)
    high = xp.amax(sizes, -1)
    low = xp.amin(lib.where(sizes == 0, high[..., None], sizes), -1)
    return lib.power_of_two(-lib.log2(lib.where(high < 1, high, lib.where(low < 1, 1.0, low))))


def _weights(lib: Elementwise, rows: Rows) -> list[Tensor]:
    """For each row, take the determinant's largest term that has its first entry, as a logarithm.

    Pivoting on the greatest is partial pivoting under the best scaling of the rows and columns
    (Olschowka and Neumaier, 1996). So a graded matrix loses no digits to its grading.
    """
    logs, side = [[lib.xp.log(abs(x)) for x in row[: len(rows)]] for row in rows], range(len(rows))
    terms = {x: total(logs[x[j]][j] for j in side) for x in itertools.permutations(side)}
    return [functools.reduce(lib.xp.maximum, [terms[x] for x in terms if x[0] == i]) for i in side]


def _eliminated(lib: Elementwise, rows: Rows) -> tuple[Rows, Tensor]:
    """Return the rows of the upper triangle, each from its pivot on, and the permutation's sign.

    Any columns beyond the square are right sides. A pivot that may be nothing but rounding
    becomes zero, since a singular matrix would otherwise get a finite inverse. To that end each
    entry of the square carries a bound on its error, to first order.
    """
    xp, eps = lib.xp, lib.eps(rows[0][0])
    upper, sign = [], xp.ones_like(rows[0][0])
    errors = [[xp.zeros_like(sign)] * len(rows) for _ in rows]
    while rows:
        weights = _weights(lib, rows) if len(rows) > 1 else []
        for k in range(1, len(rows)):
            swap = lib.once(weights[k] > weights[0])
            weights[0], sign = xp.maximum(weights[0], weights[k]), lib.where(swap, -sign, sign)
            for x in (rows, errors):
                x[0], x[k] = lib.selected(swap, x[k], x[0]), lib.selected(swap, x[0], x[k])
        ((pivot, *top), *rows), ((doubt, *of_top), *errors) = rows, errors
        is_zero = lib.once(abs(pivot) <= doubt)
        taint = pivot - pivot  # an overflow must not pass for a zero, or divide to one
        upper.append([lib.where(is_zero, 0.0, pivot) + taint, *top])
        pivot = lib.where(is_zero, 1.0, pivot)
        for k, ((first, *row), (of_first, *of_row)) in enumerate(zip(rows, errors, strict=True)):
            factor = first / pivot
            of_factor = (of_first + abs(factor) * doubt) / abs(pivot) + eps * abs(factor)
            rows[k] = [lib.once(x - factor * y) for x, y in zip(row, top, strict=True)]
            errors[k] = [
                of_x + abs(factor) * of_y + of_factor * abs(y) + eps / 2 * abs(x)
                for x, of_x, y, of_y in zip(rows[k], of_row, top, of_top, strict=False)
            ]
    return upper, sign


def _solved(lib: Elementwise, a: Tensor, right: Sequence[Sequence[Tensor]]) -> Rows:
    rows = [[*x, *y] for x, y in zip(lib.rows(a), right, strict=True)]
    found: Rows = []
    for pivot, *rest in reversed(_eliminated(lib, rows)[0]):
        factors, sums = rest[: len(found)], rest[len(found) :]
        if found:
            sums = [x - dot(factors, [row[j] for row in found]) for j, x in enumerate(sums)]
        found.insert(0, [x / pivot for x in sums])
    return found


def solve(lib: Elementwise, a: Tensor, b: Tensor) -> Tensor:
    scales = _scales(lib, a)
    found = _solved(lib, a * scales[..., None], [[x] for x in lib.items(b * scales)])
    return lib.vector([x for (x,) in found])


def inv(lib: Elementwise, a: Tensor) -> Tensor:
    scales = _scales(lib, a)
    found = _solved(lib, a * scales[..., None], lib.identity(a[..., 0, 0], a.shape[-1]))
    return lib.matrix(found) * scales[..., None, :]


def det(lib: Elementwise, a: Tensor) -> Tensor:
    scales = _scales(lib, a)
    upper, sign = _eliminated(lib, lib.rows(a * scales[..., None]))
    # The powers of two come last, in three steps, so that only the result can leave the range.
    pivots = lib.vector([row[0] for row in upper])
    own = lib.power_of_two(-lib.log2(lib.where(pivots == 0, 1.0, abs(pivots))))
    exponent = -lib.xp.round(total(lib.items(lib.log2(own) + lib.log2(scales))))
    third = lib.xp.round(exponent / 3)
    found = math.prod(lib.items(pivots * own), start=sign)
    for step in (third, third, exponent - 2 * third):
        found = lib.once(found * lib.power_of_two(step))
    return found


def slogdet(lib: Elementwise, a: Tensor) -> Tensors:
    xp, scales = lib.xp, _scales(lib, a)
    upper, sign = _eliminated(lib, lib.rows(a * scales[..., None]))
    pivots = lib.vector([row[0] for row in upper])
    log = total(lib.items(xp.log(abs(pivots)))) - total(lib.items(xp.log(scales)))
    sign = math.prod(lib.items(xp.sign(pivots)), start=sign)
    return lib.nan_where(xp.isnan(log), lib.where(sign == 0, 0.0, sign)), log


def cholesky(lib: Elementwise, a: Tensor) -> Tensor:
    """Return the lower factor, from the lower triangle."""
    f, side = lib.rows(a), range(a.shape[-1])
    for j, i in itertools.combinations_with_replacement(side, 2):
        rest = lib.once(f[i][j] - dot(f[i][:j], f[j][:j])) if j else f[i][j]
        f[i][j] = rest / f[j][j] if i > j else lib.nan_where(rest <= 0, lib.xp.sqrt(rest))
    zero = lib.xp.zeros_like(f[0][0])
    return lib.matrix([[f[i][j] if j <= i else zero for j in side] for i in side])
