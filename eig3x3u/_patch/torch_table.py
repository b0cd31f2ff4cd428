"""PyTorch's operators that the patch replaces: their results, and which matrices we may answer.

PyTorch's derivatives and errors depend on how its own solvers round. So each task has a test of our
results, and a matrix that fails it gets PyTorch's.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core, _table
from .._call.operation import Array, Operation

# LAPACK's values are within about 8 eps of the largest, so those further apart are distinct there
# too. The same margin keeps a pivot of its factorizations from rounding to zero.
_MARGIN = 32


class Task(NamedTuple):
    operation: Operation
    # A letter for each of PyTorch's results: real values, a matrix in C or Fortran order, an info
    # of zeros, or - for an empty tensor.
    results: str
    answers: Callable[..., Any] | None = None  # that test. It takes the operand and our results
    option: int = 0


def _margin(x: Array) -> Any:
    return _MARGIN * np.finfo(x.dtype).eps


def _total(x: Array) -> Array:
    """Sum the last axis. NumPy's own reduction is several times slower over so short a one."""
    return x @ np.ones(x.shape[-1], x.dtype)


def _squared_norm(x: Array) -> Array:
    return np.einsum("...ij,...ij", x, x.conj()).real


def _finite(a: Array, x: Array) -> Any:
    return _core.all_finite(x) or np.isfinite(_total(x if x.ndim < a.ndim else _total(x)))


def _distinct(w: Array) -> Any:
    """PyTorch's derivatives divide by the gaps, and an exact zero would turn right ones to NaN."""
    gap = np.minimum(abs(w[..., 1] - w[..., 0]), abs(w[..., -1] - w[..., -2]))
    return gap > _margin(w) * np.maximum(abs(w[..., 0]), abs(w[..., -1]))


def _distinct_singular(a: Array, u: Array, s: Array, vh: Array) -> Any:
    if a.shape[-1] == 3 and a.dtype.kind == "f":
        return _distinct(s)
    # A complex gradient divides by the values too, and a singular 2x2 matrix has no fixed signs.
    answered = _distinct(s) & (s[..., -1] > _margin(s) * s[..., 0])
    if a.shape[-1] == 3:
        return answered
    # Nor has one whose corner is zero, or whose bidiagonal form has equal diagonal entries.
    ratio = (a[..., 0, 0] ** 2 + a[..., 1, 0] ** 2) / (s[..., 0] * s[..., 1])
    return answered & (a[..., 0, 0] != 0) & (abs(ratio - 1) > _margin(s))


def _far_from_singular(a: Array, inverse: Array) -> Any:
    return _squared_norm(a) * _squared_norm(inverse) < _margin(a) ** -2


def _far_from_indefinite(a: Array, factor: Array) -> Any:
    """Test the determinant of A scaled to a unit diagonal, which bounds its least eigenvalue.

    That decides whether Cholesky's method fails: Higham, Accuracy and Stability, theorem 10.7.
    """
    det, tiny = 1, np.finfo(a.dtype).tiny
    for k in range(a.shape[-1]):
        det = det * (factor[..., k, k].real ** 2 / (a[..., k, k].real + tiny))
    return det > _margin(a)


def _both_triangles(task: Task) -> tuple[Task, Task]:
    return task, task._replace(option=_core.UPPER)


_EIGH = _both_triangles(Task(_table.EIGH, "wF", lambda a, w, v: _distinct(w)))
_EIGVALSH = _both_triangles(Task(_table.EIGVALSH, "w-", _finite))
_SVD = Task(_table.SVD, "FwF", _distinct_singular)
_SVDVALS = Task(_table.SVDVALS, "-w-", _finite)
_INV = Task(_table.INV, "Fi", _far_from_singular)
_CHOLESKY = _both_triangles(Task(_table.CHOLESKY, "Fi", _far_from_indefinite))
_EXPM = Task(_table.EXPM, "C", _finite)
_BMM = Task(_table.MATMUL, "C")


def _eigh(uplo: str = "L", compute_v: bool = True) -> Task | None:
    lower, upper = _EIGH if compute_v else _EIGVALSH
    return {"L": lower, "U": upper}.get(uplo.upper())


def _svd(full_matrices: bool = False, compute_uv: bool = True, driver: Any = None) -> Task | None:
    if driver is not None:
        return None
    return _SVD if compute_uv else _SVDVALS


class Operator(NamedTuple):
    name: str  # in torch.ops.aten
    label: str  # in the report
    task: Callable[..., Task | None] | None = None  # of the later arguments; None if they are bad
    fewest: int = 0  # entries of the last operand from which every layout gains, with AVX2
    with_out: str = ""  # a function in torch that has the same arguments, and ``out``
    operands: int = 1


# PyTorch does not document these names. A test fails when one is gone.
OPERATORS = [
    Operator("_linalg_eigh", "eigh", _eigh, 600, "_linalg_eigh"),
    Operator("_linalg_svd", "svd", _svd, 450, "_linalg_svd"),
    Operator("linalg_inv_ex", "inv", lambda **_: _INV, 6400, "linalg.inv_ex"),
    Operator(
        "linalg_cholesky_ex",
        "cholesky",
        lambda upper=False, **_: _CHOLESKY[upper],
        14_000,
        "linalg.cholesky_ex",
    ),
    Operator("linalg_matrix_exp", "matrix_exp", lambda: _EXPM, 8),
    Operator("bmm", "bmm", lambda: _BMM, 16_000, "bmm", operands=2),
    # These are only timed, for the report. The first three also return LU factors, which are most
    # of their cost.
    Operator("_linalg_det", "det"),
    Operator("_linalg_slogdet", "slogdet"),
    Operator("_linalg_solve_ex", "solve"),
    Operator("linalg_eig", "eig"),
    Operator("linalg_qr", "qr"),
]
