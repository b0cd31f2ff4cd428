"""A call of each function, for any build of the package."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .inputs import MESHES, stack, suited_to

VARIANTS = ["auto", "stable", "compensated", "naive", "tensor"]
_PLAIN = """i1 j2 j3 discriminant eigvals eigvals_real eigvalsh eig eigh eigenprojectors svd svdvals
polar det slogdet inv cholesky matfun.expm matfun.logm matfun.expmh matfun.logmh
matfun.sqrtmh mechanics.lode_angle mechanics.von_mises mechanics.tresca"""

# A name is the function's and then a remark. Each value takes the function and the matrices.
CALLS: dict[str, Callable[[Any, np.ndarray], object]] = {
    **dict.fromkeys(_PLAIN.split(), operator.call),
    **{
        f"{x} {y}": operator.call for x in ("eigvalsh", "eigh") for y in ("complex", "2x2", *MESHES)
    },
    "eigvalsh_packed": lambda f, a: f(a, "voigt"),
    "eigh_packed": lambda f, a: f(a, "voigt"),
    "eigenprojectors hermitian": lambda f, a: f(a, hermitian=True),
    "eigvalsh sorted": lambda f, a: f(a, sort="abs_descending"),
    "solve": lambda f, a: f(a, a[::-1, :, :1]),
    "solve three columns": lambda f, a: f(a, a[::-1]),
    "matmul": lambda f, a: f(a, a),
    "matfun.powmh": lambda f, a: f(a, 0.3),
    **{f"matfun.{x}_frechet": lambda f, a: f(a, a) for x in ("expmh", "logmh", "sqrtmh")},
    "matfun.powmh_frechet": lambda f, a: f(a, 0.3, a),
    "matfun.logmh_frechet tangent": lambda f, a: f(a[:, None], a[:6]),
    **{f"mechanics.mohr_coulomb {v}": lambda f, a, v=v: f(a, 100, 10, variant=v) for v in VARIANTS},
    "mechanics.mohr_coulomb_gradient": lambda f, a: f(a, 100, 10),
}


def operand(name: str, n: int, dtype: str) -> np.ndarray:
    function, _, remark = name.partition(" ")
    if remark in MESHES:
        return stack(remark, n, dtype)
    a = suited_to(function.removeprefix("matfun."), n, dtype)
    if function.endswith("packed"):
        return a[:, :2].reshape(-1, 6)
    return {"complex": a + 1j * a[::-1], "2x2": a[:, :2, :2].copy()}.get(remark, a)


def call(package: Any, name: str, a: np.ndarray) -> Callable[[], object]:
    """It is an AttributeError if that build lacks the function."""
    return partial(CALLS[name], operator.attrgetter(name.split()[0])(package), a)
