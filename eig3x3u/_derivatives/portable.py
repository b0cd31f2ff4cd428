"""Decompositions from elementwise operations alone, in the input's dtype.

They are Jacobi's methods, with a fixed count of sweeps. Those keep the small values of a graded
matrix: see Demmel and Veselic, "Jacobi's method is more accurate than QR" (1992).

Each entry is an array of its own, and nothing branches on the data. Both sides of every choice are
computed, so the one that is discarded may hold NaN. That is harmless, because these formulas are
never differentiated: the rules give the derivatives. Constants lie in the range of float32, and
none that is added is tiny, since the exporter to ONNX would round or drop it.

XLA copies cheap operations into each loop that uses them, and may round each copy differently.
Near a tie, two copies could then make different choices. So whatever decides a choice, or is scaled
up after cancelling, is marked to be computed `once`.
"""

import itertools
from collections.abc import Sequence

from .elementwise import (
    Elementwise,
    Rows,
    Tensor,
    Tensors,
    cross,
    dot,
    either,
    lifted,
    pairs,
    total,
    transposed,
)

Vector = list[Tensor]

# Convergence is quadratic. Three sweeps fall short in float32, and four are enough in float64.
_SWEEPS = {2: 1, 3: 4}
_ROUNDINGS = 4


def _scaled(lib: Elementwise, x: Sequence[Tensor]) -> Vector:
    """Divide some numbers by their largest modulus, unless that is zero."""
    unit = lib.largest(x)
    return [y / lib.where(unit == 0, 1.0, unit) for y in x]


def _in_range(lib: Elementwise, a: Rows) -> tuple[Rows, Tensor]:
    """Scale a matrix exactly, if turning it could overflow or underflow. Also return its unit."""
    eps, side = lib.eps(a[0][0]), range(len(a))
    off = lib.largest(a[i][j] for i in side for j in side if i != j)
    is_tiny = lib.largest([off, *[a[k][k] for k in side]]) * eps**2 * eps == 0
    is_huge, one = lib.xp.isinf(off * (1 / eps)), lib.xp.ones_like(off)
    factor, unit = (
        lib.where(is_tiny, eps ** (-2 * k), lib.where(is_huge, 4.0**-k, one)) for k in (1, -1)
    )
    return [[x * factor for x in row] for row in a], unit


def _sign(lib: Elementwise, is_negative: Tensor, like: Tensor) -> Tensor:
    return 1 - 2 * lib.cast(lib.once(is_negative), like.dtype)


def _leading_sign(lib: Elementwise, v: Vector) -> Tensor:
    """Return the sign of the first component of largest modulus."""
    leading = v[0]
    for x in v[1:]:
        leading = lib.where(abs(x) > abs(leading), x, leading)
    return _sign(lib, leading < 0, leading)


def _finished(lib: Elementwise, read: Sequence[Tensor], *results: Tensor) -> Tensors:
    """Give NaN to the matrices that were not finite, and make no zero negative."""
    taint = total(x - x for x in read)
    return tuple(lib.once(x + lifted(taint, x)) for x in results)


def _turned(turn: Vector, e: Vector, f: Vector) -> tuple[Vector, Vector]:
    c, s = turn
    both = list(zip(e, f, strict=True))
    return [c * x + s * y for x, y in both], [c * y - s * x for x, y in both]


def _turn(lib: Elementwise, tangent: Tensor) -> Vector:
    """Return the cosine and the sine. No turn gives exactly 1, even if division is an ulp off."""
    squared = tangent * tangent
    secant_squared = 1 + squared
    cosine = 1 - squared / (secant_squared + lib.xp.sqrt(secant_squared))
    return [cosine, tangent * cosine]


def _tangent(lib: Elementwise, a: Tensor, b: Tensor, d: Tensor) -> Tensor:
    """Return that of the turn of at most 45 degrees which makes [[a, b], [b, d]] diagonal.

    It has no ``where``, which takes PyTorch as long as eight products.
    """
    xp, h = lib.xp, a * 0.5 - d * 0.5
    size = abs(h) + lib.cast(b == 0, b.dtype)
    unit = xp.maximum(size, abs(b))
    x, y = size / unit, b / unit
    return xp.sign(xp.sign(h) + 0.5) * y / (x + xp.sqrt(x * x + y * y))


def _givens(lib: Elementwise, x: Tensor, y: Tensor) -> Vector:
    """Return a turn that takes y to zero."""
    is_steep = lib.once(abs(y) > abs(x))
    small, large = lib.selected(is_steep, [x, y], [y, lib.where(x == 0, 1.0, x)])
    turn = _turn(lib, small / large)
    return lib.selected(is_steep, turn[::-1], turn)


def _with_last_row(columns: Rows) -> Rows:
    """Complete a rotation. The sweeps leave out its last row, which saves a tenth of their work."""
    rows = transposed(columns)
    return transposed([*rows, _completed(rows)])


def _eigensystem(lib: Elementwise, a: Rows) -> Rows:
    """Return each eigenvalue followed by its vector, in no order."""
    (a, unit), side = _in_range(lib, a), len(a)
    v = [x[:-1] for x in lib.identity(unit, side)]
    on, off = [a[k][k] for k in range(side)], {(i, j): a[i][j] for i, j in pairs(side)}
    for i, j in pairs(side) * _SWEEPS[side]:
        b = off.pop((i, j))  # which leaves an entry that is zero missing
        tangent = _tangent(lib, on[i], b, on[j])
        (c, s), shift = _turn(lib, tangent), tangent * b
        on[i], on[j] = on[i] + shift, on[j] - shift
        v[i], v[j] = _turned([c, s], v[i], v[j])
        if side == 3:
            k = 3 - i - j
            p, q = (min(i, k), max(i, k)), (min(j, k), max(j, k))
            x, y = off.get(p), off.get(q)
            if x is None or y is None:
                off[p], off[q] = (s * y, c * y) if x is None else (c * x, -s * x)
            else:
                off[p], off[q] = c * x + s * y, c * y - s * x
    return [[x * unit, *y] for x, y in zip(on, _with_last_row(v), strict=True)]


def _sorted(lib: Elementwise, system: Rows, descending: bool = False) -> Rows:
    """Sort lists by their first item, or by its modulus if descending. Ties keep their order.

    The last of three keeps only that item, since its vectors follow from the other two's.
    """
    system, xp = [[lib.once(x), *rest] for x, *rest in system], lib.xp
    for k in (0, 1, 0) if len(system) == 3 else (0,):
        (x, *u), (y, *v) = system[k : k + 2]
        if descending:
            swap = lib.once(abs(y) > abs(x))
            x, y = lib.where(swap, y, x), lib.where(swap, x, y)
        else:
            swap, x, y = lib.once(y < x), xp.minimum(x, y), xp.maximum(x, y)
        moves = lib.cast(swap, x.dtype)
        stays, both = 1 - moves, list(zip(u, v, strict=False))  # exact, and faster than ``where``
        system[k] = [x, *[stays * p + moves * q for p, q in both]]
        system[k + 1] = [y, *([] if k else [stays * q + moves * p for p, q in both])]
    return system


def _with_planar_signs(lib: Elementwise, a: Tensor, b: Tensor, d: Tensor, system: Rows) -> Rows:
    """The signs are LAPACK's, as in src/kernels/plane/symmetric.h."""
    is_diagonal = abs(b) <= 2.0**-53 * lib.xp.sqrt(abs(a)) * lib.xp.sqrt(abs(d))
    of_x = _sign(lib, ~is_diagonal & ~((a == d) & (b > 0)), a)
    of_y = lib.where(is_diagonal | ((a < d) == (a < -d)), of_x, -of_x)
    # At a = d, LAPACK's vector nearer the x axis is that of the larger eigenvalue, as here.
    return [[w, s * x, s * y] for s, (w, x, y) in zip([of_x, of_y], system, strict=True)]


def _of_length_one(v: Vector) -> Vector:
    """One step of Newton's method mends a length that is a few roundings off."""
    excess = (dot(v, v) - 1) / 2
    return [x - excess * x for x in v]


def _completed(vectors: Rows) -> Vector:
    """Return the last column or row of a rotation, from the others."""
    if len(vectors) == 1:
        return [-vectors[0][1], vectors[0][0]]
    return cross(*vectors)


def eigh(lib: Elementwise, matrix: Tensor) -> Tensors:
    """Return the ascending eigenvalues and the eigenvectors, from the lower triangle."""
    rows, side = lib.rows(matrix), range(matrix.shape[-1])
    read = [rows[i][j] for i in side for j in side[: i + 1]]
    system = _eigensystem(lib, [[rows[max(i, j)][min(i, j)] for j in side] for i in side])
    if len(rows) == 2:
        system = _sorted(lib, _with_planar_signs(lib, read[0], read[1], read[2], system))
        vectors = [x[1:] for x in system]
    else:
        system = _sorted(lib, system)
        found = [_of_length_one([lib.once(y) for y in x[1:]]) for x in system[:2]]
        signs = [_leading_sign(lib, v) for v in found]
        vectors = [[sign * x for x in v] for sign, v in zip(signs, found, strict=True)]
        vectors.append(cross(*vectors))
    values = lib.vector([x[0] for x in system])
    return _finished(lib, read, values, lib.matrix(transposed(vectors)))


def _right_vectors(lib: Elementwise, a: Rows) -> Rows:
    """Turn the columns until they are orthogonal (Hestenes, 1958), and return the turned axes."""
    v, side = [x[:-1] for x in lib.identity(a[0][0], len(a))], len(a)
    flat = [
        x * 2.0**60 for x in _scaled(lib, [x for row in a for x in row])
    ]  # few squares underflow
    b = [flat[k::side] for k in range(side)]
    for i, j in pairs(side) * _SWEEPS[side]:
        turn = _turn(lib, _tangent(lib, dot(b[i], b[i]), dot(b[i], b[j]), dot(b[j], b[j])))
        (b[i], b[j]), (v[i], v[j]) = _turned(turn, b[i], b[j]), _turned(turn, v[i], v[j])
    return _with_last_row(v)


def _triplets(lib: Elementwise, a: Rows) -> Rows:
    """Return each signed singular value followed by u and v, in no order. U and V are rotations.

    The longest column of A V gives the first of them. Turning that column to an axis leaves a
    smaller matrix, which is solved afresh at its own scale, since its entries may be far smaller.
    """
    (a, unit), u, side = _in_range(lib, a), lib.identity(a[0][0], len(a)), len(a)
    v = [[lib.once(x) for x in y] for y in _right_vectors(lib, a)]
    sized = [[lib.largest(dot(row, x) for row in a), *x] for x in v]
    v = [_of_length_one(x[1:]) for x in _sorted(lib, sized, descending=True)[:-1]]
    v.append(_completed(v))
    r = [[lib.once(dot(row, x)) for x in v] for row in a]
    for j in range(1, side):
        turn = _givens(lib, r[0][0], r[j][0])
        (r[0], r[j]), (u[0], u[j]) = _turned(turn, r[0], r[j]), _turned(turn, u[0], u[j])
    values = [r[0][0], r[1][1]]
    if side == 3:
        first, second = _triplets(lib, [r[1][1:], r[2][1:]])
        values[1:] = first[0], second[0]
        u[1:], v[1:] = _turned(first[1:3], *u[1:]), _turned(first[3:], *v[1:])
    return [[x * unit, *y, *z] for x, y, z in zip(values, u, v, strict=True)]


def _lapack_signs(lib: Elementwise, a: Rows, u: Vector) -> tuple[Tensor, Tensor]:
    """Return the signs that LAPACK gives to u and to u turned by a quarter.

    src/kernels/plane/singular.h explains the rule.
    """
    p, q, r, s = _scaled(lib, [*a[0], *a[1]])
    triangular, f_squared = r == 0, p * p + r * r
    steep = (triangular & (abs(p) < abs(s))) | (~triangular & (f_squared < abs(p * s - q * r)))
    reflected = lib.where(steep, r * u[0] - p * u[1], p * u[0] + r * u[1]) * _sign(lib, p >= 0, p)
    first = _sign(lib, lib.where(triangular, lib.where(steep, u[1], u[0]), reflected) < 0, p)
    exchanges = steep & (abs(p * q + r * s) <= 2.0**-47 * f_squared) & ((q == 0) | (f_squared > 0))
    return first, lib.where(triangular == exchanges, -first, first)


def svd(lib: Elementwise, matrix: Tensor, proper: bool) -> Tensors:
    a = lib.rows(matrix)
    side, found = len(a), _triplets(lib, a)
    is_reflection = total(lib.cast(x[0] < 0, matrix.dtype) for x in found)
    system = _sorted(lib, found, descending=True)
    values, us, vs = [abs(x[0]) for x in system], [], []
    # The sign of the determinant, which the last triplet carries.
    turn = _sign(lib, (is_reflection == 1) | (is_reflection == 3), is_reflection)
    for x in system[:-1]:
        u, v = _of_length_one(x[1 : side + 1]), _of_length_one(x[side + 1 :])
        sign = _sign(lib, x[0] < 0, x[0])
        if side == 2:
            of_u, second = _lapack_signs(lib, a, u)
            of_v = of_u * sign
        else:
            of_v = _leading_sign(lib, v)
            of_u = of_v * sign
        us.append([of_u * y for y in u])
        vs.append([of_v * y for y in v])
    u, v = _completed(us), _completed(vs)
    if proper:
        values[-1] = turn * values[-1]
    else:
        of_v = of_u * second * turn if side == 2 else _leading_sign(lib, v)
        u, v = [of_v * turn * x for x in u], [of_v * x for x in v]
    results = lib.matrix(transposed([*us, u])), lib.vector(values), lib.matrix([*vs, v])
    return _finished(lib, [x for row in a for x in row], *results)


def _noise(lib: Elementwise, a: Rows, u: Rows, vh: Rows) -> Tensor:
    """Bound the last singular value that a singular matrix can get from rounding.

    That value is u^T A v. Its terms do not show the noise if A's zeros alone make it singular.
    """
    right = [_ROUNDINGS * lib.eps(x) * abs(x) for x in vh[-1]]
    terms = (abs(x[-1]) * dot([*map(abs, row)], right) for x, row in zip(u, a, strict=True))
    is_zero, side = [[x == 0 for x in row] for row in a], range(len(a))
    has_term = either(
        ~either(is_zero[i][order[i]] for i in side) for order in itertools.permutations(side)
    )
    return lib.where(has_term, total(terms), float("inf"))


def polar(lib: Elementwise, matrix: Tensor, proper: bool) -> Tensors:
    """Return R = U V^T and P = R^T A. One Newton-Schulz step restores R's last bits."""
    a = lib.rows(matrix)
    u, s, vh = svd(lib, matrix, True)
    left, side = lib.rows(u), range(len(a))
    if not proper:
        turn = _sign(lib, s[..., -1] < -_noise(lib, a, left, lib.rows(vh)), s)
        left = [[*row[:-1], turn * row[-1]] for row in left]
    columns = [[dot(row, y) for row in left] for y in transposed(lib.rows(vh))]
    upper = {
        (i, j): (float(i == j) - dot(columns[i], columns[j])) / 2 for i in side for j in side[i:]
    }
    excess = [[upper[min(i, j), max(i, j)] for j in side] for i in side]
    r = [[x + dot(row, y) for x, y in zip(row, excess, strict=True)] for row in transposed(columns)]
    e = [[dot(x, y) for y in transposed(a)] for x in transposed(r)]
    p = {(i, j): e[i][j] / 2 + e[j][i] / 2 if i < j else e[i][i] for i, j in upper}
    return lib.matrix(r), lib.matrix([[p[min(i, j), max(i, j)] for j in side] for i in side])
