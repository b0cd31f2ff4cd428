"""The sweep's rows for complex matrices, with their true values from mpmath."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import bounds
import entries
import families
import numpy as np
import promised
import reference
import scipy.linalg
from complex_families import COMPLEX, adjoint
from entries import Entries, flat, remembered
from judge import Row
from reference import matrix, mp

import eig3x3u
from eig3x3u import matfun

_SIDES = np.array([[0.25 + 1j, -1.125], [-1.125j, 0.75 - 0.5j], [0.625, 0.375j]])


def _complex(a: np.ndarray) -> np.ndarray:
    """The matrices at the ends of the range come as real ones."""
    return a if a.dtype.kind == "c" else a + 1j * a[::-1].T


def _hermitian(a: np.ndarray) -> np.ndarray:
    return families.hermitian((a := _complex(a)).real, a.imag)


def _definite(a: np.ndarray) -> np.ndarray:
    a = _complex(a)
    h = _hermitian(a)
    return h if _values(h)[0] > 0 else _hermitian(a @ adjoint(a) / max(abs(a).max(), 1e-20))


def _det(m: Any) -> Any:
    return reference.determinant(m) if m.rows == 3 else m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]


def _roots(m: Any) -> Entries:
    """By Cardano's formula, with digits enough for a triple root."""
    with mp.workdps(1000):
        mean = sum(m[k, k] for k in range(m.rows)) / m.rows
        b = m - mean * mp.eye(m.rows)
        p, q = sum((b * b)[k, k] for k in range(m.rows)) / 6, _det(b) / 2
        if m.rows == 2:
            x = [mp.sqrt(3 * p), -mp.sqrt(3 * p)]
        else:
            u = mp.cbrt(max((q + s * mp.sqrt(q * q - p**3) for s in (1, -1)), key=abs))
            x = [y + p / y if u else 0 for y in (u * z for z in mp.unitroots(3))]
        grain = mp.ldexp(1, int(mp.mag(mp.mnorm(m, 1) or 1)) - 800)
        w = [mp.nint((mean + y) / grain) * grain for y in x]
    return sorted((y if mp.im(y) else mp.re(y) for y in w), key=mp.re)


_values = remembered(lambda a: _roots(matrix(a)))
_singular = remembered(lambda a: [mp.sqrt(x) for x in _roots(matrix(a).H * matrix(a))[::-1]])


def _vectors(m: Any, w: Entries) -> Entries:
    return [x for e in reference.projectors(m, w) for x in entries.unit_vector(e, m.rows)]


@remembered
def _true_system(a: np.ndarray) -> Entries:
    return _values(a) + _vectors(matrix(a), _values(a))


@remembered
def _true_svd(a: np.ndarray) -> Entries:
    m, s = matrix(a), _singular(a)
    return s + [x for gram in (m * m.H, m.H * m) for x in _vectors(gram, [y * y for y in s])]


def _paired(w: np.ndarray, a: np.ndarray) -> list[int]:
    true = np.array(_values(a), complex)
    orders = map(list, itertools.permutations(range(len(a))))
    return min(orders, key=lambda p: sorted(abs(w[p] - true), reverse=True))


def system(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    def results(a: np.ndarray) -> np.ndarray:
        w, v = solver(a)
        true = np.array([x or 0 for x in _true_system(a)], complex)
        found = [
            np.append(w[p], v.T[p] * entries.phases(v.T[p], true[len(a) :].tolist()))
            for p in map(list, itertools.permutations(range(len(a))))
        ]
        # Values that float32 cannot tell apart are paired by their vectors.
        sizes = np.maximum(abs(true[: len(a)]), 1e-12 * abs(true[: len(a)]).max() + 1e-307)
        weights = np.append(1 / sizes, [1e-5] * a.size)
        return min(found, key=lambda x: abs(x - true) @ weights)

    return results


def _svd(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    def results(a: np.ndarray) -> np.ndarray:
        u, s, vh = solver(a)
        true = _true_svd(a)[len(a) :]
        # Values within a few roundings of each other have no order, so their vectors are paired.
        orders = map(list, itertools.permutations(range(len(a))))
        tied = [p for p in orders if not (abs(s[p] - s) > 4 * np.finfo(s.dtype).eps * s).any()]
        rows = [np.concatenate([u.T[p], vh.conj()[p]]) for p in tied]
        found = [(x * entries.phases(x, true)).ravel() for x in rows]
        return np.append(
            s, min(found, key=lambda x: abs(x - [complex(y or 0) for y in true]).sum())
        )

    return results


def _function(f: Callable[[Any], Any], m: Any, w: Entries) -> Any:
    with mp.workdps(700):
        w = [x * (1 + k * mp.mpf(10) ** -100) for k, x in enumerate(w)]
        return sum((f(x) * reference.lagrange(m, w, k) for k, x in enumerate(w)), mp.zeros(len(w)))


def _true_polar(a: np.ndarray) -> Entries | None:
    m, s = matrix(a), _singular(a)
    if not s[-1]:
        return None
    p = _function(mp.sqrt, m.H * m, [x * x for x in s])
    return flat(m * p**-1) + flat(p)


def _is_regular(a: np.ndarray) -> bool:
    """A matrix that is singular to rounding goes to NumPy, which may find it singular."""
    return bool(_det(matrix(a))) and np.linalg.slogdet(a).sign != 0


def _solution(a: np.ndarray, b: np.ndarray) -> Entries | None:
    places, det = np.arange(len(a)), _det(matrix(a))
    columns = (np.where(places == i, x[:, None], a) for i in places for x in b.T)
    return [_det(matrix(x)) / det for x in columns] if _is_regular(a) else None


def _sides(a: np.ndarray) -> np.ndarray:
    return np.column_stack([a[:, 1], _SIDES[: len(a), : len(a) - 1]]).astype(a.dtype)


def _true_cholesky(a: np.ndarray) -> Entries | None:
    try:
        np.linalg.cholesky(a)
    except np.linalg.LinAlgError:
        return None
    scale = mp.mnorm(matrix(a), 1)
    return flat(mp.cholesky(matrix(a) / scale) * mp.sqrt(scale)) if _values(a)[0] > 0 else None


def _true_exponential(a: np.ndarray) -> Entries | None:
    is_known = max(map(mp.re, _values(a))) < np.log(np.finfo(a.dtype).max) - 30
    return entries.exponential(a) if is_known and abs(a).max() < 1e12 else None


def _small_in_product(a: np.ndarray, true: Entries) -> list[Any]:
    """The entries off the diagonal inherit the errors of the vectors' small entries."""
    return [
        None if x else promised.SMALL_ENTRY * bounds.EPS * mp.norm(true)
        for x in np.eye(len(a)).flat
    ]


def _small_in_polar(a: np.ndarray, true: Entries) -> list[Any]:
    return bounds.small(a, true, [sum(_singular(a)[-2:])] * a.size + [1] * a.size)


def _of_definite(name: str, f: Callable[[Any], Any], peer: Any, *p: float) -> Row:
    def truth(a: np.ndarray) -> Entries | None:
        return flat(_function(f, matrix(a), _values(a))) if _values(a)[0] > 0 else None

    ours = getattr(matfun, name)
    return Row(lambda a: ours(a, *p), peer, truth, _definite, bounds.zeros, limit=_small_in_product)


def _by_the_norm(a: np.ndarray, true: Entries) -> list[Any]:
    """Singular values, of which the vectors may follow."""
    bound = promised.SVDVALS * bounds.eps_of(a) * reference.norm(a)
    return [bound] * len(a) + [None] * (len(true) - len(a))


def _small(values: Any) -> Callable[..., list[Any]]:
    def limit(a: np.ndarray, true: Entries) -> list[Any]:
        gaps = [x for x in bounds.gaps(values(a)) for _ in a] * (len(true) // a.size)
        return bounds.small(a, true, [0] * len(a) + gaps)

    return limit


_linalg = np.linalg
_ROWS = {
    "eigvals": Row(
        lambda a: (w := eig3x3u.eigvals(a))[_paired(w, a)],
        lambda a: (w := _linalg.eigvals(a))[_paired(w, a)],
        _values,
    ),
    "eig": Row(system(eig3x3u.eig), system(_linalg.eig), _true_system, limit=_small(_values)),
    "eigvalsh": Row(eig3x3u.eigvalsh, _linalg.eigvalsh, _values, _hermitian, bounds.own),
    "eigh": Row(
        system(eig3x3u.eigh), system(_linalg.eigh), _true_system, _hermitian, limit=_small(_values)
    ),
    "svdvals": Row(eig3x3u.svdvals, _linalg.svdvals, _singular, bounds=_by_the_norm),
    "svd": Row(
        _svd(eig3x3u.svd),
        _svd(_linalg.svd),
        _true_svd,
        bounds=_by_the_norm,
        limit=_small(_singular),
    ),
    "polar": Row(eig3x3u.polar, scipy.linalg.polar, _true_polar, limit=_small_in_polar),
    "det": Row(eig3x3u.det, _linalg.det, lambda a: [_det(matrix(a))]),
    "slogdet": Row(
        eig3x3u.slogdet,
        _linalg.slogdet,
        lambda a: [mp.sign(det := _det(matrix(a))), mp.log(abs(det))] if _is_regular(a) else None,
    ),
    "inv": Row(eig3x3u.inv, _linalg.inv, lambda a: _solution(a, np.eye(len(a)))),
    "solve": Row(
        lambda a: eig3x3u.solve(a, _sides(a)),
        lambda a: _linalg.solve(a, _sides(a)),
        lambda a: _solution(a, _sides(a)),
    ),
    "cholesky": Row(eig3x3u.cholesky, _linalg.cholesky, _true_cholesky, _definite),
    "matmul": Row(
        lambda a: eig3x3u.matmul(a, a.T),
        lambda a: a @ a.T,
        lambda a: list(matrix(a) * matrix(a).T),
        bounds=lambda a, true: [2 * x for x in bounds.matmul(a, true)],
    ),
    "expm": Row(matfun.expm, scipy.linalg.expm, _true_exponential, bounds=bounds.zeros),
    "expmh": Row(matfun.expmh, scipy.linalg.expm, _true_exponential, _hermitian, bounds.zeros),
    "logmh": _of_definite("logmh", mp.log, scipy.linalg.logm),
    "sqrtmh": _of_definite("sqrtmh", mp.sqrt, scipy.linalg.sqrtm),
    "powmh": _of_definite(
        "powmh",
        lambda x: x**-0.75,
        functools.partial(scipy.linalg.fractional_matrix_power, t=-0.75),
        -0.75,
    ),
}


REAL_EIG = _ROWS["eig"]._replace(form=lambda a: a[:2, :2], limit=None)


def _of_side(row: Row, side: int) -> Row:
    return row._replace(form=lambda a: row.form(_complex(a[:side, :side])), families=COMPLEX)


ROWS = {f"{x} complex {n}x{n}": _of_side(row, n) for x, row in _ROWS.items() for n in (3, 2)}
