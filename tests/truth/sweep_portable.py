"""The sweep's rows for the portable path, whose promise is 8 eps in the norm."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

import bounds
import entries
import families
import numpy as np
import reference
from judge import Row
from reference import mp

BOUND = 8
NAMES = [name + size for name in ("eigh", "svd", "polar", "det") for size in ("", " 2x2")]


def defects(name: str, a: Any, results: list[Any]) -> list[Any]:
    """Return a decomposition's residual, and then Q^T Q - I for each orthogonal factor."""
    if name == "eigh":
        w, v = results
        residual, factors = a @ v - v * w[..., None, :], [v]
    elif name == "svd":
        u, s, vh = results
        residual, factors = u * s[..., None, :] @ vh - a, [u, vh]
    else:
        residual, factors = results[0] @ results[1] - a, results[:1]
    return [residual, *(q.mT @ q - np.eye(a.shape[-1], dtype=int) for q in factors)]


def _solver(library: str, name: str) -> Callable[[np.ndarray], list[np.ndarray]]:
    module = importlib.import_module(library)
    f = functools.partial(
        getattr(importlib.import_module(f"eig3x3u.{library}"), name), portable=True
    )
    if library == "jax":
        module.config.update("jax_enable_x64", True)
    call = module.jit(f) if library == "jax" else lambda a: f(module.tensor(a))
    return lambda a: [np.asarray(x) for x in ([call(a)] if name == "det" else call(a))]


def _row(library: str, name: str, side: int) -> Row:
    """The entries are the values, and then the norms of the defects, which should be zero."""
    solver = _solver(library, name)
    values = {
        "eigh": entries.eigenvalues,
        "svd": entries.singular_values,
        "polar": lambda a: [],
        "det": lambda a: [reference.real(entries.determinant(a))],
    }[name]
    count = {"svd": 3, "det": 0}.get(name, 2)

    def ours(a: np.ndarray) -> list[float]:
        found, exact = solver(a), np.vectorize(mp.mpf, [object])
        if name == "det":
            return found
        wide = [exact(x.astype(float)) for x in (a, *found)]
        norms = [float(mp.norm(x.ravel().tolist())) for x in defects(name, wide[0], wide[1:])]
        return [*([] if name == "polar" else found[name == "svd"].tolist()), *norms]

    def bound(a: np.ndarray, true: list[Any]) -> list[Any]:
        unit, norm = BOUND * bounds.eps_of(a), reference.norm(a)
        if name == "det":
            return [unit * norm**side]
        return [unit * norm] * (len(true) - count + 1) + [unit] * (count - 1)

    def form(a: np.ndarray) -> np.ndarray:
        return (families.mirrored(a) if name == "eigh" else a)[:side, :side]

    def true(a: np.ndarray) -> list[Any] | None:
        """XLA's arithmetic has no subnormal numbers, so none of its formulas can return one."""
        found = values(a)
        is_flushed = (
            name == "det" and library == "jax" and 0 < abs(found[0]) < np.finfo(a.dtype).tiny
        )
        return None if is_flushed else found + [0] * count

    return Row(ours, None, true, form, bound)


@functools.cache
def rows(library: str) -> dict[str, Row]:
    return {name: _row(library, name.split()[0], 2 if " " in name else 3) for name in NAMES}
