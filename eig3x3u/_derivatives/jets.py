"""Each function's jet, from ``(library, option, *operands)``. The value of a jet is never used."""

from collections.abc import Callable
from functools import partial

from .. import _core
from . import pairs
from .differences import function_named
from .library import Library, Tensor

# Two eigenvalues this much nearer each other than the third may have nearly parallel vectors.
_CLOSE = 2.0**-6


def cross(a: Tensor, b: Tensor) -> Tensor:
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def cofactors(a: Tensor) -> Tensor:
    return cross(a[..., [1, 2, 0], :], a[..., [2, 0, 1], :])


def undefined_beyond(change: Tensor) -> Tensor:
    """Return zero, with two derivatives of zero and a third that is NaN."""
    return 0 * change.sum((-2, -1)) ** 2.5


def _eigenframe(lib: Library, a: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return w and V, and the symmetric change of A in that basis."""
    (w, v), change = lib.kernel("eigh", 0, a), lib.change(a)
    return w, v, lib.between(v.mT, 0.5 * (change + change.mT), v)


def bend_of_values(lib: Library, w: Tensor, e: Tensor) -> Tensor:
    return pairs.gaps(lib, w).squares(lib, e, e) + undefined_beyond(e)[..., None]


def _values_of_change(lib: Library, w: Tensor, e: Tensor) -> Tensor:
    """Return the change of the eigenvalues of diag(w) + E."""
    return lib.diagonal(e) + bend_of_values(lib, w, e) if lib.order > 1 else lib.diagonal(e)


def _turn(lib: Library, gaps: pairs.Pairs, e: Tensor) -> Tensor:
    """Return the change of its eigenvectors, with no regard to pairs that are not resolved."""
    turn = gaps.inverse * e
    if lib.order < 2:
        return turn
    across = gaps.inverse * (lib.matmul(e, turn) - turn * lib.diagonal(e)[..., None, :])
    along = 0.5 * lib.eye(e) * (turn * turn).sum(-2)[..., None, :]
    return turn + across - along + undefined_beyond(e)[..., None, None]


def eigvalsh(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    w, _, e = _eigenframe(lib, a)
    return (_values_of_change(lib, w, e),)


def eigh(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    w, v, e = _eigenframe(lib, a)
    gaps = pairs.gaps(lib, w)
    return _values_of_change(lib, w, e), lib.matmul(v, _turn(lib, gaps, e) + gaps.spoiled(lib, e))


def eigvals(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """Eigenvalue k changes by l (E - E S E) v, with its left and right vectors and its resolvent S.

    Rows of ``left`` and ``right`` are those vectors. Beside a close pair, l and S come from A
    itself and not from the pair's vectors, so the pair may be defective.
    """
    xp, (w, v), change = lib.xp, lib.kernel("eig", 0, a), lib.change(a)
    right, m, e = v.mT, lib.cast(lib.fixed(a), v), lib.cast(change, v)
    next_one, last_one = w[..., [1, 2, 0], None], w[..., [2, 0, 1], None]
    to_next, to_last = next_one - w[..., None], last_one - w[..., None]
    apart = abs(next_one - last_one) < _CLOSE * abs(to_next)
    row = lib.matmul(right.conj(), m) - next_one * right.conj()
    row = row / xp.where(apart, to_next, 1.0)
    left = xp.where(apart, lib.matmul(row, m) - last_one * row, cofactors(right))
    overlap = (left * right).sum(-1)[..., None]

    gaps = pairs.gaps(lib, w)
    parallel = (
        abs(cross(right[..., None, :], right[..., None, :, :])).sum(-1) < _CLOSE
    ) & xp.isnan(gaps.unresolved)
    defective = parallel.any(-1)[..., None] | (overlap == 0)
    left = xp.where(defective, 0.0, left / xp.where(defective, 1.0, overlap))
    images = lib.matmul(right, e.mT)
    spoiled = xp.where(defective, xp.nan, xp.zeros_like(right))
    jet = (left * images + lib.masked(spoiled, images)).sum(-1)
    if lib.order < 2:
        return (jet,)

    # On the plane of the pair, the inverse of A - w is (its trace there - A + w) over the gaps.
    coupling = lib.matmul(left, images.mT)
    plane = images - lib.diagonal(coupling)[..., None] * right
    resolved = (next_one + to_last) * plane - lib.matmul(plane, m.mT)
    resolved = resolved / xp.where(apart, to_next, 1.0) / xp.where(apart, to_last, 1.0)
    beside = -(lib.matmul(left, e) * resolved).sum(-1)
    bend = xp.where(apart[..., 0], beside, gaps.squares(lib, coupling, coupling.mT))
    return (jet + bend + undefined_beyond(change)[..., None],)


def _singular_frame(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    u, s, vh = lib.kernel("svd", option & _core.PROPER, a)
    return u, s, vh, lib.between(u.mT, lib.change(a), vh.mT), pairs.sums(lib, a, u, s, vh)


def _singular_values(lib: Library, s: Tensor, e: Tensor, sums: pairs.Pairs) -> Tensor:
    jet, skew = _values_of_change(lib, s, 0.5 * (e + e.mT)), 0.5 * (e - e.mT)
    return jet + sums.squares(lib, skew, skew) if lib.order > 1 else jet


def _polar_of_change(lib: Library, s: Tensor, e: Tensor, per_sum: Tensor) -> tuple[Tensor, Tensor]:
    """Return the changes of the two factors of diag(s) + E. No gap enters, and nothing cancels."""
    rows, columns, eye = s[..., :, None], s[..., None, :], lib.eye(s)
    turn = per_sum * (e - e.mT)
    stretch = eye * e + per_sum * (rows * e + columns * e.mT)
    if lib.order < 2:
        return turn, stretch
    half_square = 0.5 * lib.matmul(turn, turn)
    x = half_square * columns - lib.matmul(turn, e)
    beyond = undefined_beyond(e)[..., None, None]
    stretch = stretch + eye * x + per_sum * (rows * x + columns * x.mT) + beyond
    return turn + per_sum * (x - x.mT) + half_square + beyond, stretch


def svdvals(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    _, s, _, e, sums = _singular_frame(lib, option, a)
    return (_singular_values(lib, s, e, sums),)


def svd(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """The vectors are the eigenvectors of the left and of the right stretch."""
    u, s, vh, e, sums = _singular_frame(lib, option, a)
    gaps = pairs.gaps(lib, s)
    spoiled = gaps.spoiled(lib, e + e.mT) + sums.spoiled(lib, e - e.mT)
    left, right = (
        _turn(lib, gaps, _polar_of_change(lib, s, x, sums.inverse)[1]) + spoiled for x in (e.mT, e)
    )
    return lib.matmul(u, left), _singular_values(lib, s, e, sums), lib.matmul(right.mT, vh)


def polar(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """The left form is the right one of the transpose."""
    u, s, vh, e, sums = _singular_frame(lib, option, a)
    is_left, per_sum = option & _core.LEFT, sums.inverse + sums.unresolved + sums.tie
    turn, stretch = _polar_of_change(lib, s, e.mT if is_left else e, per_sum)
    basis = u if is_left else vh.mT
    return lib.between(u, turn.mT if is_left else turn, vh), lib.between(basis, stretch, basis.mT)


def det(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """This polynomial is exact, for a singular matrix too."""
    e = lib.change(a)
    jet = lib.kernel("_cofactors", 0, a)[0] * e
    if lib.order > 1:
        jet = jet + cofactors(e) * (lib.fixed(a) + e / 3)
    return (jet.sum((-2, -1)),)


def _solved(lib: Library, a: Tensor, x: Tensor, change_of_b: Tensor) -> Tensor:
    """Return the change of the columns x that solve A x = b."""
    inverse, e = lib.kernel("inv", 0, a)[0], lib.change(a)
    jet = lib.matmul(inverse, change_of_b - lib.matmul(e, x))
    if lib.order < 2:
        return jet
    return jet - lib.matmul(inverse, lib.matmul(e, jet)) + undefined_beyond(e)[..., None, None]


def inv(lib: Library, option: int, a: Tensor) -> tuple[Tensor, ...]:
    return (_solved(lib, a, lib.kernel("inv", 0, a)[0], 0),)


def solve(lib: Library, option: int, a: Tensor, b: Tensor) -> tuple[Tensor, ...]:
    x = lib.kernel("solve", 0, a, b)[0]
    return (_solved(lib, a, x[..., None], lib.change(b)[..., None])[..., 0],)


def _matrix_function(
    name: str, lib: Library, option: int, a: Tensor, *p: Tensor
) -> tuple[Tensor, ...]:
    """Daleckii and Krein's formula. A power is not held constant, so it has derivatives too."""
    w, v, e = _eigenframe(lib, a)
    f = function_named(lib.xp, name, *(lib.cast(x, w) for x in p))
    w = f.admitted(w)
    values = f.taylor(0, w)
    first = (
        f.differences(w, 1) + 0 * lib.fixed(values).sum(-1)[..., None, None]
    )  # NaN outside the domain
    inner = lib.eye(w) * values[..., None] + first * e
    if lib.order > 1:
        y, z = (lib.xp.broadcast_to(x, (*e.shape, 3)) for x in (e[..., None], e[..., None, :, :]))
        bend = lib.second_order(f.differences(w, 2), y, z).sum(-2)
        inner = inner + bend + undefined_beyond(e)[..., None, None]
    return (lib.between(v, inner, v.mT),)


JETS: dict[str, Callable[..., tuple[Tensor, ...]]] = {
    **{x.__name__: x for x in (eigvalsh, eigh, eigvals, svdvals, svd, polar, det, inv, solve)},
    **{name: partial(_matrix_function, name) for name in ("expmh", "logmh", "sqrtmh", "powmh")},
}


def differentiable(lib: Library, name: str, option: int, *operands: Tensor) -> tuple[Tensor, ...]:
    values, jets = lib.kernel(name, option, *operands), JETS[name](lib, option, *operands)
    return tuple(lib.carry(value, jet) for value, jet in zip(values, jets, strict=True))
