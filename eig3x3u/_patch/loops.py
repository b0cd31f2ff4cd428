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
    ours: str  # the name of our ufunc, if we have one. Its planar twin serves 2x2 matrices
    how: int = _ALIKE
    option: int = 0


def _loops() -> list[_Loop]:
    """``numpy.linalg`` widens float32 before it calls a loop, and ``matmul`` does not."""
    values, system, product = "(,)->()", "(,)->(),(,)", "(,),(,)->(,)"
    factors = "(,)->(,),(),(,)"
    return [
        _Loop("matmul", "matmul", product, "ddd fff", "matmul", _PRODUCT),
        _Loop("matmul", "matmul", product, "DDD FFF", "", _PRODUCT),  # for the report
        _Loop("cholesky", "cholesky_lo", "(,)->(,)", "dd", "cholesky"),
        _Loop("cholesky", "cholesky_up", "(,)->(,)", "dd", "cholesky", option=_core.UPPER),
        _Loop("det", "det", values, "dd", "det"),
        _Loop("det", "det", values, "DD", "_hermitian_det", _HERMITIAN),
        _Loop("eig", "eig", system, "dDD", "eig"),
        _Loop("eig", "eig", system, "DDD", "eigh", _HERMITIAN),
        _Loop("eigh", "eigh_lo", system, "ddd DdD", "eigh"),
        _Loop("eigh", "eigh_up", system, "ddd DdD", "eigh", option=_core.UPPER),
        _Loop("eigvals", "eigvals", values, "dD", "eigvals"),
        _Loop("eigvals", "eigvals", values, "DD", "eigvalsh", _HERMITIAN),
        _Loop("eigvalsh", "eigvalsh_lo", values, "dd Dd", "eigvalsh"),
        _Loop("eigvalsh", "eigvalsh_up", values, "dd Dd", "eigvalsh", option=_core.UPPER),
        _Loop("inv", "inv", "(,)->(,)", "dd", "inv"),
        _Loop("slogdet", "slogdet", "(,)->(),()", "ddd", "slogdet"),
        _Loop("solve", "solve", product, "ddd", "solve", _BY_COLUMNS),
        _Loop("solve", "solve1", "(,),()->()", "ddd", "solve"),
        _Loop("svd", "svd/svd_n", values, "dd", "svdvals"),
        _Loop("svd", "svd_s/svd_n_s", factors, "dddd", "svd"),
        _Loop("svd", "svd_f/svd_n_f", factors, "dddd", "svd"),
    ]


def _kernels(loop: _Loop) -> tuple[Any, ...]:
    """Return our ufuncs for 3x3 and 2x2 matrices, and then for a product with one column."""
    names = loop.ours, f"_planar_{loop.ours}", f"_{loop.ours}_column", f"_planar_{loop.ours}_column"
    found = [getattr(_core, name, None) for name in names]
    return tuple(configured(x, loop.option, 0) if x and loop.option else x for x in found)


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
    return _core.offer_loop(loop.name, ufunc, numbers, loop.how, _kernels(loop))


@functools.cache
def refused() -> list[str]:
    """Replace every loop, once, and return the functions for which NumPy lacks or refuses one."""
    return sorted({x.name for x in _loops() for types in x.types.split() if not _offer(x, types)})


def use(on: bool) -> None:
    refused()
    _core.use_loops(on)
