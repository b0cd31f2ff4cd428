"""The numerical experiments of Habera and Zilian, as data."""

from typing import Any

import numpy as np
import reference
from reference import mp

import eig3x3u

ROUNDOFF = 2.0**-53  # the paper's machine precision
VARIANTS = ("naive", "tensor", "stable", "compensated")
QUANTITIES = ("j2", "j3", "discriminant", "eigvals")
PATHS = {"D1": 1.0, "D2": -1.0}  # diag(this, 1, 1 + delta)
_R = np.sqrt(0.5)
BASES = {
    "Usymm": np.array([[_R, -0.5, 0.5], [_R, 0.5, -0.5], [0, _R, _R]]),
    "U1": np.array([[1.0, -1, 1], [1, 1, 1], [-1, -1, 1]]),
    "U2": np.array([[1.0, 1, 1], [1, 0, 1], [2, 1, 2 + 1e-3]]),
}
COMPRESSIVE, TENSILE, STRESS_J2 = 100.0, 10.0, 150.0


def similar(basis: str, w: list[float]) -> np.ndarray:
    """Round ``U diag(w) U^-1`` once, so that it is the same on every machine."""
    u = reference.matrix(BASES[basis])
    return np.array((u * mp.diag(w) * u**-1).tolist(), float)


def on_path(path: str, basis: str, delta: float) -> np.ndarray:
    return similar(basis, [PATHS[path], 1.0, 1 + mp.mpf(delta)])


def _deviator(a: Any) -> Any:
    return a - (a[0, 0] + a[1, 1] + a[2, 2]) / 3 * mp.eye(3)


def bounds(a: np.ndarray, basis: str) -> dict[str, float]:
    """Return the paper's forward stability bounds, with their constants taken as 1.

    The first-order bound of the discriminant vanishes at a repeated eigenvalue, so the
    second-order term is added to it.
    """
    _, j2, j3, _ = reference.invariants(a)
    s = _deviator(reference.matrix(a))
    size, j3_slope = mp.mnorm(s, "f"), _deviator(s * s)  # the transpose of dev(cof(s))
    slopes = {"j2": s, "j3": j3_slope, "discriminant": 12 * j2**2 * s - 54 * j3 * j3_slope}
    found = {name: mp.mnorm(slope, "f") * size for name, slope in slopes.items()}
    found["discriminant"] += ROUNDOFF * size**6
    found["eigvals"] = np.linalg.cond(BASES[basis]) * reference.norm(a)
    return {name: float(bound) * ROUNDOFF for name, bound in found.items()}


def errors(a: np.ndarray) -> dict[tuple[str, str], float]:
    """Return the absolute forward error of each quantity in each variant, and LAPACK's."""
    true, w = reference.invariants(a)._asdict(), reference.eigenvalues(a)
    found = {("eigvals", "LAPACK"): reference.distance(np.linalg.eigvals(a), w)}
    for variant in VARIANTS:
        for name in QUANTITIES:
            x = getattr(eig3x3u, name)(a, variant=variant)
            error = reference.distance(x, w) if name == "eigvals" else abs(float(x) - true[name])
            found[name, variant] = mp.inf if mp.isnan(error) else error
    noise = mp.mpf(10) ** -240  # of the reference itself
    return {key: float(error) if error > noise else 0.0 for key, error in found.items()}


def stress_at(angle: float) -> np.ndarray:
    """Return the deviatoric stress at this Lode angle, on the paper's circle."""
    radius = 2 * mp.sqrt(3 * STRESS_J2) / 3
    return similar("Usymm", [radius * mp.cos(angle + 2 * mp.pi * k / 3) for k in range(3)])


def yield_errors(stress: np.ndarray) -> dict[str, float]:
    """Return the absolute error of the Mohr-Coulomb function in each variant."""
    w = reference.eigenvalues(np.where(np.tri(3, dtype=bool), stress, stress.T))
    true = w[2] / TENSILE - w[0] / COMPRESSIVE - 1
    f = eig3x3u.mechanics.mohr_coulomb
    return {
        variant: float(abs(float(f(stress, COMPRESSIVE, TENSILE, variant=variant)) - true))
        for variant in (*VARIANTS, "auto")
    }
