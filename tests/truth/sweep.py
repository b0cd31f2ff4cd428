"""The sweep's rows: every public function, the one that it replaces, its true value and its bounds.

judge.py says how a row is judged.
"""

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
import sweep_complex
from catalogue import FOR_EXPM
from entries import Entries
from judge import Row
from reference import mp

import eig3x3u
from eig3x3u import matfun, mechanics, ufuncs

DIRECTION = np.array([[0.25, -1.125, 0.625], [-1.125, 0.75, 0.375], [0.625, 0.375, -0.5]])
STRENGTHS = 100.0, 8.0
_linalg, _mirrored = np.linalg, families.mirrored


def _definite(a: np.ndarray) -> np.ndarray:
    """Return the matrix's own symmetric form if that is positive definite, and else A A^T."""
    a = _mirrored(a)
    return a if entries.eigenvalues(a)[0] > 0 else _mirrored(a @ a.T / max(abs(a).max(), 1e-20))


def _moderate(a: np.ndarray) -> np.ndarray:
    """Return the symmetric form, less a multiple of I if its exponential would overflow."""
    a = _mirrored(a)
    return a if _has_exponential(a) else a - a.diagonal().max() * np.eye(len(a), dtype=a.dtype)


def _with_logarithm(a: np.ndarray) -> np.ndarray:
    return a if _has_logarithm(a) else a @ a / max(abs(a).max(), 1e-20)


def _with_real_spectrum(a: np.ndarray) -> np.ndarray:
    """A tridiagonal matrix has one if its opposite entries agree in sign."""
    band = abs(np.subtract.outer(range(3), range(3))) < 2
    return a if _true_real(a) else np.copysign(a, _mirrored(a)) * band


def _hermitian(a: np.ndarray) -> np.ndarray:
    return families.hermitian(a, a.mT / 2)


def _joined(*parts: Any) -> np.ndarray:
    return np.concatenate([np.ravel(x) for x in parts])


def _in_order(w: np.ndarray, a: np.ndarray) -> list[int]:
    """Return the places of the computed eigenvalues that go with the true ones."""
    true = np.array(entries.eigenvalues(a), complex)
    orders = map(list, itertools.permutations(range(len(a))))
    return min(orders, key=lambda p: sorted(abs(w[p] - true), reverse=True))


def _values(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    return lambda a: (w := solver(a))[_in_order(w, a)]


def _system(solver: Callable[..., Any], general: bool = False) -> Callable[[np.ndarray], Any]:
    def results(a: np.ndarray) -> np.ndarray:
        w, v = solver(a)
        order = _in_order(w, a) if general else slice(None)
        return _joined(w[order], v.T[order] * entries.phases(v.T[order], entries.eigenvectors(a)))

    return results


def _true_system(a: np.ndarray) -> Entries:
    return entries.eigenvalues(a) + entries.eigenvectors(a)


def _packed(function: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    return lambda a: function(a[np.tril_indices(3)], "lower")


def _svd(solver: Callable[..., Any]) -> Callable[[np.ndarray], Any]:
    """A left vector shares the sign of its right one, unless its value is near zero."""

    def results(a: np.ndarray) -> np.ndarray:
        (u, s, vh), true = solver(a), entries.singular_vectors(a)
        left, right = entries.phases(u.T, true[: a.size]), entries.phases(vh, true[a.size :])
        is_linked = s > 64 * np.finfo(a.dtype).eps * s[0]
        return _joined(s, u.T * np.where(is_linked[:, None], right, left), vh * right)

    return results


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


def _true_general_projectors(a: np.ndarray) -> Entries | None:
    """Those of a graded matrix are told apart entry by entry."""
    if reference.gap_condition(a, entries.eigenvalues(a)) > 1000:
        return _true_projectors(a)
    return [x for m in entries.projectors(a) for x in entries.flat(m)]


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
    return top < np.log(np.finfo(a.dtype).max) - 30 and float(abs(a).max()) < 1e12


def _true_exponential(a: np.ndarray) -> Entries | None:
    """One entry may overflow. A turn by more radians than a float resolves is left out."""
    w = entries.eigenvalues(a)
    is_known = max(mp.re(x) for x in w) < 1e4 and max(abs(mp.im(x)) for x in w) < 1e12
    return entries.exponential(a) if is_known and float(abs(a).max()) < 1e30 else None


def _has_logarithm(a: np.ndarray) -> bool:
    return all(mp.im(w) or w > 0 for w in entries.eigenvalues(a))


def _symmetric_rows(name: str, f: Any, peer: Any, slope: Any, *p: float) -> dict[str, Row]:
    """The peer of a derivative is Daleckii and Krein's formula through eigh."""
    admits, form = (_has_exponential, _moderate) if name == "expmh" else (_has_logarithm, _definite)

    def direction(a: np.ndarray) -> np.ndarray:
        return DIRECTION[: len(a), : len(a)].astype(a.dtype)

    def through_eigh(a: np.ndarray) -> np.ndarray:
        w, v = np.linalg.eigh(a)
        values, gaps = np.array([float(mp.re(f(mp.mpf(float(x))))) for x in w]), w - w[:, None]
        g = np.where(gaps == 0, slope(w), (values - values[:, None]) / gaps)
        return v @ (g * (v.T @ direction(a) @ v)) @ v.T

    return {
        name: Row(
            lambda a: getattr(matfun, name)(a, *p),
            peer,
            lambda a: entries.function_of(f, a) if admits(a) else None,
            form,
            bounds.of_the_norm(1e-9),
        ),
        f"{name}_frechet": Row(
            lambda a: getattr(matfun, f"{name}_frechet")(a, *p, direction(a)),
            through_eigh,
            lambda a: entries.derivative_of(f, a, direction(a)) if admits(a) else None,
            form,
            bounds.of_the_norm(1e-9),
        ),
    }


def _any_direction(a: np.ndarray) -> np.ndarray:
    return (DIRECTION + np.tri(3))[: len(a), : len(a)].astype(a.dtype)


def _doubled(a: np.ndarray) -> np.ndarray:
    """Any function of this has the derivative in its corner."""
    return np.block([[a, _any_direction(a)], [0 * a, a]])


def _true_expm_frechet(a: np.ndarray) -> Entries | None:
    if _true_exponential(a) is None:
        return None
    with mp.workdps(60):
        return list(mp.expm(reference.matrix(_doubled(a)))[: len(a), len(a) :])


def _true_logm_frechet(a: np.ndarray) -> Entries | None:
    if not _has_logarithm(a):
        return None
    return [mp.re(x) for x in entries.flat(reference.derivative_of(mp.log, a, _any_direction(a)))]


def _true_slogdet(a: np.ndarray) -> Entries | None:
    det = reference.real(entries.determinant(a))
    return [mp.sign(det), mp.log(abs(det))] if det else None


def _right_sides(a: np.ndarray) -> np.ndarray:
    """One column is the matrix's own, so that its solution has zeros."""
    return np.column_stack([a[:, 1], DIRECTION[: len(a), :2]]).astype(a.dtype)


def _true_svd(a: np.ndarray) -> Entries:
    return entries.singular_values(a) + entries.singular_vectors(a)


def _true_real(a: np.ndarray) -> Entries | None:
    return None if any(map(mp.im, w := entries.eigenvalues(a))) else w


_NUMPYS_EIGH = _system(_linalg.eigh)
_EIGVALSH = Row(eig3x3u.eigvalsh, _linalg.eigvalsh, entries.eigenvalues, _mirrored, bounds.values)
_EIGH = Row(_system(eig3x3u.eigh), _NUMPYS_EIGH, _true_system, _mirrored, bounds.eigh)

_IN_BOTH_SIZES = {
    "eigvals": Row(
        _values(eig3x3u.eigvals),
        _values(_linalg.eigvals),
        entries.eigenvalues,
        bounds=bounds.values,
    ),
    "expm": Row(
        matfun.expm,
        scipy.linalg.expm,
        _true_exponential,
        bounds=bounds.rates,
        is_strict=True,
        overflows=True,
        families=FOR_EXPM,
    ),
    "logm": Row(
        matfun.logm,
        scipy.linalg.logm,
        lambda a: entries.function_of(mp.log, a) if _has_logarithm(a) else None,
        _with_logarithm,
        bounds.zeros,
    ),
    "expm_frechet": Row(
        lambda a: matfun.expm_frechet(a, _any_direction(a)),
        lambda a: scipy.linalg.expm_frechet(a, _any_direction(a), compute_expm=False),
        _true_expm_frechet,
        overflows=True,
    ),
    "logm_frechet": Row(
        lambda a: matfun.logm_frechet(a, _any_direction(a)),
        lambda a: scipy.linalg.logm(_doubled(a))[: len(a), len(a) :].real,
        _true_logm_frechet,
        _with_logarithm,
    ),
    "eigvalsh": _EIGVALSH,
    "eigh": _EIGH,
    "svdvals": Row(eig3x3u.svdvals, _linalg.svdvals, entries.singular_values, bounds=bounds.values),
    "svd": Row(
        _svd(eig3x3u.svd),
        _svd(_linalg.svd),
        _true_svd,
        bounds=bounds.svd,
        limit=bounds.small_in_svd,
    ),
    "polar": Row(
        eig3x3u.polar,
        scipy.linalg.polar,
        entries.polar,
        bounds=bounds.polar,
        limit=bounds.small_in_polar,
    ),
    "det": Row(
        eig3x3u.det,
        _linalg.det,
        lambda a: [reference.real(entries.determinant(a))],
        bounds=bounds.values,
    ),
    "slogdet": Row(eig3x3u.slogdet, _linalg.slogdet, _true_slogdet, bounds=bounds.slogdet),
    "inv": Row(
        eig3x3u.inv,
        _linalg.inv,
        lambda a: entries.solution(a, np.eye(len(a))),
        bounds=bounds.relative(promised.LINEAR),
    ),
    "solve": Row(
        lambda a: eig3x3u.solve(a, _right_sides(a)),
        lambda a: _linalg.solve(a, _right_sides(a)),
        lambda a: entries.solution(a, _right_sides(a)),
        bounds=bounds.relative(promised.LINEAR),
    ),
    "cholesky": Row(
        eig3x3u.cholesky,
        _linalg.cholesky,
        entries.cholesky,
        _definite,
        bounds.relative(promised.LINEAR),
    ),
    "matmul": Row(
        lambda a: eig3x3u.matmul(a, a.T),
        lambda a: a @ a.T,
        lambda a: entries.product(a, a.T),
        bounds=bounds.matmul,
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
}


def in_the_plane(row: Row) -> Row:
    return row._replace(form=lambda a: row.form(a[:2, :2]))


# A row's name starts with that of its function.
ROWS: dict[str, Row] = {
    **_IN_BOTH_SIZES,
    **{f"{name} 2x2": in_the_plane(row) for name, row in _IN_BOTH_SIZES.items()},
    "eigvals_real": Row(
        eig3x3u.eigvals_real,
        _values(_linalg.eigvals),
        _true_real,
        _with_real_spectrum,
        bounds.values,
    ),
    "eigvalsh complex": _EIGVALSH._replace(form=_hermitian),
    "eigvalsh_packed": _EIGVALSH._replace(ours=_packed(eig3x3u.eigvalsh_packed)),
    "eig": Row(
        _system(ufuncs.eig, True),  # the function gives a defective matrix to NumPy
        _system(_linalg.eig, True),
        _true_system,
        bounds=bounds.eigensystem,
        limit=bounds.small_in_eigensystem,
    ),
    "eig 2x2": sweep_complex.REAL_EIG,
    **sweep_complex.ROWS,
    "eigh complex": _EIGH._replace(
        form=_hermitian, bounds=bounds.eigensystem, limit=bounds.small_in_eigensystem
    ),
    "eigh_packed": _EIGH._replace(ours=_system(_packed(eig3x3u.eigh_packed))),
    "eigenprojectors": Row(
        lambda a: eig3x3u.eigenprojectors(a)[_in_order(eig3x3u.eigvals(a), a)],
        _through_eig,
        _true_general_projectors,
        bounds=bounds.projectors,
        limit=bounds.small_in_projectors,
    ),
    "eigenprojectors symmetric": Row(
        lambda a: eig3x3u.eigenprojectors(a, hermitian=True),
        _outer_products,
        _true_projectors,
        _mirrored,
        bounds.projectors,
    ),
    **{name: _invariant(name) for name in reference.Invariants._fields},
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
