"""Every public function beside the one that it replaces, judged entry by entry against mpmath.

An entry passes if it has its own digits, or is about as near as the peer's. Unless the row is
strict, it also passes if the data does not determine it: if moving the matrix's entries by a
rounding moves it nearly as far as we are off. NaN never passes.
"""

import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import entries
import families
import numpy as np
import reference
import scipy.linalg
from catalogue import CATALOGUE
from entries import Entries
from reference import mp

import eig3x3u
from eig3x3u import matfun, mechanics

OWN_DIGITS = {"float64": 1e-11, "float32": 2.0**-22}
LUCK = 4  # how much nearer than us a peer may be by chance
ROUNDINGS = 64  # of the data, that may count as one
DIRECTION = np.array([[0.25, -1.125, 0.625], [-1.125, 0.75, 0.375], [0.625, 0.375, -0.5]])
STRENGTHS = 100.0, 8.0


class Row(NamedTuple):
    ours: Callable[[np.ndarray], Any]
    peer: Callable[[np.ndarray], Any]
    truth: Callable[[np.ndarray], Entries | None]  # None outside the function's domain
    form: Callable[[np.ndarray], np.ndarray] = np.asarray  # makes its input from any matrix
    strict: bool = False
    within_eps: Callable[[np.ndarray], float | None] = lambda a: None  # whatever the peer does


def _hermitian(a: np.ndarray) -> np.ndarray:
    return families.hermitian(a, a.mT / 2)


def _joined(*parts: Any) -> np.ndarray:
    return np.concatenate([np.ravel(x) for x in parts])


def _in_order(w: np.ndarray, a: np.ndarray) -> list[int]:
    """Return the places of the computed eigenvalues that go with the true ones."""
    true = np.array(entries.eigenvalues(a), complex)
    orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]
    return min(orders, key=lambda p: sorted(abs(w[p] - true), reverse=True))


def _values(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    return lambda a: (w := solver(a))[_in_order(w, a)]


def _system(solver: Callable[..., Any], general: bool = False) -> Callable[[np.ndarray], Any]:
    def results(a: np.ndarray) -> np.ndarray:
        w, v = solver(a)
        order = _in_order(w, a) if general else [0, 1, 2]
        return _joined(w[order], abs(v.T[order]))

    return results


def _true_system(a: np.ndarray) -> Entries:
    return entries.eigenvalues(a) + entries.eigenvectors(a)


def _packed(function: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    return lambda a: function(a[np.tril_indices(3)], "lower")


def _svd(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    return lambda a: _joined((x := solver(a)).S, abs(x.U.T), abs(x.Vh))


def _through_eig(a: np.ndarray) -> np.ndarray:
    w, v = np.linalg.eig(a)
    return (v.T[:, :, None] * np.linalg.inv(v)[:, None])[_in_order(w, a)]


def _outer_products(a: np.ndarray) -> np.ndarray:
    v = np.linalg.eigh(a).eigenvectors.T
    return v[:, :, None] * v[:, None]


def _true_projectors(a: np.ndarray) -> Entries | None:
    """Eigenvalues that the dtype cannot tell apart share their projectors, by the manual's rule."""
    w, e = entries.eigenvalues(a), entries.projectors(a)
    blur = 64 * float(np.finfo(a.dtype).eps) * reference.norm(a) * reference.condition(a, w)
    apart = all(abs(w[k] - w[k - 1]) > blur for k in range(3))
    return [x for m in e for x in entries.flat(m)] if apart else None


def _invariant(name: str) -> Row:
    def plain(a: np.ndarray) -> Any:
        s = a - np.trace(a) / 3 * np.eye(3, dtype=a.dtype)
        j2, j3 = np.trace(s @ s) / 2, np.linalg.det(s)
        return getattr(reference.Invariants(np.trace(a), j2, j3, 4 * j2**3 - 27 * j3**2), name)

    return Row(getattr(eig3x3u, name), plain, lambda a: [getattr(reference.invariants(a), name)])


def _measure(name: str, formula: Callable[[Any, Any], Any], *extra: float) -> Row:
    return Row(
        lambda a: getattr(mechanics, name)(a, *extra),
        lambda a: formula(np.linalg.eigvalsh(a), np),
        lambda a: [formula(entries.eigenvalues(a), mp)],
        families.mirrored,
    )


def _lode_angle(w: Any, xp: Any) -> Any:
    return xp.atan2(xp.sqrt(3) * (w[1] - w[0]), 2 * w[2] - w[1] - w[0])


def _true_flow(a: np.ndarray) -> Entries | None:
    if _true_projectors(a) is None:
        return None
    e = entries.projectors(a)
    return entries.flat(e[2] / STRENGTHS[1] - e[0] / STRENGTHS[0])


def _has_exponential(a: np.ndarray) -> bool:
    """Whether it is in range, with room to spare."""
    top = max(mp.re(w) for w in entries.eigenvalues(a))
    return top < np.log(np.finfo(a.dtype).max) - 30 and abs(a).max() < 1e12


def _has_logarithm(a: np.ndarray) -> bool:
    return all(mp.im(w) or w > 0 for w in entries.eigenvalues(a))


def _rates_keep_their_digits(a: np.ndarray) -> float | None:
    nonnegative = (a[~np.eye(3, dtype=bool)] >= 0).all() and np.linalg.norm(a) <= 1e4
    return OWN_DIGITS[a.dtype.name] / float(np.finfo(a.dtype).eps) if nonnegative else None


def _symmetric_rows(name: str, f: Any, peer: Any, slope: Any, *p: float) -> dict[str, Row]:
    """The peer of a derivative is Daleckii and Krein's formula through eigh."""
    admits = _has_exponential if name == "expmh" else _has_logarithm

    def through_eigh(a: np.ndarray) -> np.ndarray:
        w, v = np.linalg.eigh(a)
        values, gaps = np.array([float(mp.re(f(mp.mpf(float(x))))) for x in w]), w - w[:, None]
        g = np.where(gaps == 0, slope(w), (values - values[:, None]) / gaps)
        return v @ (g * (v.T @ DIRECTION @ v)) @ v.T

    return {
        name: Row(
            lambda a: getattr(matfun, name)(a, *p),
            peer,
            lambda a: entries.function_of(f, a) if admits(a) else None,
            families.mirrored,
        ),
        f"{name}_frechet": Row(
            lambda a: getattr(matfun, f"{name}_frechet")(a, *p, DIRECTION.astype(a.dtype)),
            through_eigh,
            lambda a: entries.derivative_of(f, a, DIRECTION) if admits(a) else None,
            families.mirrored,
        ),
    }


def _true_slogdet(a: np.ndarray) -> Entries | None:
    det = reference.real(entries.determinant(a))
    return [mp.sign(det), mp.log(abs(det))] if det else None


def _linear_rows(suffix: str, form: Callable[[np.ndarray], np.ndarray]) -> dict[str, Row]:
    def right(a: np.ndarray) -> np.ndarray:
        """One column is the matrix's own, so that its solution has zeros."""
        return np.column_stack([a[:, 1], DIRECTION[: len(a), 0]]).astype(a.dtype)

    rows = {
        "det": Row(eig3x3u.det, np.linalg.det, lambda a: [reference.real(entries.determinant(a))]),
        "slogdet": Row(eig3x3u.slogdet, np.linalg.slogdet, _true_slogdet),
        "inv": Row(
            eig3x3u.inv,
            np.linalg.inv,
            lambda a: entries.solution(a, np.eye(len(a))),
            within_eps=lambda a: 8,
        ),
        "solve": Row(
            lambda a: eig3x3u.solve(a, right(a)),
            lambda a: np.linalg.solve(a, right(a)),
            lambda a: entries.solution(a, right(a)),
            within_eps=lambda a: 8,
        ),
    }
    return {name + suffix: row._replace(form=form) for name, row in rows.items()}


def _true_real(a: np.ndarray) -> Entries | None:
    return None if any(map(mp.im, w := entries.eigenvalues(a))) else w


_linalg, _mirrored = np.linalg, families.mirrored
_NUMPYS_EIGH = _system(_linalg.eigh)

# A row's name starts with that of its function.
ROWS: dict[str, Row] = {
    "eigvals": Row(_values(eig3x3u.eigvals), _values(_linalg.eigvals), entries.eigenvalues),
    "eigvals_real": Row(eig3x3u.eigvals_real, _values(_linalg.eigvals), _true_real),
    "eigvalsh": Row(eig3x3u.eigvalsh, _linalg.eigvalsh, entries.eigenvalues, _mirrored),
    "eigvalsh complex": Row(eig3x3u.eigvalsh, _linalg.eigvalsh, entries.eigenvalues, _hermitian),
    "eigvalsh_packed": Row(
        _packed(eig3x3u.eigvalsh_packed), _linalg.eigvalsh, entries.eigenvalues, _mirrored
    ),
    "eig": Row(_system(eig3x3u.eig, True), _system(_linalg.eig, True), _true_system),
    "eigh": Row(_system(eig3x3u.eigh), _NUMPYS_EIGH, _true_system, _mirrored),
    "eigh complex": Row(_system(eig3x3u.eigh), _NUMPYS_EIGH, _true_system, _hermitian),
    "eigh_packed": Row(
        _system(_packed(eig3x3u.eigh_packed)), _NUMPYS_EIGH, _true_system, _mirrored
    ),
    "eigenprojectors": Row(
        lambda a: eig3x3u.eigenprojectors(a)[_in_order(eig3x3u.eigvals(a), a)],
        _through_eig,
        _true_projectors,
    ),
    "eigenprojectors symmetric": Row(
        lambda a: eig3x3u.eigenprojectors(a, hermitian=True),
        _outer_products,
        _true_projectors,
        _mirrored,
    ),
    "svdvals": Row(eig3x3u.svdvals, _linalg.svdvals, entries.singular_values),
    "svd": Row(
        _svd(eig3x3u.svd),
        _svd(_linalg.svd),
        lambda a: entries.singular_values(a) + entries.singular_vectors(a),
    ),
    "polar": Row(eig3x3u.polar, scipy.linalg.polar, entries.polar),
    **_linear_rows("", np.asarray),
    **_linear_rows(" 2x2", lambda a: a[:2, :2]),
    "cholesky": Row(
        eig3x3u.cholesky, _linalg.cholesky, entries.cholesky, _mirrored, within_eps=lambda a: 8
    ),
    "matmul": Row(
        lambda a: eig3x3u.matmul(a, a.T), lambda a: a @ a.T, lambda a: entries.product(a, a.T)
    ),
    **{name: _invariant(name) for name in reference.Invariants._fields},
    "expm": Row(
        matfun.expm,
        scipy.linalg.expm,
        lambda a: entries.exponential(a) if _has_exponential(a) else None,
        strict=True,
        within_eps=_rates_keep_their_digits,
    ),
    "logm": Row(
        matfun.logm,
        scipy.linalg.logm,
        lambda a: entries.function_of(mp.log, a) if _has_logarithm(a) else None,
    ),
    **_symmetric_rows("expmh", mp.exp, scipy.linalg.expm, np.exp),
    **_symmetric_rows("logmh", mp.log, scipy.linalg.logm, np.reciprocal),
    **_symmetric_rows("sqrtmh", mp.sqrt, scipy.linalg.sqrtm, lambda w: 0.5 / np.sqrt(w)),
    **_symmetric_rows(
        "powmh",
        lambda x: x**-0.75,
        lambda a: scipy.linalg.fractional_matrix_power(a, -0.75),
        lambda w: -0.75 * w**-1.75,
        -0.75,
    ),
    "tresca": _measure("tresca", lambda w, xp: w[2] - w[0]),
    "von_mises": _measure(
        "von_mises", lambda w, xp: xp.sqrt(sum((w[k] - w[k - 1]) ** 2 for k in range(3)) / 2)
    ),
    "lode_angle": _measure("lode_angle", _lode_angle),
    "mohr_coulomb": _measure(
        "mohr_coulomb", lambda w, xp: w[2] / STRENGTHS[1] - w[0] / STRENGTHS[0] - 1, *STRENGTHS
    ),
    "mohr_coulomb_gradient": Row(
        lambda a: mechanics.mohr_coulomb_gradient(a, *STRENGTHS),
        lambda a: (e := _outer_products(a))[2] / STRENGTHS[1] - e[0] / STRENGTHS[0],
        _true_flow,
        _mirrored,
    ),
}


class Fault(NamedTuple):
    family: str
    matrix: list[Any]
    entry: int
    true: complex
    error: float
    peers_error: float


def _errors(function: Callable[[np.ndarray], Any], a: np.ndarray, true: Entries) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):
        try:
            found = np.ravel(function(a)).tolist()
        except (ValueError, np.linalg.LinAlgError):
            found = [np.nan] * len(true)
    pairs = zip(found, true, strict=True)
    return [0 if w is None else abs(x - w) if np.isfinite(x) else mp.inf for x, w in pairs]


def _nearby(row: Row, a: np.ndarray, true: Entries) -> tuple[list[Any], list[Any]]:
    """Move the matrix by roundings of float64. Return how far each true entry moves, and the
    peer's largest error there, which is free of the luck of one input."""
    rng, moves, peers = np.random.default_rng(0), [0] * len(true), [0] * len(true)
    for _ in range(8):
        factors = 1 + np.finfo(float).eps * rng.integers(-2, 3, a.shape)
        b = a * (_mirrored(factors) if row.form in _ONE_TRIANGLE else factors)
        moved = row.truth(b) or [None] * len(true)
        for k, error in enumerate(_errors(row.peer, b, moved)):
            move = mp.inf if None in (moved[k], true[k]) else abs(moved[k] - true[k]) / 2
            moves[k], peers[k] = max(moves[k], move), max(peers[k], error)
    return moves, peers


_ONE_TRIANGLE = (_mirrored, _hermitian)


def judge(row: Row, family: str, a: np.ndarray) -> list[Fault] | None:
    """Return the entries that fail, or None if the matrix is outside the function's domain."""
    info, true = np.finfo(a.dtype), row.truth(a)
    if true is None or any(abs(w or 0) > float(info.max) for w in true):
        return None
    ours, promised = _errors(row.ours, a, true), row.within_eps(a)
    share = OWN_DIGITS[info.dtype.name] if promised is None else promised * float(info.eps)
    grain = 4 * float(info.smallest_subnormal)
    failed = [k for k, w in enumerate(true) if w is not None and ours[k] > share * abs(w) + grain]
    peers = _errors(row.peer, a, true) if failed else []
    if promised is None:
        luck = 1 if row.strict else LUCK
        failed = [k for k in failed if ours[k] == mp.inf or ours[k] > luck * peers[k]]
        if failed and not row.strict:
            allowed = [
                max(ROUNDINGS * x, LUCK * y) for x, y in zip(*_nearby(row, a, true), strict=True)
            ]
            failed = [k for k in failed if ours[k] == mp.inf or ours[k] > allowed[k]]
    return [
        Fault(family, a.tolist(), k, complex(true[k]), float(ours[k]), float(peers[k]))
        for k in failed
    ]


def verdicts(name: str, dtype: Any, each: int, seed: int = 0) -> Iterator[list[Fault]]:
    """Judge a row on each matrix of its domain, among ``each`` from every family."""
    for family, make in CATALOGUE.items():
        rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
        for a in make(rng, each).astype(dtype):
            if (faults := judge(ROWS[name], family, ROWS[name].form(a))) is not None:
                yield faults
