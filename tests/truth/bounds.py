"""The bounds of docs/accuracy.md, as an absolute error for each entry of a result."""

from typing import Any

import entries
import numpy as np
import promised
import reference
from entries import Entries
from judge import Bounds, own_digits
from reference import mp

EPS = float(np.finfo(float).eps)


def eps_of(a: np.ndarray) -> float:
    return float(np.finfo(a.dtype).eps)


def relative(eps: float) -> Bounds:
    return lambda a, true: [eps * eps_of(a) * abs(w) for w in true]


def values(a: np.ndarray, true: Entries) -> list[Any]:
    """Eigenvalues, singular values and determinants."""
    share = promised.PLANE * eps_of(a) if len(a) == 2 else own_digits(a)
    return [share * abs(w) for w in true]


def own(a: np.ndarray, true: Entries) -> list[Any]:
    return [own_digits(a) * abs(w) for w in true]


def slogdet(a: np.ndarray, true: Entries) -> list[Any]:
    return [0, max(promised.OWN, 4 * eps_of(a) * abs(true[1]))]


def matmul(a: np.ndarray, true: Entries) -> list[Any]:
    return [1.5 * eps_of(a) * x for x in entries.product(abs(a), abs(a.T))]


def of_the_norm(share: float) -> Bounds:
    return lambda a, true: (
        [max(share, promised.SYMMETRIC_FUNCTIONS * eps_of(a)) * mp.norm(true)] * len(true)
    )


def gaps(w: Entries) -> list[Any]:
    return [min(abs(x - y) for j, y in enumerate(w) if j != k) for k, x in enumerate(w)]


def _angles(a: np.ndarray, w: Entries, residual: Any) -> list[Any]:
    """A residual turns a vector by at most itself over the gap (Davis and Kahan)."""
    return [residual / gap + 16 * eps_of(a) if gap else None for gap in gaps(w) for _ in w]


def _condition(a: np.ndarray) -> Any:
    return reference.condition(a, entries.eigenvalues(a))


def eigensystem(a: np.ndarray, true: Entries) -> list[Any]:
    w, is_hermitian = true[: len(a)], (a == a.conj().T).all()
    residual = promised.EIG * eps_of(a) * reference.norm(a) * (1 if is_hermitian else _condition(a))
    return values(a, w) + _angles(a, w, residual)


def eigh(a: np.ndarray, true: Entries) -> list[Any]:
    """A real symmetric matrix also has a bound by the relative gaps."""
    w, found = true[: len(a)], eigensystem(a, true)
    least = min(abs(x - y) / max(abs(x), abs(y), 5e-324) for x, y in zip(w, w[1:], strict=False))
    angle = 1e-10 / least + eps_of(a) if least else mp.inf
    return found[: len(a)] + [x and min(x, angle) for x in found[len(a) :]]


def svd(a: np.ndarray, true: Entries) -> list[Any]:
    s = true[: len(a)]
    return values(a, s) + 2 * _angles(a, s, 2 * promised.SVD * eps_of(a) * reference.norm(a))


def polar(a: np.ndarray, true: Entries) -> list[Any]:
    """A residual moves the two factors this far (Higham, Functions of Matrices, theorem 8.9)."""
    s, residual = (
        entries.singular_values(a),
        promised.POLAR_RESIDUAL * eps_of(a) * reference.norm(a),
    )
    return [2 * residual / (s[-1] + s[-2]) + promised.POLAR_ORTHOGONALITY * eps_of(a)] * a.size + [
        2 * residual
    ] * a.size


def projectors(a: np.ndarray, true: Entries) -> list[Any]:
    m = reference.matrix(a)
    deviator = mp.mnorm(m - sum(m[k, k] for k in range(3)) / 3 * mp.eye(3), "f")
    gap = min(gaps(entries.eigenvalues(a)))
    return [promised.PROJECTORS * eps_of(a) * _condition(a) ** 1.5 * deviator / gap] * len(true)


def rates(a: np.ndarray, true: Entries) -> list[Any]:
    """`expm` keeps the zeros of a pattern, and each entry's digits for moderate rates."""
    is_rates = (a[~np.eye(len(a), dtype=bool)] >= 0).all() and abs(a).max() <= 1e4 / 3
    share = max(own_digits(a), 2 * eps_of(a))
    return [
        x if x == 0 else share * abs(w) if is_rates else None
        for x, w in zip(zeros(a, true), true, strict=True)
    ]


def zeros(a: np.ndarray, true: Entries) -> list[Any]:
    """An entry of a matrix function that the pattern of A makes zero is exactly zero."""
    reach = np.linalg.matrix_power((a != 0) + np.eye(len(a)), 2)
    return [None if x else 0 for x in reach.flat]


def _is_exact(a: np.ndarray) -> bool:
    """Say whether an index is decoupled, so that the zeros of the vectors are promised."""
    off = (a != 0) & ~np.eye(len(a), dtype=bool)
    return not (off.any(axis=0) | off.any(axis=1)).all()


def small(a: np.ndarray, true: Entries, gaps: list[Any], condition: Any = 1) -> list[Any]:
    scale = promised.SMALL_ENTRY * EPS * reference.norm(a) * condition
    return [
        None if not gap or (w == 0 and _is_exact(a)) else scale / gap
        for w, gap in zip(true, gaps, strict=True)
    ]


def small_in_eigensystem(a: np.ndarray, true: Entries) -> list[Any]:
    w = true[: len(a)]
    return small(a, true, [0] * len(a) + [x for x in gaps(w) for _ in w], _condition(a))


def small_in_svd(a: np.ndarray, true: Entries) -> list[Any]:
    s = true[: len(a)]
    return small(a, true, [0] * len(a) + 2 * [x for x in gaps(s) for _ in s])


def small_in_polar(a: np.ndarray, true: Entries) -> list[Any]:
    s = entries.singular_values(a)
    return small(a, true, [s[-1] + s[-2]] * a.size + [1] * a.size)


def small_in_projectors(a: np.ndarray, true: Entries) -> list[Any]:
    each = [x for x in gaps(entries.eigenvalues(a)) for _ in range(9)]
    return small(a, true, each, _condition(a) ** 2)
