"""Decompositions from elementwise operations alone, in the input's dtype.

Each entry is an array of its own, and nothing branches on the data. Both sides of every choice are
computed, so the one that is discarded may hold NaN. That is harmless, because these formulas are
never differentiated: the rules give the derivatives.

XLA copies cheap operations into each loop that uses them, and may round each copy differently.
Near a tie, two copies could then make different choices. So whatever decides a choice, or is scaled
up after cancelling, is marked to be computed `once`.
"""

from collections.abc import Sequence

from .library import Library, Rows, Tensor, Tensors, cross, dot, lifted, total, transposed

Vector = list[Tensor]

# The largest root of t^3 - 3 t = 2 x on 0 <= x <= 1, to 2e-5: a Chebyshev fit, highest power first.
_ROOT = -0.008071, 0.035024, -0.091844, 0.332823, 1.732061


def _selected(lib: Library, mask: Tensor, x: Sequence[Tensor], y: Sequence[Tensor]) -> Vector:
    return [lib.where(mask, a, b) for a, b in zip(x, y, strict=True)]


def _chosen(lib: Library, mask: Tensor, x: Sequence[Tensor], y: Sequence[Tensor]) -> Vector:
    return _selected(lib, lib.once(mask), x, y)


def _scaled(lib: Library, x: Sequence[Tensor]) -> tuple[Vector, Tensor]:
    """Divide some numbers by their largest modulus, unless that is zero, and return it too."""
    x = [lib.once(y) for y in x]
    unit = lib.largest(x)
    divisor = lib.where(unit == 0, 1.0, unit)
    return [y / divisor for y in x], unit


def _normalised(lib: Library, x: Vector) -> Vector:
    length = lib.xp.sqrt(dot(x, x))
    return [y / length for y in x]


def _direction(lib: Library, x: Vector) -> Vector:
    """Normalise a vector of any size. Zero gives the first axis."""
    scaled, unit = _scaled(lib, x)
    return _normalised(lib, [lib.where(unit == 0, 1.0, scaled[0]), *scaled[1:]])


def _sign(lib: Library, is_negative: Tensor, like: Tensor) -> Tensor:
    return 1 - 2 * lib.cast(lib.once(is_negative), like.dtype)


def _leading_sign(lib: Library, v: Vector) -> Tensor:
    """Return the sign of the first component of largest modulus."""
    leading = v[0]
    for x in v[1:]:
        leading = lib.where(abs(x) > abs(leading), x, leading)
    return _sign(lib, leading < 0, leading)


def _finished(lib: Library, read: Sequence[Tensor], *results: Tensor) -> Tensors:
    """Give NaN to the matrices that were not finite, and make no zero negative."""
    taint = total(x - x for x in read)
    return tuple(lib.once(x + lifted(taint, x)) for x in results)


def _normal_plane(lib: Library, v: Vector) -> tuple[Vector, Vector]:
    """Complete a unit vector to a right-handed frame. An axis gets axes.

    See Duff and others, "Building an orthonormal basis, revisited" (2017).
    """
    x, y, z = v
    sign = _sign(lib, z < 0, z)
    k = -1 / (sign + z)
    xk = x * k
    xyk = xk * y
    return [1 + sign * x * xk, sign * xyk, -sign * x], [xyk, sign + y * y * k, -y]


def _turned(turn: Vector, e: Vector, f: Vector) -> tuple[Vector, Vector]:
    c, s = turn
    both = list(zip(e, f, strict=True))
    return [c * x + s * y for x, y in both], [c * y - s * x for x, y in both]


def _jacobi(lib: Library, a: Tensor, b: Tensor, d: Tensor) -> tuple[Tensor, Tensor, Vector]:
    """Diagonalise [[a, b], [b, d]] by a turn of at most 45 degrees, given as its cosine and sine.

    This is Rutishauser's form, which leaves a diagonal matrix exact.
    """
    (h, y), unit = _scaled(lib, [a / 2 - d / 2, b])
    radius = lib.where(unit == 0, 1.0, lib.xp.sqrt(h * h + y * y))
    tangent = y / lib.where(h < 0, h - radius, h + radius)
    secant, shift = lib.xp.sqrt(1 + tangent * tangent), tangent * b
    return a + shift, d - shift, [1 / secant, tangent / secant]


def _far_vector(lib: Library, on: Vector, off: Vector) -> tuple[Vector, Rows, Tensor, Tensor]:
    """Find the eigenvector whose eigenvalue is furthest from the other two.

    ``on`` is the diagonal, and ``off`` the entries 12, 02 and 01, all at most about 1. Also
    returns the deviator over its largest entry, that entry, and the mean of the diagonal. The root
    of the characteristic cubic (Smith, 1961) is well conditioned for this eigenvalue alone.
    """
    steps = [on[k] - on[k - 1] for k in range(3)]
    deviator = [(steps[k] - steps[k - 2]) / 3 for k in range(3)]
    (a, b, c, yz, xz, xy), unit = _scaled(lib, [*deviator, *off])
    squares = [yz * yz, xz * xz, xy * xy]
    radius_squared = ((a * a + b * b + c * c) / 2 + total(squares)) / 3
    det = a * b * c + 2 * xy * xz * yz - dot([a, b, c], squares)
    radius = lib.xp.sqrt(radius_squared)
    radius = lib.where(lib.once(det < 0), -radius, radius)
    twice_x = det / (radius * radius_squared)
    t = _ROOT[0] / 16 * twice_x + _ROOT[1] / 8
    for k, coefficient in enumerate(_ROOT[2:]):
        t = t * twice_x + coefficient / 2 ** (2 - k)
    for _ in range(1 if lib.eps(t) > 1e-10 else 2):  # Newton's method squares the error
        t_squared = t * t
        t = t - ((t_squared - 3) * t - twice_x) / (3 * t_squared - 3)
    root = t * radius
    x, y, z = a - root, b - root, c - root
    # Every column of the adjugate is along the vector. That with the largest diagonal is longest.
    d0, d1, d2 = y * z - squares[0], x * z - squares[1], x * y - squares[2]
    m01, m02, m12 = xz * yz - xy * z, xy * yz - xz * y, xy * xz - yz * x
    column = _chosen(lib, d1 > d0, [m01, d1, m12], [d0, m01, m02])
    column = _chosen(lib, d2 > lib.xp.maximum(d0, d1), [m02, m12, d2], column)
    column = _chosen(lib, unit == 0, [1.0, 0.0, 0.0], column)
    return (
        _normalised(lib, column),
        [[a, xy, xz], [xy, b, yz], [xz, yz, c]],
        unit,
        on[0] - deviator[0],
    )


def _eigensystem(lib: Library, on: Vector, off: Vector) -> Rows:
    """Return each eigenvalue of a 3x3 matrix followed by its vector, in no order."""
    scaled, unit = _scaled(lib, [*on, *off])
    v, c, spread, mean = _far_vector(lib, scaled[:3], scaled[3:])
    e, f = _normal_plane(lib, v)
    ce, cf = ([dot(row, x) for row in c] for x in (e, f))
    first, second, turn = _jacobi(lib, dot(e, ce), dot(f, ce), dot(f, cf))
    found = zip([-(first + second), first, second], [v, *_turned(turn, e, f)], strict=True)
    is_diagonal = lib.largest(scaled[3:]) == 0
    return [
        _chosen(
            lib,
            is_diagonal,
            [on[k], *[float(j == k) for j in range(3)]],
            [(mean + x * spread) * unit, *y],
        )
        for k, (x, y) in enumerate(found)
    ]


def _sorted(lib: Library, system: Rows, descending: bool = False) -> Rows:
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
        system[k] = [x, *_selected(lib, swap, v, u)]
        system[k + 1] = [y, *([] if k else _selected(lib, swap, u, v))]
    return system


def _planar_eigensystem(lib: Library, a: Tensor, b: Tensor, d: Tensor) -> Rows:
    """The signs are LAPACK's, as in src/kernels/plane/symmetric.h."""
    first, second, (c, s) = _jacobi(lib, a, b, d)
    is_diagonal = abs(b) <= 2.0**-53 * lib.xp.sqrt(abs(a)) * lib.xp.sqrt(abs(d))
    of_x = _sign(lib, ~is_diagonal & ~((a == d) & (b > 0)), a)
    of_y = lib.where(is_diagonal | ((a < d) == (a < -d)), of_x, -of_x)
    # At a = d, LAPACK's vector nearer the x axis is that of the larger eigenvalue, as here.
    return [[first, of_x * c, of_x * s], [second, -of_y * s, of_y * c]]


def eigh(lib: Library, matrix: Tensor) -> Tensors:
    """Return the ascending eigenvalues and the eigenvectors, from the lower triangle."""
    a = lib.rows(matrix)
    if len(a) == 2:
        read = [a[0][0], a[1][0], a[1][1]]
        system = _sorted(lib, _planar_eigensystem(lib, *read))
        vectors = [x[1:] for x in system]
    else:
        read = [a[0][0], a[1][1], a[2][2], a[2][1], a[2][0], a[1][0]]
        system = _sorted(lib, _eigensystem(lib, read[:3], read[3:]))
        signs = [_leading_sign(lib, x[1:]) for x in system[:2]]
        vectors = [[sign * y for y in x[1:]] for sign, x in zip(signs, system, strict=False)]
        vectors.append(cross(*vectors))
    values = lib.vector([x[0] for x in system])
    return _finished(lib, read, values, lib.matrix(transposed(vectors)))


def _planar_svd(lib: Library, b: Rows) -> tuple[Vector, Vector, Vector]:
    """Return two signed values in no order, and the turns of U and of V.

    One rotation makes the matrix symmetric, and a second makes it diagonal.
    """
    (p, q, r, s), _ = _scaled(lib, [*b[0], *b[1]])
    turn = _direction(lib, [p + s, r - q])
    top, bottom = _turned(turn, b[0], b[1])
    first, second, right = _jacobi(lib, top[0], top[1] / 2 + bottom[0] / 2, bottom[1])
    left = [turn[0] * right[0] - turn[1] * right[1], turn[1] * right[0] + turn[0] * right[1]]
    return [first, second], _normalised(lib, left), right


def _triplets(lib: Library, a: Rows) -> Rows:
    """Return each signed singular value followed by u and v, in no order. U and V are rotations.

    For 3x3 matrices, one eigenvector of A^T A gives one triplet, and leaves a 2x2 matrix between
    the planes normal to it. That vector must have the largest value, or A v could be noise.
    """
    if len(a) == 2:
        (first, second), (uc, us), (vc, vs) = _planar_svd(lib, a)
        return [[first, uc, us, vc, vs], [second, -us, uc, -vs, vc]]
    flat, unit = _scaled(lib, [x for row in a for x in row])
    b = [flat[:3], flat[3:6], flat[6:]]
    columns = transposed(b)
    on, off = ([dot(columns[k - i], columns[k - j]) for k in range(3)] for i, j in [(0, 0), (1, 2)])
    far, c, _, _ = _far_vector(lib, on, off)
    e, f = _normal_plane(lib, far)
    ce, cf = ([dot(row, x) for row in c] for x in (e, f))
    first, second, turn = _jacobi(lib, dot(e, ce), dot(f, ce), dot(f, cf))
    near = _chosen(lib, first >= second, *_turned(turn, e, f))
    v = _normalised(lib, _chosen(lib, first + second <= 0, far, near))
    u = _direction(lib, [dot(row, v) for row in b])
    left, right = _normal_plane(lib, u), _normal_plane(lib, v)
    # A diagonal matrix has axes for all of these. It is not scaled, so that it stays exact.
    is_diagonal = lib.largest(x for k, x in enumerate(flat) if k % 4) == 0
    for k in range(3):
        b[k][k] = lib.where(is_diagonal, a[k][k], b[k][k])
    unit = lib.where(is_diagonal, 1.0, unit)
    images = [[dot(row, x) for row in b] for x in (v, *right)]
    pair, of_u, of_v = _planar_svd(lib, [[dot(x, y) for y in images[1:]] for x in left])
    values = [dot(u, images[0]), *pair]
    frames = [u, *_turned(of_u, *left)], [v, *_turned(of_v, *right)]
    return [[x * unit, *y, *z] for x, y, z in zip(values, *frames, strict=True)]


def _lapack_signs(lib: Library, a: Rows, u: Vector) -> tuple[Tensor, Tensor]:
    """Return the signs that LAPACK gives to u and to u turned by a quarter.

    src/kernels/plane/singular.h explains the rule.
    """
    (p, q, r, s), _ = _scaled(lib, [*a[0], *a[1]])
    triangular, f_squared = r == 0, p * p + r * r
    steep = (triangular & (abs(p) < abs(s))) | (~triangular & (f_squared < abs(p * s - q * r)))
    reflected = lib.where(steep, r * u[0] - p * u[1], p * u[0] + r * u[1]) * _sign(lib, p >= 0, p)
    first = _sign(lib, lib.where(triangular, lib.where(steep, u[1], u[0]), reflected) < 0, p)
    exchanges = steep & (abs(p * q + r * s) <= 2.0**-47 * f_squared) & ((q == 0) | (f_squared > 0))
    return first, lib.where(triangular == exchanges, -first, first)


def svd(lib: Library, matrix: Tensor, proper: bool) -> Tensors:
    a = lib.rows(matrix)
    side, found = len(a), _triplets(lib, a)
    is_reflection = total(lib.cast(x[0] < 0, matrix.dtype) for x in found)
    system = _sorted(lib, found, descending=True)
    values, us, vs = [abs(x[0]) for x in system], [], []
    # The sign of the determinant, which the last triplet carries.
    turn = _sign(lib, (is_reflection == 1) | (is_reflection == 3), is_reflection)
    for x in system[:-1]:
        u, v, sign = x[1 : side + 1], x[side + 1 :], _sign(lib, x[0] < 0, x[0])
        if side == 2:
            of_u, second = _lapack_signs(lib, a, u)
            of_v = of_u * sign
        else:
            of_v = _leading_sign(lib, v)
            of_u = of_v * sign
        us.append([of_u * y for y in u])
        vs.append([of_v * y for y in v])
    u, v = ([-x[0][1], x[0][0]] if side == 2 else cross(*x) for x in (us, vs))
    if proper:
        values[-1] = turn * values[-1]
    else:
        of_v = of_u * second * turn if side == 2 else _leading_sign(lib, v)
        u, v = [of_v * turn * x for x in u], [of_v * x for x in v]
    results = lib.matrix(transposed([*us, u])), lib.vector(values), lib.matrix([*vs, v])
    return _finished(lib, [x for row in a for x in row], *results)


def polar(lib: Library, matrix: Tensor, proper: bool) -> Tensors:
    """Return R = U V^T and P = R^T A. One Newton-Schulz step restores R's last bits."""
    a = lib.rows(matrix)
    u, s, vh = svd(lib, matrix, True)
    left, side = lib.rows(u), range(len(a))
    if not proper:
        turn = _sign(lib, s[..., -1] < 0, s)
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


def _eliminated(lib: Library, rows: Rows) -> tuple[Rows, Tensor]:
    """Return the rows of the upper triangle from Gaussian elimination with partial pivoting, each
    from its diagonal on, and the sign of the permutation.
    """
    upper, sign = [], lib.xp.ones_like(rows[0][0])
    while rows:
        top, *rows = rows
        for k, row in enumerate(rows):
            swap = lib.once(abs(row[0]) > abs(top[0]))
            top, rows[k] = _selected(lib, swap, row, top), _selected(lib, swap, top, row)
            sign = lib.where(swap, -sign, sign)
        factors = [row[0] / lib.where(top[0] == 0, 1.0, top[0]) for row in rows]
        rows = [
            [x - factor * y for x, y in zip(row[1:], top[1:], strict=True)]
            for row, factor in zip(rows, factors, strict=True)
        ]
        upper.append(top)
    return upper, sign


def det(lib: Library, matrix: Tensor) -> Tensor:
    a = lib.rows(matrix)
    upper, sign = _eliminated(lib, a)
    # The largest pivot times the smallest comes first, so that only the result can leave the range.
    pivots = [x[0] for x in _sorted(lib, [row[:1] for row in upper], descending=True)]
    found = sign * pivots[0] * pivots[-1]
    found = found * pivots[1] if len(a) == 3 else found
    return _finished(lib, [x for row in a for x in row], found)[0]
