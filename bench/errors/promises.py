"""Each bound of the manual, and the errors of a stack in its units."""

from collections.abc import Callable
from typing import NamedTuple

import bulk_reference as bulk
import families
import numpy as np
import promised

import eig3x3u
from eig3x3u import matfun, ufuncs

OWN = promised.OWN / bulk.EPS


def eigvalsh_error(a: np.ndarray) -> np.ndarray:
    return bulk.value_error(a, eig3x3u.eigvalsh(a), bulk.eigenvalues(a))


def eigvals_error(a: np.ndarray) -> np.ndarray:
    """Divide by the root of the condition number. A pair in a real spectrum is infinitely bad."""
    w, true = eig3x3u.eigvals(a), bulk.eigenvalues(a)
    error = bulk.value_error(a, w, true) / np.sqrt(bulk.condition(a, true)).astype(float)
    return np.where(w.imag.any(axis=1) & ~true.imag.any(axis=1), np.inf, error)


def eigh_residual(a: np.ndarray) -> np.ndarray:
    return bulk.in_eps(bulk.norm(bulk.residuals(a, *eig3x3u.eigh(a))), bulk.norm(a))


def orthogonality(v: np.ndarray) -> np.ndarray:
    v = v.astype(np.result_type(v, bulk.LONG))
    return bulk.in_eps(bulk.norm(v.conj().mT @ v - np.eye(3)))


def eig_residual(a: np.ndarray) -> np.ndarray:
    columns = np.sqrt((np.abs(bulk.residuals(a, *eig3x3u.ufuncs.eig(a))) ** 2).sum(axis=1))
    return bulk.in_eps(columns.max(axis=1), bulk.norm(a))


def svd_residual(a: np.ndarray) -> np.ndarray:
    u, s, vh = eig3x3u.svd(a)
    return bulk.in_eps(bulk.norm(u.astype(bulk.LONG) * s[:, None] @ vh - a), bulk.norm(a))


def polar_residual(a: np.ndarray) -> np.ndarray:
    u, p = eig3x3u.polar(a)
    return bulk.in_eps(bulk.norm(u.astype(bulk.LONG) @ p - a), bulk.norm(a))


def as_complex(measure: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """The upper triangle holds the imaginary parts."""
    return lambda a: measure(families.hermitian(a, a.mT))


def against(computed: np.ndarray, true: np.ndarray) -> np.ndarray:
    return bulk.in_eps(bulk.norm(computed - true), bulk.norm(true))


def expm_error(a: np.ndarray) -> np.ndarray:
    factorials = np.cumprod([1, *range(1, 40)], dtype=bulk.LONG)
    return against(matfun.expm(a), bulk.series(a, 1 / factorials))


def logm_error(a: np.ndarray) -> np.ndarray:
    k = np.arange(1, 140, dtype=bulk.LONG)
    return against(
        matfun.logm(a), bulk.series(np.eye(3, dtype=bulk.LONG) - a, np.append(0, -1 / k))
    )


def within(a: np.ndarray, norm: float) -> np.ndarray:
    return a * (norm / np.maximum(np.linalg.norm(a, axis=(1, 2), keepdims=True), norm))


class Promise(NamedTuple):
    measure: Callable[[np.ndarray], np.ndarray]
    bound: float  # in eps
    prepare: Callable[[np.ndarray], np.ndarray] = np.asarray  # brings a matrix into the domain
    decades: float = 200  # by which the search scales


PROMISES = {
    "own digits": Promise(
        lambda a: bulk.own_error(ufuncs.eigvals(a), ufuncs.eigvals_exact(a)), OWN
    ),
    "own digits, symmetric": Promise(
        lambda a: bulk.own_error(ufuncs.eigvalsh(a), ufuncs.eigvalsh_exact(a)),
        OWN,
        families.mirrored,
    ),
    "eigvalsh": Promise(eigvalsh_error, promised.EIGVALSH, families.mirrored),
    "eigvals": Promise(eigvals_error, promised.EIGVALS),
    "eigh residual": Promise(eigh_residual, promised.EIGH, families.mirrored),
    "eigh orthogonality": Promise(
        lambda a: orthogonality(eig3x3u.eigh(a)[1]), promised.EIGH, families.mirrored
    ),
    "eig residual": Promise(eig_residual, promised.EIG),
    "complex values": Promise(
        as_complex(
            lambda a: bulk.value_error(a, ufuncs.eigvalsh(a), bulk.hermitian_eigenvalues(a))
        ),
        promised.COMPLEX_EIGVALSH,
    ),
    "complex residual": Promise(as_complex(eigh_residual), promised.COMPLEX_EIGH),
    "complex unitarity": Promise(
        as_complex(lambda a: orthogonality(eig3x3u.eigh(a)[1])), promised.COMPLEX_EIGH
    ),
    "svdvals": Promise(
        lambda a: bulk.value_error(a, ufuncs.svdvals(a), bulk.singular_values(a)),
        promised.SVDVALS,
        decades=100,
    ),
    "svdvals, own digits": Promise(
        lambda a: bulk.own_error(ufuncs.svdvals(a), bulk.singular_values(a)), OWN, decades=100
    ),
    "svd residual": Promise(svd_residual, promised.SVD),
    "svd orthogonality": Promise(
        lambda a: np.maximum(*map(orthogonality, eig3x3u.svd(a)[::2])), promised.SVD
    ),
    "polar residual": Promise(polar_residual, promised.POLAR_RESIDUAL),
    "polar orthogonality": Promise(
        lambda a: orthogonality(eig3x3u.polar(a)[0]), promised.POLAR_ORTHOGONALITY
    ),
    "det": Promise(
        lambda a: bulk.own_error(ufuncs.det(a)[:, None], bulk.determinant(a)[:, None]),
        OWN,
        decades=30,
    ),
    "expm": Promise(expm_error, promised.EXPM_AND_LOGM, lambda a: within(a, 3), 0),
    "logm": Promise(
        logm_error, promised.EXPM_AND_LOGM, lambda a: np.eye(3) + within(a - np.eye(3), 0.7), 0
    ),
}
