"""Which loops of NumPy's own ufuncs src/binding/patch.c stands in for."""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._call.plan import configured

_ALIKE, _BY_COLUMNS, _HERMITIAN, _PRODUCT = range(4)  # as `mapping` in patch.c
_MATMUL = np.matmul


class _Loop(NamedTuple):
    name: str  # of the public function
    ufuncs: str  # NumPy's names for it. Version 2.0 has others, after a slash
    cores: str  # what its signature must be, with the names of the dimensions left out
    types: str
    ours: np.ufunc | None
    other: np.ufunc | None = None  # for 2x2 matrices, or for one column
    how: int = _ALIKE


def _loops() -> list[_Loop]:
    """``numpy.linalg`` widens float32 before it calls a loop, and ``matmul`` does not."""
    c, product = _core, "(,),(,)->(,)"
    values, system, factors = "(,)->()", "(,)->(),(,)", "(,)->(,),(),(,)"

    def upper(ufunc: np.ufunc) -> np.ufunc:
        return configured(ufunc, c.UPPER, 0)

    return [
        _Loop("matmul", "matmul", product, "ddd fff", c.matmul, c._matmul_column, _PRODUCT),
        _Loop("matmul", "matmul", product, "DDD FFF", None, None, _PRODUCT),  # for the report
        _Loop("cholesky", "cholesky_lo", "(,)->(,)", "dd", c.cholesky),
        _Loop("cholesky", "cholesky_up", "(,)->(,)", "dd", upper(c.cholesky)),
        _Loop("det", "det", values, "dd", c.det, c._planar_det),
        _Loop("det", "det", values, "DD", c._hermitian_det, None, _HERMITIAN),
        _Loop("eig", "eig", system, "dDD", c.eig),
        _Loop("eig", "eig", system, "DDD", c.eigh, None, _HERMITIAN),
        _Loop("eigh", "eigh_lo", system, "ddd DdD", c.eigh),
        _Loop("eigh", "eigh_up", system, "ddd DdD", upper(c.eigh)),
        _Loop("eigvals", "eigvals", values, "dD", c.eigvals),
        _Loop("eigvals", "eigvals", values, "DD", c.eigvalsh, None, _HERMITIAN),
        _Loop("eigvalsh", "eigvalsh_lo", values, "dd Dd", c.eigvalsh),
        _Loop("eigvalsh", "eigvalsh_up", values, "dd Dd", upper(c.eigvalsh)),
        _Loop("inv", "inv", "(,)->(,)", "dd", c.inv, c._planar_inv),
        _Loop("slogdet", "slogdet", "(,)->(),()", "ddd", c.slogdet, c._planar_slogdet),
        _Loop("solve", "solve", product, "ddd", c.solve, c._planar_solve, _BY_COLUMNS),
        _Loop("solve", "solve1", "(,),()->()", "ddd", c.solve, c._planar_solve),
        _Loop("svd", "svd/svd_n", values, "dd", c.svdvals),
        _Loop("svd", "svd_s/svd_n_s", factors, "dddd", c.svd),
        _Loop("svd", "svd_f/svd_n_f", factors, "dddd", c.svd),
    ]


def _offer(loop: _Loop, types: str) -> bool:
    private = getattr(np.linalg, "_umath_linalg", None)
    found: list[Any] = [getattr(private, name, None) for name in loop.ufuncs.split("/")]
    ufunc = _MATMUL if loop.how == _PRODUCT else next(filter(None, found), None)
    if (
        not isinstance(ufunc, np.ufunc)
        or re.sub(r"[\w? ]", "", ufunc.signature or "") != loop.cores
    ):
        return False
    numbers = bytes(np.dtype(code).num for code in types)
    return _core.offer_loop(loop.name, ufunc, numbers, loop.how, loop.ours, loop.other)


@functools.cache
def refused() -> list[str]:
    """Offer every loop, once, and return the functions for which this NumPy lacks one."""
    return sorted({x.name for x in _loops() for types in x.types.split() if not _offer(x, types)})


def use(on: bool) -> None:
    refused()
    _core.use_loops(on)
